//! How a walker follows its bearing: it queues behind others, and comes to a stop in the herd.

use bevy_math::Vec3;

use crate::{
    features::routes::{
        bearing::{Bearing, Guidance},
        route::Route,
    },
    intent::Task,
    profile::SpeciesProfile,
    snapshot::{Body, Snapshot, aim::Aim},
};

/// The distance that walkers like to keep, as a multiple of the distance at which they touch.
const SPACING_FACTOR: f32 = 1.5;

/// The time in which a walker would close the gap to the walker ahead, in seconds.
const HEADWAY: f32 = 0.4;

/// Fractions of the walking speed. A walker stops below the first, and starts again only above the
/// second.
const MIN_SPEED_FRACTIONS: [f32; 2] = [0.16, 0.4];

/// The extra speed of a follower for each metre that it lags, in metres per second.
const CATCH_UP_GAIN: f32 = 0.6;

/// The distance at which two walkers of a species touch, in metres.
fn body_width(profile: &SpeciesProfile) -> f32 {
    if profile.habitat.body_radius > 0.0 {
        2.0 * profile.habitat.body_radius
    } else {
        profile.obstacles.margin * 0.7
    }
}

/// How many neighbours a walker considers, itself included, and within how many metres.
pub(super) fn neighbour_limits(profile: &SpeciesProfile, walking_speed: f32) -> (usize, f32) {
    (7, body_width(profile) * SPACING_FACTOR + walking_speed * HEADWAY)
}

/// The least and the greatest distance from its goal at which a herd of this size stands, in
/// metres.
pub(super) fn gathering_range(
    profile: &SpeciesProfile,
    aim: &Aim,
    bearing: &Bearing,
    herd_size: u32,
) -> (f32, f32) {
    let nearest =
        aim.leader.filter(|_| !bearing.is_cut_off).map_or(0.0, |leader| leader.distance.max(0.0));
    let radius = body_width(profile) * SPACING_FACTOR * 0.6 * (herd_size as f32).sqrt();
    (nearest, if nearest > 0.0 { nearest + radius * 1.3 } else { radius })
}

/// One walker that is deciding.
pub(super) struct Walker<'a> {
    pub snapshot: &'a Snapshot,
    pub routes: &'a [Route],
    pub body: &'a Body,
    pub aim: &'a Aim,
    pub bearing: &'a Bearing<'a>,
}

impl Walker<'_> {
    pub fn walk_task<'a>(
        &self,
        walking_speed: f32,
        herd_size: u32,
        others: impl Iterator<Item = &'a Body>,
    ) -> Task {
        let Self { snapshot, body, aim, bearing, .. } = *self;
        let (profile, geometry) = (&snapshot.population_of(body).profile, &snapshot.geometry);
        let factor = snapshot.speed_of(body.row(), snapshot.context_of(body));
        let (base_speed, width) = (walking_speed * factor, body_width(profile));
        let is_routed = matches!(bearing.guidance, Guidance::Route(..));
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
        let (nearest, farthest) = gathering_range(profile, aim, bearing, herd_size);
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
                + CATCH_UP_GAIN * (bearing.distance - farthest).max(0.0);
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
        // Walkers that follow a leader count on the walker ahead to keep going.
        let speed_trust = if leader_speed.is_some() { 0.9 } else { 0.25 };
        let (mut sidestep, mut speed_limit) = (Vec3::ZERO, speed);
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
            sidestep += push - direction * push.dot(direction).min(0.0) * pressing;
            if ahead > 0.0 && (across.length() < min_gap * 0.87 || distance < min_gap) {
                let following_speed = (distance - min_gap) / HEADWAY
                    + other.velocity().dot(direction).max(0.0) * speed_trust;
                if following_speed < speed_limit && (has_arrived || self.gives_way_to(other)) {
                    speed_limit = following_speed.max(0.0);
                }
            }
        }
        let velocity = direction * speed_limit + sidestep.clamp_length_max(1.0) * base_speed * 0.5;
        let is_standing = body.velocity().length() < base_speed * MIN_SPEED_FRACTIONS[0] / 2.0;
        if velocity.length() <= base_speed * MIN_SPEED_FRACTIONS[usize::from(is_standing)] {
            return Task::Walk { velocity: Vec3::ZERO, drive: 0.0, is_routed };
        }
        let drive = if has_arrived && leader_speed.is_none_or(|leader_speed| leader_speed == 0.0) {
            0.0
        } else {
            (speed_limit / base_speed.max(1e-3)).min(1.0)
        };
        Task::Walk { velocity, drive, is_routed }
    }

    /// Whether `other` has the same goal and is nearer to it. So no two walkers ever wait for each
    /// other.
    fn gives_way_to(&self, other: &Body) -> bool {
        let Self { snapshot, body, aim, bearing, routes } = *self;
        let theirs = snapshot.aim_of(other.row(), snapshot.context_of(other));
        if theirs.is_none_or(|theirs| theirs.point.distance_squared(aim.point) > 1.0) {
            return false;
        }
        // A walker that is moving the same way really is ahead.
        if other.velocity().dot(bearing.direction) > 0.8 * other.velocity().length().max(0.1) {
            return true;
        }
        let Guidance::Route(index, sample) = bearing.guidance else {
            let distance_to_goal = |walker: &Body| {
                snapshot.geometry.offset(walker.position(), aim.target()).length_squared()
            };
            return distance_to_goal(other) < distance_to_goal(body);
        };
        let grid = &routes[index].lattice;
        let theirs = sample
            .search
            .field()
            .and_then(|field| field.distance(grid, grid.swizzle(other.position())));
        theirs.is_some_and(|theirs| theirs < sample.distance)
    }
}
