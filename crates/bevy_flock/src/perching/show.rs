//! How a bird that visits a perch is shown.

use bevy_ecs::prelude::*;

use crate::{
    boids::{guided::Guided, roost::Home},
    perching::components::{PerchVisit, Phase},
    present::{
        moments::{Moment, Moments},
        wingbeat::Wingbeat,
    },
};

pub(super) fn face(mut visitors: Query<(&PerchVisit, &mut Guided), Changed<PerchVisit>>) {
    for (visit, mut guided) in &mut visitors {
        guided.facing = visit.facing;
    }
}

/// Turns the pose of flight into that of a landing, a rest or a take-off.
pub(super) fn pose(
    mut visitors: Query<(&PerchVisit, &mut Wingbeat, Option<&Home>)>,
    moments: Res<Moments>,
) {
    for (visit, mut wings, home) in &mut visitors {
        let Some(Moment { since, .. }) = moments.of(home.map(|home| home.0)) else { continue };
        let (wings, is_sitting) = (&mut *wings, visit.phase == Phase::Sitting);
        let strain = if visit.phase == Phase::Landing { visit.flare } else { 1.0 };
        wings.fold = (wings.fold + if is_sitting { 4.0 } else { -12.0 } * since).clamp(0.0, 1.0);
        wings.legs = if is_sitting { 1.0 } else { visit.flare.max(wings.legs - 4.0 * since) };
        wings.effort = wings.effort.max(strain) * (1.0 - wings.fold);
        wings.tail_spread = wings.tail_spread.max(strain) * (1.0 - wings.fold);
    }
}
