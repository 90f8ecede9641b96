//! Solids of several parts, and hulls.

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, own_warnings},
};

/// The points whose coordinates add up, without their signs, to at most `radius`.
fn octahedron(radius: f32) -> MeshObstacle {
    let corners = Vec3::AXES.into_iter().flat_map(|axis| [axis * radius, axis * -radius]);
    let faces = (0..8).map(|face| [face & 1, 2 + (face >> 1 & 1), 4 + (face >> 2)]);
    MeshObstacle::new(corners.collect(), faces.collect())
}

#[test]
fn no_bird_starts_or_stays_in_a_hull_or_a_polygon() {
    for space in [Space::Xyz, Space::Xy] {
        let (mut sim, mut compound) =
            (Sim::with(FlockPlugin::default().with_space(space)), CompoundObstacle::default());
        let middle = vec3(1.0, 18.0 * f32::from(space == Space::Xyz), 0.0);
        match space {
            Space::Xy => compound.add_polygon(
                Affine3A::from_translation(middle),
                &[Vec2::X, Vec2::Y, -Vec2::X, -Vec2::Y].map(|way| way * 6.0),
            ),
            _ => compound.add_hull(Affine3A::from_translation(middle), octahedron(6.0)),
        }
        sim.spawn(compound);
        sim.flock(SpeciesProfile::sparrow(), 200);
        let depth = |point: Vec3| 6.0 - (point - middle).abs().element_sum();
        let mut deepest = f32::MIN;
        for step in 0..200 {
            let states = sim.steps(2).states();
            deepest = states.iter().map(|bird| depth(bird.position)).fold(deepest, f32::max);
            let bird = sim.entities()[step];
            sim.insert(bird, Position(middle + vec3(0.02 * step as f32 - 2.0, 1.0, 0.0)));
        }
        assert!((-0.5..=0.0).contains(&deepest), "{deepest} in {space:?}");
    }
}

#[test]
fn a_herd_goes_up_a_ramp_that_is_a_hull_and_rides_the_compound_away() {
    let (mut sim, mut ship) = (Sim::new(), CompoundObstacle::default());
    let slab = |size| Obstacle::Cuboid { size };
    ship.add_shape(Affine3A::from_translation(Vec3::NEG_Y * 0.5), slab(vec3(40.0, 1.0, 20.0)));
    ship.add_shape(Affine3A::from_translation(vec3(12.0, 1.0, 0.0)), slab(vec3(8.0, 2.0, 20.0)));
    let wedge = [-2.0, 2.0].map(|z| [vec3(0.0, 0.0, z), vec3(8.0, 0.0, z), vec3(8.0, 2.0, z)]);
    let faces =
        [[0, 1, 2], [3, 4, 5], [0, 2, 5], [0, 5, 3], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]];
    ship.add_hull(
        Affine3A::from_translation(Vec3::Z * 6.0),
        MeshObstacle::new(wedge.concat(), faces.into()),
    );
    let (ship, herd) = (sim.spawn(ship), sim.flock(SpeciesProfile::sheep(), 8));
    sim.insert(herd, (Transform::from_xyz(-10.0, 0.0, 0.0), Goal::point(vec3(12.0, 2.0, -4.0))));
    assert_eq!(sim.seconds(45.0).status(herd), Arrived);
    sim.insert(herd, ChildOf(ship));
    sim.world_mut().entity_mut(herd).remove::<Goal>();
    for step in 1..=320 {
        sim.insert(ship, Transform::from_xyz(0.0, 0.01 * step as f32, 0.1 * step as f32));
        sim.steps(1);
    }
    assert!(
        sim.states()
            .iter()
            .all(|sheep| sheep.position.z > 22.0 && (sheep.position.y - 5.2).abs() < 0.05)
    );
}

#[test]
fn a_compound_that_turns_and_loses_a_part_replays_from_a_save() {
    let with_parts = |count: u32| {
        let mut compound = CompoundObstacle::default();
        for part in 0..count {
            let place = Affine3A::from_translation(vec3(6.0 * part as f32 - 9.0, 18.0, 0.0));
            match part % 2 {
                0 => compound.add_hull(place, octahedron(3.0)),
                _ => compound.add_shape(place, Obstacle::Sphere { radius: 2.0 }),
            }
        }
        compound
    };
    let play = |sim: &mut Sim, mill: Entity, steps: std::ops::Range<u32>| {
        for step in steps {
            sim.insert(mill, Transform::from_rotation(Quat::from_rotation_y(step as f32 / 100.0)));
            if step == 120 {
                sim.insert(mill, with_parts(2));
            }
            sim.steps(1);
        }
    };
    let mut sim = new_game();
    let mill = sim.spawn(with_parts(4));
    sim.spawn(Flock::new(handle(SPARROW), 100));
    play(&mut sim, mill, 0..60);
    let entities = everything(&mut sim);
    let (mut loaded, map) = load(&save(&sim, entities));
    play(&mut sim, mill, 60..200);
    play(&mut loaded, map[&mill], 60..200);
    assert!(loaded.states() == sim.states());
    sim.insert(mill, Transform::default());
    let is_solid = |level: &mut LevelQuery, x| level.floor_under(vec3(x, 30.0, 0.0)).is_some();
    assert_eq!(
        sim.ask(|level| [-9.0, -3.0, 3.0, 9.0].map(|x| is_solid(level, x))),
        [true, true, false, false]
    );
}

#[test]
fn a_bad_part_gets_one_warning_and_the_rest_stay_solid() {
    let (mut sim, mut compound) = (Sim::new(), CompoundObstacle::default());
    compound.add_shape(Affine3A::IDENTITY, Obstacle::Sphere { radius: f32::NAN });
    compound.add_polygon(Affine3A::IDENTITY, &[]);
    compound.add_hull(Affine3A::ZERO, octahedron(1.0));
    compound.add_hull(
        Affine3A::IDENTITY,
        MeshObstacle::new(vec![Vec3::X, Vec3::Y, Vec3::Z], vec![[0, 1, 2]]),
    );
    compound.add_shape(Affine3A::from_translation(Vec3::X * 9.0), Obstacle::Sphere { radius: 1.0 });
    sim.spawn(compound);
    sim.flock(SpeciesProfile::sparrow(), 5);
    assert!(sim.steps(30).ask(|level| level.floor_under(vec3(9.0, 5.0, 0.0)).is_some()));
    let warnings = own_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("a part of obstacle"), "{warnings:?}");
}
