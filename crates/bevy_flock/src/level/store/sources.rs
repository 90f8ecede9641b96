//! Bringing the level up to date with the ECS.

use std::any::TypeId;

use bevy_app::App;
use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::BoxedSystem};
use bevy_math::Affine3A;
use bevy_time::Time;
use bevy_transform::components::GlobalTransform;

use crate::{
    boids::clock::FlockClock,
    level::{
        query::enclosure::Enclosure,
        store::{
            Level,
            bounds_index::BoundingVolume,
            motion::{LastPlace, Motion},
            solids::{Rest, Shape, Solid, Solids},
            tracker::{Placed, Tracked, Tracker},
        },
    },
    space::{geometry::Geometry, settings::FlockSettings},
};

/// A solid that goes faster than this, in metres per second, counts as teleported, and pushes
/// nothing on the way.
const TELEPORT_SPEED: f32 = 120.0;

/// About the most solids that are remembered as gone until the next step.
const MAX_GONE: usize = 1 << 16;

/// The systems that copy each kind of geometry into the level. They are in no schedule, since the
/// level has to be up to date both for a step and whenever a flock spawns.
#[derive(Resource, Default)]
pub(crate) struct Sources {
    updates: Vec<BoxedSystem>,
    /// How many of the `updates` have been initialised. That waits until a system first runs,
    /// because the game may register more ways of disabling entities until then.
    initialised: usize,
    /// Each function lists the entities whose geometry has yet to load.
    pub(in crate::level) loaders: Vec<fn(&mut World) -> Vec<Entity>>,
}

/// Marks a part of the level that is still loading. A flock that is spawned meanwhile waits until
/// this is removed, so that its boids start clear of that part.
#[derive(Component, Clone, Copy, Debug, Default)]
pub struct LevelLoading;

pub(in crate::level) fn add_source<M>(app: &mut App, system: impl IntoSystem<(), (), M>) {
    let system = Box::new(IntoSystem::into_system(system));
    app.world_mut().resource_mut::<Sources>().updates.push(system);
}

/// A component that makes its entity solid.
pub(in crate::level) trait SolidKind: Component {
    /// What a warning calls the thing that is ignored.
    const NOUN: &str = "obstacle";

    /// Each of its parts, or what is wrong with that.
    fn parts(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> impl Iterator<Item = Result<Part, String>>;
}

/// A shape as it stands, and its transform within its entity if that has several.
pub(in crate::level) type Part = (Shape, Option<Affine3A>);

pub(in crate::level) const BAD_TRANSFORM: &str =
    "its size or transform is negative, flat or not finite";

impl<C> Placed<'_, C> {
    /// The solid for one part of this `entity`.
    pub(in crate::level) fn solid(&self, entity: Entity, ((ball, surface), offset): Part) -> Solid {
        let (owner, layers, place) = (self.carrier, self.layers, self.transform.affine());
        let rest = if owner.is_some() { Rest::Moving } else { Rest::Here };
        let offset = offset.map(Box::new);
        Solid { ball, surface, entity, owner, layers, place, offset, motion: None, rest }
    }
}

pub(in crate::level) fn add_solid_kind<C: SolidKind>(app: &mut App) {
    add_source(app.insert_resource(Tracked::<C>::default()), sync_solids::<C>);
}

fn sync_solids<C: SolidKind>(mut tracker: Tracker<C>, mut level: ResMut<Level>) {
    let Level { geometry, solids, changes, .. } = &mut *level;
    tracker.update(C::NOUN, geometry, |entity, placed| {
        let (key, mut count, mut outcome) = (|part| (entity, TypeId::of::<C>(), part), 0, Ok(()));
        if let Some(placed) = &placed {
            for part in placed.value.parts(placed.transform, geometry) {
                match part {
                    Ok(part) => {
                        solids.insert(key(count), placed.solid(entity, part), changes);
                        count += 1;
                    }
                    Err(cause) => outcome = outcome.and(Err(cause)),
                }
            }
        }
        while solids.remove(key(count), changes) {
            count += 1;
        }
        solids.touched.insert(key(0));
        outcome
    });
}

/// Copies every change in the ECS into the level.
pub(crate) fn refresh_level(world: &mut World) {
    let settings = *world.resource::<FlockSettings>();
    let mut level = world.resource_mut::<Level>();
    if settings != level.geometry.settings && settings.validate().is_ok() {
        level.geometry = Geometry::new(settings);
        level.edges = Enclosure::of_world(&level.geometry);
    }
    let mut sources = world.resource_mut::<Sources>();
    let mut updates = std::mem::take(&mut sources.updates);
    let initialised = std::mem::replace(&mut sources.initialised, updates.len());
    updates.iter_mut().skip(initialised).for_each(|system| _ = system.initialize(world));
    for system in &mut updates {
        if let Err(error) = system.run((), world) {
            log::error!("a part of the level is out of date: {error}");
        }
    }
    world.resource_mut::<Sources>().updates = updates;
    let mut level = world.resource_mut::<Level>();
    // Only a step empties the list, and a game may ask about a level that has no boids.
    let Solids { index, touched, .. } = &mut level.solids;
    if touched.len() > 2 * index.len() + MAX_GONE {
        touched.retain(|key| index.get(key).is_some());
    }
    level.solids.index.update();
    level.waters.basins.update();
    level.areas.update();
}

/// Once in each step, after [`refresh_level`], works out how the solids have moved since the last.
pub(crate) fn note_motion(
    mut level: ResMut<Level>,
    mut last_places: Query<&mut LastPlace, Allow<Disabled>>,
    (clock, time): (Res<FlockClock>, Res<Time>),
) {
    let Level {
        geometry,
        solids: Solids { index, touched, last_touched, moved, longest_push, .. },
        ..
    } = &mut *level;
    for key in moved.drain(..) {
        index.get_mut(&key).into_iter().for_each(|solid| solid.motion = None);
    }
    last_touched.clear();
    last_touched.extend(std::mem::take(touched));
    last_touched.sort_unstable_by_key(|key| key.0);
    for keys in last_touched.chunk_by(|one, other| one.0 == other.0) {
        let Ok(mut last) = last_places.get_mut(keys[0].0) else { continue };
        let parts = keys.iter().filter_map(|key| index.get(key));
        let bounds = BoundingVolume::of_all(parts.clone().map(|solid| solid.ball));
        let Some((place, bounds)) = parts.map(|solid| solid.place).next().zip(bounds) else {
            *last = LastPlace::default();
            continue;
        };
        let Some(before) = last.advance(clock.step(), (place, bounds), geometry) else { continue };
        let motion = Some(Motion::new(before, place, geometry));
        for key in keys {
            index.get_mut(key).into_iter().for_each(|solid| solid.motion = motion);
        }
        moved.extend(keys);
    }
    *longest_push = if moved.is_empty() { 0.0 } else { TELEPORT_SPEED * time.delta_secs() };
}

/// The entities whose geometry is still loading.
pub(crate) fn parts_loading(world: &mut World) -> Vec<Entity> {
    let loaders = world.resource::<Sources>().loaders.clone();
    let mut loading: Vec<_> =
        world.query_filtered::<Entity, With<LevelLoading>>().iter(world).collect();
    loading.extend(loaders.into_iter().flat_map(|list| list(world)));
    loading
}
