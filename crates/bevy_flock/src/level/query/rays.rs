//! Rays that belong to no boid.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::{
    level::store::{
        Level,
        layers::Exempt,
        solids::{Hit, Ray},
    },
    space::geometry::{is_sane, shortened},
};

/// A ray looks at the terrain this many metres apart on the map, or this share of its length so far if that is more.
const TERRAIN_SAMPLING: (f32, f32) = (0.5, 0.002);

/// No ray goes farther than this many metres.
const LONGEST_RAY: f32 = 1e5;

impl Level {
    /// What a `path` hits first, and the entity of that unless it is the terrain. It passes through what
    /// is on a boid.
    pub fn cast_ray(
        &self,
        from: Vec3,
        path: Vec3,
        ignored_layers: u32,
    ) -> Option<(Hit, Option<Entity>)> {
        let (geometry, mut first) = (&self.geometry, None::<(Hit, Option<Entity>)>);
        let start = geometry.wrapped(from);
        let clearance = (from.abs().max_element() * 1e-6).max(2e-4);
        let path = shortened(path * geometry.axes, LONGEST_RAY).filter(|_| is_sane(from))?;
        let ray = Ray::along(start * geometry.axes, path, clearance)?;
        let exempt = Exempt { boids: [Entity::PLACEHOLDER; 2], layers: ignored_layers };
        self.solids.along(geometry, exempt, (ray.from, path), clearance, |solid, from| {
            let hit = solid.cast(Ray { from, ..ray }, None).filter(|_| solid.owner.is_none());
            let nearest = Hit::nearer(first.map(|(hit, _)| hit), hit);
            if let Some(hit) = hit.filter(|_| nearest == hit) {
                first = Some((hit, Some(solid.entity)));
            }
        });
        let reach = first.map_or(ray.reach, |(hit, _)| hit.distance);
        let has_terrain = self.heights.is_some() && geometry.up != Vec3::ZERO;
        let on_terrain = has_terrain.then(|| self.cast_at_terrain(Ray { reach, ..ray })).flatten();
        on_terrain.map(|hit| (hit, None)).or(first)
    }

    fn cast_at_terrain(&self, Ray { from, direction, reach, .. }: Ray) -> Option<Hit> {
        let is_buried = |distance: f32| {
            let point = from + direction * distance;
            self.ground(point).is_some_and(|ground| point.y < ground)
        };
        let (mut above, mut below) = (0.0, 0.0);
        while !is_buried(below) {
            if below >= reach {
                return None;
            }
            let stride = (TERRAIN_SAMPLING.0 / direction.with_y(0.0).length())
                .max(below * TERRAIN_SAMPLING.1);
            (above, below) = (below, (below + stride).min(reach));
        }
        for _ in 0..40 {
            let middle = above.midpoint(below);
            *(if is_buried(middle) { &mut below } else { &mut above }) = middle;
        }
        let point = from + direction * above;
        let fall = |axis: Vec3| {
            Some(self.ground(point - axis * 0.05)? - self.ground(point + axis * 0.05)?)
        };
        let normal = Vec3::new(fall(Vec3::X).unwrap_or(0.0), 0.1, fall(Vec3::Z).unwrap_or(0.0));
        Some(Hit { distance: above, normal: normal.normalize() })
    }
}
