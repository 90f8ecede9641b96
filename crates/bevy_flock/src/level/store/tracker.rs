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
    boids::{boid::Species, places::Places},
    compat::{OnAdd, OnRemove},
    space::{
        geometry::Geometry,
        settings::{Bounds, FlockSettings, Space},
    },
};

/// The entities that a query last found. Comparing lists sees every way of disabling an entity.
#[derive(Default)]
pub(crate) struct Attendance(Vec<Entity>);

impl Attendance {
    /// Takes the new list, and gives the entities that have come or gone.
    pub fn update(&mut self, now: &Query<Entity, impl QueryFilter>) -> Vec<Entity> {
        if now.iter().eq(self.0.iter().copied()) {
            return Vec::new();
        }
        let mut differences: EntityHashSet = self.0.drain(..).collect();
        self.0.extend(now);
        let come: Vec<Entity> =
            self.0.iter().copied().filter(|own| !differences.remove(own)).collect();
        differences.into_iter().chain(come).collect()
    }
}

/// A component, and where its entity is now.
pub(crate) struct Placed<'a, C> {
    pub value: &'a C,
    pub transform: GlobalTransform,
    /// The boid that it is on, or is a part of.
    pub carrier: Option<Entity>,
}

/// What a [`Tracker`] remembers. One system may use it.
#[derive(Resource)]
pub(crate) struct Tracked<C: Component> {
    attendance: Attendance,
    /// Each entity with its ancestors: all whose `Transform`s place it.
    lines: EntityHashMap<Vec<Entity>>,
    /// The same, the other way round.
    dependants: EntityHashMap<EntityHashSet>,
    /// Those that move with a boid, and so in every step.
    carried: EntityHashSet,
    broken: EntityHashSet,
    stale: EntityHashSet,
    /// The settings that they were placed under.
    frame: Option<(Space, Bounds, f32)>,
    component: PhantomData<C>,
}

impl<C: Component> Default for Tracked<C> {
    fn default() -> Self {
        Self {
            attendance: Attendance::default(),
            lines: EntityHashMap::new(),
            dependants: EntityHashMap::new(),
            carried: EntityHashSet::new(),
            broken: EntityHashSet::new(),
            stale: EntityHashSet::new(),
            frame: None,
            component: PhantomData,
        }
    }
}

impl<C: Component> Tracked<C> {
    /// Notes that an entity has moved, and so has all that is below it.
    fn disturb(&mut self, entity: Entity) {
        self.stale.extend(self.dependants.get(&entity).into_iter().flatten());
    }

    fn set_line(&mut self, entity: Entity, line: Option<impl Iterator<Item = Entity> + Clone>) {
        let known = self.lines.get(&entity).map(|known| known.iter().copied());
        if known.zip(line.clone()).is_some_and(|(known, line)| known.eq(line)) {
            return;
        }
        for above in self.lines.remove(&entity).into_iter().flatten() {
            let below = self.dependants.get_mut(&above);
            if below.is_some_and(|below| below.remove(&entity) && below.is_empty()) {
                self.dependants.remove(&above);
            }
        }
        let Some(line) = line else { return };
        line.clone().for_each(|above| _ = self.dependants.entry(above).or_default().insert(entity));
        self.lines.insert(entity, line.collect());
    }
}

type HasMoved = (Or<(Changed<Transform>, Changed<ChildOf>)>, Without<Species>, Allow<Disabled>);

#[derive(SystemParam)]
pub(crate) struct Tracker<'w, 's, C: Component> {
    values: Query<'w, 's, &'static C>,
    present: Query<'w, 's, Entity, With<C>>,
    edited: Query<'w, 's, Entity, Changed<C>>,
    moved: Query<'w, 's, Entity, HasMoved>,
    places: Places<'w, 's>,
    tracked: ResMut<'w, Tracked<C>>,
    commands: Commands<'w, 's>,
}

impl<C: Component> Tracker<'_, '_, C> {
    /// Calls `take` for each entity that may differ from the last time, with `None` if it is gone.
    /// If `take` finds something wrong, that is logged once, about a thing called `noun`.
    pub fn update(
        &mut self,
        noun: &str,
        geometry: &Geometry,
        mut take: impl FnMut(Entity, Option<Placed<C>>) -> Result<(), String>,
    ) {
        let tracked = &mut *self.tracked;
        if self.present.is_empty() && tracked.lines.is_empty() {
            return;
        }
        let FlockSettings { space, bounds, length_unit, .. } = geometry.settings;
        match tracked.frame.replace((space, bounds, length_unit)) {
            None => watch_hierarchy::<C>(&mut self.commands),
            former if former != tracked.frame => tracked.stale.extend(tracked.lines.keys()),
            _ => {}
        }
        self.moved.iter().for_each(|entity| tracked.disturb(entity));
        let mut stale = std::mem::take(&mut tracked.stale);
        stale.extend(tracked.attendance.update(&self.present));
        stale.extend(self.edited.iter().chain(tracked.carried.drain()));

        for entity in stale {
            let placed = self.values.get(entity).ok().map(|value| Placed {
                value,
                transform: self.places.stepped(entity).unwrap_or_default(),
                carrier: self.places.carrier(entity),
            });
            tracked.set_line(entity, placed.is_some().then(|| self.places.line(entity)));
            tracked.carried.extend(placed.as_ref().and_then(|own| own.carrier).map(|_| entity));
            match take(entity, placed) {
                Ok(()) => _ = tracked.broken.remove(&entity),
                Err(cause) if tracked.broken.insert(entity) => {
                    log::warn!("{noun} {entity} is ignored: {cause}");
                }
                Err(_) => {}
            }
        }
    }
}

/// Change detection misses an entity that leaves its parent, or becomes a boid.
fn watch_hierarchy<C: Component>(commands: &mut Commands) {
    commands.add_observer(|event: OnRemove<ChildOf>, mut tracked: ResMut<Tracked<C>>| {
        tracked.disturb(event.entity);
    });
    commands.add_observer(|event: OnAdd<Species>, mut tracked: ResMut<Tracked<C>>| {
        tracked.disturb(event.entity);
    });
}
