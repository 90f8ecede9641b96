//! Which birds come in to land, and which have to go.

use std::ops::Range;

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};
use rand::RngExt;

use crate::{
    boids::boid::Species,
    level::{field::ObstacleField, land::LandResources},
    perching::{
        components::{PerchCall, PerchVisit, Phase},
        perch::{Perch, PerchShape},
        perches::{Laid, Perches},
    },
    profile::{relation::Relation, rules::habitat::Medium},
    random,
    scares::scare::ActiveScares,
    step::{
        perceive::search::{Search, Wanted},
        snapshot::{Member, Snapshot, context::Context, population::Population, stagger::Stagger},
    },
};

/// How often a visitor looks round, per second.
const WATCH_RATE: f32 = 8.0;

/// The time between a bird's turns while it is called down, in seconds.
const CALLED_INTERVAL: f32 = 2.5;

/// The places that a bird considers in one turn.
const TRIES: usize = 6;

/// How far above a place the feet go, in metres: just clear of an obstacle that it lies on.
const FEET: f32 = 0.015;

/// A place that is deeper than this in the ground or an obstacle is not used, in metres.
const DEEPEST: f32 = 0.5;

#[derive(SystemParam)]
pub(crate) struct Outlook<'w, 's> {
    snapshot: Res<'w, Snapshot>,
    scares: Res<'w, ActiveScares>,
    obstacles: Res<'w, ObstacleField>,
    land: LandResources<'w>,
    shapes: Query<'w, 's, &'static Perch>,
    calls: Query<'w, 's, &'static PerchCall>,
    called_boids: Query<'w, 's, &'static PerchCall, With<Species>>,
}

pub(crate) fn choose(
    outlook: Outlook,
    mut visitors: Query<&mut PerchVisit>,
    mut perches: ResMut<Perches>,
    mut commands: Commands,
    mut lookout: Local<Lookout>,
) {
    let (snapshot, mut comers) = (&*outlook.snapshot, Vec::new());
    let rows_due = |rows: Range<usize>, rate: f32, context: &Context| {
        let turns = Stagger::new(Some(rate), snapshot.step, snapshot.dt, context.stride);
        rows.filter(move |&row| turns.is_due(snapshot.rows.members[row].id as u32))
    };
    for population in &snapshot.populations {
        let (profile, mut watchers) = (&population.profile, Vec::new());
        for (rows, context, call) in outlook.by_call(population) {
            let is_willing = profile.habitat.medium == Medium::Air
                && !(context.is_travelling() || context.is_steering_only)
                && call.map_or(profile.perching.enabled, |call| call == PerchCall::Down);
            if population.is_guided {
                watchers.extend(
                    rows_due(rows, WATCH_RATE, context).map(|row| (row, context, call, is_willing)),
                );
            } else if is_willing && !perches.all.is_empty() {
                let interval =
                    if call.is_some() { CALLED_INTERVAL } else { profile.perching.interval };
                comers.extend(rows_due(rows, interval.recip(), context).map(|row| (row, context)));
            }
        }
        let points = watchers.iter().map(|&(row, ..)| snapshot.rows.members[row].position);
        let dangers = lookout.threatened(snapshot, population, points);
        for (&(row, context, call, is_willing), &is_hunted) in watchers.iter().zip(dangers) {
            let Member { position, id, .. } = snapshot.rows.members[row];
            let is_alarmed = is_hunted
                || outlook.is_frightening(position, context)
                || outlook.is_overrun(snapshot.rows.entities[row], position, context);
            if (is_alarmed || !is_willing || call.is_some())
                && let Ok(mut visit) = visitors.get_mut(snapshot.rows.entities[row])
                && visit.phase != Phase::Leaving
            {
                let chance =
                    random::generator(snapshot.geometry.settings.seed, id, snapshot.step, "leave")
                        .random::<f32>();
                visit.time_left = match (is_alarmed, is_willing) {
                    (true, _) => 0.0,
                    (false, false) => visit.time_left.min(chance),
                    _ if visit.phase == Phase::Sitting && !visit.is_alarmed => {
                        visit.time_left.max(1.0 + chance * profile.perching.rest)
                    }
                    _ => visit.time_left,
                };
                visit.is_alarmed |= is_alarmed;
            }
        }
    }

    comers.sort_by_key(|&(row, _)| snapshot.rows.members[row].id);
    for (row, context) in comers {
        if let Some(visit) = outlook.find_place(row, context, &mut perches, &mut lookout) {
            commands.entity(snapshot.rows.entities[row]).try_insert(visit);
        }
    }
}

