use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::weight::Weight,
    step::{
        snapshot::Snapshot,
        steer::{Steer, each_block},
    },
    wide::{Floats, Limits, vectors::each_axis},
    world::settings::Bounds,
};

/// Turns away from [`Bounds::Walls`], from 0 at the margin to 1 at the wall.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::walls"]
pub struct Walls {
    /// How strongly the rule acts.
    pub weight: Weight,
}

impl Default for Walls {
    fn default() -> Self {
        Self { weight: Weight::new(80.0) }
    }
}

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    matches!(snapshot.geometry.bounds, Bounds::Walls { .. })
}

pub(super) fn walls(mut steer: Steer<Walls>, snapshot: Res<Snapshot>) {
    let Bounds::Walls { min, max, margin } = snapshot.geometry.bounds else { return };
    each_block!(steer, |boids| {
        let (position, margin) = (boids.position(), margin.max(1e-6));
        let (low, high) = (position - min, -(position - max));
        let inwards = each_axis!(|low, high| depth(low, margin) - depth(high, margin));
        let inwards = inwards * boids.geometry().axes;
        // Pushing inwards as well brakes a boid that comes head on, which tightens its turn.
        (boids.turn_towards(inwards) * inwards.length() + inwards) * 0.5
    });
}

/// How far into the margin a boid is that has this `gap` to the wall, from 0 to 1.
#[inline(always)]
fn depth<S: Simd>(gap: Floats<S>, margin: f32) -> Floats<S> {
    (1.0 - gap / margin).at_least(0.0).at_most(1.0)
}
