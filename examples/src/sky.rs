//! The sky, its haze and its light.

use std::f32::consts::PI;

use bevy::{
    camera::{Exposure, visibility::NoFrustumCulling},
    light::{CascadeShadowConfigBuilder, NotShadowCaster},
    mesh::VertexAttributeValues,
    prelude::*,
};
use bevy_panorbit_camera::PanOrbitCameraSystemSet;

use crate::quality::{Painted, Quality};

pub fn plugin(app: &mut App) {
    app.insert_resource(Sky::DAY)
        .add_systems(PreUpdate, spawn.run_if(resource_changed::<Sky>))
        .add_systems(
            PostUpdate,
            follow_camera.after(PanOrbitCameraSystemSet).before(TransformSystems::Propagate),
        );
}

/// The time of day.
#[derive(Resource, Clone, Copy)]
pub struct Sky {
    /// From the horizon up to the zenith.
    gradient: [Srgba; 4],
    sunlight: Srgba,
    to_sun: Vec3,
    /// In lux.
    illuminance: f32,
    ambient: f32,
    haze_density: f32,
}

impl Sky {
    /// A clear afternoon.
    pub const DAY: Self = Self {
        gradient: [
            Srgba::rgb(0.87, 0.91, 0.93),
            Srgba::rgb(0.72, 0.84, 0.94),
            Srgba::rgb(0.5, 0.71, 0.92),
            Srgba::rgb(0.27, 0.5, 0.84),
        ],
        sunlight: Srgba::rgb(1.0, 0.96, 0.87),
        to_sun: Vec3::new(-0.6, 0.62, 0.5),
        illuminance: 2700.0,
        ambient: 420.0,
        haze_density: 0.00085,
    };

    /// The sun on the horizon.
    pub const DUSK: Self = Self {
        gradient: [
            Srgba::rgb(0.96, 0.62, 0.42),
            Srgba::rgb(0.92, 0.6, 0.54),
            Srgba::rgb(0.6, 0.5, 0.66),
            Srgba::rgb(0.2, 0.25, 0.48),
        ],
        sunlight: Srgba::rgb(1.0, 0.84, 0.52),
        to_sun: Vec3::new(0.4, 0.055, -0.91),
        illuminance: 900.0,
        ambient: 40.0,
        haze_density: 0.00036,
    };

    /// The sun on the horizon, with enough light left to see what is on the ground.
    pub const EVENING: Self = Self {
        to_sun: Vec3::new(0.75, 0.2, -0.63),
        illuminance: 2200.0,
        ambient: 480.0,
        ..Self::DUSK
    };

    pub(crate) fn haze(&self) -> DistanceFog {
        DistanceFog {
            color: self.gradient[0].into(),
            falloff: FogFalloff::ExponentialSquared { density: self.haze_density },
            ..default()
        }
    }

    /// The colour of a matte surface in this sky's light and haze, seen from near the origin.
    pub(crate) fn shade(&self, colour: Vec3, point: Vec3, normal: Vec3) -> Vec3 {
        let linear = |colour: Srgba| LinearRgba::from(colour).to_vec3();
        let sun = self.illuminance / PI * normal.dot(self.to_sun.normalize()).max(0.0);
        let light = linear(self.sunlight) * sun + linear(self.gradient[1]) * self.ambient;
        let clearness = (-(point.length() * self.haze_density).powi(2)).exp();
        linear(self.gradient[0]).lerp(colour * light * Exposure::default().exposure(), clearness)
    }

    fn colour(&self, direction: Vec3) -> LinearRgba {
        let height = (direction.y.max(0.0).powf(0.72) * 4.2).min(2.999);
        let band = height as usize;
        let clear = self.gradient[band].mix(&self.gradient[band + 1], height.fract());
        // Thin streaks of cloud, flattened towards the horizon.
        let layer = direction.xz() / (direction.y.max(0.0) + 0.12);
        let cloud = (crate::scenery::noise(layer * vec2(0.9, 2.0)) * 1.5 - 0.12).clamp(0.0, 0.6)
            * (direction.y * 9.0).clamp(0.0, 1.0);
        let glow = direction.dot(self.to_sun.normalize()).max(0.0);
        let lit = clear.mix(&self.gradient[0].mix(&self.sunlight, 0.5), cloud);
        lit.mix(&self.sunlight, 0.4 * glow.powi(24) + 0.6 * glow.powi(300)).into()
    }
}

#[derive(Component)]
struct Dome;

#[derive(Component)]
struct Sunlight;

fn spawn(
    mut commands: Commands,
    (sky, quality): (Res<Sky>, Res<Quality>),
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut painted: ResMut<Assets<Painted>>,
    (old, mut hazes): (Query<Entity, Or<(With<Dome>, With<Sunlight>)>>, Query<&mut DistanceFog>),
) {
    const RADIUS: f32 = 8000.0;
    old.iter().for_each(|entity| commands.entity(entity).despawn());
    hazes.iter_mut().for_each(|mut haze| *haze = sky.haze());
    let is_full = *quality == Quality::Full;
    let (sectors, stacks) = if is_full { (128, 96) } else { (64, 48) };
    let mut dome = Sphere::new(RADIUS)
        .mesh()
        .uv(sectors, stacks)
        .rotated_by(Quat::from_rotation_arc(Vec3::Z, Vec3::Y));
    if let Some(VertexAttributeValues::Float32x3(points)) = dome.attribute(Mesh::ATTRIBUTE_POSITION)
    {
        let colours: Vec<_> = points
            .iter()
            .map(|&point| sky.colour(Vec3::from(point) / RADIUS).to_f32_array())
            .collect();
        dome.insert_attribute(Mesh::ATTRIBUTE_COLOR, colours);
    }
    let mut glowing = |base_color| {
        MeshMaterial3d(materials.add(StandardMaterial {
            base_color,
            unlit: true,
            fog_enabled: false,
            cull_mode: None,
            ..default()
        }))
    };
    let sun = (
        Mesh3d(meshes.add(Sphere::new(130.0))),
        glowing(Color::srgb(1.0, 0.97, 0.85)),
        Transform::from_translation(sky.to_sun.normalize() * 7500.0),
        NotShadowCaster,
    );
    dome.invert_winding().ok();
    let dome = (Dome, Mesh3d(meshes.add(dome)), NotShadowCaster, NoFrustumCulling, children![sun]);
    match is_full {
        true => commands.spawn((dome, glowing(Color::WHITE))),
        false => commands
            .spawn((dome, MeshMaterial3d(painted.add(Painted { alpha_mode: AlphaMode::Opaque })))),
    };

    let light = DirectionalLight {
        color: sky.sunlight.into(),
        illuminance: sky.illuminance,
        shadow_maps_enabled: is_full,
        ..default()
    };
    let cascades = CascadeShadowConfigBuilder {
        first_cascade_far_bound: 30.0,
        maximum_distance: 500.0,
        ..default()
    };
    commands.spawn((
        Sunlight,
        light,
        cascades.build(),
        Transform::default().looking_to(-sky.to_sun, Vec3::Y),
    ));
    commands.insert_resource(GlobalAmbientLight {
        color: sky.gradient[1].into(),
        brightness: sky.ambient,
        ..default()
    });
}

fn follow_camera(
    mut dome: Single<&mut Transform, With<Dome>>,
    camera: Single<&Transform, (With<Camera3d>, Without<Dome>)>,
) {
    dome.translation = camera.translation;
}
