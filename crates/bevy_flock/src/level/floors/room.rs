//! Whether a walker has room to go somewhere.

use bevy_math::Vec3;

use crate::level::query::surroundings::Surroundings;

impl Surroundings<'_> {
    /// Whether it could walk straight along a level `path`, and would be in a fit place at the end.
    pub fn can_walk(&self, from: Vec3, path: Vec3) -> bool {
        // A ramp or a stair may rise in front of it.
        let is_clear =
            || self.is_clear(from, path) || self.is_clear(from, path + self.waist_offset());
        self.is_enclosed(from + path, 0.0)
            && is_clear()
            && self.unfitness_ahead(from, from + path, 0.0) == 0.0
    }

    /// Whether it may stay where it is. One that is outside its walls, or in an unfit place, has to go
    /// on looking for a way out.
    pub fn may_stay(&self, at: Vec3) -> bool {
        self.is_enclosed(at, 1e-3) && self.unfitness_ahead(at, at, 0.0) == 0.0
    }

    /// Whether it stands on solids, and could not go so many metres in any direction.
    pub fn is_hemmed_in(&self, from: Vec3, reach: f32) -> bool {
        let ways =
            [[1.0, 0.0], [0.0, 1.0], [0.7, 0.7], [0.7, -0.7]].map(|[x, z]| Vec3::new(x, 0.0, z));
        let mut paths = ways.into_iter().flat_map(|way| [way * reach, -way * reach]);
        self.has_feet() && !paths.any(|path| self.can_walk(from, path)) && self.may_stay(from)
    }
}
