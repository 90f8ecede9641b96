//! Spawning and despawning a [`Wildlife`]'s flocks as its foci move.

use bevy_asset::Assets;
use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_math::{IVec2, Vec3};
use bevy_platform::collections::HashSet;
use bevy_transform::components::Transform;

use crate::{
    boids::{each_boid::EachBoid, flock::Flock, world_transforms::point_in},
    features::{
        lod::focus::FlockFocus,
        wildlife::{WildFlock, Wildlife, sites::Territory},
    },
    level::store::{
        Level,
        sources::{parts_loading, refresh_level},
    },
    profile::SpeciesProfile,
    random,
    schedule::sets::StepSchedule,
    space::{geometry::Geometry, settings::FlockSettings},
};

/// Flocks come and go when a focus has moved by this share of the radius.
const UPDATE_DISTANCE: f32 = 1.0 / 32.0;

/// A flock goes when its home is this many radii from every focus, and its animals are beyond one.
const LEAVING_RADII: f32 = 1.1;

/// In a schedule of the game's own, a flock outlasts its boids by this many steps. A rollback that brought back
/// both at once would lose the boids' homes.
const LINGERING_STEPS: u16 = 256;

/// Beyond this many sources that are alike, the rest start afresh in every step.
const MAX_ALIKE: usize = 1024;

