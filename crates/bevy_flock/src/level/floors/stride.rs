//! The short way through a walker's move, for one on a mesh with nothing round it but floor.

use bevy_math::Vec3;

use crate::level::{
    query::surroundings::Surroundings,
    store::{
        Level,
        solids::{Column, Hit, Solid},
    },
};

impl Surroundings<'_> {
    /// Where a short move ends, and the floor's normal there, if it meets nothing. Otherwise it is left
    /// to [`walk_move`](Self::walk_move).
    #[inline]
    pub(in crate::level) fn stride(&self, from: Vec3, path: Vec3) -> Option<(Vec3, Vec3)> {
        let (to, skin) = ((from + path).with_y(from.y), self.skin_width(from));
        let (radius, waist, step) =
            (self.habitat.collision_radius(), self.habitat.waist(), self.step_limit(from));
        let length = path.length();
        if length > radius / 2.0 || self.flatten_and_wrap(to) != to || !self.is_enclosed(to, 0.0) {
            return None;
        }
        let (top, reach) = (self.overhead(), radius + length + skin);
        let column = Column { reach, depth: top + step, max_slope: self.steepest_stride() };
        let (mut floor, mut is_free, mut others) = (None, true, Vec::new());
        let (middle, around) = (Vec3::Y * (top - step) / 2.0, reach + column.depth / 2.0);
        let margin = around + self.level.solids.longest_push;
        self.level.solids.index.near(self.geometry(), to + middle, margin, |solid, shift| {
            if !solid.stops(self.exempt()) {
                return;
            }
            match solid.open_floor(to + shift + Vec3::Y * top, column) {
                _ if solid.motion.is_some() => is_free = false,
                Some(hit) => floor = Hit::nearer(floor, hit),
                None => others.push((solid, to + shift + middle)),
            }
        });
        // Beside a wall of the floor's own mesh there is no open floor, which spares these searches.
        let is_clear =
            |&(solid, point): &(&Solid, Vec3)| solid.nearest(point, around, None).is_none();
        let Hit { distance, normal } = floor.filter(|_| is_free && others.iter().all(is_clear))?;
        let end = to.with_y(from.y + top - distance + skin * (0.75 + 0.25 / normal.y));
        let is_plain = (end.y - from.y).abs() < step.min(radius / 4.0)
            && waist * normal.y > radius
            && self.level.ground(end).is_none_or(|ground| ground + self.ground_tolerance() < end.y)
            && (self.level.waters.is_empty() || self.is_shallow(end, 0.0));
        is_plain.then_some((end, normal))
    }

    /// The steepest floors that the short way is taken among.
    #[inline]
    pub(in crate::level) fn steepest_stride(&self) -> f32 {
        self.habitat.max_slope.min(0.75)
    }

    /// The height over the feet from which no such floor touches the body.
    #[inline]
    pub(in crate::level) fn overhead(&self) -> f32 {
        self.habitat.waist() + 1.5 * self.habitat.collision_radius()
    }

    /// Whether walkers whose feet are within `spread` of a point stand on no solid that has a wall, drop or
    /// water within `reach`. `spare` is as in [`unfitness`](Self::unfitness).
    pub fn is_on_open_floor(&self, (feet, spread): (Vec3, f32), reach: f32, spare: f32) -> bool {
        let (level, step) = (self.level, self.step_limit(feet) + spread);
        let lowest = feet.y - step - self.habitat.max_slope * reach;
        if !level.leaves_no_open_ground(self.habitat)
            || level.has_basins()
            || level.waters.sea.is_some_and(|sea| sea + spare > lowest)
        {
            return false;
        }
        let mut is_open = true;
        self.solids_along((feet, Vec3::ZERO), step, |solid, feet| {
            is_open = is_open && solid.is_all_floor((feet, spread), reach, self.habitat.max_slope);
        });
        is_open
    }
}

impl Level {
    /// Makes the floor maps of the solids that are new in this step, or of `all`. Otherwise a large
    /// one would hold up whichever step a walker first comes near it in.
    pub fn map_floors(&self, all: bool) {
        // Any question makes the map.
        let map = |solid: &Solid| _ = solid.is_all_floor((Vec3::ZERO, 0.0), 0.0, f32::MAX);
        match all {
            true => self.solids.index.values().for_each(map),
            false => self
                .solids
                .last_touched
                .iter()
                .filter_map(|key| self.solids.index.get(key))
                .for_each(map),
        }
    }
}
