//! Bringing the level up to date with the ECS.

use std::any::TypeId;

use bevy_app::App;
use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::BoxedSystem};
use bevy_time::Time;
use bevy_transform::components::GlobalTransform;

use crate::{
    boids::clock::FlockClock,
    level::{
        query::enclosure::Enclosure,
        store::{
            Level,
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

pub(in crate::level) fn add_source<M>(app: &mut App, system: impl IntoSystem<(), (), M>) {
    let system = Box::new(IntoSystem::into_system(system));
    app.world_mut().resource_mut::<Sources>().updates.push(system);
}

/// A component that makes its entity solid.
pub(in crate::level) trait SolidKind: Component {
    /// The component's bounds and shape, or `None` if it is empty, or what is wrong with it.
    fn shape(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Result<Option<Shape>, String>;
}

pub(in crate::level) const BAD_TRANSFORM: &str =
    "its size or transform is negative, flat or not finite";

pub(in crate::level) fn add_solid_kind<C: SolidKind>(app: &mut App) {
    app.world_mut().resource_mut::<Level>().solids.kinds.push(TypeId::of::<C>());
    add_source(app.insert_resource(Tracked::<C>::default()), sync_solids::<C>);
}

fn sync_solids<C: SolidKind>(mut tracker: Tracker<C>, mut level: ResMut<Level>) {
    let Level { geometry, solids, changes, .. } = &mut *level;
    tracker.update("obstacle", geometry, |entity, placed| {
        let key = (entity, TypeId::of::<C>());
        let solid = placed.map_or(Ok(None), |Placed { value, transform, carrier: owner }| {
            let (shape, place) = (value.shape(transform, geometry)?, transform.affine());
            Ok(shape.map(|(ball, surface)| {
                let rest = if owner.is_some() { Rest::Moving } else { Rest::Here };
                (ball, Solid { ball, surface, entity, owner, place, motion: None, rest })
            }))
        });
        let outcome = solid.as_ref().map(drop).map_err(String::clone);
        let former = solids.index.set(key, solid.ok().flatten());
        if let Some(former) = former.filter(|former| !former.is_left_out_of_routes()) {
            changes.add(former.ball);
        }
        solids.touched.insert(key);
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
    for key in std::mem::take(touched) {
        last_touched.push(key);
        let Ok(mut last) = last_places.get_mut(key.0) else { continue };
        let Some(solid) = index.get_mut(&key) else {
            *last = LastPlace::default();
            continue;
        };
        let before = last.advance(clock.step(), (solid.place, solid.ball), geometry);
        solid.motion = before.map(|before| Motion::new(before, solid.place, geometry));
        moved.extend(before.map(|_| key));
    }
    *longest_push = if moved.is_empty() { 0.0 } else { TELEPORT_SPEED * time.delta_secs() };
}

/// The entities whose geometry is still loading.
pub(crate) fn parts_loading(world: &mut World) -> Vec<Entity> {
    let loaders = world.resource::<Sources>().loaders.clone();
    loaders.into_iter().flat_map(|list| list(world)).collect()
}
