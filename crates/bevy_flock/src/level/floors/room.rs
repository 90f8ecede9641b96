//! Whether a walker has room to go somewhere.

use bevy_math::Vec3;

use crate::level::query::surroundings::Surroundings;

/// The distance between the points of a long walk that are tested, in radii of the walker's body.
const SAMPLE_SPACING: f32 = 2.5;

/// The most points that are tested.
const MAX_SAMPLES: f32 = 32.0;

impl Surroundings<'_> {
    /// Whether the walker could go straight along a level `path`, and meet no solid, cliff or water.
    pub fn can_walk(&self, from: Vec3, path: Vec3) -> bool {
        let spacing = SAMPLE_SPACING * self.habitat.collision_radius();
        let count = (path.length() / spacing).ceil().min(MAX_SAMPLES);
        let mut on_the_way = (1..count as u32).map(|index| from + path * (index as f32 / count));
        self.can_step(from, path)
            && on_the_way.all(|point| self.unfitness_ahead(from, point, 0.0) == 0.0)
    }

    /// The same for a short `path`: the land is tested only at its end.
    fn can_step(&self, from: Vec3, path: Vec3) -> bool {
        // A ramp or a stair blocks a level path, so a rising path is tried too.
        let is_clear =
            || self.is_clear(from, path) || self.is_clear(from, path + self.waist_offset());
        self.is_enclosed(from + path, 0.0)
            && is_clear()
            && self.unfitness_ahead(from, from + path, 0.0) == 0.0
    }

    /// Whether the walker may stay where it is. Outside its walls or in an unfit place, it has to
    /// keep looking for a way out.
    pub fn may_stay(&self, at: Vec3) -> bool {
        self.is_enclosed(at, 1e-3) && self.unfitness_ahead(at, at, 0.0) == 0.0
    }

    /// Whether a walker that stands on solids is unable to go `reach` metres in any direction.
    pub fn is_hemmed_in(&self, from: Vec3, reach: f32) -> bool {
        let directions =
            [[1.0, 0.0], [0.0, 1.0], [0.7, 0.7], [0.7, -0.7]].map(|[x, z]| Vec3::new(x, 0.0, z));
        let mut paths =
            directions.into_iter().flat_map(|direction| [direction * reach, -direction * reach]);
        self.has_feet() && !paths.any(|path| self.can_step(from, path)) && self.may_stay(from)
    }
}
