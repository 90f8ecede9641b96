//! Where goals lead in one step.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::places::Places,
    goals::goal::Goal,
    space::geometry::{Geometry, is_sane},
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
