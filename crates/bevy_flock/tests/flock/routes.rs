//! Finding the way.

use bevy::prelude::*;
use bevy_flock::{FlockFocus, Journey, JourneyStatus::*, Pond, Water, prelude::*};

use crate::{
    saves::{everything, handle, load, new_game, parse, save},
    sim::{Sim, centre, own_warnings},
    yard::{LOFT, PEN, STUFFS, Stuff, meadow},
};

/// It opens along -X.
const DEAD_END: [[f32; 2]; 4] = [[-12.0, -8.0], [8.0, -8.0], [8.0, 8.0], [-12.0, 8.0]];

/// It shuts the [`PEN`].
fn door(sim: &mut Sim) -> Entity {
    sim.slab(Stuff::Shapes, vec3(-8.1, 0.0, -1.6), vec3(-7.9, 2.0, 1.6))
}

#[test]
fn a_herd_leaves_a_dead_end_on_any_footing() {
    for (&stuff, ground) in
        STUFFS.iter().flat_map(|own| ["hills", "plane", "nothing"].map(|ground| (own, ground)))
    {
        let mut sim = Sim::new();
        match ground {
            "hills" => {
                _ = sim.insert_resource(Terrain::new(|at| {
                    (at.x / 3.0).sin() * (at.y / 4.0).cos() * 0.5
                }))
            }
            "plane" => _ = sim.spawn(Obstacle::Plane),
            _ => {}
        }
        sim.fence(stuff, &DEAD_END);
        let herd = sim.herd(12, Vec3::ZERO);
        // The way is 45 m long.
        sim.send(herd, Vec3::X * 16.0, 55.0);
    }
}

#[test]
fn the_way_through_a_far_gate_is_close_to_the_shortest() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[10.0, -150.0], [10.0, 59.0]]);
    sim.fence(Stuff::Shapes, &[[10.0, 61.0], [10.0, 150.0]]);
    let (sheep, to) = (sim.add(SpeciesProfile::sheep()), Vec3::X * 45.0);
    let own = sim.boid(&sheep, Vec3::ZERO, Vec3::ZERO);
    sim.insert(own, Goal::point(to));
    let way = sim.seconds(3.0).get::<Journey>(own).way(&FlockSettings::default());
    let length: f32 = way.array_windows().map(|[one, next]| one.distance(*next)).sum();
    let shortest = vec2(10.0, 60.0).length() + vec2(35.0, 60.0).length();
    assert!((0.96..1.08).contains(&(length / shortest)), "{length} m for {shortest}");
    let time = sim.run_until(own, Arrived, 200.0, |_| true);
    assert!(time * 1.3 < shortest * 1.08, "{time} s");
}

#[test]
fn a_herd_waits_at_the_nearest_place_until_a_door_opens() {
    // It is shut in, and then shut out.
    for (home, to, nearest) in [(0.0, 15.0, 7.4), (22.0, 3.0, 8.6)] {
        let mut sim = meadow();
        sim.fence(Stuff::Shapes, &PEN);
        let (door, herd) = (door(&mut sim), sim.herd(10, Vec3::X * home));
        sim.insert(herd, Goal::point(Vec3::X * to));
        sim.run_until(herd, NoWay, 3.0, |_| true);
        let (speed, turn) = sim.seconds(25.0).stir(5.0);
        let off = centre(&sim.states()).distance(Vec3::X * nearest);
        assert!(speed < 0.01 && turn < 0.1 && off < 2.5, "{speed} m/s, {turn} rad/s, {off} m");
        for _ in 0..64 {
            sim.steps(1).world_mut().get_mut::<Transform>(door).unwrap().translation.z += 0.06;
        }
        sim.run_until(herd, UnderWay, 2.0, |_| true);
        sim.send(herd, Vec3::X * to, 70.0);
    }
}

#[test]
fn a_herd_turns_back_when_a_door_shuts_in_its_way() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &PEN[..3]);
    sim.fence(Stuff::Shapes, &[[8.0, -8.0], [8.0, 5.0]]);
    sim.fence(Stuff::Shapes, &PEN[3..]);
    let herd = sim.herd(10, Vec3::X * 3.0);
    sim.insert(herd, Goal::point(Vec3::NEG_X * 16.0));
    door(sim.seconds(2.0));
    sim.send(herd, Vec3::NEG_X * 16.0, 60.0);
}

