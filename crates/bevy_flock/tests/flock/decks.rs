//! Floors that move.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    sim::Sim,
    yard::{STUFFS, Stuff},
};

fn sea() -> Sim {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| -20.0)).insert_resource(Water::new(-3.0));
    sim
}

#[test]
fn a_deck_that_sails_turns_or_rises_carries_a_standing_sheep() {
    let voyages: [fn(f32) -> Transform; 3] = [
        |time| Transform::from_xyz(6.0 * time, 0.0, 0.0),
        |time| Transform::from_rotation(Quat::from_rotation_y(time * 0.5)),
        |time| {
            Transform::from_xyz(time, 0.4 * (time * 2.0).sin(), -time)
                .with_rotation(Quat::from_rotation_x(0.1 * time.sin()))
        },
    ];
    for (&stuff, (voyage, focus)) in STUFFS.iter().flat_map(|stuff| {
        voyages
            .into_iter()
            .flat_map(|voyage| [(voyage, 0.0), (voyage, 900.0)])
            .map(move |case| (stuff, case))
    }) {
        let (mut sim, mut statue) = (sea(), SpeciesProfile::default());
        (statue.habitat, statue.motion) =
            (SpeciesProfile::sheep().habitat, SpeciesProfile::sheep().motion);
        (statue.habitat.weight, statue.obstacles.weight) = (Weight::ZERO, Weight::ZERO);
        statue.cruise.speed = 1e-3;
        sim.spawn((FlockFocus, Transform::from_xyz(0.0, 0.0, focus)));
        let ship = sim.spawn(Transform::default());
        let deck = sim.slab(stuff, vec3(-5.0, -1.0, -5.0), vec3(5.0, 0.0, 5.0));
        let rail = sim.slab(stuff, vec3(2.0, 0.0, -5.0), vec3(2.2, 1.5, 5.0));
        let start = Start::default().with_region(Region::Sphere { radius: 0.0 });
        let species = sim.add(statue);
        let herd = sim
            .spawn((Flock::new(species, 1).with_start(start), Transform::from_xyz(2.7, 0.0, 3.0)));
        sim.world_mut().entity_mut(ship).add_children(&[deck, rail, herd]);
        let before = sim.seconds(1.0).states()[0];
        for step in 1..=64 * 6 {
            sim.insert(ship, voyage(step as f32 / 64.0));
            sim.steps(1);
        }
        let (now, ship) = (sim.states()[0], voyage(6.0));
        let drift = now.position.distance(ship * before.position);
        // A far flock finishes the long step that it was in when the ship set off.
        assert!(
            drift < if focus == 0.0 { 0.05 } else { 1.7 },
            "{drift} m on {stuff:?}, {ship:?}, focus {focus}"
        );
        if focus == 0.0 {
            assert!(now.velocity.xz().angle_to((ship.rotation * before.velocity).xz()).abs() < 0.1);
        }
    }
}

#[test]
fn a_herd_crosses_a_pontoon_that_bobs() {
    let mut sim = sea();
    sim.slab(Stuff::Shapes, vec3(-20.0, -5.0, -15.0), vec3(-5.0, 0.0, 15.0));
    sim.slab(Stuff::Shapes, vec3(5.0, -5.0, -15.0), vec3(20.0, 0.0, 15.0));
    let (pontoon, herd) = (
        sim.spawn(Obstacle::Cuboid { size: vec3(10.0, 1.0, 3.0) }),
        sim.herd(8, Vec3::NEG_X * 12.0),
    );
    sim.insert(herd, Goal::point(Vec3::X * 13.0));
    for step in 0..64 * 45 {
        sim.insert(pontoon, Transform::from_xyz(0.0, 0.12 * (step as f32 / 25.0).sin() - 0.5, 9.0));
        assert_ne!(sim.steps(1).status(herd), NoWay);
    }
    assert_eq!(sim.status(herd), Arrived);
    assert!(sim.states().iter().all(|sheep| sheep.position.x > 5.0));
}
