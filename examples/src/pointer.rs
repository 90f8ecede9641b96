//! What the mouse does: pick a bird, lure or scare a 2D flock, and leave the camera alone in the panel.

use bevy::prelude::*;
use bevy_egui::{
    EguiContexts, EguiPostUpdateSet, EguiPrimaryContextPass, egui, input::EguiWantsInput,
};
use bevy_flock::{BoidPicker, Rules, prelude::*};
use bevy_flock_egui::FlockPanel;
use bevy_flock_render::FlockGizmos;
use bevy_pancam::PanCam;
use bevy_panorbit_camera::{PanOrbitCamera, PanOrbitCameraSystemSet};

use crate::{Flags, camera::Framing};

pub fn plugin(app: &mut App) {
    let lure = app.world_mut().spawn(Transform::default()).id();
    app.insert_resource(Pointer { lure, is_in_panel: false, attracts: false, shows_world: false })
        .add_systems(Startup, follow_by_id)
        .add_systems(
            Update,
            (pick, lure_or_scare.run_if(not(resource_exists::<Controls>)), show_gizmos),
        )
        .add_systems(
            PostUpdate,
            guard_camera.after(EguiPostUpdateSet::ProcessOutput).before(PanOrbitCameraSystemSet),
        )
        .add_systems(EguiPrimaryContextPass, hints.run_if(|panel: Res<FlockPanel>| panel.visible));
}

