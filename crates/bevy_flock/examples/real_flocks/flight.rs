//! Flying one flock, and measuring it as the field studies did.

use std::sync::Mutex;

use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*};
use bevy_flock::{
    Among, Launch, Region,
    metrics::{FlockMetrics, FlockMetricsPlugin},
    prelude::*,
    rules::{CohesionLaw, SeparationLaw},
    scenario::ScenarioFlock,
};

use crate::headless;

const SETTLE_SECONDS: u32 = 30;
const TOTAL_SECONDS: u32 = 150;
/// Both models decide this many times a second.
const DECISION_RATE: u32 = 20;

/// Where each figure is in [`Figures`]. The first five are in the order of the field data.
pub mod figure {
    pub const SPACING: usize = 0;
    pub const I1: usize = 1;
    pub const I2_I1: usize = 2;
    pub const I3_I1: usize = 3;
    pub const TILT: usize = 4;
    pub const POLARISATION: usize = 5;
    /// The share of the birds that are in the largest flock.
    pub const TOGETHER: usize = 6;
    pub const I3: usize = 7;
    pub const CORRELATION_LENGTH: usize = 8;
}

pub type Figures = [f32; 9];

/// A flock of the published model, with this separation reach in metres and speed in metres per second.
pub fn published(birds: u32, rsep: f32, v0: f32) -> Scenario {
    let mut starling = SpeciesProfile::starling();
    starling.separation.law = SeparationLaw::Gaussian { core: 0.2, reach: rsep };
    starling.cruise.speed = v0;
    one_cube(starling, birds, rsep / 2.0, 200.0)
}

/// The same for the fitted model.
pub fn rome(birds: u32, reach: f32, v0: f32) -> Scenario {
    let mut starling = SpeciesProfile::rome_starling();
    starling.separation.law = SeparationLaw::Smooth { reach };
    starling.cohesion.law = CohesionLaw::Smooth { reach };
    // Up to 12 m/s it turns on the same radius. A harder turn would crush the flock.
    starling.roost.weight = Weight::new(
        starling.roost.weight.horizontal * (v0.min(12.0) / starling.cruise.speed).powi(2),
    );
    starling.cruise.speed = v0;
    one_cube(starling, birds, reach / 2.0, 60.0)
}

/// A flock starts as a cube, so that its shape owes nothing to the start.
fn one_cube(profile: SpeciesProfile, birds: u32, cell: f32, step_rate: f32) -> Scenario {
    let mut flock = ScenarioFlock::new(profile, birds);
    flock.start.region = Region::Packed { cell: Vec3::splat(cell) };
    flock.start.launch = Launch::Together { heading: Vec3::X };
    let mut scenario = Scenario::default();
    (scenario.step_rate, scenario.flocks) = (step_rate, vec![flock]);
    scenario
}

/// A rule that steers nobody. It notes how far each interior bird is from its nearest neighbour.
#[derive(Resource, Default)]
struct Interior(Mutex<Vec<f32>>);

impl Rule for Interior {
    const NAME: &str = "interior";
}

fn interior(mut steer: Steer<Interior>, spacings: Res<Interior>) {
    steer.each(|bird| {
        if bird.centrality() < 0.35 {
            let nearest =
                bird.flockmates(Among::Wider).map(|other| other.distance()).reduce(f32::min);
            spacings.0.lock().unwrap().extend(nearest);
        }
        Vec3::ZERO
    });
}

/// The medians of one run, sampled once a second.
pub fn fly(scenario: &Scenario) -> Figures {
    let mut app = headless::app(1, AssetPlugin::default());
    app.add_plugins((FlockPlugin::default(), FlockMetricsPlugin::default()))
        .add_flock_rule::<Interior, _>(interior.run_if(resource_exists::<Interior>))
        .edit_schedule(FixedUpdate, |schedule| {
            schedule.set_executor(SingleThreadedExecutor::new());
        });
    app.world_mut().resource_mut::<FlockMetrics>().interval = 1.0;
    scenario.start(app.world_mut()).expect("the table's values are valid");

    let step_rate = scenario.step_rate as u32;
    let decision_steps = step_rate / DECISION_RATE;
    headless::step(&mut app, SETTLE_SECONDS * step_rate);
    let mut sample = || -> Figures {
        headless::step(&mut app, step_rate - decision_steps);
        headless::step(app.init_resource::<Interior>(), decision_steps);
        let spacings =
            app.world_mut().remove_resource::<Interior>().unwrap().0.into_inner().unwrap();
        let all = app.world().resource::<FlockMetrics>().iter().next().unwrap();
        let ([i1, i2, i3], tilt) = (all.shape.sides, all.shape.tilt);
        let spacing = spacings.iter().sum::<f32>() / spacings.len() as f32;
        let together = all.largest as f32 / all.count as f32;
        [
            spacing,
            i1,
            i2 / i1,
            i3 / i1,
            tilt,
            all.polarisation,
            together,
            i3,
            all.correlation_length,
        ]
    };
    let mut samples: Vec<Figures> = (SETTLE_SECONDS..TOTAL_SECONDS).map(|_| sample()).collect();
    std::array::from_fn(|figure| {
        samples.sort_by(|a, b| a[figure].total_cmp(&b[figure]));
        samples[samples.len() / 2][figure]
    })
}
