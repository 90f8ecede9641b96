//! How a walker goes along its way: in turn behind others, and then to a stand among them.

use bevy_math::Vec3;

use crate::{
    features::routes::{
        bearing::{Basis, Bearing},
        route::Route,
    },
    intent::Task,
    profile::SpeciesProfile,
    snapshot::{Body, Snapshot, aim::Aim},
};

/// The distance that walkers like to keep, over that at which they touch.
const ELBOW_ROOM: f32 = 1.5;

/// The time in which a walker would close the gap to the one ahead, in seconds.
const HEADWAY: f32 = 0.4;

/// It stops rather than go slower than the first share of its walking speed, and starts only for the second.
const SLOWEST: [f32; 2] = [0.16, 0.4];

/// The speed that a follower gains for each metre that it is behind, per second.
const CATCHING_UP: f32 = 0.6;

/// The distance at which two walkers of a species touch, in metres.
fn width(profile: &SpeciesProfile) -> f32 {
    if profile.habitat.body_radius > 0.0 {
        2.0 * profile.habitat.body_radius
    } else {
        profile.obstacles.margin * 0.7
    }
}

/// How many of the nearest a walker minds, itself included, and within how many metres.
pub(super) fn company(profile: &SpeciesProfile, walking_speed: f32) -> (usize, f32) {
    (7, width(profile) * ELBOW_ROOM + walking_speed * HEADWAY)
}

/// How far from its goal a herd of this size stands, at the nearest and at the farthest.
pub(super) fn gathering(
    profile: &SpeciesProfile,
    aim: &Aim,
    own: &Bearing,
    herd: u32,
) -> (f32, f32) {
    let nearest = aim.leader.filter(|_| !own.is_cut_off).map_or(0.0, |own| own.distance.max(0.0));
    let radius = width(profile) * ELBOW_ROOM * 0.6 * (herd as f32).sqrt();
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
    pub fn course<'a>(
        &self,
        walking_speed: f32,
        herd: u32,
        others: impl Iterator<Item = &'a Body>,
    ) -> Task {
        let Self { snapshot, body, aim, bearing, .. } = *self;
        let (profile, geometry) = (&snapshot.population_of(body).profile, &snapshot.geometry);
        let factor = snapshot.speed_of(body.row(), snapshot.context_of(body));
        let (usual, width) = (walking_speed * factor, width(profile));
        let is_routed = matches!(bearing.basis, Basis::Route(..));
        if let Basis::Nothing = bearing.basis {
            // One that was already on its way goes on for a while.
            let velocity = geometry.level(body.velocity()) * 0.95;
            let is_going = velocity.length() > usual * 0.6;
            return Task::Walk {
                velocity: velocity * f32::from(is_going),
                drive: is_going.into(),
                is_routed,
            };
        }
        let (nearest, farthest) = gathering(profile, aim, bearing, herd);
        let is_passing = aim.turns_at.is_some() && !bearing.is_cut_off;
        let is_there = bearing.distance <= farthest && !is_passing;
        let left = bearing.distance - nearest;
        let mut speed = if is_passing {
            usual
        } else {
            usual * ((left - width / 2.0) / width / 2.0).clamp(0.0, 1.0)
        };
        let lead = aim
            .velocity
            .filter(|_| !bearing.is_cut_off)
            .map(|own| geometry.level(own).dot(bearing.way).max(0.0));
        if let Some(lead) = lead {
            speed += lead * (1.0 + left / width).clamp(0.0, 1.0)
                + CATCHING_UP * (bearing.distance - farthest).max(0.0);
            speed = speed.min(profile.motion.max_speed * factor);
        }

        let (spacing, way) = (width * ELBOW_ROOM, bearing.way);
        // One that has yet to arrive presses on, and those that have make room.
        let pressing = if is_passing {
            1.0
        } else {
            ((bearing.distance - farthest) / spacing + 0.5).clamp(0.0, 1.0)
        };
        let berth = spacing + (width * 1.05 - spacing) * pressing;
        // Those that run after a leader count on the one ahead to keep going.
        let trust = if lead.is_some() { 0.9 } else { 0.25 };
        let (mut aside, mut most) = (Vec3::ZERO, speed);
        for other in others {
            let offset = geometry.offset(body.position(), other.position());
            let (rise, offset) = (offset.dot(geometry.up), geometry.level(offset));
            let (distance, ahead) = (offset.length(), offset.dot(way));
            if distance == 0.0 || rise.abs() > spacing {
                continue;
            }
            let across = offset - way * ahead;
            let push =
                offset / distance * ((distance - spacing) / (spacing - width)).clamp(-1.0, 0.0);
            aside += push - way * push.dot(way).min(0.0) * pressing;
            if ahead > 0.0 && (across.length() < berth * 0.87 || distance < berth) {
                let behind =
                    (distance - berth) / HEADWAY + other.velocity().dot(way).max(0.0) * trust;
                if behind < most && (is_there || self.gives_way_to(other)) {
                    most = behind.max(0.0);
                }
            }
        }
        let velocity = way * most + aside.clamp_length_max(1.0) * usual * 0.5;
        let is_standing = body.velocity().length() < usual * SLOWEST[0] / 2.0;
        if velocity.length() <= usual * SLOWEST[usize::from(is_standing)] {
            return Task::Walk { velocity: Vec3::ZERO, drive: 0.0, is_routed };
        }
        let drive = if is_there && lead.is_none_or(|own| own == 0.0) {
            0.0
        } else {
            (most / usual.max(1e-3)).min(1.0)
        };
        Task::Walk { velocity, drive, is_routed }
    }

    /// Whether another has the same goal and is nearer to it. So no two ever wait for each other.
    fn gives_way_to(&self, other: &Body) -> bool {
        let Self { snapshot, body, aim, bearing, routes } = *self;
        let theirs = snapshot.aim_of(other.row(), snapshot.context_of(other));
        if theirs.is_none_or(|theirs| theirs.point.distance_squared(aim.point) > 1.0) {
            return false;
        }
        // One that is going the same way is ahead in earnest.
        if other.velocity().dot(bearing.way) > 0.8 * other.velocity().length().max(0.1) {
            return true;
        }
        let Basis::Route(number, advice) = bearing.basis else {
            let away = |own: &Body| {
                snapshot.geometry.offset(own.position(), aim.target()).length_squared()
            };
            return away(other) < away(body);
        };
        let lattice = &routes[number].lattice;
        let theirs = advice
            .search
            .field()
            .and_then(|own| own.distance(lattice, lattice.mapped(other.position())));
        theirs.is_some_and(|own| own < advice.distance)
    }
}
