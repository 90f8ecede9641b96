//! Keeping one boid's move out of obstacles, within walls and in its habitat. All is in metres.

use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3Swizzles};

use crate::{
    level::{field::ObstacleField, land::Land},
    profile::rules::habitat::{Habitat, Medium},
    space::geometry::{Geometry, Walled},
    step::snapshot::{Snapshot, context::Context},
};

#[derive(Clone, Copy)]
pub(crate) struct Confines<'a> {
    pub snapshot: &'a Snapshot,
    pub obstacles: &'a ObstacleField,
    pub land: Land<'a>,
}

/// A boid on its way.
pub(crate) struct Move {
    pub boid: Entity,
    /// On every axis, also in a plane.
    pub from: Vec3,
    pub path: Vec3,
    pub velocity: Vec3,
    pub bank: f32,
    /// Where it ends, if a wall or the land has had a say. Adding up the path could round past them.
    stop: Option<Vec3>,
}

impl Move {
    /// One that goes nowhere, from a point in world units.
    pub fn new(boid: Entity, point: Vec3, unit: f32) -> Self {
        Self {
            boid,
            from: point / unit,
            path: Vec3::ZERO,
            velocity: Vec3::ZERO,
            bank: 0.0,
            stop: None,
        }
    }

    /// Where it ends in world units, given the same `point`.
    pub fn end(&self, point: Vec3, unit: f32) -> Vec3 {
        let stop = self.stop.map(|stop| Vec3::select(stop.cmpeq(self.from), point, stop * unit));
        stop.unwrap_or(point + self.path * unit)
    }
}

impl Confines<'_> {
    /// Whether there is nothing in the way but the world's own bounds.
    pub fn is_open(&self) -> bool {
        let Snapshot { uses, has_pens, .. } = self.snapshot;
        self.obstacles.is_empty() && self.land.is_empty() && !uses.habitats && !has_pens
    }

    /// Bends and shortens a trip so that it ends where the boid may be.
    pub fn keep(&self, trip: &mut Move, context: &Context) {
        let geometry = &self.snapshot.geometry;
        let habitat = self.snapshot.populations[context.population].profile.habitat;
        let is_afoot = habitat.medium == Medium::Ground && geometry.up != Vec3::ZERO;
        if is_afoot {
            self.follow_ground(trip);
        }
        let located = geometry.locate(trip.from * geometry.settings.length_unit);
        let (boid, from) = (trip.boid, trip.from);
        let was_inside = !self.obstacles.is_empty()
            && self.obstacles.collide(geometry, boid, located, &mut trip.path, &mut trip.velocity);
        let free = from + trip.path;
        let mut to = free;
        if is_afoot && self.land.ground(from).is_none() {
            (to.y, trip.velocity.y) = (from.y, 0.0);
        }
        // A boid that is outside its pen is not snatched back. It may only come nearer.
        let pen =
            context.pen.map(|pen| Walled { min: pen.min.min(from), max: pen.max.max(from), ..pen });
        for walls in geometry.walls(pen) {
            walls.stop(
                if is_afoot { geometry.level(Vec3::ONE) } else { geometry.axes },
                &mut to,
                &mut trip.velocity,
            );
        }
        if to == free && self.land.is_empty() {
            return;
        }

        // What the walls and the land make of a move must not lead into anything else.
        let is_clear = |&end: &Vec3| {
            let is_over_ceiling = |walls: Walled| end.y > walls.max.y.max(from.y) && end.y > to.y;
            let is_crossed = |path| match was_inside {
                true => self.obstacles.is_screened(geometry, located, path),
                false => self.obstacles.is_crossed(geometry, boid, located, path),
            };
            end == free
                || (self.land.is_walking(habitat.medium)
                    || !geometry.walls(pen).any(is_over_ceiling))
                    && !is_crossed((end - from) * geometry.axes)
        };
        let admitted = self.admit(habitat, from, to).filter(is_clear);
        let end = admitted.unwrap_or_else(|| {
            self.turn_back(habitat, geometry, trip);
            // One that is buried, and cannot be lifted, has to find its own way out.
            let is_buried = !self.land.is_walking(habitat.medium)
                && self.land.ground(from).is_some_and(|ground| from.y < ground - 0.01);
            let in_place = self.land.admit(habitat, from, from.with_y(to.y)).filter(is_clear);
            in_place.unwrap_or(if is_buried { to } else { from })
        });
        if !is_afoot && (end.y - to.y) * trip.velocity.y < 0.0 {
            trip.velocity.y = 0.0;
        }
        if end != free {
            (trip.path, trip.stop) = (end - from, Some(end));
        }
    }

    /// As [`Land::admit`], but being lifted does not take a boid farther than it was going.
    fn admit(&self, habitat: Habitat, from: Vec3, to: Vec3) -> Option<Vec3> {
        let end = self.land.admit(habitat, from, to)?;
        let share = from.distance(to) / from.distance(end);
        match (0.4..0.999).contains(&share) && !self.land.is_walking(habitat.medium) {
            true => self.land.admit(habitat, from, from.lerp(end, share)),
            false => Some(end),
        }
    }

    /// Tilts a level trip to the slope, and leans the walker with it.
    fn follow_ground(&self, trip: &mut Move) {
        let slope = self.land.slope(Medium::Ground, trip.from);
        let tilt = |vector: Vec3| {
            let tilted = vector.with_y(vector.xz().dot(slope));
            tilted.normalize_or_zero() * vector.length()
        };
        (trip.path, trip.velocity) = (tilt(trip.path), tilt(trip.velocity));
        let drop = -self.snapshot.geometry.side(trip.velocity).xz().dot(slope).clamp(-1.0, 1.0);
        // Close to the arc tangent.
        trip.bank = drop / (1.0 + 0.28 * drop * drop);
    }

    /// Bounces a boid off the bank, cliff or shore that has stopped it.
    fn turn_back(&self, habitat: Habitat, geometry: &Geometry, trip: &mut Move) {
        let level = trip.velocity.with_y(0.0);
        let across = self.land.slope(habitat.medium, trip.from + trip.path).extend(0.0).xzy();
        let into = across.try_normalize().map(|across| level.project_onto_normalized(across));
        // Where the slope is no guide, it goes back the way it came.
        let into = into.filter(|into| into.length_squared() > 0.01 * level.length_squared());
        trip.velocity -= into.unwrap_or(level) * geometry.axes * 1.5;
    }
}
