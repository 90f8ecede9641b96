//! What routes ask about the solids that their tiles do not tell of.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::level::{
    query::surroundings::Surroundings,
    store::{
        Level,
        solids::{Hit, Ray},
    },
};

/// A moving solid in a walker's way.
#[derive(Clone, Copy)]
pub(crate) struct Blocker {
    pub hit: Hit,
    /// The offset from the walker to the solid's middle.
    pub offset: Vec3,
    /// The half size of the solid's bounding box.
    pub half: Vec3,
    /// Whether the walker's goal is a part of the solid.
    pub holds_goal: bool,
}

impl Surroundings<'_> {
    /// The first solid that routes leave out and that the walker's body would meet along a `path`.
    pub fn moving_solid_along(&self, from: Vec3, path: Vec3, goal: Vec3) -> Option<Blocker> {
        if !self.level.solids.is_any_left_out {
            return None;
        }
        let (radius, waist) = (self.habitat.collision_radius(), from + self.waist_offset());
        let (ray, mut first) = (Ray::along(waist, path, radius * 0.9)?, None::<Blocker>);
        self.solids_along((waist, path), radius, |solid, from| {
            if !solid.is_left_out_of_routes() {
                return;
            }
            let clearance = ray.clearance.min(solid.surface.thickest_ray());
            let hit = solid.cast(Ray { from, clearance, ..ray }, None);
            let Some(hit) =
                hit.filter(|hit| !(self.is_walker_in_3d() && self.is_floor(hit.normal)))
            else {
                return;
            };
            if Hit::nearer(first.map(|blocker| blocker.hit), Some(hit)) == Some(hit) {
                let is_in_box =
                    ((goal - solid.ball.centre).abs() - solid.ball.half).max_element() <= radius;
                let holds_goal = is_in_box
                    && (!solid.surface.has_inside() || solid.nearest(goal, radius, None).is_some());
                let (offset, half) = (solid.ball.centre - from, solid.ball.half);
                first = Some(Blocker { hit, offset, half, holds_goal });
            }
        });
        first
    }

    /// Whether `goal` is inside a solid that is within `reach` of an animal at `point`.
    pub fn is_beside_solid_at(&self, point: Vec3, goal: Vec3, reach: f32) -> bool {
        let (waist, mut is_beside) = (point + self.waist_offset(), false);
        // A solid's origin is often on its base.
        let goal = goal + self.geometry().up * self.skin_width(goal);
        self.solids_along((goal, Vec3::ZERO), 0.0, |solid, goal| {
            is_beside |= solid.surface.has_inside()
                && solid.nearest(goal, 0.0, None).is_some()
                && solid.nearest(waist, reach, None).is_some();
        });
        is_beside
    }
}

impl Level {
    /// Whether the solid of an entity that passes the `filter` is within `reach` of a point.
    pub fn is_beside(&self, point: Vec3, reach: f32, filter: &dyn Fn(Entity) -> bool) -> bool {
        let mut is_beside = false;
        self.solids.index.near(&self.geometry, point, reach, |solid, shift| {
            is_beside |=
                filter(solid.entity) && solid.nearest(point + shift, reach, None).is_some();
        });
        is_beside
    }
}
