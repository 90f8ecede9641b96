//! What the level hides, from a species that has `line_of_sight`.

use bevy::prelude::*;
use bevy_flock::{Perch, PerchCall, Perched, Pond, Water, prelude::*};

use crate::{level::spawn_box, sim::Sim};

fn dog(sim: &mut Sim, at: Vec3) {
    let species = Species(sim.add(SpeciesProfile::predator()));
    sim.spawn((species, SteeringOnly, Transform::from_translation(at)));
}

#[test]
fn sheep_do_not_flee_a_dog_behind_a_wall_or_a_ridge_but_do_one_behind_their_fence() {
    const WALL: (Vec3, Transform) = (vec3(0.5, 12.0, 200.0), Transform::from_xyz(6.0, 0.0, 0.0));
    let barriers: [(fn(&mut Sim, Entity), bool); 4] = [
        (|sim, _| _ = spawn_box(sim, false, WALL.0, WALL.1), true),
        (|sim, _| _ = spawn_box(sim, true, WALL.0, WALL.1), true),
        (
            |sim, _| {
                _ = sim
                    .insert_resource(Terrain::new(|at| 3.0 * f32::from((at.x - 6.0).abs() < 1.0)))
            },
            true,
        ),
        (|sim, herd| sim.insert(herd, Bounds::walls(vec3(12.0, 0.0, 40.0), 1.0)), false),
    ];
    for (case, (build, hides)) in barriers.into_iter().enumerate() {
        let run = |has_dog: bool, line_of_sight: bool| {
            let (mut sim, mut sheep) = (Sim::new(), SpeciesProfile::sheep());
            sheep.perception.line_of_sight = line_of_sight;
            sim.insert_resource(Terrain::new(|_| 0.0));
            let herd = sim.flock(sheep, 10);
            build(&mut sim, herd);
            has_dog.then(|| dog(sim.steps(0), Vec3::X * 7.5));
            sim.seconds(3.0).states_of("sheep")
        };
        assert_eq!(run(true, true) == run(false, true), hides, "{case}");
        assert!(run(true, false) != run(false, false), "{case}: it is the setting that hides it");
    }
}

#[test]
fn a_hunter_goes_for_the_prey_that_it_can_see() {
    let mut sim = Sim::new();
    spawn_box(&mut sim, true, vec3(0.2, 9.0, 9.0), Transform::from_xyz(4.0, 0.0, 0.0));
    let (hawk, sparrow) = (sim.add(SpeciesProfile::predator()), sim.add(SpeciesProfile::sparrow()));
    for x in [6.0, -30.0] {
        sim.spawn((Species(sparrow.clone()), SteeringOnly, Transform::from_xyz(x, 0.0, 0.0)));
    }
    let hunter =
        sim.spawn((Species(hawk), SteeringOnly, Velocity(Vec3::Z * 9.0), Inspection::default()));
    let rules = &sim.steps(8).get::<Inspection>(hunter).rules;
    assert!(rules.iter().any(|&(name, push)| name == "hunt" && push.x < -5.0), "{rules:?}");
}

#[test]
fn a_hidden_predator_flushes_no_sitter() {
    let mut sim = Sim::new();
    sim.spawn(Perch::points([Vec3::Y * 6.0]));
    let flock = sim.flock(SpeciesProfile::sparrow(), 1);
    sim.insert(flock, PerchCall::Down);
    let boid = sim.seconds(15.0).entities()[0];
    let wall = spawn_box(&mut sim, true, vec3(0.2, 9.0, 9.0), Transform::from_xyz(1.0, 6.0, 0.0));
    dog(&mut sim, vec3(2.0, 6.0, 0.0));
    assert!(sim.seconds(2.0).world().get::<Perched>(boid).is_some());
    sim.world_mut().despawn(wall);
    assert!(sim.seconds(1.0).world().get::<Perched>(boid).is_none());
}

#[test]
fn fish_do_not_press_towards_a_shoal_in_the_next_tank() {
    const SIZE: Vec3 = vec3(4.0, 2.0, 3.0);
    let tanks: [fn(&mut Sim, Entity, Vec3); 3] = [
        |sim, flock, _| {
            sim.insert_resource(Water::new(1.0));
            sim.insert(flock, Bounds::walls(SIZE, 0.6));
        },
        |sim, _, at| {
            _ = spawn_box(sim, true, SIZE, Transform::from_translation(at - Vec3::Y * 0.5))
        },
        |sim, _, at| _ = sim.spawn((Pond::new(SIZE), Transform::from_translation(at))),
    ];
    for (case, tank) in tanks.into_iter().enumerate() {
        let [alone, beside] = [0, 60].map(|others| {
            let (mut sim, mut herring) = (Sim::new(), SpeciesProfile::herring());
            herring.height.preferred = -1.0;
            let species = sim.add(herring);
            for (count, at) in [(3, Vec3::ZERO), (others, Vec3::X * 6.0)] {
                let flock = sim
                    .spawn((Flock::new(species.clone(), count), Transform::from_translation(at)));
                tank(&mut sim, flock, at);
            }
            let mut sum = 0.0;
            for state in (0..240).flat_map(|_| sim.steps(16).states().into_iter().take(3)) {
                assert!(state.position.x.abs() <= 2.0, "{case}: {state:?}");
                sum += state.position.x;
            }
            sum / 720.0
        });
        assert!(alone.abs() < 0.5 && beside.abs() < 0.5, "{case}: {alone}, {beside}");
    }
}
