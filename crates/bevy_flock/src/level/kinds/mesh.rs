//! Triangles as obstacles.

mod floor_map;
mod floors;
mod hull;
mod placed;
pub(super) mod tree;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};
use serde::{Deserialize, Serialize, Serializer};

use crate::{
    level::{
        kinds::mesh::{placed::PlacedMesh, tree::Tree},
        store::{
            motion::LastPlace,
            solids::Shape,
            sources::{BAD_TRANSFORM, Part, SolidKind},
        },
    },
    quantity::InvalidValue,
    space::geometry::{Geometry, is_sane},
};

/// Makes triangles solid to boids, from both sides: they steer round them and never pass through.
///
/// The surface may be open or closed, at any winding. It moves, turns and scales with its entity.
/// Clones share their triangles and their index, so make one and clone it for each copy of a prop.
/// In a plane it is cut through its origin, and in [`Space::Xz`](crate::Space::Xz) floors do not count.
///
/// When it moves, it pushes boids aside. It needs the `mesh` feature.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::MeshObstacle;
/// let sail = MeshObstacle::new(vec![Vec3::ZERO, Vec3::X * 8.0, Vec3::Y * 20.0], vec![[0, 1, 2]]);
/// assert!(sail.validate().is_ok());
/// ```
#[derive(Component, Reflect, Deserialize)]
#[reflect(opaque, Component, Clone(clone_for_saving), Debug, Serialize, Deserialize)]
#[serde(from = "Triangles")]
#[require(Transform, LastPlace)]
#[type_path = "bevy_flock"]
#[doc(alias = "trimesh")]
pub struct MeshObstacle {
    source: Arc<Triangles>,
    tree: Result<Arc<Tree>, InvalidValue>,
    /// Whether it was made from its entity's mesh asset. A save then leaves its triangles out.
    pub(super) is_derived: bool,
}

/// A clone belongs to the game, even if the original was derived, so it is saved with its
/// triangles.
impl Clone for MeshObstacle {
    fn clone(&self) -> Self {
        Self { source: self.source.clone(), tree: self.tree.clone(), is_derived: false }
    }
}

fn clone_for_saving(obstacle: &MeshObstacle) -> MeshObstacle {
    MeshObstacle { is_derived: obstacle.is_derived, ..obstacle.clone() }
}

impl Serialize for MeshObstacle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.is_derived {
            true => Triangles::stand_in().serialize(serializer),
            false => self.source.serialize(serializer),
        }
    }
}

#[derive(Serialize, Deserialize, PartialEq)]
struct Triangles {
    vertices: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

impl MeshObstacle {
    /// Each triangle names three of the `vertices`, which are in the entity's own space.
    ///
    /// It builds an index, which takes a while for a whole level. If the data is
    /// [invalid](Self::validate), the plugin logs why and ignores the obstacle.
    pub fn new(vertices: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        Triangles { vertices, triangles }.into()
    }

    /// Finds the first vertex that is not finite, or index that is out of range.
    pub fn validate(&self) -> Result<(), InvalidValue> {
        self.tree.as_ref().map(drop).map_err(Clone::clone)
    }

    /// The corners of the box round it, in its entity's own space. It has none if it is empty or invalid.
    pub fn corners(&self) -> Option<(Vec3, Vec3)> {
        self.tree.as_ref().ok()?.corners
    }

    /// Its triangles, in its entity's own space and in no particular order. It has none if it is invalid.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.tree.iter().flat_map(|tree| tree.triangles.iter().copied())
    }

    /// Whether one of the two obstacles is a clone of the other.
    #[cfg(feature = "bevy_mesh")]
    pub(super) fn shares_triangles_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
    }
}

impl SolidKind for MeshObstacle {
    fn parts(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
    ) -> impl Iterator<Item = Result<Part, String>> {
        let shape = self.shape(transform, geometry, false).transpose();
        shape.into_iter().map(|shape| Ok((shape?, None)))
    }
}

impl MeshObstacle {
    /// Its shape, or `None` if it is empty. If it `is_hull`, that has an inside.
    pub(super) fn shape(
        &self,
        transform: GlobalTransform,
        geometry: &Geometry,
        is_hull: bool,
    ) -> Result<Option<Shape>, String> {
        let tree = self.tree.as_ref().map_err(InvalidValue::to_string)?;
        let Some(corners) = tree.corners else { return Ok(None) };
        let placed = PlacedMesh::new(tree.clone(), corners, transform, geometry);
        let (ball, surface) = placed.ok_or(BAD_TRANSFORM)?;
        Ok(Some(if is_hull { hull::fill(ball, surface) } else { (ball, Box::new(surface)) }))
    }
}

impl Triangles {
    /// The placeholder that a save holds for triangles that can be rebuilt from a mesh asset.
    fn stand_in() -> Self {
        Self { vertices: vec![Vec3::ZERO], triangles: Vec::new() }
    }

    fn validate(&self) -> Result<(), InvalidValue> {
        if let Some(position) = self.vertices.iter().position(|&vertex| !is_sane(vertex)) {
            let cause = format!("{} is not finite, or is beyond 10¹²", self.vertices[position]);
            return Err(InvalidValue::new(format!("vertices.{position}"), cause));
        }
        let (count, indices) = (self.vertices.len(), self.triangles.as_flattened());
        match indices.iter().position(|&index| index as usize >= count) {
            Some(position) => Err(InvalidValue::new(
                format!("triangles.{}", position / 3),
                format!("it names vertex {}, but there are only {count}", indices[position]),
            )),
            None => Ok(()),
        }
    }
}

impl From<Triangles> for MeshObstacle {
    fn from(source: Triangles) -> Self {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| source.vertices[index as usize]);
        let tree =
            source.validate().map(|()| Tree::new(source.triangles.iter().map(corners).collect()));
        let is_derived = source == Triangles::stand_in();
        Self { source: Arc::new(source), tree: tree.map(Arc::new), is_derived }
    }
}

impl std::fmt::Debug for MeshObstacle {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "MeshObstacle({} triangles)", self.source.triangles.len())
    }
}
