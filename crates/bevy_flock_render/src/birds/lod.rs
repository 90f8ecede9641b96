//! Choosing each animal's level of detail (LOD).

use bevy::prelude::*;

pub(super) const MAX_LODS: usize = 5;

/// How far a coarser shape may stray from the finest, in pixels.
const MAX_PIXEL_ERROR: f32 = 0.5;

/// The LODs that a model comes in, finest first.
#[derive(Clone, Copy)]
pub(super) struct LodLevels {
    /// How far each LOD strays from the finest, in model sizes. It is infinite for a LOD that the
    /// model lacks.
    pub errors: [f32; MAX_LODS],
    /// At each LOD, a batch holds 2 to this power boids.
    pub capacity_log2: [u32; MAX_LODS],
}

/// What the choice of a LOD needs to know of a camera.
#[derive(Clone, Copy)]
pub(super) struct LodCamera {
    position: Vec3A,
    /// The size of a pixel in world units at the camera, and how much it grows with each unit of
    /// distance.
    pixel: [f32; 2],
}

impl LodCamera {
    pub fn new(camera: &Camera, transform: &GlobalTransform) -> Self {
        let (projection, viewport) = (camera.clip_from_view(), camera.physical_viewport_size());
        let pixel = viewport.map_or(0.0, |size| 2.0 / (size.y as f32 * projection.y_axis.y).abs());
        let is_orthographic = projection.w_axis.w == 1.0;
        let pixel =
            if is_orthographic { [pixel * transform.scale().y.abs(), 0.0] } else { [0.0, pixel] };
        Self { position: transform.translation_vec3a(), pixel }
    }
}

impl LodLevels {
    pub fn has_several(&self) -> bool {
        self.errors[1].is_finite()
    }

    /// The coarsest LOD that no camera can tell from the finest, for an animal of this size in
    /// world units.
    #[inline]
    pub fn choose(&self, cameras: &[LodCamera], centre: Vec3A, size: f32) -> usize {
        let pixel = |camera: &LodCamera| {
            camera.pixel[0] + camera.pixel[1] * (camera.position.distance(centre) - size)
        };
        let allowed = cameras.iter().map(pixel).reduce(f32::min).unwrap_or(0.0) * MAX_PIXEL_ERROR;
        self.errors[1..].iter().filter(|&&error| error * size < allowed).count()
    }
}
