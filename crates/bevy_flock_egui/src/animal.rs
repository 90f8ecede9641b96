//! One animal: picking it with a click, and a window on what it is doing.

use bevy::{camera::RenderTarget, ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Color32, Context, LayerId, Pos2, Stroke, Ui};
use bevy_flock::{Activity, BoidPicker, Journey, JourneyStatus, Mood, prelude::*};

use crate::widgets;

/// How far from an animal a click may be, in points.
const NEAR: f32 = 24.0;

const HIGHLIGHT: Color32 = Color32::from_rgb(255, 200, 60);

/// The boid that the panel has given an [`Inspection`].
#[derive(Resource, Default)]
pub(crate) struct Picked(Option<Entity>);

type InspectedData =
    (&'static Species, &'static Velocity, Option<&'static Mood>, Option<&'static Home>);

#[derive(SystemParam)]
pub(crate) struct Animals<'w, 's> {
    picked: ResMut<'w, Picked>,
    picker: BoidPicker<'w, 's>,
    positions: Query<'w, 's, &'static Position>,
    inspected: Query<'w, 's, (Entity, &'static Inspection, InspectedData)>,
    activities: Query<'w, 's, &'static Activity>,
    goals: Query<'w, 's, (&'static Goal, Option<&'static Journey>)>,
    cameras: Query<
        'w,
        's,
        (Entity, &'static Camera, &'static GlobalTransform, &'static RenderTarget, Has<Camera3d>),
    >,
    settings: Res<'w, FlockSettings>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    commands: Commands<'w, 's>,
}

pub(crate) fn clear_pick(mut picked: ResMut<Picked>, mut commands: Commands) {
    if let Some(boid) = picked.0.take() {
        commands.entity(boid).try_remove::<Inspection>();
    }
}

impl Animals<'_, '_> {
    /// The active cameras that draw to a window. If there are both 2D and 3D cameras, the kind that
    /// does not suit the flocks' space is taken to be for the interface, and is left out.
    fn world_cameras(&self) -> Vec<(Entity, &Camera, &GlobalTransform)> {
        let is_shown = |camera: &Camera, target: &RenderTarget| {
            camera.is_active && matches!(target, RenderTarget::Window(_))
        };
        let all: Vec<_> = self
            .cameras
            .iter()
            .filter(|(_, camera, _, target, _)| is_shown(camera, target))
            .collect();
        let wants_3d = self.settings.space != Space::Xy || self.settings.length_unit <= 1.0;
        let has_that_kind = all.iter().any(|&(.., is_3d)| is_3d == wants_3d);
        all.iter()
            .filter(|&&(.., is_3d)| !has_that_kind || is_3d == wants_3d)
            .map(|&(entity, camera, transform, ..)| (entity, camera, transform))
            .collect()
    }

    /// A click outside egui picks the nearest animal, or none. It does nothing while the game has
    /// given some boid an `Inspection` itself.
    pub fn pick(&mut self, context: &Context) {
        let click = context.input(|input| {
            input.pointer.interact_pos().filter(|_| input.pointer.primary_clicked())
        });
        let Some(click) = click.filter(|_| !context.is_pointer_over_egui()) else { return };
        if self.inspected.iter().any(|(boid, ..)| Some(boid) != self.picked.0) {
            return;
        }
        let (cameras, scale) = (self.world_cameras(), context.pixels_per_point());
        let nearest = cameras.iter().find_map(|&(entity, camera, _)| {
            let to_pixels = scale / camera.target_scaling_factor()?;
            let hit = self.picker.at(
                entity,
                Vec2::new(click.x, click.y) * to_pixels,
                NEAR * to_pixels,
            )?;
            Some(hit.entity)
        });
        if let Some(boid) = std::mem::replace(&mut self.picked.0, nearest) {
            self.commands.entity(boid).try_remove::<Inspection>();
        }
        if let Some(boid) = nearest {
            self.commands.entity(boid).try_insert(Inspection::default());
        }
    }

    pub fn show(&self, context: &Context) {
        let Some((boid, inspection, (species, velocity, mood, home))) =
            self.inspected.iter().next()
        else {
            return;
        };
        let (unit, profile) = (self.settings.length_unit, self.profiles.get(&species.0));
        let goal = self.goals.get(boid).ok().or_else(|| self.goals.get(home?.0).ok());
        let route = goal
            .and_then(|(_, journey)| journey)
            .map_or(Vec::new(), |journey| journey.way(&self.settings));
        if self.picked.0 == Some(boid) {
            self.highlight(context, boid, &route);
        }
        let title = format!("One {}", profile.map_or("animal", |profile| &profile.name));
        let window = egui::Window::new(egui::RichText::new(title).size(14.0)).resizable(false);
        let window = window.id("bevy_flock animal".into());
        window.anchor(egui::Align2::RIGHT_TOP, [-8.0, 8.0]).show(context, |ui| {
            ui.set_width(240.0);
            let mut fact = |name, text: String| widgets::row(ui, name, "", |ui| ui.label(text));
            fact(
                "mood",
                mood.map_or("it has none".into(), |mood| format!("{mood:?}").to_lowercase()),
            );
            fact("moves at", format!("{:.1} m/s", velocity.0.length() / unit));
            fact("route", describe(goal, &route, unit));
            ui.separator();
            match self.activities.get(boid) {
                Ok(Activity::Dead) => drop(ui.label("It is dead.")),
                Ok(Activity::Sitting) => drop(ui.label("It sits.")),
                Ok(Activity::Pecking) => drop(ui.label("It pecks.")),
                Ok(Activity::Floating) => drop(ui.label("It is on the water.")),
                Ok(Activity::Walking | Activity::Standing) if inspection.rules.is_empty() => {
                    drop(ui.label("It is on foot."))
                }
                Ok(Activity::Landing | Activity::TakingOff) => {
                    drop(ui.label("It is landing or taking off."))
                }
                _ => show_rules(ui, inspection, unit),
            }
        });
    }

    /// Draws a ring round the boid, and the line of its route.
    fn highlight(&self, context: &Context, boid: Entity, route: &[Vec3]) {
        let (painter, stroke) =
            (context.layer_painter(LayerId::background()), Stroke::new(1.5_f32, HIGHLIGHT));
        let cameras = self.world_cameras();
        let on_screen = |point| on_screen(&cameras, point, context.pixels_per_point());
        if let Some(middle) =
            self.positions.get(boid).ok().and_then(|position| on_screen(position.0))
        {
            painter.circle_stroke(middle, 14.0, stroke);
        }
        for (from, to) in route.array_windows().filter_map(|&[a, b]| on_screen(a).zip(on_screen(b)))
        {
            painter.line_segment([from, to], stroke);
        }
    }
}

/// Where a point of the world is in the window, if some camera has it in view.
fn on_screen(
    cameras: &[(Entity, &Camera, &GlobalTransform)],
    point: Vec3,
    pixels_per_point: f32,
) -> Option<Pos2> {
    cameras.iter().find_map(|(_, camera, transform)| {
        let at = camera.world_to_viewport(transform, point).ok()?;
        let scale = camera.target_scaling_factor()? / pixels_per_point;
        camera.logical_viewport_rect()?.contains(at).then(|| (at * scale).to_array().into())
    })
}

fn describe(goal: Option<(&Goal, Option<&Journey>)>, route: &[Vec3], unit: f32) -> String {
    let length = route.array_windows().map(|[from, to]| from.distance(*to)).sum::<f32>() / unit;
    match goal.map(|(goal, journey)| (goal, journey.map(Journey::status))) {
        None => "it has no goal".into(),
        Some((Goal::Flee { .. }, _)) => "it keeps away".into(),
        Some((_, Some(JourneyStatus::Arrived))) => "arrived".into(),
        Some((_, Some(JourneyStatus::NoWay))) => "there is no way".into(),
        Some((_, Some(JourneyStatus::TargetGone))) => "its target is gone".into(),
        Some(_) if route.is_empty() => "under way".into(),
        Some(_) => format!("under way, {length:.0} m"),
    }
}

/// Shows the push of each rule, the strongest first.
fn show_rules(ui: &mut Ui, inspection: &Inspection, unit: f32) {
    let pushes = inspection.rules.iter().map(|(name, push)| (*name, push.length() / unit));
    let mut pushes: Vec<_> = pushes.filter(|push| push.1 > 0.0).collect();
    pushes.sort_by(|a, b| b.1.total_cmp(&a.1));
    ui.label(if pushes.is_empty() { "No rule has steered it." } else { "It is steered by:" });
    for &(name, push) in &pushes {
        let bar = egui::ProgressBar::new(push / pushes[0].1).text(format!("{push:.2} m/s²"));
        widgets::row(ui, name, "", |ui| ui.add(bar.desired_height(14.0)));
    }
}
