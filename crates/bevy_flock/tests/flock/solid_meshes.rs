//! Bevy's own meshes as obstacles.

use bevy::prelude::*;
use bevy_flock::{MeshObstacle, SolidMeshes};

use crate::sim::Sim;

pub fn with_meshes() -> Sim {
    let mut sim = Sim::new();
    sim.init_asset::<Mesh>();
    sim
}

pub fn add_mesh(sim: &mut Sim, mesh: impl Into<Mesh>) -> Mesh3d {
    Mesh3d(sim.world_mut().resource_mut::<Assets<Mesh>>().add(mesh))
}

#[test]
fn a_mesh_is_solid_while_it_is_below_the_marker_however_it_came_there() {
    let mut sim = with_meshes();
    let (level, elsewhere) = (sim.spawn(SolidMeshes), sim.spawn(Transform::default()));
    let (branch, mesh) = (sim.spawn(Transform::default()), add_mesh(&mut sim, Cuboid::default()));
    let prop = sim.spawn((mesh, ChildOf(branch)));
    let is_solid = |sim: &mut Sim| sim.steps(1).world().get::<MeshObstacle>(prop).is_some();
    assert!(!is_solid(&mut sim));
    for (parent, expected) in [(level, true), (elsewhere, false), (level, true)] {
        sim.insert(branch, ChildOf(parent));
        assert_eq!(is_solid(&mut sim), expected);
    }
    sim.world_mut().entity_mut(branch).remove::<ChildOf>();
    assert!(!is_solid(&mut sim));
}
