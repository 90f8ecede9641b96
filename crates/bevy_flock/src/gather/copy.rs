//! Copying the boids out of the ECS.

use std::ops::Range;

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use bevy_math::Vec3A;
use bevy_time::Time;

use crate::{
    boids::{
        boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
        clock::FlockClock,
        dormant::Awake,
        goal::Goal,
        kinematic::Kinematic,
        lod_schedule::{LodSchedule, by_home},
        memory::BoidMemory,
        roost::{FormerHome, Home},
        tables::{Source, Split, blocks, with_chunks},
    },
    gather::{
        contexts::ContextBuilder,
        neighbour_index::IndexFactory,
        overrides::{Checker, Fault},
    },
    level::store::Level,
    parallel,
    profile::{SpeciesProfile, perception::Perception},
    simd::prefetch::prefetch_ahead,
    snapshot::{
        Member, Rows, Snapshot, Uses,
        aim::Aim,
        overrides::{BoidOverrides, Factor},
    },
    space::{geometry::is_sane, settings::FlockSettings},
    warnings::Warnings,
};

/// The longest step, in seconds. A longer step is clamped, as Bevy's virtual time does by default.
pub(crate) const LONGEST_STEP: f32 = 0.25;

type Markers = (Has<FormerHome>, Has<Kinematic>, Has<SteeringOnly>);
type Parts = (
    Entity,
    &'static Species,
    &'static Position,
    &'static Velocity,
    &'static Perception,
    &'static Boid,
    Option<&'static Home>,
    (Markers, ((Option<&'static Overrides>, Option<&'static Goal>), Option<&'static BoidMemory>)),
);

/// Consecutive rows of boids with the same species and flags. Their homes may differ.
#[derive(Clone, PartialEq)]
pub(crate) struct RowRun {
    pub rows: Range<usize>,
    pub species: AssetId<SpeciesProfile>,
    pub kind: RunKind,
    pub is_kinematic: bool,
    pub is_steering_only: bool,
    pub has_overrides: bool,
    pub has_goals: bool,
}

impl RowRun {
    /// Whether `next` matches this run in everything but its rows.
    fn matches(&self, next: &Self) -> bool {
        *self == Self { rows: self.rows.clone(), ..*next }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RunKind {
    /// The boids of each home share a context.
    SharedContext,
    /// Each boid needs a context of its own.
    OwnContext,
    /// The boids' positions or velocities are invalid.
    Invalid,
}

/// What copying one chunk found out. It is kept for the next step, to see what has changed.
#[derive(Default)]
pub(crate) struct ChunkSummary {
    runs: Vec<RowRun>,
    /// The runs of the last step.
    last_runs: Vec<RowRun>,
    /// The rows of `runs` again, split by home. A boid that gains or loses a component changes
    /// tables, which splits up flocks, so there may be many ranges.
    homes: Vec<(Range<u32>, Option<Entity>)>,
    /// The rows of new boids, which have no id yet.
    without_id: Vec<usize>,
    faults: Vec<(Entity, Fault)>,
    /// The chunk's rows, if none has a memory. Those rows then need no clearing in the next step.
    rows_without_memory: Option<Range<usize>>,
    /// Whether some row holds a different boid than in the last step.
    has_changed: bool,
}

/// The parts of the snapshot's columns that one chunk is copied to.
struct RowSlices<'a> {
    entities: &'a mut [Entity],
    members: &'a mut [Member],
    radii: &'a mut [f32],
    overrides: &'a mut [BoidOverrides],
    aims: &'a mut [Option<Aim>],
    memories: &'a mut [Option<BoidMemory>],
    alarms: &'a mut [bool],
}

impl RowSlices<'_> {
    fn split_front(&mut self, count: usize) -> Self {
        Self {
            entities: self.entities.split_off_mut(..count).unwrap_or_default(),
            members: self.members.split_off_mut(..count).unwrap_or_default(),
            radii: self.radii.split_off_mut(..count).unwrap_or_default(),
            overrides: self.overrides.split_off_mut(..count).unwrap_or_default(),
            memories: self.memories.split_off_mut(..count).unwrap_or_default(),
            alarms: self.alarms.split_off_mut(..count).unwrap_or_default(),
            aims: self.aims.split_off_mut(..count).unwrap_or_default(),
        }
    }
}

/// Copies the time, the settings and the species' profiles to the snapshot.
pub(crate) fn begin(
    mut snapshot: ResMut<Snapshot>,
    mut warnings: Local<Warnings<String>>,
    (time, clock, settings): (Res<Time>, Res<FlockClock>, Res<FlockSettings>),
    (profiles, indexes, level): (Res<Assets<SpeciesProfile>>, Res<IndexFactory>, Res<Level>),
) {
    warnings.next_round();
    if level.geometry.settings != snapshot.geometry.settings {
        (snapshot.geometry, snapshot.uses) = (level.geometry, Uses::default());
    }
    if *settings != level.geometry.settings
        && let Err(error) = settings.validate()
    {
        warnings.warn(
            error.to_string(),
            format_args!("FlockSettings are invalid, so the last valid ones stay: {error}"),
        );
    }
    snapshot.dt = time.delta_secs().min(LONGEST_STEP);
    (snapshot.step, snapshot.elapsed) = (clock.step(), time.elapsed());
    snapshot.serial += 1;
    snapshot.simd = indexes.simd;
    snapshot.refresh_populations(&profiles, indexes.is_changed().then_some(&indexes));
}

/// Copies the boids to the snapshot's rows, gives ids to new boids, and assigns the contexts.
pub(crate) fn gather(
    mut boids: ParamSet<(Query<Parts, Awake>, Query<&mut Boid>)>,
    (mut snapshot, mut clock): (ResMut<Snapshot>, ResMut<FlockClock>),
    mut contexts: ContextBuilder,
    overridden: Query<(), (Changed<Overrides>, Awake)>,
    mut summaries: Local<Vec<ChunkSummary>>,
) {
    let (snapshot, lod_schedule) = (&mut *snapshot, &*contexts.lod_schedule);
    // Weight overrides are read again on a change, and every 16 steps in case the game bypasses
    // change detection.
    let is_stale =
        !overridden.is_empty() || contexts.rules.is_changed() || snapshot.step.is_multiple_of(16);
    let (rules, world_transforms) = (&*contexts.rules, &contexts.world_transforms);
    let checker = Checker { geometry: &snapshot.geometry, rules, world_transforms, is_stale };
    with_chunks(&mut boids.p0(), |chunks| {
        let total = chunks.iter().map(Split::count).sum();
        let Rows { entities, members, contexts, radii, overrides, aims, memories, alarms } =
            &mut snapshot.rows;
        fit(entities, total, Entity::PLACEHOLDER);
        fit(members, total, Member::default());
        fit(contexts, total, Rows::ASLEEP);
        fit(radii, if radii.is_empty() { 0 } else { total }, 0.0);
        let own_values = || chunks.iter().map(|(.., (_, (values, _)))| values);
        let memory_rows = if chunks.iter().any(|(.., (_, (_, memories)))| memories.is_some()) {
            total
        } else {
            0
        };
        fit(memories, memory_rows, None);
        fit(alarms, memory_rows, false);
        fit(
            overrides,
            if own_values().any(|(overrides, _)| overrides.is_some()) { total } else { 0 },
            BoidOverrides::NONE,
        );
        fit(aims, if own_values().any(|(_, goals)| goals.is_some()) { total } else { 0 }, None);
        summaries.resize_with(chunks.len(), ChunkSummary::default);
        snapshot.factors.resize_with(chunks.len(), Vec::new);
        let (mut rest, mut first) =
            (RowSlices { entities, members, radii, overrides, aims, memories, alarms }, 0);
        let outputs = summaries.iter_mut().zip((0..).zip(&mut snapshot.factors));
        let jobs = chunks.into_iter().zip(outputs).map(|(chunk, output)| {
            let count = chunk.count();
            first += count;
            (chunk, first - count, rest.split_front(count), output)
        });
        parallel::for_each(total / 4, jobs, |(chunk, first, copies, output), (): &mut ()| {
            copy(chunk, first, copies, &checker, lod_schedule, output);
        });
    });

    let (mut boids, rows) = (boids.p1(), &mut snapshot.rows);
    let mut without_id: Vec<usize> =
        summaries.iter().flat_map(|summary| &summary.without_id).copied().collect();
    // Until a boid has an id, that field holds its spawn order.
    without_id.sort_by_cached_key(|&row| rows.members[row].id);
    for row in without_id {
        rows.members[row].id = clock.new_id();
        if let Ok(mut boid) = boids.get_mut(rows.entities[row]) {
            boid.bypass_change_detection().id = rows.members[row].id;
        }
    }

    contexts.assign_contexts(
        summaries.iter().map(|summary| (&summary.runs[..], &summary.homes[..])),
        snapshot,
    );
    for (boid, fault) in summaries.iter().flat_map(|summary| &summary.faults) {
        contexts.report(*boid, fault);
    }
    let rows = &mut snapshot.rows;
    if snapshot.has_radii && rows.radii.is_empty() {
        let radius = |&entity: &Entity| boids.get(entity).map_or(0.0, |boid| boid.sight);
        rows.radii.extend(rows.entities.iter().map(radius));
    }
    // Kinematic boids have their own tables, so a change among them leaves the others' order valid.
    let runs = summaries
        .iter()
        .filter(|summary| summary.has_changed)
        .filter_map(|summary| summary.runs.first());
    let have_changed =
        [false, true].map(|is_kinematic| runs.clone().any(|run| run.is_kinematic == is_kinematic));
    for population in &mut snapshot.populations {
        let has_changed = have_changed[usize::from(population.is_kinematic)];
        population.id_order.update(&population.spans, &snapshot.rows.members, has_changed);
    }
}

/// Appends a span, merging it with the last span if the two touch.
#[inline]
pub(super) fn join(spans: &mut Vec<Range<usize>>, span: Range<usize>) {
    match spans.last_mut() {
        Some(last) if last.end == span.start => last.end = span.end,
        _ => spans.push(span),
    }
}

/// Resizes a column with little spare capacity. Growth by doubling would waste much memory.
pub(crate) fn fit<T: Clone>(column: &mut Vec<T>, len: usize, filler: T) {
    if len > column.capacity() {
        column.reserve_exact(len + len / 128 - column.len());
    }
    column.resize(len, filler);
    if column.capacity() > len + len / 4 + 1024 {
        column.shrink_to(len + len / 128);
    }
}

/// Copies the awake boids of a chunk. `first` is the row of the chunk's first boid, and `list` is
/// the index of the chunk's list in `Snapshot::factors`.
fn copy(
    chunk: <Parts as Source>::Slice<'_>,
    first: usize,
    RowSlices {
        entities: copied_entities,
        members,
        radii,
        overrides: resolved,
        aims,
        memories,
        alarms,
    }: RowSlices,
    checker: &Checker,
    lod_schedule: &LodSchedule,
    (summary, (list, factors)): (&mut ChunkSummary, (u32, &mut Vec<Factor>)),
) {
    let (entities, species, positions, velocities, perceptions, boids, homes, extras) = chunk;
    let ((has_former_home, is_kinematic, is_steering_only), ((overrides, goals), boid_memories)) =
        extras;
    let (geometry, scale) = (checker.geometry, checker.geometry.scale);
    let had_faults = summary.faults.drain(..).len() > 0;
    std::mem::swap(&mut summary.runs, &mut summary.last_runs);
    summary.runs.clear();
    summary.without_id.clear();
    summary.has_changed = false;
    summary.homes.clear();
    let mut awake = Vec::<Range<usize>>::new();
    for (span, home) in by_home(homes, entities.len())
        .filter(|(_, home)| lod_schedule.step_interval(*home).is_some())
    {
        summary.homes.push(((first + span.start) as u32..(first + span.end) as u32, home));
        join(&mut awake, span);
    }
    let rows_without_memory = boid_memories.is_none().then_some(first..first + entities.len());
    if std::mem::replace(&mut summary.rows_without_memory, rows_without_memory.clone())
        != rows_without_memory
        && boid_memories.is_none()
    {
        memories.fill(None);
        alarms.fill(false);
    }
    // Move checks the order of the rows by each chunk's last entity, awake or not.
    if let Some((copy, &entity)) = copied_entities.last_mut().zip(entities.last()) {
        *copy = entity;
    }
    for span in awake.iter().cloned() {
        copied_entities[span.clone()].copy_from_slice(&entities[span.clone()]);
        if let Some(radii) = radii.get_mut(span.clone()) {
            radii
                .iter_mut()
                .zip(&boids[span.clone()])
                .for_each(|(radius, boid)| *radius = boid.sight);
        }
        if let Some(boid_memories) = boid_memories {
            for index in span.clone() {
                (memories[index], alarms[index]) =
                    (Some(boid_memories[index]), boid_memories[index].zig.is_some());
            }
        }
        if let Some(goals) = goals {
            let sources = (&entities[span.clone()], &goals[span.clone()]);
            checker.aim(sources, &mut aims[span.clone()], &mut summary.faults);
        }
        for block in blocks(span) {
            prefetch_ahead(species, block.start);
            prefetch_ahead(positions, block.start);
            prefetch_ahead(velocities, block.start);
            prefetch_ahead(perceptions, block.start);
            prefetch_ahead(boids, block.start);
            prefetch_ahead(members, block.start);
            let (mut is_uniform, mut changes) = (true, 0);
            let sources = positions[block.clone()]
                .iter()
                .zip(&velocities[block.clone()])
                .zip(&boids[block.clone()]);
            for (member, ((&Position(position), &Velocity(velocity)), boid)) in
                members[block.clone()].iter_mut().zip(sources)
            {
                changes |= member.id ^ boid.id;
                is_uniform &= is_sane(Vec3A::from(position).abs() + Vec3A::from(velocity).abs())
                    & boid.id().is_some();
                *member =
                    Member { position: position * scale, velocity: velocity * scale, id: boid.id };
            }
            summary.has_changed |= changes != 0;
            if let Some(wrap) = &geometry.wrap {
                members[block.clone()]
                    .iter_mut()
                    .for_each(|member| member.position = wrap.inside(member.position));
            }

            let boid_kinds = species[block.clone()].iter().zip(&perceptions[block.clone()]);
            is_uniform &= boid_kinds.fold(true, |all, (boid_species, perception)| {
                all & boid_species.is_same(&species[block.start]) & !perception.has_values()
            });
            // Valid boids of one species, with ids and no senses of their own, are added as a whole
            // block. Any other block is added one boid at a time.
            let size = if is_uniform { block.len() } else { 1 };
            for index in block.step_by(size) {
                if boids[index].id().is_none() {
                    summary.without_id.push(first + index);
                    summary.has_changed = true;
                }
                let kind = match is_sane(positions[index].0) && is_sane(velocities[index].0) {
                    false => RunKind::Invalid,
                    true if has_former_home || perceptions[index].has_values() => {
                        RunKind::OwnContext
                    }
                    true => RunKind::SharedContext,
                };
                let rows = first + index..first + index + size;
                summary.add(RowRun {
                    rows,
                    species: species[index].0.id(),
                    kind,
                    is_kinematic,
                    is_steering_only,
                    has_overrides: overrides.is_some(),
                    has_goals: goals.is_some(),
                });
            }
        }
    }

    // Weight overrides are on the heap and slow to read, so they are skipped when nothing has
    // changed.
    let is_as_before = !(checker.is_stale || had_faults || summary.has_changed)
        && summary.runs == summary.last_runs
        && summary.runs.iter().all(|run| run.kind == RunKind::SharedContext);
    let has_same_speeds = |overrides: &[Overrides]| {
        awake
            .iter()
            .cloned()
            .flatten()
            .fold(true, |same, index| same & (overrides[index].speed == resolved[index].speed))
    };
    if let Some(overrides) =
        overrides.filter(|overrides| !(is_as_before && has_same_speeds(overrides)))
    {
        factors.clear();
        for span in awake {
            let sources =
                (&entities[span.clone()], &overrides[span.clone()], &perceptions[span.clone()]);
            checker.resolve_overrides(
                sources,
                &mut resolved[span],
                (list, factors),
                &mut summary.faults,
            );
        }
    }
}

impl ChunkSummary {
    #[inline]
    fn add(&mut self, run: RowRun) {
        match self.runs.last_mut() {
            Some(last) if last.rows.end == run.rows.start && last.matches(&run) => {
                last.rows.end = run.rows.end
            }
            _ => self.runs.push(run),
        }
    }
}
