//! Telling from where its animals are how a journey stands.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::features::routes::{
    gathering::{Gathering, LOPSIDED},
    journey::JourneyStatus,
};

/// A herd that reaches from its goal into a queue has arrived once nobody has come out of that for this
/// many updates of its status. The first number is for a short queue that stands still.
const QUEUE_PATIENCE: [u8; 2] = [6, 24];

/// How a herd's queue has moved.
#[derive(Reflect, Clone, Copy, Default)]
#[type_path = "bevy_flock"]
pub(super) struct Queue {
    /// The most walkers that have been at the goal since the queue formed.
    most_there: u32,
    /// The number of updates since that last rose.
    updates: u8,
}

/// How one animal is getting on.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub id: u64,
    /// The entity that has the goal.
    pub owner: Entity,
    /// The bits of the goal's point. Walkers with the same one gather in one crowd.
    pub goal: [u32; 3],
    /// In metres, by its route.
    pub distance: f32,
    /// The same in a straight line.
    pub straight: f32,
    /// How many metres longer its route is than a level line to the goal.
    pub detour: f32,
    pub reach: Reach,
    pub outlook: Outlook,
    pub is_still: bool,
}

/// How near to its goal an animal has to be.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    /// It has waypoints to pass first.
    NotYet,
    /// A flier or a swimmer has to be within this many metres.
    Radius(f32),
    /// A walker has to be as near as a crowd of this many allows.
    InCrowd(Gathering, u32),
}

/// A walker's place in its crowd.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// One for the nearest to the goal.
    place: u32,
    /// Whether an unbroken file of walkers leads from it to the goal.
    pub is_in_file: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    HasWay,
    /// It follows a route to a place near its goal, so its distance may be too short.
    HasRoughWay,
    /// It waits for a route, or has only one that may be wrong.
    Undecided,
    /// If it is known, it holds the place that the animal is led to instead, and how far from that
    /// a solid is beside it, in metres.
    CutOff(Option<(Vec3, f32)>),
}

/// How many of a journey's animals are in each state.
#[derive(Default)]
pub(super) struct Tally {
    walkers: u32,
    /// Fliers and swimmers.
    others: u32,
    walkers_there: u32,
    others_there: u32,
    /// Walkers that are short of the goal, in a file that leads to it, and those of them that stand.
    queueing: u32,
    standing_in_queue: u32,
    nearly_there: u32,
    cut_off: u32,
    undecided: u32,
    on_rough_ways: u32,
}

/// Each animal's place in its crowd. Those with the same goal come together.
pub(super) fn rank(all: &mut [Progress]) -> Vec<(&Progress, Standing)> {
    all.sort_unstable_by_key(|progress| {
        (progress.goal, progress.distance.to_bits(), progress.straight.to_bits(), progress.id)
    });
    all.chunk_by(|one, other| one.goal == other.goal).flat_map(standings).collect()
}

/// Each journey's tally. `is_at_target` tells whether a place where the animals of
/// a journey are stopped is beside the very solid that they seek.
pub(super) fn tally_journeys(
    mut all: Vec<(&Progress, Standing)>,
    is_at_target: impl Fn(Entity, (Vec3, f32)) -> bool,
) -> Vec<(Entity, Tally)> {
    all.sort_by_key(|(progress, _)| progress.owner);
    let tally = |members: &[(&Progress, Standing)]| {
        let (owner, mut tally) = (members[0].0.owner, Tally::default());
        for &(&(mut progress), standing) in members {
            if matches!(progress.outlook, Outlook::CutOff(Some(end)) if is_at_target(owner, end)) {
                progress.outlook = Outlook::HasWay;
            }
            tally.add(progress, standing, members.len() as u32);
        }
        (owner, tally)
    };
    all.chunk_by(|one, other| one.0.owner == other.0.owner).map(tally).collect()
}

