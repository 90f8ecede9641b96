//! How a boid's `Transform` turns.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::prelude::*;
use bevy_flock::prelude::*;

use crate::sim::Sim;

/// A boid's rotation in each frame, while its velocity follows `course` for four seconds.
fn fly(
    space: Space,
    frame_rate: u32,
    facing: impl Bundle,
    course: impl Fn(f32) -> Vec3,
) -> Vec<Quat> {
    let mut sim = Sim::with(FlockPlugin::default().with_space(space));
    let species = sim.add(SpeciesProfile::default());
    let boid = sim.spawn((Species(species), facing));
    let frame = |frame| {
        sim.insert(boid, Velocity(course(frame as f32 / frame_rate as f32) * 10.0));
        sim.frame(1.0 / f64::from(frame_rate));
        sim.get::<Transform>(boid).rotation
    };
    (0..4 * frame_rate).map(frame).collect()
}

fn fastest_turn(rotations: &[Quat], frame_rate: u32) -> f32 {
    let turns = rotations.windows(2).map(|pair| pair[0].angle_between(pair[1]));
    turns.fold(0.0, f32::max) * frame_rate as f32
}

fn circle(time: f32) -> Vec3 {
    Vec2::from_angle(time * TAU / 4.0).extend(0.0)
}

#[test]
fn it_never_jumps_and_ends_upright() {
    let bounce = |time: f32| if time < 1.0 { Vec3::NEG_X } else { Vec3::X };
    for frame_rate in [30, 64, 144] {
        let looping = fly(Space::Xyz, frame_rate, (), circle);
        for (frame, rotation) in looping.iter().enumerate() {
            let heading = circle(frame as f32 / frame_rate as f32);
            assert!((*rotation * Vec3::NEG_Z).angle_between(heading) < 0.4, "the nose leads");
        }
        let bounces =
            [Space::Xyz, Space::Xy, Space::Xz].map(|space| fly(space, frame_rate, (), bounce));
        assert!((looping[looping.len() / 2] * Vec3::Y).y > 0.99);
        assert!((*bounces[0].last().unwrap() * Vec3::NEG_Z).x > 0.999);
        for rotations in bounces.iter().chain([&looping]) {
            let fastest = fastest_turn(rotations, frame_rate);
            assert!(fastest < 10.5, "{fastest} rad/s at {frame_rate} frames a second");
        }
    }
}

#[test]
fn a_side_view_is_mirrored_instead_of_belly_up() {
    for nose in [Vec3::X, Vec3::NEG_X] {
        let facing = Facing::Mirrored(Quat::from_rotation_z(FRAC_PI_2 * nose.x));
        let rotations = fly(Space::Xy, 64, facing, circle);
        assert!(fastest_turn(&rotations, 64) < 10.5);
        // It has 0.6 s to turn over after heading straight up, and after heading straight down.
        for frame in (0..64).chain(103..192).chain(231..256) {
            let (rotation, heading) = (rotations[frame], circle(frame as f32 / 64.0));
            assert!(
                (rotation * nose).distance(heading) < 0.05 && (rotation * Vec3::Y).y > 0.0,
                "{frame}"
            );
        }
        let wavering = fly(Space::Xy, 64, facing, |time| vec3(0.05 * (time * 9.0).cos(), 1.0, 0.0));
        assert!(wavering.iter().all(|rotation| (*rotation * Vec3::Z).z.abs() > 0.999));
    }
}
