use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_math::Vec2;

use crate::{
    level::store::{Heights, Level, sources::add_source},
    space::{geometry::SANE, settings::Space},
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
pub struct Terrain(Arc<dyn Heights>);

impl Terrain {
    /// `height` gives Y for a point's X and Z, all in world units. Where it gives a value that is
    /// not finite, there is no ground.
    pub fn new(height: impl Fn(Vec2) -> f32 + Send + Sync + 'static) -> Self {
        Self(Arc::new(height))
    }

    /// The ground's Y at this X and Z, all in world units, if there is any ground there.
    pub fn height(&self, xz: Vec2) -> Option<f32> {
        Some(self.0.at(xz)).filter(|height| height.abs() <= SANE)
    }
}

pub(super) fn plugin(app: &mut App) {
    add_source(app, |terrain: Option<Res<Terrain>>, mut level: ResMut<Level>| {
        let terrain = terrain.filter(|_| level.geometry.settings.space != Space::Xy);
        level.heights = terrain.map(|terrain| terrain.0.clone());
    });
}
