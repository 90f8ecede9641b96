//! Terrain and water together: where a flier, a swimmer or a walker may be. All is in metres.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Vec2, Vec3};

use crate::{
    level::{terrain::Terrain, water::Water},
    profile::rules::habitat::{Habitat, Medium},
    space::{
        geometry::{Geometry, Wrap, is_sane},
        settings::Space,
    },
};

/// Slopes are measured over this length, so that a low step is no cliff.
const PACE: f32 = 1.0;

/// A swimmer is stopped where the water is shallower than this.
const SHALLOWEST: f32 = 0.1;

#[derive(SystemParam)]
pub(crate) struct LandResources<'w> {
    terrain: Option<Res<'w, Terrain>>,
    water: Option<Res<'w, Water>>,
}

impl LandResources<'_> {
    pub fn get(&self, geometry: &Geometry) -> Land<'_> {
        Land::new(self.terrain.as_deref(), self.water.as_deref(), geometry)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Land<'a> {
    terrain: Option<&'a Terrain>,
    pub water: Option<f32>,
    unit: f32,
    is_plane: bool,
    wrap: Option<Wrap>,
}

impl<'a> Land<'a> {
    pub fn new(terrain: Option<&'a Terrain>, water: Option<&Water>, geometry: &Geometry) -> Self {
        let (space, unit) = (geometry.settings.space, geometry.settings.length_unit);
        let level = water.map(|water| water.level / unit);
        Self {
            terrain: terrain.filter(|_| space != Space::Xy),
            water: level.filter(|&level| space != Space::Xy && is_sane(Vec3::splat(level))),
            unit,
            is_plane: space == Space::Xz,
            wrap: geometry.wrap,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.terrain.is_none() && self.water.is_none()
    }

    pub fn ground(&self, point: Vec3) -> Option<f32> {
        Some(self.terrain?.under(point * self.unit)? / self.unit)
    }

    /// What a boid stays above, or walks on.
    pub fn floor(&self, medium: Medium, point: Vec3) -> Option<f32> {
        let water = self.water.filter(|_| medium == Medium::Air);
        self.ground(point).into_iter().chain(water).reduce(f32::max)
    }

    /// How far a boid keeps from the floor, and a swimmer from the surface and the shore. A swimmer
    /// makes do with a quarter of the depth at its home, or it would huddle in the middle of a pond.
    pub fn margin(&self, medium: Medium, home: Vec3, wanted: f32) -> f32 {
        let water = self.water.filter(|_| medium == Medium::Water);
        let depth = water.and_then(|level| Some(level - self.ground(home)?));
        depth.filter(|&depth| depth > SHALLOWEST).map_or(wanted, |depth| wanted.min(depth / 4.0))
    }

    /// Whether such a boid is bound to the floor.
    pub fn is_walking(&self, medium: Medium) -> bool {
        medium == Medium::Ground || (medium == Medium::Air && self.is_plane)
    }

    /// The floor's rise per metre along X and Z.
    pub fn slope(&self, medium: Medium, point: Vec3) -> Vec2 {
        let rise = |axis: Vec3| {
            let [ahead, behind] =
                [0.5, -0.5].map(|way| self.floor(medium, point + axis * PACE * way));
            ahead.zip(behind).map_or(0.0, |(ahead, behind)| (ahead - behind) / PACE)
        };
        Vec2::new(rise(Vec3::X), rise(Vec3::Z))
    }

    /// How far a place is from being fit for a dweller, in no unit. It is zero if it is fit.
    /// `spare` is the depth of water, or the height above it, that it wants beyond the least.
    pub fn unfitness(
        &self,
        Habitat { medium, max_slope, .. }: Habitat,
        point: Vec3,
        spare: f32,
    ) -> f32 {
        let water = self.water.filter(|_| medium != Medium::Air);
        let depth = water.and_then(|level| Some(level - self.ground(point)?));
        let wetness = match (medium, depth) {
            (Medium::Water, Some(depth)) => SHALLOWEST + spare - depth,
            (Medium::Ground, Some(depth)) => depth + spare,
            _ => 0.0,
        };
        if wetness > 0.0 {
            // Any slope is better than the wrong side of the shore.
            2.0 + wetness
        } else if self.is_walking(medium) {
            f32::from(self.slope(medium, point).length() > max_slope)
        } else {
            0.0
        }
    }

    /// Where a boid that goes from one point to another ends up, unless the way is barred. One that
    /// is in an unfit place may move to any that is no worse.
    pub fn admit(&self, habitat: Habitat, from: Vec3, to: Vec3) -> Option<Vec3> {
        let (medium, travel) = (habitat.medium, from.distance(to));
        let there = self.wrap.map_or(to, |wrap| wrap.inside(to).with_y(to.y));
        let is_across_the_edge = there != to;
        let unfitness = self.unfitness(habitat, there, 0.0);
        if unfitness > 0.0 && unfitness > self.unfitness(habitat, from, 0.0) {
            return None;
        }
        let ceiling = self.water.filter(|_| medium == Medium::Water).unwrap_or(f32::INFINITY);
        let to = to.with_y(to.y.min(ceiling));
        let Some(floor) = self.floor(medium, there) else {
            // The edge of the terrain is a cliff to a walker.
            return (medium != Medium::Ground || self.ground(from).is_none()).then_some(to);
        };
        let is_walking = self.is_walking(medium);
        if to.y >= floor && !is_walking {
            return Some(to);
        }
        let is_sheer = self.floor(medium, from).is_some_and(|start| match is_walking {
            true => (floor - start).abs() > habitat.max_slope * travel.max(PACE),
            false => floor - start.max(from.y) > travel,
        });
        (is_across_the_edge || !is_sheer).then_some(to.with_y(floor))
    }
}
