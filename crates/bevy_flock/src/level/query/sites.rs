//! Finding places for a boid to start from, and to sit on.

use bevy_math::Vec3;

use crate::{
    level::{
        floors::footing::Footing,
        query::{
            contact::{ALL, HOLLOW},
            enclosure::mirrored,
            surroundings::Surroundings,
        },
        store::solids::{Ray, skin},
    },
    profile::rules::habitat::Medium,
    space::geometry::SANE,
};

/// How far above a place the feet go: just clear of a solid that it lies on.
const FEET: f32 = 0.015;

/// A place that is deeper than this in the ground or a solid is not used.
const DEEPEST: f32 = 0.5;

/// A bird comes in to a point this far above its place.
const HEADROOM: f32 = 0.3;

/// The ground under a patch may fall away by this much for each metre of the patch's radius.
const STEEPEST_FALL: f32 = 0.2;

impl Surroundings<'_> {
    /// The point that a flock with this `home` takes its height from: for swimmers, the surface of
    /// the water there. A pond counts even if the home is in the ground under it.
    pub fn start_level(&self, home: Vec3) -> Vec3 {
        let surface = |height: f32| {
            let mut own = self.at(home.with_y(height));
            own.has_water = true;
            let top = home.with_y(own.water(home)?.surface);
            Some((top, self.at(top).unfitness(top, 0.0) == 0.0))
        };
        if self.habitat.medium != Medium::Water || self.geometry().up == Vec3::ZERO {
            return home;
        }
        match [home.y, SANE].map(surface) {
            [Some((top, true)), _] | [_, Some((top, true))] | [Some((top, _)), _] => top,
            _ => home,
        }
    }

    /// The floor under a flier.
    pub fn floor_of_flight(&self, point: Vec3) -> Option<f32> {
        let is_flier = self.habitat.medium == Medium::Air && self.geometry().up != Vec3::ZERO;
        self.at(point).floor(point).filter(|_| is_flier)
    }

    /// Brings a point inside the walls and into its medium. Mirroring keeps a flock spread out, where
    /// clamping would press it flat.
    pub fn mirror_in(&self, mut point: Vec3) -> Vec3 {
        let geometry = self.geometry();
        point = geometry.wrap.map_or(point, |wrap| wrap.inside(point));
        for walls in self.level.edges.iter().chain(self.pen) {
            point = walls.mirror_in(point, geometry.axes);
        }
        if self.has_feet() {
            return self.set_down(point);
        }
        let is_swimmer = self.habitat.medium == Medium::Water;
        let own = if is_swimmer { *self } else { self.at(point) };
        let surface = Some(own.ceiling(point)).filter(|own| is_swimmer && own.is_finite());
        let point = point.with_y(match (own.floor(point), surface) {
            (Some(floor), _) if self.is_walking() => floor,
            (Some(bed), Some(surface)) => {
                mirrored(point, Vec3::splat(bed), Vec3::splat(surface.max(bed))).y
            }
            (Some(floor), None) if point.y < floor => 2.0 * floor - point.y,
            (None, Some(surface)) if point.y > surface => 2.0 * surface - point.y,
            _ => point.y,
        });
        self.step_up(point).unwrap_or(point)
    }

    /// The way out of the solids that a point is in.
    pub fn exit(&self, point: Vec3) -> Option<Vec3> {
        self.depth_of_body(point, 0.0)
    }

    /// Whether a point that has been mirrored in is one to start from, for a flock with this `middle`.
    pub fn allows(&self, middle: Vec3, point: Vec3) -> bool {
        if self.has_feet() {
            let is_fit = match self.footing(point) {
                Some(Footing { solid: Some(_), .. }) => self.is_dry(point) && self.is_roomy(point),
                Some(_) => self.unfitness(point, 0.1) == 0.0,
                None => self.dropped(middle).is_none() && self.unfitness(point, 0.1) == 0.0,
            };
            let is_beside = !self.is_another_storey(middle, point - middle);
            return is_fit
                && is_beside
                && self.is_enclosed(point, 1e-4)
                && self.exit(point).is_none();
        }
        (self.habitat.medium != Medium::Water || self.ceiling(point) == self.ceiling(middle))
            && self.is_enclosed(point, 1e-4)
            && self.exit(point).is_none()
            && self.step_up(point).is_some()
            && self.unfitness(point, 0.1) == 0.0
    }

    /// Whether a sheet lies between two points. A closed one has no inside to tell, but a flock is
    /// surely not split by one.
    pub fn is_screened(&self, from: Vec3, to: Vec3) -> bool {
        let geometry = self.geometry();
        let Some(ray) = Ray::along(
            self.flat(from + self.to_waist()),
            (to - from) * geometry.axes,
            skin(from) / 2.0,
        ) else {
            return false;
        };
        let is_ground = |point, normal| self.is_afoot() && self.is_ground(point, normal);
        // Nor is a herd split by a fence.
        let counts = if self.has_feet() && self.exit(from).is_none() { ALL } else { HOLLOW };
        self.level.solids.cast(geometry, [self.boid; 2], ray, counts, Some(&is_ground)).is_some()
    }

    /// Whether the last short `way` to a seat is open.
    pub fn can_alight(&self, from: Vec3, way: Vec3) -> bool {
        self.first_hit((from, way), FEET / 8.0, ALL).is_none()
    }

    /// How far under a patch with this `radius` a floor may be, for birds to sit on that instead.
    /// The first point of the `outline` is its middle.
    pub fn drop_under_patch(&self, outline: [Vec3; 9], radius: f32) -> f32 {
        let farthest = radius * STEEPEST_FALL;
        if farthest <= DEEPEST || self.geometry().up == Vec3::ZERO {
            return farthest;
        }
        let clearance = |point: Vec3| {
            let (from, reach) = (point + Vec3::Y * FEET, 2.0 * farthest);
            let ray = Ray { from, direction: Vec3::NEG_Y, reach, clearance: FEET / 4.0 };
            let solid = self.level.solids.cast(self.geometry(), [self.boid; 2], ray, ALL, None);
            let over_ground = self.level.ground(point).map_or(reach, |ground| point.y - ground);
            over_ground.min(solid.map_or(reach, |hit| hit.distance))
        };
        let mean = || outline.into_iter().map(clearance).sum::<f32>() / outline.len() as f32;
        let lies_on_floor = clearance(outline[0]) <= DEEPEST || mean() <= DEEPEST;
        if lies_on_floor { farthest } else { DEEPEST }
    }

    /// Where the feet of a bird that comes `from` a point go, if it can get to this `place`. That is
    /// the place itself, or else the top of what it is sunk in, or in a plane the nearest side.
    ///
    /// With a `drop`, the place lies on the floor: on the ground above it, or on what is up to that far below.
    pub fn seat(&self, from: Vec3, mut place: Vec3, drop: Option<f32>) -> Option<Vec3> {
        let geometry = self.geometry();
        let is_3d = geometry.up != Vec3::ZERO;
        let towards = |place: Vec3, way: Vec3, reach: f32| {
            let ray =
                Ray { from: place + way * reach, direction: -way, reach, clearance: FEET / 4.0 };
            let hit = self.level.solids.cast(geometry, [self.boid; 2], ray, ALL, None)?;
            Some(place + way * (reach - hit.distance + FEET * 0.75))
        };
        if is_3d {
            let ground = self.level.ground(place).unwrap_or(f32::MIN);
            if drop.is_none() && ground - place.y > DEEPEST {
                return None;
            }
            let (top, lowest) = (place.y.max(ground) + FEET, place.y - drop.unwrap_or(0.0));
            let floor =
                towards(place.with_y(lowest.max(ground)), Vec3::Y, top - lowest.max(ground));
            let floor = floor.filter(|_| drop.is_some()).map(|own| own.y.min(top));
            place.y = floor.or((ground > lowest).then_some(ground + FEET)).unwrap_or(top);
        }
        let ways = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let ways =
            ways.filter(|&way| if is_3d { way == Vec3::Y } else { way * geometry.axes == way });
        let mut seats: Vec<_> = ways.filter_map(|way| towards(place, way, DEEPEST)).collect();
        seats.sort_by_key(|seat| seat.distance(place).to_bits());
        std::iter::once(place).chain(seats).find(|&feet| {
            let over = feet + geometry.up * HEADROOM;
            let last = if is_3d { over } else { from };
            self.is_free(feet)
                && self.can_fly(from, geometry.offset(from, over))
                && self.first_hit((last, geometry.offset(last, feet)), FEET / 4.0, ALL).is_none()
        })
    }
}
