//! All that it takes to draw one kind of animal, before it has any assets.

use std::sync::Arc;

use bevy::{material::AlphaMode, prelude::*};

use super::{animals::Repertoire, copies::Shape, shape_cache::Form, texture::Poses};
use crate::Gait;

/// What a part is coloured with.
#[derive(Clone)]
pub(super) enum Paint {
    /// The species' colour.
    Dye,
    /// A game's material, and a copy of its value.
    #[cfg(feature = "3d")]
    Material(Handle<StandardMaterial>, Box<StandardMaterial>),
    #[cfg(feature = "2d")]
    Picture(Handle<Image>, AlphaMode),
}

impl Paint {
    /// Whether it is mixed with what is behind it, and so writes no depth.
    pub fn is_blended(&self) -> bool {
        let mode = match self {
            Self::Dye => AlphaMode::Opaque,
            #[cfg(feature = "3d")]
            Self::Material(_, base) => base.alpha_mode,
            #[cfg(feature = "2d")]
            Self::Picture(_, mode) => *mode,
        };
        !matches!(mode, AlphaMode::Opaque | AlphaMode::Mask(_) | AlphaMode::AlphaToCoverage)
    }
}

/// Its lengths are in sizes, unless they say otherwise.
pub(super) struct Outfit {
    /// For each paint, a shape in each detail. There are none if the source is unusable.
    pub parts: Vec<(Vec<Shape>, Paint)>,
    /// How far each detail strays from the first, which is the finest.
    pub errors: Vec<f32>,
    pub form: Form,
    /// How large the source is, in its own units.
    pub size: f32,
    /// How far it reaches from its centre, however it moves.
    pub reach: f32,
    /// How far above its feet its centre is when it sits.
    pub stand: f32,
    pub poses: Option<Arc<Poses>>,
    /// A sprite sheet's columns and rows.
    pub grid: UVec2,
    pub repertoire: Option<Arc<Repertoire>>,
}

impl Outfit {
    /// One that the shader bends.
    pub fn bent(parts: Vec<(Vec<Shape>, Paint)>, gait: Gait) -> Self {
        let finest = parts.iter().filter_map(|own| own.0.first());
        Self {
            errors: vec![0.0],
            form: Form::Bent(gait),
            size: 1.0,
            reach: finest.clone().map(Shape::reach).fold(0.0, f32::max) + 0.4,
            stand: depth_when_sitting(finest.flat_map(|own| &own.points)),
            poses: None,
            grid: UVec2::ONE,
            repertoire: None,
            parts,
        }
    }
}

/// A bird sits with its nose up by this many radians.
pub(super) const SITTING_PITCH: f32 = 0.38;

pub(super) fn depth_when_sitting<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> f32 {
    let down = Quat::from_rotation_x(-SITTING_PITCH) * Vec3::NEG_Y;
    points.into_iter().map(|point| point.dot(down)).fold(0.0, f32::max)
}
