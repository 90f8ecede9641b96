//! A boid's fear, and whether it stands or moves in the mood that comes of it.

use crate::{
    boids::{memory::BoidMemory, mood::Mood},
    profile::perception::Among,
    rules::roost,
    snapshot::{aim::Aim, is_still},
    steer::view::BoidView,
};

/// Of its first two flockmates, each that does the other thing adds this many times its own readiness to change.
const IMITATION: f32 = 2.0;

/// It does not stand farther from home than this many times the roost's radius.
const FARTHEST: f32 = 2.0;

/// Brings up to date the fear and the mood in a `memory`, whose alarm is up to date already.
#[inline]
pub(super) fn feel(boid: &BoidView, memory: &mut BoidMemory, is_startled: bool) {
    let moods = &boid.profile().moods;
    let caught = memory.zig.filter(|zig| zig.age == 0.0).map_or(0.0, |zig| zig.strength.abs());
    let faded = memory.fear - boid.interval() / moods.fade;
    memory.fear = if is_startled { 1.0 } else { faded.max(caught) };
    let is_first = memory.mood.replace(Mood::of(memory.fear)).is_none();

    let manner = moods.of(memory.manner());
    let can_stop =
        boid.profile().motion.min_speed == 0.0 && boid.profile().cruise.weight.is_active();
    let is_busy = || boid.aim().is_some_and(Aim::is_journey) || roost::has_strayed(boid, FARTHEST);
    memory.is_standing = if manner.stand == 0.0 || !can_stop || is_busy() {
        false
    } else if is_first {
        boid.random() * (manner.stand + manner.walk) < manner.stand
    } else {
        let nearest = boid.flockmates(Among::AllRound).take(2);
        let others =
            nearest.filter(|own| is_still(own.velocity(), boid.profile()) != memory.is_standing);
        let haste = 1.0 + IMITATION * others.count() as f32;
        let usual = if memory.is_standing { manner.stand } else { manner.walk };
        memory.is_standing != (boid.random() * usual < haste * boid.interval())
    };
}
