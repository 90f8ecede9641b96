//! The second stage: finds flockmates, threats and prey for the boids that are due to decide.

mod delaunay;
pub(crate) mod flockmates;
pub(crate) mod hidden;
pub(crate) mod lists;
pub(crate) mod nearby;
pub(crate) mod perceived;
pub(crate) mod search;

use bevy_app::App;
use bevy_ecs::prelude::*;
use flock_kdtree::{Hits, Probe};

use crate::{
    level::{block::sweeps::Sweeps, store::Level},
    parallel,
    perceive::{
        lists::Lists,
        perceived::{Neighbourhoods, Perceived},
        search::{Search, Wanted},
    },
    profile::{perception::NeighbourChoice, relation::Relation},
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    snapshot::{Batch, Snapshot, population::Population},
};

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(Neighbourhoods::default()).add_step_systems(Part::Search, timed(perceive));
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Scratch {
    search: Search,
    probes: Vec<Probe>,
    /// The neighbour lists that are being built.
    found: Hits,
    /// The results of searches that are still to be merged into `found`.
    parts: Vec<Hits>,
    /// One boid's candidates, to be sorted: the bits of the squared distance, the id and the slot.
    ranked: Vec<(u32, u64, u32)>,
    sweeps: Vec<Sweeps>,
}

fn perceive(
    (snapshot, level): (Res<Snapshot>, Res<Level>),
    mut neighbourhoods: ResMut<Neighbourhoods>,
) {
    let snapshot = &*snapshot;
    let triangulate = |population: &Population| {
        let usual = population.profile.perception.neighbours;
        let mut choices = snapshot
            .contexts_of(population)
            .map(|context| context.perception.neighbours.unwrap_or(usual));
        match choices.any(|choice| choice == NeighbourChoice::Delaunay) {
            true => delaunay::triangulate(&snapshot.geometry, snapshot.bodies_of(population)),
            false => Hits::default(),
        }
    };
    let triangulations: Vec<Hits> = snapshot.populations.iter().map(triangulate).collect();

    neighbourhoods.serial = snapshot.serial;
    neighbourhoods.batches.resize_with(snapshot.batches.len(), Perceived::default);
    for perceived in &mut neighbourhoods.batches {
        perceived.memories.clear();
        perceived.intents.clear();
    }
    let jobs =
        snapshot.batches.iter().zip(&mut neighbourhoods.batches).filter(|(batch, _)| batch.due > 0);
    parallel::for_each(snapshot.due, jobs, |(batch, perceived), scratch: &mut Scratch| {
        batch.prefetch(&snapshot.bodies);
        flockmates::find(snapshot, batch, &triangulations[batch.population], perceived, scratch);
        let senses = &snapshot.populations[batch.population].profile.perception;
        if senses.line_of_sight || snapshot.populations[batch.population].profile.habitat.has_feet()
        {
            hidden::drop_flockmates(snapshot, &level, batch, perceived, &mut scratch.sweeps);
        }
        let occluders = (senses.line_of_sight && !level.is_empty()).then_some(&*level);
        for (relation, lists) in Relation::ALL.into_iter().zip(&mut perceived.related) {
            find_related(snapshot, occluders, batch, relation, lists, scratch);
        }
    });
}

/// The extra candidates that a search finds, in case the level hides the nearest.
const EXTRA_CANDIDATES: usize = 4;

/// Finds the nearest boids of the species that a relation names. With `occluders`, boids that are
/// out of sight are left out.
fn find_related(
    snapshot: &Snapshot,
    occluders: Option<&Level>,
    batch: &Batch,
    relation: Relation,
    lists: &mut Lists,
    scratch: &mut Scratch,
) {
    let population = &snapshot.populations[batch.population];
    let others = &population.related[relation as usize];
    if others.is_empty() {
        return lists.clear();
    }
    let Scratch { search, probes, found, parts, ranked, .. } = scratch;
    let (geometry, reach) = (&snapshot.geometry, relation.of(&population.profile));
    let range = geometry.limit_range(reach.range);
    let probe =
        |&slot: &u32| Probe::at(snapshot.bodies[slot as usize].position().into()).within(range);
    probes.clear();
    probes.extend(batch.due_slots().iter().map(probe));
    parts.resize_with(parts.len().max(others.len()), Hits::default);
    // A boid that looks for its own species finds itself too.
    let includes_self =
        |group: usize| snapshot.groups[group].populations.binary_search(&batch.population).is_ok();
    for (&group, hits) in others.iter().zip(parts.iter_mut()) {
        let extra = occluders.map_or(0, |_| EXTRA_CANDIDATES);
        let wanted = Wanted::Nearest(reach.count + extra + usize::from(includes_self(group)));
        search.run_among(snapshot, &snapshot.groups[group], probes, wanted, hits);
    }
    if occluders.is_none() && matches!(others[..], [only] if !includes_self(only)) {
        return lists.fill(batch, &parts[0], 0);
    }
    found.clear();
    for (due, (probe, own_slot)) in probes.iter().zip(batch.due_slots()).enumerate() {
        let slots = parts[..others.len()].iter().flat_map(|hits| hits.of(due));
        ranked.clear();
        ranked.extend(slots.filter(|&slot| slot != own_slot).map(|&slot| {
            let body = &snapshot.bodies[slot as usize];
            let offset = geometry.offset(probe.point.into(), body.position());
            (offset.length_squared().to_bits(), snapshot.id_of(body), slot)
        }));
        ranked.sort_unstable();
        let is_seen = |&slot: &u32| {
            let [boid, other] = [*own_slot, slot].map(|slot| &snapshot.bodies[slot as usize]);
            occluders.is_none_or(|level| hidden::sees(snapshot, level, boid, other))
        };
        found.push(ranked.iter().map(|&(.., slot)| slot).filter(is_seen).take(reach.count));
    }
    lists.fill(batch, found, 0);
}
