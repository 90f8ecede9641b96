//! A boid's fear, the mood that follows from it, and whether the boid stands or moves.

use bevy_ecs::prelude::*;

use crate::{
    boids::{memory::BoidMemory, mood::Mood},
    features::{
        moods::PendingMoods,
        scares::{danger::startle, scare::ActiveScares},
    },
    intent::Task,
    profile::perception::Among,
    rules::roost,
    snapshot::{Snapshot, aim::Aim, is_still},
    steer::{intents::Intents, view::BoidView},
};

/// How much a boid copies its first two flockmates. Each that stands while the boid walks, or the
/// reverse, adds this many times the boid's base chance of switching.
const IMITATION: f32 = 2.0;

pub(super) fn is_needed(snapshot: Res<Snapshot>) -> bool {
    snapshot.uses.memory
}

pub(super) fn decide_moods(
    mut intents: Intents,
    scares: Res<ActiveScares>,
    pending: Res<PendingMoods>,
) {
    pending.list().clear();
    intents.each(
        "memory",
        |_, population| population.profile.moods.enabled,
        |boid, memory, intent| {
            let old_mood = memory.mood;
            update_mood(boid, memory, startle(boid, memory, &scares).is_some(), intent.task());
            if let Some(mood) = memory.mood.filter(|&mood| old_mood != Some(mood)) {
                pending.list().push((boid.snapshot().id_of(boid.body()), boid.entity(), mood));
            }
            let manner = boid.profile().moods.of(memory.mood_index());
            (intent.speed, intent.weight_set) = (manner.speed, memory.mood_index() as u8);
            intent.distance_scale *= manner.spacing.recip();
            if memory.is_standing {
                intent.claim(Task::Rest);
            }
        },
    );
}

/// Updates the fear and the mood in `memory`, whose alarm must be up to date already. `task` is
/// what the other features want of the boid.
#[inline]
fn update_mood(boid: &BoidView, memory: &mut BoidMemory, is_startled: bool, task: Task) {
    let moods = &boid.profile().moods;
    let alarm_fear = memory.zig.filter(|zig| zig.age == 0.0).map_or(0.0, |zig| zig.strength.abs());
    let faded = memory.fear - boid.interval() / moods.fade;
    memory.fear = if is_startled { 1.0 } else { faded.max(alarm_fear) };
    let is_first = memory.mood.replace(Mood::of(memory.fear)).is_none();

    let manner = moods.of(memory.mood_index());
    let can_stop =
        boid.profile().motion.min_speed == 0.0 && boid.profile().cruise.weight.is_active();
    let is_busy = || {
        boid.aim().is_some_and(Aim::is_journey)
            || task != Task::Stranded && roost::has_strayed(boid, roost::FAR_FROM_HOME)
    };
    memory.is_standing = if manner.stand == 0.0 || !can_stop || is_busy() {
        false
    } else if is_first {
        boid.random() * (manner.stand + manner.walk) < manner.stand
    } else {
        let nearest = boid.flockmates(Among::AllRound).take(2);
        let differing = nearest.filter(|flockmate| {
            is_still(flockmate.velocity(), boid.profile()) != memory.is_standing
        });
        let rate_factor = 1.0 + IMITATION * differing.count() as f32;
        let mean_duration = if memory.is_standing { manner.stand } else { manner.walk };
        memory.is_standing != (boid.random() * mean_duration < rate_factor * boid.interval())
    };
}
