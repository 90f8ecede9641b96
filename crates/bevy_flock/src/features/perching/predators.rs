//! Finding the predators that keep a bird from a place.

use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};

use crate::{
    level::store::Level,
    perceive::search::{Search, Wanted},
    profile::{relation::Relation, rules::number},
    snapshot::{Snapshot, population::Population},
};

/// Working memory for finding predators.
#[derive(Default)]
pub(super) struct PredatorSearch {
    search: Search,
    probes: Vec<Probe>,
    hits: Hits,
    is_threatened: Vec<bool>,
}

impl PredatorSearch {
    /// For each boid's row and point, whether a predator is near enough to flush the boid from
    /// there.
    pub fn threatened(
        &mut self,
        (snapshot, level): (&Snapshot, &Level),
        population: &Population,
        points: impl ExactSizeIterator<Item = (usize, Vec3)> + Clone,
    ) -> &[bool] {
        let can_hide = population.profile.perception.line_of_sight && !level.is_empty();
        let feared = &population.related[Relation::Flee as usize];
        let range = snapshot.geometry.limit_range(population.profile.perching.flush_distance);
        self.is_threatened.clear();
        self.is_threatened.resize(points.len(), false);
        if !feared.is_empty() {
            self.probes.clear();
            self.probes
                .extend(points.clone().map(|(_, point)| Probe::at(point.into()).within(range)));
        }
        // A species that flees its own kind would flush itself.
        let is_other = |group: &&usize| {
            snapshot.populations[snapshot.groups[**group].populations[0]].profile.name
                != population.profile.name
        };
        for &group in feared.iter().filter(is_other) {
            self.search.run_among(
                snapshot,
                &snapshot.groups[group],
                &self.probes,
                Wanted::Nearest(if can_hide { 4 } else { 1 }),
                &mut self.hits,
            );
            for (probe, (row, point)) in points.clone().enumerate() {
                let context = &snapshot.contexts[snapshot.rows.contexts[row] as usize];
                let around =
                    || snapshot.surroundings(level, (snapshot.rows.entities[row], context), point);
                let is_seen = |&slot: &u32| {
                    let threat = &snapshot.bodies[slot as usize];
                    let path = snapshot.geometry.offset(point, threat.position());
                    !can_hide || around().sees(snapshot.entity_of(threat), point, path)
                };
                self.is_threatened[probe] |= self.hits.of(probe).iter().any(is_seen)
                    && snapshot.is_rule_enabled(row, context, const { number("flee") });
            }
        }
        &self.is_threatened
    }
}
