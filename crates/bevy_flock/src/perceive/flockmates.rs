//! The ways to choose neighbours within a species, or among species that flock together.

use fearless_simd::prelude::*;
use flock_kdtree::{Hits, Probe, dispatch};

use crate::{
    perceive::{
        Scratch,
        lists::Lists,
        perceived::Perceived,
        search::{Search, Wanted},
    },
    profile::perception::{NeighbourChoice, Wider},
    simd::{Floats, LANES, functions::sin_cos},
    snapshot::{
        Batch, Body, Snapshot, bodies::Bodies, name_group::NameGroup, population::Population,
    },
};

/// One boid's perception: its species' values, with the boid's overrides applied.
#[derive(Clone, Copy)]
pub(crate) struct Senses {
    pub neighbours: NeighbourChoice,
    pub range: f32,
    /// How far the boid searches in this step: the range, or the adaptive radius.
    pub radius: f32,
    pub field_of_view: f32,
}

impl Senses {
    #[inline(always)]
    pub fn of(snapshot: &Snapshot, population: &Population, body: &Body) -> Self {
        let (overrides, species) =
            (&snapshot.context_of(body).perception, &population.profile.perception);
        let neighbours = overrides.neighbours.unwrap_or(species.neighbours);
        let range = overrides.range.unwrap_or(species.range);
        let radius = match neighbours {
            NeighbourChoice::Adaptive { min_radius, .. } => {
                snapshot.rows.radii[body.row()].max(min_radius).min(range)
            }
            _ => range,
        };
        let field_of_view = overrides.field_of_view.unwrap_or(species.field_of_view);
        Self { neighbours, range, radius: snapshot.geometry.limit_range(radius), field_of_view }
    }
}

/// The flockmate search of one batch. As in the spatial index, slots here count from the
/// population's first slot, unless the population flocks with other species.
struct Flockmates<'a> {
    snapshot: &'a Snapshot,
    population: &'a Population,
    bodies: &'a [Body],
    batch: &'a Batch,
    /// The snapshot slot of `bodies[0]`.
    first: u32,
    /// The group of this population and the species that it flocks with, if there are any.
    mixed_flock: Option<&'a NameGroup>,
    /// Whether any boid of the population overrides the species' perception.
    has_own_senses: bool,
}

pub(super) fn find(
    snapshot: &Snapshot,
    batch: &Batch,
    triangulation: &Hits,
    perceived: &mut Perceived,
    scratch: &mut Scratch,
) {
    let population = &snapshot.populations[batch.population];
    let mixed_flock = population.mixed_flock.filter(|_| triangulation.is_empty());
    let (bodies, first) = match mixed_flock {
        Some(_) => (&snapshot.bodies[..], 0),
        None => (snapshot.bodies_of(population), population.slots.start as u32),
    };
    let flockmates = Flockmates {
        snapshot,
        population,
        bodies,
        batch,
        first,
        mixed_flock: mixed_flock.map(|group| &snapshot.groups[group]),
        has_own_senses: population.has_own_senses,
    };
    scratch.found.clear();
    perceived.radii.clear();

    let species = &population.profile.perception;
    match (species.neighbours, species.wider) {
        // One search gives both the chosen and the wider set.
        (NeighbourChoice::Nearest { count }, Wider::Nearest { count: wider })
            if count <= wider && !flockmates.has_own_senses =>
        {
            flockmates.find_wider(&mut perceived.wider, scratch);
            perceived.chosen.fill_with_first(&perceived.wider, count as usize);
        }
        _ => {
            flockmates.choose_all(triangulation, perceived, scratch);
            flockmates.find_wider(&mut perceived.wider, scratch);
        }
    }
    if flockmates.has_own_senses || species.field_of_view < 360.0 {
        dispatch!(snapshot.simd, simd => flockmates.cull_by_view(simd, &mut perceived.chosen));
    }
}

