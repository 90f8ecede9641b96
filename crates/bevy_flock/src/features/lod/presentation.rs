//! Choosing the frames in which a far flock's `Transform`s are written.

use bevy_ecs::{entity::EntityHashMap, prelude::*};

use crate::{
    boids::{
        lod::Lod,
        lod_schedule::{LONGEST_FAR_STEP, LodSchedule},
        world_transforms::WorldTransforms,
    },
    features::lod::{
        focus::FlockFocus,
        plan::{find_foci, stride_at},
    },
    present::interpolation::{FrameTiming, Interpolations},
};

/// When far flocks were last shown. Kept from frame to frame.
#[derive(Resource, Default)]
pub(super) struct PresentTimers {
    /// The time since each far flock was last shown, in seconds.
    since: EntityHashMap<f32>,
    /// The snapshot's serial number in the last frame that had far flocks.
    serial: u64,
}

pub(super) fn is_needed(
    lod_schedule: Res<LodSchedule>,
    interpolations: Res<Interpolations>,
) -> bool {
    interpolations.has_far_flocks()
        || !(lod_schedule.far.is_empty() && lod_schedule.asleep.is_empty())
}

pub(super) fn plan_moments(
    (mut interpolations, mut timers): (ResMut<Interpolations>, ResMut<PresentTimers>),
    (lod_schedule, timing): (Res<LodSchedule>, FrameTiming),
    (foci, transforms): (Query<Entity, With<FlockFocus>>, WorldTransforms),
) {
    let (snapshot, frame_time) = (&*timing.snapshot, timing.time.delta_secs());
    let Interpolations { far, asleep, .. } = &mut *interpolations;
    asleep.clone_from(&lod_schedule.asleep);
    let new_steps = snapshot.serial - std::mem::replace(&mut timers.serial, snapshot.serial);
    far.clear();
    for (flock, since) in timers.since.extract_if(|flock, _| !lod_schedule.far.contains_key(flock))
    {
        let final_moment = timing.interpolation(since + frame_time, Lod::default());
        far.insert(flock, (!asleep.contains(&flock)).then_some(final_moment));
    }
    let foci: Vec<_> = find_foci(&foci, &transforms, &snapshot.geometry).collect();
    for (&flock, &lod) in &lod_schedule.far {
        let since = timers.since.entry(flock).or_default();
        *since += frame_time;
        // A flock is shown at its steps and up to three times in between, so that it moves by about
        // a tenth of a degree each time. A focus may have come nearer since its step.
        let stride = lod.stride.min(stride_at(lod.radii_from(&foci, &snapshot.geometry)));
        let steps_per_show = (stride / 4
            * (stride as f32 * snapshot.dt / LONGEST_FAR_STEP).ceil() as u32)
            .clamp(1, stride);
        let is_shown = steps_per_show == 1
            || u64::from((lod.stride - lod.ahead - 1) % steps_per_show) < new_steps;
        far.insert(flock, is_shown.then(|| timing.interpolation(std::mem::take(since), lod)));
    }
}
