//! The character controller of a walker with a step height. Its feet follow the floor, and its body
//! is a ball above its knees, which slides along walls. It never bounces, since a bounce would turn
//! it round.

use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::level::{
    floors::footing::{FloorHit, STEP_HEIGHT_FACTOR},
    query::{contact::ALL, surroundings::Surroundings},
    store::solids::{ExactSum, Ray},
};

/// The most substeps that a long move is split into.
const MAX_SUBSTEPS: u32 = 32;

/// How far a body may be pressed into a wall, as a fraction of its radius.
const MAX_PENETRATION: f32 = 0.25;

/// How far a body may be pushed out of a wall in one step beyond the length of its move, as a
/// fraction of its radius.
const PUSH_OUT_RATE: f32 = 0.1;

/// The turns that a blocked walker tries, as at an edge. Each is a cosine and a sine.
const SWERVES: [Vec2; 4] =
    [Vec2::new(0.8, 0.6), Vec2::new(0.8, -0.6), Vec2::new(0.28, 0.96), Vec2::new(0.28, -0.96)];

impl Surroundings<'_> {
    /// Moves a walker along `path`. Returns where it ends, and the floor's normal there unless the
    /// floor is the ground. `is_near` tells whether any solid is near.
    pub(in crate::level) fn walk_move(
        &self,
        from: Vec3,
        path: Vec3,
        is_near: bool,
    ) -> (Vec3, Option<Vec3>) {
        let substeps = if is_near {
            (path.length() * 2.0 / self.habitat.collision_radius()).min(1e3) as u32 + 1
        } else {
            1
        };
        let (mut end, substep) = ((from, None), path / substeps as f32);
        for _ in 0..substeps.min(MAX_SUBSTEPS) {
            let (from, _) = end;
            let swerves =
                SWERVES.map(|turn| (substep.xz().rotate(turn) * turn.x).extend(0.0).xzy());
            let mut tries = std::iter::once(substep).chain(swerves).chain([Vec3::ZERO]);
            match tries.find_map(|path| self.try_substep(from, path, is_near)) {
                Some(next) => end = next,
                None => return (self.snap_to_floor(from), None),
            }
        }
        end
    }

    /// One substep of [`walk_move`](Self::walk_move), or `None` if something blocks it.
    fn try_substep(&self, from: Vec3, path: Vec3, is_near: bool) -> Option<(Vec3, Option<Vec3>)> {
        let mut to = from + path;
        let (axes, unused_velocity) = (self.wall_axes(), &mut { Vec3::ZERO });
        let mut is_touching = false;
        if is_near {
            (to, is_touching) = self.push_out_of_walls(from, to)?;
        }
        let free = to;
        self.pen.inspect(|pen| pen.stop(axes, Some(from), &mut to, unused_velocity));
        self.level.edges.inspect(|edges| edges.stop(axes, None, &mut to, unused_velocity));
        if to != free && is_near && self.is_walled_off(from, to) {
            return None;
        }
        let wrapped = self.geometry().wrapped(to).with_y(to.y);
        let floor = is_near.then(|| self.floor_within_step(wrapped.with_y(from.y))).flatten();
        match floor {
            Some(FloorHit { height, solid_normal: Some(normal) }) => {
                let is_fit =
                    self.is_shallow(wrapped.with_y(height), 0.0) || !self.is_shallow(from, 0.0);
                // Going uphill, it could otherwise work its way ever farther under a sloping roof.
                let is_wedged = is_touching
                    && height > from.y
                    && !self.fits(from, self.wall_penetration(to.with_y(height)).1);
                (is_fit && !is_wedged && self.has_headroom(to.with_y(from.y), height))
                    .then_some((to.with_y(height), Some(normal)))
            }
            _ if self.is_on_the_ground(from) || !is_near && self.level.ground(from).is_some() => {
                let end = self.constrain_to_land(from, to)?;
                let max_rise = (self.habitat.step_height * STEP_HEIGHT_FACTOR)
                    .max(2.0 * self.ground_tolerance())
                    + path.length();
                if (end.y - from.y).abs() > max_rise && self.is_on_the_ground(from) && wrapped == to
                {
                    return None;
                }
                let is_steep = || floor.is_none() && self.penetration(end, 0.0).is_some();
                (!(is_near && is_steep())).then_some((end, None))
            }
            Some(FloorHit { height, .. }) => {
                let end = to.with_y(height);
                (self.unfitness(wrapped, 0.0) == 0.0).then_some((end, None))
            }
            None if self.floor_within_step(from).is_some() => None,
            None if self.drop_to_floor(from).is_some() => {
                self.slide_downhill(wrapped.with_y(from.y)).map(|end| (to.with_y(end.y), None))
            }
            None => self.constrain_to_land(from, to.with_y(from.y)).map(|end| (end, None)),
        }
    }

    /// Whether the walker has room overhead to step up from a point to a height.
    fn has_headroom(&self, point: Vec3, height: f32) -> bool {
        let (radius, rise) = (self.habitat.collision_radius(), height - point.y);
        let ray = Ray {
            from: self.flatten_and_wrap(point + self.waist_offset()),
            direction: Vec3::Y,
            reach: rise + radius / 2.0,
            clearance: self.skin_width(point) / 2.0,
        };
        rise < radius * MAX_PENETRATION
            || self.level.solids.cast(self.geometry(), self.exempt(), ray, ALL, None).is_none()
    }

    /// Where a walker ends up when every substep fails. It may have been put in the air, or lost
    /// its floor.
    fn snap_to_floor(&self, from: Vec3) -> Vec3 {
        self.floor_within_step(from)
            .map(|floor| from.with_y(floor.height))
            .or_else(|| self.drop_to_floor(from))
            .unwrap_or(from)
    }

    /// Pushes the end of a move out of the walls that the body would overlap. Also tells whether
    /// there were any. Returns `None` if the body does not fit.
    fn push_out_of_walls(&self, from: Vec3, mut to: Vec3) -> Option<(Vec3, bool)> {
        let (radius, length) = (self.habitat.collision_radius(), from.distance(to));
        let (mut push, mut depth) = self.wall_penetration(to.with_y(from.y));
        if depth == 0.0 {
            return Some((to, false));
        }
        for _ in 0..2 {
            to = from + (to + push - from).clamp_length_max(length + radius * PUSH_OUT_RATE);
            (push, depth) = self.wall_penetration(to.with_y(from.y));
            if depth <= radius * MAX_PENETRATION / 5.0 {
                break;
            }
        }
        (self.fits(from, depth) && !self.is_walled_off(from, to)).then_some((to, true))
    }

    /// Whether a body that comes `from` a point may be pressed into a wall by this `depth`.
    fn fits(&self, from: Vec3, depth: f32) -> bool {
        depth <= self.habitat.collision_radius() * MAX_PENETRATION
            || depth <= self.wall_penetration(from).1
    }

    /// The horizontal push that takes the body out of the solids that it overlaps, and the depth of
    /// the deepest overlap.
    fn wall_penetration(&self, feet: Vec3) -> (Vec3, f32) {
        let (radius, mut push, mut deepest) =
            (self.habitat.collision_radius(), ExactSum::default(), 0.0_f32);
        self.solids_along((feet + self.waist_offset(), Vec3::ZERO), radius, |solid, point| {
            if let Some(hit) = solid.nearest(point, radius, None) {
                let (outwards, depth) = (hit.normal.with_y(0.0), radius - hit.distance);
                push.add(outwards * depth / outwards.length_squared().max(0.25));
                deepest = deepest.max(depth);
            }
        });
        (push.total(), deepest)
    }

    /// Whether the centre of the body would pass through a solid.
    fn is_walled_off(&self, from: Vec3, to: Vec3) -> bool {
        let ray = Ray::along(
            self.flatten_and_wrap(from + self.waist_offset()),
            (to - from).with_y(0.0),
            self.skin_width(from) / 2.0,
        );
        ray.is_some_and(|ray| {
            self.level.solids.cast(self.geometry(), self.exempt(), ray, ALL, None).is_some()
        })
    }
}
