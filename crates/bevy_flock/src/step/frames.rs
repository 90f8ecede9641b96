//! Visiting every boid's `Transform`, whether or not it has a parent.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Affine3A, Quat, Vec3A};
use bevy_transform::prelude::*;

use crate::{
    boids::{
        boid::{Boid, Position, Species, SteeringOnly, Velocity},
        places::Places,
    },
    parallel,
    step::snapshot::Snapshot,
};

type Parts = (
    &'static mut Boid,
    &'static mut Position,
    &'static mut Transform,
    &'static Velocity,
    Entity,
    Has<SteeringOnly>,
);
type Item<'a> = (Mut<'a, Boid>, Mut<'a, Position>, Mut<'a, Transform>, &'a Velocity, Entity, bool);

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
    pub snapshot: Res<'w, Snapshot>,
}

/// A parent's place in the world.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub to_world: Affine3A,
    pub to_local: Affine3A,
    pub rotation: Quat,
}

impl Frame {
    fn of(mut to_world: Affine3A) -> Self {
        // A 2D game may scale a parent flat along Z, which has no inverse.
        if to_world.z_axis == Vec3A::ZERO {
            to_world.z_axis = to_world.x_axis.cross(to_world.y_axis).normalize_or_zero();
        }
        Self {
            to_world,
            to_local: to_world.inverse(),
            rotation: GlobalTransform::from(to_world).rotation(),
        }
    }
}

impl Boids<'_, '_> {
    pub fn for_each(&mut self, work: impl Fn(Item, Option<&Frame>) + Send + Sync) {
        parallel::for_each_in(self.snapshot.bodies.len(), &mut self.access.p1(), |item| {
            work(item, None)
        });

        self.frames.clear();
        let (places, mut last) = (self.access.p0(), None);
        for (entity, link) in &self.children {
            if last.is_none_or(|(parent, _)| parent != link.parent()) {
                let frame = Frame::of(places.transform(link.parent()).unwrap_or_default().affine());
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