#[test]
fn a_herd_follows_a_solid_leader_upstairs() {
    let mut sim = Sim::new();
    sim.barn(Stuff::Shapes, true);
    let herd = sim.herd(8, vec3(-3.0, 0.0, 12.0));
    let leader = sim.spawn(Obstacle::Capsule { radius: 0.3, length: 1.2 });
    sim.insert(herd, Goal::Follow { leader, distance: 1.5 });
    let line =
        [vec3(3.0, 0.0, 12.0), vec3(12.0, 0.0, 0.0), vec3(6.0, 3.0, 0.0), LOFT - Vec3::X * 4.0];
    for ([from, to], step) in
        line.array_windows().flat_map(|two| (0..256).map(move |step| (two, step)))
    {
        sim.steps(1).insert(
            leader,
            Transform::from_translation(from.lerp(*to, step as f32 / 256.0) + Vec3::Y * 0.9),
        );
    }
    assert!(sim.seconds(15.0).states().iter().all(|own| own.position.y > 2.99));
    assert_eq!(sim.status(herd), Arrived);
}

#[test]
fn a_herd_goes_round_water_and_cliffs_and_stays_in_its_pen() {
    let mut sim = Sim::new();
    let crag = |at: Vec2| {
        if (at - vec2(18.0, 0.0)).abs().cmplt(vec2(2.0, 14.0)).all() { 3.0 } else { 0.0 }
    };
    sim.insert_resource(Terrain::new(crag));
    sim.spawn((Pond::new(vec3(4.0, 1.0, 30.0)), Transform::from_xyz(9.0, 0.5, 0.0)));
    let herd = sim.herd(10, Vec3::ZERO);
    sim.insert(herd, Goal::point(Vec3::X * 28.0));
    sim.run_until(herd, Arrived, 70.0, |own| {
        own.position.y == 0.0 && ((own.position.x - 9.0).abs() > 2.0 || own.position.z.abs() > 15.0)
    });
    sim.insert(
        herd,
        (
            Bounds::Walls { min: vec3(22.0, -5.0, -9.0), max: vec3(40.0, 5.0, 9.0), margin: 1.0 },
            Goal::point(Vec3::X * 60.0),
        ),
    );
    assert!(sim.seconds(30.0).stir(3.0).0 < 0.01 && centre(&sim.states()).x > 37.0);
    assert_eq!(sim.status(herd), NoWay);
}

#[test]
fn routes_work_in_both_planes_and_in_any_unit() {
    for (space, preset) in [Space::Xy, Space::Xz]
        .into_iter()
        .flat_map(|own| [(own, SpeciesProfile::sheep()), (own, SpeciesProfile::sparrow())])
    {
        let (unit, scale) = (20.0, if preset.name == "sheep" { 20.0 } else { 50.0 });
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(unit));
        let place = |[x, y]: [f32; 2]| if space == Space::Xy { vec3(x, y, 0.0) } else { vec3(x, 0.0, y) } * scale;
        for [from, to] in DEAD_END.array_windows().map(|two| two.map(place)) {
            sim.slab(Stuff::Shapes, from.min(to) - 2.0, from.max(to) + 2.0);
        }
        let (flock, to) = (sim.flock(preset.clone(), 12), place([18.0, 0.0]));
        sim.insert(flock, Goal::point(to));
        let states = sim.seconds(60.0).states();
        assert!(
            states.iter().all(|own| own.position.distance(to) < 9.0 * scale),
            "{} in {space:?}: {states:?}",
            preset.name
        );
        assert_eq!(sim.status(flock), Arrived);
    }
}

