//! The queries that every solid answers, whatever its shape, and the set of all solids.

use std::any::TypeId;

use bevy_ecs::entity::Entity;
use bevy_math::{Affine3A, I64Vec3, Vec3};
use bevy_platform::collections::HashSet;
use bevy_transform::components::GlobalTransform;

use crate::{
    level::{
        block::sweeps::Sweeps,
        store::{
            bounds_index::{BoundingVolume, BoundsIndex},
            changes::Changes,
            layers::{Exempt, SolidLayers},
            motion::Motion,
        },
    },
    simd::LANES,
    space::geometry::Geometry,
};

/// A surface that a query found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hit {
    /// The distance to the surface. It is negative from inside a solid.
    pub distance: f32,
    /// The direction that the surface faces.
    pub normal: Vec3,
}

impl Hit {
    #[inline]
    pub(in crate::level) fn normalised(self) -> Option<Self> {
        Some(Self { normal: self.normal.try_normalize()?, ..self })
    }

    /// The hit, unless it is on a face that is ignored at the point of `contact`.
    #[inline]
    pub(in crate::level) fn unless(self, ignores: Ignores, contact: Vec3) -> Option<Self> {
        (!ignores.is_some_and(|ignores| ignores(contact, self.normal))).then_some(self)
    }

    /// The nearer of two hits. A tie is broken by the normals, so that the order in which solids
    /// are found does not matter.
    #[inline]
    pub(in crate::level) fn nearer(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let rank = |hit: &Self| (hit.distance, hit.normal.to_array().map(f32::to_bits));
        match (one, other) {
            (Some(one), Some(other)) => Some(if rank(&other) < rank(&one) { other } else { one }),
            _ => one.or(other),
        }
    }
}

/// A fixed-point sum of vectors, which comes out the same in whatever order solids are found.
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

/// How far short of its clearance a cast may stop, as a fraction of that clearance.
pub(in crate::level) const CAST_TOLERANCE: f32 = 0.1;

/// A ray may stop at up to this many times its clearance from a solid.
pub(in crate::level) const RAY_SLACK: f32 = 1.2;

/// A sphere cast: the path of a ball whose radius is the `clearance`.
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

    /// The first hit on a convex shape, by conservative advancement: moving up to the tangent plane
    /// never passes the surface. `nearest` gives the surface nearest to a point. The ray stops once
    /// the gap beyond its clearance is at most `tolerance` times that clearance. The usual
    /// tolerance is [`CAST_TOLERANCE`].
    #[inline]
    pub(in crate::level) fn cast_at_convex(
        &self,
        tolerance: f32,
        nearest: impl Fn(Vec3) -> Option<Hit>,
    ) -> Option<Hit> {
        let mut travel = 0.0;
        for iterations_left in (0..12).rev() {
            let Hit { distance, normal } = nearest(self.from + self.direction * travel)?;
            let (gap, approach) = (distance - self.clearance, -normal.dot(self.direction));
            if approach <= 0.0 {
                return None;
            } else if gap <= self.clearance.abs() * tolerance || iterations_left == 0 {
                return (travel < self.reach).then_some(Hit { distance: travel, normal });
            }
            travel += gap / approach;
            if travel >= self.reach {
                return None;
            }
        }
        None
    }

    /// The point of the surface that the ray's ball touches at a hit.
    #[inline]
    pub(in crate::level) fn contact(&self, hit: Hit) -> Vec3 {
        self.from + self.direction * hit.distance - hit.normal * self.clearance
    }
}

/// An upright cylinder that hangs from a point, in which a walker looks for its floor.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "mesh"), allow(dead_code, reason = "only meshes have floor maps"))]
pub(crate) struct Column {
    pub reach: f32,
    pub depth: f32,
    /// The steepest face that counts as a floor, as rise over run.
    pub max_slope: f32,
}

/// An optional filter for faces. Given a point on a surface and the normal there, it returns
/// whether a query should ignore that face.
pub(crate) type Ignores<'a> = Option<&'a dyn Fn(Vec3, Vec3) -> bool>;

