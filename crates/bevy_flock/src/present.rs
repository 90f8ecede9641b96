//! Placing and turning each boid's `Transform`, once a frame.

pub(crate) mod facing;
pub(crate) mod wingbeat;

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3, Vec4};
use bevy_time::{Fixed, Time};

use crate::{
    boids::boid::Stage,
    present::facing::Facing,
    step::{frames::Boids, schedule::StepSchedule},
    world::{
        geometry::is_sane,
        settings::{FlockSettings, Space},
    },
};

/// The fastest that a boid's `Transform` turns, in radians per second.
const FASTEST_TURN: f32 = 10.0;

/// How far past the vertical a mirrored boid heads before it turns over, as a sine.
const MIRROR_SLACK: f32 = 0.15;

pub(crate) fn present(
    mut boids: Boids,
    facings: Query<&Facing>,
    settings: Res<FlockSettings>,
    schedule: Res<StepSchedule>,
    time: Res<Time>,
    fixed: Res<Time<Fixed>>,
) {
    let space = settings.space;
    // The share of the last step that has not been shown yet.
    let is_stepping = schedule.is_fixed() && boids.snapshot.elapsed == fixed.elapsed();
    let behind = if is_stepping { (1.0 - fixed.overstep_fraction()).max(0.0) } else { 0.0 };
    // The share of the way to its new attitude that a boid turns, so as to get there with the step.
    let ease =
        time.delta_secs() / (time.delta_secs() + behind * fixed.timestep().as_secs_f32()).max(1e-9);
    let most_turn = FASTEST_TURN * time.delta_secs();

    boids.for_each(
        |(mut boid, mut position, mut transform, velocity, entity, is_steering_only), frame| {
            let facing = facings.get(entity).ok();
            // A step writes both together, so a later change to `Position` is a teleport.
            if position.last_changed() != boid.last_changed() {
                boid.bypass_change_detection().trace.path = Vec3::ZERO;
            }
            crate::step::writes::adopt(
                &mut boid,
                &mut position,
                &transform,
                frame,
                space.axes(),
                is_steering_only,
            );
            if is_steering_only || !is_sane(position.0) {
                return;
            }
            let boid = boid.bypass_change_detection();
            let shown = position.0 - boid.trace.path * behind;
            boid.trace.drawn = frame.map_or(shown, |frame| frame.to_local.transform_point3(shown));

            let mut rotation = transform.rotation;
            let attitude = attitude(velocity.0 * space.axes(), boid.bank, space);
            if let Some(mut target) = attitude.filter(|_| facing != Some(&Facing::Fixed)) {
                match facing {
                    Some(&Facing::Mirrored(model)) if space == Space::Xy => {
                        let now = frame.map_or(rotation, |frame| frame.rotation * rotation);
                        target = upright(target, model, now);
                    }
                    Some(&Facing::Turned(model) | &Facing::Mirrored(model)) => target *= model,
                    _ => {}
                }
                if let Some(frame) = frame {
                    target = frame.rotation.inverse() * target;
                }
                if std::mem::replace(&mut boid.stage, Stage::Turned) != Stage::Turned {
                    rotation = target;
                } else if ease > 0.0 {
                    // `Quat::lerp`, but inlined, and safe from a rotation that the game has broken.
                    let (from, to) = (Vec4::from(rotation), Vec4::from(target));
                    let way = to * from.dot(to).signum() - from;
                    // Between unit quaternions, a short distance is half the angle.
                    let between = from + way * ease.min(most_turn / 2.0 / way.length());
                    rotation = Quat::from_vec4(between.normalize_or(to));
                }
            }
            if boid.trace.drawn != transform.translation || rotation != transform.rotation {
                let transform = &mut *transform;
                (transform.translation, transform.rotation) = (boid.trace.drawn, rotation);
            }
        },
    );
}

/// `attitude * model`, or the same rolled half a turn, whichever keeps the model's top upwards.
/// Near the vertical it is the one that is closer to the rotation `now`.
fn upright(attitude: Quat, model: Quat, now: Quat) -> Quat {
    let (plain, over) = (attitude * model, attitude * Quat::from_xyzw(0.0, 1.0, 0.0, 0.0) * model);
    let is_over = now.dot(over).abs() > now.dot(plain).abs();
    let rise = (plain * Vec3::Y).y;
    if rise < if is_over { MIRROR_SLACK } else { -MIRROR_SLACK } { over } else { plain }
}

/// The rotation that faces along `velocity` and rolls by `bank`, unless the boid is at rest.
///
/// Half-angle identities give yaw, pitch and roll up to a scale, which spares the trigonometry.
#[inline(always)]
fn attitude(velocity: Vec3, bank: f32, space: Space) -> Option<Quat> {
    let Vec3 { x, y, z } = velocity;
    // The sine and cosine of half the angle whose own are in the ratio `sin : cos`.
    let half = |sin: f32, cos: f32, length: f32| {
        if length + cos > length * 1e-6 { (sin, length + cos) } else { (1.0, 0.0) }
    };
    let speed = velocity.length();
    let scaled = if space == Space::Xy {
        let (sin, cos) = half(-x, y, speed);
        Vec4::new(0.0, 0.0, sin, cos)
    } else {
        let level = (x * x + z * z).sqrt();
        let ((yaw_sin, yaw_cos), pitch_cos) = (half(-x, -z, level), speed + level);
        let aim =
            Vec4::new(yaw_cos, yaw_sin, -yaw_sin, yaw_cos) * Vec4::new(y, pitch_cos, y, pitch_cos);
        // Walkers stay upright.
        let bank = if space == Space::Xz { 0.0 } else { bank };
        aim * (1.0 - bank * bank / 12.0) + Vec4::new(-aim.y, aim.x, -aim.w, aim.z) * (bank / 2.0)
    };
    scaled.try_normalize().filter(|_| speed > 0.0).map(Quat::from_vec4)
}
