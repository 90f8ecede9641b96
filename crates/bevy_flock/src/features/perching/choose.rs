//! Choosing which birds come in to land, and which have to take off.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::{
        activity::Activity,
        boid::{Species, Velocity},
        kinematic::Kinematic,
        lod_schedule::LodSchedule,
    },
    features::{
        night::{Nightfall, WAKING_TIME},
        perching::{
            components::{PerchCall, PerchVisit, Perched, Phase},
            in_range::{InRange, NearPerches},
            perch::{Perch, PerchShape},
            perches::Perches,
            predators::PredatorSearch,
            visit::{SITTING_PITCH, steps_to_next_transfer},
        },
        scares::scare::ActiveScares,
    },
    level::{query::surroundings::Surroundings, store::Level},
    profile::rules::{habitat::Medium, number},
    random,
    snapshot::{
        Member, Snapshot, aim::Aim, context::Context, population::Population, stagger::Stagger,
    },
};

/// How often a visitor checks for danger, per second.
const DANGER_CHECK_RATE: f32 = 8.0;

/// The time between a bird's attempts to find a place while it is called down, in seconds.
const CALLED_INTERVAL: f32 = 2.5;

/// The most places that a bird considers in one attempt.
const MAX_TRIES: usize = 6;

#[derive(SystemParam)]
pub(super) struct PerchInputs<'w, 's> {
    snapshot: Res<'w, Snapshot>,
    scares: Res<'w, ActiveScares>,
    level: Res<'w, Level>,
    lod_schedule: Res<'w, LodSchedule>,
    nightfall: Nightfall<'w, 's>,
    shapes: Query<'w, 's, &'static Perch>,
    calls: Query<'w, 's, &'static PerchCall>,
    called_boids: Query<'w, 's, &'static PerchCall, With<Species>>,
}

pub(super) fn choose_places(
    inputs: PerchInputs,
    mut visitors: Query<&mut PerchVisit>,
    mut perches: ResMut<Perches>,
    mut commands: Commands,
    (mut predators, mut in_range): (Local<PredatorSearch>, Local<InRange>),
) {
    let (snapshot, mut landers) = (&*inputs.snapshot, Vec::new());
    let (are_any_called, mut plans) = (!inputs.called_boids.is_empty(), Vec::new());
    plans.extend(snapshot.contexts.iter().map(|context| {
        let call = context.home_entity.and_then(|home| inputs.calls.get(home).ok());
        inputs.plan(context, call.copied(), &perches)
    }));
    for population in &snapshot.populations {
        let (profile, mut watchers) = (&population.profile, Vec::new());
        let has_turns =
            population.contexts.iter().any(|&index| plans[index as usize].turns.is_some());
        for row in
            population.spans.iter().filter(|_| has_turns || are_any_called).cloned().flatten()
        {
            let index = snapshot.rows.contexts[row] as usize;
            let (context, mut plan) = (&snapshot.contexts[index], plans[index]);
            if are_any_called
                && let Ok(&call) = inputs.called_boids.get(snapshot.rows.entities[row])
            {
                plan = inputs.plan(context, Some(call), &perches);
            }
            if plan.turns.is_some_and(|turns| turns.is_due(snapshot.rows.members[row].id as u32)) {
                let wants_perch =
                    plan.wants_perch && !snapshot.aim_of(row, context).is_some_and(Aim::is_journey);
                if population.is_kinematic {
                    watchers.push((row, context, plan, wants_perch));
                } else if wants_perch {
                    landers.push((row, context, plan));
                }
            }
        }
        let points = watchers.iter().map(|&(row, ..)| (row, snapshot.rows.members[row].position));
        let dangers = predators.threatened((snapshot, &inputs.level), population, points);
        for (&(row, context, plan, wants_perch), &is_hunted) in watchers.iter().zip(dangers) {
            let Member { position, id, .. } = snapshot.rows.members[row];
            let is_alarmed = is_hunted
                || inputs.is_frightening(position, row, context)
                || !inputs.around(row, position).is_free(position);
            let entity = snapshot.rows.entities[row];
            if let Ok(mut visit) = visitors.get_mut(entity)
                && (is_alarmed || !wants_perch || plan.call.is_some() || visit.is_roosting)
                && visit.phase != Phase::Leaving
            {
                let wakes = std::mem::replace(&mut visit.is_roosting, plan.is_for_night)
                    && plan.call.is_none();
                if wakes && plan.is_at_once {
                    let velocity = visit.facing.normalize_or_zero()
                        * profile.cruise.speed
                        * snapshot.geometry.settings.length_unit;
                    commands
                        .entity(entity)
                        .try_remove::<(PerchVisit, Perched)>()
                        .try_insert((Velocity(velocity), Activity::Flying));
                }
                let chance =
                    random::generator(snapshot.geometry.settings.seed, id, snapshot.step, "leave")
                        .random::<f32>();
                visit.time_left = match (is_alarmed, wants_perch) {
                    (true, _) => 0.0,
                    (false, false) => visit.time_left.min(chance),
                    _ if wakes => visit.time_left.min(chance * WAKING_TIME),
                    _ if visit.phase == Phase::Sitting && !visit.is_alarmed => {
                        visit.time_left.max(1.0 + chance * profile.perching.rest)
                    }
                    _ => visit.time_left,
                };
                visit.is_alarmed |= is_alarmed;
            }
        }
    }

    landers.sort_by_cached_key(|&(row, ..)| snapshot.rows.members[row].id);
    in_range.forget_unused(&perches, snapshot.serial);
    for (row, context, plan) in landers {
        let near = in_range.of(&perches, (context.home, inputs.range(context)), snapshot);
        if let Some((visit, feet)) =
            inputs.find_place((row, context, plan), near, &perches, &mut predators)
        {
            perches
                .occupancy_of(visit.perch)
                .iter_mut()
                .for_each(|occupancy| _ = occupancy.take(visit.place));
            let axes = snapshot.geometry.axes;
            commands.entity(snapshot.rows.entities[row]).queue_silenced(
                move |mut boid: EntityWorldMut| {
                    boid.insert(visit);
                    if visit.phase == Phase::Sitting {
                        Kinematic::place(boid.insert(Perched), feet, Activity::Sitting, axes);
                    }
                },
            );
        }
    }
}

