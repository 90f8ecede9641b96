//! Places that boids make for, or flee.

use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use flock_kdtree::Hits;

use crate::{
    arena::Arena,
    perceive::{Search, Wanted},
    places::{Places, is_sane},
    snapshot::Snapshot,
};

/// Gives a boid somewhere to go. On a [`Flock`](crate::Flock) or [`Roost`](crate::Roost), it
/// applies to each boid whose [`Home`](crate::Home) that is and which has no goal of its own.
///
/// With any goal but `Flee`, a boid ignores its roost and preferred height. Remove the goal to end
/// it. One whose entity is gone does nothing.
#[derive(Component, Reflect, MapEntities, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[component(map_entities)]
#[non_exhaustive]
pub enum Goal {
    /// Fly to an entity, and circle it.
    Seek(#[entities] Entity),
    /// Keep away from an entity.
    Flee {
        /// What to keep away from.
        #[entities]
        from: Entity,
        /// How far to keep away, in world units.
        radius: f32,
    },
    /// Trail a leader and match its [`Velocity`](crate::Velocity), if it has one.
    Follow {
        /// Whom to follow.
        #[entities]
        leader: Entity,
        /// How far behind, in world units.
        distance: f32,
    },
    /// Fly through points in turn. The first boid to reach one turns all that share the goal.
    Waypoints {
        /// The points, in world space.
        points: Vec<Vec3>,
        /// A point is reached at this distance, in world units.
        radius: f32,
        /// Whether to start again after the last point, rather than circle it.
        looped: bool,
        /// The index of the point being made for.
        next: usize,
    },
}

/// A goal as it stands in one step, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub owner: Entity,
    pub point: Vec3,
    pub velocity: Option<Vec3>,
    pub flee_radius: Option<f32>,
}

impl Goal {
    /// Fly to a point in world space, and circle it.
    pub fn point(point: Vec3) -> Self {
        // A route that is already over, so that no step searches for a boid that has arrived.
        Self::Waypoints { points: vec![point], radius: 0.0, looped: false, next: 1 }
    }

    /// A closed route through `points`, each reached within `radius` world units.
    pub fn patrol(points: impl IntoIterator<Item = Vec3>, radius: f32) -> Self {
        Self::Waypoints { points: points.into_iter().collect(), radius, looped: true, next: 0 }
    }

    /// Where it leads in this step, if anywhere, or what is wrong with it.
    pub(crate) fn aim(
        &self,
        owner: Entity,
        places: &Places,
        arena: &Arena,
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
                (place(from), None, Some(radius / arena.settings.length_unit))
            }
            Self::Follow { leader, distance } => {
                let velocity = places.velocity(leader);
                let behind = place(leader).map(|at| at - velocity.normalize_or_zero() * distance);
                (behind, Some(arena.metres(velocity)), None)
            }
            Self::Waypoints { ref points, next, .. } => {
                let broken = points.iter().find(|&&point| !is_sane(point));
                (broken.or(points.get(next)).or(points.last()).copied(), None, None)
            }
        };
        if point.is_some_and(|point| !is_sane(point)) {
            return Err("a point that it leads to is not finite");
        }
        Ok(point.map(|point| Aim { owner, point: arena.locate(point), velocity, flee_radius }))
    }
}

pub(crate) fn pass_waypoints(
    snapshot: Res<Snapshot>,
    mut goals: Query<&mut Goal>,
    mut scratch: Local<(Search, Hits)>,
) {
    let (arena, (search, hits)) = (&snapshot.arena, &mut *scratch);
    let travellers = snapshot.travellers.chunk_by(|a, b| a.0 == b.0).filter(|_| snapshot.dt > 0.0);
    for populations in travellers {
        let owner = populations[0].0;
        let Ok(mut goal) = goals.get_mut(owner) else { continue };
        let Goal::Waypoints { points, radius, looped, next } = &*goal else { continue };
        let Some(&point) = points.get(*next) else { continue };
        let following = if *looped { (next + 1) % points.len() } else { next + 1 };
        let probe = arena.probe(point, *radius);
        let is_reached = populations.iter().any(|&(_, population)| {
            let population = &snapshot.populations[population];
            search.run(&snapshot, population, &[probe], Wanted::Within(usize::MAX), hits);
            hits.of(0).iter().any(|&slot| {
                let own = snapshot.circumstances_of(&snapshot.bodies_of(population)[slot as usize]);
                own.aim.is_some_and(|aim| aim.owner == owner)
            })
        });
        if is_reached && let Goal::Waypoints { next, .. } = &mut *goal {
            *next = following;
        }
    }
}
