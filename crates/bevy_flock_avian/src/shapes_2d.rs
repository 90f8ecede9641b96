//! The shapes of avian2d as parts of an obstacle.

use std::{f32::consts::TAU, sync::Arc};

use avian2d::{
    parry::shape::{Segment, Shape, SupportMap, TypedShape},
    prelude::*,
};
use bevy::{math::Affine3A, prelude::*};
use bevy_flock::{CompoundObstacle, Obstacle};

use crate::{rod, sync::SolidCollider};

/// A curved shape is sampled in this many directions.
const SAMPLES: u8 = 48;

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
        add(
            obstacle,
            Affine3A::from_scale(self.scale().recip().extend(1.0)),
            &**self.shape_scaled(),
        )
    }
}

fn add(obstacle: &mut CompoundObstacle, place: Affine3A, shape: &dyn Shape) -> Result<(), String> {
    let rectangle = |size: Vec2| Obstacle::Cuboid { size: size.extend(1.0) };
    let mut add_rod = |Segment { a, b }, radius| {
        rod::add(obstacle, place, [a, b].map(|end| end.extend(0.0)), radius)
    };
    match shape.as_typed_shape() {
        TypedShape::Capsule(capsule) => add_rod(capsule.segment, capsule.radius),
        TypedShape::Segment(&segment) => add_rod(segment, 0.0),
        TypedShape::Polyline(line) => line.segments().for_each(|segment| add_rod(segment, 0.0)),
        TypedShape::HeightField(field) => {
            field.segments().for_each(|segment| add_rod(segment, 0.0))
        }
        TypedShape::Ball(ball) => {
            obstacle.add_shape(place, Obstacle::Sphere { radius: ball.radius })
        }
        TypedShape::Cuboid(cuboid) => {
            obstacle.add_shape(place, rectangle(cuboid.half_extents * 2.0))
        }
        TypedShape::HalfSpace(half) => {
            obstacle.add_shape(place * rod::turn_y_to(half.normal.extend(0.0)), Obstacle::Plane)
        }
        TypedShape::Triangle(triangle) => obstacle.add_polygon(place, triangle.vertices()),
        TypedShape::TriMesh(all) => {
            all.triangles().for_each(|triangle| obstacle.add_polygon(place, triangle.vertices()))
        }
        TypedShape::ConvexPolygon(polygon) => obstacle.add_polygon(place, polygon.points()),
        TypedShape::Voxels(voxels) => {
            for voxel in voxels.voxels().filter(|voxel| !voxel.state.is_empty()) {
                let middle = Affine3A::from_translation(voxel.center.extend(0.0));
                obstacle.add_shape(place * middle, rectangle(voxels.voxel_size()));
            }
        }
        TypedShape::Compound(compound) => {
            let outcomes = compound.shapes().iter().map(|(pose, part)| {
                let [x, y] = Vec2::AXES.map(|axis| (pose.rotation * axis).extend(0.0).into());
                let pose = Affine3A::from_cols(x, y, Vec3A::Z, pose.translation.extend(0.0).into());
                add(obstacle, place * pose, &**part)
            });
            return outcomes.fold(Ok(()), Result::and);
        }
        _ => {
            let convex = shape.as_support_map().ok_or("a custom shape that is not convex")?;
            obstacle.add_polygon(place, &outline(convex));
        }
    }
    Ok(())
}

/// The farthest point of a convex shape in each of many directions, in order.
fn outline(shape: &dyn SupportMap) -> Vec<Vec2> {
    let angles = (0..SAMPLES).map(|sample| (f32::from(sample) + 0.5) / f32::from(SAMPLES) * TAU);
    let mut corners: Vec<_> =
        angles.map(|angle| shape.local_support_point(libm::sincosf(angle).into())).collect();
    corners.dedup();
    corners
}
