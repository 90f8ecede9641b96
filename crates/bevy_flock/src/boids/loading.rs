//! Loading a save into a world that has kept running since the save.
//!
//! Bevy's loader patches the values that it finds. It shortens no list, runs no hook, and removes
//! nothing that the save lacks. So the types for which that matters have custom loaders.

use std::any::TypeId;

use bevy_app::App;
use bevy_ecs::{
    entity::{EntityHashSet, EntityMapper},
    prelude::*,
    reflect::ReflectComponentFns,
    relationship::RelationshipHookMode,
};
use bevy_platform::collections::HashSet;
use bevy_reflect::{FromReflect, GetTypeRegistration, PartialReflect, TypePath, TypeRegistry};

use crate::boids::{
    boid::Boid,
    dormant::Dormant,
    each_boid::{AwaitsBundle, EachBoid},
    flock::Flock,
    members,
    roost::Home,
};

pub(crate) trait Loadable: Component + FromReflect + TypePath + GetTypeRegistration {}

impl<C: Component + FromReflect + TypePath + GetTypeRegistration> Loadable for C {}

/// What has been loaded since the last call of [`finish`].
#[derive(Resource, Default)]
pub(crate) struct Loaded {
    boids: Vec<Entity>,
    /// The loaded boids that existed already.
    overwritten: Vec<Entity>,
    /// The loaded flocks that existed already.
    flocks: Vec<Entity>,
    /// The transient components that the save had, by boid and type.
    states: HashSet<(Entity, TypeId)>,
    /// Every type of transient component, and how to remove it.
    kinds: Vec<(TypeId, fn(&mut EntityWorldMut))>,
}

impl Loaded {
    pub fn any(&self) -> bool {
        !(self.boids.is_empty() && self.flocks.is_empty())
    }
}

pub(crate) fn add(app: &mut App) {
    app.init_resource::<Loaded>();
    set_loader::<Boid>(app, |entity, value, registry, mapper, mode| {
        let is_there = entity.contains::<Boid>();
        note(entity, |loaded, boid| {
            loaded.boids.push(boid);
            loaded.overwritten.extend(is_there.then_some(boid));
        });
        // The boid may have had another home before the load.
        entity.remove::<Dormant>();
        patch::<Boid>(entity, value, registry, mapper, mode);
    });
    set_loader::<Flock>(app, |entity, value, registry, mapper, mode| {
        if entity.contains::<Flock>() {
            note(entity, |loaded, flock| loaded.flocks.push(flock));
        }
        entity.insert(AwaitsBundle::default());
        replace::<Flock>(entity, value, registry, mapper, mode);
    });
}

/// Makes a loaded `C` replace the existing component, not patch it. Any type with a list needs
/// this.
pub(crate) fn load_whole<C: Loadable>(app: &mut App) {
    set_loader::<C>(app, replace::<C>);
}

/// For a `C` that the plugin adds to boids and removes: a boid that was saved without a `C` loses
/// it.
pub(crate) fn load_as_transient<C: Loadable>(app: &mut App) {
    let remove: fn(&mut EntityWorldMut) = |boid| _ = boid.remove::<C>();
    app.world_mut().get_resource_or_init::<Loaded>().kinds.push((TypeId::of::<C>(), remove));
    set_loader::<C>(app, |entity, value, registry, mapper, mode| {
        note(entity, |loaded, boid| _ = loaded.states.insert((boid, TypeId::of::<C>())));
        patch::<C>(entity, value, registry, mapper, mode);
    });
}

type Loader = fn(
    &mut EntityWorldMut,
    &dyn PartialReflect,
    &TypeRegistry,
    &mut dyn EntityMapper,
    RelationshipHookMode,
);

fn set_loader<C: Loadable>(app: &mut App, loader: Loader) {
    let mut registry = app.register_type::<C>().world().resource::<AppTypeRegistry>().write();
    if let Some(access) = registry.get_type_data_mut::<ReflectComponent>(TypeId::of::<C>()) {
        let usual = access.fn_pointers().clone();
        *access =
            ReflectComponent::new(ReflectComponentFns { apply_or_insert_mapped: loader, ..usual });
    }
}

/// Bevy's own loader.
fn patch<C: Loadable>(
    entity: &mut EntityWorldMut,
    value: &dyn PartialReflect,
    registry: &TypeRegistry,
    mapper: &mut dyn EntityMapper,
    mode: RelationshipHookMode,
) {
    (ReflectComponentFns::new::<C>().apply_or_insert_mapped)(entity, value, registry, mapper, mode);
}

fn replace<C: Loadable>(
    entity: &mut EntityWorldMut,
    value: &dyn PartialReflect,
    registry: &TypeRegistry,
    mut mapper: &mut dyn EntityMapper,
    mode: RelationshipHookMode,
) {
    let Some(mut whole) = C::from_reflect(value) else {
        return patch::<C>(entity, value, registry, mapper, mode);
    };
    C::map_entities(&mut whole, &mut mapper);
    entity.insert_with_relationship_hook_mode(whole, mode);
}

/// Records a load. The world may have no plugin, as with a scene that is being put together.
fn note(entity: &mut EntityWorldMut, note: impl FnOnce(&mut Loaded, Entity)) {
    let id = entity.id();
    if let Some(mut loaded) = entity.get_resource_mut::<Loaded>() {
        note(&mut loaded, id);
    }
}

/// Removes what the plugin has added since the save, and gives the loaded boids their bundles.
pub(crate) fn finish(world: &mut World) {
    let mut loaded = world.resource_mut::<Loaded>();
    let fresh = Loaded { kinds: loaded.kinds.clone(), ..Loaded::default() };
    let Loaded { boids, overwritten, flocks, states, kinds } =
        std::mem::replace(&mut *loaded, fresh);
    for boid in overwritten {
        for (_, remove) in kinds.iter().filter(|(kind, _)| !states.contains(&(boid, *kind))) {
            world.get_entity_mut(boid).iter_mut().for_each(remove);
        }
    }
    let is_saved: EntityHashSet = boids.iter().copied().filter(|_| !flocks.is_empty()).collect();
    for flock in flocks {
        let (saved, later): (Vec<_>, Vec<_>) =
            members::of(world, flock).into_iter().partition(|boid| is_saved.contains(boid));
        // A flock that was saved without its boids keeps its current boids.
        let has_saved_boids =
            !saved.is_empty() || world.get::<Flock>(flock).is_some_and(|flock| flock.is_wiped_out);
        for boid in later.into_iter().filter(|_| has_saved_boids) {
            // A boid with no id yet was spawned by the game after the load.
            if world.get::<Boid>(boid).and_then(Boid::id).is_some() {
                world.despawn(boid);
            }
        }
    }
    for boid in boids {
        let each = world.get::<Home>(boid).and_then(|home| world.get::<EachBoid>(home.0));
        if let Some(each) = each.cloned() {
            each.complete(world, boid);
        }
    }
}
