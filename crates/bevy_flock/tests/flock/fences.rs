//! Walls that have no height, and walls whose height a walker's ground lies outside.

use bevy::prelude::*;
use bevy_flock::{Water, prelude::*};

use crate::sim::{Sim, mean};

const HALF_WIDTH: f32 = 20.0;

fn hillside(at: Vec2) -> f32 {
    5.0 + 0.1 * at.x
}

fn walls(height: f32) -> Bounds {
    Bounds::walls(vec3(2.0 * HALF_WIDTH, height, 2.0 * HALF_WIDTH), 4.0)
}

/// Every position in 20 seconds of a flock that is drawn to a place beyond the walls. They are the
/// world's, or else the flock's own, on an entity with that rotation.
fn positions(profile: SpeciesProfile, bounds: Bounds, pen: Option<Quat>) -> Vec<Vec3> {
    let plugin =
        FlockPlugin::default().with_bounds(if pen.is_none() { bounds } else { Bounds::Open });
    let mut sim = Sim::with(plugin);
    sim.insert_resource(Terrain::new(hillside));
    if profile.name == "herring" {
        sim.insert_resource(Water::new(15.0));
    }
    let flock = sim.flock(profile, 20);
    if let Some(rotation) = pen {
        sim.insert(flock, (bounds, Transform::from_rotation(rotation)));
    }
    let mut states: Vec<_> = (0..40).flat_map(|_| sim.steps(16).states()).collect();
    sim.insert(flock, Goal::point(vec3(60.0, 12.0, 0.0)));
    states.extend((0..40).flat_map(|_| sim.steps(16).states()));
    states.into_iter().map(|state| state.position).collect()
}

#[test]
fn walkers_stay_on_the_ground_whatever_the_height_of_the_worlds_walls() {
    for height in [0.0, 4.0, 100.0] {
        for at in positions(SpeciesProfile::sheep(), walls(height), None) {
            assert!((at.y - hillside(at.xz())).abs() < 0.05, "{at} within walls of {height} m");
            assert!(at.xz().abs().max_element() <= HALF_WIDTH, "{at}");
        }
    }
}

#[test]
fn walls_with_no_height_hold_fliers_and_swimmers_at_any_height() {
    let tilted = Quat::from_rotation_y(0.5) * Quat::from_rotation_x(0.3);
    for (profile, clearance) in [(SpeciesProfile::sparrow(), 8.0), (SpeciesProfile::herring(), 3.0)]
    {
        for (pen, yaw) in [(None, 0.0), (Some(Quat::IDENTITY), 0.0), (Some(tilted), 0.5)] {
            let all = positions(profile.clone(), walls(0.0), pen);
            let height = mean(all.iter().map(|at| at.y - hillside(at.xz())));
            assert!(height > clearance, "{} in {pen:?} is {height} m up", profile.name);
            for at in all.into_iter().map(|at| Quat::from_rotation_y(-yaw) * at) {
                assert!(at.xz().abs().max_element() <= HALF_WIDTH + 1e-3, "{at} in {pen:?}");
            }
        }
    }
}
