//! The shapes of avian3d as parts of an obstacle.

use std::{f32::consts::TAU, sync::Arc};

use avian3d::{
    parry::{
        shape::{Segment, Shape, SupportMap, TypedShape},
        transformation::try_convex_hull,
    },
    prelude::*,
};
use bevy::{math::Affine3A, prelude::*};
use bevy_flock::{CompoundObstacle, MeshObstacle, Obstacle};

use crate::{rod, sync::SolidCollider};

/// A curved shape is sampled in this many directions round its Y axis, at each of these slopes.
const SAMPLES_ROUND: u8 = 24;
const SLOPES: [f32; 8] = [-8.0, -1.5, -0.6, -0.13, 0.13, 0.6, 1.5, 8.0];

impl SolidCollider for Collider {
    type Sensor = Sensor;
    type Disabled = ColliderDisabled;
    type Constructor = ColliderConstructor;
    type SceneConstructor = ColliderConstructorHierarchy;

    fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shape_scaled().0, &other.shape_scaled().0)
            && self.scale() == other.scale()
    }

    fn add_to(&self, obstacle: &mut CompoundObstacle) -> Result<(), String> {
        // avian has scaled the shape already, and the obstacle scales with its entity.
        add(obstacle, Affine3A::from_scale(self.scale().recip()), &**self.shape_scaled())
    }
}

fn add(obstacle: &mut CompoundObstacle, place: Affine3A, shape: &dyn Shape) -> Result<(), String> {
    let mesh = |(vertices, triangles)| MeshObstacle::new(vertices, triangles);
    let mut add_rod = |Segment { a, b }, radius| rod::add(obstacle, place, [a, b], radius);
    match shape.as_typed_shape() {
        TypedShape::Capsule(capsule) => add_rod(capsule.segment, capsule.radius),
        TypedShape::Segment(&segment) => add_rod(segment, 0.0),
        TypedShape::Polyline(line) => line.segments().for_each(|segment| add_rod(segment, 0.0)),
        TypedShape::Ball(ball) => {
            obstacle.add_shape(place, Obstacle::Sphere { radius: ball.radius })
        }
        TypedShape::Cuboid(cuboid) => {
            obstacle.add_shape(place, Obstacle::Cuboid { size: cuboid.half_extents * 2.0 })
        }
        TypedShape::HalfSpace(half) => {
            obstacle.add_shape(place * rod::turn_y_to(half.normal), Obstacle::Plane)
        }
        TypedShape::Triangle(triangle) => {
            obstacle.add_mesh(place, mesh((triangle.vertices().to_vec(), vec![[0, 1, 2]])))
        }
        TypedShape::TriMesh(all) => {
            obstacle.add_mesh(place, mesh((all.vertices().to_vec(), all.indices().to_vec())))
        }
        TypedShape::HeightField(field) => obstacle.add_mesh(place, mesh(field.to_trimesh())),
        TypedShape::ConvexPolyhedron(hull) => obstacle.add_hull(place, mesh(hull.to_trimesh())),
        TypedShape::Voxels(voxels) => {
            for voxel in voxels.voxels().filter(|voxel| !voxel.state.is_empty()) {
                let cuboid = Obstacle::Cuboid { size: voxels.voxel_size() };
                obstacle.add_shape(place * Affine3A::from_translation(voxel.center), cuboid);
            }
        }
        TypedShape::Compound(compound) => {
            let outcomes = compound.shapes().iter().map(|(pose, part)| {
                add(
                    obstacle,
                    place * Affine3A::from_rotation_translation(pose.rotation, pose.translation),
                    &**part,
                )
            });
            return outcomes.fold(Ok(()), Result::and);
        }
        _ => {
            let convex = shape.as_support_map().ok_or("a custom shape that is not convex")?;
            let hull = try_convex_hull(&outline(convex))
                .map_err(|error| format!("a shape with no hull: {error}"))?;
            obstacle.add_hull(place, mesh(hull));
        }
    }
    Ok(())
}

/// The farthest point of a convex shape in each of many directions.
fn outline(shape: &dyn SupportMap) -> Vec<Vec3> {
    let round =
        (0..SAMPLES_ROUND).map(|sample| (f32::from(sample) + 0.5) / f32::from(SAMPLES_ROUND) * TAU);
    let directions = round.map(libm::sincosf).flat_map(|(x, z)| SLOPES.map(|y| vec3(x, y, z)));
    let directions = directions.chain([Vec3::Y, Vec3::NEG_Y]);
    directions.map(|direction| shape.local_support_point(direction)).collect()
}
