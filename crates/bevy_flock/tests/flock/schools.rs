//! Herring part, close, ball up and mill.

use bevy::prelude::*;
use bevy_flock::{prelude::*, rules::RoostLaw};

use crate::{
    figures::*,
    sim::{centre, mean},
};

#[test]
fn a_school_parts_round_a_diver_and_closes_behind() {
    for (run, count) in (0..).zip([600, 600, 600, 150, 1200]) {
        let (mut sim, _) = one_flock(preset("herring"), count, Space::Xyz, run);
        sim.set_link_distance(1.5);
        let school = sim.seconds(60.0).states();
        check("calm polarisation", polarisation(&school), 0.65..);
        check("calm together", sim.measure("herring").largest as f32 / count as f32, 0.9..);
        let way = heading(&school).normalize();
        let front =
            school.iter().map(|own| (own.position - centre(&school)).dot(way)).fold(0.0, f32::max);
        let diver = intruder(&mut sim, centre(&school) + way * (front + 4.0), -way * 1.5);
        let (mut nearest, mut most_hemmed) = (f32::MAX, 1.0_f32);
        for _ in 0..56 {
            let offsets: Vec<_> = sim
                .seconds(0.25)
                .states_of("herring")
                .iter()
                .map(|own| own.position - sim.position(diver))
                .collect();
            nearest = offsets.iter().map(|own| own.length()).fold(nearest, f32::min);
            most_hemmed = most_hemmed.min(
                (offsets.iter().map(|own| own.normalize()).sum::<Vec3>() / count as f32).length(),
            );
        }
        check("nearest to the diver", nearest, 0.5..);
        // It is zero with the school evenly all round the diver, and one with it all on one side.
        check("lopsidedness", most_hemmed, ..0.75);
        check("together again", sim.measure("herring").largest as f32 / count as f32, 0.9..);
    }
}

#[test]
fn a_school_balls_up_while_a_hunter_circles_it() {
    for (run, count) in (0..).zip([150, 600]) {
        let (mut sim, _) = one_flock(preset("herring"), count, Space::Xyz, run);
        let calm = sim.seconds(40.0).states();
        let (hunter, mut school) = (intruder(&mut sim, Vec3::Y * 50.0, Vec3::ZERO), calm.clone());
        for turn in 0..60 {
            let aside = Vec2::from_angle(turn as f32 * 0.2).extend(0.0).xzy();
            sim.insert(hunter, Position(centre(&school) + aside * (spread(&school) + 2.5)));
            school = sim.seconds(0.25).states_of("herring");
        }
        check("spread over that when calm", spread(&school) / spread(&calm), ..0.8);
    }
}

#[test]
fn a_school_mills_when_it_is_told_to_circle() {
    for (run, (count, radius, space)) in (0..).zip([
        (300, 2.0, Space::Xyz),
        (600, 2.5, Space::Xyz),
        (1200, 3.0, Space::Xyz),
        (200, 3.0, Space::Xz),
    ]) {
        let mut herring = preset("herring");
        (herring.roost.law, herring.roost.radius) = (RoostLaw::Circle, radius);
        herring.roost.weight = Weight::new(15.0);
        let (mut sim, _) = one_flock(herring, count, space, run);
        sim.seconds(40.0);
        let samples: Vec<_> = (0..5).map(|_| sim.seconds(2.0).states()).collect();
        check("rotation", mean(samples.iter().map(|own| rotation(own))), 0.65..);
        check("polarisation", mean(samples.iter().map(|own| polarisation(own))), ..0.35);
    }
}
