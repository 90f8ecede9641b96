//! What an example does on a machine that cannot draw.

use std::{process::Command, time::Duration};

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{
    metrics::{FlockMetrics, FlockMetricsPlugin},
    prelude::*,
};

use crate::Flags;

const PROBE: &str = "FLOCK_PROBE";
const NO_ADAPTER: i32 = 3;

/// Whether a window can be opened and drawn in. A child process finds out, since a process gets
/// only one try at an event loop, and a missing system library makes that try panic.
pub fn probe() -> Result<(), String> {
    let child =
        std::env::current_exe().and_then(|program| Command::new(program).env(PROBE, "1").output());
    match child.map(|output| output.status.code()) {
        Ok(Some(0)) | Err(_) => Ok(()),
        Ok(Some(NO_ADAPTER)) => Err("No graphics adapter was found".into()),
        Ok(_) => Err("No display was found".into()),
    }
}

/// In the child process that [`probe`] starts, tries to get a display and an adapter, and exits.
pub fn answer_probe() {
    if std::env::var_os(PROBE).is_none() {
        return;
    }
    if winit::event_loop::EventLoop::new().is_err() {
        std::process::exit(1);
    }
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&default()));
    std::process::exit(if adapter.is_ok() { 0 } else { NO_ADAPTER });
}

pub fn run(
    scenario: &Scenario,
    flags: &Flags,
    reason: &str,
) -> Result<AppExit, Box<dyn std::error::Error>> {
    let seconds = flags.after.unwrap_or(20.0);
    println!("{reason}, so the scenario flies headless for {seconds} simulated seconds.");
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(crate::all_cores()),
        AssetPlugin { watch_for_changes_override: Some(false), ..default() },
    ))
    .add_plugins((FlockPlugin::default(), FlockMetricsPlugin::default()))
    .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
    scenario.start(app.world_mut())?;
    // The first update only starts the clock.
    (0..=(seconds * scenario.step_rate).round().max(1.0) as u64).for_each(|_| app.update());

    println!(
        "{:<12} {:>7} {:>7} {:>13} {:>10} {:>10}",
        "species", "boids", "flocks", "polarisation", "spacing m", "speed m/s"
    );
    for all in app.world().resource::<FlockMetrics>().iter() {
        println!(
            "{:<12} {:>7} {:>7} {:>13.2} {:>10.3} {:>10.2}",
            all.name, all.count, all.flocks, all.polarisation, all.spacing, all.speed
        );
    }
    if flags.wants_pictures() {
        println!("No picture was saved.");
    }
    Ok(AppExit::Success)
}