/// What the boids with one context and one call do in this step.
#[derive(Clone, Copy)]
struct Plan {
    call: Option<PerchCall>,
    /// Whether the call is that of the night.
    is_for_night: bool,
    /// Whether the birds take or leave their places without flying.
    is_at_once: bool,
    wants_perch: bool,
    /// Picks the boids that check for danger, or look for a place, in this step.
    turns: Option<Stagger>,
}

impl PerchInputs<'_, '_> {
    fn plan(&self, context: &Context, call: Option<PerchCall>, perches: &Perches) -> Plan {
        let Snapshot { populations, step, dt, .. } = &*self.snapshot;
        let Population { profile, is_kinematic, .. } = &populations[context.population];
        let is_for_night = call.is_none() && profile.perching.enabled && self.nightfall.is_night();
        let call = call.or(is_for_night.then_some(PerchCall::Down));
        let wants_perch = profile.habitat.medium == Medium::Air
            && !context.is_steering_only
            && call.map_or(profile.perching.enabled, |call| call == PerchCall::Down);
        let interval = if call.is_some() { CALLED_INTERVAL } else { profile.perching.interval };
        let may_land = wants_perch && !perches.is_empty();
        // By day, a forager would rather start on the ground.
        let is_at_once = match *is_kinematic {
            true => self.nightfall.wakes_at_once(context, *step),
            false => {
                may_land
                    && (call.is_some() || !profile.forages())
                    && self.nightfall.sits_at_once(context, *step)
            }
        };
        let rate = if *is_kinematic {
            Some(DANGER_CHECK_RATE)
        } else {
            may_land.then(|| interval.recip())
        };
        let steps_covered = match *is_kinematic || is_at_once {
            true => context.step_interval,
            false => steps_to_next_transfer(context, &self.snapshot, &self.lod_schedule),
        };
        let turns = rate
            .filter(|_| steps_covered > 0)
            .map(|rate| Stagger::new((!is_at_once).then_some(rate), *step, *dt, steps_covered));
        Plan { call, is_for_night, is_at_once, wants_perch, turns }
    }

