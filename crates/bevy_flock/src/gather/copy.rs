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
        guided::Guided,
        memory::BoidMemory,
        paces::{Paces, by_home},
        roost::{FormerHome, Home},
        tables::{Source, Split, blocks, with_chunks},
    },
    gather::{
        contexts::Contexts,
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

/// A longer step is cut short, in seconds. Bevy's virtual time has the same default.
pub(crate) const LONGEST_STEP: f32 = 0.25;

type Marks = (Has<FormerHome>, Has<Guided>, Has<SteeringOnly>);
type Parts = (
    Entity,
    &'static Species,
    &'static Position,
    &'static Velocity,
    &'static Perception,
    &'static Boid,
    Option<&'static Home>,
    (Marks, ((Option<&'static Overrides>, Option<&'static Goal>), Option<&'static BoidMemory>)),
);

/// Consecutive rows of boids that are alike but for their homes.
#[derive(Clone, PartialEq)]
pub(crate) struct Run {
    pub rows: Range<usize>,
    pub species: AssetId<SpeciesProfile>,
    pub kind: Kind,
    pub is_guided: bool,
    pub is_steering_only: bool,
    pub has_overrides: bool,
    pub has_goals: bool,
}

impl Run {
    /// Whether the boids of `next` are like these.
    fn goes_on_as(&self, next: &Self) -> bool {
        *self == Self { rows: self.rows.clone(), ..*next }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Plain,
    /// Each has a context of its own.
    Personal,
    /// Their positions or velocities are unusable.
    Broken,
}

/// What copying one chunk found.
#[derive(Default)]
pub(crate) struct Findings {
    runs: Vec<Run>,
    last_runs: Vec<Run>,
    /// The same rows by home. A boid that gains or loses a component moves, so these may be many.
    homes: Vec<(Range<u32>, Option<Entity>)>,
    unnumbered: Vec<usize>,
    faults: Vec<(Entity, Fault)>,
    /// Its rows, if none of them has a memory. They then need no clearing in the next step.
    forgetful: Option<Range<usize>>,
    /// Whether some row holds another boid than it did.
    has_changed: bool,
}

/// Where the values of some rows go.
struct Copies<'a> {
    entities: &'a mut [Entity],
    members: &'a mut [Member],
    radii: &'a mut [f32],
    tweaks: &'a mut [BoidOverrides],
    aims: &'a mut [Option<Aim>],
    memories: &'a mut [Option<BoidMemory>],
    alarms: &'a mut [bool],
}

impl Copies<'_> {
    fn split_front(&mut self, count: usize) -> Self {
        Self {
            entities: self.entities.split_off_mut(..count).unwrap_or_default(),
            members: self.members.split_off_mut(..count).unwrap_or_default(),
            radii: self.radii.split_off_mut(..count).unwrap_or_default(),
            tweaks: self.tweaks.split_off_mut(..count).unwrap_or_default(),
            memories: self.memories.split_off_mut(..count).unwrap_or_default(),
            alarms: self.alarms.split_off_mut(..count).unwrap_or_default(),
            aims: self.aims.split_off_mut(..count).unwrap_or_default(),
        }
    }
}

/// Takes in the time, the settings and the species.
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

pub(crate) fn gather(
    mut boids: ParamSet<(Query<Parts, Awake>, Query<&mut Boid>)>,
    (mut snapshot, mut clock): (ResMut<Snapshot>, ResMut<FlockClock>),
    mut contexts: Contexts,
    overridden: Query<(), (Changed<Overrides>, Awake)>,
    mut findings: Local<Vec<Findings>>,
) {
    let (snapshot, paces) = (&mut *snapshot, &*contexts.paces);
    // Weights are also read now and then, for a game that writes them past change detection.
    let is_stale =
        !overridden.is_empty() || contexts.rules.is_changed() || snapshot.step.is_multiple_of(16);
    let (rules, places) = (&*contexts.rules, &contexts.places);
    let checker = Checker { geometry: &snapshot.geometry, rules, places, is_stale };
    with_chunks(&mut boids.p0(), |chunks| {
        let total = chunks.iter().map(Split::count).sum();
        let Rows { entities, members, contexts, radii, tweaks, aims, memories, alarms } =
            &mut snapshot.rows;
        fit(entities, total, Entity::PLACEHOLDER);
        fit(members, total, Member::default());
        fit(contexts, total, Rows::ASLEEP);
        fit(radii, if radii.is_empty() { 0 } else { total }, 0.0);
        let own_values = || chunks.iter().map(|(.., (_, (own, _)))| own);
        let remembered =
            if chunks.iter().any(|(.., (_, (_, own)))| own.is_some()) { total } else { 0 };
        fit(memories, remembered, None);
        fit(alarms, remembered, false);
        fit(
            tweaks,
            if own_values().any(|own| own.0.is_some()) { total } else { 0 },
            BoidOverrides::NONE,
        );
        fit(aims, if own_values().any(|own| own.1.is_some()) { total } else { 0 }, None);
        findings.resize_with(chunks.len(), Findings::default);
        snapshot.factors.resize_with(chunks.len(), Vec::new);
        let (mut rest, mut first) =
            (Copies { entities, members, radii, tweaks, aims, memories, alarms }, 0);
        let outputs = findings.iter_mut().zip((0..).zip(&mut snapshot.factors));
        let jobs = chunks.into_iter().zip(outputs).map(|(chunk, output)| {
            let count = chunk.count();
            first += count;
            (chunk, first - count, rest.split_front(count), output)
        });
        parallel::for_each(total / 4, jobs, |(chunk, first, copies, output), (): &mut ()| {
            copy(chunk, first, copies, &checker, paces, output);
        });
    });

    let (mut boids, rows) = (boids.p1(), &mut snapshot.rows);
    let mut unnumbered: Vec<usize> =
        findings.iter().flat_map(|found| &found.unnumbered).copied().collect();
    unnumbered.sort_by_key(|&row| rows.members[row].id);
    for row in unnumbered {
        rows.members[row].id = clock.new_id();
        if let Ok(mut boid) = boids.get_mut(rows.entities[row]) {
            boid.bypass_change_detection().id = rows.members[row].id;
        }
    }

    contexts.sort_out(findings.iter().map(|found| (&found.runs[..], &found.homes[..])), snapshot);
    for (boid, fault) in findings.iter().flat_map(|found| &found.faults) {
        contexts.report(*boid, fault);
    }
    let rows = &mut snapshot.rows;
    if snapshot.has_radii && rows.radii.is_empty() {
        let radius = |&entity: &Entity| boids.get(entity).map_or(0.0, |boid| boid.sight);
        rows.radii.extend(rows.entities.iter().map(radius));
    }
    // Those that are guided come and go among themselves.
    let runs =
        findings.iter().filter(|found| found.has_changed).filter_map(|found| found.runs.first());
    let have_changed =
        [false, true].map(|is_guided| runs.clone().any(|run| run.is_guided == is_guided));
    for population in &mut snapshot.populations {
        let has_changed = have_changed[usize::from(population.is_guided)];
        population.roster.update(&population.spans, &snapshot.rows.members, has_changed);
    }
}

/// Adds a span to some that come before it.
#[inline]
pub(super) fn join(spans: &mut Vec<Range<usize>>, span: Range<usize>) {
    match spans.last_mut() {
        Some(last) if last.end == span.start => last.end = span.end,
        _ => spans.push(span),
    }
}

/// Resizes a column. Growth by doubling would leave much to spare.
pub(crate) fn fit<T: Clone>(column: &mut Vec<T>, len: usize, filler: T) {
    if len > column.capacity() {
        column.reserve_exact(len + len / 128 - column.len());
    }
    column.resize(len, filler);
    if column.capacity() > len + len / 4 + 1024 {
        column.shrink_to(len + len / 128);
    }
}

/// Copies the boids of a chunk that are awake. `first` is the row of the chunk's first.
fn copy(
    chunk: <Parts as Source>::Slice<'_>,
    first: usize,
    Copies { entities: copied_entities, members, radii, tweaks, aims, memories, alarms }: Copies,
    checker: &Checker,
    paces: &Paces,
    (findings, (list, factors)): (&mut Findings, (u32, &mut Vec<Factor>)),
) {
    let (entities, species, positions, velocities, perceptions, boids, homes, marks) = chunk;
    let ((has_former_home, is_guided, is_steering_only), ((overrides, goals), stored)) = marks;
    let (geometry, scale) = (checker.geometry, checker.geometry.scale);
    let had_faults = findings.faults.drain(..).len() > 0;
    std::mem::swap(&mut findings.runs, &mut findings.last_runs);
    findings.runs.clear();
    findings.unnumbered.clear();
    findings.has_changed = false;
    findings.homes.clear();
    let mut awake = Vec::<Range<usize>>::new();
    for (span, home) in
        by_home(homes, entities.len()).filter(|(_, home)| paces.stride(*home).is_some())
    {
        findings.homes.push(((first + span.start) as u32..(first + span.end) as u32, home));
        join(&mut awake, span);
    }
    let forgetful = stored.is_none().then_some(first..first + entities.len());
    if std::mem::replace(&mut findings.forgetful, forgetful.clone()) != forgetful
        && stored.is_none()
    {
        memories.fill(None);
        alarms.fill(false);
    }
    for span in awake.iter().cloned() {
        copied_entities[span.clone()].copy_from_slice(&entities[span.clone()]);
        if let Some(radii) = radii.get_mut(span.clone()) {
            radii
                .iter_mut()
                .zip(&boids[span.clone()])
                .for_each(|(radius, boid)| *radius = boid.sight);
        }
        if let Some(all) = stored {
            for place in span.clone() {
                (memories[place], alarms[place]) = (Some(all[place]), all[place].zig.is_some());
            }
        }
        if let Some(all) = goals {
            let own = (&entities[span.clone()], &all[span.clone()]);
            checker.aim(own, &mut aims[span.clone()], &mut findings.faults);
        }
        for block in blocks(span) {
            prefetch_ahead(species, block.start);
            prefetch_ahead(positions, block.start);
            prefetch_ahead(velocities, block.start);
            prefetch_ahead(perceptions, block.start);
            prefetch_ahead(boids, block.start);
            prefetch_ahead(members, block.start);
            let (mut is_usual, mut changes) = (true, 0);
            let sources = positions[block.clone()]
                .iter()
                .zip(&velocities[block.clone()])
                .zip(&boids[block.clone()]);
            for (member, ((&Position(position), &Velocity(velocity)), boid)) in
                members[block.clone()].iter_mut().zip(sources)
            {
                changes |= member.id ^ boid.id;
                is_usual &= is_sane(Vec3A::from(position).abs() + Vec3A::from(velocity).abs())
                    & boid.id().is_some();
                *member =
                    Member { position: position * scale, velocity: velocity * scale, id: boid.id };
            }
            findings.has_changed |= changes != 0;
            if let Some(wrap) = &geometry.wrap {
                members[block.clone()]
                    .iter_mut()
                    .for_each(|own| own.position = wrap.inside(own.position));
            }

            let own = species[block.clone()].iter().zip(&perceptions[block.clone()]);
            is_usual &= own.fold(true, |all, (own, senses)| {
                all & own.is_same(&species[block.start]) & !senses.has_values()
            });
            let size = if is_usual { block.len() } else { 1 };
            for place in block.step_by(size) {
                if boids[place].id().is_none() {
                    findings.unnumbered.push(first + place);
                    findings.has_changed = true;
                }
                let kind = match is_sane(positions[place].0) && is_sane(velocities[place].0) {
                    false => Kind::Broken,
                    true if has_former_home || perceptions[place].has_values() => Kind::Personal,
                    true => Kind::Plain,
                };
                let rows = first + place..first + place + size;
                findings.add(Run {
                    rows,
                    species: species[place].0.id(),
                    kind,
                    is_guided,
                    is_steering_only,
                    has_overrides: overrides.is_some(),
                    has_goals: goals.is_some(),
                });
            }
        }
    }

    // Weights are on the heap, and reading them costs more than all the rest.
    let is_as_before = !(checker.is_stale || had_faults || findings.has_changed)
        && findings.runs == findings.last_runs
        && findings.runs.iter().all(|run| run.kind == Kind::Plain);
    let has_same_speeds = |all: &[Overrides]| {
        awake
            .iter()
            .cloned()
            .flatten()
            .fold(true, |same, place| same & (all[place].speed == tweaks[place].speed))
    };
    if let Some(all) = overrides.filter(|all| !(is_as_before && has_same_speeds(all))) {
        factors.clear();
        for span in awake {
            let own = (&entities[span.clone()], &all[span.clone()], &perceptions[span.clone()]);
            checker.tweak(own, &mut tweaks[span], (list, factors), &mut findings.faults);
        }
    }
}

impl Findings {
    #[inline]
    fn add(&mut self, run: Run) {
        match self.runs.last_mut() {
            Some(last) if last.rows.end == run.rows.start && last.goes_on_as(&run) => {
                last.rows.end = run.rows.end
            }
            _ => self.runs.push(run),
        }
    }
}
