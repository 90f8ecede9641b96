//! Crowds that meet, and what the game is told of a crowd at its goal.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    saves::{everything, handle, new_game, parse, save},
    sim::{Sim, State},
    yard::{STUFFS, Stuff, meadow, restless_sheep},
};

/// A wall across the meadow, `length` thick, with a passage through it along X.
fn passage(width: f32, length: f32) -> Sim {
    let mut sim = meadow();
    sim.slab(Stuff::Shapes, vec3(-length / 2.0, -1.0, width / 2.0), vec3(length / 2.0, 3.0, 200.0));
    sim.slab(
        Stuff::Shapes,
        vec3(-length / 2.0, -1.0, -200.0),
        vec3(length / 2.0, 3.0, -width / 2.0),
    );
    sim
}

#[test]
fn herds_that_meet_head_on_get_through_a_gate_or_a_corridor() {
    for (width, length, count) in
        [(4.0, 0.3, 30), (2.0, 0.3, 15), (2.5, 12.0, 15), (1.2, 0.3, 8), (1.2, 8.0, 8)]
    {
        let mut sim = passage(width, length);
        let herds = [-1.0, 1.0].map(|side| {
            let herd = sim.herd(count, Vec3::X * side * 16.0);
            sim.insert(herd, Goal::point(Vec3::X * side * -22.0));
            herd
        });
        let have_arrived = |sim: &Sim| herds.iter().all(|&herd| sim.status(herd) == Arrived);
        let time = (1..120).find(|_| have_arrived(sim.seconds(1.0)));
        assert!(time.is_some(), "{width} by {length} m: {:.1?}", sim.states());
        assert!(sim.states().iter().all(|sheep| sheep.position.x.abs() > 12.0));
    }
}

/// A herd with a `size` of so many files and rows, a metre apart. Its `front` and its `goal` are places along X.
fn column(sim: &mut Sim, sheep: &Handle<SpeciesProfile>, size: UVec2, front: f32, goal: f32) {
    let home = sim.spawn((Roost::default(), Goal::point(Vec3::X * goal)));
    for number in 0..size.element_product() {
        let [row, file] = [number / size.x, number % size.x].map(|count| count as f32);
        let start = vec3(front + row.copysign(front), 0.0, file - (size.x - 1) as f32 / 2.0);
        sim.spawn((Species(sheep.clone()), Position(start), Home(home)));
    }
}

#[test]
fn wide_streams_pass_each_other_in_a_street() {
    let mut sim = passage(8.0, 120.0);
    let sheep = sim.add(restless_sheep());
    for side in [-1.0, 1.0] {
        column(&mut sim, &sheep, uvec2(7, 15), side * 12.0, side * -58.0);
    }
    let starts = sim.steps(1).states();
    // With nobody in its way, the last row would be across after 21 s.
    let ends = sim.seconds(32.0).states();
    let is_across = |(start, end): &(&State, &State)| start.position.x * end.position.x < 0.0;
    let across = starts.iter().zip(&ends).filter(is_across).count();
    assert!(across >= 200, "{across} of 210");
}

#[test]
fn the_first_of_a_large_herd_to_arrive_do_not_shut_out_the_rest() {
    let mut sim = meadow();
    let sheep = sim.add(restless_sheep());
    column(&mut sim, &sheep, uvec2(6, 40), 15.0, 0.0);
    // The last row has 54 m to go, and a round crowd of them has a radius of 11 m.
    let states = sim.seconds(48.0).states();
    let there = states.iter().filter(|sheep| sheep.position.length() < 13.0).count();
    assert!(there >= 210, "{there} of 240");
    let (speed, _) = sim.seconds(40.0).stir(4.0);
    assert!(speed < 0.02, "{speed} m/s");
}

