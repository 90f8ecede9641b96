//! The same flock at another size and speed.

use bevy_reflect::{NamedField, PartialReflect, ReflectMut, enums::VariantInfo};
use serde::{Deserialize, Serialize};

use crate::{
    profile::{
        SpeciesProfile,
        motion::MotionLaw,
        rules::{
            alignment::AlignmentLaw, cohesion::CohesionLaw, goal::GoalLaw, habitat::Medium,
            noise::NoiseLaw, separation::SeparationLaw,
        },
        weight::Weight,
    },
    quantity::{InvalidValue, Quantity},
};

/// What distances and speeds are multiplied by. In a file it is the field `scale`.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Scale {
    pub length: f32,
    pub speed: f32,
}

impl Default for Scale {
    fn default() -> Self {
        Self { length: 1.0, speed: 1.0 }
    }
}

impl Scale {
    pub fn is_one(&self) -> bool {
        *self == Self::default()
    }

    pub fn validate(self) -> Result<(), InvalidValue> {
        InvalidValue::unless_between("scale.length", self.length, 1e-3, 1e3)?;
        InvalidValue::unless_between("scale.speed", self.speed, 1e-3, 1e3)
    }

    pub fn apply(self, profile: SpeciesProfile) -> SpeciesProfile {
        profile.scaled(self.length, self.speed)
    }

    pub fn undo(self, profile: SpeciesProfile) -> SpeciesProfile {
        profile.scaled(self.length.recip(), self.speed.recip())
    }

    fn time(self) -> f32 {
        self.length / self.speed
    }

    /// What a number with this unit is multiplied by.
    pub fn factor(self, unit: &str) -> Option<f32> {
        Some(match unit {
            "m" => self.length,
            "m/s" => self.speed,
            "m/s²" => self.speed / self.time(),
            "s" => self.time(),
            "Hz" | "rad/s" => self.time().recip(),
            "" | "×" | "°" | "rad" | "kg" => 1.0,
            _ => return None,
        })
    }

    /// Multiplies each number within a value by the factor of its field's unit.
    fn convert(self, value: &mut dyn PartialReflect, factor: f32) {
        let field = |info: &NamedField, value: Option<&mut dyn PartialReflect>| {
            let factor =
                info.get_attribute::<Quantity>().and_then(|quantity| self.factor(quantity.unit()));
            if let Some(value) = value {
                self.convert(value, factor.unwrap_or(1.0));
            }
        };
        if let Some(number) = value.try_downcast_mut::<f32>() {
            *number *= factor;
        } else if let Some(number) = value.try_downcast_mut::<Option<f32>>() {
            *number = number.map(|number| number * factor);
        } else if let ReflectMut::Struct(value) = value.reflect_mut() {
            for info in value.get_represented_struct_info().into_iter().flat_map(|all| all.iter()) {
                field(info, value.field_mut(info.name()));
            }
        } else if let ReflectMut::Enum(value) = value.reflect_mut()
            && let Some(VariantInfo::Struct(variant)) =
                value.get_represented_enum_info().and_then(|all| all.variant(value.variant_name()))
        {
            variant.iter().for_each(|info| field(info, value.field_mut(info.name())));
        }
    }

    /// Scales the weights. A weight's unit is the unit of steering divided by the unit of its
    /// rule's formula.
    fn reweigh(self, profile: &mut SpeciesProfile) {
        let (Self { length, speed }, time) = (self, self.time());
        let steering = if profile.motion.law == MotionLaw::Direct { speed } else { speed / time };
        let separation = match profile.separation.law {
            SeparationLaw::InverseDistance => length.recip(),
            SeparationLaw::OffsetSum { .. } | SeparationLaw::GaussianOffset { .. } => length,
            SeparationLaw::Gaussian { .. }
            | SeparationLaw::Sidestep { .. }
            | SeparationLaw::Smooth { .. } => 1.0,
        };
        let cohesion = match profile.cohesion.law {
            CohesionLaw::MeanOffset => length,
            CohesionLaw::MeanDirection { .. }
            | CohesionLaw::Spacing { .. }
            | CohesionLaw::Farthest { .. }
            | CohesionLaw::Smooth { .. } => 1.0,
        };
        let alignment = match profile.alignment.law {
            AlignmentLaw::RootDistance => speed / length.sqrt(),
            AlignmentLaw::VelocityDifference | AlignmentLaw::MeanVelocity => speed,
            AlignmentLaw::HeadingDifference
            | AlignmentLaw::MeanHeading
            | AlignmentLaw::MeanHeadingDifference => 1.0,
        };
        // If a boid decides in every step, more random draws go into the same manoeuvre, and cancel
        // out.
        let draws = if profile.perception.decision_rate.is_some() { 1.0 } else { time.sqrt() };
        let noise = match profile.noise.law {
            NoiseLaw::Force => draws.recip(),
            NoiseLaw::Scatter => steering / length * draws,
            NoiseLaw::Drift => 1.0,
        };
        let walks = profile.habitat.medium == Medium::Ground && profile.goal.law != GoalLaw::Pull;
        profile.alignment.rally *= alignment;
        if profile.bias.weight.is_active() {
            profile.bias.period =
                (f64::from(profile.bias.period) * f64::from(time)).round().max(1.0) as u32;
        }

        let formulas: [(&mut Weight, f32); SpeciesProfile::BUILT_IN_RULES.len()] = [
            (&mut profile.separation.weight, separation),
            (&mut profile.cohesion.weight, cohesion),
            (&mut profile.alignment.weight, alignment),
            (&mut profile.cruise.weight, speed),
            (&mut profile.roost.weight, 1.0),
            (&mut profile.height.weight, length),
            (&mut profile.level_flight.weight, speed),
            (&mut profile.flee.weight, length.recip()),
            (&mut profile.hunt.weight, 1.0),
            (&mut profile.avoid.weight, length.recip()),
            (&mut profile.obstacles.weight, 1.0),
            (&mut profile.walls.weight, 1.0),
            (&mut profile.goal.weight, if walks { speed } else { 1.0 }),
            (&mut profile.scare.weight, 1.0),
            (&mut profile.bias.weight, 1.0),
            (&mut profile.noise.weight, noise),
            (&mut profile.habitat.weight, 1.0),
            (&mut profile.alarm.weight, 1.0),
            (&mut profile.formation.weight, speed),
            (&mut profile.swarm.weight, 1.0),
        ];
        let custom = profile.custom_rules.values_mut().map(|weight| (weight, 1.0));
        for (weight, formula) in formulas.into_iter().chain(custom) {
            weight.horizontal *= steering / formula;
            weight.vertical *= steering / formula;
        }
    }
}

impl SpeciesProfile {
    /// The same flock, with every distance times `length` and every speed times `speed`.
    ///
    /// ```
    /// # use bevy_flock::prelude::*;
    /// let moth = SpeciesProfile::sparrow().scaled(0.15, 0.12);
    /// assert!((moth.cruise.speed - 1.2).abs() < 1e-6);
    /// ```
    ///
    /// Times are multiplied by `length / speed`, and weights change to suit. Below about 0.3 of the
    /// usual time, a flock needs more than 60 steps a second to stay the same. A game's own rule is
    /// taken to have no unit, and is scaled if it is in [`custom_rules`](Self::custom_rules).
    ///
    /// Factors that are not above zero give a profile that is not [valid](Self::validate).
    #[doc(alias("size", "resize", "slow"))]
    pub fn scaled(mut self, length: f32, speed: f32) -> Self {
        let scale = Scale { length, speed };
        scale.convert(&mut self, 1.0);
        scale.reweigh(&mut self);
        self
    }
}
