//! What a game can change about the birds. Outline, colour and span are in each species' profile.

use bevy::{camera::visibility::RenderLayers, prelude::*};

/// Settings for all the animals that the plugin draws.
#[derive(Resource, Reflect, Clone, Debug)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct BirdStyle {
    /// Multiplies every size, also that of the game's own models. Real birds are small for the
    /// distances that they fly.
    pub scale: f32,
    /// A distant animal shrinks to this many pixels and no further, so it does not flicker. A larger
    /// one is drawn at its exact size.
    pub min_pixels: f32,
    /// The cameras that see a bird, unless its boid or its flock has `RenderLayers`.
    pub layers: RenderLayers,
    /// Has birds shade themselves and ignore the scene's lights, which is much cheaper to draw.
    #[reflect(default)]
    pub unlit: bool,
}

impl Default for BirdStyle {
    fn default() -> Self {
        Self { scale: 1.0, min_pixels: 4.0, layers: RenderLayers::default(), unlit: false }
    }
}

/// Gives one bird its own colour.
#[derive(Component, Reflect, Clone, Copy, Debug)]
#[reflect(Component)]
#[doc(alias("BirdColor", "tint"))]
pub struct BirdColour(pub Color);

/// Keeps the bundled bird off a boid that the game draws in some way of its own.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct NoBird;

/// Gives a boid its bird although it has children, such as a sound or a trail, or art of its own.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct WithBird;

/// How a model bends in time with its boid's [`Wingbeat`](bevy_flock::Wingbeat).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gait {
    /// It does not bend.
    Rigid,
    /// What reaches out along X beats as wings.
    Flap,
    /// A wave runs from nose to tail, from side to side.
    Swim,
    /// What is low down swings as four legs. The model stands on its origin.
    Walk,
}
