//! Measures the CPU cost of drawing 100,000 birds as instances, and as a `Mesh3d` on every boid.
//!
//! A frame is timed from its start until everything is ready to be sent to the GPU. The GPU's own
//! work is waited for outside that span. Each way gets turns in rotation, in one window.

use std::{
    sync::{Arc, Mutex},
    time::Instant,
};

use bevy::{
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
const WAYS: [&str; 3] = ["nothing drawn", "instances", "a Mesh3d each"];
const FRAMES_PER_TURN: usize = 10;
const WARM_UP: usize = 5;
const TURNS: usize = 2 * WAYS.len();

/// When the frame began, and the milliseconds that each frame took.
#[derive(Resource, Clone)]
struct Stopwatch(Arc<Mutex<(Instant, Vec<f64>)>>);

fn main() -> AppExit {
    let stopwatch = Stopwatch(Arc::new(Mutex::new((Instant::now(), Vec::new()))));
    let mut app = App::new();
    app.add_plugins(
        DefaultPlugins.set(flock_examples::all_cores()).disable::<PipelinedRenderingPlugin>(),
    )
    .add_plugins((FlockPlugin::default(), FlockRenderPlugin::default()))
    .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
    .insert_resource(stopwatch.clone())
    .add_systems(Startup, setup)
    .add_systems(First, |stopwatch: Res<Stopwatch>| stopwatch.0.lock().unwrap().0 = Instant::now())
    .add_systems(Update, take_turns);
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
        for boid in world.query_filtered::<Entity, With<Species>>().iter(world).collect::<Vec<_>>()
        {
            let mut boid = world.entity_mut(boid);
            boid.retain::<(
                Species,
                Boid,
                Position,
                Velocity,
                Perception,
                Home,
                Transform,
                GlobalTransform,
                TransformTreeChanged,
            )>();
            match times.len() / FRAMES_PER_TURN % WAYS.len() {
                0 => boid.insert(NoBird),
                1 => boid.insert(Wingbeat::default()),
                _ => boid.insert((mesh.clone(), material.clone())),
            };
        }
    }
}

fn report(times: &[f64]) {
    let [bare, instances, meshes] = [0, 1, 2].map(|way| {
        let turns = times.chunks(FRAMES_PER_TURN).skip(way).step_by(WAYS.len());
        let mut times: Vec<f64> = turns.flat_map(|turn| &turn[WARM_UP..]).copied().collect();
        times.sort_by(f64::total_cmp);
        println!("{}: {:.1} ms a frame", WAYS[way], times[times.len() / 2]);
        times[times.len() / 2]
    });
    println!(
        "instances over meshes: {:.2} of the cost of drawing, {:.2} of the whole frame",
        (instances - bare) / (meshes - bare),
        instances / meshes
    );
}
