//! Walkers in a town, against DetourCrowd on one thread. Each ratio is the peer's time over ours for
//! the same steps. Name parts of ratios to run only those.
//!
//! It needs a C++ compiler, and Debian's `librecast-dev`.

mod detour;
mod town;

use bevy::{
    prelude::*,
    tasks::{ComputeTaskPool, TaskPoolBuilder},
};
use bevy_flock::{full_prelude::*, rules::GoalLaw};
use detour::Detour;
use flock_benches::{ours, timing::milliseconds};
use town::{BODY_RADIUS, Errand, SPEED, STEP_RATE, Trip};

/// Our walkers, in the order of their trips.
fn walkers(errand: &Errand) -> (App, Vec<Entity>) {
    let mut app = ours::empty_app(FlockPlugin::default());
    app.insert_resource(Time::<Fixed>::from_hz(STEP_RATE.into()));
    ours::run_systems_in_turn(&mut app);
    let world = app.world_mut();
    let (vertices, triangles) = town::mesh();
    world.spawn(MeshObstacle::new(vertices, triangles));

    let mut walker = SpeciesProfile::sheep();
    (walker.habitat.body_radius, walker.habitat.body_length) = (BODY_RADIUS, 0.0);
    (walker.goal.law, walker.moods.enabled) = (GoalLaw::Route { walking_speed: SPEED }, false);
    // The peer's agents do not flock either.
    (walker.cohesion.weight, walker.alignment.weight) = (Weight::ZERO, Weight::ZERO);
    let species = Species(world.add_asset(walker));
    let mut walkers = Vec::new();
    for group in errand.trips.chunk_by(|one, other| one.goal == other.goal) {
        let goal = Goal::point(group[0].goal);
        let body = |trip: &Trip| (species.clone(), Position(trip.start), Velocity(Vec3::ZERO));
        if let [trip] = group {
            walkers.push(world.spawn((body(trip), goal)).id());
        } else {
            let home = Home(world.spawn((Roost::default(), goal)).id());
            walkers.extend(world.spawn_batch(group.iter().map(|trip| (body(trip), home))));
        }
    }
    (app, walkers)
}

fn main() {
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(1).build());
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for errand in town::errands() {
        if !(wanted.is_empty() || wanted.iter().any(|part| errand.name.contains(part))) {
            continue;
        }
        let (mut peer, (mut app, walkers)) = (Detour::new(&errand.trips), walkers(&errand));
        let (mut their_time, mut our_time) = (0.0, 0.0);
        for _ in 0..errand.seconds {
            their_time += peer.take_steps(STEP_RATE);
            our_time += milliseconds(|| (0..STEP_RATE).for_each(|_| app.update()));
        }
        let place = |&walker: &Entity| app.world().get::<Position>(walker).unwrap().0;
        let [theirs, ours] = [peer.positions(), walkers.iter().map(place).collect()]
            .map(|positions| errand.count_arrivals(&positions));
        let steps = f64::from(errand.seconds * STEP_RATE);
        println!(
            "ratio detour_vs_{} {:.2} ({:.3} ms and {:.3} ms; {theirs} and {ours} arrive in {} s)",
            errand.name,
            their_time / our_time,
            their_time / steps,
            our_time / steps,
            errand.seconds,
        );
    }
}
