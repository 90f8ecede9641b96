//! `Transform`s, the game's writes, and time.

use bevy::prelude::*;
use bevy_flock::prelude::*;

use crate::sim::{Sim, wanderer};

const STEP: f64 = 1.0 / 64.0;

/// A boid that moves one unit along X in each step.
fn glider(plugin: FlockPlugin, bundle: impl Bundle) -> (Sim, Entity) {
    let mut sim = Sim::with(plugin);
    let mut profile = SpeciesProfile::default();
    profile.motion.max_speed = 100.0;
    let species = sim.add(profile);
    let boid = sim.spawn((Species(species), Velocity(Vec3::X * 64.0), bundle));
    (sim, boid)
}

fn shown(sim: &Sim, boid: Entity) -> Vec3 {
    sim.get::<Transform>(boid).translation
}

#[test]
fn a_boid_starts_at_its_transform_and_is_interpolated() {
    let (mut sim, boid) = glider(
        FlockPlugin::default(),
        Transform::from_xyz(5.0, 6.0, 7.0).with_scale(Vec3::splat(2.0)),
    );
    sim.frame(STEP);
    for quarter in 1..10 {
        sim.frame(STEP / 4.0);
        assert!(shown(&sim, boid).distance(Vec3::new(5.0 + quarter as f32 / 4.0, 6.0, 7.0)) < 1e-4);
    }
    assert_eq!(sim.get::<Transform>(boid).scale, Vec3::splat(2.0));
}

#[test]
fn interpolation_does_not_streak_across_a_wrapping_world() {
    let (mut sim, boid) = glider(
        FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(20.0))),
        Position(Vec3::X * 7.3),
    );
    for _ in 0..30 {
        sim.frame(STEP / 5.0);
        assert!(shown(&sim, boid).x.abs() > 5.0);
    }
    assert!(shown(&sim, boid).x < 0.0);
}

#[test]
fn boids_face_where_they_fly() {
    for heading in [Vec3::X, Vec3::Z, Vec3::NEG_Z, Vec3::Y, Vec3::new(-1.0, -2.0, 3.0).normalize()]
    {
        let (mut sim, boid) = glider(FlockPlugin::default(), ());
        sim.insert(boid, Velocity(heading));
        let transform = *sim.steps(1).get::<Transform>(boid);
        assert!(
            transform.forward().distance(heading) < 1e-4
                && transform.right().y.abs() < 1e-4
                && transform.up().y > -1e-4
        );
    }
    let (mut sim, boid) = glider(FlockPlugin::default().with_space(Space::Xy), ());
    let transform = *sim.steps(1).get::<Transform>(boid);
    assert!(transform.up().distance(Vec3::X) < 1e-4 && transform.back().distance(Vec3::Z) < 1e-4);

    let (mut sim, boid) =
        glider(FlockPlugin::default(), Facing::Turned(Quat::from_rotation_y(std::f32::consts::PI)));
    assert!(sim.steps(1).get::<Transform>(boid).back().distance(Vec3::X) < 1e-4);
    let (mut sim, boid) = glider(FlockPlugin::default(), Facing::Fixed);
    assert_eq!(sim.steps(1).get::<Transform>(boid).rotation, Quat::IDENTITY);
}

#[test]
fn boids_bank_into_a_turn() {
    for z in [-100.0, 100.0] {
        let mut sim = Sim::new();
        let (species, target) = (sim.add(wanderer()), sim.spawn(Transform::from_xyz(0.0, 0.0, z)));
        let boid = sim.spawn((Species(species), Velocity(Vec3::X * 10.0), Goal::Seek(target)));
        (0..32).for_each(|_| sim.frame(STEP));
        assert!(
            sim.get::<Transform>(boid).up().z * z.signum() > 0.3
                && sim.get::<Boid>(boid).bank() * z > 0.0
        );
    }
}

