//! Saving and loading with Bevy's own serialiser.

use bevy::{
    asset::uuid::Uuid,
    ecs::{entity::EntityHashMap, entity_disabling::Disabled},
    prelude::*,
    world_serialization::{
        DynamicWorldBuilder,
        serde::{DynamicWorldSerializer, WorldDeserializer},
    },
};
use bevy_flock::{Start, prelude::*};
use bincode::Options;
use serde::de::DeserializeSeed;

use crate::sim::{Sim, falcon};

/// A game's own component, which brings the types that are not components into a save.
#[derive(Component, Reflect, Default)]
#[reflect(Component)]
#[type_path = "game"]
pub struct Library {
    pub species: Vec<SpeciesProfile>,
    pub scenarios: Vec<Scenario>,
}

pub const SPARROW: usize = 0;
pub const STARLING: usize = 1;
pub const PREDATOR: usize = 2;

/// A handle that means the same in every app.
pub fn handle(kind: usize) -> Handle<SpeciesProfile> {
    Uuid::from_u128(kind as u128 + 1).into()
}

/// An app that has the species, and nothing in its world.
pub fn new_game() -> Sim {
    let mut sim = Sim::new();
    sim.register_type::<Library>().register_type::<Disabled>().register_type::<Transform>();
    let presets = [SpeciesProfile::sparrow, SpeciesProfile::starling, SpeciesProfile::predator];
    for (kind, preset) in presets.into_iter().enumerate() {
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(kind), preset()).unwrap();
    }
    sim
}

/// These entities and the plugin's resources.
fn extract(sim: &Sim, entities: impl IntoIterator<Item = Entity>) -> DynamicWorld {
    let registry = sim.world().resource::<AppTypeRegistry>().read();
    let mut saved = DynamicWorldBuilder::from_world(sim.world(), &registry)
        .extract_entities(entities.into_iter())
        .extract_resources()
        .build();
    saved.resources.retain(|resource| resource.reflect_type_path().starts_with("bevy_flock::"));
    saved.resources.sort_by(|a, b| a.reflect_type_path().cmp(b.reflect_type_path()));
    saved
}

/// The text of a save that holds these entities and the plugin's resources.
pub fn save(sim: &Sim, entities: impl IntoIterator<Item = Entity>) -> String {
    extract(sim, entities).serialize(&sim.world().resource::<AppTypeRegistry>().read()).unwrap()
}

pub fn parse(sim: &Sim, text: &str) -> DynamicWorld {
    let reader = WorldDeserializer {
        type_registry: &sim.world().resource::<AppTypeRegistry>().read(),
        load_from_path: &mut sim.world().resource::<AssetServer>(),
    };
    reader.deserialize(&mut ron::Deserializer::from_str(text).unwrap()).unwrap()
}

/// A new app with a save in it, and where each saved entity went.
pub fn load(text: &str) -> (Sim, EntityHashMap<Entity>) {
    let (mut sim, mut map) = (new_game(), EntityHashMap::new());
    parse(&sim, text).write_to_world(sim.world_mut(), &mut map).unwrap();
    (sim, map)
}

pub fn everything(sim: &mut Sim) -> Vec<Entity> {
    let mut placed = sim.world_mut().query_filtered::<Entity, (With<Transform>, Allow<Disabled>)>();
    placed.iter(sim.world()).collect()
}

#[test]
fn a_loaded_game_flies_on_bit_for_bit() {
    let mut sim = new_game();
    sim.world_mut().resource_mut::<FlockSettings>().seed = 9;
    let rock = sim.spawn((Obstacle::Sphere { radius: 2.0 }, Transform::from_xyz(9.0, 18.0, 0.0)));
    let route = Goal::patrol([Vec3::Y * 18.0, vec3(30.0, 20.0, 0.0)], 5.0);
    let flock = sim.spawn((Flock::new(handle(SPARROW), 150), route));
    sim.spawn((Flock::new(handle(PREDATOR), 2), Goal::Seek(rock)));
    for i in 0..300 {
        // A lattice, so that many distances tie.
        let at = Vec3::new((i % 7) as f32, (i / 7 % 7) as f32, (i / 49) as f32);
        let boid = sim.boid(&handle([SPARROW, STARLING][i % 2]), at, Vec3::X * 10.0);
        if i % 11 == 0 {
            let own = (Perception::default().with_range(3.0), Overrides::default().with_speed(1.2));
            sim.insert(boid, own);
        }
    }
    for steps in [1, 37] {
        sim.steps(steps).world_mut().trigger(Scare::new(Vec3::Y * 18.0, 20.0));
        let entities = everything(&mut sim);
        let (mut loaded, map) = load(&save(&sim, entities));
        for (sim, flock) in [(&mut sim, flock), (&mut loaded, map[&flock])] {
            sim.steps(100).world_mut().get_mut::<Flock>(flock).unwrap().set_count(160 + steps);
        }
        assert!(loaded.steps(200).states() == sim.steps(200).states());
    }
}

