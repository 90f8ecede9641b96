use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    profile::rules::{habitat::Medium, walls::Walls},
    space::{geometry::Walled, settings::Bounds},
    step::{
        snapshot::{Snapshot, context::Context},
        steer::{Steer, each_block},
    },
    wide::{
        Floats, Limits,
        vectors::{Vectors, each_axis},
    },
};

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    snapshot.has_pens || matches!(snapshot.geometry.bounds, Bounds::Walls { .. })
}

pub(super) fn walls(mut steer: Steer<Walls>) {
    each_block!(steer, |boids| {
        let mut inwards = boids.splat(Vec3::ZERO);
        if let Some(Walled { min, max, margin }) = Walled::of(boids.geometry().bounds) {
            inwards = way_in(
                boids.position(),
                boids.splat(min),
                boids.splat(max),
                Floats::splat(boids.simd, margin),
            );
        }
        if boids.snapshot.has_pens {
            let pen = |own: &Context| {
                own.pen.unwrap_or(Walled { min: Vec3::MIN, max: Vec3::MAX, margin: 1.0 })
            };
            let (min, max) = (boids.vector(|own| pen(own).min), boids.vector(|own| pen(own).max));
            inwards =
                inwards + way_in(boids.position(), min, max, boids.number(|own| pen(own).margin));
        }
        let (axes, is_afoot) =
            (boids.geometry().axes, boids.profile().habitat.medium == Medium::Ground);
        let inwards = inwards * if is_afoot { boids.geometry().level(axes) } else { axes };
        // Pushing inwards as well brakes a boid that comes head on, which tightens its turn.
        (boids.turn_towards(inwards) * inwards.length() + inwards) * 0.5
    });
}

/// On each axis, how far into the margin of a box the boids are, from -1 at the high wall to 1 at the low.
#[inline(always)]
fn way_in<S: Simd>(
    position: Vectors<S>,
    min: Vectors<S>,
    max: Vectors<S>,
    margin: Floats<S>,
) -> Vectors<S> {
    let (low, high, margin) = (position - min, max - position, margin.at_least(1e-6));
    each_axis!(|low, high| depth(low, margin) - depth(high, margin))
}

#[inline(always)]
fn depth<S: Simd>(gap: Floats<S>, margin: Floats<S>) -> Floats<S> {
    (1.0 - gap / margin).at_least(0.0).at_most(1.0)
}
