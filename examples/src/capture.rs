//! Fast-forwarding, screenshots and numbered frames.

use std::{collections::VecDeque, path::PathBuf, time::Duration};

use bevy::{
    prelude::*,
    render::view::screenshot::{Screenshot, ScreenshotCaptured},
    time::TimeUpdateStrategy,
};

use bevy_flock_render::is_loading_animals;

use crate::Flags;

/// Frames in which time stands still before the first picture, while meshes reach the GPU.
const SETTLING_FRAMES: u32 = 4;

#[derive(Resource)]
struct Capture {
    /// Simulated seconds before the first picture.
    after: f32,
    frame: Duration,
    settled: u32,
    pictures: VecDeque<PathBuf>,
    unsaved: usize,
}

/// Present until the first picture is due, so that the camera jumps to its place.
#[derive(Resource)]
pub struct FastForward;

pub fn add(app: &mut App, flags: &Flags) -> Result<(), String> {
    let mut pictures: VecDeque<PathBuf> = flags.screenshot.iter().cloned().collect();
    if let Some(folder) = &flags.frames {
        pictures
            .extend((0..flags.frame_count).map(|number| folder.join(format!("{number:05}.png"))));
    }
    if let Some(folder) = pictures.front().and_then(|picture| picture.parent()) {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("{}: {error}", folder.display()))?;
    } else if flags.after.is_none() {
        return Ok(());
    }
    let frame = Duration::from_secs(1) / flags.frame_rate;
    app.insert_resource(Capture {
        after: flags.after.unwrap_or(0.0),
        frame,
        settled: 0,
        unsaved: pictures.len(),
        pictures,
    })
    .insert_resource(FastForward)
    .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO))
    .add_systems(Last, is_loading_animals.pipe(advance).run_if(resource_exists::<Capture>));
    app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
    Ok(())
}

fn advance(
    In(is_loading): In<bool>,
    mut commands: Commands,
    mut capture: ResMut<Capture>,
    mut pace: ResMut<TimeUpdateStrategy>,
    mut time: ResMut<Time<Virtual>>,
    fixed: Res<Time<Fixed>>,
) {
    let left = ((f64::from(capture.after) - fixed.elapsed_secs_f64())
        / fixed.timestep().as_secs_f64())
    .round() as u64;
    if left > 0 {
        // The last frames are short, so that trails and plots have something to show.
        *pace = TimeUpdateStrategy::FixedTimesteps((left / 3).clamp(6, 1200).min(left) as u32);
    } else if capture.settled < SETTLING_FRAMES {
        capture.settled = if is_loading { 0 } else { capture.settled + 1 };
        *pace = TimeUpdateStrategy::FixedTimesteps(0);
    } else if let Some(path) = capture.pictures.pop_front() {
        commands.remove_resource::<FastForward>();
        commands.spawn(Screenshot::primary_window()).observe(
            move |shot: On<ScreenshotCaptured>,
                  mut capture: ResMut<Capture>,
                  mut exit: MessageWriter<AppExit>| {
                capture.unsaved -= 1;
                if let Err(error) = save(&shot.image, &path) {
                    eprintln!("error: {}: {error}", path.display());
                    exit.write(AppExit::error());
                } else if capture.unsaved == 0 {
                    exit.write(AppExit::Success);
                }
            },
        );
        *pace = TimeUpdateStrategy::ManualDuration(capture.frame);
    } else if capture.unsaved == 0 {
        *pace = TimeUpdateStrategy::Automatic;
        time.set_max_delta(Time::<Virtual>::default().max_delta());
        commands.remove_resource::<FastForward>();
        commands.remove_resource::<Capture>();
    }
}

fn save(image: &Image, path: &PathBuf) -> Result<(), Box<dyn std::error::Error>> {
    Ok(image.clone().try_into_dynamic()?.to_rgb8().save(path)?)
}
