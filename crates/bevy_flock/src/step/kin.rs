//! The boids that go by one name, whichever species they are of.

use crate::step::{
    index::{Index, IndexFactory, NeighbourIndex},
    population::Population,
    snapshot::{Body, Rows, Snapshot},
};

/// Relations name their targets, and a game may have thousands of species with one name. Those
/// share an index, so that looking for them costs one search.
#[derive(Default)]
pub(crate) struct Kin {
    pub populations: Vec<usize>,
    /// Used only when there are several populations.
    index: Option<Index>,
    /// The ids and the slots of that index's points.
    slots: Vec<(u64, u32)>,
}

impl Kin {
    pub fn index<'a>(&'a self, snapshot: &'a Snapshot) -> &'a dyn NeighbourIndex {
        match &self.index {
            Some(index) if self.populations.len() > 1 => index.get(),
            _ => snapshot.populations[self.populations[0]].index.get(),
        }
    }

    /// The slot in the snapshot of one of the index's answers.
    #[inline]
    pub fn slot(&self, snapshot: &Snapshot, answer: u32) -> u32 {
        match self.populations[..] {
            [only] => snapshot.populations[only].slots.start as u32 + answer,
            _ => self.slots[self.index(snapshot).source(answer) as usize].1,
        }
    }

    pub fn build(
        &mut self,
        all: &[Population],
        bodies: &[Body],
        rows: &Rows,
        indexes: &IndexFactory,
    ) {
        self.slots.clear();
        if self.populations.len() < 2 {
            return;
        }
        let slots = self.populations.iter().flat_map(|&number| all[number].slots.clone());
        self.slots.extend(slots.map(|slot| (rows.members[bodies[slot].row()].id, slot as u32)));
        self.slots.sort_unstable();
        let points = self.slots.iter().map(|&(_, slot)| bodies[slot as usize].position().into());
        self.index.get_or_insert_with(|| indexes.make()).build(points);
    }
}
