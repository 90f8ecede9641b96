//! What the game is told of a goal.

use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::{
    boids::goal::Goal, features::routes::route::Route, random, space::settings::FlockSettings,
};

/// How the animals with a [`Goal`] are getting on. The plugin keeps it beside each goal.
///
/// It tells only of species that [find routes](crate::rules::GoalLaw::Route), as the presets do.
#[derive(Component, Reflect, MapEntities, Clone, Default)]
#[reflect(Component, Default)]
#[component(map_entities)]
#[type_path = "bevy_flock"]
#[doc(alias("pathfinding", "navigation", "navmesh", "arrived"))]
pub struct Journey {
    pub(super) status: JourneyStatus,
    /// The fingerprint of the goal that the status is of, and the entity that it names.
    goal: u64,
    #[entities]
    target: Option<Entity>,
    /// Those that its animals were the first to ask for. Others may use them too.
    pub(super) routes: Vec<Route>,
    /// The step after the last in which it had routes. It shows a rollback that has left it out.
    #[reflect(ignore, clone)]
    pub(super) stamp: u64,
}

/// Where a [`Journey`] stands. It is brought up to date every 16 steps.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum JourneyStatus {
    /// They are on their way, or fleeing, or have waypoints left.
    #[default]
    UnderWay,
    /// Walkers have all gathered at the goal. Of fliers or swimmers, half are within their arrival radius.
    Arrived,
    /// Some cannot get there. They wait at the nearest place, and go on if a way opens.
    NoWay,
}

/// A [`Journey`] has come to [`Arrived`](JourneyStatus::Arrived) or to [`NoWay`](JourneyStatus::NoWay).
///
/// Read it with a `MessageReader<JourneyEnded>`, or observe it with `On<JourneyEnded>`.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JourneyEnded {
    /// The flock, roost or boid that has the goal.
    pub entity: Entity,
    /// Which of the two it is.
    pub status: JourneyStatus,
}

impl Journey {
    /// Where it stands. Another goal, or the next waypoint, makes it under way again.
    pub fn status(&self) -> JourneyStatus {
        self.status
    }

    pub(super) fn restart(&mut self) {
        (self.status, self.routes, self.stamp) = Default::default();
    }

    /// The way from the hindmost animal, as points in world space, for drawing. It is worked out on
    /// each call. It is empty if they go straight, or use a route that another journey asked for first.
    pub fn way(&self, settings: &FlockSettings) -> Vec<Vec3> {
        let Some(route) = self.routes.iter().max_by_key(|own| (own.used.0, own.origin)) else {
            return Vec::new();
        };
        route
            .trace()
            .into_iter()
            .map(|point| route.lattice.mapped(point) * settings.length_unit)
            .collect()
    }
}

/// Makes a journey under way, if its goal is not the one that it was.
pub(super) fn follow(goal: &Goal, mut journey: Mut<Journey>) {
    let now = match *goal {
        Goal::Seek(target) => (1, Some(target)),
        Goal::Flee { .. } => (2, None),
        Goal::Follow { leader, .. } => (3, Some(leader)),
        Goal::Waypoints { ref points, next, .. } => {
            let point = points.get(next).or(points.last()).copied().unwrap_or_default();
            (random::mix(random::digest(point.to_array()), next as u64), None)
        }
    };
    if (journey.goal, journey.target) != now {
        ((journey.goal, journey.target), journey.status) = (now, JourneyStatus::UnderWay);
    }
}