pub(super) type Queries = (
    QueryState<(Entity, &'static Wildlife)>,
    QueryState<(Entity, &'static WildFlock), Allow<Disabled>>,
    QueryState<Entity, With<FlockFocus>>,
);

pub(super) fn keep_flocks(world: &mut World, mut queries: Local<Option<Queries>>) {
    let new = || (QueryState::new(world), QueryState::new(world), QueryState::new(world));
    let (sources, flocks, foci) = queries.get_or_insert_with(new);
    let settings = *world.resource::<FlockSettings>();
    if settings.validate().is_err() {
        return;
    }
    let geometry = &Geometry::new(settings);
    let foci = foci.iter(world).filter_map(|focus| point_in(world, focus));
    let foci: Vec<_> = foci.map(|point| geometry.horizontal(geometry.locate(point))).collect();

    let mut due = Vec::new();
    for (key, entity, wildlife) in with_keys(sources.iter(world), world.resource(), &settings) {
        let step = UPDATE_DISTANCE * wildlife.radius / settings.length_unit;
        let is_near = |points: &[Vec3], others: &[Vec3]| {
            points.iter().all(|point| others.iter().any(|other| point.distance(*other) <= step))
        };
        let is_covered = is_near(&foci, &wildlife.covered) && is_near(&wildlife.covered, &foci);
        if wildlife.covered_as != key || !is_covered && wildlife.validate().is_ok() {
            due.push((key, entity));
        }
    }
    let flocks: Vec<_> = flocks.iter(world).map(|(entity, &flock)| (entity, flock)).collect();
    for &(entity, flock) in &flocks {
        match flock.lingers {
            Some(0) => _ = world.try_despawn(entity),
            Some(steps) => {
                _ = world
                    .get_mut::<WildFlock>(entity)
                    .map(|mut flock| flock.lingers = Some(steps - 1))
            }
            None if sources.get(world, flock.source).is_ok() => follow(world, entity, flock.source),
            None => {
                // A source that is only disabled starts afresh when it is back.
                if let Some(mut source) = world.get_mut::<Wildlife>(flock.source) {
                    source.covered.clear();
                }
                dismiss(world, entity);
            }
        }
    }
    if due.is_empty() {
        return;
    }
    refresh_level(world);
    due.sort_unstable();
    let is_loading = !parts_loading(world).is_empty();
    for (key, source) in due {
        let own =
            flocks.iter().filter(|(_, flock)| flock.source == source && flock.lingers.is_none());
        let own: Vec<_> = own.map(|&(entity, flock)| (entity, flock.cell)).collect();
        update(world, (source, key), own, &foci, is_loading);
    }
}

/// The sources whose species have loaded, each with a key of its own. Sources that are alike would otherwise
/// get the same homes and ids, so each takes another key from one sequence, and keeps it.
fn with_keys<'a>(
    sources: impl Iterator<Item = (Entity, &'a Wildlife)>,
    profiles: &Assets<SpeciesProfile>,
    settings: &FlockSettings,
) -> Vec<(u64, Entity, &'a Wildlife)> {
    let sequence = |first| std::iter::successors(Some(first), |&key| Some(random::mix(key, 1)));
    let mut all: Vec<_> = sources
        .filter_map(|(entity, wildlife)| {
            let first = wildlife.key(profiles.get(&wildlife.species)?, settings);
            let kept = sequence(first).take(MAX_ALIKE).find(|&key| key == wildlife.covered_as);
            Some((kept.unwrap_or(first), entity, wildlife))
        })
        .collect();
    all.sort_by_cached_key(|&(key, entity, wildlife)| (key != wildlife.covered_as, entity.index()));
    let mut taken = HashSet::new();
    for (key, ..) in &mut all {
        *key = sequence(*key).find(|&key| taken.insert(key)).unwrap_or(*key);
    }
    all
}

/// Gives a flock the species and the [`EachBoid`] of its source, which a game may set again after a load.
fn follow(world: &mut World, flock: Entity, source: Entity) {
    let Ok([mut flock, source]) = world.get_entity_mut([flock, source]) else { return };
    let (each, wildlife) = (source.get::<EachBoid>(), source.get::<Wildlife>());
    let each = each.filter(|_| !flock.contains::<EachBoid>()).cloned();
    if let Some((flock, wildlife)) = flock.get_mut::<Flock>().zip(wildlife) {
        flock.map_unchanged(|flock| &mut flock.species).clone_from_if_neq(&wildlife.species);
    }
    if let Some(each) = each {
        let flock = flock.id();
        world.entity_mut(flock).insert(each);
    }
}

fn dismiss(world: &mut World, flock: Entity) {
    let may_roll_back = !world.resource::<StepSchedule>().is_bevys();
    let Ok(mut flock) = world.get_entity_mut(flock) else { return };
    if !may_roll_back {
        return flock.despawn();
    }
    flock.get_mut::<Flock>().into_iter().for_each(|mut flock| flock.set_count(0));
    flock
        .get_mut::<WildFlock>()
        .into_iter()
        .for_each(|mut flock| flock.lingers = Some(LINGERING_STEPS));
}

/// Despawns those of a source's `flocks` that are far away, and spawns those that have come within its radius.
fn update(
    world: &mut World,
    (source, key): (Entity, u64),
    flocks: Vec<(Entity, IVec2)>,
    foci: &[Vec3],
    is_loading: bool,
) {
    let Some(mut wildlife) = world.get::<Wildlife>(source).cloned() else { return };
    let is_afresh = wildlife.covered_as != key;
    // The first flocks wait for the level that they come with.
    if is_loading && (is_afresh || wildlife.covered.is_empty()) {
        return;
    }
    if is_afresh {
        wildlife.covered.clear();
    }
    let geometry = world.resource::<Level>().geometry;
    let (unit, mut taken) = (geometry.settings.length_unit, HashSet::new());
    let is_within = |point: Vec3, radii: f32| {
        let distance = |&focus: &Vec3| geometry.horizontal(geometry.offset(focus, point)).length();
        foci.iter().any(|focus| distance(focus) <= radii * wildlife.radius / unit)
    };
    for (entity, cell) in flocks {
        let is_near = point_in(world, entity)
            .is_some_and(|home| is_within(geometry.locate(home), LEAVING_RADII));
        let corners = world.get::<Flock>(entity).and_then(|flock| flock.detail.corners);
        let is_in_sight = corners.is_some_and(|[min, max]| {
            foci.iter().any(|focus| is_within(focus.max(min).min(max), 1.0))
        });
        if !is_afresh && (is_near || is_in_sight) {
            taken.insert(cell);
        } else {
            dismiss(world, entity);
        }
    }
    let new_flocks = match (
        wildlife.validate(),
        world.resource::<Assets<SpeciesProfile>>().get(&wildlife.species),
    ) {
        (Ok(()), Some(profile)) => {
            let territory = Territory::new(&wildlife, key, profile, world.resource());
            territory.new_flocks(foci, &wildlife.covered, &taken)
        }
        (validity, _) => {
            _ = validity.inspect_err(|error| {
                log::warn!("the Wildlife of {source} spawns nothing: {error}")
            });
            Vec::new()
        }
    };
    let each = world.get::<EachBoid>(source).cloned();
    for (cell, home, flock) in new_flocks {
        let place = Transform::from_translation(home * unit);
        let mut flock = world.spawn((flock, place, WildFlock { source, cell, lingers: None }));
        each.iter().for_each(|each| _ = flock.insert(each.clone()));
    }
    if let Some(mut wildlife) = world.get_mut::<Wildlife>(source) {
        (wildlife.covered, wildlife.covered_as) = (foci.to_vec(), key);
    }
}
