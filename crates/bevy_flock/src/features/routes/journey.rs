//! The progress towards a goal, as the game sees it.

use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::{
    boids::goal::Goal, features::routes::route::Route, random, space::settings::FlockSettings,
};

/// How the animals with a [`Goal`] are getting on. The plugin keeps a journey beside each goal.
///
/// A journey covers only species that [find routes](crate::rules::GoalLaw::Route), as the presets
/// do.
#[derive(Component, Reflect, MapEntities, Clone, Default)]
#[reflect(Component, Default)]
#[component(map_entities)]
#[type_path = "bevy_flock"]
#[doc(alias("pathfinding", "navigation", "navmesh", "arrived"))]
pub struct Journey {
    pub(super) status: JourneyStatus,
    /// A hash of the goal that `status` refers to, to notice when the goal changes.
    goal: u64,
    /// The entity that this goal seeks or follows.
    #[entities]
    target: Option<Entity>,
    /// The routes that this journey's animals were the first to ask for. Others may use them too.
    pub(super) routes: Vec<Route>,
    /// One more than the last step in which the journey had routes. A stamp from the future reveals
    /// a rollback that left the journey out.
    #[reflect(ignore, clone)]
    pub(super) stamp: u64,
}

/// Where a [`Journey`] stands. The status is updated every 16 steps.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum JourneyStatus {
    /// The animals are on their way, or fleeing, or have waypoints left.
    #[default]
    UnderWay,
    /// Walkers have all gathered at the goal. Of fliers or swimmers, half are within their arrival
    /// radius.
    Arrived,
    /// Some animals cannot get there. They wait at the nearest place, and go on if a way opens.
    NoWay,
}

/// A [`Journey`]'s status has become [`Arrived`](JourneyStatus::Arrived) or
/// [`NoWay`](JourneyStatus::NoWay).
///
/// Read it with a `MessageReader<JourneyEnded>`, or observe it with `On<JourneyEnded>`.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JourneyEnded {
    /// The flock, roost or boid that has the goal.
    pub entity: Entity,
    /// Whether the animals arrived or found no way.
    pub status: JourneyStatus,
}

impl Journey {
    /// Where the journey stands. Another goal, or the next waypoint, puts it under way again.
    pub fn status(&self) -> JourneyStatus {
        self.status
    }

    pub(super) fn restart(&mut self) {
        (self.status, self.routes, self.stamp) = Default::default();
    }

    /// The path from the hindmost animal, as points in world space, for drawing. It is worked out
    /// on each call. It is empty if the animals go straight, or use a route that another journey
    /// asked for first.
    pub fn way(&self, settings: &FlockSettings) -> Vec<Vec3> {
        let Some(route) = self.routes.iter().max_by_key(|route| (route.used.0, route.origin))
        else {
            return Vec::new();
        };
        route
            .trace()
            .into_iter()
            .map(|point| route.lattice.swizzle(point) * settings.length_unit)
            .collect()
    }
}

/// Puts a journey under way again if its goal has changed.
pub(super) fn track_goal(goal: &Goal, mut journey: Mut<Journey>) {
    let current = match *goal {
        Goal::Seek(target) => (1, Some(target)),
        Goal::Flee { .. } => (2, None),
        Goal::Follow { leader, .. } => (3, Some(leader)),
        Goal::Waypoints { ref points, next, .. } => {
            let point = points.get(next).or(points.last()).copied().unwrap_or_default();
            (random::mix(random::digest(point.to_array()), next as u64), None)
        }
    };
    if (journey.goal, journey.target) != current {
        ((journey.goal, journey.target), journey.status) = (current, JourneyStatus::UnderWay);
    }
}
