//! Index queries that see across the edges of a wrapping world.

use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};

use crate::{
    gather::neighbour_index::NeighbourIndex,
    snapshot::{Body, Snapshot, name_group::NameGroup, population::Population},
    space::geometry::Geometry,
};

/// Which answers a search keeps.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    /// This many of the nearest, in order.
    Nearest(usize),
    /// All in range, up to this many.
    Within(usize),
}

#[derive(Default)]
pub(crate) struct Search {
    direct: Hits,
    /// Copies of probes, shifted across the edges of a wrapping world.
    images: Vec<Probe>,
    /// The index of the probe that each image is a copy of.
    owners: Vec<usize>,
    across: Hits,
    ranked: Vec<(u32, u32, u32)>,
}

impl Search {
    /// Replaces `hits` with the answers to `probes`, as slots that count from the population's
    /// first. The probes' ranges must have been through [`Geometry::limit_range`].
    pub fn run(
        &mut self,
        snapshot: &Snapshot,
        population: &Population,
        probes: &[Probe],
        wanted: Wanted,
        hits: &mut Hits,
    ) {
        let bodies = snapshot.bodies_of(population);
        let point = |slot: u32| bodies[slot as usize].position();
        self.run_in(&snapshot.geometry, population.index.get(), point, probes, wanted, hits);
    }

    /// As [`run`](Self::run), among the boids of a group. The answers are slots in the snapshot.
    pub fn run_among(
        &mut self,
        snapshot: &Snapshot,
        group: &NameGroup,
        probes: &[Probe],
        wanted: Wanted,
        hits: &mut Hits,
    ) {
        let point = |slot| snapshot.bodies[group.slot(snapshot, slot) as usize].position();
        self.run_in(&snapshot.geometry, group.index(snapshot), point, probes, wanted, hits);
        for probe in 0..hits.len() {
            hits.of_mut(probe).iter_mut().for_each(|slot| *slot = group.slot(snapshot, *slot));
        }
    }

    fn run_in(
        &mut self,
        geometry: &Geometry,
        index: &dyn NeighbourIndex,
        point: impl Fn(u32) -> Vec3,
        probes: &[Probe],
        wanted: Wanted,
        hits: &mut Hits,
    ) {
        let ask = |probes: &[Probe], hits: &mut Hits| match wanted {
            Wanted::Nearest(k) => index.nearest(probes, k, hits),
            Wanted::Within(limit) => index.within(probes, limit, hits),
        };
        if geometry.wrap.is_none() {
            return ask(probes, hits);
        }
        let distance = |probe: &Probe, slot: u32| probe.distance_squared(point(slot).into());

        // A probe whose search reaches an edge asks again from beyond the opposite edge.
        ask(probes, &mut self.direct);
        self.images.clear();
        self.owners.clear();
        for (number, probe) in probes.iter().enumerate() {
            let mut image = *probe;
            if let (Wanted::Nearest(k), found @ [.., last]) = (wanted, self.direct.of(number))
                && found.len() == k
            {
                image.range_squared = distance(probe, *last);
            }
            geometry.images(probe.point.into(), image.range_squared.sqrt(), |point| {
                image.point = point.into();
                self.images.push(image);
                self.owners.push(number);
            });
        }
        ask(&self.images, &mut self.across);

        let (Wanted::Nearest(limit) | Wanted::Within(limit)) = wanted;
        let mut images = (0..self.images.len()).peekable();
        hits.clear();
        for (number, probe) in probes.iter().enumerate() {
            self.ranked.clear();
            while let Some(image) = images.next_if(|&image| self.owners[image] == number) {
                let rank = |&slot| {
                    (distance(&self.images[image], slot).to_bits(), index.source(slot), slot)
                };
                self.ranked.extend(self.across.of(image).iter().map(rank));
            }
            let direct = self.direct.of(number).iter().copied();
            if self.ranked.is_empty() {
                hits.push(direct);
            } else {
                self.ranked.extend(
                    direct.map(|slot| (distance(probe, slot).to_bits(), index.source(slot), slot)),
                );
                self.ranked.sort_unstable();
                hits.push(self.ranked.iter().take(limit).map(|&(.., slot)| slot));
            }
        }
    }
}

impl Snapshot {
    /// The `wanted` boids of each population within `radius` of `point`, both in world units.
    pub fn search(&self, point: Vec3, radius: f32, wanted: Wanted) -> impl Iterator<Item = &Body> {
        self.search_in(self.populations.iter(), point, radius, wanted)
    }

    /// As [`search`](Self::search), in only some of the populations.
    pub fn search_in<'a>(
        &'a self,
        populations: impl Iterator<Item = &'a Population>,
        point: Vec3,
        radius: f32,
        wanted: Wanted,
    ) -> impl Iterator<Item = &'a Body> {
        let probe = self.geometry.probe(point, radius);
        let (mut search, mut hits) = (Search::default(), Hits::default());
        populations.flat_map(move |population| {
            search.run(self, population, &[probe], wanted, &mut hits);
            let (bodies, found) = (self.bodies_of(population), hits.of(0).to_vec());
            found.into_iter().map(move |slot| &bodies[slot as usize])
        })
    }
}
