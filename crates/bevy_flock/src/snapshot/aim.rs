//! Where goals lead in one step.

use bevy_math::Vec3;

use crate::{
    boids::{goal::Goal, world_transforms::WorldTransforms},
    space::geometry::{Geometry, is_sane},
};

/// A [`Goal`] resolved to a target point for one step, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub point: Vec3,
    /// The leader's velocity, if the goal is to follow one.
    pub velocity: Option<Vec3>,
    pub flee_radius: Option<f32>,
    /// If the point is a waypoint still to be passed, how near a boid has to come to reach it.
    pub turns_at: Option<f32>,
    pub leader: Option<Leader>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Leader {
    /// How far behind the leader the target point is, while the leader moves.
    pub distance: f32,
    pub is_boid: bool,
}

impl Aim {
    /// The leader's position, or the target point if there is no leader.
    #[inline]
    pub fn target(&self) -> Vec3 {
        let ahead = self
            .leader
            .zip(self.velocity)
            .map(|(leader, velocity)| velocity.normalize_or_zero() * leader.distance);
        self.point + ahead.unwrap_or_default()
    }

    /// How far from the point boids keep. A leader at rest has no "behind", so followers keep their
    /// distance on whichever side they are.
    #[inline]
    pub fn standoff(&self) -> f32 {
        let leader = self.leader.filter(|_| self.velocity == Some(Vec3::ZERO));
        leader.map_or(0.0, |leader| leader.distance.max(0.0))
    }

    /// Whether the goal takes a boid away from its roost, as every goal but fleeing does.
    #[inline]
    pub fn is_journey(&self) -> bool {
        self.flee_radius.is_none()
    }
}

impl Goal {
    /// Where the goal leads in this step, if anywhere, or why the goal is invalid.
    #[inline]
    pub(crate) fn aim(
        &self,
        world_transforms: &WorldTransforms,
        geometry: &Geometry,
    ) -> Result<Option<Aim>, &'static str> {
        let position_of = |entity| {
            world_transforms.simulated_transform(entity).map(|transform| transform.translation())
        };
        let (point, velocity, flee_radius) = match *self {
            Self::Flee { radius, .. } | Self::Waypoints { radius, .. }
                if radius < 0.0 || radius.is_nan() =>
            {
                return Err("its radius is negative or NaN");
            }
            Self::Seek(entity) => (position_of(entity), None, None),
            Self::Flee { from, radius } => {
                (position_of(from), None, Some(radius / geometry.settings.length_unit))
            }
            Self::Follow { leader, distance } => {
                let velocity = world_transforms.velocity(leader);
                let behind =
                    position_of(leader).map(|at| at - velocity.normalize_or_zero() * distance);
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
        let turns_at = match self {
            Self::Waypoints { points, radius, next, .. } if *next < points.len() => {
                Some(geometry.limit_range(radius / geometry.settings.length_unit))
            }
            _ => None,
        };
        let leader = match *self {
            Self::Follow { leader, distance } => Some(Leader {
                distance: distance / geometry.settings.length_unit,
                is_boid: world_transforms.is_boid(leader),
            }),
            _ => None,
        };
        Ok(point.map(|point| Aim {
            point: geometry.locate(point),
            velocity,
            flee_radius,
            turns_at,
            leader,
        }))
    }
}
