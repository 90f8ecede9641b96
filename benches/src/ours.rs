//! Our side of each comparison.

use bevy::{app::TaskPoolOptions, prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{prelude::*, rules::AlignmentLaw};
use flock_kdtree::{Hits, KdTree, Probe};

use crate::workload::*;

/// Compute threads for every app: `FLOCK_THREADS`, or two.
pub fn threads() -> usize {
    std::env::var("FLOCK_THREADS")
        .map_or(2, |threads| threads.parse().expect("FLOCK_THREADS is a number"))
}

/// An app with the plugin, which takes one step per update.
pub fn empty_app(plugin: FlockPlugin) -> App {
    let mut app = app_without_plugin();
    app.add_plugins(plugin).update();
    app
}

/// An app with all that the plugin needs.
pub fn app_without_plugin() -> App {
    let mut task_pool_options = TaskPoolOptions::default();
    task_pool_options.compute.min_threads = threads();
    task_pool_options.compute.max_threads = threads();
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(TaskPoolPlugin { task_pool_options }),
        AssetPlugin::default(),
    ))
    .insert_resource(Time::<Fixed>::from_hz(STEP_RATE))
    .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    app
}

/// Gives each schedule Bevy's single-threaded executor. A system can still split its work over the pool.
pub fn run_systems_in_turn(app: &mut App) {
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor(bevy::ecs::schedule::SingleThreadedExecutor::new());
    }
}

/// The workload's rules, deciding every step.
pub fn profile() -> SpeciesProfile {
    let mut profile = SpeciesProfile::default();
    profile.perception.neighbours = NeighbourChoice::Nearest { count: K as u32 };
    profile.perception.range = 1e6;
    profile.separation.weight = Weight::new(SEPARATION);
    profile.cohesion.weight = Weight::new(COHESION);
    (profile.alignment.weight, profile.alignment.law) =
        (Weight::new(ALIGNMENT), AlignmentLaw::VelocityDifference);
    (profile.cruise.weight, profile.cruise.speed) = (Weight::new(CRUISE), CRUISE_SPEED);
    profile.motion.max_speed = MAX_SPEED;
    profile
}

/// The workload's rules, deciding ten times a second.
pub fn profile_10hz() -> SpeciesProfile {
    let mut profile = profile();
    profile.perception.decision_rate = Some(10.0);
    profile
}

/// An app in which these boids follow `profile`.
pub fn app(plugin: FlockPlugin, profile: SpeciesProfile, boids: &[(Point, Point)]) -> App {
    let mut app = empty_app(plugin);
    let species = app.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(profile);
    let bundle = |&(position, velocity): &(Point, Point)| {
        (Species(species.clone()), Position(position.into()), Velocity(velocity.into()))
    };
    app.world_mut().spawn_batch(boids.iter().map(bundle));
    app
}

/// Every boid's velocity, in the order of spawning.
pub fn velocities(app: &mut App) -> Vec<Point> {
    app.world_mut()
        .query::<&Velocity>()
        .iter(app.world())
        .map(|velocity| velocity.0.into())
        .collect()
}

/// Builds a new tree and asks `search` about every point, on this thread. `found` gets each point's
/// index in `points`, and the indices of its neighbours.
pub fn all_neighbours(
    points: &[Point],
    radius: f32,
    search: impl Fn(&KdTree, &[Probe], &mut Hits),
    mut found: impl FnMut(u32, &[u32]),
) {
    let mut tree = KdTree::default();
    tree.build(points.iter().copied());
    let (mut probes, mut hits) = (Vec::new(), Hits::by_source());
    for first in (0..points.len() as u32).step_by(128) {
        probes.clear();
        let slots = first..(first + 128).min(points.len() as u32);
        probes.extend(slots.map(|slot| Probe::at(tree.point(slot)).within(radius).skipping(slot)));
        search(&tree, &probes, &mut hits);
        for (place, probe) in probes.iter().enumerate() {
            found(tree.source(probe.skip), hits.of(place));
        }
    }
}

/// The `K` nearest to each point.
pub fn nearest(points: &[Point], out: &mut [[u32; K]]) {
    let search = |tree: &KdTree, probes: &[Probe], hits: &mut Hits| tree.nearest(probes, K, hits);
    all_neighbours(points, f32::INFINITY, search, |point, list| {
        out[point as usize].copy_from_slice(list)
    });
}
