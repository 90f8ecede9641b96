//! Walkers keep out of each other, and out of the player.

use bevy::prelude::*;
use bevy_flock::{Region, Start, prelude::*};

use crate::{
    figures::check,
    sim::Sim,
    yard::{Stuff, closest, meadow, restless_sheep},
};

/// The width of a sheep, less what a crush may press it by.
const LEAST: f32 = 0.7 * 0.85;

#[test]
fn two_species_in_a_panic_at_a_gate_keep_their_bodies_apart() {
    check("nearest", crush(restless_sheep()), LEAST..0.72);
    // Those that bunch when they are afraid have nothing but their bodies between them.
    check("nearest", crush(SpeciesProfile::sheep()), 0.7 * 0.8..0.72);
}

/// Drives two herds through a narrow gate, and gives the least distance that was ever between two.
fn crush(species: SpeciesProfile) -> f32 {
    let mut sim = meadow();
    for side in [-1.0, 1.0] {
        sim.fence(Stuff::Shapes, &[[0.0, side * 0.9], [-14.0, side * 12.0], [-30.0, side * 12.0]]);
    }
    let goats = sim.flock(species.clone().with_name("goat"), 30);
    for herd in [goats, sim.flock(species, 40)] {
        sim.insert(herd, (Transform::from_xyz(-16.0, 0.0, 0.0), Goal::point(Vec3::X * 25.0)));
    }
    sim.seconds(2.0).world_mut().trigger(Scare::new(Vec3::NEG_X * 26.0, 60.0).with_duration(12.0));
    let least = (0..64 * 75).map(|_| closest(&sim.steps(1).states())).fold(9.0, f32::min);
    assert!(sim.states().iter().all(|own| own.position.x > 0.0));
    least
}

#[test]
fn a_player_who_walks_through_a_herd_is_never_inside_a_sheep() {
    for kind in ["boid", "capsule", "leader"] {
        let mut sim = meadow();
        let herd = sim.herd(25, Vec3::ZERO);
        let player = sim.spawn(Transform::from_xyz(-9.0, 0.9, 0.0));
        sim.insert(herd, Goal::point(Vec3::ZERO));
        let species = Species(sim.add(SpeciesProfile::default()));
        match kind {
            "boid" => sim.insert(player, (species, SteeringOnly)),
            "capsule" => sim.insert(player, Obstacle::Capsule { radius: 0.3, length: 1.2 }),
            _ => sim.insert(herd, Goal::Follow { leader: player, distance: 0.0 }),
        }
        let mut least = f32::MAX;
        sim.seconds(12.0);
        for step in 0..64 * 12 {
            let at = vec3(step as f32 * 1.5 / 64.0 - 9.0, 0.9, 0.0);
            sim.insert(player, Transform::from_translation(at));
            let sheep = sim.steps(1).states_of("sheep");
            least =
                sheep.iter().map(|own| own.position.xz().distance(at.xz())).fold(least, f32::min);
        }
        assert!((0.55..0.7).contains(&least), "{least} m from a {kind}");
    }
}

#[test]
fn a_heap_on_one_spot_spreads_out_with_no_leap() {
    for space in [Space::Xyz, Space::Xz, Space::Xy] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        let sheep = sim.add(SpeciesProfile::sheep());
        (0..70).for_each(|_| _ = sim.boid(&sheep, Vec3::X, Vec3::X * 0.1));
        let mut last = sim.steps(1).states();
        for _ in 0..64 * 4 {
            let now = sim.steps(1).states();
            assert!(
                now.iter()
                    .zip(&last)
                    .all(|(own, before)| own.position.distance(before.position) < 0.085)
            );
            last = now;
        }
        last.iter_mut()
            .filter(|_| space == Space::Xy)
            .for_each(|own| own.position = own.position.xzy());
        assert!(closest(&last) > 0.68, "{space:?}: {}", closest(&last));
    }
}

#[test]
fn bodies_meet_across_a_wrapping_edge_and_not_across_storeys() {
    let mut sim = Sim::with(FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(20.0))));
    let mut still = SpeciesProfile::default();
    still.habitat = SpeciesProfile::sheep().habitat;
    let still = sim.add(still);
    let places = [Vec3::X * 9.9, Vec3::X * -9.9, Vec3::Z, Vec3::Z + Vec3::Y * 2.0];
    let [left, right, low, high] = places.map(|own| sim.boid(&still, own, Vec3::ZERO));
    sim.steps(30);
    assert!((sim.position(left).x - sim.position(right).x - 19.3).abs() < 0.01);
    assert_eq!([low, high].map(|own| sim.position(own)), places[2..]);
}

/// Sixty on one spot are more than a body is ever paired with.
#[test]
fn a_heap_can_be_despawned_or_left_behind() {
    let endings: [fn(&mut Sim, Entity); 2] = [
        |sim, herd| assert!(sim.world_mut().despawn(herd)),
        |sim, _| _ = sim.spawn((FlockFocus, Transform::from_xyz(300.0, 0.0, 0.0))),
    ];
    for end in endings {
        let mut sim = meadow();
        sim.flock(SpeciesProfile::sparrow(), 1);
        let start = Start::default().with_region(Region::Sphere { radius: 0.01 });
        let sheep = sim.add(SpeciesProfile::sheep());
        let herd = sim.spawn(Flock::new(sheep, 60).with_start(start));
        end(sim.steps(2), herd);
        let before = sim.states_of("sparrow");
        assert_ne!(sim.steps(16).states_of("sparrow"), before);
    }
}
