//! Giving each boid its context: the species, home, goal and senses that it shares with others.

use std::ops::Range;

use bevy_asset::Assets;
use bevy_ecs::{
    archetype::Archetypes,
    component::ComponentIdFor,
    entity::{Entities, EntityHashMap},
    prelude::*,
    system::SystemParam,
};
use bevy_platform::collections::HashMap;
use bevy_transform::components::{GlobalTransform, Transform};

use crate::{
    boids::{
        boid::{Overrides, Position, Velocity},
        flock::Flock,
        goal::Goal,
        lod_schedule::{LodSchedule, MAX_STEP_INTERVAL},
        roost::{FormerHome, Roost},
        world_transforms::WorldTransforms,
    },
    gather::{
        copy::{RowRun, RunKind, join},
        neighbour_index::IndexFactory,
        overrides::{Checker, Fault},
    },
    level::query::enclosure::Enclosure,
    profile::{
        SpeciesProfile,
        perception::{NeighbourChoice, Perception},
        rules::habitat::Medium,
    },
    snapshot::{Rows, Snapshot, context::Context, stagger::Stagger},
    space::{geometry::Geometry, settings::Bounds},
    steer::registry::Rules,
    warnings::Warnings,
};

/// With this many flocks, the boids of a small one decide together. The steps still get even shares.
const MANY_FLOCKS: usize = 256;

/// What a home gives to its boids.
#[derive(Clone)]
enum HomeState {
    /// The home has a position, and perhaps walls.
    Placed(Context, Option<(Bounds, GlobalTransform)>),
    /// The home has no position, so each boid takes its roost from its `FormerHome`.
    Lost(Context),
    /// The home is a disabled flock, so its boids wait.
    Disabled,
}

type BoidValues = (
    &'static Position,
    &'static Velocity,
    &'static Perception,
    Option<&'static Overrides>,
    Option<&'static FormerHome>,
);