/// The shape of one solid as it stands. Points are relative to its centre, and normals lie along
/// the axes in use.
pub(crate) trait Surface: Send + Sync {
    /// Whether a point can be inside the shape. A mesh has no inside: it is hollow, whether open or
    /// closed.
    fn has_inside(&self) -> bool;

    /// The clearance of the thickest ray that is cheap to cast at the shape.
    fn thickest_ray(&self) -> f32 {
        f32::INFINITY
    }

    /// The `lanes` whose sweeps may touch the shape, placed at `centre`. The result may also have
    /// bits set that are not in `lanes`.
    fn touches(&self, sweeps: &Sweeps, centre: Vec3, lanes: u64) -> u64;

    /// The nearest part of the surface, if any is within `reach`.
    fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit>;

    /// What a ray hits first.
    fn cast(&self, ray: &Ray, ignores: Ignores) -> Option<Hit>;

    /// Whether the shape knows, without a search, that it has only unbroken floors within `reach` of the vertical through
    /// a point. If so, it gives that answer for every point within `spread` too.
    fn is_all_floor(&self, (_point, _spread): (Vec3, f32), _reach: f32, _max_slope: f32) -> bool {
        false
    }

    /// The first floor on the axis of a column, if any. It is `None` unless the shape [is all
    /// floor](Self::is_all_floor) within the column's reach.
    fn open_floor(&self, _top: Vec3, _column: Column) -> Option<Option<Hit>> {
        None
    }

    /// [`open_floor`](Self::open_floor) for some lanes. It puts each hit in `nearest` unless that has a nearer
    /// one, and returns the lanes that have an answer.
    fn open_floors(
        &self,
        _tops: (&[Vec3; LANES], u64),
        _column: Column,
        _nearest: &mut [Option<Hit>; LANES],
    ) -> u64 {
        0
    }

    /// Visits triangles that cover all of the surface within `reach` of the vertical line through a
    /// point.
    fn visit_triangles(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 3]));

    /// The same shape under another transform, with its bounds.
    fn placed_at(&self, transform: GlobalTransform, geometry: &Geometry) -> Option<Shape>;

    /// A hash of the shape.
    fn fingerprint(&self) -> u64;
}

/// A surface, and the bounds whose centre it is relative to.
pub(crate) type Shape = (BoundingVolume, Box<dyn Surface>);

/// Where routes take a solid to be.
pub(in crate::level) enum Rest {
    /// Where it is.
    Here,
    /// At this transform close by, about which it shakes.
    Anchored(Box<(Affine3A, Shape)>),
    /// Nowhere, since it moves or is attached to a boid. Walkers steer round it by themselves.
    Moving,
}

pub(in crate::level) struct Solid {
    pub ball: BoundingVolume,
    pub surface: Box<dyn Surface>,
    pub entity: Entity,
    /// The boid that the solid is on or is a part of. The solid is no obstacle to that boid.
    pub owner: Option<Entity>,
    pub layers: SolidLayers,
    /// Its entity's transform, in world units.
    pub place: Affine3A,
    /// For one of several parts of its entity, the transform within that.
    pub offset: Option<Box<Affine3A>>,
    /// How it has moved since the last step, if it has.
    pub motion: Option<Motion>,
    /// It is kept up to date only while there are routes.
    pub rest: Rest,
}

impl Solid {
    #[inline]
    pub fn is_left_out_of_routes(&self) -> bool {
        matches!(self.rest, Rest::Moving)
    }

    /// Whether the solid's ball is within `margin` of a path. Always false for one that is exempt.
    #[inline]
    pub fn is_along(&self, exempt: Exempt, (from, path): (Vec3, Vec3), margin: f32) -> bool {
        let offset = self.ball.centre - from;
        let gap =
            offset - path * (offset.dot(path) / path.length_squared().max(1e-30)).clamp(0.0, 1.0);
        let max_gap = self.ball.radius + margin * RAY_SLACK;
        gap.length_squared() <= max_gap * max_gap && self.stops(exempt)
    }

    #[inline]
    pub fn stops(&self, exempt: Exempt) -> bool {
        self.layers.stop(exempt.layers)
            && self.owner.is_none_or(|owner| !exempt.boids.contains(&owner))
    }

