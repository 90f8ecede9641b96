//! Hunters that choose, strike, give up, rest and come back.

use bevy::prelude::*;
use bevy_flock::{prelude::*, rules::HuntLaw};

use crate::{
    figures::*,
    sim::{Sim, centre},
};

/// As in the manual.
fn shark() -> SpeciesProfile {
    let mut shark = preset("herring").with_name("predator");
    (shark.hunt, shark.moods, shark.flee) = (preset("predator").hunt, default(), default());
    (shark.hunt.species, shark.hunt.weight) = (vec!["herring".into()], Weight::new(5.0));
    shark.hunt.law = HuntLaw::Pass { strike_range: 5.0, strike_time: 3.0, patience: 15.0 };
    shark
}

/// As in the manual.
fn dog() -> SpeciesProfile {
    let mut dog = preset("sheep").with_name("predator");
    (dog.hunt, dog.moods, dog.flee) = (preset("predator").hunt, default(), default());
    (dog.hunt.species, dog.hunt.weight) = (vec!["sheep".into()], Weight::new(7.0));
    dog
}

/// Over two minutes: its passes, those in which it came within some metres of prey, and its farthest from home.
fn watch(sim: &mut Sim, hunter: Entity, prey: &str, near: f32) -> [f32; 3] {
    sim.insert(hunter, Inspection::default());
    let ([mut passes, mut strikes, mut farthest], mut was_hunting, mut has_struck) =
        ([0.0_f32; 3], false, false);
    for _ in 0..480 {
        let (all, at) = (sim.seconds(0.25).states_of(prey), sim.position(hunter));
        has_struck |= was_hunting && all.iter().any(|own| own.position.distance(at) < near);
        let rules = &sim.get::<Inspection>(hunter).rules;
        let is_hunting = rules.iter().any(|own| own.0 == "hunt" && own.1 != Vec3::ZERO);
        if std::mem::replace(&mut was_hunting, is_hunting) && !is_hunting {
            passes += 1.0;
            strikes += f32::from(std::mem::take(&mut has_struck));
        }
        farthest = farthest.max(at.xz().length());
    }
    [passes, strikes, farthest]
}

#[test]
fn a_falcon_a_shark_and_a_dog_come_again_and_again() {
    for run in 0..2 {
        for (hunter, prey, near, range) in [
            (preset("predator"), "sparrow", 5.0, 80.0),
            (shark(), "herring", 2.5, 35.0),
            (dog(), "sheep", 8.0, 70.0),
        ] {
            let (mut sim, _) = one_flock(preset(prey), 40 + 80 * run, Space::Xyz, run.into());
            let (place, species) =
                (centre(&sim.seconds(10.0).states()) + Vec3::X * 20.0, sim.add(hunter));
            let hunter = sim.boid(&species, place, Vec3::Z);
            let [passes, strikes, farthest] = watch(&mut sim, hunter, prey, near);
            check("passes", passes, 3.0..13.0);
            check("strikes", strikes, 3.0..);
            check("farthest from home", farthest, ..range);
        }
    }
}

#[test]
fn a_shark_gives_up_a_straggler_which_a_plain_chase_follows_for_good() {
    for space in [Space::Xyz, Space::Xy] {
        let [passing, chasing] = [shark().hunt.law, HuntLaw::Chase].map(|law| {
            let (mut sim, mut shark) =
                (Sim::with(FlockPlugin::default().with_space(space)), shark());
            (shark.hunt.law, shark.hunt.catch_distance, shark.hunt.weight) =
                (law, 0.0, Weight::new(9.0));
            let [shark, straggler] =
                [shark, SpeciesProfile::default().with_name("herring")].map(|own| sim.add(own));
            let hunter = sim.boid(&shark, Vec3::ZERO, Vec3::X);
            sim.boid(&straggler, Vec3::X * 8.0, Vec3::X * 1.4);
            sim.seconds(180.0).position(hunter).length()
        });
        check("from home, with passes", passing, ..30.0);
        check("from home, in a chase", chasing, 200.0..);
    }
}
