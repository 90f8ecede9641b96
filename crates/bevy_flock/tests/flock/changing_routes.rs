//! Routes while goals, solids, water and species keep changing, and at other sizes and distances.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};

use crate::{
    sim::{Sim, centre},
    yard::{LOFT, Stuff, meadow},
};

/// The seconds that a herd takes to get round a wall of 80 m, while the game does something in each step.
fn time_round_a_wall(mut act: impl FnMut(&mut Sim, [Entity; 2], f32)) -> f32 {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|at| (4.5 - at.x * 0.15).min(0.0)));
    sim.fence(Stuff::Shapes, &[[8.0, -40.0], [8.0, 40.0]]);
    let (herd, prop) = (sim.herd(6, Vec3::ZERO), sim.spawn(Transform::default()));
    sim.insert(herd, Goal::point(Vec3::X * 22.0));
    let is_past = |sim: &mut Sim| sim.states().iter().all(|sheep| sheep.position.x > 9.0);
    let mut times = (1..64 * 60).map(|step| step as f32 / 64.0);
    let time = times.find(|&time| {
        act(sim.steps(1), [herd, prop], time);
        is_past(&mut sim)
    });
    time.unwrap_or(f32::INFINITY)
}

#[test]
fn nothing_that_changes_elsewhere_holds_a_herd_up() {
    let changes: [(&str, fn(&mut Sim, [Entity; 2], f32)); 6] = [
        ("goal", |sim, [herd, _], time| {
            sim.insert(herd, Goal::point(vec3(20.0 + 7.0 * time.cos(), 0.0, 2.0 * time.sin())));
        }),
        ("door", |sim, [_, door], time| {
            let place = Transform::from_xyz(19.0, 1.0, 2.0 * (time as u32 % 2) as f32);
            sim.insert(door, (Obstacle::Cuboid { size: vec3(0.2, 2.0, 2.0) }, place));
        }),
        ("sea", |sim, _, time| {
            _ = sim.insert_resource(Water::new(-0.8 + 0.5 * (time * 3.0).sin()))
        }),
        ("terrain", |sim, _, time| {
            sim.insert_resource(Terrain::new(move |at| (at.x - 25.0).max(0.0) * 0.01 * time.sin()));
        }),
        ("settings", |sim, _, time| {
            let bounds = Bounds::walls(vec3(100.0 + time, 0.0, 120.0 - time / 4.0), 1.0);
            sim.world_mut().resource_mut::<FlockSettings>().bounds = bounds;
        }),
        ("species", |sim, [herd, _], _| {
            let species = sim.get::<Flock>(herd).species.clone();
            sim.edit(&species, |sheep| sheep.habitat.body_radius *= 1.0001);
        }),
    ];
    let undisturbed = time_round_a_wall(|_, _, _| {});
    assert!(undisturbed < 45.0, "{undisturbed} s");
    for (name, change) in changes {
        let time = time_round_a_wall(change);
        assert!(
            time < undisturbed * 1.15,
            "{time} s with a changing {name}, and {undisturbed} s without"
        );
    }
}

#[test]
fn a_herd_goes_round_a_solid_that_shakes_or_moves() {
    let motions: [(&str, fn(f32) -> Vec3); 4] = [
        ("shakes", |time| Vec3::X * 0.003 * (time * 90.0).sin()),
        ("creeps", |time| Vec3::NEG_X * 0.1 * time),
        ("sways", |time| Vec3::Z * (time * 3.0).sin()),
        ("comes at them", |time| Vec3::X * (10.0 - time)),
    ];
    for (name, motion) in motions {
        let mut sim = meadow();
        let (cart, herd) =
            (sim.spawn(Obstacle::Cuboid { size: vec3(2.0, 2.0, 9.0) }), sim.herd(8, Vec3::ZERO));
        sim.insert(herd, Goal::point(Vec3::X * 32.0));
        for step in 0..64 * 45 {
            sim.insert(
                cart,
                Transform::from_translation(vec3(14.0, 1.0, 0.0) + motion(step as f32 / 64.0)),
            );
            assert_ne!(sim.steps(1).status(herd), NoWay, "it {name}");
        }
        assert_eq!(sim.status(herd), Arrived, "it {name}: {:.1?}", sim.states());
    }
}

