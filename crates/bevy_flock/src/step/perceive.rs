//! Finding flockmates, threats and prey for the boids that are due to decide.

mod delaunay;
pub(crate) mod flockmates;
pub(crate) mod search;

use bevy_ecs::prelude::*;
use flock_kdtree::{Hits, Probe};

use crate::{
    parallel,
    profile::{perception::NeighbourChoice, relation::Relation},
    step::{
        perceive::search::{Search, Wanted},
        snapshot::{Batch, Snapshot},
    },
};

/// What the boids of each batch perceive.
#[derive(Resource, Default)]
pub(crate) struct Neighbourhoods {
    pub batches: Vec<Lists>,
    /// The snapshot that they are for. It is an earlier one while a game holds `Perceive` back.
    pub serial: u64,
}

/// Lists for the due boids of one batch. A set that the species does not use has no lists at all.
#[derive(Default)]
pub(crate) struct Lists {
    /// The slots of the chosen neighbours, those in view first.
    pub chosen: Hits,
    /// How many of them are in view.
    pub seen: Vec<u16>,
    pub wider: Hits,
    /// For each [`Relation`], places among all bodies, nearest first.
    pub related: [Hits; 3],
    /// The adaptive radius for the next decision.
    pub sight: Vec<f32>,
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Scratch {
    search: Search,
    probes: Vec<Probe>,
    hits: Hits,
    more_hits: Vec<Hits>,
    ranked: Vec<(u32, u64, u32)>,
}

pub(crate) fn perceive(snapshot: Res<Snapshot>, mut neighbourhoods: ResMut<Neighbourhoods>) {
    let snapshot = &*snapshot;
    let is_delaunay = |neighbours| neighbours == Some(NeighbourChoice::Delaunay);
    let is_anyones =
        snapshot.circumstances.iter().any(|own| is_delaunay(own.perception.neighbours));
    let triangulations: Vec<Hits> = (snapshot.populations.iter())
        .map(|population| {
            let bodies = snapshot.bodies_of(population);
            let is_wanted = is_delaunay(Some(population.profile.perception.neighbours))
                || is_anyones
                    && bodies
                        .iter()
                        .any(|body| is_delaunay(snapshot.context_of(body).perception.neighbours));
            if is_wanted {
                delaunay::triangulate(&snapshot.geometry, bodies)
            } else {
                Hits::default()
            }
        })
        .collect();

    neighbourhoods.serial = snapshot.serial;
    neighbourhoods.batches.resize_with(snapshot.batches.len(), Lists::default);
    let jobs = snapshot.batches.iter().zip(&mut neighbourhoods.batches);
    parallel::for_each(snapshot.bodies.len(), jobs, |(batch, lists), scratch: &mut Scratch| {
        flockmates::find(snapshot, batch, &triangulations[batch.population], lists, scratch);
        for (relation, list) in Relation::ALL.into_iter().zip(&mut lists.related) {
            find_related(snapshot, batch, relation, list, scratch);
        }
    });
}

/// The nearest boids of all the species that a relation names.
fn find_related(
    snapshot: &Snapshot,
    batch: &Batch,
    relation: Relation,
    list: &mut Hits,
    scratch: &mut Scratch,
) {
    let own = &snapshot.populations[batch.population];
    let others = &own.related[relation as usize];
    list.clear();
    if others.is_empty() {
        return;
    }
    let Scratch { search, probes, more_hits, ranked, .. } = scratch;
    let (geometry, reach, bodies) =
        (&snapshot.geometry, relation.of(&own.profile), snapshot.bodies_of(own));
    more_hits.resize_with(more_hits.len().max(others.len()), Hits::default);
    probes.clear();
    let probe = |slot: u32| Probe::at(bodies[slot as usize].position.into());
    probes.extend(batch.slots().map(|slot| probe(slot).within(geometry.limit_range(reach.range))));
    for (&kin, hits) in others.iter().zip(more_hits.iter_mut()) {
        let kin = &snapshot.kin[kin];
        // A boid that looks for its own kind finds itself too.
        let wanted =
            reach.count + usize::from(kin.populations.binary_search(&batch.population).is_ok());
        search.run_among(snapshot, kin, probes, Wanted::Nearest(wanted), hits);
    }
    for (number, (probe, slot)) in probes.iter().zip(batch.slots()).enumerate() {
        let found = more_hits[..others.len()].iter().flat_map(|hits| hits.of(number));
        ranked.clear();
        ranked.extend(found.filter(|&&place| place != own.first as u32 + slot).map(|&place| {
            let offset =
                geometry.offset(probe.point.into(), snapshot.bodies[place as usize].position);
            (offset.length_squared().to_bits(), snapshot.member_at(place).id, place)
        }));
        ranked.sort_unstable();
        list.push(ranked.iter().take(reach.count).map(|&(_, _, place)| place));
    }
}
