use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use fearless_simd::prelude::*;

use crate::{
    level::{query::enclosure::Enclosure, store::Level},
    profile::rules::{habitat::Medium, walls::Walls},
    simd::{
        Floats, Limits,
        vectors::{Vectors, each_axis},
    },
    snapshot::{Snapshot, context::Context},
    steer::{Steer, block::Block, each_block},
};

pub(super) fn is_needed(snapshot: Res<Snapshot>, level: Res<Level>) -> bool {
    !snapshot.pens.is_empty() || level.edges.is_some()
}

pub(super) fn walls(mut steer: Steer<Walls>, level: Res<Level>) {
    each_block!(steer, |boids| force(boids, &level));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>, level: &Level) -> Vectors<S> {
    let (mut inwards, snapshot) = (boids.splat(Vec3::ZERO), boids.input.snapshot);
    if let Some(Enclosure { min, max, margin, .. }) = level.edges {
        let margin = Floats::splat(boids.simd, margin);
        inwards = inward_push(boids.position(), boids.splat(min), boids.splat(max), margin);
    }
    if !snapshot.pens.is_empty() {
        let pen = |context: &Context| snapshot.pen_of(context).unwrap_or(&Enclosure::ENDLESS);
        let pen_at = |lane| pen(snapshot.context_of(boids.body(lane)));
        let turned = boids.context_flag(|context| pen(context).is_turned()).to_bitmask();
        let unturned = |lane| pen_at(lane).unturned(boids.body(lane).position());
        let (min, max) = (
            boids.context_vector(|context| pen(context).min),
            boids.context_vector(|context| pen(context).max),
        );
        let margin = boids.context_number(|context| pen(context).margin);
        let way = inward_push(boids.position().with_lanes(turned, unturned), min, max, margin);
        let ways = way.store();
        inwards = inwards + way.with_lanes(turned, |lane| pen_at(lane).turned(ways.get(lane)));
    }
    let (axes, is_walker) =
        (boids.geometry().axes, boids.profile().habitat.medium == Medium::Ground);
    let inwards = inwards * if is_walker { boids.geometry().horizontal(axes) } else { axes };
    // Pushing inwards as well brakes a boid that comes head on, which tightens its turn.
    (boids.turn_towards(inwards) * inwards.length() + inwards) * 0.5
}

/// On each axis, how deep the boids are in the margin of a box, from -1 at the high wall to 1 at
/// the low wall.
#[inline(always)]
fn inward_push<S: Simd>(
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
