//! Collision queries between one boid and the solids.
//!
//! A floor that lies on the ground, such as the ground's own mesh, is no obstacle to a walker. So a
//! walker casts two rays: one from its feet that hits only walls, and one from its knees that hits
//! everything. It stands on any floor between the two.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::level::{
    query::surroundings::{KNEE_HEIGHT, Surroundings},
    store::{
        layers::Exempt,
        solids::{ExactSum, Hit, Ignores, Ray, Solid},
    },
};

/// Picks the solids that a query considers.
pub(in crate::level) type SolidFilter = fn(&Solid) -> bool;

pub(in crate::level) const ALL: SolidFilter = |_| true;
/// Only the surfaces with no inside, which are the meshes.
pub(in crate::level) const HOLLOW: SolidFilter = |solid| !solid.surface.has_inside();

impl Surroundings<'_> {
    /// The solids that the boid passes through.
    #[inline]
    pub(in crate::level) fn exempt(&self) -> Exempt {
        Exempt { boids: [self.boid; 2], layers: self.habitat.ignored_layers }
    }

    /// The same surroundings, in which the boid's own solids count too.
    #[inline]
    pub fn for_any_boid(mut self) -> Self {
        self.boid = Entity::PLACEHOLDER;
        self
    }

    /// A point in the space that solids are stored in: projected onto the axes in use, and brought
    /// inside a wrapping world.
    #[inline]
    pub(in crate::level) fn flatten_and_wrap(&self, point: Vec3) -> Vec3 {
        self.geometry().wrapped(point * self.geometry().axes)
    }

    /// Calls `visit` with each solid that may be within `margin` of a path, and with the path's
    /// start, shifted to that solid's side of a wrapping edge.
    #[inline]
    pub(in crate::level) fn solids_along(
        &self,
        (from, path): (Vec3, Vec3),
        margin: f32,
        visit: impl FnMut(&Solid, Vec3),
    ) {
        let path = (self.flatten_and_wrap(from), path);
        self.level.solids.along(self.geometry(), self.exempt(), path, margin, visit);
    }

    /// Whether a face with this normal is level enough to stand on, from either side.
    #[inline]
    pub(in crate::level) fn is_floor(&self, normal: Vec3) -> bool {
        // The facets of a mesh are steeper than the ground that it was made from.
        let steepest = (self.habitat.max_slope * 1.25).min(2.3);
        normal.y * normal.y * (1.0 + steepest * steepest) >= 1.0
    }

    /// Whether a point of a surface is a part of the ground.
    pub(in crate::level) fn is_ground(&self, point: Vec3, normal: Vec3) -> bool {
        self.is_floor(normal)
            && self.level.ground(point).is_some_and(|ground| point.y <= ground + KNEE_HEIGHT)
    }

    /// The height of the knees of a walker on the ground.
    #[inline]
    fn knee(&self, point: Vec3) -> Option<f32> {
        Some(self.is_walker_in_3d().then(|| self.level.ground(point))?? + KNEE_HEIGHT)
    }

    /// The first hit of the boid's body. `cast` casts one ray, and is given the offset from `from`
    /// at which to start it and the faces to ignore.
    #[inline]
    pub(in crate::level) fn cast_body(
        &self,
        from: Vec3,
        cast: impl Fn(Vec3, Ignores) -> Option<Hit>,
    ) -> Option<Hit> {
        let upright =
            |hit: Hit| Hit { normal: hit.normal.with_y(0.0).normalize_or(hit.normal), ..hit };
        if self.has_feet() {
            return cast(self.waist_offset(), None).map(upright);
        }
        let Some(knee) = self.knee(from) else { return cast(Vec3::ZERO, None) };
        let with_feet = cast(Vec3::ZERO, Some(&|_, normal| self.is_floor(normal)));
        let with_knees = cast(Vec3::Y * (knee - from.y), None);
        Hit::nearer(with_feet, with_knees.map(upright))
    }

    /// The boid's first hit along a path, keeping this `clearance`.
    #[inline]
    pub(in crate::level) fn first_hit(
        &self,
        (from, path): (Vec3, Vec3),
        clearance: f32,
        filter: SolidFilter,
    ) -> Option<Hit> {
        let ray = Ray::along(self.flatten_and_wrap(from), path, clearance)?;
        self.cast_body(from, |rise, ignores| {
            let ray = Ray { from: ray.from + rise, ..ray };
            self.level.solids.cast(self.geometry(), self.exempt(), ray, filter, ignores)
        })
    }

    /// Whether something is in the way from one place to another.
    pub(in crate::level) fn is_blocked(
        &self,
        mut from: Vec3,
        to: Vec3,
        filter: SolidFilter,
    ) -> bool {
        let mut path = (to - from) * self.geometry().axes;
        // A walker steps up before it goes on, and down after.
        if let Some((start, end)) = self.knee(from).zip(self.knee(to)).filter(|_| !self.has_feet())
        {
            path.y = end - start;
            from.y = from.y.max(to.y - path.y);
        }
        self.first_hit((from, path), self.skin_width(from) / 2.0, filter).is_some()
    }

    /// Lifts a walker on the ground onto any floor that lies there. Returns `None` if something
    /// steep lies there instead. Any other boid stays where it is.
    pub(in crate::level) fn step_up(&self, point: Vec3) -> Option<Vec3> {
        let Some(knee) = self.knee(point) else { return Some(point) };
        let (from, skin) = (self.flatten_and_wrap(point).with_y(knee), self.skin_width(point));
        let ray = Ray { from, direction: Vec3::NEG_Y, reach: KNEE_HEIGHT, clearance: skin / 4.0 };
        match self.level.solids.cast(self.geometry(), self.exempt(), ray, ALL, None) {
            Some(hit) if hit.distance == 0.0 || !self.is_floor(hit.normal) => None,
            Some(hit) => Some(point.with_y(knee - hit.distance + skin * 0.75)),
            None => Some(point),
        }
    }

    /// If a point is inside any solids, or within `margin` of them, the sum of the vectors that
    /// lead out of each. Hollow meshes do not count.
    pub(in crate::level) fn penetration(&self, point: Vec3, margin: f32) -> Option<Vec3> {
        let (skin, mut exits) = (self.skin_width(point), None::<ExactSum>);
        self.solids_along((point, Vec3::ZERO), margin, |solid, point| {
            if solid.surface.has_inside()
                && let Some(hit) = solid.nearest(point, margin, None)
            {
                exits.get_or_insert_default().add(hit.normal * (skin - hit.distance));
            }
        });
        exits.map(ExactSum::total)
    }

    /// Whether the boid may be at a point: within its walls, in its medium, and in nothing solid.
    pub fn is_free(&self, point: Vec3) -> bool {
        let is_3d = self.geometry().up != Vec3::ZERO;
        !(is_3d && self.at(point).distance_out_of_medium(point) > 0.0)
            && self.is_enclosed(point, 0.0)
            && self.penetration(point, 0.0).is_none()
    }

    /// Tests a move from `from` along `path` against the solids that have moved, each in its own
    /// frame of reference. On a hit, returns the smallest correction to add to `path`, and how far
    /// the solid moved at that point.
    pub(in crate::level) fn push_from_moving_solids(
        &self,
        from: Vec3,
        path: Vec3,
    ) -> Option<(Vec3, Vec3)> {
        let (longest, skin) = (self.level.solids.longest_push, self.skin_width(from));
        let mut hardest: Option<(Hit, Vec3)> = None;
        self.solids_along((from, Vec3::ZERO), longest + skin, |solid, point| {
            let Some(motion) = &solid.motion else { return };
            let carried = motion.carry(self.flatten_and_wrap(from), self.geometry());
            let ray = Ray::along(point + carried, path - carried, skin);
            let Some(ray) = ray.filter(|_| carried.length() <= longest) else { return };
            let cast =
                |rise, ignores: Ignores| solid.cast(Ray { from: ray.from + rise, ..ray }, ignores);
            let Some(Hit { distance, normal }) = self.cast_body(from, cast) else { return };
            let outwards = (normal * self.wall_axes()).normalize_or_zero();
            let depth = (ray.reach - distance) * -ray.direction.dot(normal).min(0.0);
            let hit = Hit { distance: -depth / outwards.dot(normal).max(0.2), normal: outwards };
            if outwards != Vec3::ZERO
                && Hit::nearer(hardest.map(|(hardest_hit, _)| hardest_hit), Some(hit)) == Some(hit)
            {
                hardest = Some((hit, carried * self.wall_axes()));
            }
        });
        hardest.map(|(hit, carried)| (hit.normal * (skin / 50.0 - hit.distance * 1.01), carried))
    }

    /// Whether a moving solid runs into a boid that goes straight from one point to another.
    #[inline]
    pub fn is_run_into(&self, from: Vec3, to: Vec3) -> bool {
        let is_pushed = |(push, _): (Vec3, Vec3)| push.length() > self.skin_width(from) / 20.0;
        self.push_from_moving_solids(from, (to - from) * self.geometry().axes)
            .is_some_and(is_pushed)
    }
}
