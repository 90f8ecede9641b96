//! A whole flock as one component.

use bevy_asset::{AssetId, Handle};
use bevy_ecs::{
    entity::{ComponentCloneCtx, SourceComponent},
    lifecycle::HookContext,
    prelude::*,
    world::DeferredWorld,
};
use bevy_reflect::prelude::*;

use crate::{
    boids::{lod::Lod, members, roost::Roost, start::Start},
    profile::SpeciesProfile,
    quantity::{InvalidValue, check_ranges},
};

/// Spawns boids round this entity, which is their [`Home`](crate::Home). They are despawned and
/// disabled with it.
///
/// They appear once the species has loaded. [`EachBoid`](crate::EachBoid) gives them a mesh or
/// anything else. A scene needs to give only `species` and `count`.
///
/// If the flock gets `Disabled`, also through `DisableOnExit`, its boids do too, and they resume
/// with it. With a component of your own from Bevy's `register_disabling_component`, they stand
/// still.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Roost)]
#[component(on_insert = assign_turn, on_discard = remember_species, on_despawn = members::disband)]
#[component(clone_behavior = Custom(clone_unfilled))]
#[type_path = "bevy_flock::flock"]
#[doc(alias("swarm", "school", "shoal", "herd", "spawner", "murmuration"))]
pub struct Flock {
    /// The species of its boids. Changing it replaces them.
    pub species: Handle<SpeciesProfile>,
    /// Where and how they start.
    #[reflect(default)]
    pub start: Start,
    pub(crate) count: u32,
    #[reflect(default)]
    pub(crate) is_filled: bool,
    /// The flock's place in the spawn order, kept so that a restart hands out the same ids.
    #[reflect(default)]
    pub(crate) turn: Option<u32>,
    /// Whether the flock has lost all its boids. If not, a save without boids just left them out.
    #[reflect(default)]
    pub(crate) is_wiped_out: bool,
    #[reflect(default)]
    pub(crate) detail: Lod,
    /// The id of the first boid that it spawned. If that is a reserved id, it starts from there whenever it is empty.
    #[reflect(default)]
    pub(crate) first_id: Option<u64>,
    /// The count that the plugin last saw. An inspector can edit `count` without calling
    /// `set_count`.
    #[reflect(ignore)]
    pub(crate) known_count: Option<u32>,
    #[reflect(ignore)]
    pub(crate) known_species: Option<AssetId<SpeciesProfile>>,
}

impl Flock {
    /// The most boids in one flock, and in one scenario.
    pub const MAX_COUNT: u32 = 10_000_000;

    /// A flock of `count` boids.
    pub fn new(species: Handle<SpeciesProfile>, count: u32) -> Self {
        Self {
            species,
            start: Start::default(),
            count,
            is_filled: false,
            turn: None,
            is_wiped_out: false,
            detail: Lod::default(),
            first_id: None,
            known_count: None,
            known_species: None,
        }
    }

    /// Sets where and how the boids start.
    pub fn with_start(mut self, start: Start) -> Self {
        self.start = start;
        self
    }

    /// The number of boids last asked for. Those that the game despawns are not replaced.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Spawns boids, or despawns the newest, so that the flock has `count` by the next step.
    pub fn set_count(&mut self, count: u32) {
        (self.count, self.is_filled) = (count, false);
    }

    /// Shares `total` boids among flocks in the proportions of their `counts`, or evenly if those
    /// are all zero. If there are enough to go round, no flock that had boids is left without.
    pub fn share_count(total: u32, counts: &[u32]) -> Vec<u32> {
        let is_even = counts.iter().all(|&count| count == 0);
        let shares: Vec<i128> =
            counts.iter().map(|&count| if is_even { 1 } else { count.into() }).collect();
        let (whole, total) = (shares.iter().sum::<i128>(), i128::from(total));
        let (mut result, mut so_far, mut given) = (Vec::new(), 0, 0);
        for share in &shares {
            so_far += share;
            let due = ((so_far * total + whole / 2) / whole) as u32;
            result.push(due - std::mem::replace(&mut given, due));
        }
        for flock in 0..shares.len() {
            let surplus =
                |&donor: &usize| i128::from(result[donor]) * whole - shares[donor] * total;
            let donors = (0..shares.len()).filter(|&donor| result[donor] > 1);
            if shares[flock] > 0
                && result[flock] == 0
                && let Some(donor) = donors.max_by_key(surplus)
            {
                result[donor] -= 1;
                result[flock] = 1;
            }
        }
        result
    }

    /// Whether the flock has no boids to spawn, despawn or replace.
    pub(crate) fn is_settled(&self) -> bool {
        self.is_filled
            && self.known_count == Some(self.count)
            && self.known_species == Some(self.species.id())
    }

    pub(crate) fn validate(&self) -> Result<(), InvalidValue> {
        InvalidValue::unless_between("count", self.count as f32, 0.0, Self::MAX_COUNT as f32)?;
        check_ranges(&self.start).map_err(|error| error.inside("start"))
    }
}

/// State that the hooks of [`Flock`] share.
#[derive(Resource, Default)]
pub(crate) struct FlockHookState {
    last_turn: u32,
    /// The last flock to be replaced or removed, and the species of its boids.
    discarded: Option<(Entity, AssetId<SpeciesProfile>)>,
}

fn remember_species(mut world: DeferredWorld, context: HookContext) {
    let species = world.get::<Flock>(context.entity).and_then(|flock| flock.known_species);
    if let Some(mut hook_state) = world.get_resource_mut::<FlockHookState>() {
        hook_state.discarded = species.map(|species| (context.entity, species));
    }
}

/// Numbers flocks in spawn order. The order of a query would depend on every archetype in the
/// world.
fn assign_turn(mut world: DeferredWorld, context: HookContext) {
    let Some(&FlockHookState { last_turn, discarded }) = world.get_resource() else { return };
    let Some(mut flock) = world.get_mut::<Flock>(context.entity) else { return };
    let former = discarded.filter(|&(entity, _)| entity == context.entity);
    flock.known_species = Some(former.map_or(flock.species.id(), |(_, species)| species));
    flock.known_count = None;
    let turn = *flock.turn.get_or_insert(last_turn.saturating_add(1));
    *world.resource_mut() = FlockHookState { last_turn: last_turn.max(turn), discarded: None };
}

/// A cloned entity is a new flock, which has yet to spawn its boids.
fn clone_unfilled(source: &SourceComponent, context: &mut ComponentCloneCtx) {
    if let Some(flock) = source.read::<Flock>() {
        context.write_target_component(Flock {
            is_filled: false,
            turn: None,
            first_id: None,
            ..flock.clone()
        });
    }
}
