//! Debug drawing.

mod solids;
mod walking;

use std::collections::VecDeque;

use bevy::{color::palettes::tailwind::*, ecs::entity::EntityHashMap, prelude::*};
use bevy_flock::{
    Bounds, Flock, FlockSettings, Inspection, Perch, PerchVisit, Pond, Roost, Rules, Space,
    SpeciesProfile, Velocity, Water, rules::Medium,
};

/// Draws what each boid with an [`Inspection`] perceives and decides: its range, field of view,
/// neighbours, one arrow per rule, and its trail. It can also draw the world: see [`FlockGizmos`].
#[derive(Default)]
#[non_exhaustive]
pub struct FlockGizmosPlugin;

/// What is drawn besides inspected boids. Change it in Bevy's `GizmoConfigStore`.
#[derive(GizmoConfigGroup, Reflect, Clone, Debug)]
#[reflect(Default)]
#[non_exhaustive]
pub struct FlockGizmos {
    /// Whether to draw each roost's rim.
    pub roosts: bool,
    /// Whether to draw the bounds of the world and of each flock, ponds and the water's surface.
    pub bounds: bool,
    /// Whether to draw obstacles. Those of triangles need the feature `mesh`.
    pub obstacles: bool,
    /// Whether to draw the places on each perch.
    #[reflect(default = "yes")]
    pub perches: bool,
    /// Whether to draw the way to each goal: green, or red if it ends short of the goal.
    #[reflect(default = "yes")]
    pub routes: bool,
    /// Whether to draw a ring round each walker that has a body.
    #[reflect(default)]
    pub bodies: bool,
}

fn yes() -> bool {
    true
}

impl Default for FlockGizmos {
    fn default() -> Self {
        Self {
            roosts: true,
            bounds: true,
            obstacles: true,
            perches: true,
            routes: true,
            bodies: false,
        }
    }
}

impl FlockGizmos {
    /// The colour of the arrow for the rule with this name, for a legend.
    #[doc(alias = "rule_color")]
    pub fn rule_colour(rules: &Rules, name: &str) -> Color {
        let place = rules.iter().position(|rule| rule.name == name).unwrap_or(0);
        // Hues eight or more places apart can be close, so every other eight are paler.
        Color::hsl(place as f32 * 137.5 % 360.0, 0.95, [0.62, 0.84][place / 8 % 2])
    }
}

impl Plugin for FlockGizmosPlugin {
    fn build(&self, app: &mut App) {
        // In front of everything, or a bird would hide its own arrows.
        app.insert_gizmo_config(
            FlockGizmos::default(),
            GizmoConfig { depth_bias: -1.0, ..default() },
        )
        .add_systems(
            PostUpdate,
            (inspected, trails, world, habitats, perches, walking::routes, walking::bodies)
                .after(TransformSystems::Propagate),
        )
        .add_plugins(solids::plugin);
    }
}

/// Turns the XY plane, which Bevy draws circles in, onto the horizontal plane of the space.
fn level(space: Space) -> Quat {
    Quat::from_rotation_arc(Vec3::Z, space.top())
}

fn inspected(
    mut gizmos: Gizmos<FlockGizmos>,
    boids: Query<(&Inspection, &GlobalTransform, &Velocity)>,
    others: Query<&GlobalTransform>,
    (settings, rules): (Res<FlockSettings>, Res<Rules>),
) {
    for (inspection, transform, velocity) in &boids {
        let (at, faint) = (transform.translation(), Color::WHITE.with_alpha(0.35));
        gizmos
            .circle(Isometry3d::new(at, level(settings.space)), inspection.range, faint)
            .resolution(96);
        if inspection.field_of_view < 360.0 {
            let heading = velocity.0.normalize_or_zero();
            let top = settings.space.top();
            let top = (top - heading * top.dot(heading)).normalize_or(Vec3::X);
            let edge = |side: f32| {
                let turn =
                    Quat::from_axis_angle(top, side * inspection.field_of_view.to_radians() / 2.0);
                at + turn * heading * inspection.range
            };
            gizmos.linestrip([edge(-1.0), at, edge(1.0)], faint);
        }
        for (list, colour) in
            [(&inspection.neighbours, Color::WHITE), (&inspection.unseen, GRAY_500.into())]
        {
            // A neighbour across a wrapping edge is too far away to draw a line to.
            for other in list
                .iter()
                .filter_map(|&other| others.get(other).ok())
                .filter(|other| other.translation().distance(at) < 2.0 * inspection.range)
            {
                gizmos.line(at, other.translation(), colour);
            }
        }
        // An arrow is the change in velocity over half a second.
        for (name, push) in inspection.rules.iter().filter(|rule| rule.1 != Vec3::ZERO) {
            gizmos.arrow(at, at + *push / 2.0, FlockGizmos::rule_colour(&rules, name));
        }
    }
}

