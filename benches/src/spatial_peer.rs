//! The workload's flock as a skilled user would write it, with Bevy 0.16 and bevy_spatial.

use std::time::Duration;

// Bevy's derive macros look for the crate under this name.
use bevy::{app::TaskPoolOptions, prelude::*, time::TimeUpdateStrategy};
use bevy_016 as bevy;
use bevy_spatial::{AutomaticUpdate, SpatialSet, SpatialStructure, kdtree::KDTree3, point::Point3};

use crate::{ours::threads, workload::*};

#[derive(Component, Default)]
struct Steering(Vec3);

#[derive(Component)]
struct Velocity(Vec3);

/// An app that rebuilds its tree and takes one step in each update.
pub fn app(boids: &[(Point, Point)]) -> App {
    // bevy_spatial builds its tree on rayon's pool. Only the first call can set the pool's size.
    let _ = rayon::ThreadPoolBuilder::new().num_threads(threads()).build_global();
    let mut task_pool_options = TaskPoolOptions::default();
    task_pool_options.compute.min_threads = threads();
    task_pool_options.compute.max_threads = threads();
    let step = Duration::from_secs_f64(1.0 / STEP_RATE);

    let mut app = App::new();
    app.add_plugins(MinimalPlugins.set(TaskPoolPlugin { task_pool_options }))
        .add_plugins(
            AutomaticUpdate::<Velocity>::new()
                .with_spatial_ds(SpatialStructure::KDTree3)
                .with_frequency(step),
        )
        .insert_resource(TimeUpdateStrategy::ManualDuration(step))
        .add_systems(Update, (steer, fly).chain().after(SpatialSet));
    app.update();
    let bundle = |&(position, velocity): &(Point, Point)| {
        (
            Transform::from_translation(position.into()),
            Velocity(velocity.into()),
            Steering::default(),
        )
    };
    app.world_mut().spawn_batch(boids.iter().map(bundle));
    app
}

/// As [`ours::run_systems_in_turn`](crate::ours::run_systems_in_turn).
pub fn run_systems_in_turn(app: &mut App) {
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor_kind(bevy::ecs::schedule::ExecutorKind::SingleThreaded);
    }
}

/// Every boid's velocity, in the order of spawning.
pub fn velocities(app: &mut App) -> Vec<Point> {
    app.world_mut()
        .query::<&Velocity>()
        .iter(app.world())
        .map(|velocity| velocity.0.into())
        .collect()
}

fn steer(
    tree: Res<KDTree3<Velocity>>,
    mut boids: Query<(Entity, &Transform, &Velocity, &mut Steering)>,
    velocities: Query<&Velocity>,
) {
    boids.par_iter_mut().for_each(|(entity, transform, velocity, mut steering)| {
        let (mut away, mut offsets, mut flow, mut count) =
            (Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, 0.0_f32);
        // Asking the inner tree spares the second `Vec` that `k_nearest_neighbour` makes.
        for found in tree.tree.nearests(&Point3::from(transform.translation), K + 1) {
            let Some(other) = found.item.entity.filter(|&other| other != entity) else { continue };
            let offset = found.item.vec - transform.translation;
            away -= offset / found.squared_distance.max(1e-12);
            offsets += offset;
            flow += velocities.get(other).map_or(Vec3::ZERO, |velocity| velocity.0);
            count += 1.0;
        }
        steering.0 = SEPARATION * away
            + COHESION * offsets / count.max(1.0)
            + ALIGNMENT * (flow / count.max(1.0) - velocity.0)
            + CRUISE * (CRUISE_SPEED - velocity.0.length()) * velocity.0.normalize_or_zero();
    });
}

fn fly(time: Res<Time>, mut boids: Query<(&mut Transform, &mut Velocity, &Steering)>) {
    boids.par_iter_mut().for_each(|(mut transform, mut velocity, steering)| {
        velocity.0 = (velocity.0 + steering.0 * time.delta_secs()).clamp_length_max(MAX_SPEED);
        transform.translation += velocity.0 * time.delta_secs();
        transform.look_to(velocity.0, Vec3::Y);
    });
}
