//! Solid shapes that boids steer round.

mod facets;

use bevy_ecs::prelude::*;
use bevy_math::{Mat3, Quat, Vec3};
use bevy_reflect::Reflect;
use bevy_transform::components::{GlobalTransform, Transform};
use fearless_simd::prelude::*;
use flock_kdtree::dispatch;

use crate::{
    level::{
        block::sweeps::Sweeps,
        kinds::obstacle::facets::Capsule,
        store::{
            bounds_index::BoundingVolume,
            motion::LastPlace,
            solids::{CAST_TOLERANCE, Hit, Ignores, Ray, Shape, Surface},
            sources::{BAD_TRANSFORM, Part, SolidKind},
        },
    },
    random,
    simd::{
        Floats,
        vectors::{Vectors, each_axis},
    },
    space::geometry::{Geometry, is_sane},
};

/// Makes an entity solid to boids: they steer round it and never pass into it.
///
/// It is centred on the entity, and moves, turns and scales with it. Sizes are in world units. In
/// a plane, the shape is cut through its centre: a sphere is a circle and a cuboid a rectangle.
///
/// On a boid or one of its descendants, it is solid to all but that boid.
///
/// When it moves it pushes boids aside, and passes over one only if that is squeezed against something
/// else. Above 120 m/s it counts as put in a new place, and pushes nothing on the way.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform, LastPlace)]
#[non_exhaustive]
#[type_path = "bevy_flock::obstacle"]
#[doc(alias("collider", "collision", "avoidance"))]
pub enum Obstacle {
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f32,
    },
    /// A box. It may be as thin as you like.
    Cuboid {
        /// Its full length along each local axis.
        size: Vec3,
    },
    /// A cylinder along local Y with round ends, as Bevy's `Capsule3d` is.
    Capsule {
        /// Its radius.
        radius: f32,
        /// The length of its straight part.
        length: f32,
    },
    /// Everything below the local XZ plane, without end.
    Plane,
}

impl SolidKind for Obstacle {
    fn parts(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> impl Iterator<Item = Result<Part, String>> {
        std::iter::once(self.shape(transform, geometry).map(|shape| (shape, None)))
    }
}

impl Obstacle {
    pub(super) fn shape(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Result<Shape, String> {
        let shape = RoundedBox::new(self, transform, geometry).ok_or(BAD_TRANSFORM)?;
        let at = transform.translation();
        let ball = match shape.core {
            Some(core) => {
                let half = shape.to_local.transpose().abs() * core + shape.rounding;
                BoundingVolume::round(geometry.locate(at), half, core.length() + shape.rounding)
            }
            // A plane has no copies, so it stays where it is in a wrapping world.
            None => BoundingVolume::new(geometry.metres(at), f32::INFINITY),
        };
        Ok((ball, Box::new(shape)))
    }
}

/// An [`Obstacle`] as it stands in one step. Every shape but the plane is a box, the core, inflated
/// by a radius, the rounding.
struct RoundedBox {
    source: Obstacle,
    rotation: Quat,
    /// The inverse of `rotation`.
    to_local: Mat3,
    /// Half the box's size, or `None` for a plane.
    core: Option<Vec3>,
    rounding: f32,
    axes: Vec3,
}

/// A box along the axes with this `half` size, in metres.
#[cfg(feature = "mesh")]
pub(super) fn box_of(half: Vec3) -> Box<dyn Surface> {
    let (source, rotation) = (Obstacle::Cuboid { size: half * 2.0 }, Quat::IDENTITY);
    let (to_local, core) = (Mat3::IDENTITY, Some(half));
    Box::new(RoundedBox { source, rotation, to_local, core, rounding: 0.0, axes: Vec3::ONE })
}

impl RoundedBox {
    /// `None` if a size is negative or anything is not finite.
    fn new(obstacle: &Obstacle, transform: GlobalTransform, geometry: &Geometry) -> Option<Self> {
        let matrix = transform.affine().matrix3;
        let scale =
            Vec3::new(matrix.x_axis.length(), matrix.y_axis.length(), matrix.z_axis.length());
        let scale = scale / geometry.settings.length_unit;
        let (core, rounding) = match *obstacle {
            Obstacle::Sphere { radius } => {
                (Some(Vec3::ZERO), radius * (scale * geometry.axes).max_element())
            }
            Obstacle::Cuboid { size } => (Some(size * scale / 2.0), 0.0),
            Obstacle::Capsule { radius, length } => (
                Some(Vec3::Y * length * scale.y / 2.0),
                radius * scale.x.max(scale.z * geometry.axes.z),
            ),
            Obstacle::Plane => (None, 0.0),
        };
        // X and Y alone fix the rotation, so this works for a shape with zero scale along Z, as a
        // sprite may have.
        let (x, y) = (Vec3::from(matrix.x_axis).try_normalize()?, Vec3::from(matrix.y_axis));
        let z = x.cross(y).try_normalize()?;
        let rotation = Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z));
        let is_size = |size: Vec3| is_sane(size) && size.cmpge(Vec3::ZERO).all();
        let is_valid = is_sane(transform.translation())
            && is_size(core.unwrap_or(Vec3::ZERO))
            && is_size(Vec3::splat(rounding));
        let to_local = Mat3::from_quat(rotation.inverse());
        let (source, axes) = (obstacle.clone(), geometry.axes);
        is_valid.then_some(Self { source, rotation, to_local, core, rounding, axes })
    }

