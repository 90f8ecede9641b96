//! Turning a flock's [`Start`] into places where boids may be.

use bevy_ecs::entity::Entity;
use bevy_math::{IVec3, Vec3};
use rand::RngExt;

use crate::{
    boids::start::{Launch, Region, Start},
    level::{field::ObstacleField, land::Land},
    profile::{
        SpeciesProfile,
        rules::habitat::{Habitat, Medium},
    },
    random::{self, Generator},
    space::{
        geometry::{Geometry, Walled, Wrap, is_sane},
        settings::Space,
    },
};

/// Places that a boid tries before it settles for one that its first step will push it out of.
const TRIES: u32 = 32;

/// A formed flock's width, thickness and length, in the proportions of real starling flocks.
const PROPORTIONS: Vec3 = Vec3::new(2.8, 1.0, 5.2);

/// What a flock has to keep out of.
pub(crate) struct Site<'a> {
    pub geometry: &'a Geometry,
    pub land: Land<'a>,
    pub obstacles: &'a ObstacleField,
    pub habitat: Habitat,
    /// In world units.
    pub pen: Option<Walled>,
}

pub(crate) struct Placing<'a> {
    start: &'a Start,
    site: Site<'a>,
    /// The region's centre, in world space.
    centre: Vec3,
    /// If that is underground, the height of home. Heights are then taken from the ground instead.
    buried_at: Option<f32>,
    /// The cube root of the number of boids, or in a plane the square root.
    side: f32,
    speed: f32,
    /// The way that the flock as a whole faces.
    heading: Vec3,
    /// The cells of a formed flock: right, up and ahead.
    cells: Vec<IVec3>,
}

impl<'a> Placing<'a> {
    pub fn new(
        start: &'a Start,
        site: Site<'a>,
        home: Vec3,
        count: u32,
        profile: &SpeciesProfile,
        first_id: u64,
    ) -> Self {
        let (geometry, settings) = (site.geometry, &site.geometry.settings);
        let sane = |value: f32| if is_sane(Vec3::splat(value)) { value } else { 0.0 };
        let above = start.offset + geometry.up * sane(profile.height.preferred);
        let surface = site
            .land
            .water
            .filter(|_| site.habitat.medium == Medium::Water && geometry.up != Vec3::ZERO);
        let home = surface.map_or(home, |level| home.with_y(level * settings.length_unit));
        let centre = home + above * settings.length_unit;
        let is_buried = site.ground(centre).is_some_and(|ground| centre.y < ground);
        let is_3d = settings.space == Space::Xyz;
        let heading = match start.launch {
            Launch::Together { heading } => (heading * geometry.axes).normalize_or_zero(),
            _ => {
                let rng = &mut random::generator(settings.seed, first_id, 0, "flock");
                random::direction(rng, geometry.level(geometry.axes))
            }
        };
        let is_formed = matches!(start.region, Region::Formed { .. });
        Self {
            start,
            site,
            centre,
            buried_at: is_buried.then_some(home.y.min(centre.y)),
            side: libm::powf(count as f32, if is_3d { 1.0 / 3.0 } else { 0.5 }),
            speed: sane(profile.cruise.speed),
            heading,
            cells: if is_formed { oval(count, is_3d) } else { Vec::new() },
        }
    }

    /// The position and velocity, in world units, of the boid with this id and number in the flock.
    pub fn of(&self, id: u64, number: u32) -> (Vec3, Vec3) {
        let (geometry, unit) = (self.site.geometry, self.site.geometry.settings.length_unit);
        let rng = &mut random::generator(geometry.settings.seed, id, 0, "start");
        let mut spread = self.spread(rng, number);
        let velocity = match self.start.launch {
            Launch::Scattered => random::direction(rng, geometry.level(geometry.axes)) * self.speed,
            Launch::Together { .. } | Launch::Aligned => {
                (self.heading + random::in_ball(rng, geometry.axes) * 0.05).normalize() * self.speed
            }
            Launch::Uniform { limit } => random::in_cube(rng) * geometry.axes * limit,
        };
        let is_afoot = self.site.habitat.medium == Medium::Ground;
        let axes = if is_afoot { geometry.level(geometry.axes) } else { geometry.axes };
        let (mut point, middle) = (self.centre, self.site.mirror_in(self.centre));
        // A mesh has no inside to tell, but the flock is surely not split by one.
        let is_screened = |point: Vec3| {
            let way = geometry.metres(point - middle);
            self.site.obstacles.is_screened(geometry, geometry.locate(middle), way)
        };
        for tried in 0..TRIES {
            point = self.centre + spread * axes * unit;
            if let Some((home, ground)) = self.buried_at.zip(self.site.ground(point)) {
                point.y += ground - home;
            }
            point = self.site.mirror_in(point);
            // When a few fresh places have failed, the region is mostly solid.
            let exit = self.site.exit(point).filter(|_| tried >= TRIES / 8);
            if let Some(exit) = exit {
                let beyond = rng.random::<f32>() * spread.length().max(1.0) * unit;
                point = self.site.mirror_in(point + exit + exit.normalize_or_zero() * beyond);
            }
            if self.site.allows(point) && !is_screened(point) {
                break;
            }
            spread = self.spread(rng, number);
            if is_screened(point) {
                spread *= (TRIES - tried) as f32 / TRIES as f32;
            }
            if !self.site.is_fit(point) {
                // The shore or a steep hill may take up all of the region.
                spread += random::in_ball(rng, geometry.level(geometry.axes))
                    * (tried * tried) as f32
                    / 8.0;
            }
        }
        (if is_screened(point) { middle } else { point }, velocity * unit)
    }

