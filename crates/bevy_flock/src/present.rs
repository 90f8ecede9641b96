//! Keeping `Transform` and [`Position`] in agreement, in both directions.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Affine3A, BVec3, Quat, UVec3, Vec3, Vec4};
use bevy_reflect::prelude::*;
use bevy_time::{Fixed, Time};
use bevy_transform::components::Transform;

use crate::{
    Boid, FlockSettings, Position, Space, Species, SteeringOnly, Velocity, parallel,
    places::{Places, is_sane},
    plugin::StepSchedule,
    snapshot::Snapshot,
};

/// How a boid's `Transform` is turned.
///
/// Without this, the way it flies is its local -Z, with Y up, as for a camera. In
/// [`Space::Xy`] it is local +Y, the top of a sprite.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
pub enum Facing {
    /// The model is first turned by this, to bring its nose to that axis.
    Turned(Quat),
    /// The rotation is left to the game.
    Fixed,
}

/// What is needed to draw a boid between steps and to notice the game's writes. It is not saved.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trace {
    /// How far the last step moved it, not counting a jump across a wrapping edge.
    pub path: Vec3,
    /// The translation as the plugin last saw or wrote it.
    drawn: Vec3,
}

/// How much of a boid's `Transform` the plugin has set so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    New,
    Placed,
    Turned,
}

type Parts = (
    &'static mut Boid,
    &'static mut Position,
    &'static mut Transform,
    &'static Velocity,
    Option<&'static Facing>,
    Has<SteeringOnly>,
);
type Item<'a> =
    (Mut<'a, Boid>, Mut<'a, Position>, Mut<'a, Transform>, &'a Velocity, Option<&'a Facing>, bool);

/// Every boid, with the frame that its `Transform` is in.
#[derive(SystemParam)]
pub(crate) struct Boids<'w, 's> {
    children: Query<'w, 's, (Entity, &'static ChildOf), With<Species>>,
    access: ParamSet<
        'w,
        's,
        (
            Places<'w, 's>,
            Query<'w, 's, Parts, (With<Species>, Without<ChildOf>)>,
            Query<'w, 's, Parts>,
        ),
    >,
    frames: Local<'s, Vec<(Entity, Frame)>>,
    snapshot: Res<'w, Snapshot>,
}

/// A parent's place in the world.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    to_world: Affine3A,
    to_local: Affine3A,
    rotation: Quat,
}

impl Boids<'_, '_> {
    fn for_each(&mut self, work: impl Fn(Item, Option<&Frame>) + Send + Sync) {
        parallel::for_each_in(self.snapshot.bodies.len(), &mut self.access.p1(), |item| {
            work(item, None)
        });

        self.frames.clear();
        let (places, mut last) = (self.access.p0(), None);
        for (entity, link) in &self.children {
            if last.is_none_or(|(parent, _)| parent != link.parent()) {
                let global = places.transform(link.parent()).unwrap_or_default();
                let frame = Frame {
                    to_world: global.affine(),
                    to_local: global.affine().inverse(),
                    rotation: global.rotation(),
                };
                last = Some((link.parent(), frame));
            }
            self.frames.extend(last.map(|(_, frame)| (entity, frame)));
        }
        let mut all = self.access.p2();
        for (entity, frame) in self.frames.iter().filter(|(_, frame)| frame.to_local.is_finite()) {
            if let Ok(item) = all.get_mut(*entity) {
                work(item, Some(frame));
            }
        }
    }
}

pub(crate) fn adopt_writes(mut boids: Boids, settings: Res<FlockSettings>) {
    let axes = settings.space.axes();
    boids.for_each(|(mut boid, mut position, transform, ..), frame| {
        adopt(&mut boid, &mut position, &transform, frame, axes)
    });
}

/// Moves `position` to where the game has put the `Transform`, if it has.
#[inline(always)]
fn adopt(
    boid: &mut Mut<Boid>,
    position: &mut Mut<Position>,
    transform: &Transform,
    frame: Option<&Frame>,
    axes: Vec3,
) {
    if boid.stage == Stage::New || bits(transform.translation) != bits(boid.trace.drawn) {
        take_write(boid, position, transform, frame, axes);
    }
}

/// For comparing vectors that may hold a NaN.
#[inline(always)]
fn bits(vector: Vec3) -> UVec3 {
    vector.to_array().map(f32::to_bits).into()
}

fn take_write(
    boid: &mut Mut<Boid>,
    position: &mut Mut<Position>,
    transform: &Transform,
    frame: Option<&Frame>,
    axes: Vec3,
) {
    let to_world =
        |local| frame.map_or(local, |frame: &Frame| frame.to_world.transform_point3(local));
    let (written, drawn) = (to_world(transform.translation), to_world(boid.trace.drawn));
    let (unused, nudge) = (axes.cmpeq(Vec3::ZERO), (written - drawn) * axes);
    // Both are written, so that their change ticks stay equal.
    let (boid, position) = (&mut **boid, &mut position.0);
    boid.trace.drawn = transform.translation;
    if boid.stage == Stage::New {
        boid.stage = Stage::Placed;
        let is_unset = boid.step == 0 && *position == Vec3::ZERO;
        *position = Vec3::select(
            position.cmpeq(Vec3::ZERO) & (unused | BVec3::splat(is_unset)),
            written,
            *position,
        );
    } else if nudge.length() <= 2.0 * boid.trace.path.length() {
        // A push, or a change of layer. The boid keeps the part of its step that is not yet shown.
        *position = Vec3::select(unused, written, *position + nudge);
    } else {
        (*position, boid.trace.path) = (written, Vec3::ZERO);
    }
}

pub(crate) fn present(
    mut boids: Boids,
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

    boids.for_each(
        |(mut boid, mut position, mut transform, velocity, facing, is_steering_only), frame| {
            // A step writes both together, so a later change to `Position` is a teleport.
            if position.last_changed() != boid.last_changed() {
                boid.bypass_change_detection().trace.path = Vec3::ZERO;
            }
            adopt(&mut boid, &mut position, &transform, frame, space.axes());
            if is_steering_only || !is_sane(position.0) {
                return;
            }
            let boid = boid.bypass_change_detection();
            let shown = position.0 - boid.trace.path * behind;
            boid.trace.drawn = frame.map_or(shown, |frame| frame.to_local.transform_point3(shown));

            let mut rotation = transform.rotation;
            let attitude = attitude(velocity.0 * space.axes(), boid.bank, space);
            if let Some(mut target) = attitude.filter(|_| facing != Some(&Facing::Fixed)) {
                if let Some(Facing::Turned(model)) = facing {
                    target *= *model;
                }
                if let Some(frame) = frame {
                    target = frame.rotation.inverse() * target;
                }
                if std::mem::replace(&mut boid.stage, Stage::Turned) != Stage::Turned {
                    rotation = target;
                } else if ease > 0.0 {
                    // `Quat::lerp`, but inlined, and safe from a rotation that the game has broken.
                    let (from, to) = (Vec4::from(rotation), Vec4::from(target));
                    let between = from * (1.0 - ease) + to * ease.copysign(from.dot(to));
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
