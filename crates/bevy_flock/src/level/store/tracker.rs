//! Finding the entities with some component that have come, gone, changed or moved.

use std::marker::PhantomData;

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    entity_disabling::Disabled,
    prelude::*,
    query::QueryFilter,
    system::SystemParam,
};
use bevy_transform::prelude::*;

use crate::{
    boids::{boid::Species, world_transforms::WorldTransforms},
    compat::{OnAdd, OnRemove},
    level::store::layers::SolidLayers,
    space::{
        geometry::Geometry,
        settings::{Bounds, FlockSettings, Space},
    },
};

/// The entities that a query last found. Comparing lists sees every way of disabling an entity.
#[derive(Default)]
pub(crate) struct QueryMembership(Vec<Entity>);

impl QueryMembership {
    /// Stores the query's current entities, and returns those that have been added or removed.
    pub fn update(&mut self, now: &Query<Entity, impl QueryFilter>) -> Vec<Entity> {
        if now.iter().eq(self.0.iter().copied()) {
            return Vec::new();
        }
        // Most changes leave all but a few entities where they were in the list.
        let before = std::mem::replace(&mut self.0, now.iter().collect());
        let is_same = |(one, other): &(&Entity, &Entity)| one == other;
        let start = before.iter().zip(&self.0).take_while(is_same).count();
        let (before, now) = (&before[start..], &self.0[start..]);
        let end = before.iter().rev().zip(now.iter().rev()).take_while(is_same).count();
        let (before, now) = (&before[..before.len() - end], &now[..now.len() - end]);
        let has_moved = |(index, entity): &(usize, &Entity), other: &[Entity]| {
            other.get(*index) != Some(entity)
        };
        let gone = before.iter().enumerate().filter(|entry| has_moved(entry, now));
        let mut differences: EntityHashSet = gone.map(|(_, &entity)| entity).collect();
        let come = now
            .iter()
            .enumerate()
            .filter(|entry| has_moved(entry, before))
            .map(|(_, &entity)| entity);
        let added: Vec<Entity> = come.filter(|entity| !differences.remove(entity)).collect();
        differences.into_iter().chain(added).collect()
    }
}

/// A component, and where its entity is now.
pub(crate) struct Placed<'a, C> {
    pub value: &'a C,
    pub transform: GlobalTransform,
    /// The boid that the entity is, or is a descendant of.
    pub carrier: Option<Entity>,
    pub layers: SolidLayers,
}

/// What a [`Tracker`] remembers between runs. Only one system may use it.
#[derive(Resource)]
pub(crate) struct Tracked<C: Component> {
    membership: QueryMembership,
    /// For each tracked entity, itself and its ancestors: all whose `Transform`s affect it.
    ancestry: EntityHashMap<Vec<Entity>>,
    /// The inverse of `ancestry`: for each entity, the tracked entities that move with it.
    dependants: EntityHashMap<EntityHashSet>,
    /// The entities that move with a boid, and so in every step.
    carried: EntityHashSet,
    /// The invalid entities, which have been warned about.
    broken: EntityHashSet,
    /// The entities to look at again in the next update.
    stale: EntityHashSet,
    /// The settings that the entities were placed under. The bounds matter only if they wrap.
    settings: Option<(Space, Option<Bounds>, f32)>,
    component: PhantomData<C>,
}

impl<C: Component> Default for Tracked<C> {
    fn default() -> Self {
        Self {
            membership: QueryMembership::default(),
            ancestry: EntityHashMap::new(),
            dependants: EntityHashMap::new(),
            carried: EntityHashSet::new(),
            broken: EntityHashSet::new(),
            stale: EntityHashSet::new(),
            settings: None,
            component: PhantomData,
        }
    }
}

impl<C: Component> Tracked<C> {
    /// Notes that an entity has moved, and so have its descendants.
    fn mark_moved(&mut self, entity: Entity) {
        self.stale.extend(self.dependants.get(&entity).into_iter().flatten());
    }