type HomeValues =
    (Option<&'static Roost>, Option<&'static Goal>, Option<&'static Bounds>, Has<Transform>);

/// Builds the contexts: looks up species, homes and goals, and validates per-boid values.
#[derive(SystemParam)]
pub(crate) struct ContextBuilder<'w, 's> {
    pub world_transforms: WorldTransforms<'w, 's>,
    boids: Query<'w, 's, BoidValues>,
    roosts: Query<'w, 's, HomeValues>,
    flocks: Query<'w, 's, &'static Flock>,
    layout: (&'w Entities, &'w Archetypes, ComponentIdFor<'s, Flock>),
    species: (Res<'w, Assets<SpeciesProfile>>, Res<'w, IndexFactory>),
    pub rules: Res<'w, Rules>,
    pub lod_schedule: Res<'w, LodSchedule>,
    homes: Local<'s, EntityHashMap<HomeState>>,
    /// The index of each shared context. The key is the home, and the population's index with a
    /// run's flags in its low bits.
    shared: Local<'s, HashMap<(Option<Entity>, usize), u32>>,
    warnings: Local<'s, Warnings<(Entity, &'static str)>>,
    commands: Commands<'w, 's>,
}

impl ContextBuilder<'_, '_> {
    /// Gives each boid a context, and adds the boid to its population. Each chunk lists its rows
    /// twice: in runs, and by home.
    pub fn assign_contexts<'a>(
        &mut self,
        chunks: impl Iterator<Item = (&'a [RowRun], &'a [(Range<u32>, Option<Entity>)])>,
        snapshot: &mut Snapshot,
    ) {
        self.homes.clear();
        self.shared.clear();
        // A round of warnings has to include a step of every flock. Otherwise the warning of a far
        // flock would be forgotten while it sleeps, and logged again.
        if self.lod_schedule.far.is_empty()
            || snapshot.serial.is_multiple_of(2 * u64::from(MAX_STEP_INTERVAL))
        {
            self.warnings.next_round();
        }
        snapshot.has_radii = false;
        snapshot.pens.clear();
        snapshot.contexts.clear();
        for rows in snapshot.awake.drain(..) {
            let end = rows.end.min(snapshot.rows.contexts.len());
            snapshot.rows.contexts[rows.start.min(end)..end].fill(Rows::ASLEEP);
        }
        for (runs, mut homes) in chunks {
            for run in runs {
                join(&mut snapshot.awake, run.rows.clone());
                let population = self.population_of(run, snapshot);
                while let [(rows, home), rest @ ..] = homes {
                    let (start, end) = (rows.start as usize, rows.end as usize);
                    let rows = start.max(run.rows.start)..end.min(run.rows.end);
                    if let Some(population) = population {
                        self.assign_rows(run, (rows, *home), population, snapshot);
                    }
                    if end <= run.rows.end {
                        homes = rest;
                    }
                    if end >= run.rows.end {
                        break;
                    }
                }
            }
        }
        snapshot.resolve_names(&self.rules, &self.species.0);
    }

    /// The population of a run, unless its boids have to wait. Marks the rows as waiting until they
    /// get a context.
    fn population_of(&mut self, run: &RowRun, snapshot: &mut Snapshot) -> Option<usize> {
        snapshot.rows.contexts[run.rows.clone()].fill(Rows::WAITING);
        if run.kind == RunKind::Invalid {
            snapshot.rows.entities[run.rows.clone()]
                .iter()
                .for_each(|&boid| self.report_broken(boid));
            return None;
        }
        snapshot.admit((run.species, run.is_kinematic), &self.species.0, &self.species.1)
    }

    /// Gives contexts to the rows of a run that have one home.
    #[inline]
    fn assign_rows(
        &mut self,
        run: &RowRun,
        (rows, home): (Range<usize>, Option<Entity>),
        population: usize,
        snapshot: &mut Snapshot,
    ) {
        let flags = [run.is_steering_only, run.has_goals, run.has_overrides];
        let key =
            (home, flags.into_iter().fold(population, |key, flag| key * 2 + usize::from(flag)));
        if let Some(&number) = self.shared.get(&key).filter(|_| run.kind == RunKind::SharedContext)
        {
            snapshot.assign_context(rows, population, number);
        } else if let Some(number) = self.create_contexts(run, (rows, home), population, snapshot) {
            self.shared.insert(key, number);
        }
    }

    /// Gives new contexts to the rows. Returns the context's index if the rows all share one.
    #[inline(never)]
    fn create_contexts(
        &mut self,
        run: &RowRun,
        (rows, home): (Range<usize>, Option<Entity>),
        population: usize,
        snapshot: &mut Snapshot,
    ) -> Option<u32> {
        let (mut context, bounds, is_lost) =
            match home.map(|home| self.home_state(home, &snapshot.geometry)) {
                None => (Context::HOMELESS, None, false),
                Some(HomeState::Placed(context, bounds)) => (context, bounds, false),
                Some(HomeState::Lost(context)) => (context, None, true),
                Some(HomeState::Disabled) => return None,
            };
        (context.population, context.is_steering_only) = (population, run.is_steering_only);
        (context.has_own_goals, context.has_overrides) = (run.has_goals, run.has_overrides);
        context.aim = context.aim.filter(|_| !run.has_goals);
        let rate = snapshot.populations[population].profile.perception.decision_rate;
        if !run.is_kinematic {
            context.stagger = Stagger::new(rate, snapshot.step, snapshot.dt, context.step_interval);
            let is_small = |flock: &Flock| flock.count() <= Stagger::GROUP;
            // Walkers give way to each other, for which they had better not decide at once.
            if self.flocks.iter().len() >= MANY_FLOCKS
                && snapshot.populations[population].profile.habitat.medium != Medium::Ground
                && home.is_some_and(|home| self.flocks.get(home).is_ok_and(is_small))
            {
                context.stagger = context.stagger.in_groups();
            }
        }
        if let Some((home, (bounds, transform))) = home.zip(bounds) {
            let medium = snapshot.populations[population].profile.habitat.medium;
            let pen = Enclosure::pen(bounds, transform, medium, &snapshot.geometry);
            let pen = pen.unwrap_or_else(|error| {
                let message = format_args!("the Bounds of {home} are ignored: {error}");
                self.warnings.warn((home, "bounds"), message);
                None
            });
            context.pen = pen.map(|_| snapshot.pens.len());
            snapshot.pens.extend(pen);
        }
        if run.kind == RunKind::SharedContext && !is_lost {
            return Some(snapshot.add_context(rows, context));
        }
        for row in rows {
            let mut boid_context = context.clone();
            self.apply_boid_values(
                &mut boid_context,
                snapshot.rows.entities[row],
                is_lost,
                snapshot,
            );
            snapshot.add_context(row..row + 1, boid_context);
        }
        None
    }

    pub(super) fn report(&mut self, owner: Entity, fault: &Fault) {
        match fault {
            Fault::Overrides(error) => self.warnings.warn(
                (owner, "values"),
                format_args!(
                    "boid {owner} follows its species, as its own values are invalid: {error}"
                ),
            ),
            Fault::Goal(cause) => self
                .warnings
                .warn((owner, "goal"), format_args!("the goal of {owner} is ignored: {cause}")),
        }
    }

    fn report_broken(&mut self, boid: Entity) {
        if let Ok((Position(position), Velocity(velocity), ..)) = self.boids.get(boid) {
            let cause = format_args!("its position is {position} and its velocity {velocity}");
            self.warnings.warn(
                (boid, "broken"),
                format_args!("boid {boid} is left out until it is mended: {cause}"),
            );
        }
    }

    fn home_state(&mut self, home: Entity, geometry: &Geometry) -> HomeState {
        if let Some(state) = self.homes.get(&home) {
            return state.clone();
        }
        let found = self.roosts.get(home).ok();
        let is_disabled = found.is_none() && self.is_flock(home);
        let (roost, goal, bounds, has_transform) = found.unwrap_or_default();
        let (roost, point) =
            (roost.copied().unwrap_or_default(), self.world_transforms.point(home));
        let aim = goal.map_or(Ok(None), |goal| goal.aim(&self.world_transforms, geometry));
        if has_transform && point.is_none() {
            let outcome = "so its boids stay where they are";
            self.warnings.warn(
                (home, "place"),
                format_args!("the place of home {home} is not finite, {outcome}"),
            );
        }
        if let Some(radius) = roost.radius.filter(|radius| *radius < 0.0 || radius.is_nan()) {
            let outcome = "so each species uses its own";
            self.warnings.warn(
                (home, "radius"),
                format_args!("roost {home} has a radius of {radius}, {outcome}"),
            );
        }
        let bounds = bounds.copied();
        let aim = aim.unwrap_or_else(|cause| {
            self.report(home, &Fault::Goal(cause));
            None
        });
        let step_interval = self.lod_schedule.step_interval(Some(home)).unwrap_or(1);
        let mut context =
            Context { aim, step_interval, home_entity: Some(home), ..Context::HOMELESS };
        context.set_roost(point.unwrap_or_default(), roost, geometry);
        let state = match point {
            _ if is_disabled => HomeState::Disabled,
            Some(_) => {
                let with_transform =
                    |bounds| Some((bounds, self.world_transforms.simulated_transform(home)?));
                HomeState::Placed(context, bounds.and_then(with_transform))
            }
            None => HomeState::Lost(context),
        };
        self.homes.insert(home, state.clone());
        state
    }

    /// Unlike a query, this also sees an entity that is disabled, by any disabling component.
    fn is_flock(&self, entity: Entity) -> bool {
        let (entities, archetypes, flock) = &self.layout;
        let location = entities.get_spawned(entity);
        location.is_ok_and(|location| archetypes[location.archetype_id].contains(flock.get()))
    }

    /// Applies one boid's `Perception` and `FormerHome` to its context.
    fn apply_boid_values(
        &mut self,
        context: &mut Context,
        boid: Entity,
        is_lost: bool,
        snapshot: &mut Snapshot,
    ) {
        let Ok((position, _, perception, overrides, former)) = self.boids.get(boid) else {
            return;
        };
        let geometry = &snapshot.geometry;
        if is_lost {
            let former = former.copied().unwrap_or_else(|| {
                let height = snapshot.populations[context.population].profile.height.preferred;
                let point = position.0 - geometry.up * height * geometry.settings.length_unit;
                let former = FormerHome { point, roost: Roost::default() };
                self.commands.entity(boid).try_insert(former);
                former
            });
            context.set_roost(former.point, former.roost, geometry);
        } else if former.is_some() {
            self.commands.entity(boid).try_remove::<FormerHome>();
        }
        let checker = Checker {
            geometry,
            rules: &self.rules,
            world_transforms: &self.world_transforms,
            is_stale: true,
        };
        let checked = perception.check(geometry.settings.space);
        match checked.and_then(|()| overrides.map_or(Ok(()), |overrides| checker.check(overrides)))
        {
            Ok(()) => context.perception = *perception,
            Err(error) => self.report(boid, &Fault::Overrides(error)),
        }
    }
}

impl Snapshot {
    fn add_context(&mut self, rows: Range<usize>, context: Context) -> u32 {
        let number = self.contexts.len() as u32;
        self.populations[context.population].has_own_senses |= context.perception.has_values();
        let choice = context
            .perception
            .neighbours
            .unwrap_or(self.populations[context.population].profile.perception.neighbours);
        self.has_radii |= matches!(choice, NeighbourChoice::Adaptive { .. });
        self.populations[context.population].contexts.push(number);
        self.assign_context(rows, context.population, number);
        self.contexts.push(context);
        number
    }

    #[inline]
    fn assign_context(&mut self, rows: Range<usize>, population: usize, context: u32) {
        self.rows.contexts[rows.clone()].fill(context);
        join(&mut self.populations[population].spans, rows);
    }
}
