//! The move of a walker with a step height. Its feet follow the floor, and its body is a ball over
//! its knees, which slides along walls. It never bounces, since that would turn it round.

use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::level::{
    block::open::PLAY,
    floors::footing::{Footing, STRETCH},
    query::{contact::ALL, surroundings::Surroundings},
    store::solids::{ExactSum, Ray, skin},
};

/// The most parts that a long move is split into.
const MOST_PARTS: u32 = 32;

/// The share of its radius by which a body may be pressed into a wall.
const GIVE: f32 = 0.25;

/// The share of its radius by which a body leaves a wall in one step, beyond the length of its move.
const EASE: f32 = 0.1;

/// The turns that it tries at an edge, as their cosines and sines.
const SWERVES: [Vec2; 4] =
    [Vec2::new(0.8, 0.6), Vec2::new(0.8, -0.6), Vec2::new(0.28, 0.96), Vec2::new(0.28, -0.96)];

impl Surroundings<'_> {
    /// Where a `path` ends, and the floor there unless that is the ground.
    pub(in crate::level) fn stride(
        &self,
        from: Vec3,
        path: Vec3,
        is_near: bool,
    ) -> (Vec3, Option<Vec3>) {
        let parts = if is_near {
            (path.length() * 2.0 / self.habitat.girth()).min(1e3) as u32 + 1
        } else {
            1
        };
        let (mut end, part) = ((from, None), path / parts as f32);
        for _ in 0..parts.min(MOST_PARTS) {
            let from = end.0;
            let swerves = SWERVES.map(|turn| (part.xz().rotate(turn) * turn.x).extend(0.0).xzy());
            let mut tries = std::iter::once(part).chain(swerves).chain([Vec3::ZERO]);
            match tries.find_map(|path| self.tread(from, path, is_near)) {
                Some(next) => end = next,
                None => return (self.regain_footing(from), None),
            }
        }
        end
    }

    /// One short move, unless something bars it.
    fn tread(&self, from: Vec3, path: Vec3, is_near: bool) -> Option<(Vec3, Option<Vec3>)> {
        let mut to = from + path;
        let (axes, unheeded) = (self.held_axes(), &mut { Vec3::ZERO });
        if is_near {
            to = self.clear_of_walls(from, to)?;
        }
        let free = to;
        self.pen.inspect(|pen| pen.stop(axes, Some(from), &mut to, unheeded));
        self.level.edges.inspect(|edges| edges.stop(axes, None, &mut to, unheeded));
        if to != free && is_near && self.is_walled_off(from, to) {
            return None;
        }
        let there = self.geometry().wrap.map_or(to, |wrap| wrap.inside(to).with_y(to.y));
        let footing = is_near.then(|| self.footing(there.with_y(from.y))).flatten();
        match footing {
            Some(Footing { height, solid: Some(normal) }) => {
                let is_fit = self.is_dry(there.with_y(height)) || !self.is_dry(from);
                (is_fit && self.has_headroom(to.with_y(from.y), height))
                    .then_some((to.with_y(height), Some(normal)))
            }
            _ if self.is_on_the_ground(from) || !is_near && self.level.ground(from).is_some() => {
                let end = self.admit(from, to)?;
                let most = (self.habitat.step_height * STRETCH).max(2.0 * PLAY) + path.length();
                if (end.y - from.y).abs() > most && self.is_on_the_ground(from) && there == to {
                    return None;
                }
                let is_steep = || footing.is_none() && self.depth_in_solids(end, 0.0).is_some();
                (!(is_near && is_steep())).then_some((end, None))
            }
            Some(Footing { height, .. }) => {
                let end = to.with_y(height);
                (self.unfitness(there, 0.0) == 0.0).then_some((end, None))
            }
            None if self.footing(from).is_some() => None,
            None if self.dropped(from).is_some() => {
                self.slid(there.with_y(from.y)).map(|end| (to.with_y(end.y), None))
            }
            None => self.admit(from, to.with_y(from.y)).map(|end| (end, None)),
        }
    }

    /// Whether it can step up from a point to a height.
    fn has_headroom(&self, point: Vec3, height: f32) -> bool {
        let (radius, rise) = (self.habitat.girth(), height - point.y);
        let ray = Ray {
            from: self.flat(point + self.to_waist()),
            direction: Vec3::Y,
            reach: rise + radius / 2.0,
            clearance: skin(point) / 2.0,
        };
        rise < radius * GIVE
            || self.level.solids.cast(self.geometry(), [self.boid; 2], ray, ALL, None).is_none()
    }

    /// Where one goes that can go nowhere. It may have been put in the air, or lost its floor.
    fn regain_footing(&self, from: Vec3) -> Vec3 {
        self.footing(from)
            .map(|own| from.with_y(own.height))
            .or_else(|| self.dropped(from))
            .unwrap_or(from)
    }

    /// Moves the end of a path out of the walls that the body would be in, unless it does not fit.
    fn clear_of_walls(&self, from: Vec3, mut to: Vec3) -> Option<Vec3> {
        let (radius, length) = (self.habitat.girth(), from.distance(to));
        let (mut push, mut depth) = self.pressure(to.with_y(from.y));
        if depth == 0.0 {
            return Some(to);
        }
        for _ in 0..2 {
            to = from + (to + push - from).clamp_length_max(length + radius * EASE);
            (push, depth) = self.pressure(to.with_y(from.y));
            if depth <= radius * GIVE / 5.0 {
                break;
            }
        }
        let fits = depth <= radius * GIVE || depth <= self.pressure(from).1;
        (fits && !self.is_walled_off(from, to)).then_some(to)
    }

    /// The level push that takes the body out of what it is in, and how deep in it is.
    fn pressure(&self, feet: Vec3) -> (Vec3, f32) {
        let (radius, mut push, mut deepest) = (self.habitat.girth(), ExactSum::default(), 0.0_f32);
        self.solids_along((feet + self.to_waist(), Vec3::ZERO), radius, |solid, point| {
            if let Some(hit) = solid.nearest(point, radius, None) {
                let (way, depth) = (hit.normal.with_y(0.0), radius - hit.distance);
                push.add(way * depth / way.length_squared().max(0.25));
                deepest = deepest.max(depth);
            }
        });
        (push.total(), deepest)
    }

    /// Whether the middle of the body would pass through something.
    fn is_walled_off(&self, from: Vec3, to: Vec3) -> bool {
        let ray = Ray::along(
            self.flat(from + self.to_waist()),
            (to - from).with_y(0.0),
            skin(from) / 2.0,
        );
        ray.is_some_and(|ray| {
            self.level.solids.cast(self.geometry(), [self.boid; 2], ray, ALL, None).is_some()
        })
    }
}
