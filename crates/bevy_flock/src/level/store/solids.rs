//! What every solid can tell, whatever its shape, and all the solids together.

use std::any::TypeId;

use bevy_ecs::entity::Entity;
use bevy_math::{Affine3A, I64Vec3, Vec3};
use bevy_platform::collections::HashSet;

use crate::{
    level::{
        block::sweeps::Sweeps,
        store::{
            ball_index::{Ball, BallIndex},
            motion::Motion,
        },
    },
    space::geometry::Geometry,
};

/// The gap that a boid at `point` is stopped at. Far from the origin it is wider, since rounding
/// alone could cross a centimetre.
#[inline]
pub(in crate::level) fn skin(point: Vec3) -> f32 {
    (point.abs().max_element() * 1e-6).max(0.01)
}

/// A surface that was met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hit {
    /// How far away it is. From inside a solid, it is negative.
    pub distance: f32,
    /// The way that it faces.
    pub normal: Vec3,
}

impl Hit {
    #[inline]
    pub(in crate::level) fn normalised(self) -> Option<Self> {
        Some(Self { normal: self.normal.try_normalize()?, ..self })
    }

    /// A tie goes by the normals, so that the order in which solids are found does not matter.
    #[inline]
    pub(in crate::level) fn nearer(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let rank = |own: &Self| (own.distance, own.normal.to_array().map(f32::to_bits));
        match (one, other) {
            (Some(one), Some(other)) => Some(if rank(&other) < rank(&one) { other } else { one }),
            _ => one.or(other),
        }
    }
}

/// A sum of vectors over solids, which comes out the same in any order.
#[derive(Clone, Copy, Default)]
pub(crate) struct ExactSum(I64Vec3);

impl ExactSum {
    const UNIT: f32 = (1 << 24) as f32;

    #[inline]
    pub fn add(&mut self, vector: Vec3) {
        self.0 = self.0.wrapping_add((vector * Self::UNIT).as_i64vec3());
    }

    #[inline]
    pub fn total(self) -> Vec3 {
        self.0.as_vec3() / Self::UNIT
    }
}

pub(in crate::level) const SLACK: f32 = 0.1;

/// The path of a ball whose radius is the `clearance`.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub from: Vec3,
    pub direction: Vec3,
    pub reach: f32,
    pub clearance: f32,
}

impl Ray {
    #[inline]
    pub(in crate::level) fn along(from: Vec3, path: Vec3, clearance: f32) -> Option<Self> {
        Some(Self { from, direction: path.try_normalize()?, reach: path.length(), clearance })
    }

    /// The first hit on a convex shape, where advancing to the tangent plane never steps past the
    /// surface. `nearest` gives the shape's surface as seen from a point. The ray stops once it is within
    /// its clearance and this share more, which is usually [`SLACK`].
    #[inline]
    pub(in crate::level) fn at_convex(
        &self,
        slack: f32,
        nearest: impl Fn(Vec3) -> Option<Hit>,
    ) -> Option<Hit> {
        let mut travel = 0.0;
        for turns_left in (0..12).rev() {
            let Hit { distance, normal } = nearest(self.from + self.direction * travel)?;
            let (gap, approach) = (distance - self.clearance, -normal.dot(self.direction));
            if approach <= 0.0 {
                return None;
            } else if gap <= self.clearance.abs() * slack || turns_left == 0 {
                return (travel < self.reach).then_some(Hit { distance: travel, normal });
            }
            travel += gap / approach;
            if travel >= self.reach {
                return None;
            }
        }
        None
    }

    /// The point of the surface that it touches at a hit.
    #[inline]
    pub(in crate::level) fn contact(&self, hit: Hit) -> Vec3 {
        self.from + self.direction * hit.distance - hit.normal * self.clearance
    }
}

/// Tells from a point of a surface, and the normal of its face, whether to pass over it.
pub(crate) type Ignores<'a> = Option<&'a dyn Fn(Vec3, Vec3) -> bool>;

/// The shape of one solid as it stands. Points are from its centre, and normals are along the axes in use.
pub(crate) trait Surface: Send + Sync {
    /// Whether a point can be inside it. If not, it is only a sheet, open or closed.
    fn has_inside(&self) -> bool;

    /// The clearance of the thickest ray that is cheap to cast at it.
    fn thickest_ray(&self) -> f32 {
        f32::INFINITY
    }

