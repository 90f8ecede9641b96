//! Keeping the game's frame rate when steps take too long.

use std::time::Duration;

use bevy_app::{App, First};
use bevy_ecs::{prelude::*, schedule::InternedScheduleLabel};
use bevy_platform::time::Instant;
use bevy_time::{Time, TimeUpdateStrategy};

use crate::step::schedule::{FlockSystems, on_main_thread};

/// Flocks step at least once in this many frames, however long the last step took.
const LONGEST_WAIT: u32 = 30;

/// Slow steps in a row, within one frame, that show the game to be falling behind.
const FALLING_BEHIND: u32 = 3;

/// The real time that steps take.
#[derive(Resource, Default)]
pub(crate) struct Stopwatch {
    budget: Option<Duration>,
    began: Option<Instant>,
    /// The time spent that the budgets of earlier frames have not covered.
    spent: Duration,
    frames_waited: u32,
    slow_steps: u32,
    has_warned: bool,
}

pub(crate) fn add(app: &mut App, schedule: InternedScheduleLabel, budget: Option<Duration>) {
    app.insert_resource(Stopwatch { budget, ..Stopwatch::default() })
        .add_systems(First, on_main_thread.pipe(new_frame))
        .add_systems(
            schedule,
            (
                on_main_thread.pipe(start).before(FlockSystems::Index),
                on_main_thread.pipe(stop).after(FlockSystems::Move),
            )
                .in_set(FlockSystems::Step),
        );
    if let Some(budget) = budget {
        let has_time = move |watch: Res<Stopwatch>| watch.spent < budget || watch.spent.is_zero();
        app.configure_sets(schedule, FlockSystems::Step.run_if(has_time));
    }
}

fn new_frame(mut watch: ResMut<Stopwatch>) {
    watch.slow_steps = 0;
    watch.frames_waited = watch.frames_waited.saturating_add(1);
    watch.spent = match watch.budget {
        Some(budget) if watch.frames_waited < LONGEST_WAIT => watch.spent.saturating_sub(budget),
        _ => Duration::ZERO,
    };
}

fn start(mut watch: ResMut<Stopwatch>) {
    watch.began = Some(Instant::now());
}

fn stop(mut watch: ResMut<Stopwatch>, time: Res<Time>, pace: Option<Res<TimeUpdateStrategy>>) {
    let took = watch.began.map_or(Duration::ZERO, |began| began.elapsed());
    watch.spent += took;
    watch.frames_waited = 0;
    watch.slow_steps = if took > time.delta() { watch.slow_steps.saturating_add(1) } else { 0 };
    // An app that asks for so many steps a frame cannot fall behind.
    let is_paced = matches!(pace.as_deref(), Some(TimeUpdateStrategy::FixedTimesteps(_)));
    if watch.slow_steps >= FALLING_BEHIND
        && watch.budget.is_none()
        && !is_paced
        && !std::mem::replace(&mut watch.has_warned, true)
    {
        log::warn!(
            "a flock step of {:.1?} takes {took:.1?}, so each frame needs more steps than the last. \
             `FlockPlugin::with_frame_budget` slows the flocks down instead of the game",
            time.delta()
        );
    }
}
