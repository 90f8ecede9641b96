use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    profile::{perception::Among, weight::Weight},
    quantity::Quantity,
};

/// Makes neighbours fly the same way.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::alignment"]
pub struct Alignment {
    /// How strongly the rule acts.
    pub weight: Weight,
    /// The formula that it follows.
    pub law: AlignmentLaw,
    /// The flockmates that it attends to.
    pub among: Among,
    /// How strongly a flock in disarray turns the way that most of it goes, as a share of the
    /// weight. It fades to nothing as the flock's polarisation nears 0.8.
    #[reflect(default, @Quantity::at_least_zero("", 0.5))]
    pub rally: f32,
}

/// A formula for [`Alignment`].
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::rules::alignment"]
pub enum AlignmentLaw {
    /// `sum((v_j - v) / sqrt(r))`: near neighbours count most, and the root damps pulsing.
    #[default]
    RootDistance,
    /// `mean(v_j) - v`. A lone boid slows down, since its mean is zero.
    VelocityDifference,
    /// `mean(v_j)`. It speeds a flock up, so it needs a speed limit.
    MeanVelocity,
    /// The direction of `sum(f_j - f)`.
    HeadingDifference,
    /// The direction of `mean(f_j)`.
    MeanHeading,
    /// `mean(f_j - f)`. It fades as the headings come to agree, so a flock stays supple.
    MeanHeadingDifference,
}
