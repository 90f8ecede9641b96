//! The geometry of one obstacle.

use bevy_ecs::entity::Entity;
use bevy_math::{Mat3, Quat, Vec3};
use bevy_transform::components::GlobalTransform;

#[cfg(feature = "mesh")]
use crate::level::mesh::{MeshObstacle, placed::PlacedMesh};
use crate::{
    level::obstacle::Obstacle,
    space::geometry::{Geometry, is_sane},
};

/// An obstacle in metres. Every bounded primitive is a box with a rounded skin of some thickness.
#[derive(Clone)]
pub(crate) struct Solid {
    /// The boid that it is on or is a part of, to which it is no obstacle.
    pub owner: Option<Entity>,
    pub centre: Vec3,
    rotation: Quat,
    /// Half the box's size, or `None` for a plane.
    core: Option<Vec3>,
    rounding: f32,
    axes: Vec3,
    /// If it has triangles, the box is only a ball that holds them.
    #[cfg(feature = "mesh")]
    mesh: Option<Box<PlacedMesh>>,
}

impl Solid {
    /// `None` if a size is negative or anything is not finite.
    pub fn new(
        owner: Option<Entity>,
        obstacle: &Obstacle,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Option<Self> {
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
        // Two axes fix the rotation, so a shape that is scaled flat along Z, as sprites may be, has one.
        let (x, y) = (Vec3::from(matrix.x_axis).try_normalize()?, Vec3::from(matrix.y_axis));
        let z = x.cross(y).try_normalize()?;
        let rotation = Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z));
        let is_size = |size: Vec3| is_sane(size) && size.cmpge(Vec3::ZERO).all();
        let is_valid = is_sane(transform.translation())
            && is_size(core.unwrap_or(Vec3::ZERO))
            && is_size(Vec3::splat(rounding));
        is_valid.then(|| Self {
            owner,
            // A plane has no copies, so it stays where it is in a wrapping world.
            centre: if core.is_some() {
                geometry.locate(transform.translation())
            } else {
                geometry.metres(transform.translation())
            },
            rotation,
            core,
            rounding,
            axes: geometry.axes,
            #[cfg(feature = "mesh")]
            mesh: None,
        })
    }

    /// `None` if it has no triangles, or its transform is flat or not finite.
    #[cfg(feature = "mesh")]
    pub fn of_mesh(
        owner: Option<Entity>,
        mesh: &MeshObstacle,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> Option<Self> {
        let (mesh, centre) = PlacedMesh::new(mesh, transform, geometry)?;
        let (centre, axes, core) = (geometry.locate(centre), geometry.axes, Some(Vec3::ZERO));
        let (rounding, mesh) = (mesh.radius, Some(Box::new(mesh)));
        Some(Self { owner, centre, rotation: Quat::IDENTITY, core, rounding, axes, mesh })
    }

    /// Whether it is a surface, with no inside.
    pub fn is_hollow(&self) -> bool {
        #[cfg(feature = "mesh")]
        return self.mesh.is_some();
        #[cfg(not(feature = "mesh"))]
        false
    }

    /// As [`surface`](Self::surface), for a hollow one too. Beyond `reach` the distance may be infinite.
    #[cfg_attr(not(feature = "mesh"), expect(unused_variables))]
    pub fn surface_within(&self, point: Vec3, reach: f32) -> (f32, Vec3) {
        #[cfg(feature = "mesh")]
        if let Some(mesh) = &self.mesh {
            let found =
                mesh.surface(point - self.centre, reach).and_then(|own| self.flattened(own));
            return found.unwrap_or((f32::INFINITY, Vec3::ZERO));
        }
        self.surface(point)
    }

    /// Brings a normal into the space. A surface that lies flat in a 2D space is in nobody's way.
    fn flattened(&self, (distance, normal): (f32, Vec3)) -> Option<(f32, Vec3)> {
        Some((distance, (normal * self.axes).try_normalize()?))
    }

    /// The radius of a ball that holds it, or `None` for a plane.
    pub fn radius(&self) -> Option<f32> {
        Some(self.core?.length() + self.rounding)
    }

    /// The distance from `point` to the surface of one that is not hollow, negative inside, and the way out.
    pub fn surface(&self, point: Vec3) -> (f32, Vec3) {
        let local = self.rotation.inverse() * (point - self.centre);
        let (distance, normal) = match self.core {
            None => (local.y, Vec3::Y),
            Some(core) => {
                let outside = local - local.clamp(-core, core);
                match outside.try_normalize() {
                    Some(normal) => (outside.length(), normal),
                    None => self.way_out(local, core),
                }
            }
        };
        self.flattened((distance - self.rounding, self.rotation * normal))
            .unwrap_or((f32::INFINITY, Vec3::ZERO))
    }

    /// The nearest face of the core, from inside it, among those that a boid can move towards.
    fn way_out(&self, local: Vec3, core: Vec3) -> (f32, Vec3) {
        let faces = Vec3::AXES
            .into_iter()
            .filter(|&axis| (self.rotation * axis * self.axes).length_squared() > 0.25);
        let exits =
            faces.map(|axis| ((local.abs() - core).dot(axis), axis * local.dot(axis).signum()));
        exits.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Vec3::X))
    }

    /// How far a ray goes before it is within `clearance` of the surface, if less than `reach`,
    /// and the normal there.
    pub fn cast(
        &self,
        from: Vec3,
        direction: Vec3,
        reach: f32,
        clearance: f32,
    ) -> Option<(f32, Vec3)> {
        #[cfg(feature = "mesh")]
        if let Some(mesh) = &self.mesh {
            let (travel, normal) = mesh.cast(from - self.centre, direction, reach, clearance)?;
            return self.flattened((travel, normal)).or(Some((travel, -direction)));
        }
        cast_at_convex(|point| self.surface(point), from, direction, reach, clearance)
    }
}

/// [`Solid::cast`] for a convex shape, where advancing to the tangent plane never steps past the surface.
#[inline]
pub(crate) fn cast_at_convex(
    surface: impl Fn(Vec3) -> (f32, Vec3),
    from: Vec3,
    direction: Vec3,
    reach: f32,
    clearance: f32,
) -> Option<(f32, Vec3)> {
    let mut travel = 0.0;
    for turns_left in (0..12).rev() {
        let (distance, normal) = surface(from + direction * travel);
        let (gap, approach) = (distance - clearance, -normal.dot(direction));
        if approach <= 0.0 {
            return None;
        } else if gap <= clearance.abs() * 0.1 || turns_left == 0 {
            return (travel < reach).then_some((travel, normal));
        }
        travel += gap / approach;
        if travel >= reach {
            return None;
        }
    }
    None
}
