//! Measures the CPU cost of drawing 100,000 birds as bundled birds, and as a `Mesh3d` on every boid.
//! With the argument `animals`, it is 10,000 sheep as an `AnimalModel`, and as skinned scenes.
//!
//! A frame is timed from the end of its step, which is the same work for all and varies by more than
//! drawing costs, until everything is ready to be sent to the GPU. The GPU's own work is waited for
//! outside that span. Each way gets turns in rotation, in one window.

#[path = "draw_cost/animals.rs"]
mod animals;

use std::{
    sync::{Arc, Mutex},
    time::Instant,
};

use bevy::{
    log::{DEFAULT_FILTER, LogPlugin},
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems, pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::PollType, renderer::RenderDevice,
    },
    time::TimeUpdateStrategy,
};
use bevy_flock::prelude::*;
use bevy_flock_render::{FlockRenderPlugin, NoBird};

const BIRDS: u32 = 100_000;
const WAYS: [&str; 4] =
    ["nothing drawn", "bundled birds", "a Mesh3d each", "bundled birds out of view"];
const FRAMES_PER_TURN: usize = 10;
const WARM_UP: usize = 5;
const TURNS: usize = 4 * WAYS.len();

/// When the timing of this frame began, and the milliseconds that each frame took.
#[derive(Resource, Clone)]
struct Stopwatch(Arc<Mutex<(Instant, Vec<f64>)>>);

fn main() -> AppExit {
    let stopwatch = Stopwatch(Arc::new(Mutex::new((Instant::now(), Vec::new()))));
    // The log has the time and the memory that a bake takes.
    let log = LogPlugin { filter: format!("{DEFAULT_FILTER}bevy_flock_render=debug"), ..default() };
    let assets = AssetPlugin { file_path: flock_examples::ASSETS.into(), ..default() };
    let mut app = App::new();
    app.add_plugins(
        DefaultPlugins
            .set(flock_examples::all_cores())
            .set(log)
            .set(assets)
            .disable::<PipelinedRenderingPlugin>(),
    )
    .add_plugins((FlockPlugin::default(), FlockRenderPlugin::default()))
    .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
    .insert_resource(stopwatch.clone());
    if std::env::args().any(|argument| argument == "animals") {
        app.add_systems(Startup, animals::setup)
            .add_systems(Update, (animals::take_turns, start).chain());
    } else {
        app.add_systems(Startup, setup).add_systems(Update, (take_turns, start).chain());
    }
    let wait = |device: Res<RenderDevice>| drop(device.poll(PollType::wait_indefinitely()));
    app.sub_app_mut(RenderApp).insert_resource(stopwatch).add_systems(
        Render,
        (
            stop.after(RenderSystems::Prepare).before(RenderSystems::Render),
            wait.in_set(RenderSystems::Cleanup),
        ),
    );
    app.run()
}

fn start(stopwatch: Res<Stopwatch>) {
    stopwatch.0.lock().unwrap().0 = Instant::now();
}

fn stop(stopwatch: Res<Stopwatch>) {
    let (began, times) = &mut *stopwatch.0.lock().unwrap();
    times.push(began.elapsed().as_secs_f64() * 1000.0);
}

fn setup(mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>) {
    commands.spawn(Flock::new(profiles.add(SpeciesProfile::sparrow()), BIRDS));
    commands.spawn((Camera3d::default(), Msaa::Off, Transform::from_xyz(0.0, 18.0, 300.0)));
}

fn take_turns(world: &mut World) {
    let times = world.resource::<Stopwatch>().0.lock().unwrap().1.clone();
    if times.len() == TURNS * FRAMES_PER_TURN {
        report(&times);
        world.write_message(AppExit::Success);
    } else if times.len().is_multiple_of(FRAMES_PER_TURN) {
        let mesh = Mesh3d(world.resource_mut::<Assets<Mesh>>().add(Tetrahedron::default()));
        let material =
            MeshMaterial3d(world.resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE));
        let way = times.len() / FRAMES_PER_TURN % WAYS.len();
        let mut cameras = world.query_filtered::<&mut Transform, With<Camera>>();
        cameras
            .single_mut(world)
            .unwrap()
            .look_to(if way == 3 { Vec3::Z } else { -Vec3::Z }, Vec3::Y);
        for boid_id in
            world.query_filtered::<Entity, With<Species>>().iter(world).collect::<Vec<_>>()
        {
            let mut boid = world.entity_mut(boid_id);
            let species = boid.take::<Species>().unwrap();
            boid.retain::<(
                Boid,
                Position,
                Velocity,
                Perception,
                Home,
                Transform,
                GlobalTransform,
                TransformTreeChanged,
            )>();
            // With its species, a boid gets what the bundled birds need. The other ways do without.
            boid.insert(species);
            world.flush();
            match way {
                0 => world.entity_mut(boid_id).remove::<Wingbeat>().insert(NoBird),
                2 => world
                    .entity_mut(boid_id)
                    .remove::<Wingbeat>()
                    .insert((mesh.clone(), material.clone())),
                _ => continue,
            };
        }
    }
}

/// Prints and gives the median time of each way, in milliseconds.
fn medians<const N: usize>(times: &[f64], ways: [&str; N]) -> [f64; N] {
    std::array::from_fn(|way| {
        let turns = times.chunks(FRAMES_PER_TURN).skip(way).step_by(N);
        let mut times: Vec<f64> = turns.flat_map(|turn| &turn[WARM_UP..]).copied().collect();
        times.sort_by(f64::total_cmp);
        println!("{}: {:.1} ms a frame", ways[way], times[times.len() / 2]);
        times[times.len() / 2]
    })
}

fn report(times: &[f64]) {
    let [bare, birds, meshes, unseen] = medians(times, WAYS);
    let share = |way: f64| (way - bare) / (meshes - bare);
    println!(
        "of the cost of drawing meshes: {:.2} in view, {:.2} out of view",
        share(birds),
        share(unseen)
    );
}
