use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};

use crate::{
    disjoint::DisjointSets,
    metrics::{SpeciesMetrics, correlation, shape::Shape},
    parallel,
    perceive::search::{Search, Wanted},
    snapshot::{Snapshot, population::Population},
};

/// Boids that are searched for together.
const BATCH: usize = 512;
/// Neighbours that count for local alignment.
const LOCAL: usize = 7;
/// Neighbours that may link a boid to its flock.
const LINKS: usize = 16;

pub(super) fn measure(
    snapshot: &Snapshot,
    population: &Population,
    link_distance: Option<f32>,
) -> SpeciesMetrics {
    let (bodies, geometry) = (snapshot.bodies_of(population), &snapshot.geometry);
    let mut batches = vec![Hits::default(); bodies.len().div_ceil(BATCH)];
    parallel::for_each(
        bodies.len(),
        batches.iter_mut().enumerate(),
        |(batch, hits), search: &mut Search| {
            let members = bodies.iter().zip(0..).skip(batch * BATCH).take(BATCH);
            let probes: Vec<_> = members
                .map(|(body, slot)| {
                    Probe::at(body.position().into())
                        .within(geometry.limit_range(f32::MAX))
                        .skipping(slot)
                })
                .collect();
            search.run(snapshot, population, &probes, Wanted::Nearest(LINKS), hits);
        },
    );
    let nearest =
        |slot: usize| batches[slot / BATCH].of(slot % BATCH).iter().map(|&other| other as usize);
    let offset =
        |from: usize, to: usize| geometry.offset(bodies[from].position(), bodies[to].position());
    let slots = 0..bodies.len();

    let headings: Vec<Vec3> =
        bodies.iter().map(|body| body.velocity().normalize_or_zero()).collect();
    let order = |slots: &mut dyn Iterator<Item = usize>| {
        let (sum, count) =
            slots.fold((Vec3::ZERO, 0.0), |(sum, count), slot| (sum + headings[slot], count + 1.0));
        sum.length() / count
    };
    let mut spacings: Vec<f32> = slots
        .clone()
        .filter_map(|slot| Some(offset(slot, nearest(slot).next()?).length()))
        .collect();
    let spacing = mean(spacings.iter().copied());
    let link = link_distance.unwrap_or_else(|| match spacings.len() {
        0 => 0.0,
        len => 5.0 * *spacings.select_nth_unstable_by(len / 2, f32::total_cmp).1,
    });

    let mut flocks = DisjointSets::new(bodies.len());
    for slot in slots.clone() {
        nearest(slot)
            .take_while(|&other| offset(slot, other).length() <= link)
            .for_each(|other| flocks.join(slot, other));
    }
    let mut sizes = vec![0; bodies.len()];
    slots.clone().for_each(|slot| sizes[flocks.leader(slot)] += 1);
    let leader = slots.clone().max_by_key(|&slot| sizes[slot]).unwrap_or(0);
    let (largest, velocities): (Vec<Vec3>, Vec<Vec3>) = slots
        .clone()
        .filter(|&slot| flocks.leader(slot) == leader)
        .map(|slot| (offset(leader, slot), bodies[slot].velocity()))
        .collect();

    SpeciesMetrics {
        species: population.species,
        name: population.profile.name.clone(),
        count: bodies.len(),
        polarisation: order(&mut slots.clone()),
        local_alignment: mean(
            slots.map(|slot| order(&mut nearest(slot).take(LOCAL).chain([slot]))),
        ),
        spacing,
        speed: mean(bodies.iter().map(|body| body.velocity().length())),
        flocks: sizes.iter().filter(|&&size| size > 0).count(),
        largest: largest.len(),
        shape: Shape::of(&largest),
        correlation_length: correlation::length(&largest, &velocities),
    }
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len().max(1) as f64;
    (values.map(f64::from).sum::<f64>() / count) as f32
}