fn trails(
    mut gizmos: Gizmos<FlockGizmos>,
    boids: Query<(Entity, &GlobalTransform, &Velocity), With<Inspection>>,
    mut trails: Local<EntityHashMap<VecDeque<(f32, Vec3)>>>,
    time: Res<Time>,
) {
    const SECONDS: f32 = 3.0;
    let now = time.elapsed_secs();
    trails.retain(|&entity, _| boids.contains(entity));
    for (entity, transform, velocity) in &boids {
        let (trail, at) = (trails.entry(entity).or_default(), transform.translation());
        let is_teleport = trail.back().is_some_and(|(then, there)| {
            there.distance(at) > velocity.0.length() * (now - then + 0.1) * 3.0
        });
        trail.retain(|(then, _)| !is_teleport && now - then < SECONDS);
        if trail.back().is_none_or(|(then, _)| now > *then) {
            trail.push_back((now, at));
        }
        gizmos.linestrip_gradient(
            trail
                .iter()
                .map(|(then, there)| (*there, AMBER_200.with_alpha(1.0 - (now - then) / SECONDS))),
        );
    }
}

fn world(
    mut gizmos: Gizmos<FlockGizmos>,
    roosts: Query<(&Roost, &GlobalTransform, Option<&Flock>)>,
    (settings, profiles): (Res<FlockSettings>, Res<Assets<SpeciesProfile>>),
) {
    let (show, space) = (gizmos.config_ext.clone(), settings.space);
    for (roost, transform, flock) in roosts.iter().filter(|_| show.roosts) {
        let profile = flock
            .and_then(|flock| profiles.get(&flock.species))
            .filter(|profile| profile.roost.weight.is_active());
        if let Some(radius) =
            roost.radius.or(profile.map(|profile| profile.roost.radius * settings.length_unit))
        {
            gizmos
                .circle(Isometry3d::new(transform.translation(), level(space)), radius, SKY_300)
                .resolution(96);
        }
    }
    if let Some((min, max)) = settings.bounds.corners().filter(|_| show.bounds) {
        let colour =
            if matches!(settings.bounds, Bounds::Wrap { .. }) { SLATE_400 } else { ORANGE_300 };
        gizmos.cube(
            Transform::from_translation(min.midpoint(max) * space.axes())
                .with_scale((max - min) * space.axes()),
            colour,
        );
    }
}

fn habitats(
    mut gizmos: Gizmos<FlockGizmos>,
    pens: Query<(&Bounds, &GlobalTransform, Option<&Flock>)>,
    (ponds, profiles): (Query<(&Pond, &GlobalTransform)>, Res<Assets<SpeciesProfile>>),
    (water, settings): (Option<Res<Water>>, Res<FlockSettings>),
) {
    if !gizmos.config_ext.bounds {
        return;
    }
    let upright = |place: &GlobalTransform| {
        let (top, side) = (settings.space.top(), Vec3::from(place.affine().x_axis));
        Quat::from_axis_angle(top, Vec3::X.cross(side).dot(top).atan2(side.x))
    };
    for (bounds, home, flock) in &pens {
        let Some((min, max)) = bounds.corners() else { continue };
        let profile = flock.and_then(|flock| profiles.get(&flock.species));
        let walks = profile.is_some_and(|profile| profile.habitat.medium == Medium::Ground);
        let rotation =
            if walks || settings.space != Space::Xyz { upright(home) } else { home.rotation() };
        let translation = home.translation() + rotation * min.midpoint(max);
        let scale = (max - min) * settings.space.axes();
        gizmos.cube(Transform { translation, rotation, scale }, ORANGE_300);
    }
    for (pond, place) in ponds.iter().filter(|_| settings.space != Space::Xy) {
        let scale = pond.size * place.scale().abs();
        let translation = place.translation() - Vec3::Y * scale.y / 2.0;
        gizmos.cube(Transform { translation, rotation: upright(place), scale }, CYAN_300);
    }
    if let Some(water) = water.filter(|_| settings.space != Space::Xy) {
        let surface = Isometry3d::new(Vec3::Y * water.level, level(settings.space));
        let cell = Vec2::splat(10.0 * settings.length_unit);
        gizmos.grid(surface, UVec2::splat(20), cell, CYAN_300.with_alpha(0.3));
    }
}

/// A cross on each place, and a line from an inspected bird to the one that it has taken.
fn perches(
    mut gizmos: Gizmos<FlockGizmos>,
    perches: Query<(&Perch, &GlobalTransform)>,
    visitors: Query<(&PerchVisit, &GlobalTransform), With<Inspection>>,
    settings: Res<FlockSettings>,
) {
    const MAX_PLACES: usize = 2000;
    let places = |(perch, &transform): (&Perch, _)| {
        perch.places(transform, &settings).take(MAX_PLACES).collect::<Vec<_>>()
    };
    if gizmos.config_ext.perches {
        for place in perches.iter().flat_map(places) {
            gizmos.cross(place, 0.08 * settings.length_unit, LIME_300);
        }
    }
    for (visit, transform) in &visitors {
        let all = perches.get(visit.perch()).map(places).unwrap_or_default();
        if let Some(&place) = visit.place().and_then(|place| all.get(place as usize)) {
            gizmos.line(transform.translation(), place, LIME_300);
        }
    }
}
