//! The boids that go by one name, whichever species they are of.

use crate::step::{
    index::{IndexFactory, NeighbourIndex},
    population::Population,
    snapshot::{Body, Snapshot},
};

/// Relations name their targets, and a game may have thousands of species with one name. Those
/// share an index, so that looking for them costs one search.
#[derive(Default)]
pub(crate) struct Kin {
    pub populations: Vec<usize>,
    /// Used only when there are several populations.
    pub(crate) index: Option<Box<dyn NeighbourIndex>>,
    /// The ids and the places among all bodies of that index's points.
    places: Vec<(u64, u32)>,
}

impl Kin {
    pub fn index<'a>(&'a self, snapshot: &'a Snapshot) -> &'a dyn NeighbourIndex {
        match &self.index {
            Some(index) if self.populations.len() > 1 => &**index,
            _ => &*snapshot.populations[self.populations[0]].index,
        }
    }

    /// Where among all bodies the one in this slot of the index is.
    #[inline]
    pub fn place(&self, snapshot: &Snapshot, slot: u32) -> u32 {
        match self.populations[..] {
            [only] => snapshot.populations[only].first as u32 + slot,
            _ => self.places[self.index(snapshot).source(slot) as usize].1,
        }
    }

    pub(crate) fn build(&mut self, all: &[Population], bodies: &[Body], indexes: &IndexFactory) {
        self.places.clear();
        if self.populations.len() < 2 {
            return;
        }
        for population in self.populations.iter().map(|&number| &all[number]) {
            let places = population.first..population.first + population.members.len();
            let id = |place: usize| population.members[bodies[place].row as usize].id;
            self.places.extend(places.map(|place| (id(place), place as u32)));
        }
        self.places.sort_unstable();
        let mut points =
            self.places.iter().map(|&(_, place)| bodies[place as usize].position.into());
        self.index.get_or_insert_with(&indexes.0).build(&mut points);
    }
}
