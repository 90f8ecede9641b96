//! Flies both starling models as each of ten real flocks, and compares them with the field data.

mod field;
mod flight;
#[path = "../headless/mod.rs"]
mod headless;

use std::sync::Mutex;

use bevy_flock::Scenario;
use clap::Parser;
use field::{FLOCKS, RealFlock};
use flight::{Figures, figure::*};
use indicatif::ProgressBar;

/// Flies both starling models as each of ten real flocks, and compares them with the field data.
#[derive(Parser)]
struct Flags {
    /// Runs of each flock
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..=1000))]
    seeds: u64,
    /// The seed of the first run
    #[arg(long, default_value_t = 0)]
    first_seed: u32,
    /// Fly every flock at this cruise speed, in metres per second, instead of its own
    #[arg(long)]
    v0: Option<f32>,
}

/// The numbers of birds for which the correlation length is measured.
const SIZES: [u32; 6] = [30, 100, 300, 1000, 3000, 10_000];

fn main() {
    let flags = Flags::parse();
    let flocks = FLOCKS.map(|real| RealFlock { v0: flags.v0.unwrap_or(real.v0), ..real });
    let published = flocks.map(|real| flight::published(real.birds, real.rsep, real.v0));
    let rome = flocks.map(|real| flight::rome(real.birds, real.reach, real.v0));
    let sized = SIZES.map(|birds| flight::rome(birds, 3.4, flags.v0.unwrap_or(10.0)));
    let all = fly_all(&[&published[..], &rome, &sized].concat(), &flags);
    let (published, rest) = all.split_at(FLOCKS.len());
    let (rome, sized) = rest.split_at(FLOCKS.len());

    println!("rome_starling. Each cell is ours / the field / the paper's model.");
    print_flocks("reach", |real| real.reach, &flocks, rome);
    println!("\nstarling, the published model. Each cell is ours / the field / the paper's model.");
    print_flocks("rsep", |real| real.rsep, &flocks, published);
    print_errors(rome, published);
    print_correlation(sized);
}

/// The figures of each scenario, averaged over the seeds.
fn fly_all(scenarios: &[Scenario], flags: &Flags) -> Vec<Figures> {
    let cost = |scenario: &Scenario| u64::from(scenario.flocks[0].count);
    let progress = ProgressBar::new(scenarios.iter().map(cost).sum::<u64>() * flags.seeds);
    let seeds =
        |number| (0..flags.seeds).map(move |run| (number, run + u64::from(flags.first_seed)));
    let runs = Mutex::new((0..scenarios.len()).rev().flat_map(seeds));
    let next = || runs.lock().unwrap().next();
    let results = Mutex::new(vec![Vec::new(); scenarios.len()]);
    std::thread::scope(|scope| {
        for _ in 0..bevy::tasks::available_parallelism() {
            scope.spawn(|| {
                while let Some((number, seed)) = next() {
                    let mut scenario = scenarios[number].clone();
                    scenario.seed = seed;
                    let figures = flight::fly(&scenario);
                    results.lock().unwrap()[number].push(figures);
                    progress.inc(cost(&scenario));
                }
            });
        }
    });
    progress.finish_and_clear();
    results.into_inner().unwrap().iter().map(|runs| mean(runs.iter().copied())).collect()
}

fn mean<const N: usize>(rows: impl Iterator<Item = [f32; N]> + Clone) -> [f32; N] {
    std::array::from_fn(|column| {
        rows.clone().map(|row| row[column]).sum::<f32>() / rows.clone().count() as f32
    })
}

fn print_head(cells: &str) {
    println!("\n| {cells} |\n|{}", "---|".repeat(cells.split('|').count()));
}

fn print_flocks(name: &str, tuned: fn(&RealFlock) -> f32, flocks: &[RealFlock], ours: &[Figures]) {
    let print_row = |label: &str, ours: Figures, field: [f32; 5], paper: [f32; 3]| {
        let two = |at: usize| format!("{:.2} / {:.2}", ours[at], field[at]);
        let three = |at: usize, in_paper: usize| format!("{} / {:.2}", two(at), paper[in_paper]);
        let cells = [three(SPACING, 0), two(I1), three(I2_I1, 1), three(I3_I1, 2), two(TILT)];
        let (order, together) = (ours[POLARISATION], ours[TOGETHER] * 100.0);
        println!("| {label} | {} | {order:.3} | {together:.0}% |", cells.join(" | "));
    };
    print_head(&format!(
        "Flock | Birds | {name} | v0 | Spacing, m | I1, m | I2/I1 | I3/I1 | Tilt | Polarisation | In the largest flock"
    ));
    for (real, ours) in flocks.iter().zip(ours) {
        let label = format!("{} | {} | {} | {}", real.name, real.birds, tuned(real), real.v0);
        print_row(&label, *ours, real.field, real.paper);
    }
    print_row(
        "Mean | | |",
        mean(ours.iter().copied()),
        mean(flocks.iter().map(|real| real.field)),
        mean(flocks.iter().map(|real| real.paper)),
    );
}

fn print_errors(rome: &[Figures], published: &[Figures]) {
    let shapes = |all: &[Figures]| all.iter().map(|ours| [ours[I2_I1], ours[I3_I1]]).collect();
    let paper: Vec<_> = FLOCKS.iter().map(|real| [real.paper[1], real.paper[2]]).collect();
    print_head("Mean error per flock | I2/I1 | I3/I1");
    for (name, shapes) in [
        ("`rome_starling`", shapes(rome)),
        ("`starling`", shapes(published)),
        ("The paper's model", paper),
    ] {
        let [width, length] = mean(shapes.iter().zip(&FLOCKS).map(|([width, length], real)| {
            [(width - real.field[I2_I1]).abs(), (length - real.field[I3_I1]).abs()]
        }));
        println!("| {name} | {width:.2} | {length:.2} |");
    }
}

fn print_correlation(sized: &[Figures]) {
    println!(
        "\nrome_starling's correlation length. In the field it is 0.35 of the flock's length."
    );
    print_head("Birds | I3, m | Correlation length, m | Ratio | In the largest flock");
    for (birds, ours) in SIZES.iter().zip(sized) {
        let (length, reach, together) =
            (ours[I3], ours[CORRELATION_LENGTH], ours[TOGETHER] * 100.0);
        println!("| {birds} | {length:.1} | {reach:.1} | {:.2} | {together:.0}% |", reach / length);
    }
}