impl Flockmates<'_> {
    #[inline(always)]
    fn senses(&self, slot: u32) -> Senses {
        Senses::of(self.snapshot, self.population, &self.bodies[slot as usize])
    }

    /// A search from the boid in `slot` that skips that boid. So `probe.skip` tells whose it is.
    #[inline(always)]
    fn probe(&self, slot: u32) -> Probe {
        Probe::at(self.bodies[slot as usize].position().into()).skipping(slot)
    }

    #[inline(always)]
    fn distance_squared(&self, from: u32, to: u32) -> f32 {
        let (from, to) = (&self.bodies[from as usize], &self.bodies[to as usize]);
        self.snapshot.geometry.offset(from.position(), to.position()).length_squared()
    }

    fn search(&self, search: &mut Search, probes: &[Probe], wanted: Wanted, hits: &mut Hits) {
        let Some(mixed_flock) = self.mixed_flock else {
            return search.run(self.snapshot, self.population, probes, wanted, hits);
        };
        // A shared index has its own slots, so a probe cannot skip its boid: ask for one more, and
        // drop the boid afterwards. The search is always nearest first, since slot order depends on
        // when the index was built.
        let (Wanted::Nearest(limit) | Wanted::Within(limit)) = wanted;
        let unskipped: Vec<_> = probes.iter().map(|probe| probe.skipping(u32::MAX)).collect();
        let mut all = Hits::default();
        search.run_among(
            self.snapshot,
            mixed_flock,
            &unskipped,
            Wanted::Nearest(limit + 1),
            &mut all,
        );
        hits.clear();
        for (number, probe) in probes.iter().enumerate() {
            hits.push(
                all.of(number).iter().copied().filter(|&slot| slot != probe.skip).take(limit),
            );
        }
    }

    fn limit(&self) -> usize {
        self.population.profile.perception.max_neighbours as usize
    }

    /// Fills in the chosen neighbours, and also leaves them in `scratch.found`.
    fn choose_all(&self, triangulation: &Hits, perceived: &mut Perceived, scratch: &mut Scratch) {
        // Boids that choose alike are searched for together. Usually that is the whole batch.
        let choice = |slot: u32| self.senses(slot - self.first).neighbours;
        for run in
            self.batch.due_slots().chunk_by(|&a, &b| !self.has_own_senses || choice(a) == choice(b))
        {
            let senses = self.senses(run[0] - self.first);
            let is_alike = !self.has_own_senses
                && !matches!(senses.neighbours, NeighbourChoice::Adaptive { .. });
            scratch.probes.clear();
            scratch.probes.extend(run.iter().map(|slot| slot - self.first).map(|slot| {
                self.probe(slot).within(if is_alike {
                    senses.radius
                } else {
                    self.senses(slot).radius
                })
            }));
            self.choose(senses.neighbours, triangulation, &mut perceived.radii, scratch);
        }
        perceived.chosen.fill(self.batch, &scratch.found, self.first);
    }

    /// Adds a list of chosen neighbours for each of the scratch probes.
    fn choose(
        &self,
        neighbours: NeighbourChoice,
        triangulation: &Hits,
        radii: &mut Vec<f32>,
        scratch: &mut Scratch,
    ) {
        let Scratch { search, probes, found, parts, .. } = scratch;
        parts.resize_with(parts.len().max(2), Hits::default);
        let [hits, far_hits, ..] = &mut parts[..] else { return };
        let mut run =
            |probes: &[Probe], wanted, hits: &mut Hits| self.search(search, probes, wanted, hits);
        let mut add = |wanted| {
            if found.is_empty() {
                run(probes, wanted, found);
            } else {
                run(probes, wanted, hits);
                (0..hits.len()).for_each(|probe| found.push(hits.of(probe).iter().copied()));
            }
        };
        match neighbours {
            NeighbourChoice::Nearest { count } => add(Wanted::Nearest(count as usize)),
            NeighbourChoice::Radius => add(Wanted::Within(self.limit())),
            NeighbourChoice::Adaptive { count, rate, min_radius } => {
                add(Wanted::Within(self.limit()));
                radii.resize(self.batch.padded_due_slots.len(), f32::NAN);
                for (probe, due) in probes.iter().zip(found.len() - probes.len()..) {
                    let Senses { radius, range, .. } = self.senses(probe.skip);
                    let crowding = found.of(due).len() as f32 / count;
                    let next = (1.0 - rate) * radius + rate * range * (1.0 - crowding);
                    radii[due] = next.max(min_radius).min(range);
                }
            }
            NeighbourChoice::NearAndFar { factor } => {
                run(probes, Wanted::Nearest(2), hits);
                for (number, probe) in probes.iter_mut().enumerate() {
                    match hits.of(number) {
                        &[nearest, _] => {
                            probe.beyond_squared =
                                self.distance_squared(probe.skip, nearest) * factor * factor
                        }
                        _ => *probe = probe.within(-1.0),
                    }
                }
                run(probes, Wanted::Nearest(1), far_hits);
                for number in 0..probes.len() {
                    let near = hits.of(number);
                    let far = far_hits.of(number).iter().filter(|far| !near.contains(far));
                    found.push(near.iter().chain(far).copied());
                }
            }
            NeighbourChoice::Delaunay => {
                for probe in probes {
                    let joined = triangulation.of(probe.skip as usize).iter().copied();
                    let in_range = |&slot: &u32| {
                        self.distance_squared(probe.skip, slot) <= probe.range_squared
                    };
                    found.push(joined.filter(in_range).take(self.limit()));
                }
            }
        }
    }

    /// Fills in the wider set of neighbours, if the species has one.
    fn find_wider(&self, lists: &mut Lists, scratch: &mut Scratch) {
        let Scratch { search, probes, found, .. } = scratch;
        let wider = self.population.profile.perception.wider;
        if wider == Wider::None {
            return lists.clear();
        }
        probes.clear();
        probes.extend(self.batch.due_slots().iter().enumerate().map(|(due, slot)| {
            let (slot, senses) = (slot - self.first, self.senses(slot - self.first));
            let radius = match (wider, senses.neighbours) {
                (Wider::None | Wider::Nearest { .. }, _) => senses.range,
                (Wider::Within { radius }, _) => radius,
                (
                    Wider::Times { factor },
                    NeighbourChoice::Radius | NeighbourChoice::Adaptive { .. },
                ) => factor * senses.radius,
                (Wider::Times { factor }, _) => {
                    let distances =
                        found.of(due).iter().map(|&other| self.distance_squared(slot, other));
                    factor * distances.fold(0.0, f32::max).sqrt()
                }
            };
            self.probe(slot).within(self.snapshot.geometry.limit_range(radius))
        }));
        let wanted = match wider {
            Wider::Nearest { count } => Wanted::Nearest(count as usize),
            _ => Wanted::Within(self.limit()),
        };
        self.search(search, probes, wanted, found);
        lists.fill(self.batch, found, self.first);
    }

    /// Marks the neighbours that are outside the field of view as unseen.
    #[inline(always)]
    fn cull_by_view<S: Simd>(&self, simd: S, lists: &mut Lists) {
        let usual = self.population.profile.perception.field_of_view;
        for (block, slots) in self.batch.blocks().iter().enumerate() {
            let boids = Bodies::at(simd, self.snapshot, slots);
            let mut degrees = [usual; LANES];
            for (lane, degrees) in degrees.iter_mut().enumerate().filter(|_| self.has_own_senses) {
                *degrees = self.senses(slots[lane] - self.first).field_of_view;
            }
            let (degrees, from) = (Floats::load_array(simd, degrees), boids.position());
            let edge = sin_cos(degrees * (std::f32::consts::PI / 360.0)).1;
            let (heading, span) = (boids.heading(), lists.span(block));
            for column in &mut lists.columns[span] {
                let other = Bodies::at(simd, self.snapshot, &column.slots).position();
                let offset = self.snapshot.geometry.shortest(other - from);
                let is_hidden =
                    offset.dot(heading).simd_lt(edge * offset.length()) & degrees.simd_lt(360.0);
                column.seen &= !is_hidden.to_bitmask() as u16;
            }
        }
    }
}
