//! How far into its step each boid is when a frame is shown.

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use bevy_time::{Fixed, Time};

use crate::{
    boids::{lod::Lod, places::Places},
    features::lod::{
        focus::FlockFocus,
        plan::{find_foci, stride_at},
    },
    schedule::{
        paces::{LONGEST_FAR_STEP, Paces},
        sets::StepSchedule,
    },
    snapshot::Snapshot,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Moment {
    /// The share of its last step that has not been shown yet.
    pub behind: f32,
    /// The time since it was last shown, in seconds.
    pub since: f32,
    /// The share of the way to its new attitude that it turns, so as to get there with the step.
    pub ease: f32,
}

#[derive(Resource, Default)]
pub(crate) struct Moments {
    usual: Moment,
    /// The far flocks, and those that have just come near. One that is not shown has no moment.
    far: EntityHashMap<Option<Moment>>,
    asleep: EntityHashSet,
    /// The time since each far flock was last shown.
    history: EntityHashMap<f32>,
}

impl Moments {
    pub fn has_far_flocks(&self) -> bool {
        !(self.far.is_empty() && self.asleep.is_empty())
    }

    /// The moment of the boids of this home, unless they are left as they are in this frame.
    #[inline]
    pub fn of(&self, home: Option<Entity>) -> Option<Moment> {
        let Some(home) = home else { return Some(self.usual) };
        let is_awake = || !self.asleep.contains(&home);
        self.far.get(&home).copied().unwrap_or_else(|| is_awake().then_some(self.usual))
    }
}

pub(crate) fn plan(
    mut moments: ResMut<Moments>,
    (snapshot, paces, schedule): (Res<Snapshot>, Res<Paces>, Res<StepSchedule>),
    (time, fixed): (Res<Time>, Res<Time<Fixed>>),
    (foci, places): (Query<Entity, With<FlockFocus>>, Places),
    mut last_serial: Local<u64>,
) {
    let is_stepping = schedule.is_fixed() && snapshot.elapsed == fixed.elapsed();
    let unshown = if is_stepping { (1.0 - fixed.overstep_fraction()).max(0.0) } else { 0.0 };
    let moment = |since: f32, Lod { stride, ahead, .. }| {
        let steps = ahead as f32 + unshown;
        let ease = since / (since + steps * snapshot.dt).max(1e-9);
        Moment { behind: steps / stride.max(1) as f32, since, ease }
    };
    let Moments { usual, far, asleep, history } = &mut *moments;
    asleep.clone_from(&paces.asleep);
    *usual = moment(time.delta_secs(), Lod::default());
    let steps = snapshot.serial - std::mem::replace(&mut *last_serial, snapshot.serial);

    far.clear();
    for (flock, since) in history.extract_if(|flock, _| !paces.far.contains_key(flock)) {
        let last = moment(since + time.delta_secs(), Lod::default());
        far.insert(flock, (!asleep.contains(&flock)).then_some(last));
    }
    let foci: Vec<_> = find_foci(&foci, &places, &snapshot.geometry).collect();
    for (&flock, &detail) in &paces.far {
        let since = history.entry(flock).or_default();
        *since += time.delta_secs();
        // It is shown at its steps and up to three times in between, so that it moves by about a
        // tenth of a degree each time. A focus may have come nearer since its step.
        let stride = detail.stride.min(stride_at(detail.radii_from(&foci, &snapshot.geometry)));
        let every = (stride / 4 * (stride as f32 * snapshot.dt / LONGEST_FAR_STEP).ceil() as u32)
            .clamp(1, stride);
        let is_shown = every == 1 || u64::from((detail.stride - detail.ahead - 1) % every) < steps;
        far.insert(flock, is_shown.then(|| moment(std::mem::take(since), detail)));
    }
}
