//! The progress towards a goal, as the game sees it.

use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

use crate::{
    boids::goal::Goal,
    features::routes::{arrival::Queue, legacy, way::Way},
    random,
    space::settings::FlockSettings,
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
    status: JourneyStatus,
    /// A hash of the goal that `status` refers to, to notice when the goal changes.
    goal: u64,
    /// The entity that this goal seeks or follows.
    #[entities]
    pub(super) target: Option<Entity>,
    routes: Vec<legacy::Route>,
    #[reflect(default)]
    pub(super) queue: Queue,
    #[reflect(ignore, clone)]
    pub(super) way: Option<Way>,
}

/// Where a [`Journey`] stands. The status is updated every 16 steps.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
pub enum JourneyStatus {
    /// The animals are on their way, or fleeing, or have waypoints left.
    #[default]
    UnderWay,
    /// Walkers are all as near to the goal as their bodies allow. Of fliers or swimmers, half are
    /// within their arrival radius.
    Arrived,
    /// Some animals cannot get there. They wait at the nearest place, and go on if a way opens.
    NoWay,
    /// The entity that they were to seek or follow has been despawned.
    TargetGone,
}

/// A [`Journey`]'s status has become any but [`UnderWay`](JourneyStatus::UnderWay).
///
/// Read it with a `MessageReader<JourneyEnded>`, or observe it with `On<JourneyEnded>`.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JourneyEnded {
    /// The flock, roost or boid that has the goal.
    pub entity: Entity,
    /// How the journey has ended.
    pub status: JourneyStatus,
}

impl Journey {
    /// Where the journey stands. Another goal, or the next waypoint, puts it under way again.
    pub fn status(&self) -> JourneyStatus {
        self.status
    }

    /// Sets the status of an entity's journey, and tells the game if that ends it.
    pub(super) fn set_status(
        (entity, mut journey): (Entity, Mut<Self>),
        status: JourneyStatus,
        (messages, commands): (&mut MessageWriter<JourneyEnded>, &mut Commands),
    ) {
        if journey.status == status {
            return;
        }
        journey.status = status;
        if status != JourneyStatus::UnderWay {
            commands.trigger(JourneyEnded { entity, status });
            messages.write(JourneyEnded { entity, status });
        }
    }

    pub(super) fn restart(&mut self) {
        (self.status, self.queue) = Default::default();
        self.drop_routes();
    }

    pub(super) fn drop_routes(&mut self) {
        (self.routes, self.way) = Default::default();
    }

    /// The path from the hindmost animal, as points in world space, for drawing. It is worked out
    /// on each call. It is empty if the animals go straight. Of several journeys that share a route,
    /// only one has it.
    pub fn way(&self, settings: &FlockSettings) -> Vec<Vec3> {
        let points = self.way.iter().flat_map(Way::trace);
        points.map(|point| point * settings.length_unit).collect()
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
        journey.queue = Queue::default();
    }
}
