//! The obstacles of all kinds, as they stand now.

use bevy_ecs::{prelude::*, system::SystemParam};

#[cfg(feature = "mesh")]
use crate::level::mesh::MeshObstacle;
use crate::{
    boids::places::Places,
    level::{obstacle::Obstacle, solid::Solid},
    space::geometry::Geometry,
};

#[derive(SystemParam)]
pub(crate) struct Solids<'w, 's> {
    primitives: Query<'w, 's, (Entity, &'static Obstacle)>,
    #[cfg(feature = "mesh")]
    meshes: Query<'w, 's, (Entity, &'static MeshObstacle)>,
    places: Places<'w, 's>,
}

impl Solids<'_, '_> {
    pub fn is_empty(&self) -> bool {
        #[cfg(feature = "mesh")]
        if !self.meshes.is_empty() {
            return false;
        }
        self.primitives.is_empty()
    }

    /// Each obstacle, or what is wrong with it.
    pub fn iter(
        &self,
        geometry: &Geometry,
    ) -> impl Iterator<Item = Result<Solid, (Entity, String)>> {
        let fault =
            |entity| (entity, "its size or transform is negative, flat or not finite".to_owned());
        let place =
            |entity| (self.places.carrier(entity), self.places.stepped(entity).unwrap_or_default());
        let all = self.primitives.iter().map(move |(entity, obstacle)| {
            let (owner, transform) = place(entity);
            Solid::new(owner, obstacle, transform, geometry).ok_or_else(|| fault(entity))
        });
        #[cfg(feature = "mesh")]
        let all = all.chain(self.meshes.iter().filter_map(move |(entity, mesh)| {
            let (owner, transform) = place(entity);
            match mesh.validate() {
                Ok(()) => mesh.corners().map(|_| {
                    Solid::of_mesh(owner, mesh, transform, geometry).ok_or_else(|| fault(entity))
                }),
                Err(error) => Some(Err((entity, error.to_string()))),
            }
        }));
        all
    }
}
