//! Where a flock's boids start.

use bevy::prelude::*;
use bevy_flock::{Start, prelude::*};

use crate::sim::{Sim, mean};

/// The positions of 300 boids before their first step, which must be spread out in every direction.
fn start(sim: &mut Sim, profile: SpeciesProfile) -> Vec<Vec3> {
    sim.flock(profile, 300);
    let points: Vec<_> = sim.steps(0).states().iter().map(|state| state.position).collect();
    let axes = sim.world().resource::<FlockSettings>().space.axes();
    for axis in (0..3).filter(|&axis| axes[axis] > 0.0) {
        let mut along: Vec<_> = points.iter().map(|point| point[axis]).collect();
        along.sort_by(f32::total_cmp);
        assert!(along[225] - along[75] > 2.0, "they are flat along axis {axis}");
    }
    points
}

#[test]
fn above_the_terrain() {
    let grounds: [fn(Vec2) -> f32; 3] = [|_| 60.0, |_| 17.0, |xz| 60.0 + 2.0 * xz.x];
    for ground in grounds {
        for profile in [SpeciesProfile::sparrow(), SpeciesProfile::starling()] {
            let mut sim = Sim::new();
            sim.insert_resource(Terrain::new(ground));
            let points = start(&mut sim, profile);
            let heights = points.iter().map(|point| point.y - ground(point.xz()));
            assert!(heights.clone().all(|height| height > 0.0) && mean(heights) < 25.0);
        }
        let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xz));
        sim.insert_resource(Terrain::new(ground));
        let herd = start(&mut sim, SpeciesProfile::sparrow());
        assert!(herd.iter().all(|point| point.y == ground(point.xz())));
    }
}

#[test]
fn outside_obstacles() {
    type IsOutside = fn(Vec3) -> bool;
    let cases: [(Obstacle, f32, IsOutside); 3] = [
        (Obstacle::Sphere { radius: 6.0 }, 18.0, |at| at.distance(Vec3::Y * 18.0) > 6.0),
        (Obstacle::Sphere { radius: 60.0 }, 18.0, |at| at.distance(Vec3::Y * 18.0) > 60.0),
        (Obstacle::Plane, 60.0, |at| at.y > 60.0),
    ];
    for (obstacle, height, is_outside) in cases {
        let mut sim = Sim::new();
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim.spawn((obstacle, Transform::from_xyz(0.0, height, 0.0)));
        let points = start(&mut sim, SpeciesProfile::sparrow());
        assert!(points.into_iter().all(|at| is_outside(at) && at.y > 0.0 && at.length() < 110.0));
    }
}

#[test]
fn inside_the_walls_and_near_home() {
    let (min, max) = (vec3(-5000.0, 0.0, -5000.0), Vec3::splat(5000.0));
    let mut sim =
        Sim::with(FlockPlugin::default().with_bounds(Bounds::Walls { min, max, margin: 4.0 }));
    let points = start(&mut sim, SpeciesProfile::starling());
    assert!(points.iter().all(|point| (0.0..10.0).contains(&point.y)));

    let mut sim =
        Sim::with(FlockPlugin::default().with_bounds(Bounds::walls(Vec3::splat(20.0), 2.0)));
    sim.insert_resource(Terrain::new(|_| 3.0));
    let points = start(&mut sim, SpeciesProfile::sparrow());
    assert!(points.iter().all(|point| point.y > 3.0 && point.abs().max_element() <= 10.0));
}

#[test]
fn a_formed_flock_looks_like_one_from_its_first_step() {
    for space in [Space::Xyz, Space::Xy, Space::Xz] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(3.0));
        let species = sim.add(SpeciesProfile::sparrow());
        // They reach far beyond their usual roost, which would turn both ends at once.
        sim.spawn((Flock::new(species, 1000).with_start(Start::formed(1.4)), Roost::new(300.0)));
        let states = sim.steps(0).states();
        let first = sim.measure("sparrow");
        assert!(first.flocks == 1 && first.polarisation > 0.99, "{first:?}");
        assert!((first.spacing - 1.4).abs() < 0.14, "{space:?}: {first:?}");
        let [thickness, width, length] = first.shape.sides;
        assert!(width > 2.0 * thickness && length > 1.5 * width, "{first:?}");
        for (i, one) in states.iter().enumerate() {
            assert!(states[..i].iter().all(|other| other.position.distance(one.position) > 1.5));
        }
        assert!(sim.seconds(1.0).measure("sparrow").local_alignment > 0.95);
    }
}