#[test]
fn a_large_herd_comes_to_rest_round_a_solid_that_it_seeks() {
    for body_length in [1.3, 0.0] {
        let (mut sim, mut sheep) = (meadow(), restless_sheep());
        let shed =
            sim.block(Stuff::Shapes, vec3(2.5, 3.0, 2.5), Transform::from_xyz(0.0, 1.5, 0.0));
        sheep.habitat.body_length = body_length;
        let herd = sim.flock(sheep, 100);
        sim.insert(herd, (Goal::Seek(shed), Transform::from_xyz(33.0, 0.0, 0.0)));
        let (speed, _) = sim.seconds(90.0).stir(4.0);
        assert!(speed < 0.05, "{speed} m/s with bodies of {body_length} m");
    }
}

#[test]
fn a_large_herd_arrives_and_rests_in_a_corner_or_a_lane() {
    let corner = &[[-1.0, 60.0], [-1.0, -1.0], [60.0, -1.0]][..];
    let lane = &[[20.0, 60.0], [20.0, 2.0], [-1.0, 2.0], [-1.0, -2.0], [60.0, -2.0]][..];
    // A file takes long to ease apart.
    for (fence, count, settling_time) in [(corner, 300, 20.0), (lane, 100, 150.0)] {
        let mut sim = meadow();
        sim.fence(Stuff::Shapes, fence);
        let herd = sim.flock(restless_sheep(), count);
        sim.insert(herd, (Goal::point(Vec3::ZERO), Transform::from_xyz(36.0, 0.0, 20.0)));
        assert_eq!(sim.seconds(75.0).status(herd), Arrived, "{count} sheep");
        let (speed, _) = sim.seconds(settling_time).stir(4.0);
        assert!(speed < 0.02, "{count} sheep at {speed} m/s");
    }
}

#[test]
fn a_slow_queue_keeps_coming_through_a_gate_near_its_goal() {
    for goal in [Vec3::X * 4.0, vec3(4.0, 1.0, 0.0)] {
        let mut sim = passage(1.2, 0.3);
        let herd = sim.flock(restless_sheep(), 120);
        sim.insert(herd, (Goal::point(goal), Transform::from_xyz(-20.0, 0.0, 0.0)));
        let counts = [60.0, 40.0, 40.0].map(|seconds| {
            sim.seconds(seconds).states().iter().filter(|sheep| sheep.position.x > 0.0).count()
        });
        assert!(counts.is_sorted_by(|before, after| before + 5 < *after), "{goal}: {counts:?}");
    }
}

#[test]
fn walkers_with_goals_of_their_own_rest_in_a_corner_and_a_save_keeps_them_so() {
    let game = || {
        let mut sim = new_game();
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(9), restless_sheep()).unwrap();
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim
    };
    let mut sim = game();
    sim.fence(Stuff::Shapes, &[[-1.0, 60.0], [-1.0, -1.0], [60.0, -1.0]]);
    for number in 0..200 {
        let start = uvec3(10 + number % 10, 0, 10 + number / 10).as_vec3() * 1.2;
        sim.spawn((Species(handle(9)), Position(start), Goal::point(Vec3::ZERO)));
    }
    let (speed, _) = sim.seconds(80.0).stir(4.0);
    assert!(speed < 0.02, "{speed} m/s");

    let (entities, mut loaded) = (everything(&mut sim), game());
    parse(&loaded, &save(&sim, entities))
        .write_to_world(loaded.world_mut(), &mut default())
        .unwrap();
    assert!(loaded.seconds(4.0).states() == sim.seconds(4.0).states());
}

