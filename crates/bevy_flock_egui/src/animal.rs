//! One animal: picking it with a click, and a window on what it is doing.

use bevy::{camera::RenderTarget, ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Color32, Context, LayerId, Pos2, Stroke, Ui};
use bevy_flock::{Journey, JourneyStatus, Mood, PerchVisit, Perched, prelude::*};

use crate::widgets;

/// How far from an animal a click may be, in points.
const NEAR: f32 = 24.0;

const HIGHLIGHT: Color32 = Color32::from_rgb(255, 200, 60);

/// The boid that the panel has given an [`Inspection`].
#[derive(Resource, Default)]
pub(crate) struct Picked(Option<Entity>);

type Facts = (&'static Species, &'static Velocity, Option<&'static Mood>, Option<&'static Home>);

#[derive(SystemParam)]
pub(crate) struct Animals<'w, 's> {
    picked: ResMut<'w, Picked>,
    places: Query<'w, 's, (Entity, &'static Position), With<Species>>,
    inspected: Query<'w, 's, (Entity, &'static Inspection, Facts)>,
    perching: Query<'w, 's, (Has<Perched>, Has<PerchVisit>)>,
    goals: Query<'w, 's, (&'static Goal, Option<&'static Journey>)>,
    cameras: Query<
        'w,
        's,
        (&'static Camera, &'static GlobalTransform, &'static RenderTarget, Has<Camera3d>),
    >,
    settings: Res<'w, FlockSettings>,
    commands: Commands<'w, 's>,
}

pub(crate) fn let_go(mut picked: ResMut<Picked>, mut commands: Commands) {
    if let Some(boid) = picked.0.take() {
        commands.entity(boid).try_remove::<Inspection>();
    }
}

impl Animals<'_, '_> {
    /// Those that draw to a window. With both kinds, the other kind is taken to be for the interface.
    fn eyes(&self) -> Vec<(&Camera, &GlobalTransform)> {
        let is_shown = |camera: &Camera, target: &RenderTarget| {
            camera.is_active && matches!(target, RenderTarget::Window(_))
        };
        let all: Vec<_> = self.cameras.iter().filter(|own| is_shown(own.0, own.2)).collect();
        let wants_3d = self.settings.space != Space::Xy || self.settings.length_unit <= 1.0;
        let has_that_kind = all.iter().any(|own| own.3 == wants_3d);
        all.iter()
            .filter(|own| !has_that_kind || own.3 == wants_3d)
            .map(|own| (own.0, own.1))
            .collect()
    }

    /// A click outside egui picks the nearest animal, or none. It leaves the game's own pick alone.
    pub fn pick(&mut self, context: &Context) {
        let click = context
            .input(|own| own.pointer.interact_pos().filter(|_| own.pointer.primary_clicked()));
        let Some(click) = click.filter(|_| !context.is_pointer_over_egui()) else { return };
        if self.inspected.iter().any(|own| Some(own.0) != self.picked.0) {
            return;
        }
        let (eyes, scale) = (self.eyes(), context.pixels_per_point());
        let misses = self.places.iter().filter_map(|(boid, place)| {
            Some((on_screen(&eyes, place.0, scale)?.distance(click), boid))
                .filter(|own| own.0 < NEAR)
        });
        let nearest = misses.min_by_key(|own| own.0.to_bits()).map(|own| own.1);
        if let Some(boid) = std::mem::replace(&mut self.picked.0, nearest) {
            self.commands.entity(boid).try_remove::<Inspection>();
        }
        if let Some(boid) = nearest {
            self.commands.entity(boid).try_insert(Inspection::default());
        }
    }

    pub fn show(&self, context: &Context, profiles: &Assets<SpeciesProfile>) {
        let Some((boid, inspection, (species, velocity, mood, home))) =
            self.inspected.iter().next()
        else {
            return;
        };
        let (unit, profile) = (self.settings.length_unit, profiles.get(&species.0));
        let goal = self.goals.get(boid).ok().or_else(|| self.goals.get(home?.0).ok());
        let way = goal.and_then(|own| own.1).map_or(Vec::new(), |own| own.way(&self.settings));
        if self.picked.0 == Some(boid) {
            self.highlight(context, boid, &way);
        }
        let title = format!("One {}", profile.map_or("animal", |own| &own.name));
        let window = egui::Window::new(egui::RichText::new(title).size(14.0)).resizable(false);
        let window = window.id("bevy_flock animal".into());
        window.anchor(egui::Align2::RIGHT_TOP, [-8.0, 8.0]).show(context, |ui| {
            ui.set_width(240.0);
            let mut fact = |name, text: String| widgets::row(ui, name, "", |ui| ui.label(text));
            fact(
                "mood",
                mood.map_or("it has none".into(), |own| format!("{own:?}").to_lowercase()),
            );
            fact("moves at", format!("{:.1} m/s", velocity.0.length() / unit));
            fact("route", describe(goal, &way, unit));
            ui.separator();
            match self.perching.get(boid) {
                Ok((true, _)) => drop(ui.label("It sits on a perch.")),
                Ok((_, true)) => drop(ui.label("It is landing or taking off.")),
                _ => show_rules(ui, inspection, unit),
            }
        });
    }

    /// A ring round it, and the line of its route.
    fn highlight(&self, context: &Context, boid: Entity, way: &[Vec3]) {
        let (painter, stroke) =
            (context.layer_painter(LayerId::background()), Stroke::new(1.5_f32, HIGHLIGHT));
        let eyes = self.eyes();
        let on_screen = |point| on_screen(&eyes, point, context.pixels_per_point());
        if let Some(middle) = self.places.get(boid).ok().and_then(|own| on_screen(own.1.0)) {
            painter.circle_stroke(middle, 14.0, stroke);
        }
        for (from, to) in way.array_windows().filter_map(|&[a, b]| on_screen(a).zip(on_screen(b))) {
            painter.line_segment([from, to], stroke);
        }
    }
}

/// Where a point of the world is in the window, if some camera has it in view.
fn on_screen(
    eyes: &[(&Camera, &GlobalTransform)],
    point: Vec3,
    pixels_per_point: f32,
) -> Option<Pos2> {
    eyes.iter().find_map(|(camera, place)| {
        let at = camera.world_to_viewport(place, point).ok()?;
        let scale = camera.target_scaling_factor()? / pixels_per_point;
        camera.logical_viewport_rect()?.contains(at).then(|| (at * scale).to_array().into())
    })
}

fn describe(goal: Option<(&Goal, Option<&Journey>)>, way: &[Vec3], unit: f32) -> String {
    let length = way.array_windows().map(|[from, to]| from.distance(*to)).sum::<f32>() / unit;
    match goal.map(|(goal, journey)| (goal, journey.map(Journey::status))) {
        None => "it has no goal".into(),
        Some((Goal::Flee { .. }, _)) => "it keeps away".into(),
        Some((_, Some(JourneyStatus::Arrived))) => "arrived".into(),
        Some((_, Some(JourneyStatus::NoWay))) => "there is no way".into(),
        Some(_) if way.is_empty() => "under way".into(),
        Some(_) => format!("under way, {length:.0} m"),
    }
}

/// The strongest first.
fn show_rules(ui: &mut Ui, inspection: &Inspection, unit: f32) {
    let pushes = inspection.rules.iter().map(|(name, push)| (*name, push.length() / unit));
    let mut pushes: Vec<_> = pushes.filter(|own| own.1 > 0.0).collect();
    pushes.sort_by(|a, b| b.1.total_cmp(&a.1));
    ui.label(if pushes.is_empty() { "No rule has steered it." } else { "It is steered by:" });
    for &(name, push) in &pushes {
        let bar = egui::ProgressBar::new(push / pushes[0].1).text(format!("{push:.2} m/s²"));
        widgets::row(ui, name, "", |ui| ui.add(bar.desired_height(14.0)));
    }
}
