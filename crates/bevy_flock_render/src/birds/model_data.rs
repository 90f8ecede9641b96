//! All that it takes to draw one kind of animal, before its mesh and material assets are made.

use std::sync::Arc;

use bevy::{material::AlphaMode, prelude::*};

use super::{
    animals::ClipSet, instanced_mesh::Shape, model_cache::AnimationKind, texture::BakedFrames,
};
use crate::Gait;

/// What one part of a model is coloured with. The batches' materials are made from this.
#[derive(Clone)]
pub(super) enum SourceMaterial {
    /// The species' colour.
    SpeciesColour,
    /// A game's material, and a copy of its value.
    #[cfg(feature = "3d")]
    Standard(Handle<StandardMaterial>, Box<StandardMaterial>),
    #[cfg(feature = "2d")]
    Image(Handle<Image>, AlphaMode),
}

impl SourceMaterial {
    /// Whether the material is blended with what is behind it, and so writes no depth.
    pub fn is_blended(&self) -> bool {
        let mode = match self {
            Self::SpeciesColour => AlphaMode::Opaque,
            #[cfg(feature = "3d")]
            Self::Standard(_, base) => base.alpha_mode,
            #[cfg(feature = "2d")]
            Self::Image(_, mode) => *mode,
        };
        !matches!(mode, AlphaMode::Opaque | AlphaMode::Mask(_) | AlphaMode::AlphaToCoverage)
    }
}

/// A model's geometry, materials and animation. Lengths are in model sizes, unless they say
/// otherwise.
pub(super) struct ModelData {
    /// For each material, a shape at each LOD. There are no parts if the source is unusable.
    pub parts: Vec<(Vec<Shape>, SourceMaterial)>,
    /// How far each LOD strays from the first, which is the finest.
    pub errors: Vec<f32>,
    pub animation: AnimationKind,
    /// How large the source is, in its own units.
    pub size: f32,
    /// How far the model reaches from its centre, in any frame of its animation.
    pub bounding_radius: f32,
    /// How far the model's centre is above its feet when it sits.
    pub sitting_height: f32,
    pub baked_frames: Option<Arc<BakedFrames>>,
    /// A sprite sheet's columns and rows.
    pub grid: UVec2,
    pub clip_set: Option<Arc<ClipSet>>,
}

impl ModelData {
    /// A model with no clips, which the shader animates by bending it.
    pub fn procedural(parts: Vec<(Vec<Shape>, SourceMaterial)>, gait: Gait) -> Self {
        let finest = parts.iter().filter_map(|part| part.0.first());
        Self {
            errors: vec![0.0],
            animation: AnimationKind::Procedural(gait),
            size: 1.0,
            bounding_radius: finest.clone().map(Shape::bounding_radius).fold(0.0, f32::max) + 0.4,
            sitting_height: depth_when_sitting(finest.flat_map(|shape| &shape.points)),
            baked_frames: None,
            grid: UVec2::ONE,
            clip_set: None,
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
