//! Finding places for a boid to start from, and to sit on.

use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::{
    level::{
        floors::footing::FloorHit,
        query::{
            contact::{ALL, HOLLOW},
            enclosure::mirrored,
            surroundings::{SLOPE_SPAN, Surroundings},
        },
        store::solids::Ray,
    },
    profile::rules::habitat::Medium,
    space::geometry::SANE,
};

/// How far above a perch a bird's feet go, to be just clear of a solid that the perch lies on.
const FOOT_CLEARANCE: f32 = 0.015;

/// A perch that is deeper than this in the ground or a solid is not used.
const MAX_SINK_DEPTH: f32 = 0.5;

/// A landing bird approaches a point this far above its perch.
const APPROACH_HEIGHT: f32 = 0.3;

/// The ground under a patch of perches may fall away by this much for each metre of the patch's
/// radius.
const MAX_PATCH_SLOPE: f32 = 0.2;

/// A herd whose home is under water looks for land up to this far above that, in metres.
const HIGHEST_BANK: f32 = 1000.0;

/// How far over the water a walker spawns, and how much more depth than it needs a swimmer has, in metres.
const SPAWN_MARGIN: f32 = 0.1;

impl Surroundings<'_> {
    /// The point that a flock with this `home` takes its height from: for swimmers, the surface of
    /// the water there. A pond counts even if the home is in the ground under it.
    pub fn spawn_origin(&self, home: Vec3) -> Vec3 {
        let surface = |height: f32| {
            let mut around = self.at(home.with_y(height));
            around.has_water = true;
            let top = home.with_y(around.water(home)?.surface);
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
    pub fn flight_floor(&self, point: Vec3) -> Option<f32> {
        let is_flier = self.habitat.medium == Medium::Air && self.geometry().up != Vec3::ZERO;
        self.at(point).floor(point).filter(|_| is_flier)
    }

    /// Brings a point inside the walls and into its medium. Mirroring keeps a flock spread out, where
    /// clamping would press it flat.
    pub fn mirror_in(&self, mut point: Vec3) -> Vec3 {
        let geometry = self.geometry();
        point = geometry.wrapped(point);
        for walls in self.level.edges.iter().chain(self.pen) {
            point = walls.mirror_in(point, geometry.axes);
        }
        if self.has_feet() {
            return self.place_on_floor(point);
        }
        let is_swimmer = self.habitat.medium == Medium::Water;
        let around = if is_swimmer { *self } else { self.at(point) };
        let surface = Some(around.ceiling(point)).filter(|height| is_swimmer && height.is_finite());
        let point = point.with_y(match (around.floor(point), surface) {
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

    /// The vector that leads out of the solids that a boid at this point would be in, if any.
    pub fn exit_from_solids(&self, point: Vec3) -> Option<Vec3> {
        self.body_penetration(point, 0.0)
    }

    /// Whether a boid may spawn at a point from [`mirror_in`](Self::mirror_in), in a flock with
    /// this `middle`.
    pub fn can_spawn_at(&self, middle: Vec3, point: Vec3) -> bool {
        self.can_be_put_at(middle, point, SPAWN_MARGIN)
    }

    /// The same, for a place that is at least `margin` metres over the water, or for a swimmer that much deeper than it needs.
    pub(in crate::level) fn can_be_put_at(&self, middle: Vec3, point: Vec3, margin: f32) -> bool {
        if self.has_feet() {
            let is_fit = match self.floor_within_step(point) {
                Some(FloorHit { solid_normal: Some(_), .. }) => {
                    self.is_shallow(point, self.habitat.wade_depth) && self.has_room_to_stand(point)
                }
                Some(_) => self.is_fit_by(point, margin),
                None => self.drop_to_floor(middle).is_none() && self.is_fit_by(point, margin),
            };
            let is_beside = !self.is_another_storey(middle, point - middle);
            return is_fit
                && is_beside
                && self.is_enclosed(point, 1e-4)
                && self.exit_from_solids(point).is_none();
        }
        (self.habitat.medium != Medium::Water || self.ceiling(point) == self.ceiling(middle))
            && self.is_enclosed(point, 1e-4)
            && self.exit_from_solids(point).is_none()
            && self.step_up(point).is_some()
            && self.is_fit_by(point, margin)
    }

    /// Whether the land at a point suits a boid that spawns, which a walker does only on dry ground.
    pub fn is_fit_to_start(&self, point: Vec3) -> bool {
        self.is_fit_by(point, SPAWN_MARGIN)
    }

    fn is_fit_by(&self, point: Vec3, margin: f32) -> bool {
        let wade_depth =
            if self.habitat.medium == Medium::Ground { self.habitat.wade_depth } else { 0.0 };
        self.unfitness(point, margin + wade_depth) == 0.0
    }

    /// Where a herd starts whose home is at a `point` from [`mirror_in`](Self::mirror_in). If that is
    /// under water, it is about the nearest dry place.
    pub fn ashore(&self, point: Vec3) -> Vec3 {
        if !self.is_walker_in_3d() || self.is_floating(point) {
            return point;
        }
        let surface = self.surface_over(point).filter(|&surface| surface > point.y);
        let Some(surface) = surface else { return point };
        // A spiral out to 3 km. Its turn is the golden angle, so that it passes evenly in all directions.
        let outwards = |offset: &Vec2| Some(offset.rotate(Vec2::new(-0.737_369, 0.675_490)) * 1.01);
        let spiral = |height: f32, count: usize| {
            let offsets = std::iter::successors(Some(Vec2::X), outwards).take(count);
            offsets.map(move |offset| self.mirror_in(point + offset.extend(height).xzy()))
        };
        // The first 30 m are searched from just over the water, so as to stay under any roof.
        let low = surface - point.y + self.habitat.step_height;
        let mut places = spiral(low, 340).chain(spiral(HIGHEST_BANK, 800));
        places
            .find(|&place| !self.is_floating(place) && self.can_spawn_at(place, place))
            .unwrap_or(point)
    }

    /// Whether a hollow mesh lies between two points. A closed mesh has no inside to test a point
    /// against, but a flock is surely not meant to start on both sides of one.
    pub fn is_cut_off(&self, from: Vec3, to: Vec3) -> bool {
        let geometry = self.geometry();
        let Some(ray) = Ray::along(
            self.flatten_and_wrap(from + self.waist_offset()),
            (to - from) * geometry.axes,
            self.skin_width(from) / 2.0,
        ) else {
            return false;
        };
        let is_ground = |point, normal| self.is_walker_in_3d() && self.is_ground(point, normal);
        // A herd should not be split by a fence, a river or a cliff either.
        let is_herd = self.habitat.has_feet() && self.exit_from_solids(from).is_none();
        let filter = if is_herd { ALL } else { HOLLOW };
        let is_land_barred = || {
            let count = (from.distance(to) / SLOPE_SPAN * 2.0).min(256.0) as u32;
            let is_unfit = |point: Vec3| self.unfitness(point, 0.0) > 0.0;
            (self.geometry().up == Vec3::ZERO || self.is_on_the_ground(from))
                && !is_unfit(from)
                && (1..count).any(|index| is_unfit(from.lerp(to, index as f32 / count as f32)))
        };
        self.level.solids.cast(geometry, self.exempt(), ray, filter, Some(&is_ground)).is_some()
            || is_herd && self.level.has_land() && is_land_barred()
    }

    /// Whether the last short stretch of a landing, `way`, is clear of solids.
    pub fn can_alight(&self, from: Vec3, way: Vec3) -> bool {
        self.first_hit((from, way), FOOT_CLEARANCE / 8.0, ALL).is_none()
    }

    /// How far below a patch of perches with this `radius` a floor may be, for birds to sit on the
    /// floor instead. The first point of the `outline` is the patch's centre.
    pub fn drop_under_patch(&self, outline: [Vec3; 9], radius: f32) -> f32 {
        let farthest = radius * MAX_PATCH_SLOPE;
        if farthest <= MAX_SINK_DEPTH || self.geometry().up == Vec3::ZERO {
            return farthest;
        }
        let clearance = |point: Vec3| {
            let (from, reach) = (point + Vec3::Y * FOOT_CLEARANCE, 2.0 * farthest);
            let ray = Ray { from, direction: Vec3::NEG_Y, reach, clearance: FOOT_CLEARANCE / 4.0 };
            let solid = self.level.solids.cast(self.geometry(), self.exempt(), ray, ALL, None);
            let over_ground = self.level.ground(point).map_or(reach, |ground| point.y - ground);
            over_ground.min(solid.map_or(reach, |hit| hit.distance))
        };
        let mean = || outline.into_iter().map(clearance).sum::<f32>() / outline.len() as f32;
        let lies_on_floor = clearance(outline[0]) <= MAX_SINK_DEPTH || mean() <= MAX_SINK_DEPTH;
        if lies_on_floor { farthest } else { MAX_SINK_DEPTH }
    }

    /// Where a bird that comes `from` a point puts its feet to perch at `place`, or `None` if it
    /// cannot get there. The result is `place` itself, or else the top of the solid that `place` is
    /// sunk in, or in a plane that solid's nearest side.
    ///
    /// With a `drop`, the place snaps to the floor: up to the ground above it, or down to a surface
    /// at most that far below.
    pub fn seat(&self, from: Vec3, mut place: Vec3, drop: Option<f32>) -> Option<Vec3> {
        let geometry = self.geometry();
        let is_3d = geometry.up != Vec3::ZERO;
        let surface_along = |place: Vec3, direction: Vec3, reach: f32| {
            let ray = Ray {
                from: place + direction * reach,
                direction: -direction,
                reach,
                clearance: FOOT_CLEARANCE / 4.0,
            };
            let hit = self.level.solids.cast(geometry, self.exempt(), ray, ALL, None)?;
            Some(place + direction * (reach - hit.distance + FOOT_CLEARANCE * 0.75))
        };
        if is_3d {
            let ground = self.level.ground(place).unwrap_or(f32::MIN);
            if drop.is_none() && ground - place.y > MAX_SINK_DEPTH {
                return None;
            }
            let (top, lowest) =
                (place.y.max(ground) + FOOT_CLEARANCE, place.y - drop.unwrap_or(0.0));
            let floor =
                surface_along(place.with_y(lowest.max(ground)), Vec3::Y, top - lowest.max(ground));
            let floor = floor.filter(|_| drop.is_some()).map(|feet| feet.y.min(top));
            place.y = floor.or((ground > lowest).then_some(ground + FOOT_CLEARANCE)).unwrap_or(top);
        }
        let directions = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let directions = directions.filter(|&direction| {
            if is_3d { direction == Vec3::Y } else { direction * geometry.axes == direction }
        });
        let mut seats: Vec<_> = directions
            .filter_map(|direction| surface_along(place, direction, MAX_SINK_DEPTH))
            .collect();
        seats.sort_by_cached_key(|seat| seat.distance(place).to_bits());
        std::iter::once(place).chain(seats).find(|&feet| {
            let over = feet + geometry.up * APPROACH_HEIGHT;
            let last = if is_3d { over } else { from };
            self.is_free(feet)
                && self.can_fly(from, geometry.offset(from, over))
                && self
                    .first_hit((last, geometry.offset(last, feet)), FOOT_CLEARANCE / 4.0, ALL)
                    .is_none()
        })
    }
}
