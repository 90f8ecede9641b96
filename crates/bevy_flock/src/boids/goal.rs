use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::Reflect;

/// Gives a boid somewhere to go. On a [`Flock`](crate::Flock) or [`Roost`](crate::Roost), it
/// applies to each boid whose [`Home`](crate::Home) that is and which has no goal of its own.
///
/// With any goal but `Flee`, a boid ignores its roost and preferred height. Remove the goal to end
/// it. One whose entity is gone does nothing but end its journey.
///
/// The presets find their way to it, and the [`Journey`](crate::Journey) beside it tells how that
/// goes.
#[derive(Component, Reflect, MapEntities, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[component(map_entities)]
#[non_exhaustive]
#[type_path = "bevy_flock::goal"]
#[doc(alias("target", "seek", "waypoint", "path", "leader", "attractor"))]
pub enum Goal {
    /// Go to an entity. Fliers circle it.
    Seek(#[entities] Entity),
    /// Keep away from an entity.
    Flee {
        /// What to keep away from.
        #[entities]
        from: Entity,
        /// How far to keep away, in world units.
        radius: f32,
    },
    /// Trail a leader and match its [`Velocity`](crate::Velocity). If that is zero or missing, keep
    /// the distance on any side.
    Follow {
        /// Whom to follow.
        #[entities]
        leader: Entity,
        /// How far behind, in world units.
        distance: f32,
    },
    /// Go through points in turn. The first boid to reach one turns all that share the goal.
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

impl Goal {
    /// Go to a point in world space. Fliers circle it.
    pub fn point(point: Vec3) -> Self {
        // A route that is already over, so that no step searches for a boid that has arrived.
        Self::Waypoints { points: vec![point], radius: 0.0, looped: false, next: 1 }
    }

    /// A closed route through `points`, each reached within `radius` world units.
    pub fn patrol(points: impl IntoIterator<Item = Vec3>, radius: f32) -> Self {
        Self::Waypoints { points: points.into_iter().collect(), radius, looped: true, next: 0 }
    }

    /// The next waypoint to reach, if any.
    pub(crate) fn waypoint(&self) -> Option<Vec3> {
        let Self::Waypoints { points, next, .. } = self else { return None };
        points.get(*next).copied()
    }

    pub(crate) fn pass_waypoint(&mut self) {
        if let Self::Waypoints { points, looped, next, .. } = self {
            *next = if *looped { (*next + 1) % points.len().max(1) } else { *next + 1 };
        }
    }
}