#[test]
fn writes_from_the_game_are_respected() {
    let (mut sim, boid) = glider(FlockPlugin::default(), ());
    sim.frame(STEP * 3.5);
    sim.world_mut().get_mut::<Position>(boid).unwrap().0 = Vec3::Y * 50.0;
    sim.frame(0.0);
    assert_eq!(shown(&sim, boid), Vec3::Y * 50.0);
    assert_eq!(sim.steps(1).position(boid), Vec3::new(1.0, 50.0, 0.0));

    sim.world_mut().get_mut::<Transform>(boid).unwrap().translation = Vec3::Z * 9.0;
    assert_eq!(sim.steps(1).position(boid), Vec3::new(1.0, 0.0, 9.0));
    sim.world_mut().get_mut::<Velocity>(boid).unwrap().0 = Vec3::Y * 64.0;
    assert_eq!(sim.steps(1).position(boid), Vec3::new(1.0, 1.0, 9.0));
}

#[test]
fn z_is_left_alone_in_a_2d_game() {
    let (mut sim, boid) = glider(
        FlockPlugin::default().with_space(Space::Xy),
        (Position(Vec3::Y), Transform::from_xyz(0.0, 0.0, 3.0)),
    );
    assert_eq!(sim.steps(1).position(boid), Vec3::new(1.0, 1.0, 3.0));
    for layer in 0..10 {
        sim.world_mut().get_mut::<Transform>(boid).unwrap().translation.z = layer as f32;
        assert_eq!(shown(sim.steps(1), boid).z, layer as f32);
    }
    assert_eq!(sim.position(boid).x, 11.0, "changing the layer does not hold it back");
}

#[test]
fn a_length_unit_scales_the_same_flight() {
    let run = |unit| {
        let mut sim =
            Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(unit));
        sim.flock(SpeciesProfile::sparrow(), 50);
        sim.seconds(5.0).states()
    };
    assert!(
        run(1.0)
            .iter()
            .zip(run(16.0))
            .all(|(metres, pixels)| metres.position * 16.0 == pixels.position)
    );
}

#[test]
fn children_flock_in_world_space() {
    let run = |parent: Transform| {
        let mut sim = Sim::new();
        sim.add_plugins(TransformPlugin);
        let (species, parent_entity) = (sim.add(SpeciesProfile::gull()), sim.spawn(parent));
        for i in 0..8 {
            let local = parent.compute_affine().inverse().transform_point3(Vec3::new(
                i as f32 * 2.0,
                30.0,
                (i % 3) as f32,
            ));
            sim.spawn((
                Species(species.clone()),
                Velocity(Vec3::Z * 12.0),
                Transform::from_translation(local),
                ChildOf(parent_entity),
            ));
        }
        for _ in 0..20 {
            sim.steps(1).world_mut().get_mut::<Transform>(parent_entity).unwrap().translation +=
                parent.translation / 10.0;
        }
        sim.steps(1)
            .entities()
            .iter()
            .map(|&boid| *sim.get::<GlobalTransform>(boid))
            .collect::<Vec<_>>()
    };
    let moved = Transform::from_xyz(10.0, 5.0, 0.0)
        .with_rotation(Quat::from_rotation_x(1.0))
        .with_scale(Vec3::splat(2.0));
    for (plain, child) in run(Transform::IDENTITY).iter().zip(run(moved)) {
        assert!(
            plain.translation().distance(child.translation()) < 1e-2
                && plain.forward().distance(*child.forward()) < 1e-2
        );
    }
}

#[test]
fn pausing_changes_nothing_and_speed_scales_time() {
    let flock = || {
        let mut sim = Sim::new();
        sim.flock(SpeciesProfile::sparrow(), 30);
        sim.frame(STEP * 20.5);
        sim
    };
    let (mut sim, mut control) = (flock(), flock());
    let boid = sim.entities()[0];
    let transform = *sim.get::<Transform>(boid);
    sim.world_mut().resource_mut::<Time<Virtual>>().pause();
    (0..60).for_each(|_| sim.frame(STEP));
    assert_eq!((sim.states(), *sim.get::<Transform>(boid)), (control.states(), transform));

    let mut time = sim.world_mut().resource_mut::<Time<Virtual>>();
    time.unpause();
    time.set_relative_speed(4.0);
    sim.frame(STEP * 5.0);
    assert_eq!(sim.states(), control.steps(20).states());
}

