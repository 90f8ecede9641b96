use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3, Vec3Swizzles};

use crate::space::{
    geometry::{Geometry, is_sane},
    settings::Space,
};

/// The height of the game's ground.
///
/// In 3D, fliers steer clear of it, never sink below it, and measure their preferred height from
/// it. Walkers, and all boids in [`Space::Xz`], follow it and turn from its cliffs. In [`Space::Xy`] it is ignored.
///
/// ```
/// # use bevy_flock::prelude::*;
/// let hills = Terrain::new(|xz| 8.0 * (xz.x / 40.0).sin());
/// ```
#[derive(Resource)]
#[doc(alias("ground", "heightmap", "floor"))]
pub struct Terrain(Box<dyn Fn(Vec2) -> f32 + Send + Sync>);

impl Terrain {
    /// `height` gives Y for a point's X and Z, all in world units. Where it gives a value that is
    /// not finite, there is no ground.
    pub fn new(height: impl Fn(Vec2) -> f32 + Send + Sync + 'static) -> Self {
        Self(Box::new(height))
    }

    /// The ground's Y at a point, in world units.
    pub(crate) fn under(&self, point: Vec3) -> Option<f32> {
        Some(self.0(point.xz())).filter(|&height| is_sane(Vec3::splat(height)))
    }

    /// How far above the ground a flying boid is, in metres.
    fn clearance(&self, geometry: &Geometry, metres: Vec3) -> Option<f32> {
        let unit = geometry.settings.length_unit;
        let ground =
            (geometry.settings.space == Space::Xyz).then(|| self.under(metres * unit))??;
        Some(metres.y - ground / unit)
    }

    /// Whether the ground rises across a short `path`, in metres. The slight bulge of a hill between
    /// two boids that stand on it does not count.
    pub(crate) fn is_between(&self, geometry: &Geometry, from: Vec3, path: Vec3) -> bool {
        let along = (1..16).map(|share| from + path * share as f32 / 16.0);
        along
            .filter_map(|point| self.clearance(geometry, point))
            .any(|gap| gap < path.length() / -20.0)
    }
}
