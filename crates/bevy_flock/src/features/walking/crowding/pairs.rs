//! The broad phase: which bodies may touch. Like a Verlet list, the pairs are kept until some body
//! has moved far enough to form a new one. The result does not depend on when they were found.

use bevy_math::Vec3;
use flock_kdtree::{Hits, KdTree, Probe};

use crate::{
    features::walking::{
        crowding::{
            islands::{Island, build_islands},
            travellers::Traveller,
        },
        spines::half_spine,
    },
    parallel,
    parallel::Pool,
    profile::rules::habitat::Medium,
    snapshot::Snapshot,
};

/// The radius and the height of a player that has no body of its own, in metres.
const PLAYER_SIZE: (f32, f32) = (0.3, 1.4);

/// Two bodies are in contact within this many times the sum of their radii, since a third may push
/// them together.
const CONTACT_MARGIN: f32 = 1.12;

/// Pairs are kept until some body has moved farther than this many times its radius, or the median
/// radius if that is more.
const SKIN: f32 = 1.2;

/// A body of the median size is paired with at most this many others. Only a pile-up has more.
const MAX_NEIGHBOURS: usize = 64;

/// A large body may have up to this many times as many.
const MAX_NEIGHBOUR_FACTOR: f32 = 64.0;

#[derive(Clone, Copy)]
pub(super) struct Agent {
    /// Where the agent would end the step, in metres.
    pub point: Vec3,
    pub radius: f32,
    /// Two agents may be in contact within the sum of their reaches.
    pub reach: f32,
    /// How much farther it may reach soon, as when it stops.
    spare_reach: f32,
    /// The agent touches others that are no more than this far above or below it.
    pub height: f32,
    /// Zero for an agent that is never pushed.
    pub inverse_mass: f32,
    /// The boid's row in the snapshot, or `u32::MAX` for a leader that is not a boid.
    pub row: u32,
}

impl Agent {
    fn greatest_reach(&self) -> f32 {
        self.reach + self.spare_reach
    }

    pub fn id(&self, snapshot: &Snapshot) -> u64 {
        snapshot.rows.members.get(self.row as usize).map_or(u64::MAX, |member| member.id)
    }
}

