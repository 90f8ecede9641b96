//! Applying what the game has written to a boid's `Position` and `Transform`.
//!
//! The plugin gives `LastMove` the change tick of its own writes to `Position` and `Boid`, and
//! `Drawn` that of its writes to `Transform`. So where the ticks differ, the game has written.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::{
    change_detection::Tick,
    prelude::*,
    system::{SystemChangeTick, SystemParam},
};
use bevy_math::{BVec3, UVec3, Vec3};
use bevy_transform::components::Transform;

use crate::{
    boids::{
        boid::{Boid, Position, SteeringOnly},
        dormant::Shown,
        frames::frames_of,
        records::{Drawn, LastMove, Progress},
        world_transforms::WorldTransforms,
    },
    parallel,
    space::settings::{FlockSettings, Space},
};

type Ticks = (
    Entity,
    Ref<'static, Position>,
    Ref<'static, LastMove>,
    Ref<'static, Transform>,
    Ref<'static, Drawn>,
);
type Parts = (
    &'static mut Boid,
    &'static mut Position,
    &'static mut LastMove,
    Ref<'static, Transform>,
    &'static mut Drawn,
    Option<&'static ChildOf>,
    Has<SteeringOnly>,
);

#[derive(SystemParam)]
pub(crate) struct Access<'w, 's> {
    access: ParamSet<
        'w,
        's,
        (
            Query<'static, 'static, Ticks, Shown>,
            WorldTransforms<'static, 'static>,
            Query<'static, 'static, Parts>,
        ),
    >,
    children: Query<'w, 's, (Entity, &'static ChildOf), Shown>,
    /// Boids that the game moves and that have a parent, which can move them without any write.
    carried: Query<'w, 's, Entity, (Shown, With<SteeringOnly>, With<ChildOf>)>,
    settings: Res<'w, FlockSettings>,
}

/// Runs before each step, and before each frame is presented.
pub(crate) fn take_writes(access: Access) {
    take(access, None);
}

/// As [`take_writes`], for boids that were dormant. Their `Position` and `Transform` may have been
/// written frames apart, so the later write wins.
pub(crate) fn take_late_writes(access: Access, now: SystemChangeTick) {
    take(access, Some(now.this_run()));
}

fn take(Access { mut access, children, carried, settings }: Access, late: Option<Tick>) {
    let mut written: Vec<Entity> = carried.iter().collect();
    find_written(&access.p0(), &mut written);
    if written.is_empty() {
        return;
    }
    let (frames, axes) = (frames_of(&children, &access.p1()), settings.space.axes());
    let mut boids = access.p2();
    for entity in written {
        let Ok(parts) = boids.get_mut(entity) else { continue };
        let (mut boid, mut position, mut last_move, transform, mut drawn, parent, steers_only) =
            parts;
        let frame = parent.map(|link| frames.get(&link.parent()).copied().flatten());
        if matches!(frame, Some(None)) {
            continue;
        }
        let to_world =
            |local| frame.flatten().map_or(local, |frame| frame.to_world.transform_point3(local));
        // If `Boid` was written too, a save was restored. `Position` then wins, since the saved
        // `Transform` was interpolated between steps.
        let is_restored = boid.last_changed() != last_move.last_changed()
            && position.last_changed() != last_move.last_changed();
        let is_later = position.last_changed() != last_move.last_changed()
            && late.is_some_and(|now| {
                position.last_changed().is_newer_than(transform.last_changed(), now)
            });
        let does_position_win =
            is_restored || is_later || position.last_changed() == transform.last_changed();
        if position.last_changed() != last_move.last_changed() {
            last_move.bypass_change_detection().0 = Vec3::ZERO;
        }

        let (now, before) = (to_world(transform.translation), to_world(drawn.translation));
        let (unused, nudge) = (axes.cmpeq(Vec3::ZERO), (now - before) * axes);
        let is_carried = steers_only && parent.is_some();
        if drawn.progress == Progress::New {
            drawn.progress = Progress::Placed;
            let is_unset = boid.step == 0 && position.0 == Vec3::ZERO;
            // A loaded boid keeps its height, even if that is zero.
            let unused = unused & BVec3::splat(boid.step == 0 || settings.space == Space::Xy);
            position.0 = Vec3::select(
                position.0.cmpeq(Vec3::ZERO) & (unused | BVec3::splat(is_unset)),
                now,
                position.0,
            );
        } else if !is_carried && bits(transform.translation) == bits(drawn.translation) {
            // Only the rotation or the scale has changed, if anything.
        } else if !steers_only && does_position_win {
            (position.0, last_move.0) = (Vec3::select(unused, now, position.0), Vec3::ZERO);
        } else if !steers_only && nudge.length() <= 2.0 * last_move.0.length() {
            // A push, or a change of 2D layer. The boid keeps the part of its step not yet shown.
            position.0 = Vec3::select(unused, now, position.0 + nudge);
        } else {
            (position.0, last_move.0) = (now, Vec3::ZERO);
        }
        drawn.translation = transform.translation;
        drawn.set_last_changed(transform.last_changed());
        if last_move.last_changed() != position.last_changed() {
            boid.set_last_changed(position.last_changed());
            last_move.set_last_changed(position.last_changed());
        }
    }
}

/// Appends the boids whose change ticks differ from those of `LastMove` or `Drawn`.
fn find_written(boids: &Query<Ticks, Shown>, written: &mut Vec<Entity>) {
    let Ok(tables) = boids.contiguous_iter() else {
        return written.extend(boids.iter().map(|(entity, ..)| entity));
    };
    let differ = |a: &[Tick], b: &[Tick]| {
        a.iter().zip(b).fold(0, |any, (a, b)| any | (a.get() ^ b.get())) != 0
    };
    let (mut jobs, mut total) = (Vec::new(), 0);
    let tables: Vec<_> = tables.collect();
    for (entities, positions, last_moves, transforms, drawn) in &tables {
        total += entities.len();
        let ticks = [
            positions.changed_ticks_slice(),
            last_moves.changed_ticks_slice(),
            transforms.changed_ticks_slice(),
            drawn.changed_ticks_slice(),
        ];
        for (number, entities) in entities.chunks(8192).enumerate() {
            jobs.push((entities, ticks.map(|ticks| &ticks[number * 8192..][..entities.len()])));
        }
    }
    let written = Mutex::new(written);
    parallel::for_each(
        total / 64,
        jobs.into_iter(),
        |(entities, [positions, last_moves, transforms, drawn]), (): &mut ()| {
            if differ(positions, last_moves) | differ(transforms, drawn) {
                let rows = (0..entities.len()).filter(|&row| {
                    positions[row] != last_moves[row] || transforms[row] != drawn[row]
                });
                written
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .extend(rows.map(|row| entities[row]));
            }
        },
    );
}

/// For comparing vectors that may hold a NaN.
fn bits(vector: Vec3) -> UVec3 {
    vector.to_array().map(f32::to_bits).into()
}