impl Outlook<'_, '_> {
    /// The rows of a population, in spans that have one context and one call.
    fn by_call<'a>(
        &'a self,
        population: &'a Population,
    ) -> impl Iterator<Item = (Range<usize>, &'a Context, Option<PerchCall>)> {
        let are_any_called = !self.called_boids.is_empty();
        population.spans.iter().flat_map(move |(rows, context)| {
            let context = &self.snapshot.contexts[*context as usize];
            let shared = context.home_entity.and_then(|home| self.calls.get(home).ok());
            let size = if are_any_called { 1 } else { rows.len().max(1) };
            rows.clone().step_by(size).map(move |row| {
                let own = self.called_boids.get(self.snapshot.rows.entities[row]).ok();
                (row..row + size, context, own.or(shared).copied())
            })
        })
    }

    /// Whether a scare, or what the boid's goal has it flee, reaches a point.
    fn is_frightening(&self, point: Vec3, context: &Context) -> bool {
        let geometry = &self.snapshot.geometry;
        let scares = self.scares.0.iter();
        let scares = scares
            .map(|own| (geometry.locate(own.point), own.radius / geometry.settings.length_unit));
        let fled = context.aim.and_then(|aim| Some((aim.point, aim.flee_radius?)));
        scares.chain(fled).any(|(centre, radius)| geometry.offset(point, centre).length() < radius)
    }

    /// Whether water or an obstacle has come over a bird, or it has been carried out of its walls.
    fn is_overrun(&self, boid: Entity, point: Vec3, context: &Context) -> bool {
        let geometry = &self.snapshot.geometry;
        let water = self.land.get(geometry).water.filter(|_| geometry.up != Vec3::ZERO);
        water.is_some_and(|level| point.y < level)
            || geometry.walls(context.pen).any(|walls| walls.clamp(point, geometry.axes) != point)
            || self.obstacles.escape(geometry, boid, point) != Vec3::ZERO
    }

    fn find_place(
        &self,
        row: usize,
        context: &Context,
        perches: &mut Perches,
        lookout: &mut Lookout,
    ) -> Option<PerchVisit> {
        let (snapshot, geometry) = (&*self.snapshot, &self.snapshot.geometry);
        let (own, population) =
            (&snapshot.rows.members[row], &snapshot.populations[context.population]);
        let (profile, unit) = (&population.profile, geometry.settings.length_unit);
        let range = context.roost_radius.unwrap_or(profile.roost.radius);
        let from_home = |point: Vec3| {
            geometry.level(geometry.offset(context.home, geometry.locate(point))).length()
        };
        let is_open = |own: &Laid| {
            !own.is_shunned
                && from_home(own.centre) <= range + own.radius / unit
                && perches.free_place(own, 0).is_some()
        };
        let open: Vec<usize> =
            (0..perches.all.len()).filter(|&own| is_open(&perches.all[own])).collect();
        if open.is_empty() {
            return None;
        }
        let rng = &mut random::generator(geometry.settings.seed, own.id, snapshot.step, "perch");

        for _ in 0..TRIES {
            let number = open[rng.random_range(0..open.len() as u32) as usize];
            let laid = &perches.all[number];
            let place = perches.free_place(laid, rng.random_range(0..laid.layout.count()))?;
            let perch = self.shapes.get(laid.entity).ok()?;
            let point = perch.place(&laid.layout, place);
            let Some(lift) = self.lift(perch, laid, point, snapshot.rows.entities[row]) else {
                continue;
            };
            let feet = geometry.locate(point) + lift;
            if from_home(point) > range
                || self.is_overrun(snapshot.rows.entities[row], feet, context)
                || !self.is_in_sight(snapshot.rows.entities[row], own.position, feet)
                || self.is_frightening(feet, context)
                || lookout.threatened(snapshot, population, std::iter::once(feet))[0]
            {
                continue;
            }
            let (perch, heading) = (laid.entity, own.velocity.normalize_or(Vec3::X));
            perches.take(number, place);
            let distance = geometry.offset(own.position, feet).length();
            return Some(PerchVisit {
                perch,
                place,
                lift: lift * unit,
                last_seen: None,
                phase: Phase::Landing,
                time_left: 10.0 + 2.0 * distance / (profile.cruise.speed * context.speed).max(1.0),
                is_alarmed: false,
                heading: geometry.level(heading).normalize_or(Vec3::X),
                facing: heading,
                flare: 0.0,
            });
        }
        None
    }

    /// The way from a place in world space to where the feet go, in metres, unless it is buried.
    fn lift(&self, perch: &Perch, laid: &Laid, point: Vec3, boid: Entity) -> Option<Vec3> {
        let geometry = &self.snapshot.geometry;
        let (land, point, unit) =
            (self.land.get(geometry), geometry.locate(point), geometry.settings.length_unit);
        let mut lift = geometry.up * FEET;
        if geometry.up != Vec3::ZERO {
            let rise = land.ground(point).map_or(f32::MIN, |ground| ground - point.y);
            match perch.shape {
                PerchShape::Patch { .. } if rise > laid.radius / unit * -0.2 => lift.y += rise,
                _ if rise > DEEPEST => return None,
                _ => lift.y += rise.max(0.0),
            }
        }
        let exit = self.obstacles.escape_upwards(geometry, boid, point + lift, DEEPEST)?;
        Some(lift + exit)
    }

    fn is_in_sight(&self, boid: Entity, from: Vec3, feet: Vec3) -> bool {
        let geometry = &self.snapshot.geometry;
        let (land, path) =
            (self.land.get(geometry), geometry.offset(from, feet + geometry.up * 0.3));
        let is_buried = |share: u8| {
            let point = from + path * f32::from(share) / 16.0;
            geometry.up != Vec3::ZERO && land.ground(point).is_some_and(|ground| point.y < ground)
        };
        !self.obstacles.is_between(geometry, [boid; 2], from, path) && !(1..16).any(is_buried)
    }
}

