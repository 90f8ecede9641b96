//! Gizmos for what is solid.

use std::f32::consts::FRAC_PI_2;

use bevy::{color::palettes::tailwind::RED_400, prelude::*};
use bevy_flock::{TileGrid, prelude::*};

use crate::FlockGizmos;

pub(super) fn plugin(app: &mut App) {
    let is_on = |store: Res<GizmoConfigStore>| {
        let (config, show) = store.config::<FlockGizmos>();
        config.enabled && show.obstacles
    };
    let all = (
        obstacles,
        tile_grids,
        #[cfg(feature = "mesh")]
        meshes,
    );
    app.add_systems(PostUpdate, all.run_if(is_on).after(TransformSystems::Propagate));
}

fn obstacles(
    mut gizmos: Gizmos<FlockGizmos>,
    obstacles: Query<(&Obstacle, &GlobalTransform)>,
    settings: Res<FlockSettings>,
) {
    obstacles
        .iter()
        .for_each(|(obstacle, &transform)| draw(&mut gizmos, obstacle, transform, &settings));
}

fn draw(
    gizmos: &mut Gizmos<FlockGizmos>,
    obstacle: &Obstacle,
    transform: GlobalTransform,
    settings: &FlockSettings,
) {
    let (scale, rotation, at) = transform.to_scale_rotation_translation();
    let place = Isometry3d::new(at, rotation);
    match *obstacle {
        Obstacle::Sphere { radius } => {
            gizmos.sphere(place, radius * (scale * settings.space.axes()).max_element(), RED_400);
        }
        Obstacle::Cuboid { size } => {
            gizmos.cube(transform.mul_transform(Transform::from_scale(size)), RED_400)
        }
        Obstacle::Capsule { radius, length } => {
            gizmos.primitive_3d(
                &Capsule3d::new(radius * scale.x, length * scale.y),
                place,
                RED_400,
            );
        }
        Obstacle::Plane => {
            let flat = Isometry3d::new(at, rotation * Quat::from_rotation_x(FRAC_PI_2));
            let cell = Vec2::splat(5.0 * settings.length_unit);
            gizmos.grid(flat, UVec2::splat(20), cell, RED_400.with_alpha(0.4));
        }
        _ => {}
    }
}

/// Draws each edge that has a wall on one side, and none or another kind on the other.
fn tile_grids(
    mut gizmos: Gizmos<FlockGizmos>,
    grids: Query<(&TileGrid, &GlobalTransform)>,
    settings: Res<FlockSettings>,
) {
    /// The most columns and rows that are drawn.
    const MAX_SIDE: u32 = 1024;
    for (grid, transform) in &grids {
        let layers = |at: UVec2| grid.get(at).map_or(0, |tile| tile.layers);
        let corner = |at: UVec2| {
            let point = ((at.as_vec2() - 0.5) * grid.tile_size).extend(0.0);
            transform.transform_point(if settings.space == Space::Xy { point } else { point.xzy() })
        };
        let size = grid.size().min(UVec2::splat(MAX_SIDE));
        for at in (0..=size.y).flat_map(|y| (0..=size.x).map(move |x| uvec2(x, y))) {
            for across in
                UVec2::AXES.into_iter().filter(|&way| layers(at) != layers(at.wrapping_sub(way)))
            {
                gizmos.line(corner(at), corner(at + across.yx()), RED_400);
            }
        }
    }
}

#[cfg(feature = "mesh")]
fn meshes(
    mut gizmos: Gizmos<FlockGizmos>,
    meshes: Query<(&bevy_flock::MeshObstacle, &GlobalTransform)>,
    compounds: Query<(&bevy_flock::CompoundObstacle, &GlobalTransform)>,
    settings: Res<FlockSettings>,
) {
    /// The most triangles that are drawn of one compound.
    const MAX_TRIANGLES: usize = 4096;
    for (mesh, transform) in &meshes {
        if let Some((min, max)) = mesh.corners() {
            let bounding_box = Transform::from_translation(min.midpoint(max)).with_scale(max - min);
            gizmos.cube(transform.mul_transform(bounding_box), RED_400);
        }
    }
    for (compound, transform) in &compounds {
        for (place, shape) in compound.shapes() {
            draw(&mut gizmos, shape, (transform.affine() * place).into(), &settings);
        }
        for [a, b, c] in compound.triangles().take(MAX_TRIANGLES) {
            gizmos.linestrip([a, b, c, a].map(|corner| transform.transform_point(corner)), RED_400);
        }
    }
}
