//! What each published model is known for emerges from it.

use bevy::prelude::*;
use bevy_flock::{Launch, metrics::SpeciesMetrics, prelude::*};

use crate::sim::{Sim, centre, mean, scenario};

fn assert_order_emerges(name: &str, species: &str, steps: u32, order: fn(&SpeciesMetrics) -> f32) {
    let mut sim = Sim::start(&scenario(name));
    assert!(order(&sim.measure(species)) < 0.45, "{name} starts in disorder");
    sim.steps(steps);
    let lasting = mean((0..50).map(|_| order(&sim.steps(steps / 100).measure(species))));
    assert!(lasting > 0.9, "{name} keeps only {lasting}");
}

#[test]
fn order_emerges_in_occoids() {
    assert_order_emerges("occoids", "occoid", 1200, |metrics| metrics.polarisation);
}

#[test]
fn order_emerges_in_reynolds() {
    assert_order_emerges("reynolds", "reynolds", 3000, |metrics| metrics.polarisation);
}

#[test]
fn order_emerges_in_delaunay() {
    assert_order_emerges("delaunay", "delaunay", 200, |metrics| metrics.polarisation);
}

#[test]
fn order_emerges_in_roost() {
    assert_order_emerges("roost", "roost", 2400, |metrics| metrics.local_alignment);
}

#[test]
fn order_emerges_among_starlings() {
    let mut scenario = scenario("starlings");
    scenario.set_count(300);
    scenario.flocks[0].start.launch = Launch::Scattered;
    let mut sim = Sim::start(&scenario);
    assert!(sim.measure("starling").local_alignment < 0.45);
    assert!(sim.seconds(15.0).measure("starling").local_alignment > 0.9);
}

#[test]
fn the_starlings_scenario_is_within_the_range_of_real_flocks() {
    assert_like_real_flocks("starlings");
}

#[test]
fn the_rome_scenario_is_within_the_range_of_real_flocks() {
    assert_like_real_flocks("rome");
}

/// Medians from 30 s to 150 s, against the least and greatest of the ten real flocks.
fn assert_like_real_flocks(name: &str) {
    let mut sim = Sim::start(&scenario(name));
    assert_eq!(sim.measure("starling").flocks, 1);
    sim.seconds(30.0);
    let samples: Vec<_> = (0..60).map(|_| sim.seconds(2.0).measure("starling")).collect();
    let check =
        |name: &str, range: std::ops::RangeInclusive<f32>, figure: fn(&SpeciesMetrics) -> f32| {
            let mut values: Vec<f32> = samples.iter().map(figure).collect();
            values.sort_by(f32::total_cmp);
            println!("{name} {}", values[30]);
            assert!(range.contains(&values[30]), "{name} is {}", values[30]);
        };
    check("spacing", 0.68..=1.51, |metrics| metrics.spacing);
    check("I1", 5.21..=19.0, |metrics| metrics.shape.sides[0]);
    check("I2/I1", 1.9..=3.58, |metrics| metrics.shape.sides[1] / metrics.shape.sides[0]);
    check("I3/I1", 4.02..=6.94, |metrics| metrics.shape.sides[2] / metrics.shape.sides[0]);
    check("tilt", 0.8..=1.0, |metrics| metrics.shape.tilt);
    check("polarisation", 0.93..=1.0, |metrics| metrics.polarisation);
    check("share in one flock", 0.95..=1.0, |metrics| {
        metrics.largest as f32 / metrics.count as f32
    });
}

/// A flock of 300 that has had ten seconds to settle, and no roost to gather it again.
fn settled(mut profile: SpeciesProfile, seed: u64) -> Sim {
    profile.roost.weight = Weight::ZERO;
    let mut sim = Sim::with(FlockPlugin::default().with_seed(seed));
    let species = sim.add(profile);
    let start = bevy_flock::Start::default().with_launch(Launch::Together { heading: Vec3::X });
    sim.spawn(
        Flock::new(species, 300)
            .with_start(start.with_region(bevy_flock::Region::Sphere { radius: 8.0 })),
    );
    sim.set_link_distance(6.0);
    sim.seconds(10.0);
    sim
}

/// Flies a predator head-on through the middle of the flock.
fn attack(sim: &mut Sim) {
    let states = sim.states();
    let heading = states.iter().map(|state| state.velocity).sum::<Vec3>().normalize();
    let species = sim.add(SpeciesProfile::default().with_name("predator"));
    sim.boid(&species, centre(&states) + heading * 30.0, -heading * 10.0);
}

#[test]
fn the_starling_preset_holds_together_at_64_hz_and_reacts_to_a_predator() {
    let mut sim = settled(SpeciesProfile::starling(), 0);
    assert_eq!(sim.dt(), 1.0 / 64.0);
    let calm = sim.seconds(60.0).measure("starling");
    assert!(calm.flocks == 1 && calm.polarisation > 0.93, "{calm:?}");
    attack(&mut sim);
    let alarmed = sim.seconds(2.0).measure("starling");
    assert!(alarmed.polarisation < calm.polarisation - 0.05, "{alarmed:?}");
}

#[test]
fn nearest_neighbours_leave_fewer_fragments_than_a_radius_with_as_many_neighbours() {
    let run = |neighbours, range, seed| {
        let mut profile = SpeciesProfile::starling();
        (profile.perception.neighbours, profile.perception.range) = (neighbours, range);
        let mut sim = settled(profile, seed);
        let entities = sim.entities();
        entities.iter().for_each(|&entity| sim.insert(entity, Inspection::default()));
        sim.steps(4);
        let inspections = entities.iter().map(|&entity| sim.get::<Inspection>(entity));
        let count =
            mean(inspections.map(|seen| (seen.neighbours.len() + seen.unseen.len()) as f32));
        for entity in entities {
            sim.world_mut().entity_mut(entity).remove::<Inspection>();
        }
        let before = sim.measure("starling").flocks;
        attack(&mut sim);
        (count, before as f32, sim.seconds(12.0).measure("starling").flocks as f32)
    };
    let means = |neighbours, range| {
        let runs: Vec<_> = (0..4).map(|seed| run(neighbours, range, seed)).collect();
        (
            mean(runs.iter().map(|run| run.0)),
            mean(runs.iter().map(|run| run.1)),
            mean(runs.iter().map(|run| run.2)),
        )
    };
    let metric = means(NeighbourChoice::Radius, 2.4);
    let topological = means(NeighbourChoice::Nearest { count: metric.0.round() as u32 }, 100.0);
    println!("neighbours, flocks before, flocks after: radius {metric:?}, nearest {topological:?}");
    assert!((metric.0 - topological.0).abs() <= 0.5);
    assert!(topological.2 < metric.2 && topological.2 - topological.1 < metric.2 - metric.1);
}
