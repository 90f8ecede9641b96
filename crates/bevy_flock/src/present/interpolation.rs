//! Interpolation: how far into its last step each boid is when a frame is shown.

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
    system::SystemParam,
};
use bevy_time::{Fixed, Time};

use crate::{boids::lod::Lod, schedule::sets::StepSchedule, snapshot::Snapshot};

#[derive(Clone, Copy, Default)]
pub(crate) struct Interpolation {
    /// The share of the boid's last step that has not been shown yet.
    pub behind: f32,
    /// The time since the boid was last shown, in seconds.
    pub since: f32,
    /// The share of the turn to the new rotation to make now, so that the turn ends with the step.
    pub ease: f32,
}

#[derive(Resource, Default)]
pub(crate) struct Interpolations {
    /// For the boids that step with the world.
    pub usual: Interpolation,
    /// The far flocks, and flocks that have just come near. `None` for a flock that skips this
    /// frame.
    pub far: EntityHashMap<Option<Interpolation>>,
    pub asleep: EntityHashSet,
}

impl Interpolations {
    pub fn has_far_flocks(&self) -> bool {
        !(self.far.is_empty() && self.asleep.is_empty())
    }

    /// The interpolation for the boids of `home`, or `None` if they are not updated in this frame.
    #[inline]
    pub fn of(&self, home: Option<Entity>) -> Option<Interpolation> {
        let Some(home) = home else { return Some(self.usual) };
        let is_awake = || !self.asleep.contains(&home);
        self.far.get(&home).copied().unwrap_or_else(|| is_awake().then_some(self.usual))
    }
}

/// Where this frame falls among the steps.
#[derive(SystemParam)]
pub(crate) struct FrameTiming<'w> {
    pub snapshot: Res<'w, Snapshot>,
    pub time: Res<'w, Time>,
    fixed: Res<'w, Time<Fixed>>,
    schedule: Res<'w, StepSchedule>,
}

impl FrameTiming<'_> {
    /// The interpolation for a flock with this level of detail, last shown `since` seconds ago.
    pub fn interpolation(&self, since: f32, Lod { stride, ahead, .. }: Lod) -> Interpolation {
        let is_stepping = self.schedule.is_fixed() && self.snapshot.elapsed == self.fixed.elapsed();
        let unshown =
            if is_stepping { (1.0 - self.fixed.overstep_fraction()).max(0.0) } else { 0.0 };
        let steps = ahead as f32 + unshown;
        let ease = since / (since + steps * self.snapshot.dt).max(1e-9);
        Interpolation { behind: steps / stride.max(1) as f32, since, ease }
    }
}

pub(crate) fn plan(mut interpolations: ResMut<Interpolations>, timing: FrameTiming) {
    interpolations.usual = timing.interpolation(timing.time.delta_secs(), Lod::default());
}
