//! Where a bird can come down, and how it then moves over floors and water. The surroundings are
//! those of the bird as a walker, which floats in water that it cannot wade.

use bevy_math::Vec3;

use crate::level::{
    floors::footing::STEP_HEIGHT_FACTOR,
    query::{contact::ALL, surroundings::Surroundings, travel::Move},
};

/// Where a bird stands or floats.
#[derive(Clone, Copy)]
pub(crate) struct Footing {
    pub point: Vec3,
    pub is_afloat: bool,
}

impl Surroundings<'_> {
    /// The place for a bird on the first floor or water under a point. A floor has to be on the storey of
    /// the place `beside`, if there is one.
    pub fn footing_under(&self, point: Vec3, beside: Option<Footing>) -> Option<Footing> {
        let floor = self.mirror_in(point);
        if let Some(surface) = self.open_water(floor.with_y(floor.y.max(point.y))) {
            let point = floor.with_y(surface);
            let is_free = self.exit_from_solids(point).is_none();
            return is_free.then_some(Footing { point, is_afloat: true });
        }
        let middle = beside.filter(|beside| !beside.is_afloat).map_or(floor, |beside| beside.point);
        // Only a flock that has no floor at all stands on nothing.
        let is_void = self.has_feet()
            && self.is_floating(floor)
            && beside.is_some_and(|beside| beside.is_afloat);
        (!is_void && self.can_be_put_at(middle, floor, 0.0))
            .then_some(Footing { point: floor, is_afloat: false })
    }

    /// The surface of the water at a point, if that is too deep to wade and no floor lies over it.
    fn open_water(&self, point: Vec3) -> Option<f32> {
        let surface = self.surface_over(point)?;
        let floor = match self.has_feet() {
            true => self.drop_to_floor(point.with_y(point.y.max(surface))).map(|floor| floor.y),
            false => self.level.ground(point),
        };
        floor.is_none_or(|floor| surface - floor > self.habitat.wade_depth).then_some(surface)
    }

    /// Takes a bird along a level `path`, as far as it gets. A floor that turns also turns its
    /// `heading`. It is `None` if the bird has lost its floor, or is flooded.
    ///
    /// A bird that can float has `air`, its surroundings as a flier.
    pub fn tread(
        &self,
        from: Footing,
        (path, heading): (Vec3, &mut Vec3),
        air: Option<&Surroundings>,
    ) -> Option<Footing> {
        let (start, step) = (from.point, self.habitat.step_height);
        if let Some(air) = air {
            let water = |point| {
                self.open_water(point)
                    .filter(|&surface| from.is_afloat || surface >= start.y - step)
            };
            let here = water(start);
            if let Some(surface) = here.or_else(|| water(start + path)) {
                let risen = here.map(|_| Footing { point: start.with_y(surface), is_afloat: true });
                let from = risen.unwrap_or(from);
                return Some(self.paddle(from.point, surface, path, air).unwrap_or(from));
            }
        }
        let mut movement = Move::new(start, 1.0);
        (movement.path, movement.velocity) = (path, *heading);
        self.travel(&mut movement);
        let point = movement.end(start, 1.0);
        if self.has_feet() {
            *heading = movement.velocity.with_y(0.0).normalize_or(*heading);
        }
        let longest_drop = 2.0 * step + path.length() + self.level.solids.longest_push;
        let has_dropped = self.has_feet() && start.y - point.y > longest_drop;
        let is_dry = air.is_some() || self.is_shallow(point, -self.habitat.wade_depth);
        (is_dry && !has_dropped).then_some(Footing { point, is_afloat: false })
    }

    /// Where a move on, into or out of water ends, unless it is blocked.
    fn paddle(&self, from: Vec3, surface: f32, path: Vec3, air: &Surroundings) -> Option<Footing> {
        let step = self.habitat.step_height * STEP_HEIGHT_FACTOR;
        // The body moves as a flier's does, above any bank that it could step onto.
        let body = from.with_y(from.y.max(surface)) + self.geometry().up * step;
        let wall = air.first_hit((body, path), self.habitat.body_radius, ALL);
        let into_wall = wall.map_or(Vec3::ZERO, |hit| hit.normal * path.dot(hit.normal).min(0.0));
        let mut movement = Move::new(body, 1.0);
        movement.path = self.geometry().horizontal(path - into_wall);
        air.travel(&mut movement);
        let end = movement.end(body, 1.0).with_y(surface);

        let water = self.open_water(end).filter(|there| (there - surface).abs() <= step);
        let floor = || match self.has_feet() {
            true => self.floor_within_step(end).map(|floor| floor.height),
            false => self.level.ground(end).filter(|ground| (ground - surface).abs() <= step),
        };
        let point = end.with_y(water.or_else(floor)?);
        (water.is_some() || self.exit_from_solids(point).is_none())
            .then_some(Footing { point, is_afloat: water.is_some() })
    }
}
