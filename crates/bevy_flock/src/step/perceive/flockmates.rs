//! The ways to choose neighbours within a species.

use bevy_math::ops;
use flock_kdtree::{Hits, Probe};

use crate::{
    profile::perception::{NeighbourChoice, Wider},
    step::{
        perceive::{Lists, Scratch, search::Wanted},
        population::Population,
        snapshot::{Batch, Body, Snapshot},
    },
};

/// One boid's perception, with its own values laid over its species'.
#[derive(Clone, Copy)]
pub(crate) struct Senses {
    pub neighbours: NeighbourChoice,
    pub range: f32,
    /// How far it searches this time: the range, or the adaptive radius.
    pub radius: f32,
    pub field_of_view: f32,
}

impl Senses {
    #[inline]
    pub fn of(snapshot: &Snapshot, population: &Population, body: &Body) -> Self {
        let (own, species) =
            (&snapshot.context_of(body).perception, &population.profile.perception);
        let neighbours = own.neighbours.unwrap_or(species.neighbours);
        let range = own.range.unwrap_or(species.range);
        let radius = match neighbours {
            NeighbourChoice::Adaptive { min_radius, .. } => {
                population.members[body.row as usize].sight.max(min_radius).min(range)
            }
            _ => range,
        };
        let field_of_view = own.field_of_view.unwrap_or(species.field_of_view);
        Self { neighbours, range, radius: snapshot.geometry.limit_range(radius), field_of_view }
    }
}

/// The due boids of one batch.
struct Flockmates<'a> {
    snapshot: &'a Snapshot,
    population: &'a Population,
    bodies: &'a [Body],
    batch: &'a Batch,
}

pub(super) fn find(
    snapshot: &Snapshot,
    batch: &Batch,
    triangulation: &Hits,
    lists: &mut Lists,
    scratch: &mut Scratch,
) {
    let population = &snapshot.populations[batch.population];
    let flockmates =
        Flockmates { snapshot, population, bodies: snapshot.bodies_of(population), batch };
    lists.chosen.clear();
    lists.seen.clear();
    lists.sight.clear();

    // Boids that choose alike are searched for together. Usually that is the whole batch.
    let own_choice = |&place: &u16| {
        let body = &flockmates.bodies[batch.first as usize + usize::from(place)];
        &snapshot.context_of(body).perception.neighbours
    };
    for run in batch.due.chunk_by(|a, b| own_choice(a) == own_choice(b)) {
        let neighbours = own_choice(&run[0]).unwrap_or(population.profile.perception.neighbours);
        scratch.probes.clear();
        scratch.probes.extend(run.iter().map(|&place| {
            let slot = batch.first + u32::from(place);
            flockmates.probe(slot).within(flockmates.senses(slot).radius)
        }));
        flockmates.choose(neighbours, triangulation, lists, scratch);
    }
    flockmates.widen(lists, scratch);
    flockmates.sort_into_view(lists);
}

