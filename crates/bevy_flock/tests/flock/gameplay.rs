//! Goals, scares, catches, queries, overrides and flocks.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_flock::{Resting, prelude::*, restart_flocks};

use crate::sim::{Sim, centre, mean, wanderer};

#[test]
fn a_flock_at_a_still_goal_circles_keeps_its_spacing_and_does_not_jitter() {
    let mut sim = Sim::new();
    let place = Vec3::new(200.0, 60.0, 0.0);
    let target = sim.spawn(Transform::from_translation(place));
    let flock = sim.flock(SpeciesProfile::sparrow(), 80);
    let free = sim.seconds(90.0).measure("sparrow").spacing;
    sim.insert(flock, Goal::Seek(target));
    sim.seconds(40.0);
    for _ in 0..20 {
        let metrics = sim.seconds(1.0).measure("sparrow");
        assert!(centre(&sim.states()).distance(place) < 20.0);
        assert!(metrics.spacing > 0.75 * free && metrics.speed > 8.0, "{metrics:?}");
        // Jitter is turning that gets nowhere: much of it step by step, and little overall.
        let track: Vec<_> = (0..33).map(|_| sim.steps(1).states()).collect();
        let turn = |a: usize, b: usize| {
            mean(track[a].iter().zip(&track[b]).map(|(a, b)| a.velocity.distance(b.velocity)))
        };
        assert!((0..32).map(|step| turn(step, step + 1)).sum::<f32>() < 1.5 * turn(0, 32));
    }
}

#[test]
fn boids_keep_away_from_what_they_flee() {
    let share_near = |flees: bool| {
        let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
        let from = sim.spawn(Transform::default());
        let flock = sim.flock(SpeciesProfile::sparrow(), 40);
        if flees {
            sim.insert(flock, Goal::Flee { from, radius: 20.0 });
        }
        sim.seconds(5.0);
        mean(
            (0..200)
                .flat_map(|_| sim.steps(16).states())
                .map(|state| f32::from(state.position.length() < 13.0)),
        )
    };
    let (fleeing, calm) = (share_near(true), share_near(false));
    assert!(fleeing < calm / 20.0, "{fleeing} {calm}");
}

#[test]
fn a_flock_follows_its_leader_from_behind() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::default());
    let leader = sim.boid(&species, Vec3::new(30.0, 40.0, 0.0), Vec3::Z * 9.0);
    let flock = sim.flock(SpeciesProfile::sparrow(), 30);
    sim.insert(flock, Goal::Follow { leader, distance: 10.0 });
    let offset = centre(&sim.seconds(40.0).states_of("sparrow")) - sim.position(leader);
    assert!(offset.distance(Vec3::Z * -10.0) < 6.0, "{offset}");
}

#[test]
fn a_flock_visits_its_waypoints_in_turn() {
    let mut sim = Sim::new();
    let points =
        [Vec3::new(100.0, 20.0, 0.0), Vec3::new(100.0, 50.0, 100.0), Vec3::new(-50.0, 20.0, 0.0)];
    let flock = sim.flock(SpeciesProfile::sparrow(), 30);
    sim.insert(flock, Goal::patrol(points, 6.0));
    let mut visits = Vec::new();
    for _ in 0..300 {
        let at = centre(&sim.steps(16).states());
        visits.extend(points.iter().position(|point| point.distance(at) < 15.0));
    }
    visits.dedup();
    assert_eq!(visits[..4], [0, 1, 2, 0]);
}

#[test]
fn a_scare_scatters_those_near_it_and_then_dies_away() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::default());
    let [near, far] = [3.0, 30.0].map(|x| sim.boid(&species, Vec3::X * x, Vec3::Z));
    sim.world_mut().trigger(Scare::new(Vec3::ZERO, 20.0).with_duration(0.25));
    assert!(sim.seconds(0.3).velocity(near).x > 10.0);
    assert_eq!(sim.velocity(far), Vec3::Z);
    assert!(sim.position(near).length() < 20.0 && sim.get::<Boid>(near).steering() == Vec3::ZERO);
}

