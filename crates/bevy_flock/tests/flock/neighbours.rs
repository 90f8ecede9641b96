//! Each way of choosing neighbours, against brute force, in open and wrapping worlds.

use bevy::{math::DVec3, prelude::*};
use bevy_flock::{Launch, Region, Start, prelude::*};

use crate::{
    models::is_delaunay_edge,
    sim::{Sim, wanderer, warnings},
};

const SIDE: f32 = 40.0;

fn chosen(sim: &Sim, entity: Entity) -> [Vec<Entity>; 2] {
    let inspection = sim.get::<Inspection>(entity);
    [&inspection.neighbours, &inspection.unseen].map(|list| {
        let mut list = list.clone();
        list.sort();
        list
    })
}

#[test]
fn every_choice_matches_brute_force_when_mixed_in_one_species() {
    let choices = [
        NeighbourChoice::Radius,
        NeighbourChoice::Nearest { count: 7 },
        NeighbourChoice::Nearest { count: 40 },
        NeighbourChoice::NearAndFar { factor: 3.0 },
        NeighbourChoice::Delaunay,
    ];
    for (space, wraps) in [
        (Space::Xyz, false),
        (Space::Xyz, true),
        (Space::Xy, false),
        (Space::Xy, true),
        (Space::Xz, true),
    ] {
        let bounds = if wraps { Bounds::wrap(Vec3::splat(SIDE)) } else { Bounds::Open };
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_bounds(bounds));
        let species = sim.add(SpeciesProfile::default());
        let start = Start::default().with_region(Region::Cuboid { size: Vec3::splat(SIDE) });
        sim.spawn(Flock::new(species, 200).with_start(start));
        let (states, entities) = (sim.steps(0).states(), sim.entities());
        let senses = |i: usize| {
            let choice = choices[i / 3 % if space == Space::Xyz { 4 } else { 5 }];
            (choice, [4.0, 9.0, 19.0][i % 3], [360.0, 200.0][i % 2])
        };
        for (i, &entity) in entities.iter().enumerate() {
            let (choice, range, view) = senses(i);
            let perception = Perception::default()
                .with_neighbours(choice)
                .with_range(range)
                .with_field_of_view(view);
            sim.insert(entity, (perception, Inspection::default()));
        }
        sim.steps(1);

        for (i, own) in states.iter().enumerate() {
            let (choice, range, view) = senses(i);
            let offset = |j: usize| {
                let offset = states[j].position - own.position;
                if wraps { offset - SIDE * (offset / SIDE).round() } else { offset }
            };
            let flat = |j: usize| {
                if space == Space::Xz { offset(j).xzy().as_dvec3() } else { offset(j).as_dvec3() }
            };
            let mut all: Vec<usize> =
                (0..states.len()).filter(|&j| j != i && offset(j).length() <= range).collect();
            all.sort_by(|&a, &b| offset(a).length().total_cmp(&offset(b).length()));
            let wanted = |&(place, &j): &(usize, &usize)| match choice {
                NeighbourChoice::Nearest { count } => place < count as usize,
                NeighbourChoice::NearAndFar { factor } => {
                    place < 2
                        || all
                            .iter()
                            .position(|&k| offset(k).length() > factor * offset(all[0]).length())
                            == Some(place)
                }
                NeighbourChoice::Delaunay => is_delaunay_edge(
                    flat(j),
                    (0..states.len()).map(flat).filter(|&d| d != DVec3::ZERO),
                ),
                _ => place < SpeciesProfile::default().perception.max_neighbours as usize,
            };
            let mut expected = [Vec::new(), Vec::new()];
            for (_, &j) in all.iter().enumerate().filter(wanted) {
                expected
                    [usize::from(offset(j).angle_between(own.velocity).to_degrees() > view / 2.0)]
                .push(entities[j]);
            }
            expected.iter_mut().for_each(|list| list.sort());
            assert_eq!(
                chosen(&sim, entities[i]),
                expected,
                "{space:?}, wraps {wraps}, {:?}",
                senses(i)
            );
        }
    }
}

fn triangulated(points: &[Vec3]) -> Vec<usize> {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
    let species = sim.add(crate::sim::scenario("delaunay").flocks[0].profile.clone());
    let boids: Vec<_> = points
        .iter()
        .map(|&point| sim.spawn((Species(species.clone()), Position(point), Inspection::default())))
        .collect();
    sim.steps(1);
    let counts = boids.iter().map(|&boid| chosen(&sim, boid)[0].len()).collect();
    let states = sim.steps(100).states();
    for (i, state) in states.iter().enumerate() {
        assert!(
            state.position.is_finite()
                && states[..i].iter().all(|other| other.position != state.position)
        );
    }
    counts
}

