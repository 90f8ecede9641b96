//! In which frames far flocks are shown.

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

/// What is remembered from one frame to the next.
#[derive(Resource, Default)]
pub(super) struct Shown {
    /// The time since each far flock was last shown, in seconds.
    since: EntityHashMap<f32>,
    /// The snapshot of the last frame that had far flocks.
    serial: u64,
}

pub(super) fn is_needed(paces: Res<LodSchedule>, moments: Res<Interpolations>) -> bool {
    moments.has_far_flocks() || !(paces.far.is_empty() && paces.asleep.is_empty())
}

pub(super) fn plan_moments(
    (mut moments, mut shown): (ResMut<Interpolations>, ResMut<Shown>),
    (paces, timing): (Res<LodSchedule>, FrameTiming),
    (foci, places): (Query<Entity, With<FlockFocus>>, WorldTransforms),
) {
    let (snapshot, frame) = (&*timing.snapshot, timing.time.delta_secs());
    let Interpolations { far, asleep, .. } = &mut *moments;
    asleep.clone_from(&paces.asleep);
    let steps = snapshot.serial - std::mem::replace(&mut shown.serial, snapshot.serial);
    far.clear();
    for (flock, since) in shown.since.extract_if(|flock, _| !paces.far.contains_key(flock)) {
        let last = timing.interpolation(since + frame, Lod::default());
        far.insert(flock, (!asleep.contains(&flock)).then_some(last));
    }
    let foci: Vec<_> = find_foci(&foci, &places, &snapshot.geometry).collect();
    for (&flock, &lod) in &paces.far {
        let since = shown.since.entry(flock).or_default();
        *since += frame;
        // It is shown at its steps and up to three times in between, so that it moves by about a
        // tenth of a degree each time. A focus may have come nearer since its step.
        let stride = lod.stride.min(stride_at(lod.radii_from(&foci, &snapshot.geometry)));
        let every = (stride / 4 * (stride as f32 * snapshot.dt / LONGEST_FAR_STEP).ceil() as u32)
            .clamp(1, stride);
        let is_shown = every == 1 || u64::from((lod.stride - lod.ahead - 1) % every) < steps;
        far.insert(flock, is_shown.then(|| timing.interpolation(std::mem::take(since), lod)));
    }
}
