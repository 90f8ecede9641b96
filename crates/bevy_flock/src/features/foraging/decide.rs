//! What a bird that is down does next. The first of these that applies wins: it flies from danger, walks
//! away from a threat, roosts, goes to its haunt, or potters about.

use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    features::{
        foraging::{
            components::Pastime, crowd::Crowd, forager::Forager, scene::ThreatSearch, walk::HURRY,
        },
        night::WAKING_TIME,
    },
    random::{self, Generator},
};

/// A bird bursts up before a threat of any speed that is within this many of its body's radii.
const TRODDEN_ON: f32 = 3.0;

/// The turns that it tries when its way is blocked, each as a cosine and a sine.
const SWERVES: [(f32, f32); 5] = [(1.0, 0.0), (0.6, 0.8), (0.6, -0.8), (-0.2, 0.98), (-0.2, -0.98)];

/// The share of its pace at which a bird drifts about on water.
const DRIFT: f32 = 0.25;

impl Forager<'_> {
    /// Sets the velocity that it wants and its pastime, or the time that it takes off at.
    pub fn decide(&mut self, crowd: &Crowd, index: usize, search: &mut ThreatSearch) {
        let (bird, rng) = (self.bird, &mut self.bird.generator("forage"));
        let threat = bird.threat_at(self.point, search);
        if let Some(danger) = self.danger(threat) {
            return self.alarm(0.0, -danger);
        }
        if !bird.may_be_down() || !self.visit.is_roosting && bird.would_rather_perch() {
            self.leave_within(WAKING_TIME, rng);
        } else {
            self.visit.is_roosting = bird.is_called_to_roost();
        }
        if self.visit.is_roosting && !self.visit.is_alarmed && bird.may_be_down() {
            self.visit.time_left = self.visit.time_left.max(WAKING_TIME);
        }

        let spacing = bird.profile.foraging.spacing;
        let crowding = |(direction, distance, _): (Vec3, f32, _)| {
            -direction * (1.0 - distance / spacing).max(0.0)
        };
        let elbow_room = bird.offset(Vec3::ZERO, crowd.neighbours(index).map(crowding).sum());
        let wary = bird.profile.foraging.wary_distance;
        self.visit.wanted = match threat.filter(|threat| threat.length() < wary) {
            Some(threat) => {
                (self.visit.pastime, self.visit.pastime_left) = (Pastime::Stand, 2.0 * self.beat());
                let away = bird.offset(threat, Vec3::ZERO).normalize_or(self.visit.heading);
                let haste = (2.0 * HURRY * (1.0 - threat.length() / wary)).clamp(1.0, HURRY);
                self.open_way(away + elbow_room) * self.pace() * haste
            }
            None => self.go_about(crowd, index, (elbow_room, threat), rng),
        };
    }

    /// The offset to what makes it burst up, if anything does.
    fn danger(&mut self, threat: Option<Vec3>) -> Option<Vec3> {
        let foraging = &self.bird.profile.foraging;
        let last = std::mem::replace(&mut self.visit.threat_distance, threat.map(Vec3::length));
        let interval = std::mem::take(&mut self.visit.since_decision);
        // A player may have no `Velocity`, so its speed is told from how the distance has changed.
        let flushes = |threat: &Vec3| {
            let (direction, distance) = threat.normalize_and_length();
            let closing = last.map_or(0.0, |last| (last - distance) / interval);
            distance < TRODDEN_ON * foraging.body_radius
                || distance < 2.0 * foraging.wary_distance
                    && closing - self.velocity.dot(direction) > foraging.flush_speed
        };
        threat.filter(flushes).or_else(|| self.bird.scare_at(self.point))
    }

    /// Makes it take off in fright within `delay` seconds, about along `way`.
    pub fn alarm(&mut self, delay: f32, way: Vec3) {
        if delay < self.visit.time_left || !self.visit.is_alarmed {
            (self.visit.is_alarmed, self.visit.time_left) = (true, self.visit.time_left.min(delay));
            if delay == 0.0 {
                self.visit.heading =
                    self.bird.offset(Vec3::ZERO, way).normalize_or(self.visit.heading);
            }
        }
    }

    fn leave_within(&mut self, seconds: f32, rng: &mut Generator) {
        if self.visit.time_left > seconds {
            self.visit.time_left = seconds * rng.random::<f32>();
        }
    }

    /// The velocity of a bird that nothing threatens.
    fn go_about(
        &mut self,
        crowd: &Crowd,
        index: usize,
        (elbow_room, threat): (Vec3, Option<Vec3>),
        rng: &mut Generator,
    ) -> Vec3 {
        let (bird, foraging) = (self.bird, &self.bird.profile.foraging);
        let Some(haunt) = bird.haunt(false) else {
            self.leave_within(2.0 * self.beat(), rng);
            return Vec3::ZERO;
        };
        let offset = bird.offset(self.point, haunt.point);
        let (way, distance) = offset.normalize_and_length();
        let standoff = bird.journey().map_or(0.0, |aim| aim.standoff());
        let size = if bird.context.has_own_goals { 1 } else { bird.flock_size() };
        let radius = foraging.crowd_radius(size) + standoff;
        let is_held_up = || {
            crowd.neighbours(index).any(|(direction, gap, other)| {
                !other.is_travelling && gap < 1.2 * foraging.spacing && direction.dot(way) > 0.5
            })
        };
        let rise = (haunt.point - self.point).dot(bird.snapshot.geometry.up);
        let is_on_another_floor = bird.journey().is_some() && rise.abs() > distance + radius;
        let is_passing = bird.journey().is_some_and(|aim| aim.turns_at.is_some());
        let travels = match self.visit.pastime {
            // It does not walk back up to a threat that it has just got away from.
            _ if threat.is_some_and(|threat| {
                threat.length() < 1.5 * foraging.wary_distance && threat.dot(way) > 0.0
            }) =>
            {
                false
            }
            _ if is_on_another_floor || is_passing => true,
            Pastime::Travel if distance < 1.3 * radius + foraging.spacing && is_held_up() => false,
            Pastime::Travel => distance > standoff + foraging.spacing / 2.0,
            _ => distance > 1.3 * radius + 1.5 * foraging.spacing,
        };
        if travels {
            let path = offset + bird.snapshot.geometry.up * rise;
            let is_clear = !is_on_another_floor
                && bird
                    .on_foot(self.point)
                    .is_clear(self.point, path * (1.0 - radius / distance).max(0.0));
            let open_way =
                if is_clear { self.open_way(way + 1.5 * elbow_room) } else { Vec3::ZERO };
            let is_barred = !is_clear || open_way.dot(way) < 0.3 && elbow_room.length() < 0.3;
            let is_far = match bird.journey() {
                Some(_) => distance > foraging.longest_walk + radius || is_barred,
                None => distance > foraging.longest_walk.max(8.0 * foraging.range) + radius,
            };
            if is_far {
                self.visit.heading = way;
                self.leave_within(2.0 * self.beat(), rng);
                return Vec3::ZERO;
            } else if !is_barred {
                self.visit.pastime = Pastime::Travel;
                return open_way * self.pace();
            }
        }
        self.potter(elbow_room, offset / radius.max(distance), rng)
    }

    /// Takes turns at strolling, pecking and standing, or sleeps. `homing` leads to the haunt, and is at most one.
    fn potter(&mut self, elbow_room: Vec3, homing: Vec3, rng: &mut Generator) -> Vec3 {
        let (geometry, is_afloat) = (&self.bird.snapshot.geometry, self.visit.is_afloat);
        let (last, is_jostled) = (self.visit.pastime, elbow_room.length() > 0.45);
        let mut way = self.visit.wanted.normalize_or(self.visit.heading);
        // A bird that is wedged among sleepers gives up looking for room in the end.
        if self.visit.is_roosting
            && (!is_jostled || last == Pastime::Sleep || rng.random::<f32>() < 0.02)
        {
            (self.visit.pastime, self.visit.pastime_left) =
                (Pastime::Sleep, WAKING_TIME * rng.random::<f32>());
        } else if self.visit.pastime_left <= 0.0
            || last == Pastime::Travel
            || is_jostled && last != Pastime::Stroll
        {
            let (pastime, beats) = match last {
                _ if is_jostled => (Pastime::Stroll, 2.0),
                Pastime::Stroll if !is_afloat && rng.random::<f32>() < 0.75 => (Pastime::Peck, 5.0),
                Pastime::Stroll | Pastime::Travel => (Pastime::Stand, 4.0),
                _ => (Pastime::Stroll, 3.5),
            };
            (self.visit.pastime, self.visit.pastime_left) =
                (pastime, beats * self.beat() * (0.4 + 1.2 * rng.random::<f32>()));
            let whim = random::direction(rng, geometry.horizontal(geometry.axes));
            way = (0.7 * way + whim + homing * homing.length() * 1.3).normalize_or(way);
        }
        match self.visit.pastime {
            Pastime::Stroll => {
                let share = if is_afloat { DRIFT } else { 1.0 };
                self.open_way(way + 2.0 * elbow_room) * self.pace() * share
            }
            _ => Vec3::ZERO,
        }
    }

    /// The direction nearest to `way` in which it can go a few steps, or zero if there is none.
    fn open_way(&self, way: Vec3) -> Vec3 {
        let (bird, way) = (self.bird, way.normalize_or(self.visit.heading));
        let (right, reach) =
            (bird.snapshot.geometry.side(way), 1.5 * bird.profile.foraging.body_radius);
        // It keeps to the side that it has turned to.
        let right = right * right.dot(self.visit.heading).signum();
        let is_open = |&way: &Vec3| {
            let end = bird.tread(self.footing(), way * reach, &mut { way });
            let rest = bird
                .level()
                .has_moving_solids()
                .then(|| bird.tread(self.footing(), Vec3::ZERO, &mut { way }));
            let start = rest.flatten().map_or(self.point, |rest| rest.point);
            end.is_some_and(|end| bird.offset(start, end.point).dot(way) > 0.7 * reach)
        };
        SWERVES
            .into_iter()
            .map(|(cos, sin)| way * cos + right * sin)
            .find(is_open)
            .unwrap_or_default()
    }
}
