//! Walkers and water, and where a herd starts.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    sim::Sim,
    yard::{STUFFS, Stuff},
};

/// A river along Z, whose bed is a metre below its banks.
fn river_bed(at: Vec2) -> f32 {
    (at.x.abs() * 0.25 - 1.5).clamp(-1.0, 0.0)
}

#[test]
fn a_herd_wades_as_deep_as_its_species_allows() {
    for (space, is_pond) in [(Space::Xyz, false), (Space::Xyz, true), (Space::Xz, false)] {
        for (wade_depth, depth, status) in
            [(0.3, 0.18, Arrived), (0.3, 0.45, NoWay), (0.7, 0.55, Arrived), (0.0, 0.05, NoWay)]
        {
            let bounds = Bounds::walls(vec3(50.0, 0.0, 30.0), 1.0);
            let (mut sim, mut sheep) = (
                Sim::with(FlockPlugin::default().with_space(space).with_bounds(bounds)),
                SpeciesProfile::sheep(),
            );
            sim.insert_resource(Terrain::new(river_bed));
            match is_pond {
                true => {
                    _ = sim.spawn((
                        Pond::new(vec3(14.0, 2.0, 40.0)),
                        Transform::from_xyz(0.0, depth - 1.0, 0.0),
                    ))
                }
                false => _ = sim.insert_resource(Water::new(depth - 1.0)),
            }
            sheep.habitat.wade_depth = wade_depth;
            let herd = sim.flock(sheep, 6);
            sim.insert(herd, (Transform::from_xyz(-12.0, 0.0, 0.0), Goal::point(Vec3::X * 12.0)));
            sim.run_until(herd, status, 35.0, |sheep| {
                depth - 1.0 - sheep.position.y <= wade_depth + 1e-3
            });
            assert!(
                sim.states().iter().all(|sheep| (sheep.position.x > 0.0) == (status == Arrived))
            );
        }
    }
}

#[test]
fn a_herd_wades_over_a_solid_bed_but_takes_a_bridge_that_is_near() {
    for (&stuff, has_bridge) in STUFFS.iter().flat_map(|stuff| [(stuff, false), (stuff, true)]) {
        let mut sim = Sim::new();
        sim.insert_resource(Water::new(-0.1));
        sim.slab(stuff, vec3(-15.0, -1.0, -12.0), vec3(15.0, -0.25, 12.0));
        sim.slab(stuff, vec3(-15.0, -0.5, -12.0), vec3(-3.0, 0.0, 12.0));
        sim.slab(stuff, vec3(3.0, -0.5, -12.0), vec3(15.0, 0.0, 12.0));
        if has_bridge {
            sim.slab(stuff, vec3(-3.0, -0.5, 4.0), vec3(3.0, 0.0, 8.0));
        }
        let herd = sim.herd(3, Vec3::NEG_X * 9.0);
        sim.insert(herd, Goal::point(Vec3::X * 9.0));
        sim.run_until(herd, Arrived, 30.0, |sheep| !has_bridge || sheep.position.y > -0.01);
    }
}

#[test]
fn a_herd_starts_on_its_own_bank_and_never_on_the_bed() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(river_bed)).insert_resource(Water::new(-0.2));
    sim.herd(400, Vec3::NEG_X * 9.0);
    assert!(sim.steps(1).states().iter().all(|sheep| sheep.position.x < -5.0));

    for is_terrain in [true, false] {
        let mut sim = Sim::new();
        sim.insert_resource(Water::new(-1.0));
        if is_terrain {
            sim.insert_resource(Terrain::new(|at| (at.length() * 0.1 - 30.0).clamp(-5.0, 0.0)));
        } else {
            sim.slab(Stuff::Shapes, vec3(-900.0, -6.0, -900.0), vec3(900.0, -5.0, 900.0));
            sim.slab(Stuff::Shapes, vec3(300.0, -6.0, -900.0), vec3(900.0, 0.0, 900.0));
        }
        sim.herd(30, Vec3::ZERO);
        assert!(sim.steps(1).states().iter().all(|sheep| sheep.position.y > -1.0), "{is_terrain}");
    }
}

#[test]
fn a_flock_that_is_too_large_for_its_room_starts_in_it() {
    for space in [Space::Xy, Space::Xz, Space::Xyz] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        let across = if space == Space::Xy { Vec3::Y } else { Vec3::Z };
        for side in [Vec3::X, Vec3::NEG_X, across, -across] {
            let half = (Vec3::ONE - side.abs()) * 6.0 + 0.5;
            sim.slab(Stuff::Shapes, side * 5.5 - half, side * 5.5 + half);
        }
        sim.flock(SpeciesProfile::sheep().scaled(0.2, 1.0), 1500);
        assert!(
            sim.steps(2).states().iter().all(|rat| rat.position.abs().max_element() < 5.0),
            "{space:?}"
        );
    }
}

#[test]
fn a_herd_whose_home_is_in_a_puddle_indoors_starts_beside_it() {
    for stuff in STUFFS.iter().copied() {
        let mut sim = Sim::new();
        sim.slab(stuff, vec3(-12.0, -1.0, -12.0), vec3(12.0, 0.0, 12.0));
        sim.slab(stuff, vec3(-12.0, 3.0, -12.0), vec3(12.0, 3.3, 12.0));
        sim.spawn((Pond::new(vec3(4.0, 0.5, 4.0)), Transform::from_xyz(0.0, 0.05, 0.0)));
        sim.herd(10, Vec3::ZERO);
        assert!(sim.steps(1).states().iter().all(|sheep| sheep.position.y < 1.0));
    }
}