#[test]
fn a_herd_does_not_turn_aside_for_one_that_stands_or_is_behind_a_wall() {
    let drift = |is_walled: bool, count: u32| {
        let mut sim = meadow();
        let mut sheep = restless_sheep();
        sheep.noise.weight = Weight::ZERO;
        let sheep = sim.add(sheep);
        // The others are on its left, so that it has room to turn.
        if is_walled {
            sim.fence(Stuff::Shapes, &[[-80.0, -1.0], [80.0, -1.0]]);
        }
        let others = sim.spawn((
            Roost::default(),
            Goal::point(vec3(if is_walled { -12.0 } else { 3.0 }, 0.0, -2.2)),
        ));
        for number in 0..count {
            let start = vec3(6.0 + number as f32 * 1.5, 0.0, -2.2);
            sim.spawn((Species(sheep.clone()), Position(start), Home(others)));
        }
        if !is_walled {
            sim.seconds(15.0);
        }
        let home = sim.spawn((Roost::default(), Goal::point(Vec3::X * 13.0)));
        let walker =
            |x| (Species(sheep.clone()), Position(Vec3::X * x), Velocity(Vec3::X), Home(home));
        // Its flockmate is too far off to draw it.
        let [first, _] = [-10.0, -70.0].map(|x| sim.spawn(walker(x)));
        // They are not yet near enough to push it.
        sim.seconds(6.0).position(first).z
    };
    for is_walled in [false, true] {
        let aside = drift(is_walled, 4) - drift(is_walled, 0);
        assert!(aside < 0.1, "{aside} m, with a wall: {is_walled}");
    }
}

