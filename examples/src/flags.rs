use std::path::PathBuf;

use bevy::prelude::*;
use bevy_flock::Flock;
use clap::{Parser, value_parser};

use crate::{IS_WEB, Quality};

/// Shows a flocking scenario in a window.
#[derive(Parser, Resource, Clone, Default)]
pub struct Flags {
    /// Show this scenario file instead
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    /// Replace the scenario's level with this glTF file
    #[arg(long, value_name = "FILE.glb")]
    pub level: Option<PathBuf>,
    /// Draw every flock with the animated model in this glTF file
    #[arg(long, value_name = "FILE.glb")]
    pub model: Option<PathBuf>,
    /// Replace the scenario's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The total number of boids, shared out in the scenario's proportions
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=i64::from(Flock::MAX_COUNT)))]
    pub count: Option<u32>,
    /// First run this much simulated time, as fast as the machine can
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub after: Option<f32>,
    /// Save a picture and exit
    #[arg(long, value_name = "OUT.png", conflicts_with = "frames")]
    pub screenshot: Option<PathBuf>,
    /// Save numbered pictures in this folder, for a video, and exit
    #[arg(long, value_name = "FOLDER")]
    pub frames: Option<PathBuf>,
    /// Pictures per simulated second
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(1..=1000))]
    pub frame_rate: u32,
    /// How many pictures to save
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = value_parser!(u32).range(1..=99_999))]
    pub frame_count: u32,
    /// Follow the boid with this id from close by
    #[arg(long, value_name = "ID")]
    pub follow: Option<u64>,
    /// Start with the panel and the gizmos hidden
    #[arg(long)]
    pub no_panel: bool,
    /// The scenery. By default it is light when there is no GPU
    #[arg(long)]
    pub quality: Option<Quality>,
    /// Log the frame rate every second
    #[arg(long)]
    pub log_fps: bool,
}

fn seconds(text: &str) -> Result<f32, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e6).contains(seconds))
        .ok_or_else(|| "expected seconds, from 0 to 1000000".into())
}

impl Flags {
    /// A browser has no command line.
    pub(crate) fn read() -> Self {
        if IS_WEB { Self::default() } else { Self::parse() }
    }

    pub(crate) fn wants_pictures(&self) -> bool {
        self.screenshot.is_some() || self.frames.is_some()
    }
}
