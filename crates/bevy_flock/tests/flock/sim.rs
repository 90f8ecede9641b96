//! What every test uses to set up, run and read a simulation.

use std::{
    path::PathBuf,
    sync::{Mutex, Once},
    thread::{self, ThreadId},
    time::Duration,
};

use bevy::{
    ecs::{schedule::SingleThreadedExecutor, system::SystemState},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_flock::{
    LevelQuery,
    metrics::{FlockMetrics, FlockMetricsPlugin, SpeciesMetrics},
    prelude::*,
};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::headless;

#[derive(Deref, DerefMut)]
pub struct Sim(pub App);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    pub id: u64,
    pub position: Vec3,
    pub velocity: Vec3,
}

pub fn assets() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../assets")
}

pub fn scenario(name: &str) -> Scenario {
    Scenario::from_file(assets().join(format!("scenarios/{name}.scenario.ron"))).unwrap()
}

pub fn falcon() -> SpeciesProfile {
    SpeciesProfile::from_file(assets().join("species/falcon.species.ron")).unwrap()
}

/// A sparrow that has no home and no preferred height.
pub fn wanderer() -> SpeciesProfile {
    let mut profile = SpeciesProfile::sparrow();
    (profile.roost.weight, profile.height.weight) = (Weight::ZERO, Weight::ZERO);
    profile.height.preferred = 0.0;
    profile
}

pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let values: Vec<f32> = values.into_iter().collect();
    assert!(!values.is_empty());
    values.iter().sum::<f32>() / values.len() as f32
}

pub fn centre(states: &[State]) -> Vec3 {
    states.iter().map(|state| state.position).sum::<Vec3>() / states.len() as f32
}

static LOG: Mutex<Vec<(ThreadId, String)>> = Mutex::new(Vec::new());

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.level() <= log::Level::Warn
    }

    fn log(&self, record: &log::Record) {
        LOG.lock().unwrap().push((thread::current().id(), record.args().to_string()));
    }

    fn flush(&self) {}
}

/// The warnings that hold `text`. All tests share one log, so choose text that is your own.
pub fn warnings(text: &str) -> Vec<String> {
    let log = LOG.lock().unwrap();
    log.iter().filter(|(_, line)| line.contains(text)).map(|(_, line)| line.clone()).collect()
}

/// The warnings of this test, if its systems run on its own thread.
pub fn own_warnings() -> Vec<String> {
    let (log, own) = (LOG.lock().unwrap(), thread::current().id());
    log.iter().filter(|(thread, _)| *thread == own).map(|(_, line)| line.clone()).collect()
}

impl Sim {
    pub const THREADS: &str = "FLOCK_TEST_THREADS";

    pub fn new() -> Self {
        Self::with(FlockPlugin::default())
    }

    /// Tests run side by side, so most keep their systems on their own thread.
    pub fn with(plugin: FlockPlugin) -> Self {
        let mut sim = Self::threaded(plugin, AssetPlugin::default());
        for (_, schedule) in sim.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        sim
    }

    pub fn threaded(plugin: FlockPlugin, assets: AssetPlugin) -> Self {
        static LOGGER: Once = Once::new();
        LOGGER.call_once(|| {
            log::set_logger(&Logger).unwrap();
            log::set_max_level(log::LevelFilter::Warn);
        });
        let threads = std::env::var(Self::THREADS).map_or(2, |threads| threads.parse().unwrap());
        let mut app = headless::app(threads, assets);
        app.add_plugins((plugin, FlockMetricsPlugin::default()));
        app.world_mut().resource_mut::<FlockMetrics>().enabled = false;
        Self(app)
    }

    pub fn start(scenario: &Scenario) -> Self {
        let mut sim = Self::new();
        scenario.start(sim.world_mut()).unwrap();
        sim
    }

    pub fn add(&mut self, profile: SpeciesProfile) -> Handle<SpeciesProfile> {
        self.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(profile)
    }

