//! Arriving, following, and passing waypoints.

use bevy::prelude::*;
use bevy_flock::{Journey, JourneyEnded, JourneyStatus::*, prelude::*, rules::GoalLaw};

use crate::{
    sim::{Sim, centre},
    yard::{Stuff, closest, meadow, restless_sheep},
};

#[test]
fn a_herd_gathers_round_its_goal_and_stands() {
    for (seed, count) in [1, 5, 20, 60].into_iter().enumerate() {
        let (mut sim, place) = (meadow(), vec3(24.0, 0.0, 7.0));
        sim.world_mut().resource_mut::<FlockSettings>().seed = seed as u64;
        let herd = sim.herd(count, Vec3::ZERO);
        sim.send(herd, place, 45.0);
        let (speed, turn) = sim.seconds(15.0).stir(10.0);
        let (states, off) = (sim.states(), centre(&sim.states()).distance(place));
        assert!(speed < 0.01 && turn < 0.1, "{count}: {speed} m/s, {turn} rad/s");
        assert!(
            off < 0.3 + 0.5 * (count as f32).sqrt() && closest(&states) > 0.69,
            "{count}: {off} m"
        );
        assert_eq!(sim.status(herd), Arrived);
    }
}

#[test]
fn the_game_is_told_once_for_each_goal() {
    #[derive(Resource, Default)]
    struct Heard(Vec<JourneyEnded>, usize);
    let mut sim = meadow();
    sim.init_resource::<Heard>()
        .add_observer(|_: On<JourneyEnded>, mut heard: ResMut<Heard>| heard.1 += 1)
        .add_systems(Update, |mut all: MessageReader<JourneyEnded>, mut heard: ResMut<Heard>| {
            heard.0.extend(all.read())
        });
    let herd = sim.flock(restless_sheep(), 8);
    for place in [Vec3::X * 12.0, Vec3::Z * 9.0] {
        sim.insert(herd, Goal::point(place));
        assert_eq!(sim.status(herd), UnderWay);
        sim.seconds(30.0);
    }
    let Heard(messages, events) = sim.world().resource::<Heard>();
    assert_eq!((messages.len(), *events), (2, 2));
    assert!(messages.iter().all(|own| (own.entity, own.status) == (herd, Arrived)));
    sim.world_mut().entity_mut(herd).remove::<Goal>();
    assert!(sim.steps(2).world().get::<Journey>(herd).is_none());
    assert!(sim.seconds(5.0).stir(2.0).0 > 0.4);
}

#[test]
fn a_herd_keeps_up_with_its_shepherd_and_stops_short_of_him() {
    for (speed, has_velocity) in [(1.4, true), (2.5, true), (3.5, true), (2.5, false)] {
        let mut sim = meadow();
        sim.fence(Stuff::Shapes, &[[30.0, -0.8], [30.0, -9.0]]);
        let (herd, mut at) = (sim.herd(12, Vec3::ZERO), Vec3::X * 6.0);
        let shepherd = sim.spawn(Transform::from_translation(at));
        sim.insert(herd, Goal::Follow { leader: shepherd, distance: 4.0 });
        for _ in 0..64 * 30 {
            at.x += speed / 64.0;
            let velocity = Velocity(Vec3::X * speed * f32::from(has_velocity));
            sim.steps(1).insert(shepherd, (Transform::from_translation(at), velocity));
        }
        let lag = centre(&sim.states()).distance(at);
        assert!(lag < 11.0, "{lag} m behind at {speed} m/s");
        sim.insert(shepherd, Velocity(Vec3::ZERO));
        assert!(sim.seconds(15.0).stir(3.0).0 < 0.01);
        let nearest = sim.states().iter().map(|own| own.position.distance(at)).fold(99.0, f32::min);
        assert!((2.0..5.5).contains(&nearest), "{nearest} m");
    }
}

