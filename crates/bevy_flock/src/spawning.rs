//! Giving each flock the boids that it asks for.

mod oval;
mod placing;

use bevy_app::{App, prelude::*};
use bevy_asset::{AssetId, Assets};
use bevy_ecs::{entity::EntityHashSet, entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;
use bevy_transform::components::Transform;

use crate::{
    boids::{
        activity::Activity,
        arrivals,
        arrivals::Arrivals,
        boid::{Boid, Position, Species, Velocity},
        clock::{FlockClock, Restarted},
        each_boid,
        each_boid::{AwaitsBundle, EachBoid, ReadyForBundle},
        flock::Flock,
        goal::Goal,
        loading,
        loading::Loaded,
        lod::Lod,
        members,
        roost::Home,
        world_transforms::{point_in, transform_in},
    },
    level::{
        query::enclosure::Enclosure,
        store::{
            Level,
            sources::{parts_loading, refresh_level},
        },
    },
    profile::SpeciesProfile,
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, StepAppExt, StepSchedule},
    },
    space::settings::{Bounds, FlockSettings},
    spawning::placing::Placing,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_step_systems(Part::Spawn, timed(populate).run_if(is_work_waiting));
    // Flocks also fill while time is paused.
    if app.world().resource::<StepSchedule>().is_bevys() {
        app.add_systems(PreUpdate, populate.run_if(is_work_waiting).before(FlockSystems::Step));
    }
}

/// Despawns every [`Flock`]'s boids and starts them afresh from `seed`. Profiles keep their edits.
///
/// If no other boids remain, the run repeats the first one with that seed exactly.
pub fn restart_flocks(world: &mut World, seed: u64) {
    members::forget(world);
    let flocks: Vec<Entity> = world.query_filtered::<Entity, With<Flock>>().iter(world).collect();
    for entity in flocks {
        members::shrink(world, entity, 0);
        if let Some(mut flock) = world.get_mut::<Flock>(entity) {
            flock.is_filled = false;
        }
        if let Some(Goal::Waypoints { next, .. }) = world.get_mut::<Goal>(entity).as_deref_mut() {
            *next = 0;
        }
    }
    world.get_resource_or_init::<FlockSettings>().seed = seed;
    if world.query_filtered::<(), (With<Species>, Allow<Disabled>)>().iter(world).next().is_none() {
        world.insert_resource(FlockClock::default());
        world.trigger(Restarted);
    }
    let mut flocks = world.query();
    populate(world, &mut flocks);
}

fn is_work_waiting(
    (flocks, awaiting): (Query<&Flock>, Query<(), ReadyForBundle>),
    (arrivals, loaded): (Res<Arrivals>, Res<Loaded>),
) -> bool {
    arrivals.any_unseen()
        || loaded.any()
        || !awaiting.is_empty()
        || flocks.iter().any(|flock| !flock.is_settled())
}

fn populate(world: &mut World, flocks: &mut QueryState<(Entity, &Flock)>) {
    members::forget(world);
    loading::finish(world);
    arrivals::admit(world);
    each_boid::give_bundles_to_loaded_flocks(world);
    let unsettled = flocks.iter(world).filter(|(_, flock)| !flock.is_settled());
    let mut waiting: Vec<_> = unsettled.map(|(entity, flock)| (flock.turn, entity)).collect();
    let settings = *world.resource::<FlockSettings>();
    // What is wrong with a profile or the settings is reported when a step first meets it.
    if waiting.is_empty() || settings.validate().is_err() {
        return;
    }
    waiting.sort_by_cached_key(|&(turn, _)| turn);
    let mut loading = None;
    for (_, entity) in waiting {
        if let Some(flock) = settle(world, entity, &mut loading) {
            fill(world, entity, &flock);
        }
    }
}

/// On a flock that waits for these parts of the level. It does not wait for any that come later.
#[derive(Component)]
struct Awaiting(Vec<Entity>);

/// Whether the level that a flock came with is there. The first call brings the level up to date,
/// and lists what is `loading`.
fn has_its_level(world: &mut World, flock: Entity, loading: &mut Option<EntityHashSet>) -> bool {
    let loading = loading.get_or_insert_with(|| {
        refresh_level(world);
        parts_loading(world).into_iter().collect()
    });
    let Ok(mut flock) = world.get_entity_mut(flock) else { return false };
    let mut awaited = flock.take().map_or(loading.iter().copied().collect(), |Awaiting(own)| own);
    awaited.retain(|part| loading.contains(part));
    let is_there = awaited.is_empty();
    if !is_there {
        flock.insert(Awaiting(awaited));
    }
    is_there
}

