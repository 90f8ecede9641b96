//! Sparrows, gulls and starlings in free flight.

use bevy::prelude::*;
use bevy_flock::{Launch, Start, prelude::*, rules::AlignmentLaw};

use crate::{
    figures::*,
    sim::{Sim, centre, mean},
};

#[test]
fn sparrows_stretch_wheel_and_mix() {
    for (run, count) in (0..).zip([100, 350, 350, 1000]) {
        let (mut sim, _) = one_flock(preset("sparrow"), count, Space::Xyz, run);
        sim.seconds(20.0).set_link_distance(6.0);
        let samples: Vec<_> = (0..15).map(|_| sim.seconds(4.0).states()).collect();
        check("polarisation", mean(samples.iter().map(|own| polarisation(own))), 0.8..0.98);
        check("length over width", mean(samples.iter().map(|own| elongation(own))), 1.5..);
        let kept = samples.array_windows().flat_map(|[before, after]| {
            some(before).flat_map(|own| {
                let later = six_nearest(after, own);
                six_nearest(before, own).into_iter().map(move |own| f32::from(later.contains(&own)))
            })
        });
        check("neighbours kept", mean(kept), ..0.5);
        check("together", sim.measure("sparrow").largest as f32 / count as f32, 0.9..);
    }
}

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
fn starlings_form_a_flock_from_a_scattered_start() {
    for (run, count) in (0..).zip([600, 4000]) {
        let (mut sim, _) = one_flock(preset("rome_starling"), count, Space::Xyz, run);
        sim.seconds(45.0);
        let samples = (0..10).map(|_| polarisation(&sim.seconds(2.0).states()));
        check("polarisation", mean(samples), 0.8..);
    }
}

#[test]
fn a_rally_is_of_one_flock_and_leaves_an_orderly_one_alone() {
    let run = |rally: f32, headings: [[f32; 3]; 2]| {
        let mut sim = Sim::new();
        let mut loner = SpeciesProfile::default();
        (loner.alignment.weight, loner.alignment.rally) = (Weight::new(10.0), rally);
        (loner.alignment.law, loner.perception.range) = (AlignmentLaw::MeanHeadingDifference, 1.0);
        (loner.cruise.weight, loner.cruise.speed) = (Weight::new(20.0), 5.0);
        let species = sim.add(loner);
        for (flock, headings) in (0u8..).zip(headings) {
            let home = sim.spawn((Roost::default(), Transform::default()));
            for (own, heading) in (0u8..).zip(headings) {
                let place = vec3(0.0, f32::from(flock * 3 + own) * 50.0, 0.0);
                let boid =
                    sim.boid(&species, place, Quat::from_rotation_y(heading) * Vec3::X * 5.0);
                sim.insert(boid, Home(home));
            }
        }
        let states = sim.seconds(6.0).states();
        (polarisation(&states[..3]), states[3..].iter().map(|own| own.velocity).collect::<Vec<_>>())
    };
    let headings = [[0.0, 0.2, 2.8], [1.0, 1.3, 1.6]];
    let (without, with) = (run(0.0, headings), run(2.0, headings));
    assert!(without.0 < 0.45 && with.0 > 0.75, "{without:?} {with:?}");
    assert_eq!(without.1, with.1);
}

#[test]
fn starling_flocks_are_wide_at_any_size() {
    for (run, count) in (0..).zip([500, 700, 1500, 3000]) {
        let (mut sim, flock) = one_flock(preset("rome_starling"), count, Space::Xyz, run);
        sim.world_mut().get_mut::<Flock>(flock).unwrap().start = Start::formed(1.2);
        sim.seconds(30.0);
        let samples: Vec<_> = (0..45).map(|_| sim.seconds(2.0).measure("starling")).collect();
        let median = |figure: fn(&bevy_flock::metrics::SpeciesMetrics) -> f32| {
            let mut values: Vec<f32> = samples.iter().map(figure).collect();
            values.sort_by(f32::total_cmp);
            values[22]
        };
        check("I2/I1", median(|own| own.shape.sides[1] / own.shape.sides[0]), 2.4..3.58);
        check("I3/I1", median(|own| own.shape.sides[2] / own.shape.sides[0]), 4.02..6.94);
        check("polarisation", median(|own| own.polarisation), 0.93..);
        check("together", median(|own| own.largest as f32 / own.count as f32), 0.95..);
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
