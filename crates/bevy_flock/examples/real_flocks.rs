//! Flies the starling model as each of ten real flocks, and compares it with the field data.

mod headless;

use std::sync::Mutex;

use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*};
use bevy_flock::{
    Among, Launch, Region,
    metrics::{FlockMetrics, FlockMetricsPlugin},
    prelude::*,
    rules::SeparationLaw,
    scenario::ScenarioFlock,
};
use clap::Parser;
use indicatif::ProgressBar;

/// Flies the starling model as each of ten real flocks, and compares it with the field data.
#[derive(Parser)]
struct Flags {
    /// Runs of each flock
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..=1000))]
    seeds: u64,
    /// Fly every flock at this cruise speed, in metres per second, instead of its own
    #[arg(long)]
    v0: Option<f32>,
}

struct RealFlock {
    name: &'static str,
    birds: u32,
    /// Our separation reach in metres, tuned for spacing.
    rsep: f32,
    /// The paper's cruise speed, in metres per second.
    v0: f32,
    /// Spacing, I1, I2/I1, I3/I1 and tilt, measured by Ballerini et al. (2008).
    field: [f32; 5],
    /// Spacing, I2/I1 and I3/I1 in the model of Hildenbrandt, Carere and Hemelrijk (2010).
    paper: [f32; 3],
}

const fn real(
    name: &'static str,
    birds: u32,
    rsep: f32,
    v0: f32,
    field: [f32; 5],
    paper: [f32; 3],
) -> RealFlock {
    RealFlock { name, birds, rsep, v0, field, paper }
}

#[rustfmt::skip]
const FLOCKS: [RealFlock; 10] = [
    real("32-06",  781, 2.3,  10.0, [0.68,  5.33, 2.97, 4.02, 0.89], [0.69, 2.02, 4.60]),
    real("28-10", 1246, 2.45, 11.0, [0.73,  5.21, 3.44, 6.93, 0.80], [0.70, 2.94, 6.67]),
    real("25-11", 1168, 2.6,   9.0, [0.79,  8.31, 1.90, 5.46, 0.92], [0.78, 2.15, 5.40]),
    real("25-10",  834, 3.15, 12.0, [0.87,  6.73, 2.65, 4.98, 0.99], [0.89, 2.30, 4.80]),
    real("21-06",  617, 3.85, 12.0, [1.00,  7.23, 2.56, 4.53, 0.96], [1.10, 2.18, 4.41]),
    real("29-03",  448, 4.0,  10.1, [1.09,  6.21, 3.58, 5.96, 0.97], [1.00, 1.97, 4.31]),
    real("25-08", 1360, 5.15, 11.9, [1.25, 11.92, 3.32, 5.12, 0.95], [1.26, 3.95, 5.65]),
    real("17-06",  534, 5.05,  9.5, [1.30,  9.12, 2.76, 6.94, 0.91], [1.28, 2.75, 6.10]),
    real("16-05", 2631, 5.9,  15.0, [1.31, 17.14, 2.46, 4.07, 0.90], [1.33, 2.36, 4.13]),
    real("31-01", 1856, 6.3,   6.9, [1.51, 19.00, 2.44, 4.07, 0.95], [1.54, 6.09, 8.65]),
];

const SETTLE_SECONDS: u32 = 30;
const TOTAL_SECONDS: u32 = 150;
const STEP_RATE: u32 = 200;
/// Every bird decides once in this many steps.
const DECISION_STEPS: u32 = 10;

/// Spacing, I1, I2/I1, I3/I1, tilt, polarisation, and the share of birds in the largest flock.
type Figures = [f32; 7];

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
fn fly(real: &RealFlock, seed: u64, progress: &ProgressBar) -> Figures {
    let mut starling = SpeciesProfile::starling();
    starling.separation.law = SeparationLaw::Gaussian { core: 0.2, reach: real.rsep };
    starling.cruise.speed = real.v0;
    let mut flock = ScenarioFlock::new(starling, real.birds);
    flock.start.region = Region::Packed { cell: Vec3::splat(real.rsep / 2.0) };
    flock.start.launch = Launch::Together { heading: Vec3::X };
    let mut scenario = Scenario::default();
    (scenario.seed, scenario.step_rate, scenario.flocks) = (seed, STEP_RATE as f32, vec![flock]);

    let mut app = headless::app(1, AssetPlugin::default());
    app.add_plugins((FlockPlugin::default(), FlockMetricsPlugin::default()))
        .add_flock_rule::<Interior, _>(interior.run_if(resource_exists::<Interior>))
        .edit_schedule(FixedUpdate, |schedule| {
            schedule.set_executor(SingleThreadedExecutor::new());
        });
    app.world_mut().resource_mut::<FlockMetrics>().interval = 1.0;
    scenario.start(app.world_mut()).expect("the table's values are valid");

    let mut samples = Vec::new();
    for second in 0..TOTAL_SECONDS {
        headless::step(&mut app, STEP_RATE - DECISION_STEPS);
        headless::step(app.init_resource::<Interior>(), DECISION_STEPS);
        let spacings =
            app.world_mut().remove_resource::<Interior>().unwrap().0.into_inner().unwrap();
        let metrics = app.world().resource::<FlockMetrics>().get("starling").unwrap();
        let ([i1, i2, i3], tilt) = (metrics.shape.sides, metrics.shape.tilt);
        let spacing = spacings.iter().sum::<f32>() / spacings.len() as f32;
        let together = metrics.largest as f32 / metrics.count as f32;
        if second >= SETTLE_SECONDS {
            samples.push([spacing, i1, i2 / i1, i3 / i1, tilt, metrics.polarisation, together]);
        }
        progress.inc(real.birds.into());
    }
    std::array::from_fn(|figure| {
        samples.sort_by(|a, b| a[figure].total_cmp(&b[figure]));
        samples[samples.len() / 2][figure]
    })
}

