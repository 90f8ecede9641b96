//! Finding animals where they are drawn.

use bevy::{ecs::system::SystemState, prelude::*};
use bevy_flock::{BoidHit, full_prelude::*};

use crate::sim::Sim;

fn find(sim: &mut Sim, find: impl FnOnce(&DrawnBoids) -> Vec<BoidHit>) -> Vec<BoidHit> {
    find(&SystemState::<DrawnBoids>::new(sim.world_mut()).get(sim.world()).unwrap())
}

#[test]
fn a_bird_is_found_where_it_is_drawn_in_every_frame_near_far_or_asleep() {
    for distance in [30.0, 190.0, 700.0, 3000.0] {
        let mut sim = Sim::new();
        sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(2000.0);
        sim.flock(SpeciesProfile::sparrow(), 20);
        let eye = vec3(distance, 18.0, 0.0);
        sim.spawn((FlockFocus, Transform::from_translation(eye)));
        let bird = sim.steps(70).entities()[3];
        for _ in 0..100 {
            sim.frame(1.0 / 144.0);
            let drawn = sim.get::<Transform>(bird).translation;
            let is_hit = |hits: Vec<BoidHit>| hits.iter().any(|hit| hit.entity == bird);
            for (aside, expected) in [(0.0, true), (0.08, true), (0.3, false)] {
                let aim = drawn + Vec3::Y * aside;
                assert_eq!(
                    is_hit(find(&mut sim, |boids| boids.on_ray(eye, (aim - eye) * 1.1))),
                    expected
                );
                assert_eq!(is_hit(find(&mut sim, |boids| boids.in_sphere(aim, 0.01))), expected);
            }
            assert!(!is_hit(find(&mut sim, |boids| boids.on_ray(eye, (drawn - eye) * 0.9))));
        }
    }
}

#[test]
fn hits_come_nearest_first_and_allow_for_size_scale_and_parents() {
    let mut sim = Sim::with(FlockPlugin::default().with_length_unit(2.0));
    sim.add_plugins(TransformPlugin);
    let mut ball = SpeciesProfile::default();
    ball.appearance.span = 1.0;
    let (ball, sheep) = (sim.add(ball), sim.add(SpeciesProfile::sheep()));
    let parent = sim.spawn(Transform::from_xyz(30.0, 0.0, 0.0));
    let boids = [(&ball, 30.0, 0.0), (&ball, 10.0, 0.0), (&ball, 20.0, 2.0), (&sheep, 40.0, -1.9)]
        .map(|(species, x, y)| sim.boid(species, vec3(x, y, 0.0), Vec3::ZERO));
    sim.insert(boids[0], ChildOf(parent));
    sim.insert(boids[2], Transform::from_scale(Vec3::splat(2.5)));
    let hits = find(sim.steps(0), |boids| boids.on_ray(Vec3::ZERO, Vec3::X * 50.0));
    assert_eq!(
        hits.iter().map(|hit| hit.entity).collect::<Vec<_>>(),
        [1, 2, 0, 3].map(|index| boids[index])
    );
    assert!(
        [9.0, 18.5, 29.0]
            .iter()
            .zip(&hits)
            .all(|(distance, hit)| (hit.distance - distance).abs() < 1e-3)
    );

    let in_cone = |sim: &mut Sim, radii| {
        find(sim, |boids| boids.in_cone(Vec3::Z * 4.0, Vec3::X * 35.0, radii))
    };
    assert_eq!(
        [[0.0, 0.0], [0.0, 3.6], [3.1, 3.1]].map(|radii| in_cone(&mut sim, radii).len()),
        [0, 2, 3]
    );
    assert!(find(&mut sim, |boids| boids.on_ray(Vec3::NAN, Vec3::X)).is_empty());
    let inside = hits[0].point;
    assert!(find(&mut sim, |boids| boids.on_ray(inside, Vec3::NAN)).is_empty());
    let [long, endless] = [900.0, f32::MAX]
        .map(|length| find(&mut sim, |boids| boids.on_ray(Vec3::ZERO, Vec3::X * length)));
    assert!(!long.is_empty() && endless == long);
}

#[test]
fn in_2d_a_shot_meets_every_layer_and_a_cameras_ray_meets_the_top_one_first() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(16.0));
    let sheep = sim.add(SpeciesProfile::sheep());
    let [_, top] = [3.0, 70.0].map(|z| sim.boid(&sheep, vec3(100.0, 0.0, z), Vec3::ZERO));
    assert_eq!(find(sim.steps(0), |boids| boids.on_ray(Vec3::ZERO, Vec3::X * 200.0)).len(), 2);
    assert_eq!(find(&mut sim, |boids| boids.in_sphere(Vec3::X * 88.0, 2.0)).len(), 2);
    assert_eq!(
        find(&mut sim, |boids| boids.on_ray(vec3(105.0, 0.0, 1e3), Vec3::Z * -2e3))[0].entity,
        top
    );
}
