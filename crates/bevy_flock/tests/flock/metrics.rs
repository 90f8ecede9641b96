//! Metrics of arrangements whose answers are known.

use bevy::{
    diagnostic::{DiagnosticPath, DiagnosticsStore},
    prelude::*,
};
use bevy_flock::{
    metrics::{FlockMetrics, FlockMetricsPlugin},
    prelude::*,
};

use crate::sim::Sim;

#[test]
fn a_tilted_lattice_and_a_stray() {
    let mut sim = Sim::with(FlockPlugin::default().with_length_unit(10.0));
    let species = sim.add(SpeciesProfile::default());
    let turn = Quat::from_rotation_y(0.7) * Quat::from_rotation_z(0.5);
    for cell in 0..135 {
        let point = Vec3::new((cell / 15) as f32, (cell % 3) as f32, (cell / 3 % 5) as f32);
        sim.boid(&species, turn * point * 10.0, Vec3::X * 30.0);
    }
    let far = turn * Vec3::X * -1370.0;
    sim.boid(&species, far, Vec3::NEG_X * 30.0);
    let starts =
        sim.entities().into_iter().map(|boid| (boid, sim.position(boid))).collect::<Vec<_>>();
    let path = DiagnosticPath::new("flock/boid/flocks");
    assert!(sim.steps(20).world().resource::<DiagnosticsStore>().get(&path).is_none());
    // Those steps were taken with the metrics off. The lattice goes back to where it was.
    for (boid, start) in starts {
        sim.insert(boid, Position(start));
    }

    let metrics = sim.measure("boid");
    assert_eq!((metrics.count, metrics.flocks, metrics.largest), (136, 2, 135));
    let [i1, i2, i3] = metrics.shape.sides;
    for (value, expected) in [
        (metrics.polarisation, 134.0 / 136.0),
        (metrics.local_alignment, (135.0 + 0.75) / 136.0),
        (metrics.spacing, 2.0),
        (metrics.speed, 3.0),
        (i1, 2.0),
        (i2, 4.0),
        (i3, 8.0),
        (metrics.shape.tilt, 0.5_f32.cos()),
    ] {
        assert!((value - expected).abs() < 1e-3, "{value} is not {expected} in {metrics:?}");
    }
    assert_eq!(sim.world().resource::<DiagnosticsStore>().get(&path).unwrap().value(), Some(2.0));
}

#[test]
fn a_step_is_timed_once_however_often_the_plugin_is_added_and_not_while_held_back() {
    #[derive(Resource)]
    struct Menu;
    let mut sim = Sim::new();
    sim.add_plugins(FlockMetricsPlugin::default())
        .configure_sets(FixedUpdate, FlockSystems::Step.run_if(not(resource_exists::<Menu>)));
    sim.world_mut().resource_mut::<FlockMetrics>().enabled = true;
    sim.steps(3).insert_resource(Menu);
    let store = sim.steps(5).world().resource::<DiagnosticsStore>();
    assert_eq!(store.get(&DiagnosticPath::new("flock/step_time")).unwrap().history_len(), 3);
}

#[test]
fn the_correlation_length_of_a_shearing_line_is_as_calculated() {
    // Velocities rise evenly along a line of length 1. The mean product at a distance r is then
    // (1 - r)² / 12 - r² / 4, which is zero at (sqrt(3) - 1) / 2.
    for count in [120, 3000] {
        let mut sim = Sim::new();
        let species = sim.add(SpeciesProfile::default());
        for place in 0..count {
            let along = place as f32 / count as f32;
            sim.boid(&species, Vec3::X * along * 100.0, vec3(9.0, 0.0, along));
        }
        let length = sim.measure("boid").correlation_length;
        assert!((length - 100.0 * (3_f32.sqrt() - 1.0) / 2.0).abs() < 1.0, "{length} for {count}");
    }
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::gull(), 1);
    assert_eq!(sim.measure("gull").correlation_length, 0.0);
}
