//! Landing, sitting and taking off.
//!
//! A boid with a [`PerchVisit`] is in a population of its own, which never decides, and the motion
//! laws pass it by. After the others have moved, in each step:
//!
//! 1. [`perches`] lays out the perches, and notes which places are taken.
//! 2. [`choose`] gives places to the birds whose turn it is, and warns those that are in danger.
//! 3. [`visit`] flies each visitor in or out, or keeps it on its place.

pub(crate) mod choose;
pub(crate) mod perches;
pub(crate) mod visit;

use bevy_ecs::prelude::*;

use crate::{boids::perched::PerchVisit, step::snapshot::Snapshot, world::perch::Perch};

pub(crate) fn is_needed(
    perches: Query<(), With<Perch>>,
    visitors: Query<(), With<PerchVisit>>,
    snapshot: Res<Snapshot>,
) -> bool {
    snapshot.dt > 0.0 && !(perches.is_empty() && visitors.is_empty())
}
