//! The room that walkers take up, on their way and at their goal. Lengths are in metres.

use crate::{
    profile::{SpeciesProfile, motion::MotionLaw},
    snapshot::aim::Aim,
};

/// The distance that walkers like to keep, as a multiple of the distance at which they touch.
pub(super) const SPACING_FACTOR: f32 = 1.5;

/// A crowd that comes from one side reaches this many times as far from its goal as a round one.
pub(super) const LOPSIDED: f32 = 1.6;

/// The distance at which two walkers of a species touch side by side.
pub(super) fn body_width(profile: &SpeciesProfile) -> f32 {
    if profile.habitat.body_radius > 0.0 {
        2.0 * profile.habitat.body_radius
    } else {
        profile.obstacles.margin * 0.7
    }
}

/// The time in which a walker would close the gap to the walker ahead, in seconds. It is 0.4 for a
/// sheep, and less for an animal that is both quicker to turn and quicker to reach its speed.
pub(super) fn headway(profile: &SpeciesProfile) -> f32 {
    let MotionLaw::Walk { turn_rate, .. } = profile.motion.law else { return 0.4 };
    (1.2 / turn_rate)
        .max(0.6 * profile.motion.mass / profile.goal.weight.horizontal)
        .clamp(0.02, 10.0)
}

/// How a crowd stands round its goal.
#[derive(Clone, Copy)]
pub(super) struct Gathering {
    /// The distance that it keeps from a leader.
    pub standoff: f32,
    /// The radius of the ground that one walker takes.
    radius: f32,
    /// How far beyond the crowd's edge a walker still counts as a part of it.
    pub slack: f32,
    /// The most that each walker of a single file adds to the distance along a route.
    pub in_file: f32,
}

impl Gathering {
    pub fn new(profile: &SpeciesProfile, aim: &Aim, is_cut_off: bool) -> Self {
        let (width, spine) = (body_width(profile), 2.0 * profile.habitat.half_spine());
        let spacing = width * SPACING_FACTOR;
        let length = spacing.max(width + spine);
        Self {
            standoff: aim
                .leader
                .filter(|_| !is_cut_off)
                .map_or(0.0, |leader| leader.distance.max(0.0)),
            radius: (spacing * length).sqrt() * 0.6,
            slack: profile.habitat.headroom(),
            in_file: 2.5 * length,
        }
    }

    /// How far from the goal a crowd of this `count` reaches, if it is wider than a round one by a
    /// factor of `stretch`.
    pub fn edge(&self, count: u32, stretch: f32) -> f32 {
        let radius = self.radius * (count as f32).sqrt() * stretch;
        if self.standoff > 0.0 { self.standoff + radius * 1.3 } else { radius }
    }
}
