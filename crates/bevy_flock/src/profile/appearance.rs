use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::quantity::Quantity;

/// How a species looks. It has no effect on flocking.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile::appearance"]
pub struct Appearance {
    /// The shape of the bundled bird.
    pub outline: Outline,
    /// Red, green and blue in sRGB, each from 0 to 1.
    #[reflect(@Quantity::between("", 0.0, 1.0, 0.5))]
    #[serde(alias = "color")]
    #[doc(alias = "color")]
    pub colour: [f32; 3],
    /// How far each bird's hue may stray from that colour. At 1 it is random.
    #[reflect(@Quantity::between("", 0.0, 1.0, 0.1))]
    pub hue_spread: f32,
    /// From wingtip to wingtip, or from nose to tail without wings, in metres.
    #[reflect(@Quantity::distance(Self::default().span))]
    pub span: f32,
    /// Wingbeats per second in level flight, or strokes or strides at the cruise speed.
    #[reflect(@Quantity::at_least_zero("Hz", 5.0))]
    pub wingbeat_rate: f32,
    /// The share of the time for which a bird glides in level flight.
    #[reflect(default, @Quantity::between("", 0.0, 1.0, 0.5))]
    pub glide: f32,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            outline: Outline::Sparrow,
            colour: [0.9, 0.9, 0.9],
            hue_spread: 0.0,
            span: 0.5,
            wingbeat_rate: 6.0,
            glide: 0.0,
        }
    }
}

/// The shape of a bundled bird.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile::appearance"]
pub enum Outline {
    /// Plump, with short round wings and a notched tail.
    #[default]
    Sparrow,
    /// Long, narrow, crooked wings.
    Gull,
    /// Swept, pointed wings and a long tail.
    Falcon,
    /// Triangular wings and a short square tail.
    Starling,
    /// A slim fish that swims with its whole body.
    Herring,
    /// A sheep that walks, with its feet at the boid's position.
    Sheep,
    /// Deep in the chest, with a small head and broad, pointed wings.
    Pigeon,
    /// Heavy, with a raised head, a flat bill and short wings.
    Duck,
    /// Large, with a long dark neck.
    Goose,
    /// A thin insect with two narrow wings.
    Midge,
}
