//! Validating each boid's `Overrides` and `Goal`, and copying them to the snapshot.

use bevy_ecs::prelude::*;

use crate::{
    boids::{boid::Overrides, goal::Goal, world_transforms::WorldTransforms},
    profile::perception::Perception,
    quantity::InvalidValue,
    simd::prefetch::prefetch,
    snapshot::{
        aim::Aim,
        overrides::{BoidOverrides, Factor},
    },
    space::geometry::Geometry,
    steer::registry::Rules,
};

/// What is wrong with one boid's values.
pub(super) enum Fault {
    Overrides(InvalidValue),
    Goal(&'static str),
}

/// What validation reads.
pub(super) struct Checker<'a> {
    pub geometry: &'a Geometry,
    pub rules: &'a Rules,
    pub world_transforms: &'a WorldTransforms<'a, 'a>,
    /// Whether the weight overrides that were read in the last step may be out of date.
    pub is_stale: bool,
}

impl Checker<'_> {
    /// Resolves some boids' `Overrides`, and appends their weight factors to the list with this
    /// index. A boid whose overrides or perception are invalid gets no overrides.
    pub fn resolve_overrides(
        &self,
        (boids, overrides, perceptions): (&[Entity], &[Overrides], &[Perception]),
        outputs: &mut [BoidOverrides],
        (list, factors): (u32, &mut Vec<Factor>),
        faults: &mut Vec<(Entity, Fault)>,
    ) {
        // Most boids name the same rules as the previous boid.
        let mut guesses = [None; 4];
        for (index, (boid_overrides, output)) in overrides.iter().zip(outputs).enumerate() {
            // Each list of weights is a heap allocation, and so is each name in it.
            overrides.get(index + 16).inspect(|later| prefetch(&later.weights));
            let next = overrides.get(index + 8).map_or(&[][..], |next| &next.weights);
            next.iter().for_each(|(name, _)| prefetch(name.as_bytes()));
            let (first, max) = (factors.len(), Overrides::MAX_FACTOR);
            let mut is_valid = (0.0..=max).contains(&boid_overrides.speed);
            for (order, (name, factor)) in boid_overrides.weights.iter().enumerate() {
                let guess = &mut guesses[order % 4];
                *guess = self.rules.number_with_guess(name, *guess);
                is_valid &= guess.is_some() && factor.abs() <= max;
                factors.push((guess.unwrap_or(0), *factor));
            }
            *output = BoidOverrides {
                speed: boid_overrides.speed,
                list,
                factors: first as u32..factors.len() as u32,
            };
            if !is_valid || perceptions[index].has_values() {
                let space = self.geometry.settings.space;
                if let Err(error) =
                    perceptions[index].check(space).and_then(|()| self.check(boid_overrides))
                {
                    faults.push((boids[index], Fault::Overrides(error)));
                    *output = BoidOverrides::NONE;
                }
            }
        }
    }

    pub fn check(&self, overrides: &Overrides) -> Result<(), InvalidValue> {
        let max = Overrides::MAX_FACTOR;
        InvalidValue::unless_between("speed", overrides.speed, 0.0, max)?;
        overrides.weights.iter().try_for_each(|(name, factor)| {
            InvalidValue::unless_between(name, *factor, -max, max)?;
            let rule = self.rules.number(name);
            rule.map(drop).ok_or_else(|| InvalidValue::new(name, "there is no such rule"))
        })
    }

    pub fn aim(
        &self,
        (boids, goals): (&[Entity], &[Goal]),
        aims: &mut [Option<Aim>],
        faults: &mut Vec<(Entity, Fault)>,
    ) {
        for ((&boid, goal), aim) in boids.iter().zip(goals).zip(aims) {
            *aim = goal.aim(self.world_transforms, self.geometry).unwrap_or_else(|cause| {
                faults.push((boid, Fault::Goal(cause)));
                None
            });
        }
    }
}
