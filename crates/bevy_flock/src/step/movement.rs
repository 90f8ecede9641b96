//! Moving the boids.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;

use crate::{
    boids::boid::{Boid, Position, SteeringOnly, Velocity},
    parallel,
    profile::motion::Flier,
    step::{blend::Decisions, perceive::Neighbourhoods, snapshot::Snapshot},
    world::{
        geometry::{Wrap, is_sane},
        obstacle::field::ObstacleField,
        settings::{Bounds, Space},
        terrain::Terrain,
    },
};

pub(crate) fn fly(
    mut boids: Query<(Entity, &mut Boid, &mut Position, &mut Velocity, Has<SteeringOnly>)>,
    (snapshot, decisions, neighbourhoods): (Res<Snapshot>, Res<Decisions>, Res<Neighbourhoods>),
    (obstacles, terrain): (Res<ObstacleField>, Option<Res<Terrain>>),
) {
    let (snapshot, decisions, neighbourhoods) = (&*snapshot, &*decisions, &*neighbourhoods);
    let (geometry, dt, obstacles, terrain) =
        (&snapshot.geometry, snapshot.dt, &*obstacles, terrain.as_deref());
    let (settings, unit) = (&geometry.settings, geometry.settings.length_unit);
    let wrap = Wrap::of(settings.bounds, geometry.axes);
    if dt == 0.0 || decisions.serial != snapshot.serial {
        return;
    }
    parallel::for_each_in(
        snapshot.bodies.len(),
        &mut boids,
        |(entity, mut boid, mut position, mut velocity, is_steering_only)| {
            let Some((number, row)) = snapshot.seated(entity, boid.seat) else { return };
            let (boid, population) = (&mut *boid, &snapshot.populations[number]);
            let (member, profile) = (&population.members[row], &population.profile);
            let mut shift = Vec3::ZERO;
            if let Some(decision) = decisions.of(number, row, neighbourhoods) {
                boid.steering = decision.steering * unit;
                boid.sight = decision.sight.unwrap_or(boid.sight);
                shift = decision.shift;
            }

            let speed_factor = snapshot.circumstances[member.circumstances as usize].speed;
            let flier = Flier {
                velocity: member.velocity,
                heading: snapshot.heading(member.velocity, || member.id),
                bank: boid.bank,
                steering: geometry.metres(boid.steering),
                cruise_speed: profile.cruise.speed * speed_factor,
                speed_factor,
            };
            let (mut next, bank) = profile.motion.advance(&flier, geometry, dt);
            boid.bank = if bank.is_finite() { bank } else { 0.0 };
            boid.step = (snapshot.step as u32).wrapping_add(1);
            if is_steering_only {
                velocity.0 = next * unit + velocity.0 * (Vec3::ONE - geometry.axes);
                return;
            }

            let mut path = next * dt + if is_sane(shift) { shift } else { Vec3::ZERO };
            if !obstacles.is_empty() {
                obstacles.collide(geometry, entity, member.position, &mut path, &mut next);
            }
            let (mut to, mut next) = (position.0 + path * unit, next * unit);
            if let Some(terrain) = terrain {
                ground(terrain, settings.space, &mut to, &mut next);
            }
            if let Bounds::Walls { min, max, .. } = settings.bounds {
                confine(min, max, geometry.axes, &mut to, &mut next);
            }
            boid.trace.path = to - position.0;
            position.0 = wrap.map_or(to, |wrap| wrap.inside(to));
            velocity.0 = next;
        },
    );
}

fn ground(terrain: &Terrain, space: Space, position: &mut Vec3, velocity: &mut Vec3) {
    if space == Space::Xy {
        return;
    }
    if let Some(height) =
        terrain.under(*position).filter(|&height| space == Space::Xz || position.y < height)
    {
        position.y = height;
        velocity.y = velocity.y.max(0.0);
    }
}

/// Stops a boid at the walls, and reflects its velocity.
#[inline]
fn confine(min: Vec3, max: Vec3, axes: Vec3, position: &mut Vec3, velocity: &mut Vec3) {
    let inside = Vec3::select(axes.cmpgt(Vec3::ZERO), position.clamp(min, max), *position);
    let overshoot = *position - inside;
    *velocity = Vec3::select((overshoot * *velocity).cmpgt(Vec3::ZERO), -*velocity, *velocity);
    *position = inside;
}
