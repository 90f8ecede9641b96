//! Sheep graze, and a dog drives them.

use bevy::prelude::*;
use bevy_flock::{Mood, prelude::*};

use crate::{
    figures::*,
    sim::{centre, mean},
};

#[test]
fn calm_sheep_stand_and_drift_and_form_no_lattice() {
    for (run, (count, space)) in
        (0..).zip([(25, Space::Xyz), (70, Space::Xyz), (70, Space::Xz), (200, Space::Xyz)])
    {
        let (mut sim, _) = one_flock(preset("sheep"), count, space, run);
        sim.seconds(40.0).set_link_distance(6.0);
        let samples: Vec<_> = (0..20).map(|_| sim.seconds(4.0).states()).collect();
        let standing = samples.iter().flatten().map(|own| f32::from(own.velocity.length() < 0.05));
        check("standing", mean(standing), 0.34..0.9);
        check("sixfold order", mean(samples.iter().map(|own| sixfold_order(own))), ..0.5);
        check("spacing", spacing(&samples[19]), 1.2..3.0);
        let drift =
            samples[0].iter().zip(&samples[19]).map(|(a, b)| a.position.distance(b.position));
        check("drift", mean(drift), 1.5..);
        check("together", sim.measure("sheep").largest as f32 / count as f32, 0.9..);
    }
}

#[test]
fn a_dog_bunches_them_and_drives_them_to_a_pen() {
    for (run, count) in (0..).zip([25, 25, 25, 14, 60]) {
        let (mut sim, _) = one_flock(preset("sheep"), count, Space::Xyz, run);
        sim.insert_resource(Terrain::new(|_| 0.0));
        let start = centre(&sim.seconds(20.0).states());
        let pen = start + Vec2::from_angle(run as f32).extend(0.0).xzy() * 75.0;
        let dog = intruder(&mut sim, start + (start - pen) / 3.0, Vec3::ZERO);
        let mut samples = Vec::new();
        while samples.len() < 480
            && samples.last().is_none_or(|own: &Vec<_>| centre(own).distance(pen) > 4.0)
        {
            let sheep = sim.seconds(0.25).states_of("sheep");
            // It fetches any sheep that is over 8 m from the centre, and otherwise runs behind them all.
            let middle = centre(&sheep);
            let stray = sheep
                .iter()
                .map(|own| own.position - middle)
                .max_by_key(|own| own.length().to_bits());
            let back =
                stray.filter(|own| own.length() > 8.0).map(|own| own + own.normalize() * 5.0);
            let place = middle + back.unwrap_or((middle - pen).normalize() * 8.0);
            let velocity = ((place - sim.position(dog)) * 2.0).with_y(0.0).clamp_length_max(4.0);
            sim.insert(dog, Velocity(velocity));
            samples.push(sheep);
        }
        check("seconds", samples.len() as f32 / 4.0, ..100.0);
        let driven = &samples[samples.len() / 2..];
        check("spacing", mean(driven.iter().map(|own| spacing(own))), 0.6..1.1);
        check("polarisation", mean(driven.iter().map(|own| polarisation(own))), 0.8..);
        check("speed", mean(driven.iter().flatten().map(|own| own.velocity.length())), 1.0..2.0);
        check(
            "farthest from the pen",
            driven[driven.len() - 1]
                .iter()
                .map(|own| own.position.distance(pen))
                .fold(0.0, f32::max),
            ..12.0,
        );
        sim.world_mut().despawn(dog);
        let boids = sim.seconds(12.0).entities();
        assert!(boids.iter().all(|&own| *sim.get::<Mood>(own) == Mood::Calm));
    }
}
