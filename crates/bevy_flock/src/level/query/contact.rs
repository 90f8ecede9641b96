//! One boid against the solids.
//!
//! A floor that lies on the ground, such as the ground's own mesh, is no obstacle to a walker. So a
//! walker meets walls with its feet and everything with its knees, and stands on what is between.

use bevy_math::Vec3;

use crate::level::{
    query::surroundings::{KNEE, Surroundings},
    store::solids::{ExactSum, Hit, Ignores, Ray, Solid, skin},
};

/// Picks the solids that a question is about.
pub(in crate::level) type Counts = fn(&Solid) -> bool;

pub(in crate::level) const ALL: Counts = |_| true;
pub(in crate::level) const HOLLOW: Counts = |solid| !solid.surface.has_inside();

impl Surroundings<'_> {
    /// A point as the solids have it: flat in a plane.
    #[inline]
    pub(in crate::level) fn flat(&self, point: Vec3) -> Vec3 {
        let (geometry, point) = (self.geometry(), point * self.geometry().axes);
        geometry.wrap.map_or(point, |wrap| wrap.inside(point))
    }

    /// Calls `visit` with each solid that may be within `margin` of a path, and with the path's start
    /// as that solid has it.
    #[inline]
    pub(in crate::level) fn solids_along(
        &self,
        (from, path): (Vec3, Vec3),
        margin: f32,
        visit: impl FnMut(&Solid, Vec3),
    ) {
        let path = (self.flat(from), path);
        self.level.solids.along(self.geometry(), [self.boid; 2], path, margin, visit);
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
        self.is_floor(normal) && self.level.ground(point).is_some_and(|own| point.y <= own + KNEE)
    }

    /// The height of the knees of a walker on the ground.
    #[inline]
    fn knee(&self, point: Vec3) -> Option<f32> {
        Some(self.is_afoot().then(|| self.level.ground(point))?? + KNEE)
    }

    /// The first that its body hits, where `cast` sends a ray from a point that is this much higher.
    #[inline]
    pub(in crate::level) fn with_body(
        &self,
        from: Vec3,
        cast: impl Fn(Vec3, Ignores) -> Option<Hit>,
    ) -> Option<Hit> {
        let upright =
            |hit: Hit| Hit { normal: hit.normal.with_y(0.0).normalize_or(hit.normal), ..hit };
        if self.has_feet() {
            return cast(self.to_waist(), None).map(upright);
        }
        let Some(knee) = self.knee(from) else { return cast(Vec3::ZERO, None) };
        let with_feet = cast(Vec3::ZERO, Some(&|_, normal| self.is_floor(normal)));
        let with_knees = cast(Vec3::Y * (knee - from.y), None);
        Hit::nearer(with_feet, with_knees.map(upright))
    }

    /// What it hits first along a path, keeping this `clearance`.
    #[inline]
    pub(in crate::level) fn first_hit(
        &self,
        (from, path): (Vec3, Vec3),
        clearance: f32,
        counts: Counts,
    ) -> Option<Hit> {
        let ray = Ray::along(self.flat(from), path, clearance)?;
        self.with_body(from, |rise, ignores| {
            let ray = Ray { from: ray.from + rise, ..ray };
            self.level.solids.cast(self.geometry(), [self.boid; 2], ray, counts, ignores)
        })
    }

    /// Whether something is in the way from one place to another.
    pub(in crate::level) fn is_blocked(&self, mut from: Vec3, to: Vec3, counts: Counts) -> bool {
        let mut path = (to - from) * self.geometry().axes;
        // A walker steps up before it goes on, and down after.
        if let Some((start, end)) = self.knee(from).zip(self.knee(to)).filter(|_| !self.has_feet())
        {
            path.y = end - start;
            from.y = from.y.max(to.y - path.y);
        }
        self.first_hit((from, path), skin(from) / 2.0, counts).is_some()
    }

    /// Puts a walker that is on the ground on top of any floor that lies there. It cannot stand where
    /// something steep does. Any other boid stays as it is.
    pub(in crate::level) fn step_up(&self, point: Vec3) -> Option<Vec3> {
        let Some(knee) = self.knee(point) else { return Some(point) };
        let (from, skin) = (self.flat(point).with_y(knee), skin(point));
        let ray = Ray { from, direction: Vec3::NEG_Y, reach: KNEE, clearance: skin / 4.0 };
        match self.level.solids.cast(self.geometry(), [self.boid; 2], ray, ALL, None) {
            Some(hit) if hit.distance == 0.0 || !self.is_floor(hit.normal) => None,
            Some(hit) => Some(point.with_y(knee - hit.distance + skin * 0.75)),
            None => Some(point),
        }
    }

    /// If a point is in some solids, or within `margin` of their insides, the sum of the ways out.
    pub(in crate::level) fn depth_in_solids(&self, point: Vec3, margin: f32) -> Option<Vec3> {
        let (skin, mut exits) = (skin(point), None::<ExactSum>);
        self.solids_along((point, Vec3::ZERO), margin, |solid, point| {
            if solid.surface.has_inside()
                && let Some(hit) = solid.nearest(point, margin, None)
            {
                exits.get_or_insert_default().add(hit.normal * (skin - hit.distance));
            }
        });
        exits.map(ExactSum::total)
    }

    /// Whether it may be at a point: within its walls, in its medium, and in nothing solid.
    pub fn is_free(&self, point: Vec3) -> bool {
        let is_3d = self.geometry().up != Vec3::ZERO;
        !(is_3d && self.at(point).misplacement(point) > 0.0)
            && self.is_enclosed(point, 0.0)
            && self.depth_in_solids(point, 0.0).is_none()
    }

    /// The solids that have moved see a boid at `from` that goes by `path` take another path. If that
    /// hits one, this gives the least that has to be added to `path`, and the way that the solid went.
    pub(in crate::level) fn push(&self, from: Vec3, path: Vec3) -> Option<(Vec3, Vec3)> {
        let (longest, skin) = (self.level.solids.longest_push, skin(from));
        let mut hardest: Option<(Hit, Vec3)> = None;
        self.solids_along((from, Vec3::ZERO), longest + skin, |solid, point| {
            let Some(motion) = &solid.motion else { return };
            let carried = motion.carry(self.flat(from), self.geometry());
            let ray = Ray::along(point + carried, path - carried, skin);
            let Some(ray) = ray.filter(|_| carried.length() <= longest) else { return };
            let cast =
                |rise, ignores: Ignores| solid.cast(Ray { from: ray.from + rise, ..ray }, ignores);
            let Some(Hit { distance, normal }) = self.with_body(from, cast) else { return };
            let way = (normal * self.held_axes()).normalize_or_zero();
            let depth = (ray.reach - distance) * -ray.direction.dot(normal).min(0.0);
            let hit = Hit { distance: -depth / way.dot(normal).max(0.2), normal: way };
            if way != Vec3::ZERO && Hit::nearer(hardest.map(|own| own.0), Some(hit)) == Some(hit) {
                hardest = Some((hit, carried * self.held_axes()));
            }
        });
        hardest.map(|(hit, carried)| (hit.normal * (skin / 50.0 - hit.distance * 1.01), carried))
    }

    /// Whether something that moves runs into a boid that holds on to its way from one point to another.
    #[inline]
    pub fn is_run_into(&self, from: Vec3, to: Vec3) -> bool {
        let is_pushed = |(push, _): (Vec3, Vec3)| push.length() > skin(from) / 20.0;
        self.push(from, (to - from) * self.geometry().axes).is_some_and(is_pushed)
    }
}