    #[inline]
    pub fn is_all_floor(&self, (point, spread): (Vec3, f32), reach: f32, max_slope: f32) -> bool {
        self.surface.is_all_floor((point - self.ball.centre, spread), reach, max_slope)
    }

    #[inline]
    pub fn open_floor(&self, top: Vec3, column: Column) -> Option<Option<Hit>> {
        self.surface.open_floor(top - self.ball.centre, column)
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

    /// Runs a query in the shape's centred space, while `ignores` still gets points in the level's
    /// space.
    #[inline]
    fn centred(&self, ignores: Ignores, ask: impl FnOnce(Ignores) -> Option<Hit>) -> Option<Hit> {
        match ignores {
            None => ask(None),
            Some(ignores) => ask(Some(&|point, face| ignores(point + self.ball.centre, face))),
        }
    }
}

/// An entity, the type of the component that puts it in the level, and the number of one of its parts.
pub(in crate::level) type PartKey = (Entity, TypeId, u32);

#[derive(Default)]
pub(in crate::level) struct Solids {
    pub index: BoundsIndex<PartKey, Solid>,
    /// The solids that have been added or placed again since the last step, and one for each entity
    /// that has lost all its parts.
    pub touched: HashSet<PartKey>,
    /// The contents of `touched` when this step began.
    pub last_touched: Vec<PartKey>,
    /// The solids that have a [`Motion`] in this step.
    pub moved: Vec<PartKey>,
    /// The farthest that a solid pushes a boid in this step. It is zero if none has moved.
    pub longest_push: f32,
    /// Whether routes leave some solid out as [`Rest::Moving`].
    pub is_any_left_out: bool,
}

impl Solids {
    pub fn insert(&mut self, key: PartKey, solid: Solid, changes: &mut Changes) {
        self.replace(key, Some(solid), changes);
        self.touched.insert(key);
    }

    /// Returns whether there was such a solid.
    pub fn remove(&mut self, key: PartKey, changes: &mut Changes) -> bool {
        self.touched.remove(&key);
        self.replace(key, None, changes)
    }

    fn replace(&mut self, key: PartKey, solid: Option<Solid>, changes: &mut Changes) -> bool {
        let former = self.index.set(key, solid.map(|solid| (solid.ball, solid)));
        if let Some(former) = former.as_ref().filter(|former| !former.is_left_out_of_routes()) {
            changes.add(former.ball);
        }
        former.is_some()
    }

    /// Calls `visit` with each solid that may be within `margin` of a path, and with the path's
    /// start, shifted to the solid's side of a wrapping edge.
    #[inline]
    pub fn along(
        &self,
        geometry: &Geometry,
        exempt: Exempt,
        (from, path): (Vec3, Vec3),
        margin: f32,
        mut visit: impl FnMut(&Solid, Vec3),
    ) {
        let reach = path.length() / 2.0 + margin * RAY_SLACK;
        self.index.near(geometry, from + path / 2.0, reach, |solid, shift| {
            if solid.is_along(exempt, (from + shift, path), margin) {
                visit(solid, from + shift);
            }
        });
    }

    /// What a ray hits first, among the solids that pass the `filter`.
    #[inline]
    pub fn cast(
        &self,
        geometry: &Geometry,
        exempt: Exempt,
        ray: Ray,
        filter: fn(&Solid) -> bool,
        ignores: Ignores,
    ) -> Option<Hit> {
        self.cast_with(geometry, exempt, ray, |solid, ray| {
            filter(solid).then(|| solid.cast(ray, ignores))?
        })
    }

    /// The nearest of the hits that `cast` gives for the solids along a ray.
    #[inline]
    pub fn cast_with(
        &self,
        geometry: &Geometry,
        exempt: Exempt,
        ray: Ray,
        cast: impl Fn(&Solid, Ray) -> Option<Hit>,
    ) -> Option<Hit> {
        let (path, mut first) = ((ray.from, ray.direction * ray.reach), None);
        self.along(geometry, exempt, path, ray.clearance, |solid, from| {
            first = Hit::nearer(first, cast(solid, Ray { from, ..ray }));
        });
        first
    }
}
