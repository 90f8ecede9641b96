//! Places for birds to sit.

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

/// Places where birds land, one on each. It is in its entity's own space, and moves with it.
///
/// A species with [`Perching`](crate::profile::Perching) switched on uses any place within its roost
/// that it can fly straight to. A bird's `Position` is then at its feet.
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
    /// The time until birds trust it again after an alarm, in seconds.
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
const MOST: u32 = 1 << 16;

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
    /// If the [`Terrain`](crate::Terrain) or a solid floor is within half a metre under its middle, or
    /// under it on average, birds sit on that, up and down its slopes. Otherwise it is a roof.
    pub fn patch(size: Vec2) -> Self {
        Self::new(PerchShape::Patch { size })
    }

    /// Sets the least distance between places on a line or a patch, in metres. It is 0.5 at first.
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
        let all =
            layout.into_iter().flat_map(|own| (0..own.count()).map(move |place| (own, place)));
        all.map(|(layout, place)| self.place(&layout, place))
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
            && sides.iter().chain(points).chain([&start]).all(|&own| is_sane(own)))
        {
            return Err("a point or its transform is not finite");
        } else if !(self.spacing > 0.0 && self.spacing.is_finite()) {
            return Err("its spacing is not above zero");
        }
        // The slack keeps the count steady while the perch turns.
        let fit = |side: Vec3, cell: f32, most: u32| {
            ((side.length() / settings.length_unit / cell + 1e-3) as u32).clamp(1, most)
        };
        let cells = match self.shape {
            PerchShape::Line { .. } => UVec2::new(fit(sides[0], self.spacing, MOST), 1),
            PerchShape::Points(_) => UVec2::new(points.len().min(MOST as usize) as u32, 1),
            PerchShape::Patch { .. } => {
                sides.map(|side| fit(side, self.spacing / (1.0 - JITTER), MOST.isqrt())).into()
            }
        };
        Ok(Layout { transform, start, sides, cells })
    }

    /// The centre and the radius of a ball that holds its places, in world space.
    pub(crate) fn ball(&self, layout: &Layout) -> (Vec3, f32) {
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
                let stray = Vec2::new(f32::from(bits as u8), f32::from((bits >> 8) as u8)) / 255.0;
                UVec2::new(place % layout.cells.x, place / layout.cells.x).as_vec2()
                    + (stray - 0.5) * JITTER
            }
        };
        let share = (cell + 0.5) / layout.cells.as_vec2();
        layout.start + layout.sides[0] * share.x + layout.sides[1] * share.y
    }
}

/// The share of its cell that a place on a patch may be anywhere in.
const JITTER: f32 = 0.5;

/// A perch as it stands, in world space.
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
        let shares = [0.5, 0.0, 1.0];
        std::array::from_fn(|point| {
            self.start + self.sides[0] * shares[point / 3] + self.sides[1] * shares[point % 3]
        })
    }
}
