//! Where wild flocks live. The map is cut into square cells, and each has at most one home: the first of
//! a few random points that suits the species. Lengths are in metres.

use std::f32::consts::{FRAC_1_SQRT_2, PI};

use bevy_ecs::entity::Entity;
use bevy_math::{IVec2, Vec2, Vec3, Vec3Swizzles};
use bevy_platform::collections::HashSet;
use rand::RngExt;

use crate::{
    boids::{
        boid::Boid,
        flock::Flock,
        start::{Launch, Region, Start},
    },
    features::wildlife::Wildlife,
    level::{nav::cells::swizzle, store::Level},
    profile::{SpeciesProfile, rules::habitat::Medium},
    random,
};

/// The most points that are tried in a cell.
const MAX_TRIES: u32 = 16;

/// Floors are looked for from this far above the ground, or above zero where there is none.
const CEILING: f32 = 1000.0;

/// The cells of one [`Wildlife`].
pub(super) struct Territory<'a> {
    wildlife: &'a Wildlife,
    key: u64,
    profile: &'a SpeciesProfile,
    level: &'a Level,
    radius: f32,
    cell_size: f32,
}

impl<'a> Territory<'a> {
    pub fn new(
        wildlife: &'a Wildlife,
        key: u64,
        profile: &'a SpeciesProfile,
        level: &'a Level,
    ) -> Self {
        let radius = wildlife.radius / level.geometry.settings.length_unit;
        let cell_size = radius * (PI / wildlife.flocks.max(1) as f32).sqrt();
        Self { wildlife, key, profile, level, radius, cell_size }
    }

    /// The cell, the home and the flock for each home that is within the radius of the `foci`, but not of the
    /// points that are `covered` already. Cells that are `taken` have their flocks.
    pub fn new_flocks(
        &self,
        foci: &[Vec3],
        covered: &[Vec3],
        taken: &HashSet<IVec2>,
    ) -> Vec<(IVec2, Vec3, Flock)> {
        let [foci, covered] = &[foci, covered].map(|points| {
            let mut copies = points.to_vec();
            for &point in points {
                self.level.geometry.images(point, self.radius, |copy| copies.push(copy));
            }
            copies
        });
        let on_map = |point: Vec3| swizzle(self.level.geometry.settings.space, point).xz();
        let is_within = |points: &[Vec3], place: Vec2, radius: f32| {
            points.iter().any(|&point| on_map(point).distance(place) <= radius)
        };
        let mut cells = Vec::new();
        for focus in foci.iter().filter(|_| self.wildlife.flocks > 0) {
            let [min, max] = [-self.radius, self.radius]
                .map(|reach| ((on_map(*focus) + reach) / self.cell_size).floor().as_ivec2());
            cells.extend((min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| [x, y])));
        }
        cells.sort_unstable();
        cells.dedup();
        let half_diagonal = self.cell_size * FRAC_1_SQRT_2;
        let is_new = |&cell: &IVec2| {
            let middle = (cell.as_vec2() + 0.5) * self.cell_size;
            !taken.contains(&cell)
                && is_within(foci, middle, self.radius + half_diagonal)
                && !is_within(covered, middle, self.radius - half_diagonal)
        };
        let flocks = cells
            .into_iter()
            .map(IVec2::from)
            .filter(is_new)
            .filter_map(|cell| self.flock_in(cell));
        let has_come_near = |&(_, home, _): &(IVec2, Vec3, Flock)| {
            is_within(foci, on_map(home), self.radius)
                && !is_within(covered, on_map(home), self.radius)
        };
        flocks.filter(has_come_near).collect()
    }

    fn flock_in(&self, cell: IVec2) -> Option<(IVec2, Vec3, Flock)> {
        let rng = &mut random::generator(self.key, cell.x as u64, cell.y as u64, "wildlife");
        let ([least, most], first_id) = (self.wildlife.flock_size, Boid::reserved_id(rng.random()));
        let count = rng.random_range(least..=most);
        let home = (0..MAX_TRIES).find_map(|_| {
            let place = (cell.as_vec2() + Vec2::new(rng.random(), rng.random())) * self.cell_size;
            self.home_at(swizzle(self.level.geometry.settings.space, place.extend(0.0).xzy()))
        })?;
        let region = Region::Packed { cell: Vec3::splat(3.0 * self.profile.appearance.span) };
        let launch = if self.profile.forages() { Launch::Sitting } else { Launch::Aligned };
        let start = Start::default().with_region(region).with_launch(launch);
        let flock = Flock::new(self.wildlife.species.clone(), count).with_start(start);
        Some((cell, home, Flock { first_id: Some(first_id), ..flock }))
    }

    /// The home at a point on the map, if the species can live there.
    fn home_at(&self, point: Vec3) -> Option<Vec3> {
        let (geometry, profile) = (&self.level.geometry, self.profile);
        let above =
            point + geometry.up * (self.level.ground(point).unwrap_or(0.0).max(0.0) + CEILING);
        let (on_foot, medium) =
            (profile.foraging.on_foot(&profile.habitat), profile.habitat.medium);
        let walker = self.level.around(Entity::PLACEHOLDER, &on_foot, None, above);
        if geometry.wrapped(point) != point || walker.within_walls(point) != point {
            return None;
        }
        let is_bare = !self.level.has_land() && !self.level.has_solids();
        let top = walker.footing_under(if is_bare { point } else { above }, None);
        // Where there is nothing to stand on, a home is at a height of zero.
        let top = top.filter(|top| is_bare || geometry.up == Vec3::ZERO || top.point.y < above.y);
        let around = |point| self.level.around(Entity::PLACEHOLDER, &profile.habitat, None, point);
        match medium {
            Medium::Air if !profile.forages() => Some(top.map_or(point, |top| top.point)),
            Medium::Air => {
                let wants_water = profile.foraging.water_share >= 0.5 && self.level.has_land();
                top.filter(|top| top.is_afloat == wants_water).map(|top| top.point)
            }
            Medium::Water if !self.level.has_land() => Some(point),
            Medium::Water => {
                let surface = top.filter(|top| top.is_afloat)?.point;
                around(surface).is_fit_to_start(surface).then_some(surface)
            }
            Medium::Ground => {
                let floor = top.filter(|top| !top.is_afloat)?.point;
                around(floor).can_spawn_at(floor, floor).then_some(floor)
            }
        }
    }
}
