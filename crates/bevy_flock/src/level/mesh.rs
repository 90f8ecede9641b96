//! Triangles as obstacles.

pub(crate) mod placed;
mod tree;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;
use serde::{Deserialize, Serialize};

use crate::{level::mesh::tree::Tree, quantity::InvalidValue, space::geometry::is_sane};

/// Makes triangles solid to boids, from both sides: they steer round them and never pass through.
///
/// The surface may be open or closed, at any winding. It moves, turns and scales with its entity.
/// Clones share their triangles and their index, so make one and clone it for each copy of a prop.
/// In a plane it is cut through its origin, and in [`Space::Xz`](crate::Space::Xz) floors do not count.
///
/// It needs the `mesh` feature.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::MeshObstacle;
/// let sail = MeshObstacle::new(vec![Vec3::ZERO, Vec3::X * 8.0, Vec3::Y * 20.0], vec![[0, 1, 2]]);
/// assert!(sail.validate().is_ok());
/// ```
#[derive(Component, Reflect, Serialize, Deserialize, Clone)]
#[reflect(opaque, Component, Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Triangles", into = "Triangles")]
#[require(Transform)]
#[type_path = "bevy_flock"]
#[doc(alias = "trimesh")]
pub struct MeshObstacle(Arc<(Triangles, Result<Tree, InvalidValue>)>);

#[derive(Serialize, Deserialize, Clone)]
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
        self.tree().map(drop).map_err(Clone::clone)
    }

    /// The corners of the box round it, in its entity's own space. It has none if it is empty or invalid.
    pub fn corners(&self) -> Option<(Vec3, Vec3)> {
        self.tree().ok()?.corners
    }

    fn tree(&self) -> Result<&Tree, &InvalidValue> {
        self.0.1.as_ref()
    }
}

impl Triangles {
    fn validate(&self) -> Result<(), InvalidValue> {
        if let Some(place) = self.vertices.iter().position(|&vertex| !is_sane(vertex)) {
            let cause = format!("{} is not finite, or is beyond 10¹²", self.vertices[place]);
            return Err(InvalidValue::new(format!("vertices.{place}"), cause));
        }
        let (count, indices) = (self.vertices.len(), self.triangles.as_flattened());
        match indices.iter().position(|&index| index as usize >= count) {
            Some(place) => Err(InvalidValue::new(
                format!("triangles.{}", place / 3),
                format!("it names vertex {}, but there are only {count}", indices[place]),
            )),
            None => Ok(()),
        }
    }
}

impl From<Triangles> for MeshObstacle {
    fn from(all: Triangles) -> Self {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| all.vertices[index as usize]);
        let tree = all.validate().map(|()| Tree::new(all.triangles.iter().map(corners).collect()));
        Self(Arc::new((all, tree)))
    }
}

impl From<MeshObstacle> for Triangles {
    fn from(obstacle: MeshObstacle) -> Self {
        obstacle.0.0.clone()
    }
}

impl std::fmt::Debug for MeshObstacle {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "MeshObstacle({} triangles)", self.0.0.triangles.len())
    }
}
