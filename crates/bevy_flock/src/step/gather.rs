//! Copying the boids out of the ECS.

use std::ops::Range;

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use bevy_time::Time;

use crate::{
    boids::{
        boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
        clock::FlockClock,
        roost::{FormerHome, Home},
    },
    parallel,
    profile::{SpeciesProfile, perception::Perception},
    step::{
        catch::Resting,
        context::Contexts,
        index::IndexFactory,
        pace::{Paces, by_home},
        snapshot::{Member, Rows, Snapshot},
        tables::{Source, Split, with_chunks},
    },
    warnings::Warnings,
    world::{
        geometry::{Geometry, is_sane},
        goal::Goal,
        settings::FlockSettings,
    },
};

/// A longer step is cut short, in seconds. Bevy's virtual time has the same default.
pub(crate) const LONGEST_STEP: f32 = 0.25;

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
    (Marks, Has<SteeringOnly>),
);

/// Consecutive rows of boids that are alike.
#[derive(Clone, PartialEq)]
pub(crate) struct Run {
    pub rows: Range<usize>,
    pub species: AssetId<SpeciesProfile>,
    pub home: Option<Entity>,
    pub kind: Kind,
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
    (profiles, indexes): (Res<Assets<SpeciesProfile>>, Res<IndexFactory>),
) {
    warnings.next_round();
    if *settings != snapshot.geometry.settings {
        match settings.validate() {
            Ok(()) => snapshot.geometry = Geometry::new(*settings),
            Err(error) => warnings.warn(
                error.to_string(),
                format_args!("FlockSettings are invalid, so the last valid ones stay: {error}"),
            ),
        }
    }
    snapshot.dt = time.delta_secs().min(LONGEST_STEP);
    (snapshot.step, snapshot.elapsed) = (clock.step(), time.elapsed());
    snapshot.serial += 1;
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
        fit(radii, total, 0.0);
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
    let (marks, is_steering_only) = marks;
    let is_marked = marks != (false, false, false, false);
    findings.runs.clear();
    findings.unnumbered.clear();
    findings.has_changed = false;
    for (span, home) in
        by_home(homes, entities.len()).filter(|(_, home)| paces.stride(*home).is_some())
    {
        copied_entities[span.clone()].copy_from_slice(&entities[span.clone()]);
        for place in span.clone() {
            let (position, velocity, id) =
                (positions[place].0, velocities[place].0, boids[place].id);
            findings.has_changed |= members[place].id != id;
            members[place] = Member {
                position: geometry.locate(position),
                velocity: geometry.metres(velocity),
                id,
            };
            radii[place] = boids[place].sight;
            if boids[place].id().is_none() {
                findings.unnumbered.push(first + place);
                findings.has_changed = true;
            }
            let kind = match is_sane(position) & is_sane(velocity) {
                false => Kind::Broken,
                true if is_marked || perceptions[place].has_values() => Kind::Personal,
                true => Kind::Plain,
            };
            let is_like_last = place > span.start && species[place].is_same(&species[place - 1]);
            match findings.runs.last_mut() {
                Some(run) if is_like_last && run.kind == kind => run.rows.end += 1,
                _ => {
                    let (rows, species) = (first + place..first + place + 1, species[place].0.id());
                    findings.runs.push(Run { rows, species, home, kind, is_steering_only });
                }
            }
        }
    }
}
