//! Where the features, such as goals, hunting and moods, meet the core.
//!
//! No feature changes a rule or its result. Instead, before the rules run, a feature writes what it
//! wants of a boid to that boid's [`Intent`]. [`Intent::claim`] picks among competing tasks, and
//! [`Intent::rule_factor`] says how much each rule counts under the winning task.
//! `docs/architecture.md` has the same as a table.

use bevy_math::Vec3;

/// What the features want of one boid in one decision. The default wants nothing.
#[derive(Clone, Copy)]
pub(crate) struct Intent {
    task: Task,
    /// Where the boid is in a hunt. This holds whatever the task is.
    pub hunt: HuntState,
    /// Multiplies the cruise speed.
    pub speed: f32,
    /// Multiplies the distances to flockmates in separation and cohesion. Above 1, flockmates seem
    /// farther away, so the boid keeps closer to them.
    pub distance_scale: f32,
    /// The index of the [weight set](crate::snapshot::population::Population::weight_sets) to use.
    pub weight_set: u8,
}

impl Default for Intent {
    fn default() -> Self {
        Self {
            task: Task::Roam,
            hunt: HuntState::Ready,
            speed: 1.0,
            distance_scale: 1.0,
            weight_set: 0,
        }
    }
}

/// What a boid is busy with, from the lowest rank to the highest.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Task {
    /// The boid has no task, and just flocks.
    Roam,
    /// The way home is blocked, so the boid roams where it is.
    Stranded,
    /// The boid stands for a while, as when grazing.
    Rest,
    /// The boid heads for a goal: straight, or in the direction of a detour round an obstacle.
    Travel { detour: Option<Vec3> },
    /// The boid stands, since it has no room to walk in any direction.
    HemmedIn,
    /// The boid stands, since no direction leads farther from what it flees.
    Cornered,
    /// The boid walks to a goal, queueing with others.
    Walk {
        /// In metres per second.
        velocity: Vec3,
        /// From 0 when the boid stands or waits its turn, to 1 when it walks freely.
        drive: f32,
        /// Whether a route keeps the boid clear of walls, edges and water.
        is_routed: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum HuntState {
    /// The hunter chases any prey that it sees.
    Ready,
    /// The hunter is in a stoop (a dive) or a pass, optionally at a set speed in metres per second.
    Attacking { speed: Option<f32> },
    /// The hunter is resting after a catch.
    Sated,
}

/// A set of rules that an intent turns down or off together.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RuleGroup {
    /// Separation, cohesion, alignment, noise, bias, formation and swarm.
    Flocking,
    Cruise,
    Roost,
    Height,
    LevelFlight,
    Obstacles,
    Habitat,
    Walls,
    /// Flee, scare and goal.
    Urges,
    Hunt,
    /// Avoid and alarm.
    Swerves,
    /// The game's own rules.
    Custom,
}

impl RuleGroup {
    /// Every group, in the order of the discriminants.
    pub const ALL: [Self; 12] = {
        use RuleGroup::*;
        [
            Flocking,
            Cruise,
            Roost,
            Height,
            LevelFlight,
            Obstacles,
            Habitat,
            Walls,
            Urges,
            Hunt,
            Swerves,
            Custom,
        ]
    };
}

impl Intent {
    #[inline]
    pub fn task(&self) -> Task {
        self.task
    }

    /// Asks for a task, which replaces the current task unless that ranks higher.
    #[inline]
    pub fn claim(&mut self, task: Task) {
        let rank = |task| match task {
            Task::Roam => 0,
            Task::Stranded => 1,
            Task::Rest => 2,
            Task::Travel { .. } => 3,
            Task::HemmedIn => 4,
            Task::Cornered => 5,
            Task::Walk { .. } => 6,
        };
        if rank(task) >= rank(self.task) {
            self.task = task;
        }
    }

    /// The factor by which this intent multiplies the weights of a group of rules.
    #[inline(always)]
    pub fn rule_factor(&self, group: RuleGroup) -> f32 {
        use RuleGroup::*;
        use Task::*;
        match (self.hunt, group) {
            (HuntState::Attacking { .. }, Height | LevelFlight) | (HuntState::Sated, Hunt) => {
                return 0.0;
            }
            _ => {}
        }
        match (self.task, group) {
            (Stranded, Roost) => 0.0,
            (Rest, Flocking | Roost | Obstacles) => 0.0,
            (Travel { .. }, Roost | Height) => 0.0,
            // Cruise stays on, since it is what brakes a standing boid.
            (HemmedIn, Cruise | Urges | Custom) | (Cornered, Cruise | Custom) => 1.0,
            (HemmedIn | Cornered, _) => 0.0,
            (Walk { .. }, Cruise | Roost | Height) => 0.0,
            (Walk { is_routed: true, .. }, Obstacles | Habitat) => 0.0,
            (Walk { drive, .. }, Obstacles | Habitat) => drive,
            (Walk { drive, .. }, Flocking) => drive * 0.5,
            (Walk { drive, .. }, Walls) => drive * 0.25,
            _ => 1.0,
        }
    }

    /// Whether the boid is to hold still.
    #[inline]
    pub fn is_standing(&self) -> bool {
        match self.task {
            Task::Rest | Task::HemmedIn | Task::Cornered => true,
            Task::Walk { velocity, .. } => velocity == Vec3::ZERO,
            Task::Roam | Task::Stranded | Task::Travel { .. } => false,
        }
    }

    /// The speed that the boid wants to keep, given its species' cruise speed.
    #[inline]
    pub fn wanted_speed(&self, cruise_speed: f32) -> f32 {
        match self.hunt {
            _ if self.is_standing() => 0.0,
            HuntState::Attacking { speed: Some(speed) } => speed,
            _ => cruise_speed * self.speed,
        }
    }
}