#[test]
fn two_thousand_walkers_each_chase_a_moving_target() {
    let mut sim = meadow();
    for (x, z) in (0..12).flat_map(|x| (0..12).map(move |z| (x as f32 * 20.0, z as f32 * 20.0))) {
        sim.fence(Stuff::Shapes, &[[x + 2.0, z], [x + 2.0, z + 7.0]]);
    }
    let sheep = sim.add(SpeciesProfile::sheep());
    let chases: Vec<_> = (0..2000)
        .map(|number| {
            let start = vec3((number % 45) as f32, 0.0, (number / 45) as f32) * 5.0;
            let (target, walker) =
                (sim.spawn(Transform::default()), sim.boid(&sheep, start, Vec3::X * 0.1));
            sim.insert(walker, Goal::Seek(target));
            (target, start)
        })
        .collect();
    for step in 0..64 * 6 {
        let offset = Quat::from_rotation_y(step as f32 / 64.0 * 0.15) * Vec3::X * 25.0;
        chases.iter().for_each(|&(target, start)| {
            sim.insert(target, Transform::from_translation(start + offset))
        });
        sim.steps(1);
    }
    let standing = sim.states().iter().filter(|walker| walker.velocity.length() < 0.4).count();
    assert!(standing < 40, "{standing} stand");
}

#[test]
fn a_way_of_five_kilometres_is_found_within_seconds() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[12.0, -30.0], [12.0, 60.0]]);
    sim.fence(Stuff::Shapes, &[[2000.0, 1400.0], [2000.0, 1600.0]]);
    let (herd, goal) = (sim.herd(3, Vec3::ZERO), vec3(4000.0, 0.0, 3000.0));
    sim.insert(herd, Goal::point(goal));
    let way = sim.seconds(5.0).get::<Journey>(herd).way(&default());
    let length: f32 = way.array_windows().map(|[from, to]| from.distance(*to)).sum();
    assert!(way.last().unwrap().distance(goal) < 1.0 && length < 5000.0 * 1.05, "{length} m");
    assert_eq!(sim.status(herd), UnderWay);
}

#[test]
fn herds_that_are_cut_off_by_an_endless_wall_are_told_within_seconds() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[10.0, -5000.0], [10.0, 5000.0]]);
    let herds = [0.0, 30.0, 60.0, 90.0].map(|z| {
        let herd = sim.herd(3, Vec3::Z * z);
        sim.insert(herd, Goal::point(vec3(30.0, 0.0, z)));
        herd
    });
    sim.seconds(10.0);
    assert_eq!(herds.map(|herd| sim.status(herd)), [NoWay; 4]);
}

#[test]
fn animals_of_any_size_and_speed_take_the_stairs() {
    for (size, speed) in [(0.01, 0.01), (0.05, 0.1), (1.0, 4.0), (6.0, 6.0)] {
        let mut sim = meadow();
        let mut slab = |min: Vec3, max: Vec3| sim.slab(Stuff::Shapes, min * size, max * size);
        slab(vec3(-6.0, 0.0, -6.0), vec3(6.0, LOFT.y, 6.0));
        for step in 0..10 {
            let x = 6.0 + step as f32 * 0.5;
            slab(vec3(x, 0.0, -1.25), vec3(x + 0.5, LOFT.y - step as f32 * 0.3, 1.25));
        }
        let species = sim.add(SpeciesProfile::sheep().scaled(size, speed));
        let flock = Flock::new(species, 12).with_start(Start::formed(1.5 * size));
        let home = Transform::from_translation(vec3(10.0, 0.0, 14.0) * size);
        let herd = sim.spawn((flock, home, Goal::point(LOFT * size)));
        let states = sim.seconds(50.0 * size / speed).states();
        let upstairs = states.iter().filter(|animal| animal.position.y > 2.9 * size).count();
        assert_eq!((upstairs, sim.status(herd)), (12, Arrived), "size {size}, speed {speed}");
    }
}

#[test]
fn a_large_sphere_or_capsule_is_a_hill_with_routes() {
    let hills =
        [Obstacle::Sphere { radius: 300.0 }, Obstacle::Capsule { radius: 300.0, length: 50.0 }];
    for hill in hills {
        let mut sim = Sim::new();
        let on_its_side = Quat::from_rotation_x(std::f32::consts::FRAC_PI_2);
        sim.spawn((hill, Transform::from_xyz(20.0, -300.0, 0.0).with_rotation(on_its_side)));
        sim.fence(Stuff::Shapes, &[[8.0, -7.0], [8.0, 7.0]]);
        let herd = sim.herd(5, Vec3::ZERO);
        sim.send(herd, Vec3::X * 16.0, 30.0);
    }
}