/// Present in an example that takes the clicks itself. It holds the hint that is shown.
#[derive(Resource)]
pub struct Controls(pub &'static str);

/// A click, for an example that has [`Controls`].
#[derive(Event)]
pub struct Clicked(pub Ray3d);

#[derive(Resource)]
struct Pointer {
    /// An entity that follows the cursor.
    lure: Entity,
    /// Whether the cursor is over egui, or in a drag that began there.
    is_in_panel: bool,
    attracts: bool,
    shows_world: bool,
}

fn guard_camera(
    mut pointer: ResMut<Pointer>,
    egui: Res<EguiWantsInput>,
    buttons: Res<ButtonInput<MouseButton>>,
    mut orbits: Query<&mut PanOrbitCamera>,
    mut pans: Query<&mut PanCam>,
) {
    let is_dragging = buttons.get_pressed().any(|&button| !buttons.just_pressed(button))
        || buttons.get_just_released().len() > 0;
    pointer.is_in_panel = egui.is_using_pointer()
        || if is_dragging { pointer.is_in_panel } else { egui.wants_any_pointer_input() };
    orbits.iter_mut().for_each(|mut orbit| orbit.enabled = !pointer.is_in_panel);
    pans.iter_mut().for_each(|mut pan| pan.enabled = !pointer.is_in_panel);
}

fn follow_by_id(mut commands: Commands, flags: Res<Flags>, boids: Query<(Entity, &Boid)>) {
    let Some(id) = flags.follow else { return };
    match boids.iter().find(|(_, boid)| boid.id() == Some(id)) {
        Some((entity, _)) => drop(commands.entity(entity).insert(Inspection::default())),
        None => warn!("there is no boid {id} to follow"),
    }
}

/// A click follows the nearest bird on the screen. Escape, or a click on nothing, lets it go.
/// An example with its own [`Controls`] gets the click instead, unless Shift is held.
fn pick(
    mut commands: Commands,
    (window, camera): (Single<&Window>, Single<(&Camera, &GlobalTransform, Entity)>),
    (picker, inspected): (BoidPicker, Query<Entity, With<Inspection>>),
    (pointer, buttons, keys): (
        Res<Pointer>,
        Res<ButtonInput<MouseButton>>,
        Res<ButtonInput<KeyCode>>,
    ),
    controls: Option<Res<Controls>>,
    mut pressed_at: Local<Option<Vec2>>,
) {
    let cursor = window.cursor_position();
    if buttons.just_pressed(MouseButton::Left) {
        *pressed_at = cursor;
    }
    let is_click = |cursor: &Vec2| {
        buttons.just_released(MouseButton::Left)
            && pressed_at.is_some_and(|at| at.distance(*cursor) < 4.0)
    };
    let click = cursor.filter(|cursor| is_click(cursor) && !pointer.is_in_panel);
    if click.is_none() && !keys.just_pressed(KeyCode::Escape) {
        return;
    }
    if let Some(click) = click.filter(|_| controls.is_some() && !keys.pressed(KeyCode::ShiftLeft)) {
        let ray = camera.0.viewport_to_world(camera.1, click);
        return ray.into_iter().for_each(|ray| commands.trigger(Clicked(ray)));
    }
    for entity in &inspected {
        commands.entity(entity).remove::<Inspection>();
    }
    if let Some(hit) = click.and_then(|click| picker.at(camera.2, click, 30.0)) {
        commands.entity(hit.entity).insert(Inspection::default());
    }
}

fn lure_or_scare(
    mut commands: Commands,
    (window, camera): (
        Single<&Window>,
        Single<(&Camera, &GlobalTransform, &Framing), With<Camera2d>>,
    ),
    flocks: Query<Entity, With<Flock>>,
    (pointer, flags): (Res<Pointer>, Res<Flags>),
) {
    let cursor =
        window.cursor_position().filter(|_| !pointer.is_in_panel && !flags.wants_pictures());
    let point = cursor.and_then(|cursor| camera.0.viewport_to_world_2d(camera.1, cursor).ok());
    commands
        .entity(pointer.lure)
        .insert(Transform::from_translation(point.unwrap_or_default().extend(0.0)));
    for flock in &flocks {
        match (point, pointer.attracts) {
            (None, _) => commands.entity(flock).try_remove::<Goal>(),
            (_, true) => commands.entity(flock).try_insert(Goal::Seek(pointer.lure)),
            (_, false) => commands
                .entity(flock)
                .try_insert(Goal::Flee { from: pointer.lure, radius: camera.2.radius / 5.0 }),
        };
    }
}

fn show_gizmos(
    mut store: ResMut<GizmoConfigStore>,
    pointer: Res<Pointer>,
    panel: Res<FlockPanel>,
    settings: Res<FlockSettings>,
) {
    let (config, show) = store.config_mut::<FlockGizmos>();
    config.enabled = panel.visible;
    show.bounds = pointer.shows_world || settings.space == Space::Xy;
    (show.roosts, show.obstacles) = (pointer.shows_world, pointer.shows_world);
    show.bodies = pointer.shows_world;
}

fn hints(
    mut contexts: EguiContexts,
    mut pointer: ResMut<Pointer>,
    (settings, rules): (Res<FlockSettings>, Res<Rules>),
    (inspected, controls): (Query<&Inspection>, Option<Res<Controls>>),
) {
    let Ok(context) = contexts.ctx_mut() else { return };
    egui::Window::new("hints")
        .title_bar(false)
        .resizable(false)
        .anchor(egui::Align2::RIGHT_BOTTOM, [-8.0, -8.0])
        .show(context, |ui| {
            // The key to the gizmos' arrows.
            ui.horizontal(|ui| {
                let all = inspected.iter().flat_map(|inspection| &inspection.rules);
                for (rule, _) in all.filter(|push| push.1 != Vec3::ZERO) {
                    let [r, g, b, _] =
                        FlockGizmos::rule_colour(&rules, rule).to_srgba().to_u8_array();
                    ui.colored_label(egui::Color32::from_rgb(r, g, b), rule.replace('_', " "));
                }
            });
            ui.horizontal(|ui| {
                ui.label(if inspected.is_empty() {
                    controls.as_ref().map_or("Drag, scroll, click a bird.", |controls| controls.0)
                } else {
                    "Esc lets go."
                });
                if settings.space == Space::Xy {
                    ui.label("The cursor");
                    ui.selectable_value(&mut pointer.attracts, false, "scares");
                    ui.selectable_value(&mut pointer.attracts, true, "attracts");
                }
                ui.checkbox(&mut pointer.shows_world, "gizmos");
            });
        });
}
