//! Turning a flock's [`Start`] into places where boids may be.

use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::start::{Launch, Region, Start},
    level::query::surroundings::Surroundings,
    profile::SpeciesProfile,
    random,
    random::Generator,
    space::{geometry::is_sane, settings::Space},
    spawning::oval::oval,
};

/// How many places a boid tries before it settles for one that its first step will push it out of.
const TRIES: u32 = 32;

pub(crate) struct Placing<'a> {
    start: &'a Start,
    site: Surroundings<'a>,
    /// The region's centre, in world space.
    centre: Vec3,
    /// The height of the home, if `centre` is underground. Heights are then measured from the
    /// ground instead.
    buried_at: Option<f32>,
    /// The cube root of the number of boids, or in a plane the square root.
    side: f32,
    speed: f32,
    /// The way that the flock as a whole faces.
    heading: Vec3,
    /// The places of a formed flock, in units of its spacing, along right, up and ahead.
    places: Vec<Vec3>,
}

impl<'a> Placing<'a> {
    pub fn new(
        start: &'a Start,
        site: Surroundings<'a>,
        home: Vec3,
        count: u32,
        profile: &SpeciesProfile,
        first_id: u64,
    ) -> Self {
        let (geometry, settings) = (site.geometry(), &site.geometry().settings);
        let sane = |value: f32| if is_sane(Vec3::splat(value)) { value } else { 0.0 };
        let above = start.offset + geometry.up * sane(profile.height.preferred);
        let unit = settings.length_unit;
        let home = in_metres(home, unit, |home| site.spawn_origin(home));
        let (site, centre) = (site.at(home / unit), home + above * unit);
        let on_land = |centre: Vec3| {
            let middle = site.mirror_in(centre);
            Some(site.ashore(middle)).filter(|&ashore| ashore != middle).unwrap_or(centre)
        };
        let centre = in_metres(centre, unit, on_land);
        let is_buried =
            site.flight_floor(centre / unit).is_some_and(|floor| centre.y < floor * unit);
        let is_3d = settings.space == Space::Xyz;
        let rng = &mut random::generator(settings.seed, first_id, 0, "flock");
        let heading = match start.launch {
            Launch::Together { heading } => (heading * geometry.axes).normalize_or_zero(),
            _ => random::direction(rng, geometry.horizontal(geometry.axes)),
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
            places: if is_formed { oval(count, is_3d, rng) } else { Vec::new() },
        }
    }

    /// The position and velocity, in world units, of the boid with this id and number in the flock.
    pub fn of(&self, id: u64, number: u32) -> (Vec3, Vec3) {
        let (geometry, unit) = (self.site.geometry(), self.site.geometry().settings.length_unit);
        let rng = &mut random::generator(geometry.settings.seed, id, 0, "start");
        let mut spread = self.spread(rng, number);
        let velocity = match self.start.launch {
            Launch::Scattered | Launch::Sitting => {
                random::direction(rng, geometry.horizontal(geometry.axes)) * self.speed
            }
            Launch::Together { .. } | Launch::Aligned => {
                (self.heading + random::in_ball(rng, geometry.axes) * 0.05).normalize() * self.speed
            }
            Launch::Uniform { limit } => random::in_cube(rng) * geometry.axes * limit,
        };
        let (site, axes) = (&self.site, self.site.wall_axes());
        let mirror_in = |point: Vec3| in_metres(point, unit, |point| site.mirror_in(point));
        let middle = mirror_in(self.centre);
        let is_cut_off = |point: Vec3| site.is_cut_off(middle / unit, point / unit);
        let is_good =
            |&point: &Vec3| site.can_spawn_at(middle / unit, point / unit) && !is_cut_off(point);
        let mut point = middle;
        for tried in 0..TRIES {
            point = self.centre + spread * axes * unit;
            if let Some((home, floor)) = self.buried_at.zip(site.flight_floor(point / unit)) {
                point.y += floor * unit - home;
            }
            point = mirror_in(point);
            // When a few fresh places have failed, the region is mostly solid.
            if let Some(exit) = site.exit_from_solids(point / unit).filter(|_| tried >= TRIES / 8) {
                let beyond = rng.random::<f32>() * spread.length().max(1.0);
                point = mirror_in(point + (exit + exit.normalize_or_zero() * beyond) * unit);
            }
            if is_good(&point) {
                return (point, velocity * unit);
            }
            spread = self.spread(rng, number);
            if is_cut_off(point) {
                spread *= (TRIES - tried) as f32 / TRIES as f32;
            }
            if !site.is_fit_to_start(point / unit) {
                // The shore or a steep hill may take up all of the region.
                spread += random::in_ball(rng, geometry.horizontal(geometry.axes))
                    * (tried * tried) as f32
                    / 8.0;
            }
        }
        // There may be room only near the middle, as in a small pond.
        let shares = std::iter::successors(Some(0.75), |share| Some(share * 0.75));
        let mut nearer = shares
            .take(TRIES as usize)
            .map(|share: f32| mirror_in(middle + self.spread(rng, number) * axes * unit * share));
        let last_resort = if is_cut_off(point) { middle } else { point };
        (nearer.find(is_good).unwrap_or(last_resort), velocity * unit)
    }

    /// A random offset from the region's centre, in metres.
    fn spread(&self, rng: &mut Generator, number: u32) -> Vec3 {
        let geometry = self.site.geometry();
        match self.start.region {
            Region::Packed { cell } => random::in_cube(rng) * cell * self.side / 2.0,
            Region::Cuboid { size } => random::in_cube(rng) * size / 2.0,
            Region::Sphere { radius } => random::in_ball(rng, geometry.axes) * radius,
            Region::Formed { spacing } => {
                // Each try differs a little, for a boid whose place is taken up by something.
                let place = self.places[number as usize] + random::in_cube(rng) * 0.1;
                let right = geometry.side(self.heading);
                let ahead = geometry.settings.space.top().cross(right);
                (right * place.x + geometry.up * place.y + ahead * place.z) * spacing
            }
        }
    }
}

/// Applies a function that works in metres to a point in world units. A coordinate that the
/// function leaves alone keeps its exact bits.
fn in_metres(point: Vec3, unit: f32, move_it: impl Fn(Vec3) -> Vec3) -> Vec3 {
    let moved = move_it(point / unit);
    Vec3::select(moved.cmpeq(point / unit), point, moved * unit)
}
