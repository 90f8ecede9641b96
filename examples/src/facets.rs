//! Low-poly scenery, lit by the renderer or painted with the sky's light.

use bevy::{
    asset::RenderAssetUsages, ecs::system::SystemParam, light::NotShadowCaster,
    mesh::PrimitiveTopology, prelude::*,
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    Sky,
    quality::{Painted, Quality},
};

/// Flat-coloured triangles.
#[derive(Default)]
pub struct Facets {
    points: Vec<Vec3>,
    colours: Vec<[f32; 4]>,
}

impl Facets {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Adds a triangle, unless it has a corner that is not finite.
    pub fn add(&mut self, corners: [Vec3; 3], colour: Srgba) {
        if !corners.iter().all(|corner| corner.is_finite()) {
            return;
        }
        self.points.extend(corners);
        self.colours.extend([LinearRgba::from(colour).to_f32_array(); 3]);
    }

    /// Adds a grid of irregular triangles. `place` maps the square from -1 to 1 into the world.
    pub fn add_grid(
        &mut self,
        cells: i32,
        place: impl Fn(Vec2) -> Vec3,
        paint: impl Fn(Vec3) -> Srgba,
    ) {
        let corner = |x: i32, y: i32| {
            let jitter = Vec2::from(Rng::seed_from_u64((x * 4096 + y) as u64).random::<[f32; 2]>())
                * 0.6
                - 0.3;
            place((ivec2(x, y).as_vec2() + jitter) / cells as f32 * 2.0 - 1.0)
        };
        for (x, y) in (0..cells).flat_map(|x| (0..cells).map(move |y| (x, y))) {
            let [a, b, c, d] =
                [corner(x, y), corner(x, y + 1), corner(x + 1, y), corner(x + 1, y + 1)];
            for corners in [[a, b, c], [c, b, d]] {
                self.add(corners, paint(corners.iter().sum::<Vec3>() / 3.0));
            }
        }
    }

    pub fn add_cone(&mut self, foot: Vec3, radius: f32, height: f32, colour: Srgba) {
        let rim = |side: u8| {
            foot + Quat::from_rotation_y(f32::from(side) * std::f32::consts::TAU / 5.0 + foot.x)
                * Vec3::X
                * radius
        };
        (0..5)
            .for_each(|side| self.add([rim(side), rim(side + 1), foot + Vec3::Y * height], colour));
    }

    pub fn add_mesh(&mut self, mesh: impl Into<Mesh>, place: Transform, colour: Srgba) {
        let mesh = mesh.into().transformed_by(place);
        mesh.triangles()
            .into_iter()
            .flatten()
            .for_each(|triangle| self.add(triangle.vertices, colour));
    }

    fn paint_light(&mut self, sky: &Sky) {
        for (&[a, b, c], colours) in
            self.points.as_chunks().0.iter().zip(self.colours.chunks_mut(3))
        {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            for (point, colour) in [a, b, c].into_iter().zip(colours) {
                *colour =
                    sky.shade(Vec3::from_slice(colour), point, normal).extend(colour[3]).into();
            }
        }
    }

    pub fn into_mesh(self) -> Mesh {
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.points)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
            .with_computed_flat_normals()
    }
}

#[derive(SystemParam)]
pub struct Painter<'w> {
    light: (Res<'w, Sky>, Res<'w, Quality>),
    pub meshes: ResMut<'w, Assets<Mesh>>,
    lit: ResMut<'w, Assets<StandardMaterial>>,
    painted: ResMut<'w, Assets<Painted>>,
}

impl Painter<'_> {
    /// Gives an entity the facets as its mesh.
    pub fn attach_mesh(&mut self, entity: &mut EntityCommands, mut facets: Facets) {
        let is_clear = facets.colours.iter().any(|colour| colour[3] < 0.99);
        let alpha_mode = if is_clear { AlphaMode::Blend } else { AlphaMode::Opaque };
        match *self.light.1 {
            Quality::Full => {
                let matte = StandardMaterial {
                    perceptual_roughness: 1.0,
                    reflectance: 0.0,
                    alpha_mode,
                    ..default()
                };
                entity.insert(MeshMaterial3d(self.lit.add(matte)))
            }
            Quality::Light => {
                facets.paint_light(&self.light.0);
                entity.insert(MeshMaterial3d(self.painted.add(Painted { alpha_mode })))
            }
        };
        entity
            .insert(Mesh3d(self.meshes.add(facets.into_mesh())))
            .insert_if(NotShadowCaster, || is_clear);
    }
}