    fn set_ancestry(
        &mut self,
        entity: Entity,
        chain: Option<impl Iterator<Item = Entity> + Clone>,
    ) {
        let known = self.ancestry.get(&entity).map(|known| known.iter().copied());
        if known.zip(chain.clone()).is_some_and(|(known, chain)| known.eq(chain)) {
            return;
        }
        for ancestor in self.ancestry.remove(&entity).into_iter().flatten() {
            let dependants = self.dependants.get_mut(&ancestor);
            if dependants
                .is_some_and(|dependants| dependants.remove(&entity) && dependants.is_empty())
            {
                self.dependants.remove(&ancestor);
            }
        }
        let Some(chain) = chain else { return };
        chain
            .clone()
            .for_each(|ancestor| _ = self.dependants.entry(ancestor).or_default().insert(entity));
        self.ancestry.insert(entity, chain.collect());
    }
}

type HasMoved = (
    Or<(Changed<Transform>, Changed<ChildOf>, Changed<SolidLayers>)>,
    Without<Species>,
    Allow<Disabled>,
);

#[derive(SystemParam)]
pub(crate) struct Tracker<'w, 's, C: Component> {
    values: Query<'w, 's, &'static C>,
    present: Query<'w, 's, Entity, With<C>>,
    edited: Query<'w, 's, Entity, Changed<C>>,
    moved: Query<'w, 's, Entity, HasMoved>,
    transforms: WorldTransforms<'w, 's>,
    layers: Query<'w, 's, &'static SolidLayers, Allow<Disabled>>,
    tracked: ResMut<'w, Tracked<C>>,
    commands: Commands<'w, 's>,
}

impl<C: Component> Tracker<'_, '_, C> {
    /// Calls `apply` for each entity that may have changed since the last update, with `None` if it
    /// is gone. An error from `apply` is logged once, and `noun` names the kind of thing in that
    /// message.
    pub fn update(
        &mut self,
        noun: &str,
        geometry: &Geometry,
        mut apply: impl FnMut(Entity, Option<Placed<C>>) -> Result<(), String>,
    ) {
        let tracked = &mut *self.tracked;
        if self.present.is_empty() && tracked.ancestry.is_empty() {
            return;
        }
        let FlockSettings { space, bounds, length_unit, .. } = geometry.settings;
        match tracked.settings.replace((space, geometry.wrap.map(|_| bounds), length_unit)) {
            None => watch_hierarchy::<C>(&mut self.commands),
            former if former != tracked.settings => tracked.stale.extend(tracked.ancestry.keys()),
            _ => {}
        }
        self.moved.iter().for_each(|entity| tracked.mark_moved(entity));
        let mut stale = std::mem::take(&mut tracked.stale);
        stale.extend(tracked.membership.update(&self.present));
        stale.extend(self.edited.iter().chain(tracked.carried.drain()));

        let has_layers = !stale.is_empty() && !self.layers.is_empty();
        let layers_of = |entity| {
            let mut upwards = has_layers.then(|| self.transforms.self_and_ancestors(entity))?;
            upwards.find_map(|entity| self.layers.get(entity).ok().copied())
        };
        for entity in stale {
            let placed = self.values.get(entity).ok().map(|value| Placed {
                value,
                transform: self.transforms.simulated_transform(entity).unwrap_or_default(),
                carrier: self.transforms.owning_boid(entity),
                layers: layers_of(entity).unwrap_or_default(),
            });
            tracked.set_ancestry(
                entity,
                placed.is_some().then(|| self.transforms.self_and_ancestors(entity)),
            );
            tracked
                .carried
                .extend(placed.as_ref().and_then(|placed| placed.carrier).map(|_| entity));
            match apply(entity, placed) {
                Ok(()) => _ = tracked.broken.remove(&entity),
                Err(cause) if tracked.broken.insert(entity) => {
                    log::warn!("{noun} {entity} is ignored: {cause}");
                }
                Err(_) => {}
            }
        }
    }
}

/// Change detection misses an entity that leaves its parent, loses its layers or becomes a boid.
fn watch_hierarchy<C: Component>(commands: &mut Commands) {
    commands.add_observer(|event: OnRemove<ChildOf>, mut tracked: ResMut<Tracked<C>>| {
        tracked.mark_moved(event.entity);
    });
    commands.add_observer(|event: OnRemove<SolidLayers>, mut tracked: ResMut<Tracked<C>>| {
        tracked.mark_moved(event.entity);
    });
    commands.add_observer(|event: OnAdd<Species>, mut tracked: ResMut<Tracked<C>>| {
        tracked.mark_moved(event.entity);
    });
}
