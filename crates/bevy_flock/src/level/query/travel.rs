//! Keeping one boid's move out of solids, within walls and in its medium.

use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::level::{
    block::open::{Berth, OVERSHOOT},
    query::{
        contact::{ALL, Counts, HOLLOW},
        surroundings::{KNEE, Surroundings},
    },
    store::solids::skin,
};

/// The share of its speed that a walker loses in a step in which it is held back altogether.
pub(crate) const DRAG: f32 = 0.3;

/// The turn that such a walker makes in that step, as its cosine and sine.
const FUMBLE: Vec2 = Vec2::new(0.9997, 0.0245);

/// A boid's move in one step.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    /// On every axis, also in a plane.
    pub from: Vec3,
    pub path: Vec3,
    pub velocity: Vec3,
    pub bank: f32,
    /// Whether it is the boid's first. What has moved since the last step then has not touched it.
    pub is_first: bool,
    /// Where it ends, if the level has had a say. Adding up the path could round past a wall.
    stop: Option<Vec3>,
}

impl Move {
    /// One that goes nowhere, from a point in world units.
    #[inline]
    pub fn new(point: Vec3, unit: f32) -> Self {
        let (path, velocity) = (Vec3::ZERO, Vec3::ZERO);
        Self { from: point / unit, path, velocity, bank: 0.0, is_first: false, stop: None }
    }

    /// Where it ends in world units, given the same `point`.
    #[inline]
    pub fn end(&self, point: Vec3, unit: f32) -> Vec3 {
        let stop = self.stop.map(|stop| Vec3::select(stop.cmpeq(self.from), point, stop * unit));
        stop.unwrap_or(point + self.path * unit)
    }
}

