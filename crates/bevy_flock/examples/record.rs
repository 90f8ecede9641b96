//! Runs a scenario without a window, and writes every boid's state as CSV.

mod headless;

use std::{
    error::Error,
    fs::File,
    io::{self, Write},
    num::NonZero,
    path::PathBuf,
    process::ExitCode,
};

use bevy::{log::LogPlugin, prelude::*};
use bevy_flock::prelude::*;
use clap::Parser;
use indicatif::ProgressBar;

/// Runs a scenario without a window, and writes every boid's state as CSV.
#[derive(Parser)]
struct Flags {
    /// The scenario file
    scenario: PathBuf,
    /// How many steps to run
    #[arg(long, value_name = "N")]
    steps: u32,
    /// Write step 0 and every K-th step after it
    #[arg(long, value_name = "K", default_value = "1")]
    every: NonZero<u32>,
    /// Replace the scenario's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The total number of boids, shared out in the scenario's proportions
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=i64::from(Flock::MAX_COUNT)))]
    count: Option<u32>,
    /// Compute threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write to this file instead of standard output
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
}

fn main() -> ExitCode {
    match run(Flags::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(flags: Flags) -> Result<(), Box<dyn Error>> {
    let mut scenario = Scenario::from_file(&flags.scenario)?;
    scenario.seed = flags.seed.unwrap_or(scenario.seed);
    if let Some(count) = flags.count {
        scenario.set_count(count);
    }
    let threads = flags.threads.map_or_else(bevy::tasks::available_parallelism, usize::from);
    let mut app = headless::app(threads, AssetPlugin::default());
    app.add_plugins((LogPlugin::default(), FlockPlugin::default()));
    scenario.start(app.world_mut())?;

    // The file is opened last, so that a bad scenario leaves an earlier recording whole.
    let out: Box<dyn Write> = match &flags.out {
        Some(path) => {
            Box::new(File::create(path).map_err(|error| format!("{}: {error}", path.display()))?)
        }
        None => Box::new(io::stdout().lock()),
    };
    match record(&mut app, &flags, scenario.step_rate.into(), out) {
        // The reader, such as `head`, has all that it wants.
        Err(error) if matches!(error.kind(), csv::ErrorKind::Io(io) if io.kind() == io::ErrorKind::BrokenPipe) => {
            Ok(())
        }
        result => Ok(result?),
    }
}

fn record(app: &mut App, flags: &Flags, step_rate: f64, out: impl Write) -> csv::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(["step", "time", "id", "species", "x", "y", "z", "vx", "vy", "vz"])?;
    let mut boids = app.world_mut().query::<(&Boid, &Species, &Position, &Velocity)>();
    let progress = ProgressBar::new(flags.steps.into());
    for step in 0..=flags.steps {
        if step > 0 {
            headless::step(app, 1);
            progress.inc(1);
        }
        if step % flags.every != 0 {
            continue;
        }
        let profiles = app.world().resource::<Assets<SpeciesProfile>>();
        let mut rows: Vec<_> = boids.iter(app.world()).collect();
        rows.sort_by_key(|(boid, ..)| boid.id());
        for (boid, species, position, velocity) in rows {
            let name = profiles.get(&species.0).map_or("", |profile| &profile.name);
            let time = f64::from(step) / step_rate;
            csv.serialize((
                step,
                time,
                boid.id(),
                as_text(name),
                position.0.to_array(),
                velocity.0.to_array(),
            ))?;
        }
    }
    progress.finish_and_clear();
    Ok(csv.flush()?)
}

/// Puts an apostrophe before a name that a spreadsheet would run as a formula.
fn as_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{name}") } else { name.into() }
}

#[cfg(test)]
mod tests {
    use bevy_flock::scenario::ScenarioFlock;

    use super::*;

    #[test]
    fn rows_read_back_exactly_and_names_stay_text() {
        let mut scenario = Scenario::default();
        scenario
            .flocks
            .push(ScenarioFlock::new(SpeciesProfile::gull().with_name("=sum(1, \"2\")"), 3));
        let mut app = headless::app(1, AssetPlugin::default());
        scenario.start(app.add_plugins(FlockPlugin::default()).world_mut()).unwrap();
        let mut out = Vec::new();
        record(
            &mut app,
            &Flags::parse_from(["record", "-", "--steps=6", "--every=3"]),
            60.0,
            &mut out,
        )
        .unwrap();

        assert!(
            out.starts_with(
                b"step,time,id,species,x,y,z,vx,vy,vz\n0,0.0,0,\"'=sum(1, \"\"2\"\")\","
            )
        );
        type Row = (u32, f64, u64, String, [f32; 3], [f32; 3]);
        let rows: Vec<Row> =
            csv::Reader::from_reader(&out[..]).deserialize().map(Result::unwrap).collect();
        assert!(rows.iter().map(|row| row.0).eq([0, 0, 0, 3, 3, 3, 6, 6, 6]));
        assert_eq!(rows[8].1, 0.1);
        assert_eq!(app.world().resource::<bevy_flock::FlockClock>().step(), 6);
        for (boid, position, velocity) in
            app.world_mut().query::<(&Boid, &Position, &Velocity)>().iter(app.world())
        {
            let row = &rows[6 + boid.id().unwrap() as usize];
            assert_eq!((row.4, row.5), (position.0.into(), velocity.0.into()));
        }
    }
}
