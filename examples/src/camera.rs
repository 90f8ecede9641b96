//! A camera fitted to the scenario: an orbit camera in 3D, pan and zoom in 2D.

use bevy::{
    camera::{ScalingMode, SubCameraView},
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    light::cluster::ClusterConfig,
    prelude::*,
    render::view::NoIndirectDrawing,
};
use bevy_egui::{EguiGlobalSettings, PrimaryEguiContext};
use bevy_flock::{prelude::*, scenario::View};
use bevy_flock_egui::FlockPanel;
use bevy_flock_render::BirdStyle;
use bevy_pancam::{PanCam, PanCamPlugin};
use bevy_panorbit_camera::{PanOrbitCamera, PanOrbitCameraPlugin, PanOrbitCameraSystemSet};

use crate::{Quality, Sky, capture::FastForward};

pub fn plugin(app: &mut App) {
    app.world_mut().resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
    app.add_plugins((PanOrbitCameraPlugin, PanCamPlugin))
        .add_systems(PreUpdate, spawn.run_if(resource_exists_and_changed::<Scenario>))
        .add_systems(
            PostUpdate,
            track.after(FlockSystems::Present).before(PanOrbitCameraSystemSet),
        );
}

/// Has the 3D camera start this many radians above its subject.
pub fn look_down(app: &mut App, pitch: f32) {
    app.add_observer(move |added: On<Add, PanOrbitCamera>, mut all: Query<&mut PanOrbitCamera>| {
        all.get_mut(added.entity).into_iter().for_each(|mut orbit| orbit.pitch = Some(pitch));
    });
}

/// The bounding sphere that the camera is fitted to. The user's own panning and zooming are
/// relative to it.
#[derive(Component, Clone, Copy)]
pub struct Framing {
    centre: Vec3,
    pub radius: f32,
}

/// The sphere that a scenario keeps to, if the scenario has a fixed view or bounds.
pub fn stage(scenario: &Scenario) -> Option<Framing> {
    match (scenario.view, scenario.bounds.corners()) {
        (View::Fixed { centre, radius }, _) => Some(Framing { centre, radius }),
        (_, Some((min, max))) => Some(Framing {
            centre: min.midpoint(max),
            radius: ((max - min) * scenario.space.axes()).max_element() * 0.52,
        }),
        _ => None,
    }
}

/// How far the orbit camera stands from the centre of the [`Framing`], in radii.
const DISTANCE: f32 = 1.5;

fn spawn(
    mut commands: Commands,
    scenario: Res<Scenario>,
    (sky, quality): (Res<Sky>, Res<Quality>),
    old: Query<Entity, With<Framing>>,
    mut style: ResMut<BirdStyle>,
) {
    old.iter().for_each(|camera| commands.entity(camera).despawn());
    let framing = stage(&scenario).unwrap_or(Framing { centre: Vec3::ZERO, radius: 0.0 });
    let mut camera = commands.spawn((framing, PrimaryEguiContext, Tonemapping::None));
    if scenario.space == Space::Xy {
        let scaling_mode = ScalingMode::AutoMin { min_width: 2.0, min_height: 2.0 };
        let projection = OrthographicProjection {
            scaling_mode,
            scale: framing.radius.max(1e-4),
            ..OrthographicProjection::default_2d()
        };
        let controls = PanCam { min_scale: 1e-4, speed: 0.0, ..default() };
        camera.insert((
            Camera2d,
            Projection::from(projection),
            Transform::from_translation(framing.centre.with_z(0.0)),
            controls,
        ));
    } else {
        // A flock that roams is seen from below, against the sky.
        let pitch = match (scenario.space, stage(&scenario)) {
            (Space::Xz, _) => 0.8,
            (_, Some(_)) => -0.15,
            (_, None) => -0.24,
        };
        let radius = Some((framing.radius * DISTANCE).max(1e-3));
        let orbit = PanOrbitCamera {
            focus: framing.centre,
            radius,
            yaw: Some(0.0),
            pitch: Some(pitch),
            zoom_lower_limit: 1e-3,
            use_real_time: true,
            ..default()
        };
        camera.insert((
            Camera3d::default(),
            Projection::from(PerspectiveProjection { far: 10_000.0, ..default() }),
            orbit,
        ));
        match *quality {
            Quality::Full => camera.insert(sky.haze()),
            Quality::Light => camera.insert((
                Msaa::Off,
                ClusterConfig::Single,
                NoIndirectDrawing,
                DebandDither::Disabled,
            )),
        };
    }
    style.unlit = *quality == Quality::Light;
    // Birds that are true to life are specks in a view of their whole range, so draw them larger.
    let is_lifelike = scenario.flocks.iter().all(|flock| flock.profile.appearance.span <= 1.0)
        && !matches!(scenario.bounds, Bounds::Wrap { .. });
    (style.scale, style.min_pixels) = match (is_lifelike, stage(&scenario)) {
        (true, Some(_)) => (2.8, 8.0),
        (true, None) => (1.3, 2.5),
        (false, _) => (1.0, 7.0),
    };
}

