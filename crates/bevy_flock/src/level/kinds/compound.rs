//! A solid of several parts, as the colliders of a physics engine are.

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};

use crate::{
    level::{
        kinds::{mesh::MeshObstacle, obstacle::Obstacle},
        store::{
            motion::LastPlace,
            sources::{Part, SolidKind},
        },
    },
    space::geometry::Geometry,
};

/// Makes an entity solid with any number of shapes, meshes, convex hulls and polygons. They move,
/// turn and scale with it. It needs the `mesh` feature.
///
/// Each part is added with its `place` in the entity's own space, and acts as if it were on a child
/// with that transform.
///
/// ```
/// # use bevy::{math::Affine3A, prelude::*};
/// # use bevy_flock::full_prelude::*;
/// let mut tree = CompoundObstacle::default();
/// tree.add_shape(Affine3A::IDENTITY, Obstacle::Capsule { radius: 0.4, length: 6.0 });
/// tree.add_shape(Affine3A::from_translation(Vec3::Y * 5.0), Obstacle::Sphere { radius: 2.5 });
/// ```
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Default)]
#[require(Transform, LastPlace)]
#[type_path = "bevy_flock"]
#[doc(alias("collider", "convex hull", "polygon", "height field"))]
pub struct CompoundObstacle {
    parts: Vec<(Affine3A, PartShape)>,
}

#[derive(Reflect, Clone, Debug)]
#[type_path = "bevy_flock"]
enum PartShape {
    Shape(Obstacle),
    Mesh(MeshObstacle),
    Hull(MeshObstacle),
}

impl CompoundObstacle {
    /// Adds a ball, a box, a capsule or a plane.
    pub fn add_shape(&mut self, place: Affine3A, shape: Obstacle) {
        self.parts.push((place, PartShape::Shape(shape)));
    }

    /// Adds a surface with no inside, such as a height field.
    pub fn add_mesh(&mut self, place: Affine3A, mesh: MeshObstacle) {
        self.parts.push((place, PartShape::Mesh(mesh)));
    }

    /// Adds a closed, convex mesh together with its inside, which no animal starts or stays in.
    pub fn add_hull(&mut self, place: Affine3A, hull: MeshObstacle) {
        self.parts.push((place, PartShape::Hull(hull)));
    }

    /// Adds a convex polygon with its inside, for [`Space::Xy`](crate::Space::Xy). The `corners` are
    /// in order, either way round.
    pub fn add_polygon(&mut self, place: Affine3A, corners: &[Vec2]) {
        let count = corners.len() as u32;
        let prism = corners.iter().flat_map(|corner| [corner.extend(-1.0), corner.extend(1.0)]);
        let prism: Vec<Vec3> = prism.collect();
        let side = |corner: u32| {
            let [here, next] = [corner, (corner + 1) % count].map(|corner| 2 * corner);
            [[here, next, next + 1], [here, next + 1, here + 1]]
        };
        self.add_hull(place, MeshObstacle::new(prism, (0..count).flat_map(side).collect()));
    }

    /// The triangles of its meshes, hulls and polygons, in its entity's own space, for drawing.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let meshes = self.parts.iter().filter_map(|(place, shape)| match shape {
            PartShape::Mesh(mesh) | PartShape::Hull(mesh) => Some((place, mesh)),
            PartShape::Shape(_) => None,
        });
        meshes.flat_map(|(place, mesh)| {
            mesh.triangles().map(|corners| corners.map(|corner| place.transform_point3(corner)))
        })
    }

    /// Its other parts, each with its place, for drawing.
    pub fn shapes(&self) -> impl Iterator<Item = (Affine3A, &Obstacle)> {
        self.parts.iter().filter_map(|(place, shape)| match shape {
            PartShape::Shape(shape) => Some((*place, shape)),
            _ => None,
        })
    }
}

impl SolidKind for CompoundObstacle {
    const NOUN: &str = "a part of obstacle";

    fn parts(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> impl Iterator<Item = Result<Part, String>> {
        self.parts.iter().filter_map(move |&(offset, ref shape)| {
            let place = (transform.affine() * offset).into();
            let shape = match shape {
                PartShape::Shape(shape) => shape.shape(place, geometry),
                PartShape::Mesh(mesh) => mesh.shape(place, geometry, false).transpose()?,
                PartShape::Hull(hull) => hull.shape(place, geometry, true).transpose()?,
            };
            Some(shape.map(|shape| (shape, Some(offset))))
        })
    }
}
