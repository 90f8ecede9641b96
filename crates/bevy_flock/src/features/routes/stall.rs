//! Noticing that a crowd at its goal gets no nearer. Walkers press on until they are within the edge of a round crowd.
//! In a corner or a lane some never can be, and would keep the whole herd jostling.

use serde::{Deserialize, Serialize};

use crate::features::routes::{
    arrival::{Outlook, Progress, Reach, Standing},
    state::MAX_IDLE_STEPS,
};

/// A crowd has stalled once it has got no nearer for this many steps.
const PATIENCE: u64 = 384;

/// To get nearer, the walkers of a crowd have to gain this share of
/// [`Gathering::in_file`](super::gathering::Gathering::in_file) between them.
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
    /// When their number changes, distances cannot be compared.
    walkers: u32,
    /// The sum of the walkers' distances beyond the edge when the crowd last got nearer, in metres.
    distance: f32,
    /// [`LEAST_GAIN`], in metres.
    least_gain: f32,
    /// The steps in which it last got nearer, and was last measured.
    gained: u64,
    measured: u64,
}

impl Stalls {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The goals of the crowds that have stalled.
    pub fn goals(&self) -> impl Iterator<Item = [u32; 3]> {
        self.0.iter().filter(|crowd| crowd.has_stalled()).map(|crowd| crowd.goal)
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
        // A crowd that has come to rest by itself is best left as it is.
        let is_restless = known.is_ok_and(|index| self.0[index].has_stalled())
            || crowd.iter().any(|(progress, _)| !progress.is_still);
        match (known, Overflow::of(crowd, step).filter(|_| is_restless)) {
            (Ok(index), Some(now)) if now.shows_no_gain_on(&self.0[index]) => {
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
            let beyond = progress.distance - gathering.edge(size, 1.0);
            if beyond <= 0.0 {
                continue;
            } else if !standing.is_in_file || progress.outlook != Outlook::HasWay {
                return None;
            }
            overflow.distance += beyond;
            overflow.least_gain = overflow.least_gain.max(LEAST_GAIN * gathering.in_file);
            detour += progress.detour;
            most_detour += GATE_DETOUR * gathering.in_file;
        }
        (overflow.walkers > 1 && overflow.distance > 0.0 && detour < most_detour)
            .then_some(overflow)
    }

    fn shows_no_gain_on(&self, earlier: &Self) -> bool {
        self.walkers == earlier.walkers && self.distance > earlier.distance - self.least_gain
    }

    fn has_stalled(&self) -> bool {
        self.measured.wrapping_sub(self.gained) >= PATIENCE
    }
}