#[test]
fn a_herd_on_its_way_is_saved_in_a_binary_format_too() {
    let [mut sim, mut loaded] = [(); 2].map(|()| {
        let mut sim = new_game();
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(SPARROW), SpeciesProfile::sheep()).unwrap();
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim
    });
    sim.spawn((
        Obstacle::Cuboid { size: vec3(1.0, 3.0, 20.0) },
        Transform::from_xyz(9.0, 0.0, 0.0),
    ));
    sim.spawn((Flock::new(handle(SPARROW), 10), Goal::point(Vec3::X * 20.0)));
    let entities = everything(sim.steps(100));
    let saved = {
        let registry = sim.world().resource::<AppTypeRegistry>().read();
        let bytes = bincode::options()
            .serialize(&DynamicWorldSerializer::new(&extract(&sim, entities), &registry));
        let reader = WorldDeserializer {
            type_registry: &registry,
            load_from_path: &mut loaded.world().resource::<AssetServer>(),
        };
        bincode::options().deserialize_seed(reader, &bytes.unwrap()).unwrap()
    };
    saved.write_to_world(loaded.world_mut(), &mut default()).unwrap();
    assert!(loaded.steps(200).states() == sim.steps(200).states());
}

#[test]
fn a_game_saved_in_a_stoop_a_wave_and_a_return_flies_on_bit_for_bit() {
    let add_species = |sim: &mut Sim| {
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(STARLING), SpeciesProfile::rome_starling()).unwrap();
        profiles.insert(&handle(PREDATOR), falcon()).unwrap();
    };
    let mut sim = new_game();
    add_species(&mut sim);
    sim.spawn((Flock::new(handle(STARLING), 200).with_start(Start::formed(1.2)), Roost::new(8.0)));
    sim.boid(&handle(PREDATOR), Vec3::Y * 45.0, Vec3::NEG_Y * 20.0);
    let mut texts = Vec::new();
    for _ in 0..3 {
        let entities = everything(sim.steps(1));
        let text = save(&sim, entities);
        let mut loaded = load(&text).0;
        add_species(&mut loaded);
        assert!(loaded.steps(60).states() == sim.steps(60).states());
        texts.push(text);
    }
    for state in ["Some(Diving)", "strength:", "is_returning: true"] {
        assert!(texts.iter().any(|text| text.contains(state)), "no save has {state}");
    }

    let mut broken =
        load(&texts[0].replace("zig: None", "zig: Some((strength: NaN, age: 0.0, end: inf))")).0;
    add_species(&mut broken);
    assert!(broken.steps(30).states().iter().all(|state| state.velocity.is_finite()));
}

#[test]
fn boids_saved_without_the_resources_fly_on_in_any_order() {
    let mut sim = new_game();
    for i in 0..100 {
        sim.boid(&handle(i % 3), vec3((i % 5) as f32, 20.0, (i / 5) as f32), Vec3::X * 10.0);
    }
    let boids = sim.steps(21).entities();
    let mut loaded = new_game();
    let mut saved = parse(&loaded, &save(&sim, boids));
    saved.resources.clear();
    saved.entities.reverse();
    saved.write_to_world(loaded.world_mut(), &mut default()).unwrap();
    assert!(loaded.steps(100).states() == sim.steps(100).states());
}

#[test]
fn a_flock_saved_without_its_boids_fills_again_but_one_that_lost_them_does_not() {
    let mut sim = new_game();
    let flock = sim.spawn(Flock::new(handle(SPARROW), 12));
    let boids = sim.steps(5).entities();
    assert_eq!(load(&save(&sim, [flock])).0.steps(2).entities().len(), 12);

    for (shot, left) in [(&boids[..5], 7), (&boids[5..], 0)] {
        shot.iter().for_each(|&boid| assert!(sim.world_mut().despawn(boid)));
        let entities = everything(sim.steps(0));
        assert_eq!(load(&save(&sim, entities)).0.steps(2).entities().len(), left);
    }
}

#[test]
fn an_authored_flock_needs_only_its_species_and_count() {
    let text = r#"(resources: {}, entities: {4294967295: (components: {
        "bevy_flock::flock::Flock": (species: Uuid("00000000-0000-0000-0000-000000000001"), count: 9),
    })})"#;
    assert_eq!(load(text).0.steps(2).entities().len(), 9);
    let moved = text.replace("count: 9", "count: 1, start: (offset: (500.0, 0.0, 0.0))");
    assert!(load(&moved).0.steps(2).states()[0].position.x > 490.0);
}

#[test]
fn a_flock_that_was_saved_disabled_waits_and_then_flies_on() {
    let mut sim = new_game();
    let flock = sim.spawn(Flock::new(handle(SPARROW), 12));
    sim.steps(5).insert(flock, Disabled);
    let entities = everything(sim.steps(5));
    let (mut loaded, map) = load(&save(&sim, entities));
    for (sim, flock) in [(&mut sim, flock), (&mut loaded, map[&flock])] {
        sim.steps(5).world_mut().entity_mut(flock).remove::<Disabled>();
    }
    assert_eq!(loaded.steps(20).states(), sim.steps(20).states());
    assert_eq!(loaded.states().len(), 12);
}

#[test]
fn the_list_of_saved_types_has_every_reflected_component_and_resource() {
    let (sim, listed) = (Sim::new(), bevy_flock::saved_types().collect::<Vec<_>>());
    let registry = sim.world().resource::<AppTypeRegistry>().read();
    let all = registry.iter_with_data::<ReflectComponent>().map(|(own, _)| own.type_info());
    let ours: Vec<_> = all.filter(|own| own.type_path().starts_with("bevy_flock::")).collect();
    let missing = ours.iter().filter(|own| !listed.contains(&own.type_id()));
    assert_eq!(missing.map(|own| own.type_path()).collect::<Vec<_>>(), [""; 0]);
    assert!(ours.len() >= 30);
}