/// Ranks the animals with one goal, which come nearest first. Walkers that are not counted in this
/// step, as those of a far flock may not be, are taken to be ahead.
fn standings(crowd: &[Progress]) -> impl Iterator<Item = (&Progress, Standing)> {
    let counted =
        crowd.iter().filter(|progress| matches!(progress.reach, Reach::InCrowd(..))).count() as u32;
    let (mut ahead, mut end_of_file, mut last) = (0, 0.0_f32, (f32::NAN, 0));
    crowd.iter().map(move |progress| {
        let Reach::InCrowd(gathering, size) = progress.reach else {
            return (progress, Standing::default());
        };
        ahead += 1;
        // Walkers that are equally far have the same place, whatever their order.
        if last.0 != progress.distance {
            last = (progress.distance, ahead);
        }
        let (uncounted, Gathering { standoff, in_file, .. }) =
            (size.saturating_sub(counted), gathering);
        let place = uncounted + last.1;
        let is_in_file = progress.distance <= standoff + (1 + place) as f32 * in_file
            && progress.straight <= end_of_file.max(standoff) + (1 + uncounted) as f32 * in_file;
        if is_in_file {
            end_of_file = end_of_file.max(progress.straight);
        }
        (progress, Standing { place, is_in_file })
    })
}

impl Tally {
    fn add(
        &mut self,
        Progress { distance, reach, outlook, is_still, .. }: Progress,
        Standing { place, is_in_file }: Standing,
        herd_size: u32,
    ) {
        self.cut_off += u32::from(matches!(outlook, Outlook::CutOff(_)));
        self.undecided += u32::from(outlook == Outlook::Undecided);
        self.on_rough_ways += u32::from(outlook == Outlook::HasRoughWay);
        match reach {
            Reach::NotYet => self.walkers += 1,
            Reach::Radius(radius) => {
                self.others += 1;
                self.others_there += u32::from(distance <= radius);
                self.nearly_there += u32::from(distance <= 3.0 * radius);
            }
            Reach::InCrowd(gathering, _) => {
                let limit =
                    |count: u32, stretch: f32| gathering.edge(count, stretch) + gathering.slack;
                let radius = limit(place.max(herd_size), 1.0);
                let is_there = distance <= radius || is_still && distance <= limit(place, LOPSIDED);
                self.walkers += 1;
                self.walkers_there += u32::from(is_there);
                self.queueing += u32::from(!is_there && is_in_file);
                self.standing_in_queue += u32::from(!is_there && is_in_file && is_still);
                self.nearly_there +=
                    u32::from(distance <= limit(place.max(herd_size), LOPSIDED) * 1.2);
            }
        }
    }

    pub fn next_status(&self, before: JourneyStatus, queue: &mut Queue) -> JourneyStatus {
        let have_settled = self.walkers_there + self.queueing == self.walkers
            && 3 * self.standing_in_queue >= self.queueing
            && 2 * self.others_there >= self.others;
        *queue = match have_settled && self.walkers_there <= queue.most_there {
            true => Queue { updates: queue.updates.saturating_add(1), ..*queue },
            false => Queue { most_there: self.walkers_there, updates: 0 },
        };
        let is_short_and_still =
            4 * self.queueing <= self.walkers && self.standing_in_queue == self.queueing;
        let patience = QUEUE_PATIENCE[usize::from(!is_short_and_still)];
        match before {
            _ if self.cut_off > 0 => JourneyStatus::NoWay,
            JourneyStatus::TargetGone if self.undecided > 0 => JourneyStatus::UnderWay,
            _ if self.undecided > 0 => before,
            JourneyStatus::Arrived if self.nearly_there > 0 || have_settled => before,
            _ if self.on_rough_ways > 0 => JourneyStatus::UnderWay,
            _ if have_settled && (self.queueing == 0 || queue.updates > patience) => {
                JourneyStatus::Arrived
            }
            _ => JourneyStatus::UnderWay,
        }
    }
}
