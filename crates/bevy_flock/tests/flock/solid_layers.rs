//! Solids that stop some species and not others.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{sim::Sim, tile_grids::two_rooms};

const LOW: u32 = 2;

fn ignoring(layers: u32, mut profile: SpeciesProfile) -> SpeciesProfile {
    profile.habitat.ignored_layers = layers;
    profile
}

#[test]
fn bats_fly_over_a_low_wall_that_stops_rats_and_neither_leaves_the_room() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
    sim.spawn(two_rooms(1.0, GridTile::with_layers(LOW)));
    let bat = ignoring(LOW, SpeciesProfile::sparrow().scaled(0.5, 0.4).with_name("bat"));
    let ghost = ignoring(LOW, SpeciesProfile::sheep().with_name("ghost"));
    let flocks = [bat, ghost, SpeciesProfile::sheep().with_name("rat")].map(|profile| {
        let flock = sim.flock(profile, 10);
        sim.insert(
            flock,
            (Transform::from_xyz(10.0, 10.0, 0.0), Goal::point(vec3(32.0, 10.0, 0.0))),
        );
        flock
    });
    for _ in 0..200 {
        let room = Rect::new(0.5, 0.5, 38.5, 18.5);
        assert!(sim.steps(16).states().iter().all(|animal| room.contains(animal.position.xy())));
        assert!(sim.states_of("rat").iter().all(|rat| rat.position.x < 19.5));
    }
    assert_eq!(flocks.map(|flock| sim.status(flock)), [Arrived, Arrived, NoWay]);
}

#[test]
fn layers_come_from_the_nearest_ancestor_and_may_change() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    let root = sim.spawn((Transform::default(), SolidLayers(LOW)));
    let group = sim.spawn((Transform::from_xyz(10.0, 0.0, 0.0), ChildOf(root)));
    sim.spawn((Obstacle::Cuboid { size: vec3(6.0, 4.0, 6.0) }, ChildOf(group)));
    let herd = sim.flock(ignoring(LOW, SpeciesProfile::sheep()), 1);
    let passes = |sim: &mut Sim| {
        let sheep = sim.steps(1).entities()[0];
        sim.insert(sheep, Position(Vec3::X * 4.0));
        sim.insert(herd, Goal::point(Vec3::X * 17.0));
        let trail: Vec<_> = (0..80).map(|_| sim.steps(16).position(sheep)).collect();
        assert_eq!(sim.status(herd), Arrived);
        trail.iter().any(|place| place.distance(Vec3::X * 10.0) < 2.5)
    };
    assert!(passes(&mut sim));
    sim.insert(group, SolidLayers(LOW | 1));
    assert!(!passes(&mut sim));
    sim.world_mut().entity_mut(group).remove::<SolidLayers>();
    assert!(passes(&mut sim));
    sim.world_mut().get_mut::<SolidLayers>(root).unwrap().0 = 4;
    assert!(!passes(&mut sim));
}

#[test]
fn a_species_file_names_its_layers_as_a_number_or_as_bits() {
    for layers in ["6", "0b110"] {
        let text = format!("(version: 1, name: \"bat\", habitat: (ignored_layers: {layers}))");
        assert_eq!(
            SpeciesProfile::from_ron(&text, "bat").unwrap().scaled(2.0, 3.0).habitat.ignored_layers,
            6
        );
    }
}
