//! Species that flock with others.

use bevy::prelude::*;
use bevy_flock::{Mood, prelude::*};

use crate::{
    figures::*,
    sim::{Sim, centre},
};

fn named(profile: SpeciesProfile, name: &str, company: &[&str]) -> SpeciesProfile {
    let mut profile = profile.with_name(name);
    profile.flocks_with = company.iter().map(|&own| own.into()).collect();
    profile
}

#[test]
fn flockmates_are_the_nearest_among_the_species_that_are_named() {
    let choices = [NeighbourChoice::Nearest { count: 5 }, NeighbourChoice::Radius];
    for (choice, space) in choices.into_iter().flat_map(|own| [(own, Space::Xyz), (own, Space::Xy)])
    {
        let bounds = Bounds::wrap(Vec3::splat(20.0));
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_bounds(bounds));
        let mut plain = SpeciesProfile::default();
        (plain.perception.neighbours, plain.perception.range) = (choice, 4.0);
        plain.perception.max_neighbours = 5;
        for (name, company) in [("a", &["b"][..]), ("b", &[]), ("c", &["a", "b", "c"])] {
            sim.flock(named(plain.clone(), name, company), 70);
        }
        let boids = sim.steps(1).entities();
        boids.iter().for_each(|&own| sim.insert(own, Inspection::default()));
        for _ in 0..3 {
            let states = sim.steps(5).states();
            sim.steps(1);
            for (own, others) in
                (0..210).map(|own| (own, [0..140, 70..140, 0..210][own / 70].clone()))
            {
                let distance = |other: usize| {
                    let offset = states[other].position - states[own].position;
                    (offset - (offset / 20.0).round() * 20.0).length()
                };
                let mut near: Vec<_> =
                    others.filter(|&other| other != own && distance(other) <= 4.0).collect();
                near.sort_by_key(|&other| distance(other).to_bits());
                let mut wanted: Vec<_> = near.iter().take(5).map(|&other| boids[other]).collect();
                let mut found = sim.get::<Inspection>(boids[own]).neighbours.clone();
                wanted.sort();
                found.sort();
                assert_eq!(found, wanted, "boid {own}, {choice:?} in {space:?}");
            }
        }
    }
}

#[test]
fn two_species_fly_as_one_flock_for_as_long_as_they_name_each_other() {
    let mut sim = Sim::new();
    let species = [("finch", "linnet"), ("linnet", "finch")]
        .map(|(name, other)| sim.add(named(preset("sparrow"), name, &[other])));
    species.iter().for_each(|own| _ = sim.spawn(Flock::new(own.clone(), 60)));
    let apart = |sim: &mut Sim| {
        sim.seconds(30.0);
        crate::sim::mean((0..10).map(|_| {
            centre(&sim.seconds(2.0).states_of("finch")).distance(centre(&sim.states_of("linnet")))
        }))
    };
    check("apart", apart(&mut sim), ..4.0);
    species.iter().for_each(|own| sim.edit(own, |own| own.flocks_with.clear()));
    sim.edit(&species[0], |own| own.cruise.speed = 8.0);
    check("apart", apart(&mut sim), 10.0..);
}

#[test]
fn goats_catch_the_fear_of_sheep_that_they_flock_with() {
    for (company, is_caught) in [(&["sheep"][..], true), (&[], false)] {
        let (mut sim, _) = one_flock(preset("sheep"), 10, Space::Xyz, 0);
        sim.flock(named(preset("sheep"), "goat", company), 10);
        let boids = sim.seconds(5.0).entities();
        boids[..10].iter().for_each(|&own| sim.insert(own, Mood::Afraid));
        sim.seconds(1.0);
        assert_eq!(boids[10..].iter().any(|&own| *sim.get::<Mood>(own) == Mood::Afraid), is_caught);
    }
}

#[test]
fn a_list_that_names_rome_starling_means_its_boids_unless_others_have_that_name() {
    for has_namesake in [false, true] {
        let mut sim = Sim::new();
        let mut watcher = named(SpeciesProfile::default(), "watcher", &["rome_starling"]);
        (watcher.flee.species, watcher.flee.weight) =
            (watcher.flocks_with.clone(), Weight::new(9.0));
        let [watcher, starling, namesake] = [
            watcher,
            preset("rome_starling"),
            SpeciesProfile::default().with_name("rome_starling"),
        ]
        .map(|own| sim.add(own));
        let watcher = sim.boid(&watcher, Vec3::ZERO, Vec3::Z);
        let mut meant = sim.boid(&starling, Vec3::X * 5.0, Vec3::Z);
        if has_namesake {
            meant = sim.boid(&namesake, Vec3::X * -5.0, Vec3::Z);
        }
        sim.insert(watcher, Inspection::default());
        sim.steps(5);
        assert_eq!(sim.get::<Inspection>(watcher).neighbours, [meant]);
        assert!(sim.velocity(watcher).x * sim.position(meant).x < -0.1, "it flees");
    }
}
