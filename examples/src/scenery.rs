//! Low-poly ground: fields, woods and hills in 3D, and shallows seen from above in 2D.

use bevy::{asset::RenderAssetUsages, mesh::PrimitiveTopology, prelude::*};
use bevy_flock::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    Sky,
    camera::stage,
    quality::{Painted, Quality},
};

pub fn plugin(app: &mut App) {
    app.insert_resource(ClearColor(DEEP.into()))
        .add_systems(PreUpdate, spawn.run_if(resource_exists_and_changed::<Scenario>));
}

const DEEP: Srgba = Srgba::rgb(0.05, 0.09, 0.15);

#[derive(Component)]
struct Scenery;

fn spawn(
    mut commands: Commands,
    (scenario, old): (Res<Scenario>, Query<Entity, With<Scenery>>),
    (sky, quality): (Res<Sky>, Res<Quality>),
    (mut meshes, mut painted, mut lit, mut flat): (
        ResMut<Assets<Mesh>>,
        ResMut<Assets<Painted>>,
        ResMut<Assets<StandardMaterial>>,
        ResMut<Assets<ColorMaterial>>,
    ),
) {
    old.iter().for_each(|scenery| commands.entity(scenery).despawn());
    if scenario.space == Space::Xy {
        let scale = stage(&scenario).map_or(60.0, |stage| stage.radius);
        let place = Transform::from_xyz(0.0, 0.0, -10.0).with_scale(vec3(scale, scale, 1.0));
        commands.spawn((
            Scenery,
            Mesh2d(meshes.add(shallows())),
            MeshMaterial2d(flat.add(Color::WHITE)),
            place,
        ));
    } else {
        let matte = StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.0, ..default() };
        // The ground is lowered for boids that would otherwise fly through it.
        let is_low = scenario
            .flocks
            .iter()
            .any(|flock| flock.roost.y + flock.profile.height.preferred < 5.0);
        let lowest = scenario
            .bounds
            .corners()
            .map_or(if is_low { -60.0 } else { 0.0 }, |(min, _)| min.y.min(0.0));
        let level = if scenario.space == Space::Xz { -0.5 } else { lowest };
        let mut ground = commands.spawn((Scenery, Transform::from_xyz(0.0, level, 0.0)));
        let mut facets = countryside();
        match *quality {
            Quality::Full => ground.insert(MeshMaterial3d(lit.add(matte))),
            Quality::Light => {
                facets.paint_light(&sky);
                ground.insert(MeshMaterial3d(painted.add(Painted {})))
            }
        };
        ground.insert(Mesh3d(meshes.add(facets.into_mesh())));
    }
}

/// Smooth and irregular, from about -1 to 1, with features a few units wide.
pub fn noise(point: Vec2) -> f32 {
    let octave = |n: i32| {
        let at = Vec2::from_angle(n as f32 * 2.4).rotate(point) * 1.8_f32.powi(n) + n as f32 * 7.3;
        (at.x + 1.3 * (at.y * 0.7).sin()).sin()
            * (at.y + 1.1 * (at.x * 0.6).cos()).cos()
            * 0.55_f32.powi(n)
    };
    (0..4).map(octave).sum::<f32>() * 0.7
}

/// Flat-coloured triangles.
#[derive(Default)]
struct Facets {
    points: Vec<Vec3>,
    colours: Vec<[f32; 4]>,
}

impl Facets {
    fn add(&mut self, corners: [Vec3; 3], colour: Srgba) {
        self.points.extend(corners);
        self.colours.extend([LinearRgba::from(colour).to_f32_array(); 3]);
    }

    /// A sheet of irregular triangles. `place` maps the square from -1 to 1 into the world.
    fn add_sheet(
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

    fn add_cone(&mut self, foot: Vec3, radius: f32, height: f32, colour: Srgba) {
        let rim = |side: u8| {
            foot + Quat::from_rotation_y(f32::from(side) * std::f32::consts::TAU / 5.0 + foot.x)
                * Vec3::X
                * radius
        };
        (0..5)
            .for_each(|side| self.add([rim(side), rim(side + 1), foot + Vec3::Y * height], colour));
    }

    fn paint_light(&mut self, sky: &Sky) {
        for (&[a, b, c], colours) in
            self.points.as_chunks().0.iter().zip(self.colours.chunks_mut(3))
        {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            for (point, colour) in [a, b, c].into_iter().zip(colours) {
                *colour = sky.shade(Vec3::from_slice(colour), point, normal).extend(1.0).into();
            }
        }
    }

    fn into_mesh(self) -> Mesh {
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.points)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
            .with_computed_flat_normals()
    }
}

fn shallows() -> Mesh {
    let mut facets = Facets::default();
    let paint = |at: Vec3| {
        let shallowness = (noise(at.xy() * 1.6) * 0.6 + 0.45).clamp(0.0, 1.0)
            * (1.0 - at.length() / 8.0).max(0.0);
        DEEP.mix(&Srgba::rgb(0.1, 0.22, 0.3), shallowness)
    };
    facets.add_sheet(100, |at| (at.yx() * 8.0).extend(0.0), paint);
    facets.into_mesh()
}

/// A level valley floor, with hills that rise far from its middle.
fn ground(at: Vec2) -> Vec3 {
    let rise = ((at.length() - 260.0) / 2200.0).clamp(0.0, 1.0);
    vec3(at.x, rise * (noise(at / 330.0) + 0.7).max(0.0) * 130.0, at.y)
}

fn countryside() -> Facets {
    let mut facets = Facets::default();
    let paint = |at: Vec3| {
        let field = Srgba::rgb(0.52, 0.62, 0.36).mix(
            &Srgba::rgb(0.8, 0.74, 0.46),
            (noise(at.xz() / 38.0) * 1.2 + 0.45).clamp(0.0, 1.0),
        );
        field.mix(&Srgba::rgb(0.3, 0.44, 0.42), (at.y / 50.0).min(1.0))
    };
    // The facets are small in the middle and large at the horizon.
    facets.add_sheet(84, |at| ground(at * 420.0 + at * at.length_squared() * 3600.0), paint);

    let mut rng = Rng::seed_from_u64(7);
    for _ in 0..2600 {
        let at = Vec2::from_angle(rng.random_range(0.0..7.0))
            * (125.0 + 420.0 * rng.random::<f32>().powi(2));
        if noise(at / 55.0 + 9.0) > 0.12 {
            let (height, foot) = (rng.random_range(5.0..10.0), ground(at));
            let green =
                Srgba::rgb(0.17, 0.36, 0.27).mix(&Srgba::rgb(0.36, 0.5, 0.26), rng.random());
            facets.add_cone(foot - Vec3::Y * 0.5, height * 0.34, height * 0.75, green);
            facets.add_cone(foot + Vec3::Y * height * 0.36, height * 0.25, height * 0.64, green);
        }
    }
    facets
}
