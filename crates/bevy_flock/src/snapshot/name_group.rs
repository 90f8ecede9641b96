//! The boids of all the species that share a name, or that flock together.

use crate::{
    gather::neighbour_index::{Index, IndexFactory, NeighbourIndex},
    snapshot::Snapshot,
};

/// Populations that are searched as one: those with the same species name, or those that flock
/// together. A game may have thousands of species with one name, and sharing a spatial index makes
/// looking for their boids cost one search.
#[derive(Default)]
pub(crate) struct NameGroup {
    pub populations: Vec<usize>,
    /// Used only when there are several populations.
    index: Option<Index>,
    /// The rows of the shared index's points, in order of id. Empty until the first update.
    by_id: Vec<u32>,
    /// The snapshot slot for each slot of the shared index.
    slots: Vec<u32>,
}

impl NameGroup {
    pub fn reset(&mut self, populations: Vec<usize>) {
        self.populations = populations;
        self.by_id.clear();
    }

    pub fn is_shared(&self) -> bool {
        self.populations.len() > 1
    }

    pub fn index<'a>(&'a self, snapshot: &'a Snapshot) -> &'a dyn NeighbourIndex {
        match &self.index {
            Some(index) if self.is_shared() => index.get(),
            _ => snapshot.populations[self.populations[0]].index.get(),
        }
    }

    /// Converts a slot of the group's index to a slot of the snapshot.
    #[inline]
    pub fn slot(&self, snapshot: &Snapshot, answer: u32) -> u32 {
        match self.populations[..] {
            [only] => snapshot.populations[only].slots.start as u32 + answer,
            _ => self.slots[answer as usize],
        }
    }

    /// Brings the shared index up to date. `slots` has the snapshot slot of each row.
    pub fn update(&mut self, snapshot: &Snapshot, slots: &[u32], indexes: &IndexFactory) {
        let (members, bodies) = (&snapshot.rows.members, &snapshot.bodies);
        let populations = self.populations.iter().map(|&number| &snapshot.populations[number]);
        let index = self.index.get_or_insert_with(|| indexes.make());
        let find_slots =
            |snapshot_slots: &mut Vec<u32>, index: &dyn NeighbourIndex, by_id: &[u32]| {
                let row = |answer| by_id[index.source(answer) as usize] as usize;
                snapshot_slots.clear();
                snapshot_slots.extend((0..by_id.len() as u32).map(|answer| slots[row(answer)]));
            };
        if self.by_id.is_empty()
            || !populations.clone().all(|population| population.id_order.is_unchanged)
        {
            let spans = populations.flat_map(|population| &population.spans);
            self.by_id.clear();
            self.by_id.extend(spans.flat_map(|rows| rows.start as u32..rows.end as u32));
            self.by_id.sort_by_key(|&row| members[row as usize].id);
        } else if index.is_worth_refitting() {
            find_slots(&mut self.slots, index.get(), &self.by_id);
            let point = |answer: u32| bodies[self.slots[answer as usize] as usize].position();
            if index.refit(point, snapshot.due as f32 / bodies.len() as f32) {
                return;
            }
        }
        index.build(self.by_id.iter().map(|&row| members[row as usize].position.into()));
        find_slots(&mut self.slots, index.get(), &self.by_id);
    }
}
