//! Which bodies may touch. The pairs that are near each other are kept until someone has gone far enough
//! to make another, and the answer does not depend on when they were found.

use bevy_math::Vec3;
use flock_kdtree::{Hits, KdTree, Probe};

use crate::{
    features::walking::crowding::islands::{Island, islands},
    parallel,
    parallel::Pool,
    profile::rules::habitat::Medium,
    snapshot::Snapshot,
};

/// The radius and the height of a player that has no body of its own, in metres.
const PLAYER: (f32, f32) = (0.3, 1.4);

/// Two touch within this many times the sum of their radii, since a third may push them together.
pub(super) const TOUCH: f32 = 1.12;

/// Pairs are kept while no one has gone farther than this many times the greatest radius.
const PLAY: f32 = 1.2;

/// A body is paired with no more than this many others. Only a heap has more.
const MOST_NEAR: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Agent {
    /// Where it would end the step.
    pub point: Vec3,
    pub radius: f32,
    /// It touches what is no more than this far above or below it.
    pub height: f32,
    /// One over its mass. It is zero for one that is not pushed.
    pub lightness: f32,
    /// For a leader that is no boid, it is past the last.
    pub row: u32,
}

impl Agent {
    pub fn id(&self, snapshot: &Snapshot) -> u64 {
        snapshot.rows.members.get(self.row as usize).map_or(u64::MAX, |own| own.id)
    }
}

#[derive(Default)]
pub(super) struct Crowd {
    pub agents: Vec<Agent>,
    /// Each agent's point, radius and id when the pairs were found.
    anchors: Vec<(Vec3, f32, u64)>,
    /// Whether some body had more than [`MOST_NEAR`] near it, so that pairs may be missing.
    is_incomplete: bool,
    /// Their pairs are in order of ids.
    pub islands: Vec<Island>,
    tree: KdTree,
}

impl Crowd {
    /// Takes in the agents of this step, and pairs those that may touch.
    pub fn update(&mut self, snapshot: &Snapshot) {
        self.gather(snapshot);
        let agents = &self.agents;
        let play = agents.iter().fold(0.0, |most: f32, own| most.max(own.radius)) * PLAY;
        let is_anchored = |(own, anchor): (&Agent, &(Vec3, f32, u64))| {
            own.point.distance_squared(anchor.0) <= play * play
                && (own.radius, own.id(snapshot)) == (anchor.1, anchor.2)
        };
        if self.is_incomplete
            || agents.len() != self.anchors.len()
            || !agents.iter().zip(&self.anchors).all(is_anchored)
        {
            self.pair_up(snapshot, play);
        }
    }

    /// Walkers, the boids that the game moves, and leaders. Far flocks are left out.
    fn gather(&mut self, snapshot: &Snapshot) {
        let (rows, mut leaders) = (&snapshot.rows, Vec::new());
        let player = Agent {
            point: Vec3::ZERO,
            radius: PLAYER.0,
            height: PLAYER.1,
            lightness: 0.0,
            row: u32::MAX,
        };
        self.agents.clear();
        for population in snapshot.populations.iter().filter(|own| !own.is_kinematic) {
            let (habitat, mass) = (&population.profile.habitat, population.profile.motion.mass);
            let (walks, radius) = (habitat.medium == Medium::Ground, habitat.body_radius);
            if !walks && !snapshot.contexts_of(population).any(|own| own.is_steering_only) {
                continue;
            }
            for (span, context) in snapshot.runs(population).filter(|own| own.1.step_interval == 1)
            {
                let kind = match context.is_steering_only {
                    true if walks && radius > 0.0 => Agent { radius, ..player },
                    true => player,
                    false if walks => Agent {
                        radius,
                        height: radius * 3.0,
                        lightness: if radius > 0.0 { mass.recip() } else { 0.0 },
                        ..player
                    },
                    false => continue,
                };
                let owners =
                    if context.has_own_goals { span.clone() } else { span.start..span.start + 1 };
                let aims = owners.filter_map(|row| snapshot.aim_of(row, context));
                leaders.extend(
                    aims.filter(|aim| aim.leader.is_some_and(|own| !own.is_boid))
                        .map(|aim| aim.target()),
                );
                self.agents.extend(span.map(|row| {
                    let own = &rows.members[row];
                    Agent {
                        point: own.position + own.velocity * snapshot.dt,
                        row: row as u32,
                        ..kind
                    }
                }));
            }
        }
        leaders.sort_unstable_by_key(|own| own.to_array().map(f32::to_bits));
        leaders.dedup();
        self.agents.extend(leaders.into_iter().map(|point| Agent { point, ..player }));
    }

    fn pair_up(&mut self, snapshot: &Snapshot, play: f32) {
        let (geometry, agents) = (&snapshot.geometry, &self.agents);
        self.anchors.clear();
        self.anchors.extend(agents.iter().map(|own| (own.point, own.radius, own.id(snapshot))));
        let mut by_id: Vec<u32> = (0..agents.len() as u32).collect();
        by_id.sort_by_key(|&own| self.anchors[own as usize].2);
        let agent = |rank: u32| &agents[by_id[rank as usize] as usize];
        self.tree.build_on(
            &Pool,
            (0..by_id.len() as u32).map(|rank| geometry.level(agent(rank).point).into()),
        );

        let (tree, count) = (&self.tree, by_id.len() as u32);
        let mut parts: Vec<_> = (0..count)
            .step_by(1024)
            .map(|first| (first..count.min(first + 1024), Vec::new(), false))
            .collect();
        parallel::for_each(
            by_id.len(),
            parts.iter_mut(),
            |(slots, pairs, is_full), hits: &mut Hits| {
                let (mut probes, mut owners) = (Vec::new(), Vec::new());
                for slot in slots.clone() {
                    let (point, rank) = (Vec3::from(tree.point(slot)), tree.source(slot));
                    let range = 2.0 * (agent(rank).radius * TOUCH + play) * 1.001;
                    let mut add = |point: Vec3| {
                        probes.push(Probe::at(point.into()).within(range));
                        owners.push(rank);
                    };
                    add(point);
                    geometry.images(point, range, add);
                }
                tree.within(&probes, MOST_NEAR, hits);
                for (probe, &rank) in owners.iter().enumerate() {
                    let is_crowded = hits.of(probe).len() == MOST_NEAR;
                    *is_full |= is_crowded;
                    // Of two, the larger is sure to find the other.
                    let is_mine = |&other: &u32| {
                        other != rank
                            && (is_crowded
                                || (agent(other).radius, other) < (agent(rank).radius, rank))
                    };
                    let others =
                        hits.of(probe).iter().map(|&slot| tree.source(slot)).filter(is_mine);
                    pairs.extend(others.map(|other| {
                        u64::from(rank.min(other)) << 32 | u64::from(rank.max(other))
                    }));
                }
            },
        );
        self.is_incomplete = parts.iter().any(|&(.., is_full)| is_full);
        let mut all: Vec<u64> = parts.into_iter().flat_map(|own| own.1).collect();
        all.sort_unstable();
        all.dedup();
        let pair = |own: u64| [own >> 32, own].map(|rank| by_id[rank as u32 as usize]);
        self.islands = islands(by_id.len(), &all.into_iter().map(pair).collect::<Vec<_>>());
    }
}