#[test]
fn a_step_of_no_length_moves_nothing_and_a_hitch_explodes_nothing() {
    for profile in [SpeciesProfile::sparrow(), SpeciesProfile::starling()] {
        let mut sim = Sim::with(FlockPlugin::default().in_schedule(Update));
        let limit = profile.motion.max_speed * 1.001;
        sim.flock(profile, 50);
        (0..30).for_each(|_| sim.frame(STEP));
        let before = sim.states();
        sim.frame(0.0);
        assert_eq!(sim.states(), before);
        sim.frame(5.0);
        for (before, after) in before.iter().zip(sim.states()) {
            assert!(
                after.velocity.length() <= limit
                    && after.position.distance(before.position) <= limit * 0.25
            );
        }
    }
}

#[test]
fn a_push_in_every_frame_adds_to_the_flight() {
    let (mut sim, boid) = glider(FlockPlugin::default(), ());
    sim.frame(STEP);
    for _ in 0..40 {
        sim.frame(STEP / 4.0);
        sim.world_mut().get_mut::<Transform>(boid).unwrap().translation.y += 0.125;
    }
    assert!(shown(&sim, boid).distance(Vec3::new(10.0, 5.0, 0.0)) < 1e-4);
}

#[test]
fn a_boid_that_is_not_stepped_stands_still() {
    #[derive(Resource)]
    struct Menu;
    type Stop = fn(&mut Sim, Entity);
    let ways: [Stop; 2] = [
        |sim, _| sim.world_mut().insert_resource(Menu),
        |sim, boid| sim.insert(boid, Species::default()),
    ];
    for stop in ways {
        let (mut sim, boid) = glider(FlockPlugin::default(), ());
        sim.configure_sets(FixedUpdate, FlockSystems::Step.run_if(not(resource_exists::<Menu>)));
        stop(sim.steps(3), boid);
        sim.steps(1);
        for _ in 0..10 {
            sim.frame(STEP / 3.0);
            assert_eq!(shown(&sim, boid), Vec3::X * 3.0);
        }
    }
}

#[test]
fn rewinding_both_position_and_transform_is_exact() {
    for steps in [1, 9] {
        let (mut sim, boid) = glider(FlockPlugin::default(), ());
        sim.frame(STEP * 3.5);
        let saved = (*sim.get::<Position>(boid), *sim.get::<Transform>(boid));
        sim.steps(steps).insert(boid, saved);
        assert_eq!(sim.steps(1).position(boid), Vec3::X * 4.0);
    }
}

#[test]
fn a_parent_carries_a_boid_that_only_steers() {
    let (mut sim, boid) =
        glider(FlockPlugin::default(), (SteeringOnly, Transform::from_xyz(1.0, 0.0, 0.0)));
    let ship = sim.spawn(Transform::default());
    sim.insert(boid, ChildOf(ship));
    sim.steps(2).insert(ship, Transform::from_xyz(0.0, 0.0, 40.0));
    assert_eq!(sim.steps(1).position(boid), Vec3::new(1.0, 0.0, 40.0));
}

#[test]
fn a_2d_parent_may_be_scaled_flat() {
    let (mut sim, boid) = glider(FlockPlugin::default().with_space(Space::Xy), ());
    let layer = sim.spawn(Transform::from_scale(Vec3::new(2.0, 2.0, 0.0)));
    sim.insert(boid, ChildOf(layer));
    assert_eq!(shown(sim.steps(9), boid), Vec3::X * 4.0);
}

#[test]
fn a_boid_that_is_restored_at_height_zero_does_not_take_the_height_that_it_was_drawn_at() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xz));
    let species = sim.add(SpeciesProfile::default());
    let old = sim.boid(&species, Vec3::X, Vec3::X);
    let parts =
        (sim.steps(3).get::<Boid>(old).clone(), Position(sim.position(old)), Velocity(Vec3::X));
    sim.world_mut().despawn(old);
    let new = sim.spawn((Species(species), parts, Transform::from_xyz(1.0, 0.02, 0.0)));
    assert_eq!(sim.steps(1).position(new).y, 0.0);
}
