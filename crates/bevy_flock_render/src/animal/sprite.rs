use std::ops::Range;

use bevy::prelude::*;

/// Draws the boids of a flock from a sprite sheet, for a `Camera2d`, hundreds to a mesh.
///
/// Put it on the flock, or beside a [`ForSpecies`](crate::ForSpecies). Each boid plays the clip
/// that is named for its [`AnimalAction`](crate::AnimalAction), and is sorted by its Z as a `Sprite`
/// is. A sheet with partly clear pixels is blended, and then boids share a mesh only if they have
/// the same Z. If the sheet is unusable, a warning says why and they keep their bundled shape.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock_render::AnimalSprite;
/// // Six cells across, and a row for each direction.
/// let hen = AnimalSprite::new("hen.png", 6, 4)
///     .with_clip("idle", 0..2, 3.0)
///     .with_clip("walk", 2..6, 8.0)
///     .with_directions([Dir2::NEG_Y, Dir2::NEG_X, Dir2::X, Dir2::Y]);
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[type_path = "bevy_flock_render"]
#[doc(alias("atlas", "flipbook", "animation"))]
pub struct AnimalSprite {
    pub(crate) path: String,
    /// Columns and rows.
    pub(crate) grid: UVec2,
    /// In metres.
    pub(crate) width: Option<f32>,
    pub(crate) clips: Vec<SpriteClip>,
    pub(crate) directions: Vec<Dir2>,
}

#[derive(Reflect, Clone, Debug, PartialEq)]
#[type_path = "bevy_flock_render"]
pub(crate) struct SpriteClip {
    pub name: String,
    pub first: u32,
    pub count: u32,
    /// Cells per second.
    pub rate: f32,
}

impl AnimalSprite {
    /// The image at this asset path, cut into equal cells. With no clips, they all make one loop.
    pub fn new(path: impl Into<String>, columns: u32, rows: u32) -> Self {
        let (path, grid) = (path.into(), uvec2(columns, rows));
        Self { path, grid, width: None, clips: Vec::new(), directions: Vec::new() }
    }

    /// Adds a clip of these cells, counted along the rows from the top left. It plays at `rate`
    /// cells a second. A walk or a swim does so at the cruise speed, and a run at twice that.
    pub fn with_clip(mut self, name: impl Into<String>, cells: Range<u32>, rate: f32) -> Self {
        let (first, count) = (cells.start, cells.len() as u32);
        self.clips.push(SpriteClip { name: name.into(), first, count, rate });
        self
    }

    /// Shares the cells equally among these directions, in order. A clip's cells are counted within
    /// each share. Boids then stay upright, and show the direction that is nearest to their own.
    ///
    /// Without directions a boid turns as its [`Facing`](bevy_flock::Facing) says.
    pub fn with_directions(mut self, directions: impl IntoIterator<Item = Dir2>) -> Self {
        self.directions = directions.into_iter().collect();
        self
    }

    /// Sets the width of a cell, in metres. By default a pixel is one world unit, as for a `Sprite`.
    pub fn with_width(mut self, width: f32) -> Self {
        self.width = Some(width);
        self
    }
}
