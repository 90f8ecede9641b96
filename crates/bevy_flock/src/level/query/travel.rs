//! Keeping one boid's move out of solids, within walls and in its medium.

use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::level::{
    block::open::{ClearanceCapsule, MAX_OVERSHOOT},
    query::{
        contact::{ALL, HOLLOW, SolidFilter},
        surroundings::{KNEE_HEIGHT, Surroundings},
    },
    store::solids::Solid,
};

/// The fraction of its speed that a walker loses in a step in which it is completely blocked.
pub(crate) const DRAG: f32 = 0.3;

/// The turn that a mostly blocked walker makes in each step, as a cosine and a sine.
const BLOCKED_TURN: Vec2 = Vec2::new(0.9997, 0.0245);

/// A boid's move in one step.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    /// The start, with all three coordinates even in a plane.
    pub from: Vec3,
    pub path: Vec3,
    pub velocity: Vec3,
    pub bank: f32,
    /// Whether this is the boid's first move. If so, solids that moved since the last step cannot
    /// have hit it.
    pub is_first: bool,
    /// Where the move ends, if the level has changed it. Adding `path` to `from` could round past a
    /// wall.
    stop: Option<Vec3>,
}

impl Move {
    /// A move of zero length, from a point in world units.
    #[inline]
    pub fn new(point: Vec3, unit: f32) -> Self {
        let (path, velocity) = (Vec3::ZERO, Vec3::ZERO);
        Self { from: point / unit, path, velocity, bank: 0.0, is_first: false, stop: None }
    }

    /// Where the move ends in world units, given the `point` that it was made from.
    #[inline]
    pub fn end(&self, point: Vec3, unit: f32) -> Vec3 {
        let stop = self.stop.map(|stop| Vec3::select(stop.cmpeq(self.from), point, stop * unit));
        stop.unwrap_or(point + self.path * unit)
    }
}