#[test]
fn relations_are_data_and_work_among_any_species() {
    let mut sim = Sim::new();
    let mut fox = SpeciesProfile::default().with_name("fox");
    (fox.hunt.weight, fox.hunt.species) = (Weight::new(1.0), vec!["hare".into(), "vole".into()]);
    (fox.flee.weight, fox.flee.species) = (Weight::new(10.0), vec!["wolf".into()]);
    (fox.avoid.weight, fox.avoid.species) = (Weight::new(8.0), vec!["cow".into()]);
    let species = sim.add(fox);
    let fox = sim.boid(&species, Vec3::ZERO, Vec3::X);
    for (name, at) in [
        ("hare", Vec3::X * -9.0),
        ("vole", Vec3::X * 8.0),
        ("wolf", Vec3::Y * 5.0),
        ("cow", Vec3::Z * 2.0),
        ("crow", Vec3::ONE),
    ] {
        let species = sim.add(SpeciesProfile::default().with_name(name));
        sim.boid(&species, at, Vec3::ZERO);
    }
    assert!(sim.steps(1).get::<Boid>(fox).steering().distance(Vec3::new(1.0, -2.0, -4.0)) < 1e-5);
}

#[test]
fn a_catch_is_reported_once_and_the_game_decides_what_follows() {
    #[derive(Resource, Default)]
    struct Observed(Vec<Caught>);
    let mut sim = Sim::new();
    sim.init_resource::<Observed>()
        .add_observer(|caught: On<Caught>, mut all: ResMut<Observed>| all.0.push(*caught));
    let (predator, sitting_duck) =
        (sim.add(SpeciesProfile::predator()), sim.add(SpeciesProfile::default().with_name("gull")));
    let hunter = sim.boid(&predator, Vec3::Y * 32.0, Vec3::X * 12.0);
    let prey = sim.boid(&sitting_duck, Vec3::new(25.0, 32.0, 5.0), Vec3::ZERO);
    sim.seconds(4.0);
    let read = |mut reader: MessageReader<Caught>| reader.read().copied().collect::<Vec<_>>();
    let messages = sim.world_mut().run_system_once(read).unwrap();
    assert!(matches!(messages[..], [caught] if (caught.hunter, caught.prey) == (hunter, prey)));
    assert_eq!(sim.world().resource::<Observed>().0, messages);
    assert!(sim.world().get::<Resting>(hunter).is_some() && sim.world().get_entity(prey).is_ok());
    assert!(
        sim.seconds(20.0).world().resource::<Observed>().0.len() > 1,
        "it hunts again after its rest"
    );
}

#[test]
fn nearby_boids_match_brute_force_in_pixels() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(16.0));
    sim.flock(SpeciesProfile::sparrow(), 200);
    sim.flock(SpeciesProfile::gull(), 200);
    let (states, entities, point) =
        (sim.steps(5).states(), sim.entities(), Vec3::new(50.0, -20.0, 7.0));
    let ask = move |boids: NearbyBoids| {
        (
            boids.within(point, 90.0).map(|boid| boid.entity).collect::<Vec<_>>(),
            boids.nearest(point, 90.0),
        )
    };
    let (mut found, nearest) = sim.steps(1).world_mut().run_system_once(ask).unwrap();

    let mut expected: Vec<_> = states
        .iter()
        .map(|state| state.position.xy().distance(point.xy()))
        .zip(entities)
        .filter(|boid| boid.0 <= 90.0)
        .collect();
    expected.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert_eq!(nearest.unwrap().entity, expected[0].1);
    assert!((nearest.unwrap().offset.length() - expected[0].0).abs() < 1e-3);
    found.sort_by_key(|entity| expected.iter().position(|boid| boid.1 == *entity));
    assert!(found.len() > 10 && expected.iter().map(|boid| boid.1).eq(found));
}

#[test]
fn one_boid_can_have_its_own_speed_and_weights() {
    let mut sim = Sim::new();
    let mut profile = wanderer();
    (profile.height.weight, profile.height.preferred) = (Weight::new(0.5), 30.0);
    let species = sim.add(profile);
    let [plain, fast, low] =
        [0.0, 1e3, 2e3].map(|x| sim.boid(&species, Vec3::X * x, Vec3::Z * 10.0));
    sim.insert(fast, Overrides::default().with_speed(2.0));
    sim.insert(low, Overrides::default().with_weight("height", 0.0).with_weight("noise", 0.0));
    sim.seconds(25.0);
    assert!(
        (sim.velocity(plain).length() - 10.0).abs() < 1.5
            && (sim.velocity(fast).length() - 20.0).abs() < 1.5
    );
    assert!(sim.position(plain).y > 25.0 && sim.position(low).y == 0.0);
}

