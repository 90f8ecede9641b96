//! Measures of a flock, as Bevy diagnostics. Without [`FlockMetricsPlugin`] they cost nothing.

mod correlation;
mod measure;
mod shape;

use bevy_app::prelude::*;
use bevy_asset::AssetId;
use bevy_diagnostic::{Diagnostic, DiagnosticMeasurement, DiagnosticPath, DiagnosticsStore};
use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;
pub use shape::Shape;

use crate::{
    profile::SpeciesProfile,
    schedule::sets::{FlockSystems, StepSchedule},
    snapshot::Snapshot,
};

/// Keeps [`FlockMetrics`] up to date, and publishes them in Bevy's `DiagnosticsStore`.
///
/// The paths are `flock/step_time` and, for each species, `flock/NAME/` followed by `polarisation`,
/// `local_alignment`, `spacing`, `speed`, `flocks`, `thickness`, `width`, `length`, `tilt` or
/// `correlation_length`.
///
/// # Panics
///
/// When added before [`FlockPlugin`](crate::FlockPlugin).
#[derive(Default)]
#[non_exhaustive]
pub struct FlockMetricsPlugin;

/// The latest measurements, and how they are taken.
#[derive(Resource, Clone, Debug)]
pub struct FlockMetrics {
    /// Whether to measure at all.
    pub enabled: bool,
    /// Simulated seconds between measurements. One costs about as much as several steps.
    pub interval: f32,
    /// Boids belong to one flock when a chain of near neighbours joins them, with no link longer
    /// than this many metres. With `None`, it is five times the median spacing.
    pub link_distance: Option<f32>,
    species: Vec<SpeciesMetrics>,
    step_time: f32,
    wait: f32,
    began: Option<Instant>,
}

impl Default for FlockMetrics {
    fn default() -> Self {
        Self {
            enabled: true,
            interval: 0.25,
            link_distance: None,
            species: Vec::new(),
            step_time: 0.0,
            wait: 0.0,
            began: None,
        }
    }
}

impl FlockMetrics {
    /// The measurements of each species that has boids. Those that visit perches are left out.
    pub fn iter(&self) -> impl Iterator<Item = &SpeciesMetrics> {
        self.species.iter()
    }

    /// The measurements of the species with this name.
    pub fn get(&self, name: &str) -> Option<&SpeciesMetrics> {
        self.species.iter().find(|metrics| metrics.name == name)
    }

    /// The real time that the last step took, in seconds, without the measuring.
    pub fn step_time(&self) -> f32 {
        self.step_time
    }
}

/// The state of one species at the start of a step, in metres and seconds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpeciesMetrics {
    /// Which species.
    pub species: AssetId<SpeciesProfile>,
    /// Its name.
    pub name: String,
    /// The number of its boids.
    pub count: usize,
    /// The length of the mean heading: 0 in disorder, 1 when all fly one way.
    #[doc(alias("polarization", "order"))]
    pub polarisation: f32,
    /// The polarisation among each boid and its seven nearest, averaged over the boids.
    pub local_alignment: f32,
    /// The mean distance to the nearest flockmate.
    pub spacing: f32,
    /// The mean speed.
    pub speed: f32,
    /// The number of separate flocks, counting a lone boid as one.
    pub flocks: usize,
    /// The number of boids in the largest flock.
    pub largest: usize,
    /// The shape of the largest flock.
    pub shape: Shape,
    /// How far apart two boids of the largest flock can be, and still depart from its mean velocity
    /// in the same way. In starlings it is about 0.35 of the flock's length. A flock of more than
    /// 512 is sampled.
    pub correlation_length: f32,
}

impl Plugin for FlockMetricsPlugin {
    fn is_unique(&self) -> bool {
        false
    }

    fn build(&self, app: &mut App) {
        // The panel adds it, and a game may do so again.
        if app.is_plugin_added::<Self>() {
            return;
        }
        let schedule = app
            .world()
            .get_resource::<StepSchedule>()
            .expect("add FlockPlugin before FlockMetricsPlugin")
            .0;
        let is_on = |metrics: Res<FlockMetrics>| metrics.enabled;
        let begin = |mut metrics: ResMut<FlockMetrics>| metrics.began = Some(Instant::now());
        app.init_resource::<FlockMetrics>().init_resource::<DiagnosticsStore>().add_systems(
            schedule,
            (begin.before(FlockSystems::Index), update.after(FlockSystems::Move))
                .distributive_run_if(is_on)
                .in_set(FlockSystems::Step),
        );
    }
}

fn update(
    snapshot: Res<Snapshot>,
    mut metrics: ResMut<FlockMetrics>,
    mut store: ResMut<DiagnosticsStore>,
) {
    let time = Instant::now();
    let mut publish = |path: String, suffix: &'static str, value: f32| {
        let path = DiagnosticPath::new(path);
        if store.get(&path).is_none() {
            store.add(Diagnostic::new(path.clone()).with_suffix(suffix));
        }
        if let Some(diagnostic) = store.get_mut(&path).filter(|diagnostic| diagnostic.is_enabled) {
            diagnostic.add_measurement(DiagnosticMeasurement { time, value: value.into() });
        }
    };
    metrics.step_time = metrics.began.map_or(0.0, |began| (time - began).as_secs_f32());
    publish("flock/step_time".into(), "ms", metrics.step_time * 1000.0);

    metrics.wait = metrics.wait.min(metrics.interval) - snapshot.dt;
    if metrics.wait > snapshot.dt / 2.0 {
        return;
    }
    metrics.wait = metrics.interval;
    let present = snapshot
        .populations
        .iter()
        .filter(|population| !population.spans.is_empty() && !population.is_kinematic);
    metrics.species = present
        .map(|population| measure::measure(&snapshot, population, metrics.link_distance))
        .collect();
    for species in &metrics.species {
        let [thickness, width, length] = species.shape.sides;
        for (name, suffix, value) in [
            ("polarisation", "", species.polarisation),
            ("local_alignment", "", species.local_alignment),
            ("spacing", "m", species.spacing),
            ("speed", "m/s", species.speed),
            ("flocks", "", species.flocks as f32),
            ("thickness", "m", thickness),
            ("width", "m", width),
            ("length", "m", length),
            ("tilt", "", species.shape.tilt),
            ("correlation_length", "m", species.correlation_length),
        ] {
            publish(format!("flock/{}/{name}", species.name.replace('/', "_")), suffix, value);
        }
    }
}
