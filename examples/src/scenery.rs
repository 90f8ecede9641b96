//! Low-poly ground: fields, woods and hills in 3D, and shallows seen from above in 2D.

use bevy::prelude::*;
use bevy_flock::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    Sky,
    camera::stage,
    facets::{Facets, Painter},
    level::{self, Meshes},
};

pub fn plugin(app: &mut App) {
    let is_stale = resource_exists_and_changed::<Scenario>.or_eager(resource_changed::<Sky>);
    app.insert_resource(ClearColor(DEEP.into()))
        .add_systems(PreUpdate, spawn.run_if(is_stale.and_then(resource_exists::<Scenario>)));
}

const DEEP: Srgba = Srgba::rgb(0.05, 0.09, 0.15);

#[derive(Component)]
struct Scenery;

fn spawn(
    mut commands: Commands,
    (scenario, old): (Res<Scenario>, Query<Entity, With<Scenery>>),
    (mut painter, mut flat): (Painter, ResMut<Assets<ColorMaterial>>),
    (terrain, meshes): (Option<Res<Terrain>>, Meshes),
) {
    old.iter().for_each(|scenery| commands.entity(scenery).despawn());
    if scenario.space == Space::Xy {
        let scale = stage(&scenario).map_or(60.0, |stage| stage.radius);
        let place = Transform::from_xyz(0.0, 0.0, -10.0).with_scale(vec3(scale, scale, 1.0));
        commands.spawn((
            Scenery,
            Mesh2d(painter.meshes.add(shallows())),
            MeshMaterial2d(flat.add(Color::WHITE)),
            place,
        ));
    } else if scenario.level.is_some() || scenario.water.is_some() || !scenario.ponds.is_empty() {
        for facets in level::facets(&scenario, terrain.as_deref(), &meshes) {
            painter.attach_mesh(&mut commands.spawn(Scenery), facets);
        }
    } else {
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
        painter.attach_mesh(
            &mut commands.spawn((Scenery, Transform::from_xyz(0.0, level, 0.0))),
            countryside(),
        );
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

fn shallows() -> Mesh {
    let mut facets = Facets::default();
    let paint = |at: Vec3| {
        let shallowness = (noise(at.xy() * 1.6) * 0.6 + 0.45).clamp(0.0, 1.0)
            * (1.0 - at.length() / 8.0).max(0.0);
        DEEP.mix(&Srgba::rgb(0.1, 0.22, 0.3), shallowness)
    };
    facets.add_grid(100, |at| (at.yx() * 8.0).extend(0.0), paint);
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
    facets.add_grid(84, |at| ground(at * 420.0 + at * at.length_squared() * 3600.0), paint);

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
