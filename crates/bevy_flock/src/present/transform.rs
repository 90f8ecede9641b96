//! Placing and turning each boid's `Transform`.

use std::ops::Range;

use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::{Quat, Vec3};
use bevy_transform::components::Transform;
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    boids::{
        boid::{Boid, Position, SteeringOnly, Velocity},
        detached::Detached,
        dormant::Shown,
        frames::{Frame, frames_of},
        kinematic::Kinematic,
        lod_schedule::by_home,
        records::{Drawn, LastMove, Progress},
        roost::Home,
        tables::{Source, blocks, with_chunks},
        world_transforms::WorldTransforms,
    },
    parallel,
    present::{
        facing::Facing,
        interpolation::{Interpolation, Interpolations},
        rotations::Rotations,
    },
    simd::{LANES, Mask, first_lanes, lanes, prefetch::prefetch_ahead, vectors::Vectors, write},
    snapshot::Snapshot,
    space::{
        geometry::SANE,
        settings::{FlockSettings, Space},
    },
};

/// The fastest that a boid's `Transform` turns, in radians per second.
const FASTEST_TURN: f32 = 10.0;

type Parts = (
    Entity,
    &'static mut Transform,
    &'static mut Drawn,
    (&'static Position, &'static LastMove, &'static Velocity, &'static Boid),
    (Option<&'static Home>, Option<&'static Kinematic>, Has<Detached>),
    (Option<&'static Facing>, Option<&'static ChildOf>),
);
type Chunk<'a> = <Parts as Source>::Slice<'a>;

pub(crate) fn present(
    mut access: ParamSet<(WorldTransforms, Query<Parts, (Shown, Without<SteeringOnly>)>)>,
    (children, detached): (Query<(Entity, &ChildOf), Shown>, Query<(), With<Detached>>),
    (snapshot, interpolations, settings): (Res<Snapshot>, Res<Interpolations>, Res<FlockSettings>),
) {
    let frames = frames_of(&children, &access.p0());
    with_chunks(&mut access.p1(), |chunks| {
        parallel::for_each(
            (snapshot.bodies.len() + detached.count()) / 4,
            chunks.into_iter(),
            |mut chunk, (): &mut ()| {
                // Without far flocks, one span serves every home.
                let homes = chunk.4.0.filter(|_| interpolations.has_far_flocks() && !chunk.4.2);
                for (span, home) in by_home(homes, chunk.0.len()) {
                    let Some(interpolation) = interpolations.of(home) else { continue };
                    dispatch!(snapshot.simd, simd => for block in blocks(span) {
                        show(simd, &mut chunk, block, interpolation, settings.space, &frames);
                    });
                }
            },
        );
    });
}

/// Places each boid of a block back along its last move, by the share that is not to be shown yet,
/// and turns it towards its heading. Only a `Transform` that changes is written.
#[inline(always)]
fn show<S: Simd>(
    simd: S,
    chunk: &mut Chunk,
    block: Range<usize>,
    interpolation: Interpolation,
    space: Space,
    frames: &EntityHashMap<Option<Frame>>,
) {
    let (
        _,
        transforms,
        drawn,
        (positions, last_moves, velocities, boids),
        (_, kinematic, is_detached),
        (facings, parents),
    ) = chunk;
    prefetch_ahead(transforms, block.start);
    prefetch_ahead(drawn, block.start);
    prefetch_ahead(positions, block.start);
    prefetch_ahead(last_moves, block.start);
    prefetch_ahead(velocities, block.start);
    prefetch_ahead(boids, block.start);
    let (block_transforms, records) =
        (&mut transforms.values[block.clone()], &mut drawn.values[block.clone()]);
    let position = Vectors::of(simd, &positions[block.clone()], |position| position.0);
    let mut shown = position
        - Vectors::of(simd, &last_moves[block.clone()], |last_move| last_move.0)
            * interpolation.behind;
    let velocity = match kinematic {
        Some(kinematic) => {
            Vectors::of(simd, &kinematic[block.clone()], |kinematic| kinematic.facing)
        }
        None => Vectors::of(simd, &velocities[block.clone()], |velocity| velocity.0),
    } * space.axes();
    let bank = Vectors::of(simd, &boids[block.clone()], |boid| Vec3::splat(boid.bank)).x;
    // In this plane boids stay upright, but not once they are dead.
    let rolls_in = if *is_detached && space == Space::Xz { Space::Xyz } else { space };
    let (mut target, has_target) = Rotations::facing(velocity, bank, rolls_in);
    let mut placed = position.is_within(SANE).to_bitmask() & first_lanes(block.len());
    let mut turned = has_target.to_bitmask();

    if facings.is_some() || parents.is_some() {
        let (mut points, mut targets) = (shown.store(), target.store());
        for lane in lanes(placed) {
            let frame = parents.map(|parents| frames[&parents[block.start + lane].parent()]);
            let (facing, parent_rotation) = (
                facings.map(|all| all[block.start + lane]),
                frame.flatten().map(|frame| frame.rotation),
            );
            placed &= !(u64::from(matches!(frame, Some(None))) << lane);
            turned &= !(u64::from(facing == Some(Facing::Fixed)) << lane);
            let now = parent_rotation.map_or(block_transforms[lane].rotation, |parent_rotation| {
                parent_rotation * block_transforms[lane].rotation
            });
            targets[lane] =
                facing.map_or(targets[lane], |facing| facing.apply(targets[lane], now, space));
            if let Some(frame) = frame.flatten() {
                points.set(lane, frame.to_local.transform_point3(points.get(lane)));
                targets[lane] = frame.rotation.inverse() * targets[lane];
            }
        }
        (shown, target) =
            (Vectors::load(simd, &points), Rotations::of(simd, &targets, |&target| target));
    }

    let is_new =
        |(lane, record): (usize, &Drawn)| u64::from(record.progress != Progress::Turned) << lane;
    let new =
        turned & placed & records.iter().enumerate().map(is_new).fold(0, |all, bit| all | bit);
    lanes(new).for_each(|lane| records[lane].progress = Progress::Turned);
    let before = Rotations::of(simd, block_transforms, |transform| transform.rotation);
    let eased = before.towards(target, interpolation.ease, FASTEST_TURN * interpolation.since);
    let is_eased = Mask::from_bitmask(simd, if interpolation.ease > 0.0 { turned } else { 0 });
    let rotation = target.when_or(Mask::from_bitmask(simd, new), eased.when_or(is_eased, before));

    let has_moved = !(shown - Vectors::of(simd, records, |record| record.translation)).is_zero();
    let changed = placed & (has_moved | rotation.differs_from(before)).to_bitmask();
    let (shown, rotation): (_, [Quat; LANES]) = (shown.store(), rotation.store());
    write(block_transforms, changed, |transform, lane| {
        (transform.translation, transform.rotation) = (shown.get(lane), rotation[lane])
    });
    write(records, changed, |record, lane| record.translation = shown.get(lane));
    transforms.mark(block.start, changed);
    drawn.mark(block.start, changed);
}
