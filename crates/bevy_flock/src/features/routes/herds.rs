//! The walkers that head for each point: how many they are, and how far their crowd has formed.

use bevy_platform::collections::HashMap;

use crate::{
    features::routes::{gathering::Gathering, stall::Stalls},
    profile::rules::goal::GoalLaw,
    snapshot::{Snapshot, aim::Aim, population::Population},
};

/// A herd of up to this many takes all its room from the start. To press on would only make it slower to settle.
const SMALL_HERD: u32 = 64;

/// A larger one starts with room for this many.
const LEAST_ROOM: u32 = 32;

/// The number of rings of equal area into which the ground of a whole crowd is cut.
const RINGS: usize = 32;

/// A walker beyond that ground is still to come while it keeps this share of its walking speed.
const COMING_SPEED: f32 = 0.85;

/// For each walker that is still to come, up to this many press on towards the goal to make room.
const PRESSING_PER_WALKER: u32 = 6;

#[derive(Clone, Copy, Default)]
pub(super) struct Herd {
    pub size: u32,
    /// A walker presses on until it is within the edge of a crowd of this many. It is less than the `size`
    /// while more are coming, or the first to stop would shut them out.
    pub room: u32,
    /// Whether it gets no nearer, so that nobody presses on.
    pub has_stalled: bool,
}

/// By [`goal_key`].
pub(super) struct Herds(HashMap<[u32; 3], Herd>);

/// Where the walkers of a large herd are.
#[derive(Default)]
struct Census {
    /// How many are in each ring, from the goal outwards.
    rings: [u32; RINGS],
    coming: u32,
}

/// Walkers for which this is the same gather in one crowd.
pub(super) fn goal_key(aim: &Aim) -> [u32; 3] {
    aim.point.to_array().map(f32::to_bits)
}

impl Herds {
    pub fn new<'a>(
        snapshot: &Snapshot,
        stalls: &Stalls,
        walkers: impl Iterator<Item = &'a Population>,
    ) -> Self {
        // The runs of rows that have one goal.
        let mut runs = Vec::new();
        for population in walkers {
            for (rows, context) in snapshot.runs(population) {
                let length = if context.has_own_goals { 1 } else { rows.len() };
                let run =
                    |row| Some((row..row + length, snapshot.aim_of(row, context)?, population));
                runs.extend(rows.step_by(length).filter_map(run));
            }
        }
        let mut herds = HashMap::<_, Herd>::new();
        for (rows, aim, _) in &runs {
            let herd = herds.entry(goal_key(aim)).or_default();
            herd.size += rows.len() as u32;
            herd.room = herd.size;
        }

        let (geometry, mut censuses) = (&snapshot.geometry, HashMap::<_, Census>::new());
        for (rows, aim, Population { profile, is_kinematic, .. }) in runs {
            let GoalLaw::Route { walking_speed } = profile.goal.law else { continue };
            let size = herds[&goal_key(aim)].size;
            if size <= SMALL_HERD || aim.leader.is_some() || aim.turns_at.is_some() || *is_kinematic
            {
                continue;
            }
            let edge = Gathering::new(profile, aim, false).edge(size, 1.0);
            let (scale, least_speed) = (RINGS as f32 / (edge * edge), COMING_SPEED * walking_speed);
            let census = censuses.entry(goal_key(aim)).or_default();
            for member in &snapshot.rows.members[rows] {
                let offset = geometry.horizontal(geometry.offset(member.position, aim.point));
                match census.rings.get_mut((offset.length_squared() * scale) as usize) {
                    Some(count) => *count += 1,
                    None => {
                        census.coming +=
                            u32::from(member.velocity.length_squared() > least_speed * least_speed)
                    }
                }
            }
        }
        for (key, census) in censuses {
            herds.entry(key).and_modify(|herd| herd.room = census.room(herd.size));
        }
        for key in stalls.goals() {
            herds.entry(key).and_modify(|herd| herd.has_stalled = true);
        }
        Self(herds)
    }

    pub fn of(&self, aim: &Aim) -> Herd {
        self.0.get(&goal_key(aim)).copied().unwrap_or(Herd { size: 1, room: 1, has_stalled: false })
    }

    pub fn are_several(&self) -> bool {
        self.0.len() > 1
    }
}

impl Census {
    /// [`Herd::room`], for a herd of this `size`. It takes in all the ground that is full already.
    fn room(&self, size: u32) -> u32 {
        let mut room =
            size.saturating_sub(self.coming.saturating_mul(PRESSING_PER_WALKER)).max(LEAST_ROOM);
        let mut inside = 0;
        for (count, ring) in self.rings.iter().zip(1..) {
            let capacity = (u64::from(size) * ring / RINGS as u64) as u32;
            inside += count;
            if inside >= capacity {
                room = room.max(capacity);
            }
        }
        room
    }
}
