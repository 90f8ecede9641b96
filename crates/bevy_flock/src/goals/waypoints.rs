//! Turning to the next waypoint.

use bevy_ecs::prelude::*;
use flock_kdtree::Hits;

use crate::{
    goals::goal::Goal,
    step::{
        perceive::search::{Search, Wanted},
        snapshot::Snapshot,
    },
};

pub(crate) fn pass_waypoints(
    snapshot: Res<Snapshot>,
    mut goals: Query<&mut Goal>,
    mut scratch: Local<(Search, Hits)>,
) {
    let (geometry, (search, hits)) = (&snapshot.geometry, &mut *scratch);
    // The owner of each goal, with each population that has boids which follow it.
    let aims = snapshot.contexts.iter().filter(|_| snapshot.dt > 0.0);
    let mut travellers: Vec<_> =
        aims.filter_map(|own| Some((own.aim?.owner, own.population))).collect();
    travellers.sort_unstable();
    travellers.dedup();
    for populations in travellers.chunk_by(|a, b| a.0 == b.0) {
        let owner = populations[0].0;
        let Ok(mut goal) = goals.get_mut(owner) else { continue };
        let Goal::Waypoints { points, radius, looped, next } = &*goal else { continue };
        let Some(&point) = points.get(*next) else { continue };
        let following = if *looped { (next + 1) % points.len() } else { next + 1 };
        let probe = geometry.probe(point, *radius);
        let is_reached = populations.iter().any(|&(_, population)| {
            let population = &snapshot.populations[population];
            search.run(&snapshot, population, &[probe], Wanted::Within(usize::MAX), hits);
            hits.of(0).iter().any(|&slot| {
                let own = snapshot.context_of(&snapshot.bodies_of(population)[slot as usize]);
                own.aim.is_some_and(|aim| aim.owner == owner)
            })
        });
        if is_reached && let Goal::Waypoints { next, .. } = &mut *goal {
            *next = following;
        }
    }
}
