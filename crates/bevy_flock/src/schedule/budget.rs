//! Keeping the game's frame rate when steps take too long.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use bevy_app::{App, First};
use bevy_ecs::{prelude::*, schedule::InternedScheduleLabel, system::NonSendMarker};
use bevy_platform::time::Instant;
use bevy_time::{Time, TimeUpdateStrategy};

use crate::schedule::sets::{FlockSystems, on_main_thread};

/// Flocks step at least once in this many frames, however long the last step took.
const LONGEST_WAIT: u32 = 30;

/// Slow steps in a row, within one frame, that show the game to be falling behind.
const FALLING_BEHIND: u32 = 3;

/// Measures the real time that a step's work takes. The game's own systems may run between the
/// stages, so each piece of work is timed by itself. Time in which rules run in parallel counts
/// once.
#[derive(Resource, Default)]
pub(crate) struct Stopwatch(Mutex<Reading>);

#[derive(Default)]
struct Reading {
    running: u32,
    since: Option<Instant>,
    total: Duration,
}

impl Stopwatch {
    fn reading(&self) -> MutexGuard<'_, Reading> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn start(&self) {
        let mut reading = self.reading();
        reading.running += 1;
        reading.since.get_or_insert_with(Instant::now);
    }

    pub fn stop(&self) {
        let mut reading = self.reading();
        reading.running -= 1;
        if reading.running == 0
            && let Some(since) = reading.since.take()
        {
            reading.total += since.elapsed();
        }
    }
}

/// Makes a system a part of the step: it counts against the budget, and runs on the main thread.
pub(crate) fn timed<M>(system: impl IntoSystem<(), (), M>) -> impl System<In = (), Out = ()> {
    fn start(watch: Res<Stopwatch>, _: NonSendMarker) {
        watch.start();
    }
    fn stop(watch: Res<Stopwatch>) {
        watch.stop();
    }
    IntoSystem::into_system(start.pipe(system).pipe(stop))
}

/// The time that steps have taken, against their budget.
#[derive(Resource, Default)]
struct Account {
    budget: Option<Duration>,
    /// The time spent that the budgets of earlier frames have not covered.
    spent: Duration,
    frames_waited: u32,
    slow_steps: u32,
    has_warned: bool,
}

pub(crate) fn add(app: &mut App, schedule: InternedScheduleLabel, budget: Option<Duration>) {
    let charge = on_main_thread.pipe(charge).after(FlockSystems::Move).in_set(FlockSystems::Step);
    app.insert_resource(Stopwatch::default())
        .insert_resource(Account { budget, ..Account::default() })
        .add_systems(First, on_main_thread.pipe(new_frame))
        .add_systems(schedule, charge);
    if let Some(budget) = budget {
        let has_time =
            move |account: Res<Account>| account.spent < budget || account.spent.is_zero();
        app.configure_sets(schedule, FlockSystems::Step.run_if(has_time));
    }
}

fn new_frame(mut account: ResMut<Account>) {
    account.slow_steps = 0;
    account.frames_waited = account.frames_waited.saturating_add(1);
    account.spent = match account.budget {
        Some(budget) if account.frames_waited < LONGEST_WAIT => {
            account.spent.saturating_sub(budget)
        }
        _ => Duration::ZERO,
    };
}

fn charge(
    (mut account, stopwatch): (ResMut<Account>, Res<Stopwatch>),
    (time, strategy): (Res<Time>, Option<Res<TimeUpdateStrategy>>),
) {
    let took = std::mem::take(&mut *stopwatch.reading()).total;
    account.spent += took;
    account.frames_waited = 0;
    account.slow_steps = if took > time.delta() { account.slow_steps.saturating_add(1) } else { 0 };
    // An app that asks for a fixed number of steps per frame cannot fall behind.
    let has_fixed_step_count =
        matches!(strategy.as_deref(), Some(TimeUpdateStrategy::FixedTimesteps(_)));
    if account.slow_steps >= FALLING_BEHIND
        && account.budget.is_none()
        && !has_fixed_step_count
        && !std::mem::replace(&mut account.has_warned, true)
    {
        log::warn!(
            "a flock step of {:.1?} takes {took:.1?}, so each frame needs more steps than the last. \
             `FlockPlugin::with_frame_budget` slows the flocks down instead of the game",
            time.delta()
        );
    }
}
