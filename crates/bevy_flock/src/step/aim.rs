//! Where goals lead in one step, and passing waypoints.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use flock_kdtree::Hits;

use crate::{
    boids::places::Places,
    step::{
        perceive::search::{Search, Wanted},
        snapshot::Snapshot,
    },
    world::{
        geometry::{Geometry, is_sane},
        goal::Goal,
    },
};

/// A goal as it stands in one step, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub owner: Entity,
    pub point: Vec3,
    pub velocity: Option<Vec3>,
    pub flee_radius: Option<f32>,
}

impl Goal {
    /// Where it leads in this step, if anywhere, or what is wrong with it.
    pub(crate) fn aim(
        &self,
        owner: Entity,
        places: &Places,
        geometry: &Geometry,
    ) -> Result<Option<Aim>, &'static str> {
        let place = |entity| places.stepped(entity).map(|place| place.translation());
        let (point, velocity, flee_radius) = match *self {
            Self::Flee { radius, .. } | Self::Waypoints { radius, .. }
                if radius < 0.0 || radius.is_nan() =>
            {
                return Err("its radius is negative or NaN");
            }
            Self::Seek(entity) => (place(entity), None, None),
            Self::Flee { from, radius } => {
                (place(from), None, Some(radius / geometry.settings.length_unit))
            }
            Self::Follow { leader, distance } => {
                let velocity = places.velocity(leader);
                let behind = place(leader).map(|at| at - velocity.normalize_or_zero() * distance);
                (behind, Some(geometry.metres(velocity)), None)
            }
            Self::Waypoints { ref points, next, .. } => {
                let broken = points.iter().find(|&&point| !is_sane(point));
                (broken.or(points.get(next)).or(points.last()).copied(), None, None)
            }
        };
        if point.is_some_and(|point| !is_sane(point)) {
            return Err("a point that it leads to is not finite");
        }
        Ok(point.map(|point| Aim { owner, point: geometry.locate(point), velocity, flee_radius }))
    }
}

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