#[test]
fn fliers_and_swimmers_get_out_of_a_box_that_opens_away_from_their_goal() {
    for (&stuff, (preset, size)) in STUFFS.iter().flat_map(|own| {
        [
            (SpeciesProfile::sparrow(), 14.0),
            (SpeciesProfile::gull(), 20.0),
            (SpeciesProfile::herring(), 2.5),
        ]
        .map(|kind| (own, kind))
    }) {
        let mut sim = Sim::new();
        let middle = Vec3::Y * preset.height.preferred;
        if middle.y < 0.0 {
            sim.insert_resource(Water::new(0.0));
        }
        for side in [Vec3::X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z] {
            let half = (Vec3::ONE - side.abs()) * size + 0.1;
            sim.slab(stuff, middle + side * size - half, middle + side * size + half);
        }
        let flock = sim.flock(preset.clone(), 12);
        sim.insert(flock, Goal::point(middle + Vec3::X * size * 4.0));
        let out = sim.seconds(40.0).states().iter().filter(|own| own.position.x > size).count();
        assert_eq!((out, sim.status(flock)), (12, Arrived), "{}", preset.name);
    }
}

#[test]
fn those_with_the_same_goal_share_one_route() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &DEAD_END);
    let sheep = sim.add(SpeciesProfile::sheep());
    let all: Vec<_> = (0..30)
        .map(|own| sim.boid(&sheep, vec3((own % 6) as f32, 0.0, (own / 6) as f32), Vec3::X))
        .collect();
    all.iter().for_each(|&own| sim.insert(own, Goal::point(Vec3::X * 16.0)));
    sim.seconds(2.0);
    assert_eq!(
        all.iter().filter(|&&own| !sim.get::<Journey>(own).way(&default()).is_empty()).count(),
        1
    );
    assert!(sim.seconds(70.0).stir(2.0).0 < 0.01);
    assert!(sim.states().iter().all(|own| own.position.x > 8.0));
}

#[test]
fn there_is_no_way_out_of_a_stall_and_stairs_need_a_step_height() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]]);
    let sheep = sim.add(SpeciesProfile::sheep());
    let own = sim.boid(&sheep, Vec3::ZERO, Vec3::ZERO);
    sim.insert(own, Goal::point(Vec3::X * 9.0));
    sim.run_until(own, NoWay, 3.0, |_| true);

    for (step_height, status, height) in
        [(0.0, Arrived, 0.0), (1e-12, NoWay, 0.0), (0.4, Arrived, 3.0)]
    {
        let (mut sim, mut sheep) = (meadow(), SpeciesProfile::sheep());
        sim.barn(Stuff::Shapes, true);
        // A game's spare parts.
        sim.slab(Stuff::Shapes, vec3(0.0, -1e5, -9.0), vec3(20.0, -99_990.0, 9.0));
        sim.slab(Stuff::Shapes, vec3(0.0, 1e10, -9.0), vec3(20.0, 1e10, 9.0));
        sheep.habitat.step_height = step_height;
        let herd = sim.flock(sheep, 3);
        sim.insert(herd, Goal::point(LOFT));
        sim.run_until(herd, status, 40.0, |_| true);
        assert!(sim.states().iter().all(|own| (own.position.y - height).abs() < 0.02));
    }
}

#[test]
fn a_goal_close_to_a_wall_or_to_one_with_no_way_is_still_reached() {
    let mut sim = meadow();
    sim.fence(Stuff::Shapes, &PEN);
    door(&mut sim);
    let [barred, free] = [10.0, -10.0].map(|z| sim.herd(2, vec3(45.0, 0.0, z)));
    sim.insert(barred, Goal::point(Vec3::X * 7.85));
    sim.run_until(barred, NoWay, 3.0, |_| true);
    sim.insert(free, Goal::point(Vec3::X * 8.45));
    assert!((0..200).all(|_| sim.steps(1).status(free) == UnderWay));
    sim.run_until(free, Arrived, 40.0, |_| true);
}

#[test]
fn a_far_herd_finds_its_way_too() {
    let mut sim = Sim::new();
    sim.barn(Stuff::Shapes, false);
    sim.spawn((FlockFocus, Transform::from_xyz(900.0, 0.0, 0.0)));
    let herd = sim.herd(8, Vec3::ZERO);
    sim.insert(herd, Goal::point(LOFT));
    assert!(sim.seconds(90.0).states().iter().all(|own| own.position.y > 2.99));
    assert_eq!(sim.status(herd), Arrived);
}

