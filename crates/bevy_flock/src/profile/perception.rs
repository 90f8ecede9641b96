//! Which flockmates a boid attends to.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    quantity::{InvalidValue, Quantity, check_ranges, defaults},
    space::settings::Space,
};

/// The most neighbours that one boid may have in one set.
pub const MAX_NEIGHBOURS: u32 = 4096;

defaults! {
    nearest_count: u32 = 7,
    near_and_far_factor: f32 = 5.0,
    adaptive_count: f32 = 6.5,
    adaptive_rate: f32 = 0.005,
    adaptive_min_radius: f32 = 0.2,
    within_radius: f32 = 10.0,
    times_factor: f32 = 2.0,
    wider_count: u32 = 16,
}

/// One boid's senses. Each field follows the boid's species while it is `None`.
///
/// ```
/// # use bevy_flock::prelude::*;
/// let short_sighted = Perception::default().with_range(5.0);
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::perception"]
#[doc(alias("vision", "fov"))]
pub struct Perception {
    /// Replaces [`SpeciesPerception::range`], in metres.
    #[reflect(@RANGE)]
    pub range: Option<f32>,
    /// Replaces [`SpeciesPerception::field_of_view`], in degrees.
    #[reflect(@FIELD_OF_VIEW)]
    pub field_of_view: Option<f32>,
    /// Replaces [`SpeciesPerception::neighbours`].
    #[doc(alias = "neighbors")]
    pub neighbours: Option<NeighbourChoice>,
}

const RANGE: Quantity = Quantity::distance(20.0);
const FIELD_OF_VIEW: Quantity = Quantity::between("°", 0.0, 360.0, 360.0);

impl Perception {
    #[inline]
    pub(crate) fn has_values(&self) -> bool {
        self.range.is_some() | self.field_of_view.is_some() | self.neighbours.is_some()
    }

    /// This runs in every step for each boid that overrides its senses, so the usual case skips
    /// reflection.
    pub(crate) fn validate(&self) -> Result<(), InvalidValue> {
        let fits = |value: Option<f32>, quantity: Quantity| {
            value.is_none_or(|value| quantity.range().contains(&value))
        };
        let is_plain = self.neighbours.is_none()
            && fits(self.range, RANGE)
            && fits(self.field_of_view, FIELD_OF_VIEW);
        if is_plain { Ok(()) } else { check_ranges(self) }
    }

    /// Sets the range, in metres.
    pub fn with_range(mut self, metres: f32) -> Self {
        self.range = Some(metres);
        self
    }

    /// Sets the field of view, in degrees.
    pub fn with_field_of_view(mut self, degrees: f32) -> Self {
        self.field_of_view = Some(degrees);
        self
    }

    /// Sets the choice of neighbours.
    #[doc(alias = "with_neighbors")]
    pub fn with_neighbours(mut self, neighbours: NeighbourChoice) -> Self {
        self.neighbours = Some(neighbours);
        self
    }
}

/// The senses of a species.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::perception"]
pub struct SpeciesPerception {
    /// How neighbours are chosen among the flockmates in range.
    #[serde(alias = "neighbors")]
    #[doc(alias = "neighbors")]
    pub neighbours: NeighbourChoice,
    /// No neighbour is farther away than this, in metres.
    #[reflect(@RANGE)]
    pub range: f32,
    /// The full angle that a boid sees, in degrees. Chosen neighbours outside it are unseen.
    #[reflect(@FIELD_OF_VIEW)]
    pub field_of_view: f32,
    /// A second set of flockmates, all round the boid, which tells it how central it is.
    pub wider: Wider,
    /// A search by radius that finds more than this keeps the nearest, to bound a crowd's cost.
    #[reflect(@Quantity::count(1.0, MAX_NEIGHBOURS as f32, 32.0))]
    #[serde(alias = "max_neighbors")]
    #[doc(alias = "max_neighbors")]
    pub max_neighbours: u32,
    /// Whether it ignores what the level hides: predators and prey behind a wall or a hill, and
    /// flockmates behind a wall, across a shore or in another pen.
    #[reflect(default)]
    #[doc(alias("occlusion", "visibility"))]
    pub line_of_sight: bool,
    /// Decisions per second, staggered over the steps. With none, a boid decides every step.
    #[reflect(@Quantity::positive("Hz", 10.0))]
    pub decision_rate: Option<f32>,
}