#[test]
fn gathered_sheep_keep_their_whole_length_apart() {
    let mut sim = meadow();
    let herd = sim.herd(40, Vec3::ZERO);
    sim.send(herd, Vec3::X * 25.0, 60.0);
    // The points along the middle of a body 1.3 m long and 0.7 m wide.
    let spine = |sheep: &State| {
        let heading = sheep.velocity.normalize();
        [-0.3, -0.15, 0.0, 0.15, 0.3].map(|along| sheep.position + heading * along)
    };
    let spines: Vec<_> = sim.seconds(10.0).states().iter().map(spine).collect();
    let pairs = (0..spines.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let gaps = pairs.flat_map(|(one, other)| {
        spines[one].map(|point| spines[other].map(|to| point.distance(to)))
    });
    let least = gaps.flatten().fold(f32::MAX, f32::min);
    assert!((0.66..0.8).contains(&least), "{least} m");
}

#[test]
fn a_giant_in_a_crowd_is_kept_clear_of_every_sheep() {
    let mut sim = meadow();
    let herd = sim.herd(300, Vec3::ZERO);
    let giant = sim.flock(SpeciesProfile::sheep().scaled(6.0, 1.0).with_name("giant"), 1);
    [herd, giant].into_iter().for_each(|flock| sim.insert(flock, Goal::point(Vec3::ZERO)));
    let giant = sim.seconds(25.0).states_of("giant")[0].position;
    let nearest = sim
        .states_of("sheep")
        .iter()
        .map(|sheep| sheep.position.distance(giant))
        .fold(99.0, f32::min);
    assert!((2.3..3.0).contains(&nearest), "{nearest} m");
}

#[test]
fn walkers_with_the_same_goal_each_arrive_only_when_those_ahead_leave_no_room() {
    let (mut sim, goal) = (meadow(), vec3(14.0, 0.0, 9.0));
    let sheep = sim.add(SpeciesProfile::sheep());
    let mut walkers: Vec<_> = (0..100)
        .map(|number| {
            sim.boid(
                &sheep,
                vec3((number % 10) as f32, 0.0, (number / 10) as f32) * -2.0,
                Vec3::ZERO,
            )
        })
        .collect();
    walkers.iter().for_each(|&walker| sim.insert(walker, Goal::point(goal)));
    for _ in 0..4 * 70 {
        let distances: Vec<_> =
            sim.steps(16).states().iter().map(|other| other.position.distance(goal)).collect();
        walkers.retain(|&walker| {
            let distance = sim.position(walker).distance(goal);
            let nearer = distances.iter().filter(|&&other| other < distance).count() as f32;
            let has_arrived = sim.status(walker) == Arrived;
            assert!(
                !has_arrived || distance < 2.4 + 1.15 * nearer.sqrt(),
                "{distance} m off, behind {nearer}"
            );
            !has_arrived
        });
    }
    assert_eq!(walkers, []);
}

#[test]
fn a_herd_has_not_arrived_while_most_of_it_is_in_a_corridor() {
    let mut sim = passage(1.3, 20.0);
    let herd = sim.herd(24, Vec3::NEG_X * 18.0);
    sim.insert(herd, Goal::point(Vec3::X * 15.0));
    sim.run_until(herd, Arrived, 90.0, |_| true);
    let through = sim.states().iter().filter(|sheep| sheep.position.x > 10.0).count();
    assert!(through >= 18, "{through}");

    // With its goal in the corridor, it arrives in single file.
    sim.insert(herd, Goal::point(Vec3::NEG_X * 5.0));
    sim.run_until(herd, Arrived, 60.0, |_| true);
    assert!(sim.states().iter().any(|sheep| sheep.position.x < -4.0));
}

#[test]
fn a_herd_arrives_at_a_solid_that_it_seeks() {
    for (&stuff, side) in STUFFS.iter().flat_map(|stuff| [1.0, 2.5, 9.0].map(|side| (stuff, side)))
    {
        let mut sim = meadow();
        let barn = sim.block(stuff, vec3(side, 3.0, side), Transform::from_xyz(20.0, 1.5, 0.0));
        let herd = sim.herd(6, Vec3::ZERO);
        sim.insert(herd, Goal::Seek(barn));
        let status =
            (0..4 * 40).map(|_| sim.steps(16).status(herd)).find(|&status| status != UnderWay);
        assert_eq!(status, Some(Arrived), "{side} m of {stuff:?}");
        assert!(
            sim.states()
                .iter()
                .all(|sheep| sheep.position.distance(Vec3::X * 20.0) < side * 0.71 + 4.5)
        );
    }
}

#[test]
fn a_journey_ends_once_when_its_target_is_despawned() {
    #[derive(Resource, Default)]
    struct Heard(Vec<JourneyStatus>);
    let goals: [fn(Entity) -> Goal; 2] =
        [Goal::Seek, |leader| Goal::Follow { leader, distance: 1.0 }];
    for goal in goals {
        let mut sim = meadow();
        sim.init_resource::<Heard>().add_observer(
            |ended: On<JourneyEnded>, mut heard: ResMut<Heard>| heard.0.push(ended.status),
        );
        let (herd, target) =
            (sim.herd(3, Vec3::ZERO), sim.spawn(Transform::from_xyz(30.0, 0.0, 0.0)));
        sim.insert(herd, goal(target));
        assert!(sim.seconds(2.0).world_mut().despawn(target));
        assert_eq!(sim.seconds(5.0).world().resource::<Heard>().0, [TargetGone]);
        sim.send(herd, Vec3::Z * 5.0, 20.0);
    }
}

#[test]
fn a_walker_gets_out_of_a_herd_that_has_gathered_round_it() {
    for turn in 0..8 {
        let mut sim = meadow();
        let lone = sim.herd(1, Vec3::ZERO);
        sim.send(lone, Vec3::ZERO, 10.0);
        let lambs = sim.flock(SpeciesProfile::sheep().scaled(0.7, 0.7), 8);
        sim.insert(lambs, Goal::point(Vec3::ZERO));
        let way = Quat::from_rotation_y(turn as f32 * 0.8) * Vec3::X;
        sim.seconds(15.0).insert(lone, Goal::point(way * 10.0));
        sim.run_until(lone, Arrived, 14.0, |_| true);
    }
}

#[test]
fn a_dense_column_keeps_up_its_walking_speed() {
    let mut sim = meadow();
    let sheep = sim.add(restless_sheep());
    let home = sim.spawn((Roost::default(), Goal::point(Vec3::X * 400.0)));
    for number in 0..200 {
        let start = uvec3(number / 5, 0, number % 5).as_vec3() * 0.8;
        sim.spawn((Species(sheep.clone()), Position(start), Home(home)));
    }
    let start = crate::sim::centre(&sim.seconds(4.0).states());
    let speed = (crate::sim::centre(&sim.seconds(10.0).states()) - start).x / 10.0;
    assert!(speed > 1.0, "{speed} m/s");
}
