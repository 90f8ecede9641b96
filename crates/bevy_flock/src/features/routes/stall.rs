//! Noticing that a crowd at its goal gets no nearer. Walkers press on until they are within the edge of a round crowd.
//! In a corner or a lane some never can be, and would keep the whole herd jostling.

use serde::{Deserialize, Serialize};

use crate::features::routes::{
    arrival::{Outlook, Progress, Reach, Standing},
    state::MAX_IDLE_STEPS,
};

/// A crowd has stalled once it has got no nearer for this many steps.
const PATIENCE: u64 = 384;

/// To get nearer, a crowd has to gain this share of the length that one walker takes up in a file.
const LEAST_GAIN: f32 = 0.25;

/// Walkers queue at a gate if their routes are longer than straight lines by this share of that length, on average.
/// Such a queue moves too slowly to tell from a stall.
const GATE_DETOUR: f32 = 0.2;

/// The crowds that overflow: they reach straight from their goals in unbroken files, and beyond the edges of round crowds.
/// They are in order of goal. A goal that moves is a new one each time, so its crowd never stalls.
#[derive(Serialize, Deserialize, Clone, Default)]
pub(super) struct Stalls(Vec<Overflow>);

#[derive(Serialize, Deserialize, Clone, Copy, Default)]
struct Overflow {
    /// As in [`Progress::goal`].
    goal: [u32; 3],
    /// The number of walkers, and of those that are cut off. When either changes, distances cannot be compared.
    walkers: u32,
    cut_off: u32,
    /// The sum of the walkers' distances beyond the edge when the crowd last got nearer, in metres.
    distance: f32,
    /// [`LEAST_GAIN`], in metres.
    least_gain: f32,
    /// The steps in which it last got nearer, and was last measured.
    gained: u64,
    measured: u64,
}

impl Stalls {
    /// The goals of the crowds that have stalled.
    pub fn goals(&self) -> impl Iterator<Item = [u32; 3]> {
        let has_stalled = |crowd: &&Overflow| crowd.measured.wrapping_sub(crowd.gained) >= PATIENCE;
        self.0.iter().filter(has_stalled).map(|crowd| crowd.goal)
    }

    pub fn drop_unused(&mut self, step: u64) {
        self.0.retain(|crowd| step.wrapping_sub(crowd.measured) <= MAX_IDLE_STEPS);
    }

    /// Takes in how the animals with one goal are getting on.
    pub fn measure(&mut self, crowd: &[(&Progress, Standing)], step: u64) {
        let is_a_guess = |(progress, _): &(&Progress, Standing)| {
            matches!(progress.outlook, Outlook::HasRoughWay | Outlook::Undecided)
        };
        if crowd.iter().any(is_a_guess) {
            return;
        }
        let known = self.0.binary_search_by_key(&crowd[0].0.goal, |crowd| crowd.goal);
        match (known, Overflow::of(crowd, step)) {
            (Ok(index), Some(now)) if self.0[index].is_no_farther_than(&now) => {
                self.0[index].measured = step
            }
            (Ok(index), Some(now)) => self.0[index] = now,
            (Ok(index), None) => _ = self.0.remove(index),
            (Err(index), Some(now)) => self.0.insert(index, now),
            (Err(_), None) => {}
        }
    }
}

impl Overflow {
    /// `None` unless the crowd overflows.
    fn of(crowd: &[(&Progress, Standing)], step: u64) -> Option<Self> {
        let goal = crowd[0].0.goal;
        let mut overflow = Self { goal, gained: step, measured: step, ..Self::default() };
        let (mut detour, mut most_detour) = (0.0, 0.0);
        for (progress, standing) in crowd {
            let Reach::InCrowd(gathering, size) = progress.reach else { continue };
            overflow.walkers += 1;
            overflow.cut_off += u32::from(matches!(progress.outlook, Outlook::CutOff(_)));
            let beyond = progress.distance - gathering.edge(size, 1.0);
            if beyond <= 0.0 {
                continue;
            } else if !standing.is_in_file {
                return None;
            }
            overflow.distance += beyond;
            overflow.least_gain = overflow.least_gain.max(LEAST_GAIN * gathering.in_file);
            detour += progress.distance - progress.straight;
            most_detour += GATE_DETOUR * gathering.in_file;
        }
        (overflow.walkers > 1 && overflow.distance > 0.0 && detour < most_detour)
            .then_some(overflow)
    }

    /// Whether a `later` measure is of the same crowd, and shows no gain.
    fn is_no_farther_than(&self, later: &Self) -> bool {
        (self.walkers, self.cut_off) == (later.walkers, later.cut_off)
            && self.distance < later.distance + self.least_gain
    }
}
