//! What becomes of a boid that is [`Dead`].

use std::f32::consts::{FRAC_PI_2, PI};

use bevy_app::App;
use bevy_asset::Assets;
use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Position, Species, SteeringOnly, Velocity},
        detached::{Dead, Replica},
        loading,
        lod_schedule::{LodSchedule, far_step_duration},
        records::LastMove,
        roost::Home,
        world_transforms::WorldTransforms,
    },
    features::{
        foraging::GroundVisit,
        perching::{PerchVisit, Perched},
        scares::scare::{ActiveScares, Scare},
    },
    level::{
        query::{enclosure::Enclosure, falling::Fall},
        store::Level,
    },
    present::{facing::Facing, wingbeat::Wingbeat},
    profile::{
        SpeciesProfile,
        rules::habitat::{Habitat, Medium},
    },
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::Snapshot,
    space::{
        geometry::is_sane,
        settings::{Bounds, Space},
    },
};

/// A body at rest keeps this speed, in metres per second, since its velocity is also its heading.
pub(super) const RESTING_SPEED: f32 = 1e-4;

/// How fast a body turns over, in radians per second.
const ROLL_RATE: f32 = 6.0;

/// The terminal speed of a body with a span of one metre. It goes by the square root of the span.
const TERMINAL_SPEED: f32 = 30.0;

/// A death scares the animals within this many seconds at its cruise speed, or this many of its spans.
const SCARE_REACH: (f32, f32) = (1.5, 8.0);

type Simulated = (With<Dead>, Without<Replica>);

pub(crate) fn plugin(app: &mut App) {
    let is_needed = |dead: Query<(), Simulated>| !dead.is_empty();
    app.add_step_systems(Part::BeforeGather, timed(drop_the_killed.pipe(fall)).run_if(is_needed));
    loading::load_as_transient::<Dead>(app);
}

/// The roll of a body that lies, in radians. A flier lies on its back, and any other animal on its side.
pub(super) fn lying_roll(medium: Medium) -> f32 {
    if medium == Medium::Air { PI * 0.99 } else { FRAC_PI_2 }
}