#[test]
fn no_flier_circles_a_waypoint_for_ever() {
    let presets = [
        SpeciesProfile::gull,
        SpeciesProfile::sparrow,
        SpeciesProfile::predator,
        SpeciesProfile::starling,
    ];
    for (preset, radius) in presets.into_iter().flat_map(|own| [(own, 8.0), (own, 3.0)]) {
        let mut sim = Sim::new();
        let flock = sim.flock(preset(), 1);
        let points = [
            vec3(40.0, 30.0, 0.0),
            vec3(40.0, 30.0, 40.0),
            vec3(0.0, 30.0, 10.0),
            vec3(6.0, 30.0, 20.0),
        ];
        sim.insert(flock, Goal::patrol(points, radius));
        let (mut leg, mut since) = (0, 0);
        for _ in 0..480 {
            let &Goal::Waypoints { next, .. } = sim.steps(16).get::<Goal>(flock) else { panic!() };
            (leg, since) = (next, if next == leg { since + 1 } else { 0 });
            assert!(since < 4 * 25, "{} with a radius of {radius}, on leg {leg}", preset().name);
        }
    }
}

#[test]
fn waypoints_take_a_whole_herd_through_a_gate() {
    let mut sim = meadow();
    [-1.0, 1.0]
        .into_iter()
        .for_each(|side| sim.fence(Stuff::Shapes, &[[20.0, side * 1.6], [20.0, side * 60.0]]));
    let herd = sim.herd(30, Vec3::Z * 10.0);
    let points = [15.0, 20.0, 25.0, 35.0].map(|x| Vec3::X * x).to_vec();
    sim.insert(herd, Goal::Waypoints { points, radius: 2.0, looped: false, next: 0 });
    sim.run_until(herd, Arrived, 70.0, |_| true);
    assert!(sim.states().iter().all(|own| own.position.x > 27.0));
}

#[test]
fn an_animal_with_no_way_out_does_not_whirl() {
    let stall = [[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8], [-0.8, -0.8]];
    let corner = [[-9.0, 0.8], [0.8, 0.8], [0.8, -9.0]];
    for (name, line) in [("stall", &stall[..]), ("corner", &corner)] {
        for cause in ["nothing", "goal", "dog"] {
            let mut sim = meadow();
            sim.fence(Stuff::Shapes, line);
            let (sheep, dog) =
                (sim.add(SpeciesProfile::sheep()), sim.add(SpeciesProfile::predator()));
            let own = sim.boid(&sheep, Vec3::ZERO, vec3(0.5, 0.0, 0.4));
            match cause {
                "goal" => sim.insert(own, Goal::point(vec3(6.0, 0.0, 6.0))),
                "dog" => {
                    _ = sim.spawn((
                        Species(dog),
                        SteeringOnly,
                        Transform::from_xyz(-0.6, 2.5, -0.6),
                    ))
                }
                _ => {}
            }
            let turn = sim.seconds(5.0).stir(20.0).1;
            assert!(turn < 0.5, "{turn} rad/s in a {name}, with {cause}");
        }
    }
}

#[test]
fn another_target_is_another_journey() {
    let mut sim = meadow();
    let herd = sim.herd(4, Vec3::ZERO);
    for x in [6.0, 7.0] {
        let flag = sim.spawn(Transform::from_xyz(x, 0.0, 0.0));
        sim.insert(herd, Goal::Seek(flag));
        assert_eq!(sim.status(herd), UnderWay);
        sim.run_until(herd, Arrived, 15.0, |_| true);
    }
}

#[test]
fn a_walker_passes_waypoints_that_are_under_a_hill_or_in_a_post() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 5.0));
    sim.spawn((Obstacle::Capsule { radius: 0.5, length: 4.0 }, Transform::from_xyz(8.0, 5.0, 8.0)));
    let (herd, points) =
        (sim.herd(3, Vec3::ZERO), vec![Vec3::X * 8.0, vec3(8.0, 5.0, 8.0), Vec3::Z * 8.0]);
    sim.insert(herd, Goal::Waypoints { points, radius: 0.1, looped: false, next: 0 });
    assert!(sim.run_until(herd, Arrived, 30.0, |_| true) > 12.0);
}

#[test]
fn a_species_without_the_law_is_pulled_as_ever() {
    let (mut sim, mut sheep) = (meadow(), restless_sheep());
    sheep.goal.law = GoalLaw::Pull;
    let herd = sim.flock(sheep, 10);
    sim.insert(herd, Goal::point(Vec3::X * 10.0));
    assert!(sim.seconds(40.0).stir(5.0).0 > 0.4);
    assert_eq!(sim.status(herd), UnderWay);
}