    /// Whether a scare or a `Goal::Flee` would frighten the boid in `row` if it were at `point`.
    fn is_frightening(&self, point: Vec3, row: usize, context: &Context) -> bool {
        let (snapshot, geometry) = (&*self.snapshot, &self.snapshot.geometry);
        let lapse = context.longest_lapse(Some(DANGER_CHECK_RATE), snapshot.dt);
        let is_scared = self.scares.reaching(point, lapse, geometry).is_some()
            && snapshot.is_rule_enabled(row, context, const { number("scare") });
        let aim = snapshot
            .aim_of(row, context)
            .filter(|_| snapshot.is_rule_enabled(row, context, const { number("goal") }));
        let fled = aim.and_then(|aim| Some((aim.point, aim.flee_radius?)));
        is_scared
            || fled.is_some_and(|(centre, radius)| geometry.offset(point, centre).length() < radius)
    }

    fn around(&self, row: usize, point: Vec3) -> Surroundings<'_> {
        let Snapshot { rows, contexts, .. } = &*self.snapshot;
        let boid = (rows.entities[row], &contexts[rows.contexts[row] as usize]);
        self.snapshot.surroundings(&self.level, boid, point)
    }

    /// How far from home the boids of a context perch, in metres.
    fn range(&self, context: &Context) -> f32 {
        let profile = &self.snapshot.populations[context.population].profile;
        context.roost_radius.unwrap_or(profile.roost.radius)
    }

    /// Tries a few of the free places on the perches that are `near`. Gives the visit, and where the bird's feet go in world space.
    fn find_place(
        &self,
        (row, context, plan): (usize, &Context, Plan),
        near: &mut NearPerches,
        perches: &Perches,
        predators: &mut PredatorSearch,
    ) -> Option<(PerchVisit, Vec3)> {
        if near.is_full() {
            return None;
        }
        let (snapshot, geometry) = (&*self.snapshot, &self.snapshot.geometry);
        let (member, population) =
            (&snapshot.rows.members[row], &snapshot.populations[context.population]);
        let (profile, unit) = (&population.profile, geometry.settings.length_unit);
        let around = self.around(row, member.position);
        let rng = &mut random::generator(geometry.settings.seed, member.id, snapshot.step, "perch");

        for _ in 0..MAX_TRIES {
            let placed = near.pick_with_room(perches, rng)?;
            let place = perches.free_place(placed, rng.random_range(0..placed.layout.count()))?;
            let perch = self.shapes.get(placed.entity).ok()?;
            let point = geometry.locate(perch.place(&placed.layout, place));
            if geometry.horizontal(geometry.offset(context.home, point)).length()
                > self.range(context)
            {
                continue;
            }
            let is_patch = matches!(perch.shape, PerchShape::Patch { .. });
            let outline = || placed.layout.outline().map(|point| geometry.locate(point));
            let drop = is_patch.then(|| around.drop_under_patch(outline(), placed.radius / unit));
            let is_put_there = plan.is_at_once && geometry.up != Vec3::ZERO;
            let from = if is_put_there {
                point + geometry.up * profile.appearance.span.max(1.0)
            } else {
                member.position
            };
            let Some(feet) = around.seat(from, point, drop) else { continue };
            if self.is_frightening(feet, row, context)
                || predators.threatened(
                    (snapshot, &self.level),
                    population,
                    std::iter::once((row, feet)),
                )[0]
            {
                continue;
            }
            let heading = member.velocity.normalize_or(Vec3::X);
            let distance = geometry.offset(member.position, feet).length();
            let mut visit = PerchVisit {
                perch: placed.entity,
                place,
                lift: (feet - point) * unit,
                last_seen: None,
                phase: Phase::Landing,
                time_left: 10.0
                    + 2.0 * distance
                        / (profile.cruise.speed * snapshot.speed_of(row, context)).max(1.0),
                is_alarmed: false,
                heading: geometry.horizontal(heading).normalize_or(Vec3::X),
                facing: heading,
                flare: 0.0,
                is_roosting: plan.is_for_night,
            };
            if plan.is_at_once {
                let heading = placed.sitting_heading(perch, visit.heading, geometry);
                let level = geometry
                    .horizontal(placed.layout.transform.affine().transform_vector3(heading));
                (visit.phase, visit.heading) = (Phase::Sitting, heading);
                visit.facing = level.normalize_or(Vec3::X) + geometry.up * SITTING_PITCH;
                visit.time_left = (profile.perching.rest * (0.5 + rng.random::<f32>())).max(1.0);
            }
            return Some((visit, perch.place(&placed.layout, place) + visit.lift));
        }
        None
    }
}