impl Flockmates<'_> {
    #[inline]
    fn senses(&self, slot: u32) -> Senses {
        Senses::of(self.snapshot, self.population, &self.bodies[slot as usize])
    }

    #[inline]
    fn probe(&self, slot: u32) -> Probe {
        Probe::at(self.bodies[slot as usize].position.into()).skipping(slot)
    }

    #[inline]
    fn distance_squared(&self, from: u32, to: u32) -> f32 {
        let [from, to] = [from, to].map(|slot| self.bodies[slot as usize].position);
        self.snapshot.geometry.offset(from, to).length_squared()
    }

    fn limit(&self) -> usize {
        self.population.profile.perception.max_neighbours as usize
    }

    /// Adds a list of chosen neighbours for each of the scratch probes.
    fn choose(
        &self,
        neighbours: NeighbourChoice,
        triangulation: &Hits,
        lists: &mut Lists,
        scratch: &mut Scratch,
    ) {
        let Scratch { search, probes, hits, more_hits, .. } = scratch;
        let mut run = |probes: &[Probe], wanted, hits: &mut Hits| {
            search.run(self.snapshot, self.population, probes, wanted, hits)
        };
        let mut add = |wanted| {
            if lists.chosen.is_empty() {
                run(probes, wanted, &mut lists.chosen);
            } else {
                run(probes, wanted, hits);
                (0..hits.len()).for_each(|place| lists.chosen.push(hits.of(place).iter().copied()));
            }
        };
        match neighbours {
            NeighbourChoice::Nearest { count } => add(Wanted::Nearest(count as usize)),
            NeighbourChoice::Radius => add(Wanted::Within(self.limit())),
            NeighbourChoice::Adaptive { count, rate, min_radius } => {
                add(Wanted::Within(self.limit()));
                lists.sight.resize(self.batch.due.len(), 0.0);
                for (probe, place) in probes.iter().zip(lists.chosen.len() - probes.len()..) {
                    let Senses { radius, range, .. } = self.senses(probe.skip);
                    let crowding = lists.chosen.of(place).len() as f32 / count;
                    let next = (1.0 - rate) * radius + rate * range * (1.0 - crowding);
                    lists.sight[place] = next.max(min_radius).min(range);
                }
            }
            NeighbourChoice::NearAndFar { factor } => {
                run(probes, Wanted::Nearest(2), hits);
                for (place, probe) in probes.iter_mut().enumerate() {
                    match hits.of(place) {
                        &[nearest, _] => {
                            probe.beyond_squared =
                                self.distance_squared(probe.skip, nearest) * factor * factor
                        }
                        _ => *probe = probe.within(-1.0),
                    }
                }
                more_hits.resize_with(more_hits.len().max(1), Hits::default);
                run(probes, Wanted::Nearest(1), &mut more_hits[0]);
                for place in 0..probes.len() {
                    let near = hits.of(place);
                    let far = more_hits[0].of(place).iter().filter(|far| !near.contains(far));
                    lists.chosen.push(near.iter().chain(far).copied());
                }
            }
            NeighbourChoice::Delaunay => {
                for probe in probes {
                    let joined = triangulation.of(probe.skip as usize).iter().copied();
                    let in_range = |&slot: &u32| {
                        self.distance_squared(probe.skip, slot) <= probe.range_squared
                    };
                    lists.chosen.push(joined.filter(in_range).take(self.limit()));
                }
            }
        }
    }

    fn widen(&self, lists: &mut Lists, scratch: &mut Scratch) {
        let wider = self.population.profile.perception.wider;
        lists.wider.clear();
        if wider == Wider::None {
            return;
        }
        scratch.probes.clear();
        scratch.probes.extend(self.batch.slots().enumerate().map(|(place, slot)| {
            let senses = self.senses(slot);
            let radius = match (wider, senses.neighbours) {
                (Wider::None, _) => 0.0,
                (Wider::Within { radius }, _) => radius,
                (
                    Wider::Times { factor },
                    NeighbourChoice::Radius | NeighbourChoice::Adaptive { .. },
                ) => factor * senses.radius,
                (Wider::Times { factor }, _) => {
                    let distances = lists
                        .chosen
                        .of(place)
                        .iter()
                        .map(|&other| self.distance_squared(slot, other));
                    factor * distances.fold(0.0, f32::max).sqrt()
                }
            };
            self.probe(slot).within(self.snapshot.geometry.limit_range(radius))
        }));
        scratch.search.run(
            self.snapshot,
            self.population,
            &scratch.probes,
            Wanted::Within(self.limit()),
            &mut lists.wider,
        );
    }

    /// Moves the neighbours in view to the front of each list, unless every boid sees all round.
    fn sort_into_view(&self, lists: &mut Lists) {
        if self.batch.slots().all(|slot| self.senses(slot).field_of_view >= 360.0) {
            return;
        }
        let (mut degrees, mut edge) = (360.0, f32::NEG_INFINITY);
        for (place, slot) in self.batch.slots().enumerate() {
            let field_of_view = self.senses(slot).field_of_view;
            if field_of_view != degrees {
                degrees = field_of_view;
                edge = if degrees < 360.0 {
                    ops::cos(degrees.to_radians() / 2.0)
                } else {
                    f32::NEG_INFINITY
                };
            }
            let body = &self.bodies[slot as usize];
            let heading = self
                .snapshot
                .heading(body.velocity, || self.population.members[body.row as usize].id);
            let (list, mut seen) = (lists.chosen.of_mut(place), 0);
            for next in 0..list.len() {
                let offset = self
                    .snapshot
                    .geometry
                    .offset(body.position, self.bodies[list[next] as usize].position);
                let is_hidden = offset.dot(heading) < edge * offset.length();
                list.swap(seen, next);
                seen += usize::from(!is_hidden);
            }
            lists.seen.push(seen as u16);
        }
    }
}
