//! Choosing how finely each animal is drawn.

use bevy::prelude::*;

pub(super) const MOST_DETAILS: usize = 5;

/// How far a coarser shape may stray from the finest, in pixels.
const UNSEEN: f32 = 0.5;

/// The details that a shape comes in, finest first.
#[derive(Clone, Copy)]
pub(super) struct Details {
    /// In sizes. Those that it lacks are infinite.
    pub errors: [f32; MOST_DETAILS],
    /// A sheet holds 2 to this power boids.
    pub levels: [u32; MOST_DETAILS],
}

/// A camera, as far as detail goes.
#[derive(Clone, Copy)]
pub(super) struct Eye {
    place: Vec3A,
    /// The size of a pixel in world units, at the eye and for each unit of distance.
    pixel: [f32; 2],
}

impl Eye {
    pub fn new(camera: &Camera, place: &GlobalTransform) -> Self {
        let (lens, height) = (camera.clip_from_view(), camera.physical_viewport_size());
        let pixel = height.map_or(0.0, |own| 2.0 / (own.y as f32 * lens.y_axis.y).abs());
        let is_parallel = lens.w_axis.w == 1.0;
        let pixel = if is_parallel { [pixel * place.scale().y.abs(), 0.0] } else { [0.0, pixel] };
        Self { place: place.translation_vec3a(), pixel }
    }
}

impl Details {
    pub fn are_several(&self) -> bool {
        self.errors[1].is_finite()
    }

    /// The coarsest that no eye can tell from the finest, for an animal of this size in world units.
    #[inline]
    pub fn choose(&self, eyes: &[Eye], centre: Vec3A, size: f32) -> usize {
        let pixel = |eye: &Eye| eye.pixel[0] + eye.pixel[1] * (eye.place.distance(centre) - size);
        let allowed = eyes.iter().map(pixel).reduce(f32::min).unwrap_or(0.0) * UNSEEN;
        self.errors[1..].iter().filter(|&&error| error * size < allowed).count()
    }
}
