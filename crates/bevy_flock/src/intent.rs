//! Where the features meet the core.
//!
//! No feature changes a rule or its result. Before the rules run, it says what it wants of a boid in
//! that boid's [`Intent`]. [`Intent::claim`] picks among the features, and [`Intent::rule_factor`] says what
//! the winner leaves of each rule. `docs/architecture.md` has the same as a table.

use bevy_math::Vec3;

/// What the features want of one boid in one decision. The default wants nothing.
#[derive(Clone, Copy)]
pub(crate) struct Intent {
    task: Task,
    /// It goes with any task.
    pub hunt: HuntState,
    /// Multiplies the cruise speed.
    pub speed: f32,
    /// How many times as far off as they are its flockmates seem. Above one, it keeps nearer to them.
    pub distance_scale: f32,
    /// Which of its species' [sets of weights](crate::snapshot::population::Population::weight_sets) applies.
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

/// What a boid is busy with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Task {
    /// Nothing: it flocks.
    Roam,
    /// Its way home is barred, so it roams where it is.
    Stranded,
    /// It stands for a while, as when it grazes.
    Rest,
    /// It makes for a goal: straight, or in the direction of a detour round something.
    Travel { detour: Option<Vec3> },
    /// It stands, since it has no room to walk in any direction.
    HemmedIn,
    /// It stands, since no way leads farther from what it flees.
    Cornered,
    /// It walks to a goal, in turn with others.
    Walk {
        /// In metres per second.
        velocity: Vec3,
        /// From 0 when it stands or waits its turn, to 1 when it walks freely.
        drive: f32,
        /// Whether a route keeps it clear of walls, edges and water.
        is_routed: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum HuntState {
    /// It chases any prey that it sees.
    Ready,
    /// It is in a stoop or a pass, perhaps at a speed of its own in metres per second.
    Attacking { speed: Option<f32> },
    /// It is resting after a catch.
    Sated,
}

/// Rules that every task treats alike.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RuleGroup {
    /// Separation, cohesion, alignment, noise and bias.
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
    /// In the order of their numbers.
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

    /// Asks for a task. It takes the place of the present one unless that ranks higher.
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

    /// What the weights of a group of rules are multiplied by.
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
            // For one that stands, cruise is the brake.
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

    /// The speed that it wants to keep, for a species with this cruise speed.
    #[inline]
    pub fn wanted_speed(&self, cruise_speed: f32) -> f32 {
        match self.hunt {
            _ if self.is_standing() => 0.0,
            HuntState::Attacking { speed: Some(speed) } => speed,
            _ => cruise_speed * self.speed,
        }
    }
}