    /// A random offset from the region's centre, in metres.
    fn spread(&self, rng: &mut Generator, number: u32) -> Vec3 {
        let geometry = self.site.geometry;
        match self.start.region {
            Region::Packed { cell } => random::in_cube(rng) * cell * self.side / 2.0,
            Region::Cuboid { size } => random::in_cube(rng) * size / 2.0,
            Region::Sphere { radius } => random::in_ball(rng, geometry.axes) * radius,
            Region::Formed { spacing } => {
                // With this much jitter, the mean distance to the nearest is about three quarters of a cell.
                let cell = self.cells[number as usize].as_vec3() + random::in_cube(rng) * 0.3;
                let right = geometry.side(self.heading);
                let ahead = geometry.settings.space.top().cross(right);
                (right * cell.x + geometry.up * cell.y + ahead * cell.z) * spacing / 0.74
            }
        }
    }
}

/// The `count` cells of a lattice that are nearest to the middle of a flat oval, innermost first.
fn oval(count: u32, is_3d: bool) -> Vec<IVec3> {
    let depth = |cell: &IVec3| (cell.as_vec3() / PROPORTIONS).length_squared();
    let axes = if is_3d { Vec3::ONE } else { Vec3::new(1.0, 0.0, 1.0) };
    let (mut radius, mut cells) = (1.0, Vec::new());
    while cells.len() < count as usize {
        let IVec3 { x, y, z } = (PROPORTIONS * axes * radius).as_ivec3();
        let all = (-x..=x)
            .flat_map(|x| (-y..=y).flat_map(move |y| (-z..=z).map(move |z| IVec3::new(x, y, z))));
        cells = all.filter(|cell| depth(cell) <= radius * radius).collect();
        radius *= 1.2;
    }
    cells.sort_by_key(|cell| depth(cell).to_bits());
    cells.truncate(count as usize);
    cells
}

impl Site<'_> {
    /// The height of the terrain or the water under a flier, in world units.
    fn ground(&self, point: Vec3) -> Option<f32> {
        let is_flier = self.habitat.medium == Medium::Air && self.geometry.up != Vec3::ZERO;
        self.floor(point).filter(|_| is_flier)
    }

    fn floor(&self, point: Vec3) -> Option<f32> {
        let unit = self.geometry.settings.length_unit;
        Some(self.land.floor(self.habitat.medium, point / unit)? * unit)
    }

    fn is_fit(&self, point: Vec3) -> bool {
        self.land.unfitness(self.habitat, point / self.geometry.settings.length_unit, 0.1) == 0.0
    }

    fn walls(&self) -> impl Iterator<Item = Walled> {
        Walled::of(self.geometry.settings.bounds).into_iter().chain(self.pen)
    }

    /// The way out of the obstacles that `point` is in, in world units.
    fn exit(&self, point: Vec3) -> Option<Vec3> {
        let exit =
            self.obstacles.escape(self.geometry, Entity::PLACEHOLDER, self.geometry.locate(point));
        (exit != Vec3::ZERO).then(|| exit * self.geometry.settings.length_unit)
    }

    /// Brings a point inside the bounds and into its medium. Mirroring keeps a flock spread out,
    /// where clamping would press it flat.
    fn mirror_in(&self, mut point: Vec3) -> Vec3 {
        let (settings, medium) = (&self.geometry.settings, self.habitat.medium);
        let axes = self.geometry.axes;
        if let Some(wrap) = Wrap::of(settings.bounds, axes) {
            point = wrap.inside(point);
        }
        for Walled { min, max, .. } in self.walls() {
            point = Vec3::select(axes.cmpgt(Vec3::ZERO), mirrored(point, min, max), point);
        }
        let surface = self
            .land
            .water
            .filter(|_| medium == Medium::Water)
            .map(|own| own * settings.length_unit);
        point.with_y(match (self.floor(point), surface) {
            (Some(floor), _) if self.land.is_walking(medium) => floor,
            (Some(bed), Some(surface)) => {
                mirrored(point, Vec3::splat(bed), Vec3::splat(surface.max(bed))).y
            }
            (Some(floor), None) if point.y < floor => 2.0 * floor - point.y,
            (None, Some(surface)) if point.y > surface => 2.0 * surface - point.y,
            _ => point.y,
        })
    }

    /// Whether a point that has been mirrored in is under the ceiling, outside every obstacle and
    /// in a place that is fit to live in.
    fn allows(&self, point: Vec3) -> bool {
        let is_too_high =
            self.ground(point).is_some() && self.walls().any(|own| point.y > own.max.y);
        !is_too_high && self.exit(point).is_none() && self.is_fit(point)
    }
}

/// A point folded into a box.
fn mirrored(point: Vec3, min: Vec3, max: Vec3) -> Vec3 {
    let size = (max - min).max(Vec3::splat(f32::MIN_POSITIVE));
    let mirrored = max - (((point - min).abs() % (size * 2.0)) - size).abs();
    Vec3::select(point.cmplt(min) | point.cmpgt(max), mirrored.clamp(min, max), point)
}
