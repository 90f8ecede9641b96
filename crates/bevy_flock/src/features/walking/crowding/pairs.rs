//! The broad phase: which bodies may touch. Like a Verlet list, the pairs are kept until some body
//! has moved far enough to form a new one. The result does not depend on when they were found.

use bevy_math::Vec3;
use flock_kdtree::{Hits, KdTree, Probe};

use crate::{
    features::walking::crowding::islands::{Island, build_islands},
    parallel,
    parallel::Pool,
    profile::rules::habitat::Medium,
    snapshot::Snapshot,
};

/// The radius and the height of a player that has no body of its own, in metres.
const PLAYER_SIZE: (f32, f32) = (0.3, 1.4);

/// Two bodies are in contact within this many times the sum of their radii, since a third may push
/// them together.
pub(super) const CONTACT_MARGIN: f32 = 1.12;

/// Pairs are kept until some body has moved farther than this many times the largest radius.
const SKIN: f32 = 1.2;

/// A body is paired with at most this many others. Only a pile-up has more.
const MAX_NEIGHBOURS: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Agent {
    /// Where the agent would end the step, in metres.
    pub point: Vec3,
    pub radius: f32,
    /// The agent touches others that are no more than this far above or below it.
    pub height: f32,
    /// Zero for an agent that is never pushed.
    pub inverse_mass: f32,
    /// The boid's row in the snapshot, or `u32::MAX` for a leader that is not a boid.
    pub row: u32,
}

impl Agent {
    pub fn id(&self, snapshot: &Snapshot) -> u64 {
        snapshot.rows.members.get(self.row as usize).map_or(u64::MAX, |member| member.id)
    }
}

#[derive(Default)]
pub(super) struct Crowd {
    pub agents: Vec<Agent>,
    /// Each agent's point, radius and id when the pairs were found.
    anchors: Vec<(Vec3, f32, u64)>,
    /// Whether some body hit [`MAX_NEIGHBOURS`], so that pairs may be missing.
    is_incomplete: bool,
    /// Each island's pairs are in order of boid id.
    pub islands: Vec<Island>,
    tree: KdTree,
}

impl Crowd {
    /// Gathers this step's agents, and finds the pairs again if they are out of date.
    pub fn update(&mut self, snapshot: &Snapshot) {
        self.gather(snapshot);
        let agents = &self.agents;
        let skin = agents.iter().fold(0.0, |largest: f32, agent| largest.max(agent.radius)) * SKIN;
        let is_anchored = |(agent, anchor): (&Agent, &(Vec3, f32, u64))| {
            agent.point.distance_squared(anchor.0) <= skin * skin
                && (agent.radius, agent.id(snapshot)) == (anchor.1, anchor.2)
        };
        if self.is_incomplete
            || agents.len() != self.anchors.len()
            || !agents.iter().zip(&self.anchors).all(is_anchored)
        {
            self.find_pairs(snapshot, skin);
        }
    }

