//! The level as one boid meets it: its floor, its ceiling, and the places that are fit for it.

use bevy_ecs::entity::Entity;
use bevy_math::{Vec2, Vec3};

use crate::{
    level::{
        query::enclosure::Enclosure,
        store::{Level, waters::WaterColumn},
    },
    profile::rules::habitat::{Habitat, Medium},
    space::{geometry::Geometry, settings::Space},
};

/// Slopes are measured over this length, so that a low step does not count as a cliff.
pub(in crate::level) const SLOPE_SPAN: f32 = 1.0;

/// A swimmer is stopped where the water is shallower than this.
pub(in crate::level) const MIN_SWIM_DEPTH: f32 = 0.1;

/// A floor no higher than this above the ground counts as a part of the ground.
pub(in crate::level) const KNEE_HEIGHT: f32 = 0.3;

/// A swimmer does not pass into water whose surface is more than this far below it.
pub(in crate::level) const MAX_SURFACE_DROP: f32 = 0.05;

/// With no ground to tell its depth, a pond is too deep for a walker that is less than this above
/// its surface.
pub(in crate::level) const LEVEL_POND_DEPTH: f32 = 0.05;

/// The unfitness of a place that has no water for a swimmer.
const NO_WATER_UNFITNESS: f32 = 1e4;

/// The level as one boid meets it.
///
/// The points that its methods take keep all three coordinates, even in a plane, and are inside a
/// wrapping world.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(in crate::level) level: &'a Level,
    pub(in crate::level) boid: Entity,
    pub(in crate::level) habitat: &'a Habitat,
    pub(in crate::level) pen: Option<&'a Enclosure>,
    /// The boid's height, which picks among waters that lie one above another.
    height: f32,
    /// The surface of the water that a swimmer is in. It is set only in a plane, where the boid's
    /// height means nothing.
    surface_in_plane: Option<f32>,
    /// Whether the sea reaches the boid. It does not in a tank on the quay, or a cage on the sea
    /// bed.
    pub(in crate::level) has_sea: bool,
    /// Whether any water matters to the boid. A swimmer that is in no water swims as if water were
    /// everywhere.
    pub(in crate::level) has_water: bool,
}

impl Level {
    /// The surroundings of a boid at `point`. Its own body is not a part of them.
    #[inline]
    pub fn around<'a>(
        &'a self,
        boid: Entity,
        habitat: &'a Habitat,
        pen: Option<&'a Enclosure>,
        point: Vec3,
    ) -> Surroundings<'a> {
        let is_3d = self.geometry.up != Vec3::ZERO;
        let keeps_out = |walls: &Enclosure, sea: f32| match habitat.medium {
            Medium::Water => walls.heights().0 > sea - MIN_SWIM_DEPTH,
            Medium::Air => walls.heights().1 < sea + MIN_SWIM_DEPTH,
            Medium::Ground => false,
        };
        let is_sealed =
            |sea| is_3d && pen.into_iter().chain(&self.edges).any(|walls| keeps_out(walls, sea));
        let has_sea = self.waters.sea.is_some_and(|sea| !is_sealed(sea));
        let height = if is_3d { point.y } else { f32::INFINITY };
        let surface_in_plane = None;
        let mut around = Surroundings {
            level: self,
            boid,
            habitat,
            pen,
            height,
            surface_in_plane,
            has_sea,
            has_water: true,
        };
        if habitat.medium == Medium::Water && !is_3d {
            around.surface_in_plane =
                Some(around.water(point).map_or(f32::NEG_INFINITY, |water| water.surface));
        }
        if habitat.medium == Medium::Water && !has_sea {
            around.has_water =
                around.water(point).is_some_and(|water| !is_3d || point.y < water.surface + 0.5);
        }
        around
    }
}

impl<'a> Surroundings<'a> {
    /// The surroundings of the same boid once it is at `point`.
    pub fn at(&self, point: Vec3) -> Self {
        self.level.around(self.boid, self.habitat, self.pen, point)
    }

