//! Sparrows, gulls and starlings in free flight.

use bevy::prelude::*;
use bevy_flock::{Launch, Start, prelude::*};

use crate::{
    figures::*,
    sim::{Sim, centre, mean},
};

#[test]
fn a_spacing_that_is_asked_for_holds_at_any_count() {
    use Space::*;
    let cases = [
        ("sparrow", 0.9, 30, Xyz),
        ("sparrow", 0.9, 500, Xyz),
        ("sparrow", 0.9, 4000, Xyz),
        ("sparrow", 2.0, 200, Xy),
        ("herring", 0.6, 200, Xyz),
        ("rome_starling", 0.7, 200, Xyz),
    ];
    for (run, (name, wanted, count, space)) in (0..).zip(cases) {
        let mut profile = preset(name);
        profile.spacing = Some(wanted);
        let (mut sim, _) = one_flock(profile, count, space, run);
        sim.seconds(20.0);
        let found = mean((0..10).map(|_| spacing(&sim.seconds(1.0).states())));
        check("spacing over that asked for", found / wanted, 0.85..1.15);
    }
}

#[test]
fn gulls_glide_and_circle_loosely() {
    for (run, count) in (0..).zip([20, 60, 120]) {
        let (mut sim, _) = one_flock(preset("gull"), count, Space::Xyz, run);
        let gulls = sim.seconds(40.0).entities();
        gulls.iter().for_each(|&own| sim.insert(own, Wingbeat::default()));
        let (mut gliding, mut round, mut apart) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..30 {
            let states = sim.seconds(0.7).states();
            gliding.push(mean(
                gulls.iter().map(|&own| f32::from(sim.get::<Wingbeat>(own).effort < 0.1)),
            ));
            round.extend(
                states.iter().map(|own| {
                    own.position.xz().normalize().perp_dot(own.velocity.xz().normalize())
                }),
            );
            apart.push(spacing(&states));
        }
        assert!(gliding.iter().all(|&own| own < 1.0), "they are in step");
        check("gliding", mean(gliding), 0.4..0.8);
        check("going round", mean(round).abs(), 0.8..);
        check("spacing", mean(apart), 2.5..);
    }
}

#[test]
fn a_flock_that_stalls_is_not_locked_upright_by_weak_level_flight() {
    let [worst, unchecked] = [true, false].map(|stalls| {
        let cases = [0.001, 0.01].into_iter().flat_map(|own| [(own, 9.0), (own, 1.0), (own, -9.0)]);
        let heights = cases.map(|(weight, rise)| {
            let mut starling = preset("rome_starling");
            (starling.level_flight.weight, starling.level_flight.stalls) =
                (Weight::new(weight), stalls);
            let (mut sim, flock) = one_flock(starling, 40, Space::Xyz, 0);
            let launch = Launch::Together { heading: vec3(1.0, rise, 0.0) };
            sim.world_mut().get_mut::<Flock>(flock).unwrap().start =
                Start::formed(1.2).with_launch(launch);
            centre(&sim.seconds(30.0).states()).y.abs()
        });
        heights.fold(0.0, f32::max)
    });
    check("height", worst, ..40.0);
    check("height with no stall", unchecked, 150.0..);
}

#[test]
fn a_formed_start_has_its_spacing_and_no_lattice() {
    for (count, space) in
        [(200, Space::Xyz), (3000, Space::Xyz), (200, Space::Xz), (3000, Space::Xz)]
    {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        let species = sim.add(SpeciesProfile::default());
        sim.spawn(
            Flock::new(species, count)
                .with_start(Start::formed(2.0).with_launch(Launch::Together { heading: Vec3::X })),
        );
        check("spacing", sim.measure("boid").spacing, 1.8..2.2);
        // Rows with some distance between them would put the boids in step with a wave of that length.
        let states = sim.states();
        for axis in [Vec3::X, Vec3::Z] {
            let in_step = |length: f32| {
                let phase = |own: &crate::sim::State| {
                    Vec2::from_angle(own.position.dot(axis) / length * std::f32::consts::TAU)
                };
                states.iter().map(phase).sum::<Vec2>().length() / (count as f32).sqrt()
            };
            check(
                "rows",
                (300..800).map(|own| in_step(own as f32 / 200.0)).fold(0.0, f32::max),
                ..3.5,
            );
        }
    }
}