#[derive(Default)]
pub(super) struct Crowd {
    pub agents: Vec<Agent>,
    /// Whether journeys may change a contact: some walker is near its goal, or two have different goals.
    pub do_journeys_matter: bool,
    /// Each agent's point and greatest reach when the pairs were found, and its radius and id.
    anchors: Vec<(Vec3, f32, (f32, u64))>,
    /// The median of the agents' radii at that time.
    median_radius: f32,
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
        let is_anchored = |(agent, anchor): (&Agent, &(Vec3, f32, (f32, u64)))| {
            let skin = agent.radius.max(self.median_radius) * SKIN;
            agent.point.distance_squared(anchor.0) <= skin * skin
                && agent.reach <= anchor.1
                && (agent.radius, agent.id(snapshot)) == anchor.2
        };
        if self.is_incomplete
            || agents.len() != self.anchors.len()
            || !agents.iter().zip(&self.anchors).all(is_anchored)
        {
            self.find_pairs(snapshot);
        }
    }

    /// Collects walkers, the boids that the game moves, and leaders. Far flocks are left out.
    fn gather(&mut self, snapshot: &Snapshot) {
        let (rows, mut leaders) = (&snapshot.rows, Vec::new());
        let player = Agent {
            point: Vec3::ZERO,
            radius: PLAYER_SIZE.0,
            reach: PLAYER_SIZE.0 * CONTACT_MARGIN,
            spare_reach: 0.0,
            height: PLAYER_SIZE.1,
            inverse_mass: 0.0,
            row: u32::MAX,
        };
        self.agents.clear();
        self.do_journeys_matter = false;
        let mut first_goal = None;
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
                let (first, reach) = (self.agents.len(), template.radius * CONTACT_MARGIN);
                self.agents.extend(span.map(|row| {
                    let member = &rows.members[row];
                    Agent {
                        point: member.position + member.velocity * snapshot.dt,
                        row: row as u32,
                        reach,
                        ..template
                    }
                }));
                let may_travel =
                    context.has_own_goals || context.aim.is_some_and(|aim| aim.is_journey());
                if !may_travel || template.inverse_mass == 0.0 {
                    continue;
                }
                for agent in &mut self.agents[first..] {
                    let aim = snapshot.aim_of(agent.row as usize, context);
                    let Some(aim) = aim.filter(|aim| aim.is_journey()) else { continue };
                    self.do_journeys_matter |= *first_goal.get_or_insert(aim.point) != aim.point;
                    // A little earlier than it is needed, so that the pairs stay good meanwhile.
                    let to_goal = snapshot.geometry.offset(agent.point, aim.point) * 0.9;
                    let spare_reach = half_spine(&population.profile, to_goal);
                    if spare_reach > 0.0 {
                        let half_spine = Traveller::of(snapshot, agent).half_spine;
                        agent.reach += half_spine;
                        agent.spare_reach = spare_reach - half_spine;
                        self.do_journeys_matter = true;
                    }
                }
            }
        }
        leaders.sort_unstable_by_key(|point| point.to_array().map(f32::to_bits));
        leaders.dedup();
        self.agents.extend(leaders.into_iter().map(|point| Agent { point, ..player }));
    }

    fn find_pairs(&mut self, snapshot: &Snapshot) {
        let (geometry, agents) = (&snapshot.geometry, &self.agents);
        self.anchors.clear();
        self.anchors.extend(agents.iter().map(|agent| {
            (agent.point, agent.greatest_reach(), (agent.radius, agent.id(snapshot)))
        }));
        let mut radii: Vec<_> =
            agents.iter().map(|agent| agent.radius.to_bits()).filter(|&bits| bits > 0).collect();
        let middle = radii.len() / 2;
        let median = if radii.is_empty() {
            0.0
        } else {
            f32::from_bits(*radii.select_nth_unstable(middle).1)
        };
        self.median_radius = median;
        let mut by_id: Vec<u32> = (0..agents.len() as u32).collect();
        by_id.sort_by_key(|&index| self.anchors[index as usize].2.1);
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
                let extent = |rank: u32| {
                    agent(rank).greatest_reach() + agent(rank).radius.max(median) * SKIN
                };
                let is_large = |&slot: &u32| agent(tree.source(slot)).radius > 1.2 * median;
                let (large, usual): (Vec<_>, Vec<_>) = slots.clone().partition(is_large);
                // Each large body searches by itself, with room for as many more as fit round it.
                for slots in large.chunks(1).chain([&usual[..]]).filter(|slots| !slots.is_empty()) {
                    let (mut probes, mut owners) = (Vec::new(), Vec::new());
                    for &slot in slots {
                        let (point, rank) = (Vec3::from(tree.point(slot)), tree.source(slot));
                        let range = 2.0 * extent(rank) * 1.001;
                        let mut add = |point: Vec3| {
                            probes.push(Probe::at(point.into()).within(range));
                            owners.push(rank);
                        };
                        add(point);
                        geometry.images(point, range, add);
                    }
                    let size =
                        if is_large(&slots[0]) { agent(owners[0]).radius / median } else { 1.0 };
                    let limit =
                        (MAX_NEIGHBOURS as f32 * (size * size).min(MAX_NEIGHBOUR_FACTOR)) as usize;
                    tree.within(&probes, limit, hits);
                    for (probe, &rank) in owners.iter().enumerate() {
                        let is_crowded = hits.of(probe).len() == limit;
                        *is_full |= is_crowded;
                        // The larger body of a pair is sure to find the smaller, so it reports the pair.
                        let is_reported_here = |&other: &u32| {
                            other != rank
                                && (is_crowded || (extent(other), other) < (extent(rank), rank))
                        };
                        let others = hits.of(probe).iter().map(|&slot| tree.source(slot));
                        pairs.extend(others.filter(is_reported_here).map(|other| {
                            u64::from(rank.min(other)) << 32 | u64::from(rank.max(other))
                        }));
                    }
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
