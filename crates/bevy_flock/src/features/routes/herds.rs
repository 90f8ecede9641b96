//! The walkers that head for each point: how many they are, and how far their crowd has formed.

use bevy_platform::collections::HashMap;

use crate::{
    features::routes::gathering::Gathering,
    snapshot::{Snapshot, aim::Aim, population::Population},
};

/// There is room for this many at a goal from the start.
const SMALL_HERD: u32 = 32;

/// The number of rings of equal area into which the ground of a whole crowd is cut.
const RINGS: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Herd {
    pub size: u32,
    /// How many have gathered at the goal, out to the first ring that is not full. Walkers beyond the edge of
    /// such a crowd press on. If they stopped at the edge of the whole herd's, the first would shut out the rest.
    pub gathered: u32,
}

/// By [`goal_key`].
pub(super) struct Herds(HashMap<[u32; 3], Herd>);

/// Walkers for which this is the same gather in one crowd.
pub(super) fn goal_key(aim: &Aim) -> [u32; 3] {
    aim.point.to_array().map(f32::to_bits)
}

impl Herds {
    pub fn new<'a>(snapshot: &Snapshot, walkers: impl Iterator<Item = &'a Population>) -> Self {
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
        let mut sizes = HashMap::<_, u32>::new();
        for (rows, aim, _) in &runs {
            *sizes.entry(goal_key(aim)).or_default() += rows.len() as u32;
        }

        // The last count is of those beyond the rings.
        let mut rings = HashMap::<_, [u32; RINGS + 1]>::new();
        for (rows, aim, population) in runs {
            let (size, geometry) = (sizes[&goal_key(aim)], &snapshot.geometry);
            if size > SMALL_HERD && aim.leader.is_none() {
                let edge = Gathering::new(&population.profile, aim, false).edge(size, 1.0);
                let counts = rings.entry(goal_key(aim)).or_insert([0; RINGS + 1]);
                let scale = RINGS as f32 / (edge * edge);
                for member in &snapshot.rows.members[rows] {
                    let offset = geometry.horizontal(geometry.offset(member.position, aim.point));
                    counts[((offset.length_squared() * scale) as usize).min(RINGS)] += 1;
                }
            }
        }
        let herd = |(key, size)| {
            let gathered = rings.get(&key).map_or(size, |counts| gathered(&counts[..RINGS], size));
            (key, Herd { size, gathered })
        };
        Self(sizes.into_iter().map(herd).collect())
    }

    pub fn of(&self, aim: &Aim) -> Herd {
        self.0.get(&goal_key(aim)).copied().unwrap_or(Herd { size: 1, gathered: 1 })
    }

    pub fn are_several(&self) -> bool {
        self.0.len() > 1
    }
}

/// [`Herd::gathered`], from the `counts` in the rings of a herd of this `size`.
fn gathered(counts: &[u32], size: u32) -> u32 {
    let (mut inside, mut gathered) = (0, SMALL_HERD);
    for (count, ring) in counts.iter().zip(1..) {
        let room = (u64::from(size) * ring / RINGS as u64) as u32;
        inside += count;
        if inside < room {
            break;
        }
        gathered = gathered.max(room);
    }
    gathered
}
