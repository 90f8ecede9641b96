use bevy_ecs::{component::ComponentId, lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_math::Vec3;

use crate::boids::{
    activity::Activity,
    boid::{Position, Velocity},
    records::LastMove,
};

/// Marks a boid that a feature moves directly, as perching does. Rules and motion laws skip the
/// boid, and it is no one's flockmate. The marker is not saved, so the feature's component has to
/// require it.
#[derive(Component, Default)]
pub(crate) struct Kinematic {
    /// The direction that the body points in, in world space.
    pub facing: Vec3,
}

impl Kinematic {
    /// Puts a boid at rest at a point in world space, with no move to show. It keeps its Z in the plane of X and Y.
    pub fn place(boid: &mut EntityWorldMut, point: Vec3, activity: Activity, axes: Vec3) {
        let depth = boid.get::<Position>().filter(|_| axes.z == 0.0).map(|position| position.0.z);
        let point = depth.map_or(point, |z| point.with_z(z));
        boid.insert((Position(point), Velocity(Vec3::ZERO), LastMove(Vec3::ZERO), activity));
    }
}

/// The hook for the removal of a component that requires [`Kinematic`]. It removes that too, unless the boid
/// has been given another such component, as a rollback may do.
pub(crate) fn release(mut world: DeferredWorld, context: HookContext) {
    world.commands().queue(move |world: &mut World| {
        let (Ok(boid), marker) =
            (world.get_entity(context.entity), world.component_id::<Kinematic>())
        else {
            return;
        };
        let requires_it = |&component: &ComponentId| {
            let info = world.components().get_info(component);
            info.is_some_and(|info| {
                info.required_components().iter_ids().any(|id| Some(id) == marker)
            })
        };
        if !boid.archetype().components().iter().any(requires_it) {
            world.entity_mut(context.entity).remove::<Kinematic>();
        }
    });
}
