//! Steps that take longer than they stand for. A sleep sets the least that each takes.

use std::time::Duration;

use bevy::prelude::*;
use bevy_flock::{FlockClock, prelude::*};

use crate::sim::{Sim, own_warnings};

struct Slow;

impl Rule for Slow {
    const NAME: &str = "slow";
}

fn sleep() {
    std::thread::sleep(Duration::from_millis(20));
}

fn slow_game(plugin: FlockPlugin) -> Sim {
    let mut sim = Sim::with(plugin);
    sim.add_flock_rule::<Slow, _>(|mut steer: Steer<Slow>| {
        steer.each(|_| {
            sleep();
            Vec3::ZERO
        });
    });
    sim.flock(SpeciesProfile::default(), 1);
    sim
}

fn steps_in_a_long_frame(sim: &mut Sim) -> u64 {
    let before = sim.world().resource::<FlockClock>().step();
    sim.frame(0.125);
    sim.world().resource::<FlockClock>().step() - before
}

#[test]
fn under_a_budget_flocks_slow_down_and_the_rest_of_the_game_does_not() {
    let mut sim = slow_game(FlockPlugin::default().with_frame_budget(Duration::from_millis(8)));
    let steps: Vec<_> = (0..100).map(|_| steps_in_a_long_frame(&mut sim)).collect();
    // 100 frames have 800 ms to spend, on steps of 20 ms or more.
    assert!(steps.iter().all(|&steps| steps <= 1) && (3..=41).contains(&steps.iter().sum::<u64>()));
    assert_eq!(sim.world().resource::<Time<Fixed>>().elapsed_secs(), 12.5);
    assert!(own_warnings().is_empty());
}

#[test]
fn a_budget_that_is_not_used_up_changes_nothing() {
    let [mut free, mut budgeted] =
        [FlockPlugin::default(), FlockPlugin::default().with_frame_budget(Duration::MAX)]
            .map(Sim::with);
    for sim in [&mut free, &mut budgeted] {
        sim.flock(SpeciesProfile::gull(), 30);
        assert!((0..5).all(|_| steps_in_a_long_frame(sim) == 8));
    }
    assert_eq!(free.states(), budgeted.states());
}

#[test]
fn without_a_budget_every_step_runs_and_one_warning_names_the_way_out() {
    let mut sim = slow_game(FlockPlugin::default());
    assert!((0..4).all(|_| steps_in_a_long_frame(&mut sim) == 8));
    assert!(matches!(&own_warnings()[..], [only] if only.contains("with_frame_budget")));
}

/// Each sleep is longer than a step and than the budget, and the flock's own work is a small part of it.
#[test]
fn the_games_own_systems_are_not_counted_wherever_they_run() {
    use FlockSystems::*;
    let long_sleep = || (0..5).for_each(|_| sleep());
    for budget in [Some(Duration::from_millis(90)), None] {
        let plugin = FlockPlugin::default();
        let mut sim = Sim::with(budget.into_iter().fold(plugin, FlockPlugin::with_frame_budget));
        sim.flock(SpeciesProfile::sparrow(), 10);
        sim.add_systems(FixedUpdate, (long_sleep, long_sleep.in_set(Step).before(Index)));
        for stages in [Index, Perceive, Steer, Blend, Move].windows(2) {
            sim.add_systems(FixedUpdate, long_sleep.after(stages[0]).before(stages[1]));
        }
        sim.frame(3.0 / 64.0);
        assert_eq!(sim.world().resource::<FlockClock>().step(), 3);
        assert_eq!(own_warnings(), [""; 0]);
    }
}