    /// The distance and normal of the surface nearest to a point. In a 2D space the normal is
    /// projected onto the plane, and left for [`normalise_in_plane`](Self::normalise_in_plane) to
    /// normalise.
    #[inline]
    fn nearest_surface(&self, point: Vec3) -> Option<Hit> {
        let local = self.rotation.inverse() * point;
        let (distance, normal) = match self.core {
            None => (local.y, Vec3::Y),
            Some(core) => {
                let outside = local - local.clamp(-core, core);
                match outside.try_normalize() {
                    Some(normal) => (outside.length(), normal),
                    None => self.nearest_exit(local, core),
                }
            }
        };
        let hit =
            Hit { distance: distance - self.rounding, normal: self.rotation * normal * self.axes };
        if self.axes == Vec3::ONE { hit.normalised() } else { Some(hit) }
    }

    /// Returns `None` for a surface that lies flat in a 2D space, since it blocks nothing.
    #[inline]
    fn normalise_in_plane(&self, hit: Hit) -> Option<Hit> {
        if self.axes == Vec3::ONE { Some(hit) } else { hit.normalised() }
    }

    /// For a point inside the core: the signed distance and normal of the nearest face, among the
    /// faces that a boid can move towards.
    fn nearest_exit(&self, local: Vec3, core: Vec3) -> (f32, Vec3) {
        let faces = Vec3::AXES
            .into_iter()
            .filter(|&axis| (self.rotation * axis * self.axes).length_squared() > 0.25);
        let exits =
            faces.map(|axis| ((local.abs() - core).dot(axis), axis * local.dot(axis).signum()));
        exits.max_by(|(one, _), (other, _)| one.total_cmp(other)).unwrap_or((0.0, Vec3::X))
    }
}

impl Surface for RoundedBox {
    fn has_inside(&self) -> bool {
        true
    }

    /// Approximates the shape, inflated by the sweep's radius, as one box.
    fn touches(&self, sweeps: &Sweeps, centre: Vec3, _: u64) -> u64 {
        dispatch!(sweeps.simd, simd => {
            let half = Vectors::load(simd, &sweeps.path) * 0.5;
            let middle = (Vectors::load(simd, &sweeps.from) - centre + half).transformed(self.to_local);
            let half = half.transformed(self.to_local);
            let (away, span) = (each_axis!(|middle| middle.abs()), each_axis!(|half| half.abs()));
            let pad = Floats::load_array(simd, sweeps.radius) + (away.x + away.y + away.z) * 1e-5;
            let Some(core) = self.core.map(|core| core + self.rounding) else {
                return (middle.y - span.y).simd_le(pad).to_bitmask();
            };
            // Separating axis test: try each axis of the box, then its cross product with the path.
            let (size, turn) = (each_axis!(|core| pad + core), middle.cross(half));
            let gaps = away - size - span;
            let mut near = gaps.x.max(gaps.y).max(gaps.z).simd_le(0.0);
            if near.any_true() {
                near &= turn.x.abs().simd_le(size.y * span.z + size.z * span.y)
                    & turn.y.abs().simd_le(size.z * span.x + size.x * span.z)
                    & turn.z.abs().simd_le(size.x * span.y + size.y * span.x);
            }
            near.to_bitmask()
        })
    }

    fn nearest(&self, point: Vec3, reach: f32, ignores: Ignores) -> Option<Hit> {
        let hit = self.nearest_surface(point).filter(|hit| hit.distance < reach)?;
        let hit = self.normalise_in_plane(hit)?;
        hit.unless(ignores, point - hit.normal * hit.distance)
    }

    fn cast(&self, ray: &Ray, ignores: Ignores) -> Option<Hit> {
        let hit = ray.cast_at_convex(CAST_TOLERANCE, |point| self.nearest_surface(point))?;
        let hit = self.normalise_in_plane(hit)?;
        hit.unless(ignores, ray.contact(hit))
    }

    fn visit_triangles(&self, point: Vec3, reach: f32, visit: &mut dyn FnMut([Vec3; 3])) {
        let mut quad =
            |[a, b, c, d]: [Vec3; 4]| [[a, b, c], [a, c, d]].into_iter().for_each(&mut *visit);
        let Some(core) = self.core else {
            let normal = self.rotation * Vec3::Y;
            // A vertical plane is cut off well above and below the point.
            let (middle, reach) = match normal.y.abs() > 0.05 {
                true => {
                    (point - Vec3::Y * point.dot(normal) / normal.y, 1.5 * reach / normal.y.abs())
                }
                false => (point - normal * point.dot(normal), 30.0 * reach),
            };
            return quad(
                SQUARE.map(|[x, z]| middle + self.rotation * Vec3::new(x, 0.0, z) * reach),
            );
        };
        if self.rounding == 0.0 {
            for (face, side) in (0..3).flat_map(|face| [(face, 1.0), (face, -1.0)]) {
                let [out, one, other] = [0, 1, 2].map(|axis| Vec3::AXES[(face + axis) % 3] * core);
                quad(SQUARE.map(|[x, y]| self.rotation * (out * side + one * x + other * y)));
            }
            return;
        }
        let capsule = Capsule { rotation: self.rotation, core, radius: self.rounding };
        capsule.visit_quads(point, reach, &mut quad);
    }

    fn placed_at(&self, transform: GlobalTransform, geometry: &Geometry) -> Option<Shape> {
        self.source.shape(transform, geometry).ok()
    }

    fn fingerprint(&self) -> u64 {
        let size = self.core.unwrap_or(Vec3::NEG_ONE).extend(self.rounding);
        random::digest(size.to_array())
    }
}

const SQUARE: [[f32; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
