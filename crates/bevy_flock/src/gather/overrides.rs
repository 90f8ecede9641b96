//! Checking each boid's `Overrides` and `Goal`, and copying them to the snapshot.

use bevy_ecs::prelude::*;

use crate::{
    boids::{boid::Overrides, goal::Goal, places::Places},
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

/// What checking reads.
pub(super) struct Checker<'a> {
    pub geometry: &'a Geometry,
    pub rules: &'a Rules,
    pub places: &'a Places<'a, 'a>,
    /// Whether the weights that were read in the last step may no longer hold.
    pub is_stale: bool,
}

impl Checker<'_> {
    /// Fills in the tweaks of some boids, whose factors go to the list with this number. One whose
    /// senses are invalid has none.
    pub fn tweak(
        &self,
        (boids, all, senses): (&[Entity], &[Overrides], &[Perception]),
        tweaks: &mut [BoidOverrides],
        (list, factors): (u32, &mut Vec<Factor>),
        faults: &mut Vec<(Entity, Fault)>,
    ) {
        // Most boids name the same rules as the one before.
        let mut guesses = [None; 4];
        for (place, (own, tweak)) in all.iter().zip(tweaks).enumerate() {
            // Each list is somewhere on the heap, and so is each name in it.
            all.get(place + 16).inspect(|later| prefetch(&later.weights));
            let next = all.get(place + 8).map_or(&[][..], |next| &next.weights);
            next.iter().for_each(|(name, _)| prefetch(name.as_bytes()));
            let (first, most) = (factors.len(), Overrides::MAX_FACTOR);
            let mut is_valid = (0.0..=most).contains(&own.speed);
            for (order, (name, factor)) in own.weights.iter().enumerate() {
                let guess = &mut guesses[order % 4];
                *guess = self.rules.number_again(name, *guess);
                is_valid &= guess.is_some() && factor.abs() <= most;
                factors.push((guess.unwrap_or(0), *factor));
            }
            *tweak = BoidOverrides {
                speed: own.speed,
                list,
                factors: first as u32..factors.len() as u32,
            };
            if !is_valid || senses[place].has_values() {
                let space = self.geometry.settings.space;
                if let Err(error) = senses[place].check(space).and_then(|()| self.check(own)) {
                    faults.push((boids[place], Fault::Overrides(error)));
                    *tweak = BoidOverrides::NONE;
                }
            }
        }
    }

    pub fn check(&self, overrides: &Overrides) -> Result<(), InvalidValue> {
        let most = Overrides::MAX_FACTOR;
        InvalidValue::unless_between("speed", overrides.speed, 0.0, most)?;
        overrides.weights.iter().try_for_each(|(name, factor)| {
            InvalidValue::unless_between(name, *factor, -most, most)?;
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
            *aim = goal.aim(self.places, self.geometry).unwrap_or_else(|cause| {
                faults.push((boid, Fault::Goal(cause)));
                None
            });
        }
    }
}
