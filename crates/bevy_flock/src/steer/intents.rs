//! How a feature reaches the boids that are deciding.

use bevy_ecs::{prelude::*, system::SystemParam};

use crate::{
    boids::memory::BoidMemory,
    intent::Intent,
    parallel,
    perceive::perceived::Neighbourhoods,
    snapshot::{Snapshot, population::Population},
    steer::{output::BatchInput, view::BoidView},
};

/// The system parameter with which a feature fills in [`Intent`]s, in
/// [`Part::Intend`](crate::schedule::sets::Part::Intend).
#[derive(SystemParam)]
pub(crate) struct Intents<'w> {
    snapshot: Res<'w, Snapshot>,
    neighbourhoods: ResMut<'w, Neighbourhoods>,
}

impl Intents<'_> {
    /// Calls `decide` for each due boid of the populations for which `applies` is true, on the
    /// compute pool. `key` seeds the boid's random numbers, so that they differ from those of other
    /// callers.
    ///
    /// Changes to the memory are kept only if the boid's species has a memory.
    pub fn each(
        &mut self,
        key: &'static str,
        applies: fn(&Snapshot, &Population) -> bool,
        decide: impl Fn(&BoidView, &mut BoidMemory, &mut Intent) + Sync,
    ) {
        self.each_batch(applies, &|input, memories, intents| {
            let mut discarded = BoidMemory::default();
            for (due, intent) in intents.iter_mut().enumerate() {
                let memory = memories.get_mut(due).unwrap_or(&mut discarded);
                decide(&BoidView::new(input, due, key), memory, intent);
            }
        });
    }

    fn each_batch(
        &mut self,
        applies: fn(&Snapshot, &Population) -> bool,
        decide: &(dyn Fn(&BatchInput, &mut [BoidMemory], &mut [Intent]) + Sync),
    ) {
        let snapshot = &*self.snapshot;
        let concerned: Vec<bool> =
            snapshot.populations.iter().map(|population| applies(snapshot, population)).collect();
        let batches = snapshot.batches.iter().zip(&mut self.neighbourhoods.batches);
        let jobs: Vec<_> =
            batches.filter(|(batch, _)| batch.due > 0 && concerned[batch.population]).collect();
        let due: usize = jobs.iter().map(|(batch, _)| batch.due).sum();
        parallel::for_each(due / 2, jobs.into_iter(), |(batch, perceived), (): &mut ()| {
            let mut memories = std::mem::take(&mut perceived.memories);
            let mut intents = std::mem::take(&mut perceived.intents);
            intents.resize(batch.due, Intent::default());
            let population = &snapshot.populations[batch.population];
            decide(
                &BatchInput { snapshot, population, batch, perceived },
                &mut memories,
                &mut intents,
            );
            (perceived.memories, perceived.intents) = (memories, intents);
        });
    }
}
