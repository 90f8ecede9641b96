//! How a walker follows its bearing: it queues behind others, and comes to a stop in the herd.

use bevy_math::Vec3;

use crate::{
    features::{
        routes::{
            bearing::{Bearing, Guidance, Navigator, Purpose},
            gathering::{Gathering, LOPSIDED, SPACING_FACTOR, body_width, headway},
            herds::Herd,
        },
        walking::spines::{between_spines, half_spine},
    },
    intent::Task,
    profile::SpeciesProfile,
    snapshot::{Body, aim::Aim},
};

/// Fractions of the walking speed. A walker stops below the first, and starts again only above the
/// second. A long one at the edge of a gathered crowd waits for the third, since each move that it
/// makes shifts the whole crowd.
const MIN_SPEED_FRACTIONS: [f32; 3] = [0.16, 0.4, 0.8];

/// The share of its lag that a follower makes up in each [`headway`].
const CATCH_UP: f32 = 0.24;

/// How many neighbours a walker considers, itself included, and within how many metres.
pub(super) fn neighbour_limits(profile: &SpeciesProfile, walking_speed: f32) -> (usize, f32) {
    let (width, spine) = (body_width(profile), 2.0 * profile.habitat.half_spine());
    (7, (width * SPACING_FACTOR).max(width + spine) + walking_speed * headway(profile))
}

/// One walker that is deciding.
pub(super) struct Walker<'a> {
    pub navigator: &'a Navigator<'a>,
    pub body: &'a Body,
    pub aim: &'a Aim,
    pub bearing: Bearing,
    pub herd: Herd,
    /// Whether it slows behind walkers on its way. It does not where two streams meet, since a queue would
    /// let the other one spread across its way.
    pub queues: bool,
}

