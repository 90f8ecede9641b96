//! WorldTransforms for birds to sit.

use bevy_ecs::prelude::*;
use bevy_math::{UVec2, Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};

use crate::{
    random,
    space::{
        geometry::is_sane,
        settings::{FlockSettings, Space},
    },
};

/// Places where birds land, one bird on each. The places are in the entity's own space, and move
/// with it.
///
/// A species with [`Perching`](crate::profile::Perching) switched on uses any place within its
/// roost that it can fly straight to. A bird's `Position` is then at its feet.
///
/// If a place is sunk in a solid by up to 0.5 m, as in the middle of a rail, the bird sits on top.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::Perch;
/// let wire = Perch::line(Vec3::new(-10.0, 7.0, 0.0), Vec3::new(10.0, 7.0, 0.0)).with_spacing(0.3);
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[type_path = "bevy_flock"]
#[doc(alias("land", "landing", "sit", "branch"))]
pub struct Perch {
    pub(crate) shape: PerchShape,
    spacing: f32,
    /// The time until birds land here again after an alarm, in seconds.
    #[reflect(default)]
    pub(crate) shunned: f32,
}

#[derive(Reflect, Clone, Debug, PartialEq)]
#[type_path = "bevy_flock"]
pub(crate) enum PerchShape {
    Line { from: Vec3, to: Vec3 },
    Points(Vec<Vec3>),
    Patch { size: Vec2 },
}

/// The most places on one perch. A longer line or a larger patch has them farther apart.
const MAX_PLACES: u32 = 1 << 16;

impl Perch {
    fn new(shape: PerchShape) -> Self {
        Self { shape, spacing: 0.5, shunned: 0.0 }
    }

    /// A wire, a rail or the ridge of a roof. Birds sit across it.
    pub fn line(from: Vec3, to: Vec3) -> Self {
        Self::new(PerchShape::Line { from, to })
    }

    /// One place at each point, such as the tops of posts.
    pub fn points(points: impl IntoIterator<Item = Vec3>) -> Self {
        Self::new(PerchShape::Points(points.into_iter().collect()))
    }

    /// A rectangle of ground round the entity, along its X and Z, or in a 2D game its X and Y.
    ///
    /// If the [`Terrain`](crate::Terrain) or a solid floor is within half a metre under the patch's
    /// middle, or under the patch on average, birds sit on that surface, up and down its slopes.
    /// Otherwise the patch is a roof.
    pub fn patch(size: Vec2) -> Self {
        Self::new(PerchShape::Patch { size })
    }

    /// Sets the least distance between places on a line or a patch, in metres. The default is 0.5.
    pub fn with_spacing(mut self, metres: f32) -> Self {
        self.spacing = metres;
        self
    }

    /// Every place in world space, for a perch with this transform, before any is moved onto the
    /// terrain or out of an obstacle. There are none if a value is invalid.
    pub fn places(
        &self,
        transform: GlobalTransform,
        settings: &FlockSettings,
    ) -> impl Iterator<Item = Vec3> {
        let layout = self.layout(transform, settings).ok();
        let places = layout
            .into_iter()
            .flat_map(|layout| (0..layout.count()).map(move |place| (layout, place)));
        places.map(|(layout, place)| self.place(&layout, place))
    }

    pub(crate) fn layout(
        &self,
        transform: GlobalTransform,
        settings: &FlockSettings,
    ) -> Result<Layout, &'static str> {
        let is_xy = settings.space == Space::Xy;
        let (start, sides) = match self.shape {
            PerchShape::Line { from, to } => (from, [to - from, Vec3::ZERO]),
            PerchShape::Points(_) => (Vec3::ZERO, [Vec3::ZERO; 2]),
            PerchShape::Patch { size } => {
                let sides = [Vec3::X * size.x, if is_xy { Vec3::Y } else { Vec3::Z } * size.y];
                ((sides[0] + sides[1]) / -2.0, sides)
            }
        };
        let start = transform.transform_point(start);
        let sides = sides.map(|side| transform.affine().transform_vector3(side));
        let points = if let PerchShape::Points(points) = &self.shape { &points[..] } else { &[] };
        if !(transform.affine().is_finite()
            && sides.iter().chain(points).chain([&start]).all(|&vector| is_sane(vector)))
        {
            return Err("a point or its transform is not finite");
        } else if !(self.spacing > 0.0 && self.spacing.is_finite()) {
            return Err("its spacing is not above zero");
        }
        // The slack keeps the count steady while the perch turns.
        let cell_count = |side: Vec3, cell: f32, max_cells: u32| {
            ((side.length() / settings.length_unit / cell + 1e-3) as u32).clamp(1, max_cells)
        };
        let cells = match self.shape {
            PerchShape::Line { .. } => {
                UVec2::new(cell_count(sides[0], self.spacing, MAX_PLACES), 1)
            }
            PerchShape::Points(_) => UVec2::new(points.len().min(MAX_PLACES as usize) as u32, 1),
            PerchShape::Patch { .. } => sides
                .map(|side| cell_count(side, self.spacing / (1.0 - JITTER), MAX_PLACES.isqrt()))
                .into(),
        };
        Ok(Layout { transform, start, sides, cells })
    }

    /// The centre and the radius of a sphere that holds all the places, in world space.
    pub(crate) fn bounding_sphere(&self, layout: &Layout) -> (Vec3, f32) {
        let PerchShape::Points(_) = self.shape else {
            let half = (layout.sides[0] + layout.sides[1]) / 2.0;
            return (layout.start + half, half.length());
        };
        let first = self.place(layout, 0);
        let distances = (0..layout.count()).map(|place| self.place(layout, place).distance(first));
        (first, distances.fold(0.0, f32::max))
    }

    /// One of the layout's places, in world space.
    #[inline]
    pub(crate) fn place(&self, layout: &Layout, place: u32) -> Vec3 {
        let cell = match &self.shape {
            PerchShape::Points(points) => {
                // The layout may be of a longer list, if the game has bypassed change detection.
                let point = points.get(place as usize).or(points.last());
                return layout.transform.transform_point(point.copied().unwrap_or_default());
            }
            PerchShape::Line { .. } => Vec2::new(place as f32, 0.0),
            PerchShape::Patch { .. } => {
                let bits = random::mix(random::mix(1, place.into()), 0);
                let jitter = Vec2::new(f32::from(bits as u8), f32::from((bits >> 8) as u8)) / 255.0;
                UVec2::new(place % layout.cells.x, place / layout.cells.x).as_vec2()
                    + (jitter - 0.5) * JITTER
            }
        };
        let fraction = (cell + 0.5) / layout.cells.as_vec2();
        layout.start + layout.sides[0] * fraction.x + layout.sides[1] * fraction.y
    }
}

/// The fraction of its cell within which a place on a patch is scattered.
const JITTER: f32 = 0.5;

/// A perch's grid of places, in world space.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub transform: GlobalTransform,
    start: Vec3,
    /// The two edges of a patch, or the length of a line and zero.
    pub sides: [Vec3; 2],
    cells: UVec2,
}

impl Layout {
    pub fn count(&self) -> u32 {
        self.cells.element_product()
    }

    /// The middle of a patch, and then its corners and the middles of its edges, in world space.
    pub fn outline(&self) -> [Vec3; 9] {
        let fractions = [0.5, 0.0, 1.0];
        std::array::from_fn(|point| {
            self.start + self.sides[0] * fractions[point / 3] + self.sides[1] * fractions[point % 3]
        })
    }
}