/// Working memory for finding predators.
#[derive(Default)]
pub(crate) struct Lookout {
    search: Search,
    probes: Vec<Probe>,
    hits: Hits,
    answers: Vec<bool>,
}

impl Lookout {
    /// For each point, whether a boid that the population flees is near enough to flush it.
    fn threatened(
        &mut self,
        snapshot: &Snapshot,
        population: &Population,
        points: impl ExactSizeIterator<Item = Vec3>,
    ) -> &[bool] {
        let feared = &population.related[Relation::Flee as usize];
        let range = snapshot.geometry.limit_range(population.profile.perching.flush_distance);
        self.answers.clear();
        self.answers.resize(points.len(), false);
        if !feared.is_empty() {
            self.probes.clear();
            self.probes.extend(points.map(|point| Probe::at(point.into()).within(range)));
        }
        // A species that flees its own name would flush itself.
        let is_other = |group: &&usize| {
            snapshot.populations[snapshot.groups[**group].populations[0]].profile.name
                != population.profile.name
        };
        for &group in feared.iter().filter(is_other) {
            self.search.run_among(
                snapshot,
                &snapshot.groups[group],
                &self.probes,
                Wanted::Nearest(1),
                &mut self.hits,
            );
            for (probe, answer) in self.answers.iter_mut().enumerate() {
                *answer |= !self.hits.of(probe).is_empty();
            }
        }
        &self.answers
    }
}