    #[inline]
    pub fn geometry(&self) -> &'a Geometry {
        &self.level.geometry
    }

    /// The gap that is kept between the boid at `point` and any solid. Far from the origin it is
    /// wider, since rounding alone could cross a centimetre.
    #[inline]
    pub(in crate::level) fn skin_width(&self, point: Vec3) -> f32 {
        (point.abs().max_element() * 1e-6).max(0.01 * self.habitat.fineness())
    }

    /// Whether the boid is bound to the floor: a walker, or a flier in [`Space::Xz`].
    #[inline]
    pub fn is_walking(&self) -> bool {
        let is_plane = self.geometry().settings.space == Space::Xz;
        self.habitat.medium == Medium::Ground || (self.habitat.medium == Medium::Air && is_plane)
    }

    /// Whether the boid is a walker in a 3D world.
    #[inline]
    pub(in crate::level) fn is_walker_in_3d(&self) -> bool {
        self.habitat.medium == Medium::Ground && self.geometry().up != Vec3::ZERO
    }

    /// One on each axis along which walls hold the boid in.
    #[inline]
    pub fn wall_axes(&self) -> Vec3 {
        if self.is_walker_in_3d() {
            self.geometry().horizontal(Vec3::ONE)
        } else {
            self.geometry().axes
        }
    }

    #[inline]
    fn waters(&self, point: Vec3) -> (Option<WaterColumn>, f32) {
        match self.has_water {
            true => self.level.waters.at(self.geometry(), point.with_y(self.height), self.has_sea),
            false => (None, f32::INFINITY),
        }
    }

    #[inline]
    pub(in crate::level) fn water(&self, point: Vec3) -> Option<WaterColumn> {
        self.waters(point).0
    }

    /// The height that the boid stays above, or walks on.
    #[inline]
    pub fn floor(&self, point: Vec3) -> Option<f32> {
        let water = match self.habitat.medium {
            Medium::Air => self.water(point).map(|water| water.surface),
            Medium::Water => {
                self.water(point).map(|water| water.bottom).filter(|bottom| bottom.is_finite())
            }
            Medium::Ground => None,
        };
        self.level.ground(point).into_iter().chain(water).reduce(f32::max)
    }

    /// The height that the boid stays below: the surface for a swimmer, and the bottom of a tank
    /// overhead for a flier.
    #[inline]
    pub fn ceiling(&self, point: Vec3) -> f32 {
        match self.habitat.medium {
            Medium::Air => self.waters(point).1 - 0.02,
            Medium::Water => self.water(point).map_or(f32::INFINITY, |water| water.surface),
            Medium::Ground => f32::INFINITY,
        }
    }

    /// The height that the boid's preferred height is measured from. `None` means that it is
    /// measured from `home`, the height of the boid's home.
    #[inline]
    pub fn base(&self, point: Vec3, home: f32) -> Option<f32> {
        let surface = self.water(point).map(|water| water.surface);
        match (self.habitat.medium, self.level.ground(point)) {
            (Medium::Water, _) => surface,
            (Medium::Air, Some(ground)) => Some(ground.max(surface.unwrap_or(ground))),
            (Medium::Air, None) => surface.filter(|&surface| surface > home),
            (Medium::Ground, ground) => ground,
        }
    }

    /// How far the boid keeps from the floor, and a swimmer from the surface and the shore. A
    /// swimmer keeps at most a quarter of the room at its home, or it would huddle in the middle of
    /// a pond.
    pub fn margin(&self, home: Vec3, wanted: f32) -> f32 {
        let water = (self.habitat.medium == Medium::Water).then(|| self.water(home)).flatten();
        let room = water.map(|water| self.depth(water, home).min(2.0 * water.to_rim));
        room.filter(|&room| room > MIN_SWIM_DEPTH).map_or(wanted, |room| wanted.min(room / 4.0))
    }

    #[inline]
    fn depth(&self, water: WaterColumn, point: Vec3) -> f32 {
        water.surface
            - self.level.ground(point).map_or(water.bottom, |ground| ground.max(water.bottom))
    }

    /// The floor's rise per metre along X and Z.
    pub(in crate::level) fn slope(&self, point: Vec3) -> Vec2 {
        let rise = |axis: Vec3| {
            let [ahead, behind] =
                [0.5, -0.5].map(|way| self.floor(point + axis * SLOPE_SPAN * way));
            ahead.zip(behind).map_or(0.0, |(ahead, behind)| (ahead - behind) / SLOPE_SPAN)
        };
        Vec2::new(rise(Vec3::X), rise(Vec3::Z))
    }

    /// How unsuitable a place is for the boid, as a score with no unit. Zero means that the place
    /// is fit. `spare` is the extra depth of water that a swimmer wants, or how much shallower than
    /// its wade depth a walker wants it.
    #[inline]
    pub fn unfitness(&self, point: Vec3, spare: f32) -> f32 {
        let wetness = match self.habitat.medium {
            Medium::Water if self.has_water => self.lack_of_water(point, spare),
            Medium::Ground if !self.level.waters.is_empty() => self.flooding(point, spare),
            _ => 0.0,
        };
        if wetness > 0.0 {
            // Any slope is better than the wrong side of the shore.
            2.0 + wetness
        } else if self.is_walking() {
            f32::from(self.slope(point).length() > self.habitat.max_slope)
        } else {
            0.0
        }
    }

    #[inline]
    fn lack_of_water(&self, point: Vec3, spare: f32) -> f32 {
        let Some(water) = self.water(point) else { return NO_WATER_UNFITNESS };
        let lack =
            (MIN_SWIM_DEPTH + spare - self.depth(water, point)).max(0.01 + spare - water.to_rim);
        let is_in_the_air =
            self.surface_in_plane.unwrap_or(point.y) > water.surface + MAX_SURFACE_DROP;
        if lack <= 0.0 && is_in_the_air { NO_WATER_UNFITNESS } else { lack }
    }

    fn flooding(&self, point: Vec3, spare: f32) -> f32 {
        let ground = self.level.ground(point);
        let feet = ground.unwrap_or(point.y);
        let knee =
            point.with_y(if self.height.is_finite() { feet + KNEE_HEIGHT } else { self.height });
        // With no ground, nothing tells where the sea begins. A pond level with the walker's feet
        // is wet.
        let (water, _) = self.level.waters.at(self.geometry(), knee, ground.is_some());
        let spare =
            if ground.is_some() { spare - self.habitat.wade_depth } else { LEVEL_POND_DEPTH };
        water.map_or(0.0, |water| water.surface - feet + spare)
    }

    /// Applies the ground and the water to a move. Returns where the boid ends up, or `None` if
    /// they block the move. From an unfit place, a boid may go to any place that is no worse.
    pub(in crate::level) fn constrain_to_land(&self, from: Vec3, to: Vec3) -> Option<Vec3> {
        let (travel, is_walking) = (from.distance(to), self.is_walking());
        let below_ceiling = |point: Vec3, at: Vec3| point.with_y(point.y.min(self.ceiling(at)));
        let to = below_ceiling(to, from);
        let wrapped = self.geometry().wrapped(to).with_y(to.y);
        let unfitness = self.unfitness(wrapped, 0.0);
        if unfitness > 0.0 && unfitness > self.unfitness(below_ceiling(from, from), 0.0) {
            return None;
        }
        let (is_across_the_edge, lowered) = (wrapped != to, below_ceiling(to, wrapped));
        if to.y - lowered.y > MAX_SURFACE_DROP {
            return None;
        }
        let to = lowered;
        let Some(floor) = self.floor(wrapped) else {
            // The edge of the ground is a cliff to a walker.
            let is_edge = self.habitat.medium == Medium::Ground && self.floor(from).is_some();
            return (!is_edge).then_some(to);
        };
        if to.y >= floor && !is_walking {
            return Some(to);
        }
        let start = self.floor(from).unwrap_or(from.y);
        let is_sheer = match is_walking {
            true => (floor - start).abs() > self.habitat.max_slope * travel.max(SLOPE_SPAN),
            false => floor - start.max(from.y) > travel,
        };
        (is_across_the_edge || !is_sheer).then_some(to.with_y(floor))
    }

    /// Whether `to` is no farther outside any of the boid's walls than `from` is.
    #[inline]
    pub(in crate::level) fn is_no_farther_outside(&self, from: Vec3, to: Vec3) -> bool {
        let axes = self.wall_axes();
        self.walls().all(|walls| {
            let excess = walls.excess(to, axes);
            excess == Vec3::ZERO || excess.cmple(walls.excess(from, axes)).all()
        })
    }

    /// Whether a point is within all the boid's walls, or at most `slack` outside.
    pub(in crate::level) fn is_enclosed(&self, point: Vec3, slack: f32) -> bool {
        self.walls().all(|walls| walls.excess(point, self.wall_axes()).max_element() <= slack)
    }

    #[inline]
    pub(in crate::level) fn walls(&self) -> impl Iterator<Item = &'a Enclosure> {
        self.pen.into_iter().chain(&self.level.edges)
    }

    /// How far a point is below the boid's floor or above its ceiling.
    pub(in crate::level) fn distance_out_of_medium(&self, point: Vec3) -> f32 {
        let sunk =
            self.floor(point).filter(|_| !self.is_walking()).map_or(0.0, |floor| floor - point.y);
        sunk.max(point.y - self.ceiling(point)).max(0.0)
    }
}