    pub fn edit(
        &mut self,
        species: &Handle<SpeciesProfile>,
        edit: impl FnOnce(&mut SpeciesProfile),
    ) {
        edit(
            &mut self
                .world_mut()
                .resource_mut::<Assets<SpeciesProfile>>()
                .get_mut(species)
                .unwrap(),
        );
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world_mut().entity_mut(entity).insert(bundle);
    }

    pub fn boid(
        &mut self,
        species: &Handle<SpeciesProfile>,
        position: Vec3,
        velocity: Vec3,
    ) -> Entity {
        self.spawn((Species(species.clone()), Position(position), Velocity(velocity)))
    }

    pub fn flock(&mut self, profile: SpeciesProfile, count: u32) -> Entity {
        let species = self.add(profile);
        self.spawn(Flock::new(species, count))
    }

    pub fn steps(&mut self, steps: u32) -> &mut Self {
        headless::step(self, steps);
        self
    }

    pub fn seconds(&mut self, seconds: f32) -> &mut Self {
        let steps = (seconds / self.dt()).round();
        self.steps(steps as u32)
    }

    /// Runs one frame of this length, however many steps that is.
    pub fn frame(&mut self, seconds: f64) {
        self.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(seconds)))
            .update();
    }

    pub fn dt(&self) -> f32 {
        self.world().resource::<Time<Fixed>>().timestep().as_secs_f32()
    }

    pub fn get<C: Component>(&self, entity: Entity) -> &C {
        self.world().get(entity).unwrap()
    }

    pub fn position(&self, entity: Entity) -> Vec3 {
        self.get::<Position>(entity).0
    }

    pub fn velocity(&self, entity: Entity) -> Vec3 {
        self.get::<Velocity>(entity).0
    }

    /// Every boid's entity, in order of id.
    pub fn entities(&mut self) -> Vec<Entity> {
        let mut query = self.world_mut().query::<(&Boid, Entity)>();
        let mut all: Vec<_> =
            query.iter(self.world()).map(|(boid, entity)| (boid.id(), entity)).collect();
        all.sort();
        all.into_iter().map(|(_, entity)| entity).collect()
    }

    pub fn states(&mut self) -> Vec<State> {
        self.entities().into_iter().map(|entity| self.state(entity)).collect()
    }

    pub fn states_of(&mut self, name: &str) -> Vec<State> {
        let entities = self.entities().into_iter();
        let profiles = self.world().resource::<Assets<SpeciesProfile>>();
        let is_named =
            |&entity: &Entity| profiles.get(&self.get::<Species>(entity).0).unwrap().name == name;
        entities.filter(is_named).map(|entity| self.state(entity)).collect()
    }

    fn state(&self, entity: Entity) -> State {
        let id = self.get::<Boid>(entity).id().unwrap_or(u64::MAX);
        State { id, position: self.position(entity), velocity: self.velocity(entity) }
    }

    /// Puts questions to the level as it is now.
    pub fn ask<R>(&mut self, ask: impl FnOnce(&mut LevelQuery) -> R) -> R {
        let mut state = SystemState::<LevelQuery>::new(self.world_mut());
        ask(&mut state.get_mut(self.world_mut()).unwrap())
    }

    pub fn set_link_distance(&mut self, metres: f32) {
        self.world_mut().resource_mut::<FlockMetrics>().link_distance = Some(metres);
    }

    /// Runs one step, and gives a species' metrics from the start of it.
    pub fn measure(&mut self, name: &str) -> SpeciesMetrics {
        let mut metrics = self.world_mut().resource_mut::<FlockMetrics>();
        (metrics.enabled, metrics.interval) = (true, 0.0);
        let mut metrics = self.steps(1).world_mut().resource_mut::<FlockMetrics>();
        metrics.enabled = false;
        metrics.get(name).unwrap().clone()
    }
}