/// The sphere round the boids, without the stragglers.
fn crowd(points: impl Iterator<Item = Vec3> + Clone, margin: f32) -> Option<Framing> {
    let count = points.clone().count() as f32;
    let centre = points.clone().sum::<Vec3>() / count;
    let radius = margin * points.map(|point| point.distance(centre)).sum::<f32>() / count;
    centre.is_finite().then_some(Framing { centre, radius: radius.max(5.0) })
}

fn track(
    camera: Single<
        (&mut Camera, &mut Framing, &mut Transform, &mut Projection, Option<&mut PanOrbitCamera>),
        Without<Species>,
    >,
    boids: Query<&Transform, With<Species>>,
    followed: Query<(&Transform, &Species), With<Inspection>>,
    (scenario, profiles, style, panel): (
        Res<Scenario>,
        Res<Assets<SpeciesProfile>>,
        Res<BirdStyle>,
        Res<FlockPanel>,
    ),
    (time, fast_forward): (Res<Time<Real>>, Option<Res<FastForward>>),
    mut last_aim: Local<Option<(Vec3, bool)>>,
) {
    let (mut camera, mut framing, mut transform, mut projection, orbit) = camera.into_inner();
    let close_up = followed.iter().next().map(|(transform, species)| {
        let span = profiles.get(&species.0).map_or(1.0, |profile| profile.appearance.span);
        Framing {
            centre: transform.translation,
            radius: span * style.scale * if orbit.is_some() { 4.5 } else { 8.0 },
        }
    });
    let points = boids.iter().map(|boid| boid.translation).filter(|point| point.is_finite());
    let Some(aim) = close_up
        .or(stage(&scenario))
        .or_else(|| crowd(points, if orbit.is_some() { 3.6 } else { 2.3 }))
    else {
        return;
    };
    // The picture slides away from the panel, and in a wide 3D view it shows more sky than ground.
    let size = camera.physical_viewport_size().unwrap_or(UVec2::ONE);
    let slide = vec2(
        if panel.visible { -0.13 } else { 0.0 },
        if orbit.is_some() && close_up.is_none() { -0.02 } else { 0.0 },
    );
    camera.sub_camera_view =
        Some(SubCameraView { full_size: size, offset: slide * size.as_vec2(), size });

    // The camera moves with its subject, and eases over what is left when the subject changes.
    let is_same_subject = |&(_, was_close): &(Vec3, bool)| was_close == close_up.is_some();
    let drift =
        last_aim.filter(is_same_subject).map_or(Vec3::ZERO, |(centre, _)| aim.centre - centre);
    *last_aim = Some((aim.centre, close_up.is_some()));
    let is_jump = fast_forward.is_some() || framing.is_added();
    let ease = if is_jump { 1.0 } else { 1.0 - (-3.0 * time.delta_secs()).exp() };
    // In this form, rounding cannot move a camera that has arrived.
    let next = Framing {
        centre: aim.centre + (framing.centre + drift - aim.centre) * (1.0 - ease),
        radius: aim.radius + (framing.radius - aim.radius) * (1.0 - ease),
    };
    let (shift, zoom) = (next.centre - framing.centre, next.radius / framing.radius);
    *framing = next;

    if let Some(mut orbit) = orbit {
        let radius = |now: f32| if zoom.is_finite() { now * zoom } else { next.radius * DISTANCE };
        (orbit.focus, orbit.target_focus) = (orbit.focus + shift, orbit.target_focus + shift);
        (orbit.radius, orbit.target_radius) =
            (orbit.radius.map(radius), radius(orbit.target_radius));
        // The camera stays above the ground.
        orbit.pitch_lower_limit =
            Some(-((orbit.focus.y - 2.0) / orbit.radius.unwrap_or(1.0)).clamp(0.0, 1.0).asin());
        orbit.force_update = true;
    } else if let Projection::Orthographic(projection) = &mut *projection {
        transform.translation += shift.with_z(0.0);
        projection.scale = if zoom.is_finite() { projection.scale * zoom } else { next.radius };
    }
}