impl Surroundings<'_> {
    /// Bends and shortens a move so that it ends where the boid may be. Before that, the boid is
    /// pushed aside by what has moved, and out of what it is in.
    pub fn travel(&self, own: &mut Move) {
        if self.has_feet() {
            return self.travel_on_foot(own);
        }
        let reach = own.path.length() + KNEE + skin(own.from) + self.level.solids.longest_push;
        let (mut start, mut counts) = (own.from, None);
        let (mut is_near, mut may_be_inside) = (false, false);
        if self.level.has_solids() {
            self.solids_along((start, Vec3::ZERO), reach, |solid, _| {
                is_near = true;
                may_be_inside |= solid.surface.has_inside();
            });
        }
        if is_near {
            if self.level.has_moving_solids() && !own.is_first {
                start = self.give_way(start);
            }
            counts = Some(ALL);
            if may_be_inside && let Some(exits) = self.depth_in_solids(start, 0.0) {
                match self.way_out(start, exits) {
                    Some(outside) => start = outside,
                    None => counts = Some(HOLLOW),
                }
            }
        }
        if self.is_afoot() {
            self.follow_ground(start, own);
        }
        let planned = own.from + own.path;
        let end = match start == own.from {
            true => self.go(start, own.path, &mut own.velocity, counts),
            false => self.at(start).go(start, own.path, &mut own.velocity, counts),
        };
        if end != planned {
            (own.path, own.stop) = (end - own.from, Some(end));
        }
    }

    /// The same for one that stands on solids. What holds it back slows it, and does not bounce it.
    fn travel_on_foot(&self, own: &mut Move) {
        let (mut start, is_on_the_ground) = (own.from, self.is_on_the_ground(own.from));
        let mut is_near = self.level.has_solids() && !is_on_the_ground;
        if self.level.has_solids() && !is_near {
            let Berth { ends: [legs, body], radius } = self.level.berth(self.habitat);
            let (reach, rise) = (own.path.length() + radius + skin(start), body - legs);
            self.solids_along((start + legs, rise), reach, |solid, point| {
                let is_within = |point| solid.nearest(point, reach, None).is_some();
                is_near = is_near || is_within(point + rise) || is_within(point);
            });
        }
        if is_near {
            if self.level.has_moving_solids() && !own.is_first {
                start = self.give_way(start);
            }
            if let Some(exits) = self.depth_of_body(start, 0.0) {
                start = self.way_out(start, exits).unwrap_or(start);
            }
        }
        if is_on_the_ground || !is_near {
            self.follow_ground(start, own);
            if self.level.ground(start).is_none() {
                own.velocity.y = 0.0;
            }
        }
        let (end, floor) = self.stride(start, own.path, is_near);
        if let Some(normal) = floor {
            let path = own.path;
            self.lean(-normal.xz() / normal.y, own);
            own.path = path;
        }
        let (planned, made) = ((start + own.path).xz(), end.xz());
        if made != planned && own.path.xz() != Vec2::ZERO {
            let share = (made - start.xz()).dot(own.path.xz()) / own.path.xz().length_squared();
            own.velocity *= 1.0 - DRAG * (1.0 - share).clamp(0.0, 1.0);
            // It may be stopped by what it does not steer round, such as a low roof. Then it feels its way round.
            if share < 0.3 && own.path.length() > skin(start) / 100.0 {
                own.velocity = own.velocity.xz().rotate(FUMBLE).extend(own.velocity.y).xzy();
            }
        }
        if end != own.from + own.path {
            (own.path, own.stop) = (end - own.from, Some(end));
        }
    }

    /// Where a boid is pushed to by the solids that have moved.
    fn give_way(&self, from: Vec3) -> Vec3 {
        let Some((mut path, carried)) = self.push(from, Vec3::ZERO) else { return from };
        for _ in 0..3 {
            let Some((more, _)) = self.push(from, path) else { break };
            path += more;
        }
        // If it cannot slip aside, it is carried along. If it cannot be, it is run over.
        let go = |path| match self.has_feet() {
            true => self.stride(from, path, true).0,
            false => self.go(from, path, &mut { Vec3::ZERO }, Some(|own| own.motion.is_none())),
        };
        let mut ends = [path, carried].into_iter().map(go);
        ends.find(|&end| !self.is_run_into(from, end)).unwrap_or_else(|| go(path))
    }

    /// The nearest place for a boid that is inside something. `exits` leads out of the nearest faces.
    fn way_out(&self, from: Vec3, exits: Vec3) -> Option<Vec3> {
        // A face may open into another solid, or the ground. Then it looks ever farther along the axes.
        let (skin, held) = (skin(from), self.held_axes());
        let axes = [Vec3::Y, Vec3::X, Vec3::Z].into_iter().filter(|axis| axis.dot(held) > 0.0);
        let lengths = std::iter::successors(Some(skin), |length| Some(length * 1.5));
        let lengths = lengths.take(if self.is_afoot() { 20 } else { 30 });
        let others = lengths
            .flat_map(|length| axes.clone().flat_map(move |axis| [axis * length, axis * -length]));
        let settle = |exit: Vec3| match self.floor(from + exit).filter(|_| self.is_walking()) {
            _ if self.has_feet() => {
                self.dropped(from + exit).or(Some((from + exit).with_y(from.y)))
            }
            Some(floor) => self.step_up((from + exit).with_y(floor)),
            None if !self.is_afoot() => Some(from + exit),
            None => (self.floor(from).is_none() && (0.0..=KNEE).contains(&exit.y))
                .then_some(from + exit),
        };
        let is_better = |&end: &Vec3| {
            self.depth_of_body(end, skin / 2.0).is_none()
                && self.is_held(from, end)
                && self.misplacement(end) <= self.misplacement(from)
                && self.unfitness(end, 0.0) <= self.unfitness(from, 0.0)
                && !self.is_blocked(from, end, HOLLOW)
        };
        std::iter::once(exits).chain(others).filter_map(settle).find(is_better)
    }

    /// Where a `path` ends. The `velocity` bounces off what it meets. Without `counts`, no solid is near.
    #[inline]
    fn go(&self, from: Vec3, path: Vec3, velocity: &mut Vec3, counts: Option<Counts>) -> Vec3 {
        let free = from + counts.map_or(path, |counts| self.slide(from, path, velocity, counts));
        let (mut to, axes) = (free, self.held_axes());
        if self.is_afoot() && self.level.ground(from).is_none() {
            (to.y, velocity.y) = (from.y, 0.0);
        }
        self.pen.inspect(|pen| pen.stop(axes, Some(from), &mut to, velocity));
        self.level.edges.inspect(|edges| edges.stop(axes, None, &mut to, velocity));
        if to == free && !self.level.has_land() {
            return to;
        }

        // What the walls and the land make of a move must not lead into anything else.
        let finish = |end: Vec3| {
            let is_far = from.distance(end) > path.length() + KNEE;
            let counts = counts.or((is_far && self.level.has_solids()).then_some(ALL));
            let end = match counts.map(|_| self.step_up(end)) {
                Some(None) if self.step_up(from).is_some() => return None,
                higher => higher.flatten().unwrap_or(end),
            };
            let is_blocked = || counts.is_some_and(|counts| self.is_blocked(from, end, counts));
            (end == free || self.is_held(from, end) && !is_blocked()).then_some(end)
        };
        let end = self.admit_evenly(from, to).and_then(finish).unwrap_or_else(|| {
            self.turn_back(free, velocity);
            // One that is buried, and cannot be lifted, has to find its own way out.
            let is_buried = |own: Vec3| self.level.ground(own).is_some_and(|at| own.y < at - 0.01);
            let in_place = self.admit(from, from.with_y(to.y)).and_then(finish);
            let onwards = (!self.is_walking() && is_buried(from)).then(|| finish(to));
            in_place.or(onwards.flatten()).unwrap_or(from)
        });
        if !self.is_afoot() && (end.y - to.y) * velocity.y < 0.0 {
            velocity.y = 0.0;
        }
        end
    }

    /// Shortens and deflects a `path` so that it ends outside the solids.
    fn slide(&self, from: Vec3, mut rest: Vec3, velocity: &mut Vec3, counts: Counts) -> Vec3 {
        let (skin, mut path) = (skin(from), Vec3::ZERO);
        // The move, then two slides along what stopped it.
        for _ in 0..3 {
            let Some(hit) = self.first_hit((from + path, rest), skin, counts) else {
                return path + rest;
            };
            let gone = rest.normalize_or_zero() * hit.distance;
            (path, rest) = (path + gone, bounce(rest - gone, hit.normal));
            *velocity = bounce(*velocity, hit.normal);
        }
        path
    }

    /// As [`admit`](Self::admit), but being lifted does not take a boid farther than it was going.
    #[inline]
    fn admit_evenly(&self, from: Vec3, to: Vec3) -> Option<Vec3> {
        let end = self.admit(from, to)?;
        if end == to || self.is_walking() {
            return Some(end);
        }
        let share = from.distance(to) / from.distance(end);
        if (0.4..0.999).contains(&share) {
            self.admit(from, from.lerp(end, share))
        } else {
            Some(end)
        }
    }

    /// Tilts a level move to the slope, and leans the walker with it.
    fn follow_ground(&self, from: Vec3, own: &mut Move) {
        self.lean(self.slope(from), own);
        // A facet may be steeper than the slope, which is a mean. A far greater rise is a step.
        let [start, end] = [from, from + own.path].map(|point| self.level.ground(point));
        if let Some((start, end)) = start.zip(end) {
            let (length, made) = (own.path.length(), own.path.with_y(end - start).length());
            if made > length * OVERSHOOT + 4e-4 && made < length * 2.5 {
                own.path *= length / made;
            }
        }
    }

    fn lean(&self, slope: Vec2, own: &mut Move) {
        let tilt = |vector: Vec3| {
            let tilted = vector.with_y(vector.xz().dot(slope));
            tilted.normalize_or_zero() * vector.length()
        };
        (own.path, own.velocity) = (tilt(own.path), tilt(own.velocity));
        let drop = -self.geometry().side(own.velocity).xz().dot(slope).clamp(-1.0, 1.0);
        // Close to the arc tangent.
        own.bank = drop / (1.0 + 0.28 * drop * drop);
    }

    /// Bounces a boid off the bank, cliff or shore that has kept it from going `to` a point.
    fn turn_back(&self, to: Vec3, velocity: &mut Vec3) {
        let level = velocity.with_y(0.0);
        let across = self.slope(to).extend(0.0).xzy();
        let into = across.try_normalize().map(|across| level.project_onto_normalized(across));
        // Where the slope is no guide, it goes back the way it came.
        let into = into.filter(|into| into.length_squared() > 0.01 * level.length_squared());
        *velocity -= into.unwrap_or(level) * self.geometry().axes * 1.5;
    }
}

/// Turns what goes into a surface back out of it, at half strength.
fn bounce(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * (1.5 * vector.dot(normal).min(0.0))
}
