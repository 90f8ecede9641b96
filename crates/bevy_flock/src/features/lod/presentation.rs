//! Choosing the frames in which a far flock's `Transform`s are written.

use bevy_ecs::{entity::EntityHashMap, prelude::*};

use crate::{
    boids::{
        lod::Lod,
        paces::{LONGEST_FAR_STEP, Paces},
        places::Places,
    },
    features::lod::{
        focus::FlockFocus,
        plan::{find_foci, stride_at},
    },
    present::moments::{FrameTiming, Moments},
};

/// When far flocks were last shown. Kept from frame to frame.
#[derive(Resource, Default)]
pub(super) struct PresentTimers {
    /// The time since each far flock was last shown, in seconds.
    since: EntityHashMap<f32>,
    /// The snapshot's serial number in the last frame that had far flocks.
    serial: u64,
}

pub(super) fn is_needed(paces: Res<Paces>, moments: Res<Moments>) -> bool {
    moments.has_far_flocks() || !(paces.far.is_empty() && paces.asleep.is_empty())
}

pub(super) fn plan_moments(
    (mut moments, mut timers): (ResMut<Moments>, ResMut<PresentTimers>),
    (paces, timing): (Res<Paces>, FrameTiming),
    (foci, places): (Query<Entity, With<FlockFocus>>, Places),
) {
    let (snapshot, frame_time) = (&*timing.snapshot, timing.time.delta_secs());
    let Moments { far, asleep, .. } = &mut *moments;
    asleep.clone_from(&paces.asleep);
    let new_steps = snapshot.serial - std::mem::replace(&mut timers.serial, snapshot.serial);
    far.clear();
    for (flock, since) in timers.since.extract_if(|flock, _| !paces.far.contains_key(flock)) {
        let final_moment = timing.moment(since + frame_time, Lod::default());
        far.insert(flock, (!asleep.contains(&flock)).then_some(final_moment));
    }
    let foci: Vec<_> = find_foci(&foci, &places, &snapshot.geometry).collect();
    for (&flock, &lod) in &paces.far {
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
        far.insert(flock, is_shown.then(|| timing.moment(std::mem::take(since), lod)));
    }
}
