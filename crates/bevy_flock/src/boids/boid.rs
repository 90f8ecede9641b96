//! The components of a boid.

use bevy_asset::Handle;
use bevy_ecs::{
    entity::{ComponentCloneCtx, SourceComponent},
    prelude::*,
};
use bevy_math::Vec3;
use bevy_reflect::{Reflect, prelude::*};
use bevy_transform::components::Transform;

use crate::{
    boids::{
        activity::Activity,
        arrivals,
        records::{Drawn, LastMove},
    },
    profile::{SpeciesProfile, perception::Perception},
};

/// Makes an entity a boid of this species. It waits where it is until the profile has loaded.
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[require(Position, Velocity, Perception, Boid, Activity, Transform, LastMove, Drawn)]
#[type_path = "bevy_flock::boid"]
#[doc(alias("agent", "bird"))]
pub struct Species(pub Handle<SpeciesProfile>);

impl Species {
    /// Like `==`, but compares strong handles by address, so it may miss a match.
    #[inline(always)]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Handle::Strong(one), Handle::Strong(other)) => std::sync::Arc::ptr_eq(one, other),
            _ => self == other,
        }
    }
}

/// Where a boid is, in world space and world units, even when it has a parent.
///
/// Writing it, or the boid's `Transform`, moves the boid there; if one system writes both, this
/// wins. A new boid whose `Position` is zero starts at its `Transform`.
///
/// `Position` also wins when a save or a rollback restores the boid. A move of its `Transform` by
/// up to two steps' travel is added to its own motion, and a larger one puts it exactly there.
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
#[component(on_add = arrivals::arrive, clone_behavior = Custom(clone_as_new))]
#[type_path = "bevy_flock::boid"]
pub struct Boid {
    /// A value from [`Self::UNNUMBERED`] up is not an id, but the spawn order of a boid that awaits
    /// an id. The order of a query would not do, since a rollback changes it.
    pub(crate) id: u64,
    pub(crate) steering: Vec3,
    pub(crate) bank: f32,
    /// The adaptive radius, in metres.
    pub(crate) sight: f32,
    /// The world's step count, so that a new app can carry on from saved boids alone.
    pub(crate) step: u32,
}

/// A cloned entity is a new boid, and needs an id of its own. `Ignore` would give it one too, but
/// Bevy's world loader skips such components.
fn clone_as_new(_: &SourceComponent, context: &mut ComponentCloneCtx) {
    context.write_target_component(Boid::default());
}

impl Default for Boid {
    fn default() -> Self {
        Self::numbered(u64::MAX)
    }
}

impl Boid {
    pub(crate) const UNNUMBERED: u64 = u64::MAX << 32;

    /// The ids from here up to [`UNNUMBERED`](Self::UNNUMBERED) are not handed out by the clock.
    pub(crate) const RESERVED: u64 = 1 << 62;

    /// The first of enough reserved ids for any flock, picked by a hash.
    pub(crate) fn reserved_id(hash: u64) -> u64 {
        Self::RESERVED + (hash >> 2)
    }

    pub(crate) fn numbered(id: u64) -> Self {
        Self { id, steering: Vec3::ZERO, bank: 0.0, sight: 0.0, step: 0 }
    }

    /// A number that stays with the boid, also across a save. It is `None` until the first step
    /// for a boid that the game spawned itself.
    #[inline]
    pub fn id(&self) -> Option<u64> {
        (self.id < Self::UNNUMBERED).then_some(self.id)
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
#[doc(alias("physics", "avian", "rapier"))]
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
    /// Multiplies the weights of the rules with these names. From -1,000 to 1,000. A change that
    /// bypasses change detection may take up to 16 steps to be noticed.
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