type Killed = (
    (Entity, &'static Species, &'static Boid, &'static mut Activity),
    (&'static mut Position, &'static mut Velocity, Option<&'static mut Wingbeat>),
    (Option<&'static Home>, Option<&'static PerchVisit>, Option<&'static GroundVisit>),
);

/// Does what happens once, in the first step after a boid is killed. An observer would do it again
/// on each load and rollback.
fn drop_the_killed(
    mut boids: Query<Killed, Simulated>,
    (snapshot, lod_schedule): (Res<Snapshot>, Res<LodSchedule>),
    (level, profiles): (Res<Level>, Res<Assets<SpeciesProfile>>),
    (mut scares, mut commands): (ResMut<ActiveScares>, Commands),
) {
    let (unit, mut frights) = (snapshot.geometry.settings.length_unit, Vec::new());
    for (
        (entity, species, boid, mut activity),
        (mut position, mut velocity, wings),
        (home, on_perch, on_ground),
    ) in &mut boids
    {
        if !activity.set_if_neq(Activity::Dead) {
            continue;
        }
        // A far flock has moved on beyond where it is drawn.
        if let Some(lod) = home.and_then(|home| lod_schedule.far.get(&home.0)) {
            let step = far_step_duration(lod.stride, snapshot.dt);
            let back =
                -velocity.0 * step * ((lod.ahead + 1) % lod.stride) as f32 / lod.stride as f32;
            if level.cast_ray(position.0 / unit, back / unit, 0).is_none() {
                position.0 += back;
            }
        }
        if let Some(facing) =
            on_perch.map(|visit| visit.facing).or(on_ground.map(|visit| visit.facing))
        {
            velocity.0 += facing * RESTING_SPEED * unit;
            commands.entity(entity).try_remove::<(PerchVisit, Perched, GroundVisit)>();
        }
        wings.into_iter().for_each(|mut wings| wings.stop());
        let reach = |profile: &SpeciesProfile| {
            (profile.cruise.speed * SCARE_REACH.0).max(profile.appearance.span * SCARE_REACH.1)
        };
        let radius =
            profiles.get(&species.0).map(reach).filter(|radius| (0.0..1e6).contains(radius));
        if let Some(radius) = radius.filter(|_| is_sane(position.0)) {
            frights.push((boid.id, Scare::new(position.0, radius * unit)));
        }
    }
    frights.sort_by_cached_key(|&(id, _)| id);
    // Each scare costs every boid some time, so the many deaths of one blast share a few.
    let earlier = scares.0.len();
    for (_, scare) in frights {
        let covers =
            |other: &Scare| other.point.distance(scare.point) + scare.radius / 2.0 <= other.radius;
        if !scares.0[earlier..].iter().any(covers) {
            scares.0.push(scare);
        }
    }
}

type Body = (
    (Entity, &'static Species, Option<&'static Facing>, Option<&'static Home>),
    (&'static mut Position, &'static mut Velocity, &'static mut Boid, &'static mut LastMove),
);

fn fall(
    mut access: ParamSet<(WorldTransforms, Query<Body, (Simulated, Without<SteeringOnly>)>)>,
    (pens, lod_schedule): (Query<(Entity, &Bounds)>, Res<LodSchedule>),
    (snapshot, level, profiles): (Res<Snapshot>, Res<Level>, Res<Assets<SpeciesProfile>>),
) {
    let (geometry, dt) = (&level.geometry, snapshot.dt);
    let (unit, space) = (geometry.settings.length_unit, geometry.settings.space);
    let transforms = access.p0();
    let pen_of = |(home, &bounds)| {
        Some((
            home,
            Enclosure::pen(bounds, transforms.transform(home)?, Medium::Air, geometry).ok()??,
        ))
    };
    let pens: EntityHashMap<_> = pens.iter().filter_map(pen_of).collect();
    access.p1().par_iter_mut().for_each(|((entity, species, facing, home), state)| {
        let (mut position, mut velocity, mut boid, mut last_move) = state;
        let Some(profile) = profiles.get(&species.0) else { return };
        let (medium, span) = (profile.habitat.medium, profile.appearance.span);
        if !(is_sane(position.0) && is_sane(velocity.0) && (1e-6..1e6).contains(&span) && dt > 0.0)
        {
            return;
        }
        let is_side_view = space == Space::Xy && matches!(facing, Some(Facing::Mirrored(_)));
        let down = if is_side_view { Vec3::NEG_Y } else { Vec3::ZERO - geometry.up };
        let roll = lying_roll(medium);
        let old_bank = if boid.bank.is_finite() { boid.bank } else { 0.0 };
        let bank =
            old_bank + (roll.copysign(old_bank) - old_bank).clamp(-ROLL_RATE * dt, ROLL_RATE * dt);
        let is_at_rest = bank == boid.bank && velocity.0.length() < 2.0 * RESTING_SPEED * unit;
        if is_at_rest && home.is_some_and(|home| lod_schedule.asleep.contains(&home.0)) {
            last_move.bypass_change_detection().0 = Vec3::ZERO;
            return;
        }

        let from = position.0 / unit;
        // The walls of a walker's pen have no floor.
        let pen = home.and_then(|home| pens.get(&home.0)).filter(|_| medium != Medium::Ground);
        let ignored_layers = profile.habitat.ignored_layers;
        let [in_air, in_water] = [Medium::Air, Medium::Water].map(|medium| Habitat {
            medium,
            ignored_layers,
            ..Habitat::default()
        });
        let around = Some(level.around(entity, &in_water, pen, from))
            .filter(|around| medium == Medium::Water && around.is_submerged(from))
            .unwrap_or_else(|| level.around(entity, &in_air, pen, from));
        let before = geometry.metres(velocity.0);
        let fall = Fall { down, terminal_speed: TERMINAL_SPEED * span.sqrt(), dt };
        let (to, mut after) = around.fall(from, before, fall);

        let across = |velocity: Vec3| velocity - down * velocity.dot(down);
        if across(after).length() < RESTING_SPEED {
            after += across(before).normalize_or(Vec3::X) * RESTING_SPEED - across(after);
        }
        let path = to - from;
        if path.length() > RESTING_SPEED * dt + from.abs().max_element() * 3e-7 || bank != boid.bank
        {
            let end = position.0 + path * unit;
            let wrapped = geometry.wrap.map_or(end, |wrap| wrap.inside(to) * unit);
            (position.0, last_move.0, boid.bank) = (wrapped, path * unit, bank);
        } else if last_move.0 != Vec3::ZERO {
            last_move.bypass_change_detection().0 = Vec3::ZERO;
        }
        if after.distance(before) > RESTING_SPEED / 100.0 {
            velocity.0 = after * unit;
        }
    });
}
