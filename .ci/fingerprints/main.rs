//! Flies every shipped scenario, the shore with its boat and a herd on its way, and prints a hash of each run.
//! `.ci/platforms` compares what it prints on each platform.

#[path = "../../examples/src/shore/boat.rs"]
mod shore;

use std::time::Duration;

use bevy_app::prelude::*;
use bevy_asset::{
    io::{
        AssetSourceBuilder, AssetSourceId,
        memory::{Dir, MemoryAssetReader},
    },
    prelude::*,
};
use bevy_ecs::prelude::*;
use bevy_flock::{Perched, prelude::*};
use bevy_math::prelude::*;
use bevy_tasks::futures_lite::future::yield_now;
use bevy_time::{TimePlugin, TimeUpdateStrategy, prelude::*};
use bevy_transform::prelude::*;
use include_dir::include_dir;

/// A browser has no file system, so the files are compiled in.
static ASSETS: include_dir::Dir = include_dir!("$CARGO_MANIFEST_DIR/../../assets");

/// A larger scenario is cut down to this, since emulators are slow.
const MOST_BOIDS: u32 = 600;
const STEPS_PER_FRAME: u32 = 20;

#[cfg(target_arch = "wasm32")]
#[wasm_bindgen::prelude::wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = log)]
    fn print(line: &str);
}

#[cfg(not(target_arch = "wasm32"))]
fn print(line: &str) {
    println!("{line}");
}

fn main() {
    #[cfg(target_arch = "wasm32")]
    bevy_tasks::TaskPool::new().spawn_local(fly_all()).detach();
    #[cfg(not(target_arch = "wasm32"))]
    bevy_tasks::block_on(fly_all());
}

async fn fly_all() {
    for file in ASSETS.get_dir("scenarios").unwrap().files() {
        let path = file.path().to_string_lossy().replace('\\', "/");
        let mut app = app();
        let mut scenario = load(&mut app, &path).await;
        scenario.set_count(MOST_BOIDS.min(scenario.count() as u32));
        fly(app, &scenario, &path, 1200);
    }
    let mut app = app();
    let scenario = load(app.add_plugins(shore::boat), "scenarios/shore.scenario.ron").await;
    // A minute is long enough for gulls to land, on the boat too.
    fly(app, &scenario, "shore", 3600);
    let mut app = self::app();
    let scenario = load(&mut app, "scenarios/farm.scenario.ron").await;
    app.add_observer(|added: On<Add, Flock>, mut commands: Commands| {
        commands.entity(added.entity).insert(Goal::point(vec3(18.0, 2.8, -12.5)));
    });
    fly(app, &scenario, "herd", 4800);
}

fn app() -> App {
    let root = Dir::default();
    for file in ASSETS.dirs().flat_map(|folder| folder.files()) {
        root.insert_asset(file.path(), file.contents());
    }
    let source =
        AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }));
    let assets = AssetPlugin { watch_for_changes_override: Some(false), ..Default::default() };
    let mut app = App::new();
    app.register_asset_source(AssetSourceId::Default, source)
        .add_plugins((TaskPoolPlugin::default(), TimePlugin, assets, FlockPlugin::default()))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(0));
    app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
    app.update();
    app
}

async fn load(app: &mut App, path: &str) -> Scenario {
    let server = app.world().resource::<AssetServer>().clone();
    let handle = server.load::<Scenario>(path.to_owned());
    while !server.is_loaded_with_dependencies(&handle) {
        assert!(!server.load_state(&handle).is_failed(), "{:?}", server.load_state(&handle));
        app.update();
        yield_now().await;
    }
    app.world().resource::<Assets<Scenario>>().get(&handle).unwrap().clone()
}

/// Prints an FNV-1a hash of every boid's position and velocity in every frame.
fn fly(mut app: App, scenario: &Scenario, name: &str, steps: u32) {
    scenario.start(app.world_mut()).unwrap();
    app.insert_resource(TimeUpdateStrategy::FixedTimesteps(STEPS_PER_FRAME));
    let mut boids = app.world_mut().query::<(&Boid, &Position, &Velocity, Has<Perched>)>();
    let (mut hash, mut count, mut perched) = (0xcbf2_9ce4_8422_2325_u64, 0, 0);
    for frame in 0..steps / STEPS_PER_FRAME {
        app.update();
        let mut all: Vec<_> = boids.iter(app.world()).collect();
        all.sort_by_key(|boid| boid.0.id());
        let numbers =
            all.iter().flat_map(|boid| [boid.1.0, boid.2.0]).flat_map(|own| own.to_array());
        for byte in numbers.flat_map(f32::to_le_bytes) {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
        (count, perched) = (all.len(), all.iter().filter(|boid| boid.3).count());
        if frame == steps / STEPS_PER_FRAME / 2 {
            let point = all[0].1.0;
            app.world_mut().trigger(Scare::new(point, 5.0));
        }
    }
    let steps = app.world().resource::<bevy_flock::FlockClock>().step();
    print(&format!("{hash:016x} {name}: {count} boids, {perched} perched, after {steps} steps"));
}
