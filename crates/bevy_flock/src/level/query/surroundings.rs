//! The level as one boid meets it: its floor, its ceiling, and the places that are fit for it.

use bevy_ecs::entity::Entity;
use bevy_math::{Vec2, Vec3};

use crate::{
    level::{
        query::enclosure::Enclosure,
        store::{Level, waters::Layer},
    },
    profile::rules::habitat::{Habitat, Medium},
    space::{geometry::Geometry, settings::Space},
};

/// Slopes are measured over this length, so that a low step is no cliff.
pub(in crate::level) const PACE: f32 = 1.0;

/// A swimmer is stopped where the water is shallower than this.
pub(in crate::level) const SHALLOWEST: f32 = 0.1;

/// What lies no higher than this over the ground is a part of it.
pub(in crate::level) const KNEE: f32 = 0.3;

/// A swimmer does not pass into water whose surface is this far under it.
pub(in crate::level) const LOWEST_FALL: f32 = 0.05;

/// The unfitness of a place that has no water for a swimmer.
const DRY: f32 = 1e4;

/// Points are on every axis, also in a plane, and inside a wrapping world.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(in crate::level) level: &'a Level,
    pub(in crate::level) boid: Entity,
    pub(in crate::level) habitat: &'a Habitat,
    pub(in crate::level) pen: Option<&'a Enclosure>,
    /// The boid's height, which picks among waters that lie one above another.
    height: f32,
    /// In a plane, where heights say nothing, the surface of the water that a swimmer is in.
    top: Option<f32>,
    /// Whether the sea reaches it. It does not in a tank on the quay, or a cage on the sea bed.
    pub(in crate::level) has_sea: bool,
    /// Whether any water matters to it. A swimmer that is in none swims as if all were water.
    pub(in crate::level) has_water: bool,
}

impl Level {
    /// The surroundings of a boid at `point`. Its own body is no part of them.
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
            Medium::Water => walls.heights().0 > sea - SHALLOWEST,
            Medium::Air => walls.heights().1 < sea + SHALLOWEST,
            Medium::Ground => false,
        };
        let is_sealed =
            |sea| is_3d && pen.into_iter().chain(&self.edges).any(|own| keeps_out(own, sea));
        let has_sea = self.waters.sea.is_some_and(|sea| !is_sealed(sea));
        let height = if is_3d { point.y } else { f32::INFINITY };
        let top = None;
        let mut own =
            Surroundings { level: self, boid, habitat, pen, height, top, has_sea, has_water: true };
        if habitat.medium == Medium::Water && !is_3d {
            own.top = Some(own.water(point).map_or(f32::NEG_INFINITY, |own| own.surface));
        }
        if habitat.medium == Medium::Water && !has_sea {
            own.has_water =
                own.water(point).is_some_and(|own| !is_3d || point.y < own.surface + 0.5);
        }
        own
    }
}

impl<'a> Surroundings<'a> {
    /// Those of the same boid once it is at `point`.
    pub fn at(&self, point: Vec3) -> Self {
        self.level.around(self.boid, self.habitat, self.pen, point)
    }