#[test]
fn a_walker_that_physics_moves_finds_its_way_from_rest_with_its_origin_at_any_height() {
    for (origin, seed) in
        [0.0, 0.9, 2.5].into_iter().flat_map(|origin| (0..3).map(move |seed| (origin, seed)))
    {
        let mut sim = Sim::with(FlockPlugin::default().with_seed(seed));
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim.slab(Stuff::Shapes, vec3(5.0, 0.0, -6.0), vec3(5.4, 4.0, 6.0));
        let (species, mut at, goal) =
            (sim.add(SpeciesProfile::sheep()), Vec3::Y * origin, Vec3::X * 12.0);
        let body = sim.spawn((
            Species(species),
            SteeringOnly,
            Transform::from_translation(at),
            Goal::point(goal),
        ));
        for _ in 0..64 * 22 {
            // Static friction holds the body until it is asked to go at some speed.
            let wanted = sim.steps(1).velocity(body).with_y(0.0);
            let velocity = if wanted.length() > 0.01 { wanted } else { Vec3::ZERO };
            at += velocity / 64.0;
            assert!((at.x - 5.2).abs() > 0.4 || at.z.abs() > 6.2, "it walks into the wall at {at}");
            sim.insert(body, (Transform::from_translation(at), Velocity(velocity)));
        }
        assert_eq!(sim.status(body), Arrived, "origin {origin}, at {at}");
    }
}

#[test]
fn a_fall_does_not_speed_up_a_walker_that_physics_moves() {
    let mut sim = meadow();
    let species = sim.add(SpeciesProfile::sheep());
    let place = Transform::from_xyz(0.0, 9.0, 0.0);
    let body = sim.spawn((Species(species), SteeringOnly, place, Goal::point(Vec3::X * 40.0)));
    for _ in 0..64 {
        let wanted = sim.steps(1).velocity(body).with_y(0.0);
        assert!(wanted.length() < 1.5, "{wanted}");
        sim.insert(body, Velocity(wanted.with_y(-8.0)));
    }
    assert!(sim.velocity(body).x > 0.5 && centre(&sim.states()).y == 9.0);
}

#[test]
fn a_herd_that_is_cut_off_does_not_use_up_the_route_of_another() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[-10.0, -5000.0], [-10.0, 5000.0]]);
    sim.fence(Stuff::Shapes, &[[1490.0, -20.0], [1490.0, 20.0]]);
    let barred = sim.herd(2, Vec3::NEG_X * 20.0);
    sim.insert(barred, Goal::point(Vec3::ZERO));
    sim.run_until(barred, NoWay, 10.0, |_| true);
    let free = sim.herd(2, Vec3::X * 1500.0);
    sim.insert(free, Goal::point(Vec3::ZERO));
    assert!((0..40).all(|_| sim.steps(16).status(free) == UnderWay && sim.status(barred) == NoWay));
    assert!(sim.get::<Journey>(free).way(&default()).len() > 1000);
}

#[test]
fn a_herd_that_has_arrived_is_not_at_a_new_goal_just_behind_a_wall() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[12.0, -150.0], [12.0, 150.0]]);
    // Those who stand behind this post keep using the route to the first goal.
    sim.slab(Stuff::Shapes, vec3(10.0, 0.0, -0.2), vec3(10.3, 2.0, 0.2));
    let herd = sim.herd(8, Vec3::ZERO);
    sim.send(herd, Vec3::X * 11.2, 30.0);
    sim.insert(herd, Goal::point(Vec3::X * 12.8));
    assert!((0..64 * 5).all(|_| sim.steps(1).status(herd) == UnderWay));
}

#[test]
fn a_goal_is_not_out_of_reach_because_one_near_it_is() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[5.0, -9.0], [5.0, 9.0]]);
    let herd = sim.herd(2, Vec3::ZERO);
    sim.insert(herd, Goal::point(Vec3::X * 100_000.0));
    sim.run_until(herd, NoWay, 30.0, |_| true);
    // The next step updates the status.
    sim.steps(15).insert(herd, Goal::point(Vec3::X * 85_000.0));
    assert_eq!(sim.steps(1).status(herd), UnderWay);
}

#[test]
fn a_herd_that_is_shut_in_hears_of_a_door_far_from_it_and_from_its_goal() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[-90.0, -4.0], [4.0, -4.0], [4.0, 4.0], [-90.0, 4.0]]);
    let door = sim.slab(Stuff::Shapes, vec3(-90.0, 0.0, -4.0), vec3(-89.0, 2.0, 4.0));
    let herd = sim.herd(3, Vec3::ZERO);
    sim.insert(herd, Goal::point(Vec3::X * 15.0));
    sim.run_until(herd, NoWay, 3.0, |_| true);
    sim.world_mut().despawn(door);
    sim.run_until(herd, UnderWay, 3.0, |_| true);
}
