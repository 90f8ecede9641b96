//! Files through the asset server.

use std::{fs, time::Duration};

use bevy::{asset::AssetLoadFailedEvent, prelude::*};
use bevy_flock::prelude::*;

use crate::sim::Sim;

fn wait(sim: &mut Sim, what: &str, mut is_done: impl FnMut(&mut Sim) -> bool) {
    for _ in 0..6000 {
        if is_done(sim.steps(0)) {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("gave up waiting for {what}");
}

#[test]
fn a_scenario_loads_its_species_reload_and_a_bad_file_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("les espèces/tern.species.ron");
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::create_dir_all(folder.path().join("scenarios")).unwrap();
    fs::write(&file, "(cruise: (weight: 10, speed: 5))").unwrap();
    fs::write(
        folder.path().join("scenarios/a.scenario.ron"),
        r#"(flocks: [(species: "../les espèces/tern.species.ron", count: 1)])"#,
    )
    .unwrap();

    let assets = AssetPlugin {
        file_path: folder.path().to_string_lossy().into(),
        watch_for_changes_override: Some(false),
        ..default()
    };
    let mut sim = Sim::threaded(FlockPlugin::default(), assets);
    let server = sim.world().resource::<AssetServer>().clone();
    let handle: Handle<Scenario> = server.load("scenarios/a.scenario.ron");
    wait(&mut sim, "the scenario", |_| server.is_loaded_with_dependencies(&handle));
    let scenario = sim.world().resource::<Assets<Scenario>>().get(&handle).unwrap().clone();
    scenario.start(sim.world_mut()).unwrap();
    let speed = |sim: &mut Sim| sim.seconds(2.0).states()[0].velocity.length().round();
    assert_eq!(speed(&mut sim), 5.0);

    fs::write(&file, "(cruise: (weight: 10, speed: 8))").unwrap();
    server.reload("les espèces/tern.species.ron");
    wait(&mut sim, "the reload", |sim| speed(sim) == 8.0);

    fs::write(&file, "(cruise: (weight: 10, speed: -1))").unwrap();
    server.reload("les espèces/tern.species.ron");
    wait(&mut sim, "the error", |sim| {
        let mut failures =
            sim.world_mut().resource_mut::<Messages<AssetLoadFailedEvent<SpeciesProfile>>>();
        failures.drain().any(|failure| {
            failure.error.to_string().contains("tern.species.ron:1:23: `cruise.speed`")
        })
    });
    assert_eq!(speed(&mut sim), 8.0);
}