#[test]
fn delaunay_works_for_few_collinear_and_coincident_birds() {
    assert_eq!(triangulated(&[Vec3::X]), [0]);
    assert_eq!(triangulated(&[Vec3::X, Vec3::Y]), [1, 1]);
    assert_eq!(triangulated(&[0.0, 2.0, 6.0, 4.0].map(|t| Vec3::new(t, t, 0.0))), [1, 2, 1, 2]);
    assert_eq!(triangulated(&[Vec3::X; 4]), [1; 4]);
    assert_eq!(triangulated(&[Vec3::X, Vec3::X, Vec3::Y]), [2, 2, 1]);
}

#[test]
fn delaunay_in_3d_gets_a_clear_error() {
    let mut scenario = crate::sim::scenario("delaunay");
    scenario.space = Space::Xyz;
    assert!(scenario.validate().unwrap_err().to_string().contains("need a 2D space"));

    let mut sim = Sim::new();
    let species = sim.add(scenario.flocks[0].profile.clone().with_name("triangulator"));
    let boid = sim.boid(&species, Vec3::ONE, Vec3::X);
    assert_eq!(sim.steps(5).position(boid), Vec3::ONE);
    assert!(matches!(&warnings("triangulator")[..], [only] if only.contains("need a 2D space")));
}

#[test]
fn an_aligned_flock_crosses_a_wrapping_corner_as_if_it_were_not_there() {
    let run = |bounds| {
        let mut sim = Sim::with(FlockPlugin::default().with_bounds(bounds));
        let mut profile = wanderer();
        (profile.level_flight.weight, profile.noise.weight) = (Weight::ZERO, Weight::ZERO);
        let start = Start::default()
            .with_offset(Vec3::splat(40.0))
            .with_launch(Launch::Together { heading: Vec3::ONE });
        let species = sim.add(profile);
        sim.spawn(Flock::new(species, 60).with_start(start));
        sim.set_link_distance(6.0);
        assert!((0..52).all(|_| sim.steps(7).measure("sparrow").flocks == 1));
        sim.states()
    };
    let (wrapped, open) = (run(Bounds::wrap(Vec3::splat(100.0))), run(Bounds::Open));
    let crossed = wrapped.iter().filter(|state| state.position.cmplt(Vec3::ZERO).all()).count();
    assert!(crossed > 30, "only {crossed} have crossed all three faces");
    for (wrapped, open) in wrapped.iter().zip(&open) {
        let unwrapped = wrapped.position.rem_euclid(Vec3::splat(100.0));
        assert!(unwrapped.distance(open.position) < 0.01, "{wrapped:?}, {open:?}");
    }
}

#[test]
fn threats_homes_scares_and_obstacles_act_across_a_wrapping_edge() {
    let steering = |edit: fn(&mut SpeciesProfile), set_up: fn(&mut Sim, Entity, Vec3)| {
        let mut sim =
            Sim::with(FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(SIDE))));
        let mut profile = SpeciesProfile::default();
        edit(&mut profile);
        let species = sim.add(profile);
        let boid = sim.boid(&species, Vec3::new(19.5, 0.0, 19.5), Vec3::Y);
        set_up(&mut sim, boid, Vec3::new(-19.5, 0.0, -19.5));
        sim.steps(1)
            .get::<Boid>(boid)
            .steering()
            .normalize()
            .dot(Vec3::new(1.0, 0.0, 1.0).normalize())
    };
    let flee = steering(
        |profile| profile.flee = wanderer().flee,
        |sim, _, at| {
            let species = sim.add(SpeciesProfile::predator());
            sim.boid(&species, at, Vec3::X);
        },
    );
    let roost = steering(
        |profile| profile.roost = SpeciesProfile::sparrow().roost,
        |sim, boid, at| {
            let roost = sim.spawn((Roost::new(1.0), Transform::from_translation(at)));
            sim.insert(boid, Home(roost));
        },
    );
    let scare = steering(|_| {}, |sim, _, at| sim.world_mut().trigger(Scare::new(at, 5.0)));
    let obstacle = steering(
        |_| {},
        |sim, _, at| {
            sim.spawn((Obstacle::Sphere { radius: 0.5 }, Transform::from_translation(at)));
        },
    );
    assert!(
        flee < -0.99 && roost > 0.99 && scare < -0.99 && obstacle < -0.99,
        "{flee} {roost} {scare} {obstacle}"
    );
}