impl Walker<'_> {
    pub fn walk_task<'a>(
        &self,
        walking_speed: f32,
        others: impl Iterator<Item = &'a Body>,
    ) -> Task {
        let Self { navigator: &Navigator { snapshot, level, .. }, body, aim, ref bearing, .. } =
            *self;
        let (profile, geometry) = (&snapshot.population_of(body).profile, &snapshot.geometry);
        let factor = snapshot.speed_of(body.row(), snapshot.context_of(body));
        let (base_speed, width) = (walking_speed * factor, body_width(profile));
        let (is_routed, headway) = (bearing.guidance.is_routed(), headway(profile));
        if let Guidance::Waiting = bearing.guidance {
            // While it waits for a route, a walker that was already moving coasts for a while.
            let velocity = geometry.horizontal(body.velocity()) * 0.95;
            let is_going = velocity.length() > base_speed * 0.6;
            return Task::Walk {
                velocity: velocity * f32::from(is_going),
                drive: is_going.into(),
                is_routed,
            };
        }
        let gathering = Gathering::new(profile, aim, bearing.is_cut_off);
        // One that is cut off gathers at some other place than its goal.
        let crowd = if bearing.is_cut_off { self.herd.size } else { self.herd.room };
        let nearest = gathering.standoff;
        let farthest =
            if self.herd.has_stalled { f32::INFINITY } else { gathering.edge(crowd, 1.0) };
        let is_passing = aim.turns_at.is_some() && !bearing.is_cut_off;
        let has_arrived = bearing.distance <= farthest && !is_passing;
        let remaining = bearing.distance - nearest;
        let mut speed = if is_passing {
            base_speed
        } else {
            base_speed * ((remaining - width / 2.0) / width / 2.0).clamp(0.0, 1.0)
        };
        let leader_speed = aim
            .velocity
            .filter(|_| !bearing.is_cut_off)
            .map(|velocity| geometry.horizontal(velocity).dot(bearing.direction).max(0.0));
        if let Some(leader_speed) = leader_speed {
            speed += leader_speed * (1.0 + remaining / width).clamp(0.0, 1.0)
                + CATCH_UP / headway * (bearing.distance - farthest).max(0.0);
            speed = speed.min(profile.motion.max_speed * factor);
        }

        let (spacing, direction) = (width * SPACING_FACTOR, bearing.direction);
        // A walker that has yet to arrive presses on, and walkers that have arrived make room.
        let pressing = if is_passing {
            1.0
        } else {
            ((bearing.distance - farthest) / spacing + 0.5).clamp(0.0, 1.0)
        };
        let min_gap = spacing + (width * 1.05 - spacing) * pressing;
        // Walkers that press on or follow a leader count on the walker ahead to keep going. Otherwise a
        // dense column would crawl.
        let speed_trust = pressing.max(if leader_speed.is_some() { 0.9 } else { 0.25 });
        let least_speed = if self.queues { 0.0 } else { speed * pressing };
        let (mut sidestep, mut speed_limit) = (Vec3::ZERO, speed);
        // Near its goal, a walker needs room for its whole length in order to set off, and once it is
        // there. On the move it packs closer, or the crowd would be a long line.
        let is_slow =
            |walker: &Body| walker.velocity().length() < base_speed * MIN_SPEED_FRACTIONS[0] / 2.0;
        let is_gathering =
            has_arrived && leader_speed.is_none_or(|leader_speed| leader_speed == 0.0);
        let is_standing = is_slow(body);
        let half_spine = half_spine(profile, geometry.offset(body.position(), aim.point))
            * f32::from(is_standing || is_gathering);
        let spine_of =
            |walker: &Body| geometry.horizontal(walker.velocity()).normalize_or_zero() * half_spine;
        // Whether the walker that holds this one back stands.
        let mut is_blocked = false;
        for other in others {
            let offset = geometry.offset(body.position(), other.position());
            let (rise, offset) = (offset.dot(geometry.up), geometry.horizontal(offset));
            let (distance, ahead) = (offset.length(), offset.dot(direction));
            if distance == 0.0 || rise.abs() > spacing {
                continue;
            }
            let across = offset - direction * ahead;
            let push =
                offset / distance * ((distance - spacing) / (spacing - width)).clamp(-1.0, 0.0);
            // Long bodies that stand are eased apart where they are. To turn would upset the others.
            if !(half_spine > 0.0 && is_standing && is_slow(other)) {
                sidestep += push - direction * push.dot(direction).min(0.0) * pressing;
            }
            if ahead > 0.0 && (across.length() < min_gap * 0.87 || distance < min_gap) {
                let room = match half_spine > 0.0 {
                    true => {
                        between_spines(offset, spine_of(body), spine_of(other)).length() - width
                    }
                    false => f32::MAX,
                };
                let following_speed = room.min(distance - min_gap) / headway
                    + other.velocity().dot(direction).max(0.0) * speed_trust;
                if following_speed < speed_limit && (has_arrived || self.gives_way_to(other)) {
                    (speed_limit, is_blocked) = (following_speed.max(least_speed), is_slow(other));
                }
            }
        }
        let is_clear =
            |path: Vec3| snapshot.surroundings_of(level, body).is_clear(body.position(), path);
        // A walker that waits in a narrow place does not go on pushing at the wall.
        if speed_limit < base_speed * MIN_SPEED_FRACTIONS[1]
            && sidestep.try_normalize().is_some_and(|way| !is_clear(way * width * 0.8))
        {
            sidestep = Vec3::ZERO;
        }
        let velocity = direction * speed_limit + sidestep.clamp_length_max(1.0) * base_speed * 0.5;
        // One that has a gate or a corridor behind it keeps pressing, or it would hold up all the rest.
        let is_in_the_open = || {
            [1.0, -1.0]
                .iter()
                .all(|way| is_clear((geometry.side(direction) * *way - direction) * 3.0 * width))
        };
        let is_at_the_crowd = half_spine > 0.0
            && is_blocked
            && !is_gathering
            && bearing.distance < LOPSIDED * gathering.edge(self.herd.size, 1.0);
        let reluctance = match is_standing {
            true if is_at_the_crowd && is_in_the_open() => 2,
            true => 1,
            false => 0,
        };
        if velocity.length() <= base_speed * MIN_SPEED_FRACTIONS[reluctance] {
            return Task::Walk { velocity: Vec3::ZERO, drive: 0.0, is_routed };
        }
        let drive = if is_gathering { 0.0 } else { (speed_limit / base_speed.max(1e-3)).min(1.0) };
        Task::Walk { velocity, drive, is_routed }
    }

    /// Whether another walker's goal is too near to this one's for both to be reached at once.
    pub fn shares_goal(&self, theirs: &Aim) -> bool {
        let profile = &self.navigator.snapshot.population_of(self.body).profile;
        theirs.point.distance(self.aim.point) <= body_width(profile) * SPACING_FACTOR
    }

    /// Whether `other` has the same goal and is farther along the way to it. Of two walkers only one is,
    /// so they do not wait for each other.
    fn gives_way_to(&self, other: &Body) -> bool {
        let Self { navigator, body, ref bearing, .. } = *self;
        let (snapshot, profile) =
            (navigator.snapshot, &navigator.snapshot.population_of(body).profile);
        let theirs = snapshot.aim_of(other.row(), snapshot.context_of(other));
        let Some(theirs) = theirs.filter(|theirs| self.shares_goal(theirs)) else { return false };
        // A walker that is moving the same way really is ahead.
        let speed = other.velocity().length().max(profile.cruise.speed / 7.0);
        if other.velocity().dot(bearing.direction) > 0.8 * speed {
            return true;
        }
        if let Some(is_ahead) = navigator.is_ahead(other.position(), bearing) {
            return is_ahead;
        }
        // Distances by a straight line and by a flow field differ a little, so they are the last resort.
        let theirs = navigator.bearing(other, theirs, Purpose::Steering);
        let offset = snapshot.geometry.offset(body.position(), other.position());
        match theirs.direction.dot(bearing.direction) > 0.7 {
            true => offset.dot(theirs.direction + bearing.direction) > 0.0,
            false => theirs.distance < bearing.distance,
        }
    }
}