#[test]
fn steering_only_leaves_the_movement_to_the_game() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::default());
    let target = sim.spawn(Transform::from_xyz(100.0, 0.0, 0.0));
    let boid = sim.spawn((Species(species), SteeringOnly, Goal::Seek(target), Velocity(Vec3::X)));
    sim.steps(10);
    assert_eq!(
        (sim.position(boid), *sim.get::<Transform>(boid)),
        (Vec3::ZERO, Transform::IDENTITY)
    );
    assert!(sim.get::<Boid>(boid).steering().x > 0.0 && sim.velocity(boid).x > 1.0);

    sim.insert(boid, (Transform::from_xyz(100.0, 0.0, 50.0), Velocity(Vec3::NEG_Z)));
    assert_eq!(sim.steps(1).position(boid), Vec3::new(100.0, 0.0, 50.0));
    assert_eq!(sim.get::<Boid>(boid).steering().normalize(), Vec3::NEG_Z);
}

#[test]
fn a_flock_resizes_restarts_and_takes_its_boids_with_it() {
    let mut sim = Sim::new();
    let flock = sim.flock(SpeciesProfile::gull(), 20);
    let first = sim.steps(30).states();
    restart_flocks(sim.world_mut(), 0);
    assert_eq!(sim.steps(30).states(), first);
    restart_flocks(sim.world_mut(), 1);
    assert_ne!(sim.steps(30).states(), first);

    let shot = sim.entities()[3];
    sim.world_mut().despawn(shot);
    assert_eq!(sim.steps(2).entities().len(), 19);
    for count in [50, 5] {
        sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(count);
        assert_eq!(sim.steps(1).entities().len(), count as usize);
    }
    sim.world_mut().despawn(flock);
    assert!(sim.steps(1).entities().is_empty());
}

#[test]
fn wings_labour_in_a_climb_glide_in_a_dive_and_are_out_of_step() {
    let mut sim = Sim::new();
    let species = sim.add(SpeciesProfile::default());
    let boids = [4.0, 0.0, 0.0, -4.0].map(|y| {
        sim.spawn((
            Species(species.clone()),
            Velocity(Vec3::new(10.0, y, 0.0)),
            Wingbeat::default(),
        ))
    });
    sim.steps(1);
    let [climbing, level, twin, diving] = boids.map(|boid| *sim.get::<Wingbeat>(boid));
    assert!(
        climbing.effort == 1.0
            && climbing.rate > level.rate
            && climbing.tail_spread > level.tail_spread
    );
    assert!(diving.effort == 0.0 && (level.phase - twin.phase).abs() > 0.1);
    let advance = (sim.steps(1).get::<Wingbeat>(boids[1]).phase - level.phase).rem_euclid(1.0);
    assert!((advance - 6.0 / 64.0).abs() < 1e-4);
}

#[test]
fn each_boid_gets_its_own_flocks_bundle_and_flies_as_it_would_without() {
    #[derive(Component, Clone)]
    struct Marked;
    let [mut plain, mut sim] = [(); 2].map(|()| Sim::new());
    let flocks = [&mut plain, &mut sim]
        .map(|sim| [5, 3].map(|count| sim.flock(SpeciesProfile::gull(), count))[0]);
    let size = Transform::from_xyz(9.0, 9.0, 9.0).with_scale(Vec3::splat(2.0));
    sim.insert(flocks[1], EachBoid::new((Marked, size)));
    for (count, marked) in [(5, 5), (7, 7)] {
        for (sim, flock) in [&mut plain, &mut sim].into_iter().zip(flocks) {
            sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(count);
        }
        assert_eq!(sim.steps(10).states(), plain.steps(10).states());
        let mut query = sim.world_mut().query_filtered::<&Transform, With<Marked>>();
        assert!(query.iter(sim.world()).map(|boid| boid.scale).eq(vec![size.scale; marked]));
    }

    #[cfg(bevy_020)]
    type OnMarked<'w, 't> = On<'w, 't, Add<Marked>>;
    #[cfg(not(bevy_020))]
    type OnMarked<'w, 't> = On<'w, 't, Add, Marked>;
    sim.add_observer(|boid: OnMarked, mut commands: Commands| {
        commands.entity(boid.entity).despawn()
    });
    sim.world_mut().get_mut::<Flock>(flocks[1]).unwrap().set_count(9);
    assert_eq!(sim.steps(1).entities().len(), 7 + 3);
}

#[test]
fn a_cloned_flock_spawns_boids_of_its_own() {
    let mut sim = Sim::new();
    let flock = sim.flock(SpeciesProfile::gull(), 6);
    sim.steps(1).world_mut().entity_mut(flock).clone_and_spawn();
    assert_eq!(sim.steps(1).entities().len(), 12);
    sim.world_mut().despawn(flock);
    assert_eq!(sim.steps(1).entities().len(), 6);
}

