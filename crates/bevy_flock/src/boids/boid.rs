//! The components of a boid.

use bevy_asset::Handle;
use bevy_ecs::{
    entity::{ComponentCloneCtx, SourceComponent},
    lifecycle::HookContext,
    prelude::*,
    world::DeferredWorld,
};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

use crate::profile::{SpeciesProfile, perception::Perception};

/// Makes an entity a boid of this species. It waits where it is until the profile has loaded.
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[require(Position, Velocity, Perception, Boid, Transform)]
#[type_path = "bevy_flock::boid"]
pub struct Species(pub Handle<SpeciesProfile>);

/// Where a boid is, in world space and world units, even when it has a parent.
///
/// Writing it, or the boid's `Transform`, moves the boid there; if one system writes both, this
/// wins. A new boid whose `Position` is zero starts at its `Transform`.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock::boid"]
pub struct Position(pub Vec3);

/// How fast a boid moves, in world units per second. The game may write it.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock::boid"]
pub struct Velocity(pub Vec3);

/// What the plugin remembers about a boid between steps. Save it with the boid's other components.
#[derive(Component, Reflect, Clone, Debug)]
#[reflect(Component, Default)]
#[component(on_add = arrive, clone_behavior = Custom(clone_as_new))]
#[type_path = "bevy_flock::boid"]
pub struct Boid {
    pub(crate) id: u64,
    pub(crate) steering: Vec3,
    pub(crate) bank: f32,
    /// The adaptive radius, in metres.
    pub(crate) sight: f32,
    /// The world's step count, so that a new app can carry on from saved boids alone.
    pub(crate) step: u32,
    /// Counts up as boids are spawned, until they have ids. The order of a query would not do: a
    /// rollback changes it.
    #[reflect(ignore)]
    arrival: u32,
    #[reflect(ignore)]
    pub(crate) seat: Seat,
    #[reflect(ignore)]
    pub(crate) trace: Trace,
    #[reflect(ignore)]
    pub(crate) stage: Stage,
}

/// A cloned entity is a new boid, and needs an id of its own. `Ignore` would give it one too, but
/// Bevy's world loader skips such components.
fn clone_as_new(_: &SourceComponent, context: &mut ComponentCloneCtx) {
    context.write_target_component(Boid::default());
}

/// The number of boids that have come without an id.
#[derive(Resource, Default)]
pub(crate) struct Arrivals(u32);

fn arrive(mut world: DeferredWorld, context: HookContext) {
    let is_new = |boid: &Boid| boid.age() == (Boid::UNNUMBERED, 0);
    if world.get(context.entity).is_some_and(is_new)
        && let Some(mut arrivals) = world.get_resource_mut::<Arrivals>()
    {
        arrivals.0 = arrivals.0.wrapping_add(1);
        let arrival = arrivals.0;
        if let Some(mut boid) = world.get_mut::<Boid>(context.entity) {
            boid.arrival = arrival;
        }
    }
}

impl Default for Boid {
    fn default() -> Self {
        Self { seat: Seat::WAITING, ..Self::numbered(Self::UNNUMBERED) }
    }
}

impl Boid {
    pub(crate) const UNNUMBERED: u64 = u64::MAX;

    pub(crate) fn numbered(id: u64) -> Self {
        Self {
            id,
            steering: Vec3::ZERO,
            bank: 0.0,
            sight: 0.0,
            step: 0,
            arrival: 0,
            seat: Seat::SPAWNED,
            trace: Trace::default(),
            stage: Stage::New,
        }
    }

    /// Puts boids in order, oldest first.
    pub(crate) fn age(&self) -> (u64, u32) {
        (self.id, self.arrival)
    }

    /// Leaves the boid out of the step, and gives the seat that it had.
    pub(crate) fn stand_aside(&mut self, reason: Seat) -> Seat {
        self.trace.path = Vec3::ZERO;
        std::mem::replace(&mut self.seat, reason)
    }

    /// A number that stays with the boid, also across a save. It is `None` until the first step
    /// for a boid that the game spawned itself.
    #[inline]
    pub fn id(&self) -> Option<u64> {
        (self.id != Self::UNNUMBERED).then_some(self.id)
    }

    /// The blend of the rules at the boid's last decision, before its motion limits: an
    /// acceleration, in world units per second squared.
    #[inline]
    pub fn steering(&self) -> Vec3 {
        self.steering
    }

    /// The roll into the present turn, in radians. Positive is to the boid's right.
    #[inline]
    pub fn bank(&self) -> f32 {
        self.bank
    }
}

/// Leaves a boid's movement to the game or its physics engine.
///
/// The plugin follows the boid's `Transform` and never writes it or moves [`Position`]. Before
/// each step, copy the body's velocity to [`Velocity`]. After it, `Velocity` is what the boid wants
/// within its limits, and [`Boid::steering`] is the raw acceleration: apply either one.
///
/// Others still flock with it, flee it and catch it, so it also suits a player's character.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock::boid"]
pub struct SteeringOnly;

/// Makes one boid differ from its species. For its senses, set its [`Perception`].
///
/// ```
/// # use bevy_flock::prelude::*;
/// let loner = Overrides::default().with_speed(1.5).with_weight("cohesion", 0.0);
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::boid"]
pub struct Overrides {
    /// Multiplies the cruise speed and both speed limits. From 0 to 1,000.
    pub speed: f32,
    /// Multiplies the weights of the rules with these names. From -1,000 to 1,000.
    pub weights: Vec<(String, f32)>,
}

impl Default for Overrides {
    fn default() -> Self {
        Self { speed: 1.0, weights: Vec::new() }
    }
}

impl Overrides {
    pub(crate) const MAX_FACTOR: f32 = 1000.0;

    /// Sets [`speed`](Self::speed).
    pub fn with_speed(mut self, factor: f32) -> Self {
        self.speed = factor;
        self
    }

    /// Multiplies the weight of one rule, named as in a species file.
    pub fn with_weight(mut self, rule: impl Into<String>, factor: f32) -> Self {
        self.weights.push((rule.into(), factor));
        self
    }
}

/// Where a boid's entity stands in the latest snapshot.
// Packed, so that a `Boid` fits a cache line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed(2))]
pub(crate) struct Seat {
    pub row: u32,
    pub population: u16,
}

impl Seat {
    /// The game has spawned or restored it, or it waits for its species.
    pub const WAITING: Self = Self { row: u32::MAX, population: 0 };
    /// Its position or velocity is unusable, and that has been reported.
    pub const BROKEN: Self = Self { row: u32::MAX, population: 1 };
    /// Its flock has just spawned it.
    pub const SPAWNED: Self = Self { row: u32::MAX, population: 2 };
}

impl Default for Seat {
    fn default() -> Self {
        Self::WAITING
    }
}

/// What is needed to draw a boid between steps and to notice the game's writes. It is not saved.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trace {
    /// How far the last step moved it, not counting a jump across a wrapping edge.
    pub path: Vec3,
    /// The translation as the plugin last saw or wrote it.
    pub drawn: Vec3,
}

/// How much of a boid's `Transform` the plugin has set so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    New,
    Placed,
    Turned,
}