    /// Collects walkers, the boids that the game moves, and leaders. Far flocks are left out.
    fn gather(&mut self, snapshot: &Snapshot) {
        let (rows, mut leaders) = (&snapshot.rows, Vec::new());
        let player = Agent {
            point: Vec3::ZERO,
            radius: PLAYER_SIZE.0,
            height: PLAYER_SIZE.1,
            inverse_mass: 0.0,
            row: u32::MAX,
        };
        self.agents.clear();
        for population in snapshot.populations.iter().filter(|population| !population.is_kinematic)
        {
            let (habitat, mass) = (&population.profile.habitat, population.profile.motion.mass);
            let (walks, radius) = (habitat.medium == Medium::Ground, habitat.body_radius);
            if !walks && !snapshot.contexts_of(population).any(|context| context.is_steering_only) {
                continue;
            }
            for (span, context) in
                snapshot.runs(population).filter(|(_, context)| context.step_interval == 1)
            {
                let template = match context.is_steering_only {
                    true if walks && radius > 0.0 => Agent { radius, ..player },
                    true => player,
                    false if walks => Agent {
                        radius,
                        height: radius * 3.0,
                        inverse_mass: if radius > 0.0 { mass.recip() } else { 0.0 },
                        ..player
                    },
                    false => continue,
                };
                let owners =
                    if context.has_own_goals { span.clone() } else { span.start..span.start + 1 };
                let aims = owners.filter_map(|row| snapshot.aim_of(row, context));
                leaders.extend(
                    aims.filter(|aim| aim.leader.is_some_and(|leader| !leader.is_boid))
                        .map(|aim| aim.target()),
                );
                self.agents.extend(span.map(|row| {
                    let member = &rows.members[row];
                    Agent {
                        point: member.position + member.velocity * snapshot.dt,
                        row: row as u32,
                        ..template
                    }
                }));
            }
        }
        leaders.sort_unstable_by_key(|point| point.to_array().map(f32::to_bits));
        leaders.dedup();
        self.agents.extend(leaders.into_iter().map(|point| Agent { point, ..player }));
    }

    fn find_pairs(&mut self, snapshot: &Snapshot, skin: f32) {
        let (geometry, agents) = (&snapshot.geometry, &self.agents);
        self.anchors.clear();
        self.anchors
            .extend(agents.iter().map(|agent| (agent.point, agent.radius, agent.id(snapshot))));
        let mut by_id: Vec<u32> = (0..agents.len() as u32).collect();
        by_id.sort_by_key(|&index| self.anchors[index as usize].2);
        let agent = |rank: u32| &agents[by_id[rank as usize] as usize];
        self.tree.build_on(
            &Pool,
            (0..by_id.len() as u32).map(|rank| geometry.horizontal(agent(rank).point).into()),
        );

        let (tree, count) = (&self.tree, by_id.len() as u32);
        let mut jobs: Vec<_> = (0..count)
            .step_by(1024)
            .map(|first| (first..count.min(first + 1024), Vec::new(), false))
            .collect();
        parallel::for_each(
            by_id.len(),
            jobs.iter_mut(),
            |(slots, pairs, is_full), hits: &mut Hits| {
                let (mut probes, mut owners) = (Vec::new(), Vec::new());
                for slot in slots.clone() {
                    let (point, rank) = (Vec3::from(tree.point(slot)), tree.source(slot));
                    let range = 2.0 * (agent(rank).radius * CONTACT_MARGIN + skin) * 1.001;
                    let mut add = |point: Vec3| {
                        probes.push(Probe::at(point.into()).within(range));
                        owners.push(rank);
                    };
                    add(point);
                    geometry.images(point, range, add);
                }
                tree.within(&probes, MAX_NEIGHBOURS, hits);
                for (probe, &rank) in owners.iter().enumerate() {
                    let is_crowded = hits.of(probe).len() == MAX_NEIGHBOURS;
                    *is_full |= is_crowded;
                    // The larger body of a pair is sure to find the smaller, so it reports the
                    // pair.
                    let is_reported_here = |&other: &u32| {
                        other != rank
                            && (is_crowded
                                || (agent(other).radius, other) < (agent(rank).radius, rank))
                    };
                    let others = hits
                        .of(probe)
                        .iter()
                        .map(|&slot| tree.source(slot))
                        .filter(is_reported_here);
                    pairs.extend(others.map(|other| {
                        u64::from(rank.min(other)) << 32 | u64::from(rank.max(other))
                    }));
                }
            },
        );
        self.is_incomplete = jobs.iter().any(|&(.., is_full)| is_full);
        let mut keys: Vec<u64> = jobs.into_iter().flat_map(|(_, pairs, _)| pairs).collect();
        keys.sort_unstable();
        keys.dedup();
        let pair = |key: u64| [key >> 32, key].map(|rank| by_id[rank as u32 as usize]);
        self.islands = build_islands(by_id.len(), &keys.into_iter().map(pair).collect::<Vec<_>>());
    }
}
