//! Line of sight: what a boid can see, flock with and fly to. Each `path` is the shortest offset
//! from the boid to its target.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::{
    level::{
        query::surroundings::Surroundings,
        store::{
            layers::Exempt,
            solids::{Ray, Solid},
        },
    },
    profile::rules::habitat::Medium,
};

/// The number of points at which a long path is tested against the terrain and water.
const SAMPLES: u32 = 15;

/// Land that is narrower than this may go unnoticed between two swimmers in the same water, in metres.
pub(crate) const NARROWEST_LAND: f32 = 3.0;

/// Evenly spread points between the ends of a path.
fn samples(from: Vec3, path: Vec3, count: u32) -> impl Iterator<Item = Vec3> {
    (1..=count).map(move |share| from + path * share as f32 / (count + 1) as f32)
}

impl Surroundings<'_> {
    /// Whether a solid lies between this boid and an `other`, not counting their own bodies or the
    /// ground.
    #[inline]
    fn is_solid_between(&self, other: Entity, from: Vec3, path: Vec3) -> bool {
        self.is_any_between(other, (from, path), |_, _| true)
    }

    /// The same for the solids that `count`, given the start of the ray.
    #[inline]
    fn is_any_between(
        &self,
        other: Entity,
        (from, path): (Vec3, Vec3),
        counts: impl Fn(&Solid, Vec3) -> bool,
    ) -> bool {
        let ray = Ray::along(
            self.flatten_and_wrap(from + self.waist_offset()),
            path,
            self.skin_width(from) / 2.0,
        );
        let Some(ray) = ray.filter(|_| self.level.has_solids()) else { return false };
        // A boid that the game moves may stand right on a surface.
        let ray = Ray { reach: ray.reach * 0.99 - self.skin_width(from), ..ray };
        let is_ground = |point, normal| self.is_walker_in_3d() && self.is_ground(point, normal);
        let exempt = Exempt { boids: [self.boid, other], ..self.exempt() };
        let (line, mut is_found) = ((ray.from, ray.direction * ray.reach), false);
        self.level.solids.along(self.geometry(), exempt, line, ray.clearance, |solid, from| {
            is_found = is_found
                || counts(solid, from)
                    && solid.cast(Ray { from, ..ray }, Some(&is_ground)).is_some();
        });
        is_found
    }

    /// Whether this boid can see an `other`. Solids and hills hide it, except for the slight bulge
    /// of a hill that both stand on. Water and the fence of a pen do not.
    pub fn sees(&self, other: Entity, from: Vec3, path: Vec3) -> bool {
        let is_buried = |point: Vec3| {
            self.level.ground(point).is_some_and(|ground| ground - point.y > path.length() / 20.0)
        };
        let has_hills = self.level.heights.is_some() && self.geometry().up != Vec3::ZERO;
        !(self.is_solid_between(other, from, path)
            || has_hills && samples(from, path, SAMPLES).any(is_buried))
    }

    /// Whether this boid could go straight to an `other` of its species, and so flock with it. The
    /// ray against solids is skipped unless `is_near` says that one is near.
    #[inline]
    pub fn can_join(&self, other: Entity, from: Vec3, path: Vec3, is_near: bool) -> bool {
        // A walker can cross the brow of a gentle hill.
        let is_barrier = |solid: &Solid, start| {
            !(self.has_feet()
                && solid.is_all_floor((start, 0.0), path.length(), self.habitat.max_slope))
        };
        !(self.is_land_between(from, path)
            || self.level.has_solids() && self.is_another_storey(from, path)
            || is_near && self.is_any_between(other, (from, path), is_barrier))
    }

    /// Whether no solid, and for a swimmer no land, lies along a path.
    pub fn is_clear(&self, from: Vec3, path: Vec3) -> bool {
        !(self.is_land_between(from, path) || self.is_solid_between(self.boid, from, path))
    }

    /// Whether a swimmer would have to leave its water.
    #[inline]
    fn is_land_between(&self, from: Vec3, path: Vec3) -> bool {
        let water = (self.habitat.medium == Medium::Water).then(|| self.water(from)).flatten();
        let Some(water) = water else { return false };
        // Two tanks may be close together, but a spit of land is wide.
        let count = if path.length() > water.to_rim {
            SAMPLES
        } else {
            (path.length() / NARROWEST_LAND) as u32
        };
        let is_dry = |point: Vec3| self.unfitness(point.with_y(from.y), -0.01) > 0.0;
        samples(from, path, count.min(SAMPLES)).any(is_dry)
    }

    /// Whether a point is within the boid's pen. Without a pen, every point is.
    #[inline]
    pub fn is_in_pen(&self, point: Vec3) -> bool {
        self.pen.is_none_or(|pen| pen.excess(point, self.wall_axes()) == Vec3::ZERO)
    }

    /// The nearest point that is within the boid's walls.
    #[inline]
    pub fn within_walls(&self, mut point: Vec3) -> Vec3 {
        self.walls()
            .for_each(|walls| walls.stop(self.wall_axes(), None, &mut point, &mut { Vec3::ZERO }));
        point
    }

    /// Whether a flier has a clear line to a point.
    pub fn can_fly(&self, from: Vec3, path: Vec3) -> bool {
        let is_3d = self.geometry().up != Vec3::ZERO;
        let is_out = |point: Vec3| self.at(point).distance_out_of_medium(point) > 0.0;
        let has_land = is_3d && self.level.has_land();
        !(self.is_solid_between(self.boid, from, path)
            || has_land && samples(from, path, SAMPLES).any(is_out))
    }
}
