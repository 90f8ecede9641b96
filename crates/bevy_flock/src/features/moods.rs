//! Moods. [`fear`] decides each boid's mood. This module syncs the [`Mood`] component with the
//! boid's memory, in both directions.

mod fear;

use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy_app::App;
use bevy_ecs::{change_detection::Tick, prelude::*, system::SystemChangeTick};

use crate::{
    boids::{
        boid::Species, dormant::Awake, kinematic::Kinematic, loading, memory::BoidMemory,
        mood::Mood,
    },
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::Snapshot,
};

/// The number of steps between updates of the boids that do not decide their own moods.
const SWEEP_INTERVAL: u64 = 32;

/// A boid's [`Mood`] has changed, whether of itself or because the game set it.
///
/// Read it with a `MessageReader<MoodChanged>`, or observe it with `On<MoodChanged>`.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MoodChanged {
    /// The boid whose mood changed.
    #[event_target]
    pub boid: Entity,
    /// The old mood.
    pub from: Mood,
    /// The new mood.
    pub to: Mood,
}

/// The id, entity and new mood of each boid that has decided on one in this step.
#[derive(Resource, Default)]
struct PendingMoods(Mutex<Vec<(u64, Entity, Mood)>>);

impl PendingMoods {
    fn list(&self) -> MutexGuard<'_, Vec<(u64, Entity, Mood)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The tick at which the plugin last wrote or read moods. Any later change was made by the game.
///
/// Comparing the mood with the memory is not enough: a game may roll back only the memory.
#[derive(Resource, Default)]
struct LastSync(Tick);

pub(crate) fn plugin(app: &mut App) {
    let is_needed = |pending: Res<PendingMoods>, moods: Query<(), With<Mood>>| {
        !(pending.list().is_empty() && moods.is_empty())
    };
    app.insert_resource(PendingMoods::default())
        .insert_resource(LastSync::default())
        .add_message::<MoodChanged>()
        .add_step_systems(
            Part::BeforeGather,
            timed(read_game_moods).run_if(any_with_component::<Mood>),
        )
        .add_step_systems(Part::Intend, timed(fear::decide_moods).run_if(fear::is_needed))
        .add_step_systems(
            Part::AfterMove,
            timed(read_game_moods.pipe(write_decided_moods).pipe(sweep)).run_if(is_needed),
        );
    loading::load_as_transient::<Mood>(app);
}

type MoodEvents<'w, 's> = (MessageWriter<'w, MoodChanged>, Commands<'w, 's>);

fn emit_change((messages, commands): &mut MoodEvents, boid: Entity, from: Mood, to: Mood) {
    if from != to {
        commands.trigger(MoodChanged { boid, from, to });
        messages.write(MoodChanged { boid, from, to });
    }
}

/// Copies the moods that the game has set into the boids' memories. Runs after the step too, for
/// what observers have written during the step.
fn read_game_moods(
    mut boids: Query<(Entity, Ref<Mood>, &mut BoidMemory), Changed<Mood>>,
    (mut last_sync, ticks): (ResMut<LastSync>, SystemChangeTick),
    mut events: MoodEvents,
) {
    let last_sync = std::mem::replace(&mut last_sync.0, ticks.this_run());
    for (boid, mood, mut memory) in &mut boids {
        let (is_plugins_write, mood) =
            (!mood.last_changed().is_newer_than(last_sync, ticks.this_run()), *mood);
        if memory.mood.is_some_and(|remembered| is_plugins_write || remembered == mood) {
            continue;
        }
        emit_change(&mut events, boid, memory.mood.unwrap_or_default(), mood);
        (memory.mood, memory.fear) = (Some(mood), mood.fear());
    }
}

/// Writes this step's decisions to the [`Mood`] components, in order of boid id.
fn write_decided_moods(
    pending: Res<PendingMoods>,
    mut boids: Query<(&mut Mood, &BoidMemory)>,
    mut events: MoodEvents,
) {
    let mut pending = pending.list();
    pending.sort_by_cached_key(|&(id, ..)| id);
    for (_, boid, new) in pending.drain(..) {
        let old = match boids.get_mut(boid) {
            // The game has held the move back, so the decision never reached the boid's memory.
            Ok((_, memory)) if memory.mood != Some(new) => continue,
            Ok((mut mood, _)) => std::mem::replace(&mut *mood, new),
            Err(_) => {
                events.1.entity(boid).try_insert(new);
                Mood::Calm
            }
        };
        emit_change(&mut events, boid, old, new);
    }
}

/// Fades the fear of kinematic boids, and removes [`Mood`] from species whose moods are off.
fn sweep(
    mut boids: Query<(Entity, &Species, &mut Mood, &mut BoidMemory, Has<Kinematic>), Awake>,
    (snapshot, mut last_sync, ticks): (Res<Snapshot>, ResMut<LastSync>, SystemChangeTick),
    mut events: MoodEvents,
) {
    last_sync.0 = ticks.this_run();
    if !snapshot.step.is_multiple_of(SWEEP_INTERVAL) {
        return;
    }
    for (boid, species, mut mood, mut memory, is_kinematic) in &mut boids {
        let index = snapshot.by_species.get(&(species.0.id(), is_kinematic));
        let population = index
            .map(|&index| &snapshot.populations[index])
            .filter(|population| population.is_ready);
        let Some(moods) = population.map(|population| &population.profile.moods) else { continue };
        if !moods.enabled {
            (memory.mood, memory.fear, memory.is_standing) = (None, 0.0, false);
            events.1.entity(boid).try_remove::<Mood>();
        } else if is_kinematic && memory.fear > 0.0 {
            let faded = memory.fear.min(1.0) - SWEEP_INTERVAL as f32 * snapshot.dt / moods.fade;
            (memory.fear, memory.mood) = (faded.max(0.0), Some(Mood::of(faded)));
        }
        if let Some(remembered) = memory.mood.filter(|&remembered| remembered != *mood) {
            emit_change(&mut events, boid, std::mem::replace(&mut *mood, remembered), remembered);
        }
    }
}
