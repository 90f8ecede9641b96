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
        guided::Guided,
        roost::{FormerHome, Home},
    },
    distance::paces::{Paces, by_home},
    goals::goal::Goal,
    hunting::resting::Resting,
    level::store::Level,
    parallel,
    profile::{SpeciesProfile, perception::Perception},
    space::{
        geometry::{Geometry, is_sane},
        settings::FlockSettings,
    },
    step::{
        index::{contexts::Contexts, neighbour_index::IndexFactory},
        snapshot::{Member, Rows, Snapshot, Uses},
        tables::{Source, Split, blocks, with_chunks},
    },
    warnings::Warnings,
    wide::prefetch::prefetch_ahead,
};

/// A longer step is cut short, in seconds. Bevy's virtual time has the same default.
const LONGEST_STEP: f32 = 0.25;

/// The components that give a boid a context of its own.
type Marks = (Has<Goal>, Has<Overrides>, Has<FormerHome>, Has<Resting>);
type Parts = (
    Entity,
    &'static Species,
    &'static Position,
    &'static Velocity,
    &'static Perception,
    &'static Boid,
    Option<&'static Home>,
    (Marks, (Has<Guided>, Has<SteeringOnly>)),
);

/// Consecutive rows of boids that are alike.
#[derive(Clone, PartialEq)]
pub(crate) struct Run {
    pub rows: Range<usize>,
    pub species: AssetId<SpeciesProfile>,
    pub home: Option<Entity>,
    pub kind: Kind,
    pub is_guided: bool,
    pub is_steering_only: bool,
}

impl Run {
    /// Whether the boids of `next` are like these.
    pub fn goes_on_as(&self, next: &Self) -> bool {
        *self == Self { rows: self.rows.clone(), ..*next }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Plain,
    /// Each has values of its own.
    Personal,
    /// Their positions or velocities are unusable.
    Broken,
}

/// What copying one chunk found.
#[derive(Default)]
pub(crate) struct Findings {
    runs: Vec<Run>,
    unnumbered: Vec<usize>,
    /// Whether some row holds another boid than it did.
    has_changed: bool,
}

/// Where the entities, members and radii of some rows go.
struct Copies<'a>(&'a mut [Entity], &'a mut [Member], &'a mut [f32]);

impl Copies<'_> {
    fn split_front(&mut self, count: usize) -> Self {
        Self(
            self.0.split_off_mut(..count).unwrap_or_default(),
            self.1.split_off_mut(..count).unwrap_or_default(),
            self.2.split_off_mut(..count).unwrap_or_default(),
        )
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
    snapshot.has_sleepers = false;
    snapshot.simd = indexes.simd;
    snapshot.refresh_populations(&profiles, indexes.is_changed().then_some(&indexes));
}

pub(crate) fn gather(
    mut boids: ParamSet<(Query<Parts>, Query<&mut Boid>)>,
    (mut snapshot, mut clock): (ResMut<Snapshot>, ResMut<FlockClock>),
    mut contexts: Contexts,
    mut findings: Local<Vec<Findings>>,
) {
    let (snapshot, paces) = (&mut *snapshot, &*contexts.paces);
    with_chunks(&mut boids.p0(), |chunks| {
        let total = chunks.iter().map(Split::count).sum();
        let Rows { entities, members, contexts, radii } = &mut snapshot.rows;
        fit(entities, total, Entity::PLACEHOLDER);
        fit(members, total, Member::default());
        fit(contexts, total, Rows::ASLEEP);
        fit(radii, if radii.is_empty() { 0 } else { total }, 0.0);
        findings.resize_with(chunks.len(), Findings::default);
        let (mut rest, mut first) = (Copies(entities, members, radii), 0);
        let jobs = chunks.into_iter().zip(findings.iter_mut()).map(|(chunk, findings)| {
            let count = chunk.count();
            first += count;
            (chunk, first - count, rest.split_front(count), findings)
        });
        let geometry = &snapshot.geometry;
        parallel::for_each(total / 4, jobs, |(chunk, first, copies, findings), (): &mut ()| {
            copy(chunk, first, copies, geometry, paces, findings);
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

    let runs = findings.iter().flat_map(|found| &found.runs);
    contexts.sort_out(runs, snapshot);
    let rows = &mut snapshot.rows;
    if snapshot.has_radii && rows.radii.is_empty() {
        let radius = |&entity: &Entity| boids.get(entity).map_or(0.0, |boid| boid.sight);
        rows.radii.extend(rows.entities.iter().map(radius));
    }
    let has_changed = findings.iter().any(|found| found.has_changed);
    for population in &mut snapshot.populations {
        population.roster.update(&population.spans, &snapshot.rows.members, has_changed);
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
    Copies(copied_entities, members, radii): Copies,
    geometry: &Geometry,
    paces: &Paces,
    findings: &mut Findings,
) {
    let (entities, species, positions, velocities, perceptions, boids, homes, marks) = chunk;
    let (marks, (is_guided, is_steering_only)) = marks;
    let is_marked = marks != (false, false, false, false);
    let scale = geometry.scale;
    findings.runs.clear();
    findings.unnumbered.clear();
    findings.has_changed = false;
    for (span, home) in
        by_home(homes, entities.len()).filter(|(_, home)| paces.stride(*home).is_some())
    {
        copied_entities[span.clone()].copy_from_slice(&entities[span.clone()]);
        if let Some(radii) = radii.get_mut(span.clone()) {
            radii
                .iter_mut()
                .zip(&boids[span.clone()])
                .for_each(|(radius, boid)| *radius = boid.sight);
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
                    true if is_marked || perceptions[place].has_values() => Kind::Personal,
                    true => Kind::Plain,
                };
                let rows = first + place..first + place + size;
                findings.add(Run {
                    rows,
                    species: species[place].0.id(),
                    home,
                    kind,
                    is_guided,
                    is_steering_only,
                });
            }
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
