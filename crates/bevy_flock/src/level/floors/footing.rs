//! What a walker with a step height stands on.

use bevy_math::Vec3;

use crate::level::{
    query::surroundings::{KNEE_HEIGHT, Surroundings},
    store::solids::{Column, Hit, Ray},
};

/// A walker can climb this many times its step height, so that it manages any step that a route
/// takes.
pub(in crate::level) const STEP_HEIGHT_FACTOR: f32 = 1.06;

/// How far up or down a floor is looked for when there is none near, in metres.
const FARTHEST_FLOOR: f32 = 2000.0;

/// A floor found under a point.
#[derive(Clone, Copy)]
pub(in crate::level) struct FloorHit {
    pub height: f32,
    /// The floor's normal if it is a solid, or `None` if it is the terrain. The normal is zero if
    /// the ray that found the floor was blocked at its start.
    pub solid_normal: Option<Vec3>,
}

impl Surroundings<'_> {
    /// Whether the boid is a walker with a step height, and so stands on solids.
    #[inline]
    pub fn has_feet(&self) -> bool {
        self.habitat.has_feet() && self.geometry().up != Vec3::ZERO
    }

    /// The offset from the boid's feet to the height at which it collides with walls and looks
    /// about.
    #[inline]
    pub(in crate::level) fn waist_offset(self) -> Vec3 {
        self.geometry().up * self.habitat.waist()
    }

    #[inline]
    pub(in crate::level) fn is_on_the_ground(&self, point: Vec3) -> bool {
        self.level
            .ground(point)
            .is_some_and(|ground| (point.y - ground).abs() <= self.ground_tolerance())
    }

    /// Whether a face with this normal is within the walker's slope limit.
    #[inline]
    pub(in crate::level) fn is_walkable_slope(&self, normal: Vec3) -> bool {
        let steepest = self.habitat.max_slope;
        normal.y * normal.y * (1.0 + steepest * steepest) >= 0.999
    }

    /// The highest surface between `up` metres above a point and `down` metres below it.
    fn cast_for_floor(&self, point: Vec3, up: f32, down: f32) -> Option<FloorHit> {
        let (top, skin, ground) = (point.y + up, self.skin_width(point), self.level.ground(point));
        let lowest =
            ground.map_or(point.y - down, |ground| (ground + 2.0 * skin).max(point.y - down));
        let from = self.flatten_and_wrap(point).with_y(top);
        let ray = Ray { from, direction: Vec3::NEG_Y, reach: top - lowest, clearance: skin / 4.0 };
        match (top > lowest && self.level.has_solids()).then(|| self.cast_down(ray)).flatten() {
            Some(Hit { distance: 0.0, .. }) => {
                Some(FloorHit { height: top, solid_normal: Some(Vec3::ZERO) })
            }
            Some(Hit { distance, normal }) => {
                Some(FloorHit { height: top - distance + skin * 0.75, solid_normal: Some(normal) })
            }
            None => ground
                .filter(|&ground| (point.y - down..=top).contains(&ground))
                .map(|height| FloorHit { height, solid_normal: None }),
        }
    }

    /// What a thin ray that points straight down hits first.
    #[inline]
    fn cast_down(&self, ray: Ray) -> Option<Hit> {
        let column = Column { reach: 0.0, depth: ray.reach, max_slope: f32::MAX };
        let kept_clear = |hit: Hit| Hit {
            distance: (hit.distance - ray.clearance / hit.normal.y).max(0.0),
            ..hit
        };
        self.level.solids.cast_with(self.geometry(), self.exempt(), ray, |solid, ray| {
            match solid.open_floor(ray.from, column) {
                Some(hit) => hit.map(kept_clear),
                None => solid.cast(ray, None),
            }
        })
    }

    #[inline]
    fn is_walkable(&self, floor: &FloorHit) -> bool {
        floor.solid_normal.is_none_or(|normal| self.is_walkable_slope(normal))
    }

    /// How far up or down the walker can step from a point.
    #[inline]
    pub(super) fn step_limit(&self, point: Vec3) -> f32 {
        self.habitat.step_height * STEP_HEIGHT_FACTOR + self.skin_width(point)
    }

    /// Whether the floor at a point extends round it, unlike the top of a rock or a post.
    pub(in crate::level) fn has_room_to_stand(&self, point: Vec3) -> bool {
        let (step, reach) = (self.step_limit(point), 3.0 * self.habitat.collision_radius());
        let is_floor = |direction: &Vec3| {
            self.cast_for_floor(point + direction * reach, step, step)
                .is_some_and(|floor| self.is_walkable(&floor))
        };
        let directions = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
        is_floor(&Vec3::ZERO) && directions.into_iter().filter(is_floor).count() >= 2
    }

    /// Where a walker that was put on too steep a slope slides to: the surface at `point`, if that
    /// is downhill.
    pub(in crate::level) fn slide_downhill(&self, point: Vec3) -> Option<Vec3> {
        let under = self.cast_for_floor(point, self.step_limit(point), self.step_limit(point))?;
        let is_slope = under.solid_normal.is_some_and(|normal| normal.y > 0.2);
        (is_slope && under.height < point.y).then_some(point.with_y(under.height))
    }

    /// The floor that the walker would stand on at a point, if one is within a step of the point's
    /// height.
    pub(in crate::level) fn floor_within_step(&self, point: Vec3) -> Option<FloorHit> {
        let step = self.step_limit(point);
        let is_firm = |floor: &FloorHit| self.is_walkable(floor);
        let under = self.cast_for_floor(point, step, step);
        if under.as_ref().is_some_and(is_firm) || !self.level.has_solids() {
            return under;
        }
        if under.is_some_and(|floor| floor.solid_normal == Some(Vec3::ZERO)) {
            return None;
        }
        // The walker steps across a crack or a bevel if there is a floor on both sides.
        let height = under.map(|floor| floor.height);
        let floor_beside =
            |offset: Vec3| self.cast_for_floor(point + offset, step, step).filter(is_firm);
        let offsets =
            [0.4, 1.0].into_iter().flat_map(|share| [Vec3::X, Vec3::Z].map(|axis| axis * share));
        let mut across = offsets.take(if under.is_some() { 4 } else { 2 }).filter_map(|offset| {
            let offset = offset * self.habitat.collision_radius();
            Some(floor_beside(offset)?.height.midpoint(floor_beside(-offset)?.height))
        });
        let is_low =
            |&height: &f32| self.level.ground(point).is_some_and(|ground| height <= ground + step);
        let height = height.filter(is_low).or_else(|| Some(height.unwrap_or(across.next()?)))?;
        Some(FloorHit { height, solid_normal: Some(Vec3::Y) })
    }

    /// Moves a point onto the first floor below the walker's knees, or onto the ground if the
    /// ground is above them.
    pub(in crate::level) fn drop_to_floor(&self, point: Vec3) -> Option<Vec3> {
        let point =
            point.with_y(self.level.ground(point).map_or(point.y, |ground| ground.max(point.y)));
        let under = self.cast_for_floor(point, self.habitat.step_height, FARTHEST_FLOOR);
        let under =
            under.map(
                |floor| if floor.solid_normal == Some(Vec3::ZERO) { point.y } else { floor.height },
            );
        under.or(self.level.ground(point)).map(|height| point.with_y(height))
    }

    /// Like [`drop_to_floor`](Self::drop_to_floor), for a walker that spawns at `point`. A point
    /// below every floor goes on the highest one.
    pub(in crate::level) fn place_on_floor(&self, point: Vec3) -> Vec3 {
        let above = || Some(point.with_y(self.cast_for_floor(point, FARTHEST_FLOOR, 0.0)?.height));
        self.drop_to_floor(point).or_else(above).unwrap_or(point)
    }

    /// The [`penetration`](Self::penetration) at the boid's waist or, failing that, at its knees.
    pub(in crate::level) fn body_penetration(&self, feet: Vec3, margin: f32) -> Option<Vec3> {
        let knee =
            self.has_feet().then(|| feet + Vec3::Y * self.habitat.step_height * STEP_HEIGHT_FACTOR);
        self.penetration(feet + self.waist_offset(), margin)
            .or_else(|| self.penetration(knee?, margin))
    }

    /// Where the feet are of a walker that the game moves, whose origin may be at any height in it.
    pub fn feet_under(&self, origin: Vec3) -> Vec3 {
        let on_floor = if self.has_feet() { self.drop_to_floor(origin) } else { None };
        on_floor.or_else(|| Some(origin.with_y(self.level.ground(origin)?))).unwrap_or(origin)
    }

    /// Whether the walker has nothing under it, as in a level that has walls and no floor.
    pub fn is_floating(&self, point: Vec3) -> bool {
        // On the very edge of a floor, `floor_within_step` may find nothing.
        let has_floor =
            || self.floor_within_step(point).is_some() || self.drop_to_floor(point).is_some();
        self.level.ground(point).is_none() && !(self.has_feet() && has_floor())
    }

    /// Whether any water over a solid floor at this point is at least `spare` shallower than the
    /// walker can wade.
    pub(in crate::level) fn is_shallow(&self, point: Vec3, spare: f32) -> bool {
        let deepest = point.y + self.habitat.wade_depth;
        self.surface_over(point).is_none_or(|surface| surface + spare <= deepest)
    }

    /// The surface of the water that the knees of a walker at this point are in or over.
    pub(in crate::level) fn surface_over(&self, feet: Vec3) -> Option<f32> {
        let (water, _) = self.level.waters.at(self.geometry(), feet + Vec3::Y * KNEE_HEIGHT, true);
        water.map(|water| water.surface)
    }

    /// The [`unfitness`](Self::unfitness) of a point that lies ahead of a boid at `from`. For a
    /// walker that stands on solids, a bridge is fit and a drop is not.
    pub fn unfitness_ahead(&self, from: Vec3, point: Vec3, spare: f32) -> f32 {
        let land_unfitness = self.unfitness(point, spare);
        if !(self.has_feet() && self.level.has_solids())
            || land_unfitness == 0.0 && self.is_on_the_ground(from)
        {
            return land_unfitness;
        }
        let reach = self.habitat.step_height + self.habitat.max_slope * from.distance(point);
        match self.cast_for_floor(
            point,
            reach.min(self.habitat.headroom()),
            reach.min(self.habitat.headroom()),
        ) {
            Some(FloorHit { solid_normal: None, .. }) => land_unfitness,
            Some(FloorHit { height, .. })
                if self.is_shallow(point.with_y(height), spare.min(self.habitat.wade_depth)) =>
            {
                0.0
            }
            Some(_) => 2.0,
            None if self.is_floating(from) => land_unfitness,
            None => land_unfitness.max(1.0),
        }
    }

    /// Whether two walkers, `path` apart, are at different heights, and no hill accounts for the
    /// difference.
    #[inline]
    pub(in crate::level) fn is_another_storey(&self, from: Vec3, path: Vec3) -> bool {
        self.has_feet()
            && path.y.abs() > self.habitat.headroom()
            && !(self.is_on_the_ground(from) && self.is_on_the_ground(from + path))
    }
}