/// Takes in what has changed about a flock, and gives it if it is now to be filled.
fn settle(world: &mut World, entity: Entity, loading: &mut Option<EntityHashSet>) -> Option<Flock> {
    let mut flock = world.get::<Flock>(entity)?.clone();
    let (species, is_loaded) = (flock.species.id(), profile(world, &flock).is_some());
    flock.is_filled &= match flock.known_count.replace(flock.count) {
        Some(count) => count == flock.count,
        // It comes from a save or a scene.
        None => flock.is_wiped_out || !members::of(world, entity).is_empty(),
    };
    if is_loaded && let Some(former) = flock.known_species.replace(species) {
        flock.is_filled &= former == species || !replace_species(world, entity, &flock, former);
    }
    let is_due = is_loaded && !flock.is_filled && has_its_level(world, entity, loading);
    if is_due {
        (flock.is_filled, flock.is_wiped_out) = (true, false);
        flock.detail = Lod::default();
    }
    world.get_mut::<Flock>(entity)?.set_if_neq(flock.clone());
    is_due.then_some(flock)
}

/// Despawns the boids of a flock's former species, and tells whether there were any.
fn replace_species(
    world: &mut World,
    entity: Entity,
    flock: &Flock,
    former: AssetId<SpeciesProfile>,
) -> bool {
    let mut has_despawned = false;
    for boid in members::of(world, entity) {
        let Some(mut species) = world.get_mut::<Species>(boid).filter(|own| own.0.id() == former)
        else {
            continue;
        };
        // A save holds the default handle for a species that was made in code. Those boids are
        // waiting to be told what they are.
        if former == AssetId::default() {
            species.0 = flock.species.clone();
        } else {
            has_despawned |= world.despawn(boid);
        }
    }
    has_despawned
}

fn profile<'w>(world: &'w World, flock: &Flock) -> Option<&'w SpeciesProfile> {
    world.resource::<Assets<SpeciesProfile>>().get(&flock.species)
}

fn fill(world: &mut World, entity: Entity, flock: &Flock) {
    if let Err(error) = flock.validate() {
        return log::warn!("flock {entity} spawns no boids: {error}");
    }
    let present = members::shrink(world, entity, flock.count as usize) as u32;
    let Some(profile) = profile(world, flock).filter(|_| present < flock.count) else { return };
    let mut clock = world.resource::<FlockClock>().clone();
    let reserved = flock
        .first_id
        .filter(|&id| present == 0 && (Boid::RESERVED..2 * Boid::RESERVED).contains(&id));
    let id = |number| reserved.map_or_else(|| clock.new_id(), |first| first + u64::from(number));
    let ids: Vec<u64> = (present..flock.count).map(id).collect();
    let home = point_in(world, entity).unwrap_or(Vec3::ZERO);
    let (level, habitat) = (world.resource::<Level>(), &profile.habitat);
    let pen = world.get::<Bounds>(entity).zip(transform_in(world, entity));
    let pen = pen.and_then(|(&own, place)| {
        Enclosure::pen(own, place, habitat.medium, &level.geometry).ok()?
    });
    let site = level.around(
        Entity::PLACEHOLDER,
        habitat,
        pen.as_ref(),
        home / level.geometry.settings.length_unit,
    );
    let placing = Placing::new(&flock.start, site, home, flock.count, profile, ids[0]);
    let starts: Vec<_> = ids.iter().zip(present..).map(|(&id, at)| placing.of(id, at)).collect();
    let activity = Activity::moving_in(habitat.medium);
    if let Some(mut flock) = world.get_mut::<Flock>(entity).filter(|_| present == 0) {
        (flock.first_id, flock.detail.first_step) = (Some(ids[0]), Some(clock.step()));
    }
    *world.resource_mut() = clock;
    world.get_resource_or_init::<Arrivals>().expected =
        ids[0]..ids[0].saturating_add(ids.len() as u64);

    if let Some(mut awaiting) = world.get_mut::<AwaitsBundle>(entity) {
        awaiting.first_spawned.get_or_insert(ids[0]);
    }
    let each = world.get::<EachBoid>(entity).cloned();
    let boids = world.spawn_batch(ids.into_iter().zip(starts).map(|(id, (position, velocity))| {
        (
            Species(flock.species.clone()),
            Boid::numbered(id),
            activity,
            Position(position),
            Velocity(velocity),
            Transform::from_translation(position),
            Home(entity),
        )
    }));
    let boids: Vec<Entity> = boids.collect();
    world.flush();
    if let Some(each) = each {
        boids.into_iter().for_each(|boid| each.give(world, boid));
    }
}