impl Surroundings<'_> {
    /// Bends and shortens a move so that it ends where the boid may be. First the boid is pushed
    /// aside by moving solids, and out of any solid that it is in.
    pub fn travel(&self, movement: &mut Move) {
        if self.has_feet() {
            return self.travel_on_foot(movement);
        }
        let reach = movement.path.length()
            + KNEE_HEIGHT
            + self.skin_width(movement.from)
            + self.level.solids.longest_push;
        let (mut start, mut filter) = (movement.from, None);
        let (mut is_near, mut may_be_inside) = (false, false);
        if self.level.has_solids() {
            self.solids_along((start, Vec3::ZERO), reach, |solid, _| {
                is_near = true;
                may_be_inside |= solid.surface.has_inside();
            });
        }
        if is_near {
            if self.level.has_moving_solids() && !movement.is_first {
                start = self.pushed_aside(start);
            }
            filter = Some(ALL);
            if may_be_inside && let Some(exits) = self.penetration(start, 0.0) {
                match self.way_out(start, exits) {
                    Some(outside) => start = outside,
                    None => filter = Some(HOLLOW),
                }
            }
        }
        if self.is_walker_in_3d() {
            self.follow_ground(start, movement);
        }
        let planned = movement.from + movement.path;
        let end = match start == movement.from {
            true => self.collide_and_slide(start, movement.path, &mut movement.velocity, filter),
            false => self.at(start).collide_and_slide(
                start,
                movement.path,
                &mut movement.velocity,
                filter,
            ),
        };
        if end != planned {
            (movement.path, movement.stop) = (end - movement.from, Some(end));
        }
    }

    /// [`travel`](Self::travel) for a walker that stands on solids. Whatever blocks it slows it
    /// down instead of bouncing it.
    fn travel_on_foot(&self, movement: &mut Move) {
        let (mut start, is_on_the_ground) = (movement.from, self.is_on_the_ground(movement.from));
        let mut is_near = self.level.has_solids() && !is_on_the_ground;
        if is_near && let Some((end, normal)) = self.stride(start, movement.path) {
            let path = movement.path;
            self.lean(-normal.xz() / normal.y, movement);
            (movement.path, movement.stop) = (path, (end != start + path).then_some(end));
            return;
        }
        if self.level.has_solids() && !is_near {
            let ClearanceCapsule { ends: [legs, body], radius, .. } =
                self.level.clearance_capsule(self.habitat);
            let (reach, rise) =
                (movement.path.length() + radius + self.skin_width(start), body - legs);
            self.solids_along((start + legs, rise), reach, |solid, point| {
                let is_within = |point| solid.nearest(point, reach, None).is_some();
                is_near = is_near || is_within(point + rise) || is_within(point);
            });
        }
        if is_near {
            if self.level.has_moving_solids() && !movement.is_first {
                start = self
                    .carried(start, &mut movement.velocity)
                    .unwrap_or_else(|| self.pushed_aside(start));
            }
            if let Some(exits) = self.body_penetration(start, 0.0) {
                start = self.way_out(start, exits).unwrap_or(start);
            }
        }
        if is_on_the_ground || !is_near {
            self.follow_ground(start, movement);
            if self.level.ground(start).is_none() {
                movement.velocity.y = 0.0;
            }
        }
        let (end, floor) = self.walk_move(start, movement.path, is_near);
        if let Some(normal) = floor {
            let path = movement.path;
            self.lean(-normal.xz() / normal.y, movement);
            movement.path = path;
        }
        let (planned, made) = ((start + movement.path).xz(), end.xz());
        if made != planned && movement.path.xz() != Vec2::ZERO {
            let progress =
                (made - start.xz()).dot(movement.path.xz()) / movement.path.xz().length_squared();
            movement.velocity *= 1.0 - DRAG * (1.0 - progress).clamp(0.0, 1.0);
            // The walker may be stopped by something that it does not steer round, such as a low
            // roof. Turning a little in each step lets it find a way round.
            if progress < 0.3 && movement.path.length() > self.skin_width(start) / 100.0 {
                movement.velocity =
                    movement.velocity.xz().rotate(BLOCKED_TURN).extend(movement.velocity.y).xzy();
            }
        }
        if end != movement.from + movement.path {
            (movement.path, movement.stop) = (end - movement.from, Some(end));
        }
    }

    /// Where a walker is taken to by the floor that it stands on, which also turns its `velocity`.
    /// It is `None` if the floor has not moved, or something sweeps the walker along it.
    fn carried(&self, from: Vec3, velocity: &mut Vec3) -> Option<Vec3> {
        let (path, motion) = self.ride(from)?;
        let is_still = |solid: &Solid| solid.motion.is_none();
        let is_free = !self.is_run_into(from, from + path)
            && !self.is_blocked(from, from + path, is_still)
            && self.is_no_farther_outside(from, from + path);
        is_free.then(|| {
            *velocity = motion.turned(*velocity) * velocity.length();
            from + path
        })
    }

    /// Where a boid is pushed to by the solids that have moved.
    fn pushed_aside(&self, from: Vec3) -> Vec3 {
        let Some((mut path, carried)) = self.push_from_moving_solids(from, Vec3::ZERO) else {
            return from;
        };
        for _ in 0..3 {
            let Some((more, _)) = self.push_from_moving_solids(from, path) else { break };
            path += more;
        }
        // A boid that cannot slip aside is carried along. If that is blocked too, it is run over.
        let end_of = |path| match self.has_feet() {
            true => self.walk_move(from, path, true).0,
            false => self.collide_and_slide(
                from,
                path,
                &mut { Vec3::ZERO },
                Some(|solid| solid.motion.is_none()),
            ),
        };
        let mut ends = [path, carried].into_iter().map(end_of);
        ends.find(|&end| !self.is_run_into(from, end)).unwrap_or_else(|| end_of(path))
    }

    /// The nearest free place for a boid that is inside a solid. `exits` leads out of the nearest
    /// faces.
    fn way_out(&self, from: Vec3, exits: Vec3) -> Option<Vec3> {
        // A face may open into another solid, or the ground. Then search ever farther along the
        // axes.
        let (skin, held) = (self.skin_width(from), self.wall_axes());
        let axes = [Vec3::Y, Vec3::X, Vec3::Z].into_iter().filter(|axis| axis.dot(held) > 0.0);
        let lengths = std::iter::successors(Some(skin), |length| Some(length * 1.5));
        let lengths = lengths.take(if self.is_walker_in_3d() { 20 } else { 30 });
        let others = lengths
            .flat_map(|length| axes.clone().flat_map(move |axis| [axis * length, axis * -length]));
        let settle = |exit: Vec3| match self.floor(from + exit).filter(|_| self.is_walking()) {
            _ if self.has_feet() => {
                self.drop_to_floor(from + exit).or(Some((from + exit).with_y(from.y)))
            }
            Some(floor) => self.step_up((from + exit).with_y(floor)),
            None if !self.is_walker_in_3d() => Some(from + exit),
            None => (self.floor(from).is_none() && (0.0..=KNEE_HEIGHT).contains(&exit.y))
                .then_some(from + exit),
        };
        let is_better = |&end: &Vec3| {
            self.body_penetration(end, skin / 2.0).is_none()
                && self.is_no_farther_outside(from, end)
                && self.distance_out_of_medium(end) <= self.distance_out_of_medium(from)
                && self.unfitness(end, 0.0) <= self.unfitness(from, 0.0)
                && !self.is_blocked(from, end, HOLLOW)
        };
        std::iter::once(exits).chain(others).filter_map(settle).find(is_better)
    }

    /// Moves along `path` against solids, walls and land, and returns where the boid ends. The
    /// `velocity` bounces off what it meets. A `filter` of `None` means that no solid is near.
    #[inline]
    fn collide_and_slide(
        &self,
        from: Vec3,
        path: Vec3,
        velocity: &mut Vec3,
        filter: Option<SolidFilter>,
    ) -> Vec3 {
        let free = from + filter.map_or(path, |filter| self.slide(from, path, velocity, filter));
        let (mut to, axes) = (free, self.wall_axes());
        if self.is_walker_in_3d() && self.level.ground(from).is_none() {
            (to.y, velocity.y) = (from.y, 0.0);
        }
        self.pen.inspect(|pen| pen.stop(axes, Some(from), &mut to, velocity));
        self.level.edges.inspect(|edges| edges.stop(axes, None, &mut to, velocity));
        if to == free && !self.level.has_land() {
            return to;
        }

        // The corrections for walls and land must not move the boid into anything else.
        let finish = |end: Vec3| {
            let is_far = from.distance(end) > path.length() + KNEE_HEIGHT;
            let filter = filter.or((is_far && self.level.has_solids()).then_some(ALL));
            let end = match filter.map(|_| self.step_up(end)) {
                Some(None) if self.step_up(from).is_some() => return None,
                higher => higher.flatten().unwrap_or(end),
            };
            let is_blocked = || filter.is_some_and(|filter| self.is_blocked(from, end, filter));
            (end == free || self.is_no_farther_outside(from, end) && !is_blocked()).then_some(end)
        };
        let end = self.constrain_keeping_length(from, to).and_then(finish).unwrap_or_else(|| {
            self.turn_back(free, velocity);
            // A boid that is underground, and cannot be lifted, has to find its own way out.
            let is_buried = |point: Vec3| {
                self.level.ground(point).is_some_and(|ground| point.y < ground - 0.01)
            };
            let in_place = self.constrain_to_land(from, from.with_y(to.y)).and_then(finish);
            let onwards = (!self.is_walking() && is_buried(from)).then(|| finish(to));
            in_place.or(onwards.flatten()).unwrap_or(from)
        });
        if !self.is_walker_in_3d() && (end.y - to.y) * velocity.y < 0.0 {
            velocity.y = 0.0;
        }
        end
    }

    /// Shortens and deflects a `path` so that it ends outside the solids.
    fn slide(&self, from: Vec3, mut rest: Vec3, velocity: &mut Vec3, filter: SolidFilter) -> Vec3 {
        let (skin, mut path) = (self.skin_width(from), Vec3::ZERO);
        // The move, then two slides along what stopped it.
        for _ in 0..3 {
            let Some(hit) = self.first_hit((from + path, rest), skin, filter) else {
                return path + rest;
            };
            let gone = rest.normalize_or_zero() * hit.distance;
            (path, rest) = (path + gone, bounce(rest - gone, hit.normal));
            *velocity = bounce(*velocity, hit.normal);
        }
        path
    }

    /// Like [`constrain_to_land`](Self::constrain_to_land), but being lifted does not take a boid
    /// farther than it was going.
    #[inline]
    fn constrain_keeping_length(&self, from: Vec3, to: Vec3) -> Option<Vec3> {
        let end = self.constrain_to_land(from, to)?;
        if end == to || self.is_walking() {
            return Some(end);
        }
        let share = from.distance(to) / from.distance(end);
        if (0.4..0.999).contains(&share) {
            self.constrain_to_land(from, from.lerp(end, share))
        } else {
            Some(end)
        }
    }

    /// Tilts a horizontal move to the slope of the ground, and banks the walker with it.
    fn follow_ground(&self, from: Vec3, movement: &mut Move) {
        self.lean(self.slope(from), movement);
        // A facet may be steeper than the slope, which is a mean. A far greater rise is a step.
        let [start, end] = [from, from + movement.path].map(|point| self.level.ground(point));
        if let Some((start, end)) = start.zip(end) {
            let (length, made) =
                (movement.path.length(), movement.path.with_y(end - start).length());
            if made > length * MAX_OVERSHOOT + 4e-4 * self.habitat.fineness() && made < length * 2.5
            {
                movement.path *= length / made;
            }
        }
    }

    fn lean(&self, slope: Vec2, movement: &mut Move) {
        let tilt = |vector: Vec3| {
            let tilted = vector.with_y(vector.xz().dot(slope));
            tilted.normalize_or_zero() * vector.length()
        };
        (movement.path, movement.velocity) = (tilt(movement.path), tilt(movement.velocity));
        let drop = -self.geometry().side(movement.velocity).xz().dot(slope).clamp(-1.0, 1.0);
        // Close to the arc tangent.
        movement.bank = drop / (1.0 + 0.28 * drop * drop);
    }

    /// Bounces a boid off the bank, cliff or shore that has kept it from going `to` a point.
    fn turn_back(&self, to: Vec3, velocity: &mut Vec3) {
        let horizontal = velocity.with_y(0.0);
        let across = self.slope(to).extend(0.0).xzy();
        let into = across.try_normalize().map(|across| horizontal.project_onto_normalized(across));
        // Where the slope is no guide, the boid goes back the way it came.
        let into = into.filter(|into| into.length_squared() > 0.01 * horizontal.length_squared());
        *velocity -= into.unwrap_or(horizontal) * self.geometry().axes * 1.5;
    }
}

/// Reflects the part of a vector that points into a surface, at half strength.
fn bounce(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * (1.5 * vector.dot(normal).min(0.0))
}