impl Default for SpeciesPerception {
    fn default() -> Self {
        Self {
            neighbours: NeighbourChoice::Nearest { count: 7 },
            range: 20.0,
            field_of_view: 360.0,
            wider: Wider::None,
            max_neighbours: 32,
            line_of_sight: false,
            decision_rate: None,
        }
    }
}

/// How a boid chooses its neighbours among the flockmates in range.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::perception"]
#[doc(alias("NeighborChoice", "knn", "topological"))]
pub enum NeighbourChoice {
    /// All of them.
    Radius,
    /// A fixed number of the nearest.
    Nearest {
        /// How many.
        #[reflect(@Quantity::count(1.0, MAX_NEIGHBOURS as f32, usual::nearest_count() as f32))]
        #[serde(default = "usual::nearest_count")]
        count: u32,
    },
    /// The two nearest and one far off. The far one makes small flocks merge.
    NearAndFar {
        /// The far one is the nearest beyond this many times the nearest's distance.
        #[reflect(@Quantity::between("×", 1.0, 100.0, usual::near_and_far_factor()))]
        #[serde(default = "usual::near_and_far_factor")]
        factor: f32,
    },
    /// All within the boid's own radius, which shrinks in a crowd and grows when it is alone.
    Adaptive {
        /// The number of neighbours that the radius adapts towards.
        #[reflect(@Quantity::count(1.0, MAX_NEIGHBOURS as f32, usual::adaptive_count()))]
        #[serde(default = "usual::adaptive_count")]
        count: f32,
        /// How far the radius moves towards its aim at each decision, from 0 to 1.
        #[reflect(@Quantity::between("", 0.0, 1.0, usual::adaptive_rate()))]
        #[serde(default = "usual::adaptive_rate")]
        rate: f32,
        /// The smallest radius, in metres. The largest is the range.
        #[reflect(@Quantity::distance(usual::adaptive_min_radius()))]
        #[serde(default = "usual::adaptive_min_radius")]
        min_radius: f32,
    },
    /// Those joined to it in the Delaunay triangulation of its species. For a plane only.
    Delaunay,
}

/// The extent of the wider set of flockmates.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::perception"]
pub enum Wider {
    /// There is no wider set.
    #[default]
    None,
    /// All within a fixed distance.
    Within {
        /// That distance, in metres.
        #[reflect(@Quantity::distance(usual::within_radius()))]
        #[serde(default = "usual::within_radius")]
        radius: f32,
    },
    /// All within a multiple of the radius searched, or else of the farthest neighbour's distance.
    Times {
        /// That multiple.
        #[reflect(@Quantity::between("×", 1.0, 100.0, usual::times_factor()))]
        #[serde(default = "usual::times_factor")]
        factor: f32,
    },
    /// A fixed number of the nearest in range.
    Nearest {
        /// How many.
        #[reflect(@Quantity::count(1.0, MAX_NEIGHBOURS as f32, usual::wider_count() as f32))]
        #[serde(default = "usual::wider_count")]
        count: u32,
    },
}

/// Which of a boid's flockmates a rule attends to.
#[derive(Reflect, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[type_path = "bevy_flock::view"]
pub enum Among {
    /// The chosen neighbours that are in its field of view.
    #[default]
    Seen,
    /// The chosen neighbours, in view or not.
    AllRound,
    /// The wider set.
    Wider,
}

impl Perception {
    /// Finds the first value that is out of range, or of no use in this space.
    pub(crate) fn check(&self, space: Space) -> Result<(), InvalidValue> {
        self.validate()?;
        match self.neighbours == Some(NeighbourChoice::Delaunay) && space == Space::Xyz {
            true => Err(InvalidValue::delaunay_in_3d()),
            false => Ok(()),
        }
    }
}
