//! What a game can change about the birds. Outline, colour and span are in each species' profile.

use bevy::{camera::visibility::RenderLayers, prelude::*};

/// Settings for all the bundled birds.
#[derive(Resource, Reflect, Clone, Debug)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct BirdStyle {
    /// Multiplies every wingspan. Real birds are small for the distances that they fly.
    pub scale: f32,
    /// A distant bird's span shrinks towards this many pixels and no further, so it does not flicker.
    pub min_pixels: f32,
    /// The cameras that see the birds.
    pub layers: RenderLayers,
}

impl Default for BirdStyle {
    fn default() -> Self {
        Self { scale: 1.0, min_pixels: 4.0, layers: RenderLayers::default() }
    }
}

/// Gives one bird its own colour.
#[derive(Component, Reflect, Clone, Copy, Debug)]
#[reflect(Component)]
pub struct BirdColour(pub Color);

/// Keeps the bundled bird off a boid that the game draws in some way of its own.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct NoBird;
