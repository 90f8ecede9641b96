//! How a dead body falls, and comes to rest.

use bevy_math::Vec3;

use crate::{
    level::{
        query::{surroundings::Surroundings, travel::Move},
        store::{
            motion::Motion,
            solids::{Hit, Ray, Solid},
        },
    },
    profile::rules::habitat::Medium,
};

const GRAVITY: f32 = 9.81;

/// A body on a floor loses this share of its speed, and this many metres a second, in each second.
const FRICTION: (f32, f32) = (8.0, 3.0);

/// A body slides off a surface that is steeper than the angle with this cosine.
const STEEPEST_REST: f32 = 0.7;

/// A body under water rises at this share of its terminal speed in the air.
const BUOYANCY: f32 = 0.03;

/// What a fall depends on, in metres and seconds.
#[derive(Clone, Copy)]
pub(crate) struct Fall {
    /// A unit vector, or zero where nothing falls.
    pub down: Vec3,
    pub terminal_speed: f32,
    pub dt: f32,
}

impl Surroundings<'_> {
    /// Where a body is after one step, and its velocity then. The habitat is a flier's, whose floor is
    /// the ground or the water, or for a body under water a swimmer's.
    pub fn fall(&self, from: Vec3, mut velocity: Vec3, fall: Fall) -> (Vec3, Vec3) {
        let Fall { down, terminal_speed, dt } = fall;
        let brake = |velocity: Vec3| {
            let (heading, speed) = (velocity - down * velocity.dot(down)).normalize_and_length();
            heading * (speed * (1.0 - FRICTION.0 * dt) - FRICTION.1 * dt).max(0.0)
        };
        let carried = self.support(from, fall);
        if carried.is_some() {
            velocity = brake(velocity);
        } else {
            let drag = GRAVITY * velocity.length() / (terminal_speed * terminal_speed);
            velocity = (velocity + down * GRAVITY * dt) / (1.0 + drag * dt);
        }
        let is_still = |solid: &Solid| solid.motion.is_none();
        let ride = carried
            .filter(|&path| path != Vec3::ZERO && !self.is_blocked(from, from + path, is_still));
        let from = ride.map_or(from, |path| from + path);
        let mut movement = Move::new(from, 1.0);
        // A body that rides a solid is not run into by it.
        (movement.path, movement.velocity, movement.is_first) =
            (velocity * dt, velocity, ride.is_some());
        self.travel(&mut movement);
        let to = movement.end(from, 1.0);
        let is_held_up =
            velocity.dot(down) > 0.0 && (to - from).dot(down) < velocity.dot(down) * dt / 10.0;
        match movement.velocity {
            _ if is_held_up => (to, brake(movement.velocity)),
            // It does not bounce.
            after if after != velocity => (to, after - down * after.dot(down).min(0.0)),
            after => (to, after),
        }
    }

    /// If something holds a body up, how far that moves it in this step.
    fn support(&self, from: Vec3, Fall { down, terminal_speed, dt }: Fall) -> Option<Vec3> {
        let (geometry, skin) = (self.geometry(), self.skin_width(from));
        if down == Vec3::ZERO {
            return Some(Vec3::ZERO);
        } else if self.habitat.medium == Medium::Water {
            let depth = Some(self.ceiling(from) - from.y).filter(|depth| depth.is_finite());
            return Some(
                Vec3::Y * depth.map_or(0.0, |depth| depth.min(BUOYANCY * terminal_speed * dt)),
            );
        }
        let floor = self.floor(from).filter(|_| geometry.up != Vec3::ZERO);
        if let Some(floor) = floor.filter(|floor| from.y <= floor + 2.0 * skin) {
            return Some(Vec3::Y * (floor - from.y));
        }
        let (longest, mut nearest) = (self.level.solids.longest_push, None::<(Hit, Vec3)>);
        self.solids_along((from, Vec3::ZERO), longest + 5.0 * skin, |solid, point| {
            let carry = |motion: Motion| motion.carry(self.flatten_and_wrap(from), geometry);
            let carried = solid.motion.map_or(Vec3::ZERO, carry);
            let from = point + carried - down * 2.0 * skin;
            let ray = Ray { from, direction: down, reach: 5.0 * skin, clearance: skin / 4.0 };
            let hit = solid.cast(ray, None).filter(|hit| -hit.normal.dot(down) > STEEPEST_REST);
            let rank = |(hit, carried): (Hit, Vec3)| (hit.distance, carried.to_array());
            if let Some(hit) = hit.filter(|_| carried.length() <= longest)
                && nearest.is_none_or(|other| rank((hit, carried)) < rank(other))
            {
                nearest = Some((hit, carried));
            }
        });
        nearest.map(|(hit, carried)| {
            // It settles on what it has found a little way under it.
            let gap = hit.distance - 1.75 * skin;
            if gap > 1.5 * skin { carried + down * (gap - skin) } else { carried }
        })
    }

    /// Whether a swimmer at a point has water over it, which has no surface if the level has none.
    pub fn is_submerged(&self, point: Vec3) -> bool {
        let surface = self.ceiling(point);
        point.y < surface - 2.0 * self.skin_width(point)
            && (surface.is_finite() || self.level.waters.is_empty())
    }
}