    /// Those of these lanes whose sweeps may touch it, if it is at `centre`. It may add others.
    fn touches(&self, sweeps: &Sweeps, centre: Vec3, lanes: u64) -> u64;

    /// Its nearest part, if that is within `reach`.
    fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit>;

    /// What a ray hits first.
    fn cast(&self, ray: &Ray, ignores: Ignores) -> Option<Hit>;

    /// Visits triangles that cover all of it within `reach` of the upright line through a point.
    fn facets(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 3]));

    /// A number that differs between shapes.
    fn fingerprint(&self) -> u64;
}

pub(in crate::level) struct Solid {
    pub ball: Ball,
    pub surface: Box<dyn Surface>,
    /// The boid that it is on or is a part of, to which it is no obstacle.
    pub owner: Option<Entity>,
    /// Its entity's transform, in world units.
    pub place: Affine3A,
    /// How it has moved since the last step, if it has.
    pub motion: Option<Motion>,
    /// Whether routes go round it. It is kept up only while there are some.
    pub is_fixture: bool,
}

impl Solid {
    /// Whether its ball is within `margin` of a path, unless it is the body of one of these `boids`.
    #[inline]
    pub fn is_along(&self, boids: [Entity; 2], (from, path): (Vec3, Vec3), margin: f32) -> bool {
        let offset = self.ball.centre - from;
        let gap =
            offset - path * (offset.dot(path) / path.length_squared().max(1e-30)).clamp(0.0, 1.0);
        // A ray stops a little short of its clearance.
        let most = self.ball.radius + margin * 1.2;
        gap.length_squared() <= most * most
            && self.owner.is_none_or(|owner| !boids.contains(&owner))
    }

    #[inline]
    pub fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit> {
        let point = point - self.ball.centre;
        self.centred(ignores, |ignores| self.surface.nearest(point, reach, ignores))
    }

    #[inline]
    pub fn cast(&self, ray: Ray, ignores: Ignores) -> Option<Hit> {
        let ray = Ray { from: ray.from - self.ball.centre, ..ray };
        self.centred(ignores, |ignores| self.surface.cast(&ray, ignores))
    }

    #[inline]
    fn centred(&self, ignores: Ignores, ask: impl FnOnce(Ignores) -> Option<Hit>) -> Option<Hit> {
        match ignores {
            None => ask(None),
            Some(ignores) => ask(Some(&|point, face| ignores(point + self.ball.centre, face))),
        }
    }
}

/// An entity, and the type of the component that makes it solid.
pub(in crate::level) type SolidKey = (Entity, TypeId);

#[derive(Default)]
pub(in crate::level) struct Solids {
    pub index: BallIndex<SolidKey, Solid>,
    /// Those that have come, gone or been placed again since the last step.
    pub touched: HashSet<SolidKey>,
    /// Those that were touched before this step.
    pub last_touched: Vec<SolidKey>,
    /// Those that have a motion in this step.
    pub moved: Vec<SolidKey>,
    /// The farthest that a solid pushes a boid in this step. It is zero if none has moved.
    pub longest_push: f32,
}

impl Solids {
    /// Calls `visit` with each solid that may be within `margin` of a path, but for the bodies of
    /// these `boids`, and with the path's start, shifted to the solid's side of a wrapping edge.
    #[inline]
    pub fn along(
        &self,
        geometry: &Geometry,
        boids: [Entity; 2],
        (from, path): (Vec3, Vec3),
        margin: f32,
        mut visit: impl FnMut(&Solid, Vec3),
    ) {
        let reach = path.length() / 2.0 + margin * 1.2;
        self.index.near(geometry, from + path / 2.0, reach, |solid, shift| {
            if solid.is_along(boids, (from + shift, path), margin) {
                visit(solid, from + shift);
            }
        });
    }

    /// What a ray hits first, among the solids that `count`.
    #[inline]
    pub fn cast(
        &self,
        geometry: &Geometry,
        boids: [Entity; 2],
        ray: Ray,
        counts: fn(&Solid) -> bool,
        ignores: Ignores,
    ) -> Option<Hit> {
        let (path, mut first) = ((ray.from, ray.direction * ray.reach), None);
        self.along(geometry, boids, path, ray.clearance, |solid, from| {
            if counts(solid) {
                first = Hit::nearer(first, solid.cast(Ray { from, ..ray }, ignores));
            }
        });
        first
    }
}