#[test]
fn a_point_is_a_goal_as_an_entity_there_is() {
    let place = Vec3::new(200.0, 60.0, 0.0);
    let [by_point, by_entity] = [true, false].map(|is_point| {
        let mut sim = Sim::new();
        let (flock, target) = (
            sim.flock(SpeciesProfile::sparrow(), 20),
            sim.spawn(Transform::from_translation(place)),
        );
        sim.insert(flock, if is_point { Goal::point(place) } else { Goal::Seek(target) });
        sim.seconds(40.0).states()
    });
    assert!(by_point == by_entity && centre(&by_point).distance(place) < 20.0);
}

#[test]
fn a_player_is_fled_and_catches_without_chasing_unless_hunting_is_off() {
    for enabled in [true, false] {
        let mut sim = Sim::new();
        let mut shark = SpeciesProfile::predator();
        shark.hunt.weight = 0.0.into();
        shark.hunt.weight.enabled = enabled;
        let (shark, fish) = (sim.add(shark), sim.add(wanderer()));
        let player = sim.spawn((Species(shark), SteeringOnly, Transform::from_xyz(5.0, 0.0, 0.0)));
        let prey = sim.boid(&fish, Vec3::ZERO, Vec3::Z * 10.0);
        assert!(sim.steps(10).velocity(prey).x < -0.5);

        let pounce = Transform::from_translation(sim.position(prey));
        sim.insert(player, pounce);
        assert_eq!(sim.steps(1).world().get::<Resting>(player).is_some(), enabled);
    }
}

#[test]
fn each_way_of_changing_overrides_in_mid_run_takes_effect() {
    let mut sim = Sim::new();
    let mut profile = SpeciesProfile::default();
    (profile.cruise.weight, profile.cruise.speed) = (Weight::new(1.0), 10.0);
    let species = sim.add(profile);
    let boids = [0.0, 50.0, 100.0].map(|y| sim.boid(&species, Vec3::Y * y, Vec3::X * 5.0));
    for (boid, factor) in boids.into_iter().zip([0.0, 0.0, -1e-3]) {
        sim.insert(boid, Overrides::default().with_weight("cruise", factor));
    }
    let pull = |sim: &mut Sim, steps, boid| sim.steps(steps).get::<Boid>(boid).steering().x;
    assert_eq!(pull(&mut sim, 3, boids[1]), 0.0);
    sim.world_mut().get_mut::<Overrides>(boids[1]).unwrap().weights[0].1 = 2.0;
    assert_eq!(pull(&mut sim, 1, boids[1]), 10.0);

    // The last takes the row of the first.
    sim.world_mut().despawn(boids[0]);
    assert!((pull(&mut sim, 1, boids[2]) + 5e-3).abs() < 1e-5);
    sim.world_mut().get_mut::<Overrides>(boids[2]).unwrap().bypass_change_detection().speed = 1.5;
    assert!((pull(&mut sim, 1, boids[2]) + 1e-2).abs() < 1e-5);
    sim.world_mut().get_mut::<Overrides>(boids[2]).unwrap().bypass_change_detection().weights[0]
        .1 = 0.0;
    assert_eq!(pull(&mut sim, 16, boids[2]), 0.0);
}

#[test]
fn followers_keep_their_distance_from_a_leader_that_has_only_a_transform() {
    for (space, size, speed) in [
        (Space::Xyz, 1.0, 8.0),
        (Space::Xyz, 1.0, 0.0),
        (Space::Xz, 1.0, 5.0),
        (Space::Xyz, 10.0, 8.0),
    ] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        let car = sim.spawn(Transform::default());
        let flock = sim.flock(SpeciesProfile::sparrow().scaled(size, size), 20);
        sim.insert(flock, Goal::Follow { leader: car, distance: 40.0 * size });
        let gaps: Vec<f32> = (0..64 * 40)
            .map(|step| {
                let at = vec3(20.0 + speed * step as f32 / 64.0, 20.0, 0.0) * size;
                let at = if space == Space::Xz { at.with_y(0.0) } else { at };
                sim.insert(car, Transform::from_translation(at));
                crate::sim::mean(
                    sim.steps(1).states().iter().map(|bird| bird.position.distance(at) / size),
                )
            })
            .collect();
        let gap = crate::sim::mean(gaps[64 * 20..].iter().copied());
        println!("{space:?}, {size}, {speed}: {gap}");
        assert!((30.0..50.0).contains(&gap), "{space:?}, {size}, {speed}: {gap}");
    }
}
