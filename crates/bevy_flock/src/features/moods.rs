//! Moods. [`fear`] works out each boid's, and this keeps its [`Mood`] and its memory in step.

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

/// The boids that do not decide on their moods are seen to once in this many steps.
const SWEPT_EVERY: u64 = 32;

/// A boid's [`Mood`] has changed, whether of itself or because the game set it.
///
/// Read it with a `MessageReader<MoodChanged>`, or observe it with `On<MoodChanged>`.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MoodChanged {
    /// Whose it is.
    #[event_target]
    pub boid: Entity,
    /// The mood that it had.
    pub from: Mood,
    /// The mood that it has.
    pub to: Mood,
}

/// The boids that have decided on a new mood in this step, each after its id.
#[derive(Resource, Default)]
struct Swings(Mutex<Vec<(u64, Entity, Mood)>>);

impl Swings {
    fn list(&self) -> MutexGuard<'_, Vec<(u64, Entity, Mood)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// When the plugin last wrote or read moods. Those that were written later are the game's.
///
/// A mood that differs from the memory is not enough to tell: a game may roll back only the memory.
#[derive(Resource, Default)]
struct Written(Tick);

pub(crate) fn plugin(app: &mut App) {
    let is_needed = |swings: Res<Swings>, moods: Query<(), With<Mood>>| {
        !(swings.list().is_empty() && moods.is_empty())
    };
    app.init_resource::<Swings>()
        .init_resource::<Written>()
        .add_message::<MoodChanged>()
        .add_step_systems(Part::BeforeGather, timed(take_in).run_if(any_with_component::<Mood>))
        .add_step_systems(Part::Intend, timed(fear::decide_moods).run_if(fear::is_needed))
        .add_step_systems(
            Part::AfterMove,
            timed(take_in.pipe(publish).pipe(sweep)).run_if(is_needed),
        );
    loading::load_as_transient::<Mood>(app);
}

type News<'w, 's> = (MessageWriter<'w, MoodChanged>, Commands<'w, 's>);

fn tell((messages, commands): &mut News, boid: Entity, from: Mood, to: Mood) {
    if from != to {
        commands.trigger(MoodChanged { boid, from, to });
        messages.write(MoodChanged { boid, from, to });
    }
}

/// It runs after the step too, for what observers have written during it.
fn take_in(
    mut boids: Query<(Entity, Ref<Mood>, &mut BoidMemory), Changed<Mood>>,
    (mut written, ticks): (ResMut<Written>, SystemChangeTick),
    mut news: News,
) {
    let written = std::mem::replace(&mut written.0, ticks.this_run());
    for (boid, mood, mut memory) in &mut boids {
        let (is_own, mood) = (!mood.last_changed().is_newer_than(written, ticks.this_run()), *mood);
        if memory.mood.is_some_and(|known| is_own || known == mood) {
            continue;
        }
        tell(&mut news, boid, memory.mood.unwrap_or_default(), mood);
        (memory.mood, memory.fear) = (Some(mood), mood.fear());
    }
}

fn publish(swings: Res<Swings>, mut boids: Query<(&mut Mood, &BoidMemory)>, mut news: News) {
    let mut swings = swings.list();
    swings.sort_unstable_by_key(|&(id, ..)| id);
    for (_, boid, new) in swings.drain(..) {
        let old = match boids.get_mut(boid) {
            // The game has held the move back, so the decision came to nothing.
            Ok((_, memory)) if memory.mood != Some(new) => continue,
            Ok((mut mood, _)) => std::mem::replace(&mut *mood, new),
            Err(_) => {
                news.1.entity(boid).try_insert(new);
                Mood::Calm
            }
        };
        tell(&mut news, boid, old, new);
    }
}

/// Lets the fear of those that are guided fade, and takes the moods from a species that has none.
fn sweep(
    mut boids: Query<(Entity, &Species, &mut Mood, &mut BoidMemory, Has<Kinematic>), Awake>,
    (snapshot, mut written, ticks): (Res<Snapshot>, ResMut<Written>, SystemChangeTick),
    mut news: News,
) {
    written.0 = ticks.this_run();
    if !snapshot.step.is_multiple_of(SWEPT_EVERY) {
        return;
    }
    for (boid, species, mut mood, mut memory, is_guided) in &mut boids {
        let number = snapshot.by_species.get(&(species.0.id(), is_guided));
        let population = number.map(|&own| &snapshot.populations[own]).filter(|own| own.is_ready);
        let Some(moods) = population.map(|own| &own.profile.moods) else { continue };
        if !moods.enabled {
            (memory.mood, memory.fear, memory.is_standing) = (None, 0.0, false);
            news.1.entity(boid).try_remove::<Mood>();
        } else if is_guided && memory.fear > 0.0 {
            let faded = memory.fear.min(1.0) - SWEPT_EVERY as f32 * snapshot.dt / moods.fade;
            (memory.fear, memory.mood) = (faded.max(0.0), Some(Mood::of(faded)));
        }
        if let Some(known) = memory.mood.filter(|&known| known != *mood) {
            tell(&mut news, boid, std::mem::replace(&mut *mood, known), known);
        }
    }
}