#[test]
fn a_level_that_is_too_large_gets_one_message() {
    for (to, text) in [(1e5, "too large"), (1e11, "too far")] {
        let mut sim = meadow();
        let herd = sim.herd(3, Vec3::ZERO);
        sim.insert(herd, Goal::point(Vec3::X * to));
        sim.run_until(herd, NoWay, 60.0, |_| true);
        let before = centre(&sim.states()).x;
        assert!(centre(&sim.seconds(10.0).states()).x > before + 8.0);
        assert_eq!(own_warnings().iter().filter(|own| own.contains(text)).count(), 1);
    }
}

#[test]
fn a_game_saved_at_any_point_of_a_search_goes_on_bit_for_bit() {
    let furnish = |sim: &mut Sim| {
        sim.insert_resource(Terrain::new(|at| (at.x / 5.0).sin() * 0.4));
        sim.world_mut()
            .resource_mut::<Assets<SpeciesProfile>>()
            .insert(&handle(9), SpeciesProfile::sheep())
            .unwrap();
    };
    let mut sim = new_game();
    furnish(&mut sim);
    sim.fence(Stuff::Shapes, &PEN);
    let door = door(&mut sim);
    let herd = sim.spawn((Flock::new(handle(9), 40), Goal::point(Vec3::X * 70.0)));
    // Another herd is shut in a field so large that it takes some steps to find that out.
    sim.fence(
        Stuff::Shapes,
        &[[20.0, 20.0], [20.0, 60.0], [60.0, 60.0], [60.0, 20.0], [20.0, 20.0]],
    );
    sim.spawn((
        Flock::new(handle(9), 2),
        Transform::from_xyz(40.0, 0.0, 40.0),
        Goal::point(Vec3::X * 70.0),
    ));
    // The door opens from step 100 to 130, and another goal is given in step 200.
    let play = |sim: &mut Sim, [door, herd]: [Entity; 2], steps: std::ops::Range<u32>| {
        for step in steps {
            if (100..130).contains(&step) {
                sim.world_mut().get_mut::<Transform>(door).unwrap().translation.y += 0.1;
            } else if step == 200 {
                sim.insert(herd, Goal::point(Vec3::Z * 60.0));
            }
            sim.steps(1);
        }
        (sim.states(), sim.status(herd))
    };
    let (mut saves, mut done) = (Vec::new(), 0);
    for step in [2, 5, 7, 8, 9, 10, 20, 30, 60, 100, 101, 131, 140, 147, 205] {
        play(&mut sim, [door, herd], done..step);
        let entities = everything(&mut sim);
        saves.push((step, save(&sim, entities.iter().copied()), entities));
        done = step;
    }
    let end = play(&mut sim, [door, herd], done..280);
    for state in ["scout: Some", "NoWay"] {
        assert!(saves.iter().any(|own| own.1.contains(state)), "no save has {state}");
    }
    for (step, text, entities) in &saves {
        let (mut loaded, map) = load(text);
        furnish(&mut loaded);
        assert!(play(&mut loaded, [map[&door], map[&herd]], *step..280) == end, "from step {step}");
        // The same goes for the world that has gone on since.
        let mut same = entities.iter().map(|&own| (own, own)).collect();
        parse(&sim, text).write_to_world(sim.world_mut(), &mut same).unwrap();
        assert!(play(&mut sim, [door, herd], *step..280) == end, "back to step {step}");
    }
    for (sound, broken) in [
        ("cell: 0.25", "cell: NaN"),
        ("70.0", "inf"),
        ("step_height: 0.4", "step_height: -1.0"),
        ("turns: ", "turns: 400000"),
        ("side: ", "side: 1"),
        ("is_open: false", "is_open: true"),
        ("distance: ", "distance: -"),
    ] {
        assert!(saves[6].1.contains(sound));
        let mut loaded = load(&saves[6].1.replace(sound, broken)).0;
        furnish(&mut loaded);
        assert!(loaded.steps(30).states().iter().all(|own| own.position.is_finite()));
    }
}
