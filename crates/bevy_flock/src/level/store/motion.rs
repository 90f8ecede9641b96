//! How a solid has moved since the last step.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Mat3A, Vec3, Vec3A};
use bevy_reflect::prelude::*;

use crate::space::geometry::Geometry;

/// How many of a solid's moves a rollback can undo, if the game does not roll [`LastPlace`] back.
pub(crate) const REMEMBERED: usize = 16;

/// Where a solid was in the last step. That tells which side of it each boid was on, so it is saved.
#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_flock"]
pub(crate) struct LastPlace {
    place: Option<Affine3A>,
    /// The step of its last move, or zero.
    #[reflect(default)]
    moved: u64,
    /// The steps of its latest moves, each with its place before.
    #[reflect(ignore, clone)]
    earlier: VecDeque<(u64, Affine3A)>,
}

impl LastPlace {
    /// Records the solid's transform in this `step`. If it has moved, returns its transform in the
    /// step before.
    pub fn advance(&mut self, step: u64, now: Affine3A) -> Option<Affine3A> {
        while let Some((_, place)) = self.earlier.pop_back_if(|(then, _)| *then >= step) {
            (self.place, self.moved) =
                (Some(place), self.earlier.back().map_or(0, |&(then, _)| then));
        }
        let before = self.place.replace(now).filter(|&before| before != now && step > 0)?;
        self.earlier.drain(..self.earlier.len().saturating_sub(REMEMBERED - 1));
        self.earlier.push_back((step, before));
        self.moved = step;
        Some(before)
    }

    /// Forgets the moves of a run that is over.
    pub fn restart(&mut self) {
        (self.moved, self.earlier) = Default::default();
    }

    /// Whether the solid has stayed still for the last [`REMEMBERED`] steps.
    pub fn is_at_rest(&self, step: u64) -> bool {
        self.moved == 0 || step.wrapping_sub(self.moved) > REMEMBERED as u64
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
}

/// Gives a matrix a small Z axis if it has none. 2D games often scale by zero along Z, and such a
/// matrix has no inverse.
pub(in crate::level) fn with_depth(mut matrix: Mat3A) -> Mat3A {
    if matrix.z_axis == Vec3A::ZERO {
        matrix.z_axis = matrix.x_axis.cross(matrix.y_axis).normalize_or_zero() * 1e-3;
    }
    matrix
}
