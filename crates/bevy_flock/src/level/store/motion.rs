//! How a solid has moved since the last step.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Mat3A, Vec3, Vec3A};
use bevy_reflect::prelude::*;

use crate::{level::store::bounds_index::BoundingVolume, space::geometry::Geometry};

/// How many of a solid's moves a rollback can undo, if the game does not roll [`LastPlace`] back.
/// A solid is also still once it has not moved for this many steps.
pub(crate) const REMEMBERED: usize = 16;

/// The farthest that a solid may stray from its anchor, in metres and as a share of its radius.
pub(in crate::level) const MAX_SHAKE: f32 = 0.1;
const MAX_SHAKE_SHARE: f32 = 0.05;

/// A solid that leaves its anchor within this many steps is moving, and not shaking or creeping.
const CREEP_STEPS: u64 = 8;

/// An anchor is renewed after this many steps, so that it does not stay a little wrong for good.
const ANCHOR_LIFE: u64 = 128;

/// Where a solid was in the last step. That tells which side of it each boid was on, so it is saved.
#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub(crate) struct LastPlace {
    place: Option<Affine3A>,
    /// The step of its last move, or zero.
    #[reflect(default)]
    moved: u64,
    #[reflect(default)]
    anchor: Option<Anchor>,
    #[reflect(ignore, clone)]
    earlier: VecDeque<PastMove>,
}

/// Where routes take a solid to be while it shakes, bobs or creeps.
#[derive(Reflect, Clone, Copy)]
#[type_path = "bevy_flock"]
struct Anchor {
    place: Affine3A,
    /// The step in which it was set.
    since: u64,
    /// Whether the solid left the anchor before this one too soon to be creeping.
    is_fast: bool,
}

/// What a [`LastPlace`] held before the move in one step.
#[derive(Clone)]
struct PastMove {
    step: u64,
    place: Affine3A,
    moved: u64,
    anchor: Option<Anchor>,
}

impl LastPlace {
    /// Records the solid's transform in this `step`. If it has moved, returns its transform in the
    /// step before.
    pub(in crate::level) fn advance(
        &mut self,
        step: u64,
        (now, bounds): (Affine3A, BoundingVolume),
        geometry: &Geometry,
    ) -> Option<Affine3A> {
        while let Some(past) = self.earlier.pop_back_if(|past| past.step >= step) {
            (self.place, self.moved, self.anchor) = (Some(past.place), past.moved, past.anchor);
        }
        let before = self.place.replace(now).filter(|&before| before != now && step > 0)?;
        self.earlier.drain(..self.earlier.len().saturating_sub(REMEMBERED - 1));
        let (moved, anchor) = (self.moved, self.anchor);
        self.earlier.push_back(PastMove { step, place: before, moved, anchor });

        let at_rest =
            Anchor { place: before, since: step.wrapping_sub(CREEP_STEPS + 1), is_fast: false };
        let anchor = anchor.filter(|_| !self.is_still(step)).unwrap_or(at_rest);
        let age = step.wrapping_sub(anchor.since);
        let has_strayed = Motion::new(anchor.place, now, geometry).farthest_carry(bounds, geometry)
            > MAX_SHAKE.min(bounds.radius * MAX_SHAKE_SHARE);
        let renewed = Anchor { place: now, since: step, is_fast: age <= CREEP_STEPS };
        self.anchor = Some(if has_strayed || age >= ANCHOR_LIFE { renewed } else { anchor });
        self.moved = step;
        Some(before)
    }

    /// Forgets the moves of a run that is over.
    pub fn restart(&mut self) {
        (self.moved, self.anchor, self.earlier) = Default::default();
    }

    /// Whether the solid had some other transform in the last step.
    pub(in crate::level) fn is_elsewhere(&self, now: Affine3A) -> bool {
        self.place.is_some_and(|place| place != now)
    }

    /// Whether the solid has not moved at all in the last [`REMEMBERED`] steps.
    #[inline]
    pub fn is_still(&self, step: u64) -> bool {
        self.moved == 0 || step.wrapping_sub(self.moved) > REMEMBERED as u64
    }

    /// For a solid that is not still: the transform that it keeps close to, if there is one.
    pub fn anchored_at(&self, step: u64) -> Option<Affine3A> {
        let holds = |anchor: &Anchor| {
            !anchor.is_fast || step.wrapping_sub(anchor.since) > REMEMBERED as u64
        };
        self.anchor.filter(holds).map(|anchor| anchor.place)
    }
}

/// How a solid moved in one step.
#[derive(Clone, Copy)]
pub(in crate::level) struct Motion {
    /// Where the solid's origin was, and how far that has moved.
    origin: Vec3,
    shift: Vec3,
    /// Maps a point's offset from the origin to the extra distance that rotation and scaling moved
    /// it.
    turn: Mat3A,
}

impl Motion {
    /// The motion between two transforms in world units.
    pub fn new(before: Affine3A, now: Affine3A, geometry: &Geometry) -> Self {
        let [origin, end] =
            [before, now].map(|transform| geometry.locate(transform.translation.into()));
        let turn = match before.matrix3 == now.matrix3 {
            true => Mat3A::ZERO,
            false => {
                with_depth(now.matrix3) * with_depth(before.matrix3).inverse() - Mat3A::IDENTITY
            }
        };
        Self { origin, shift: geometry.offset(origin, end), turn }
    }

    /// How far a point from [`Geometry::locate`] would have moved if it were fixed to the solid.
    pub fn carry(&self, point: Vec3, geometry: &Geometry) -> Vec3 {
        (self.turn * geometry.offset(self.origin, point) + self.shift) * geometry.axes
    }

    /// The direction that a `vector` would now have if it were fixed to the solid.
    pub fn turned(&self, vector: Vec3) -> Vec3 {
        (vector + self.turn * vector).normalize_or_zero()
    }

    /// At least as far as any point within `bounds` has moved. Of an endless solid, only the part
    /// round its origin counts.
    fn farthest_carry(&self, bounds: BoundingVolume, geometry: &Geometry) -> f32 {
        let half = if bounds.radius.is_finite() { bounds.half } else { Vec3::splat(100.0) };
        (self.carry(bounds.centre, geometry).abs() + self.turn.abs() * half).length()
    }
}

/// Gives a matrix a small Z axis if it has none. 2D games often scale by zero along Z, and such a
/// matrix has no inverse.
pub(in crate::level) fn with_depth(mut matrix: Mat3A) -> Mat3A {
    if matrix.z_axis == Vec3A::ZERO {
        matrix.z_axis = matrix.x_axis.cross(matrix.y_axis).normalize_or_zero() * 1e-3;
    }
    matrix
}