    #[inline]
    pub fn geometry(&self) -> &'a Geometry {
        &self.level.geometry
    }

    /// Whether it is bound to the floor.
    #[inline]
    pub fn is_walking(&self) -> bool {
        let is_plane = self.geometry().settings.space == Space::Xz;
        self.habitat.medium == Medium::Ground || (self.habitat.medium == Medium::Air && is_plane)
    }

    /// Whether it walks in a world that has an up.
    #[inline]
    pub(in crate::level) fn is_afoot(&self) -> bool {
        self.habitat.medium == Medium::Ground && self.geometry().up != Vec3::ZERO
    }

    /// The axes along which walls hold it.
    #[inline]
    pub fn held_axes(&self) -> Vec3 {
        if self.is_afoot() { self.geometry().level(Vec3::ONE) } else { self.geometry().axes }
    }

    #[inline]
    fn waters(&self, point: Vec3) -> (Option<Layer>, f32) {
        match self.has_water {
            true => self.level.waters.at(self.geometry(), point.with_y(self.height), self.has_sea),
            false => (None, f32::INFINITY),
        }
    }

    #[inline]
    pub(in crate::level) fn water(&self, point: Vec3) -> Option<Layer> {
        self.waters(point).0
    }

    /// What it stays above, or walks on.
    #[inline]
    pub fn floor(&self, point: Vec3) -> Option<f32> {
        let water = match self.habitat.medium {
            Medium::Air => self.water(point).map(|own| own.surface),
            Medium::Water => self.water(point).map(|own| own.bottom).filter(|own| own.is_finite()),
            Medium::Ground => None,
        };
        self.level.ground(point).into_iter().chain(water).reduce(f32::max)
    }

    /// The surface that a swimmer stays under, or the tank that a flier does.
    #[inline]
    pub fn ceiling(&self, point: Vec3) -> f32 {
        match self.habitat.medium {
            Medium::Air => self.waters(point).1 - 0.02,
            Medium::Water => self.water(point).map_or(f32::INFINITY, |own| own.surface),
            Medium::Ground => f32::INFINITY,
        }
    }

    /// What its preferred height is measured from, unless that is its home, which is at this height.
    #[inline]
    pub fn base(&self, point: Vec3, home: f32) -> Option<f32> {
        let surface = self.water(point).map(|own| own.surface);
        match (self.habitat.medium, self.level.ground(point)) {
            (Medium::Water, _) => surface,
            (Medium::Air, Some(ground)) => Some(ground.max(surface.unwrap_or(ground))),
            (Medium::Air, None) => surface.filter(|&surface| surface > home),
            (Medium::Ground, ground) => ground,
        }
    }

    /// How far it keeps from the floor, and a swimmer from the surface and the shore. A swimmer makes
    /// do with a quarter of the room at its home, or it would huddle in the middle of a pond.
    pub fn margin(&self, home: Vec3, wanted: f32) -> f32 {
        let water = (self.habitat.medium == Medium::Water).then(|| self.water(home)).flatten();
        let room = water.map(|own| self.depth(own, home).min(2.0 * own.to_rim));
        room.filter(|&room| room > SHALLOWEST).map_or(wanted, |room| wanted.min(room / 4.0))
    }

    #[inline]
    fn depth(&self, water: Layer, point: Vec3) -> f32 {
        water.surface - self.level.ground(point).map_or(water.bottom, |own| own.max(water.bottom))
    }

    /// The floor's rise per metre along X and Z.
    pub(in crate::level) fn slope(&self, point: Vec3) -> Vec2 {
        let rise = |axis: Vec3| {
            let [ahead, behind] = [0.5, -0.5].map(|way| self.floor(point + axis * PACE * way));
            ahead.zip(behind).map_or(0.0, |(ahead, behind)| (ahead - behind) / PACE)
        };
        Vec2::new(rise(Vec3::X), rise(Vec3::Z))
    }

    /// How far a place is from being fit for it, in no unit. It is zero if it is fit. `spare` is the
    /// depth of water, or the height above it, that it wants beyond the least.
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
        let Some(water) = self.water(point) else { return DRY };
        let lack = (SHALLOWEST + spare - self.depth(water, point)).max(0.01 + spare - water.to_rim);
        let is_in_the_air = self.top.unwrap_or(point.y) > water.surface + LOWEST_FALL;
        if lack <= 0.0 && is_in_the_air { DRY } else { lack }
    }

    fn flooding(&self, point: Vec3, spare: f32) -> f32 {
        let ground = self.level.ground(point);
        let feet = ground.unwrap_or(point.y);
        let knee = point.with_y(if self.height.is_finite() { feet + KNEE } else { self.height });
        // With no ground, nothing tells where the sea begins. A pond that is level with its feet is wet.
        let (water, _) = self.level.waters.at(self.geometry(), knee, ground.is_some());
        water.map_or(0.0, |own| own.surface - feet + if ground.is_some() { spare } else { 0.05 })
    }

    /// Where it ends up if it goes from one point to another, as far as the ground and the water go,
    /// unless they bar the way. From an unfit place, it may go to any that is no worse.
    pub(in crate::level) fn admit(&self, from: Vec3, to: Vec3) -> Option<Vec3> {
        let (travel, is_walking) = (from.distance(to), self.is_walking());
        let under = |point: Vec3, at: Vec3| point.with_y(point.y.min(self.ceiling(at)));
        let to = under(to, from);
        let there = self.geometry().wrap.map_or(to, |wrap| wrap.inside(to).with_y(to.y));
        let unfitness = self.unfitness(there, 0.0);
        if unfitness > 0.0 && unfitness > self.unfitness(under(from, from), 0.0) {
            return None;
        }
        let (is_across_the_edge, lowered) = (there != to, under(to, there));
        if to.y - lowered.y > LOWEST_FALL {
            return None;
        }
        let to = lowered;
        let Some(floor) = self.floor(there) else {
            // The edge of the ground is a cliff to a walker.
            let is_edge = self.habitat.medium == Medium::Ground && self.floor(from).is_some();
            return (!is_edge).then_some(to);
        };
        if to.y >= floor && !is_walking {
            return Some(to);
        }
        let start = self.floor(from).unwrap_or(from.y);
        let is_sheer = match is_walking {
            true => (floor - start).abs() > self.habitat.max_slope * travel.max(PACE),
            false => floor - start.max(from.y) > travel,
        };
        (is_across_the_edge || !is_sheer).then_some(to.with_y(floor))
    }

    /// Whether a point is no farther outside any of its walls than it was.
    #[inline]
    pub(in crate::level) fn is_held(&self, from: Vec3, to: Vec3) -> bool {
        let axes = self.held_axes();
        self.walls().all(|own| {
            let excess = own.excess(to, axes);
            excess == Vec3::ZERO || excess.cmple(own.excess(from, axes)).all()
        })
    }

    /// Whether a point is within all its walls, or at most this far outside.
    pub(in crate::level) fn is_enclosed(&self, point: Vec3, slack: f32) -> bool {
        self.walls().all(|own| own.excess(point, self.held_axes()).max_element() <= slack)
    }

    #[inline]
    pub(in crate::level) fn walls(&self) -> impl Iterator<Item = &'a Enclosure> {
        self.pen.into_iter().chain(&self.level.edges)
    }

    /// How far a point is under its floor or over its ceiling.
    pub(in crate::level) fn misplacement(&self, point: Vec3) -> f32 {
        let sunk =
            self.floor(point).filter(|_| !self.is_walking()).map_or(0.0, |own| own - point.y);
        sunk.max(point.y - self.ceiling(point)).max(0.0)
    }
}