fn mean<const N: usize>(rows: impl Iterator<Item = [f32; N]> + Clone) -> [f32; N] {
    std::array::from_fn(|column| {
        rows.clone().map(|row| row[column]).sum::<f32>() / rows.clone().count() as f32
    })
}

fn print_row(label: &str, ours: Figures, field: [f32; 5], paper: [f32; 3]) {
    let three = |at: usize, in_paper: usize| {
        format!("{:.2} / {:.2} / {:.2}", ours[at], field[at], paper[in_paper])
    };
    let two = |at: usize| format!("{:.2} / {:.2}", ours[at], field[at]);
    let cells = [three(0, 0), two(1), three(2, 1), three(3, 2), two(4)].join(" | ");
    println!("| {label} | {cells} | {:.2} | {:.0}% |", ours[5], ours[6] * 100.0);
}

fn main() {
    let flags = Flags::parse();
    let birds: u32 = FLOCKS.iter().map(|real| real.birds).sum();
    let progress = ProgressBar::new(u64::from(birds * TOTAL_SECONDS) * flags.seeds);
    let flocks = FLOCKS.map(|real| RealFlock { v0: flags.v0.unwrap_or(real.v0), ..real });
    let runs = Mutex::new(
        (0..FLOCKS.len()).flat_map(|flock| (0..flags.seeds).map(move |seed| (flock, seed))),
    );
    let next = || runs.lock().unwrap().next();
    let results = Mutex::new(vec![Vec::new(); FLOCKS.len()]);
    std::thread::scope(|scope| {
        for _ in 0..bevy::tasks::available_parallelism() {
            scope.spawn(|| {
                while let Some((flock, seed)) = next() {
                    let figures = fly(&flocks[flock], seed, &progress);
                    results.lock().unwrap()[flock].push(figures);
                }
            });
        }
    });
    progress.finish_and_clear();

    let ours: Vec<Figures> =
        results.into_inner().unwrap().iter().map(|runs| mean(runs.iter().copied())).collect();
    println!("Each cell is ours / the field / the paper's model.\n");
    println!(
        "| Flock | Birds | rsep | v0 | Spacing, m | I1, m | I2/I1 | I3/I1 | Tilt | Polarisation | In the largest flock |"
    );
    println!("|{}", "---|".repeat(11));
    for (real, ours) in flocks.iter().zip(&ours) {
        print_row(
            &format!("{} | {} | {} | {}", real.name, real.birds, real.rsep, real.v0),
            *ours,
            real.field,
            real.paper,
        );
    }
    let means = mean(ours.iter().copied());
    print_row(
        "Mean | | |",
        means,
        mean(FLOCKS.iter().map(|real| real.field)),
        mean(FLOCKS.iter().map(|real| real.paper)),
    );

    println!();
    let errors = FLOCKS.iter().zip(&ours).map(|(real, ours)| (ours[0] / real.field[0] - 1.0).abs());
    for (name, value, aim) in [
        ("worst spacing error", errors.max_by(f32::total_cmp).unwrap(), 0.0..=0.15),
        ("mean I2/I1", means[2], 2.3..=3.3),
        ("mean I3/I1", means[3], 4.4..=6.2),
        ("mean tilt", means[4], 0.85..=1.0),
        ("mean polarisation", means[5], 0.93..=1.0),
    ] {
        let verdict = if aim.contains(&value) { "met" } else { "MISSED" };
        println!("{name} {value:.3}, aim {} to {}: {verdict}", aim.start(), aim.end());
    }
}
