//! The places of a formed flock: at random in a flat oval, but never close together.

use std::f32::consts::PI;

use bevy_math::{IVec3, Vec3};

use crate::random::{self, Generator};

/// Its width, thickness and length, in the proportions of real starling flocks.
const PROPORTIONS: Vec3 = Vec3::new(2.8, 1.0, 5.2);

/// No two places are nearer than this.
const LEAST: f32 = 0.82;

/// The volume and the area for each place at which the mean distance to the nearest is then one.
const ROOM: [f32; 2] = [2.3, 1.8];

/// After this many places in a row have been too near another, one is taken as it is.
const TRIES: u32 = 200;

const NONE: u32 = u32::MAX;

/// This many places, innermost first.
pub(super) fn oval(count: u32, is_3d: bool, rng: &mut Generator) -> Vec<Vec3> {
    let axes = Vec3::ONE.with_y(is_3d.into());
    let area = PI * PROPORTIONS.x * PROPORTIONS.z;
    let scale = match is_3d {
        true => libm::cbrtf(count as f32 * ROOM[0] / (area * PROPORTIONS.y * 4.0 / 3.0)),
        false => (count as f32 * ROOM[1] / area).sqrt(),
    };
    // A grid of cells twice as wide as the least distance, each with a chain of its places.
    let half = PROPORTIONS * axes * scale;
    let cell_of = |point: Vec3| ((point + half) / (2.0 * LEAST)).as_ivec3().max(IVec3::ZERO);
    let size = cell_of(half + LEAST) + 1;
    let number = |cell: IVec3| ((cell.z * size.y + cell.y) * size.x + cell.x) as usize;
    let mut lasts = vec![NONE; size.element_product() as usize];
    let mut places = Vec::<(Vec3, u32)>::with_capacity(count as usize);
    for own in 0..count {
        let is_clear = |point: Vec3| {
            let (low, high) = (cell_of(point - LEAST), cell_of(point + LEAST));
            (0..8).all(|corner| {
                let cell = low + (high - low) * (IVec3::splat(corner) >> IVec3::new(0, 1, 2) & 1);
                let get = |own: u32| places.get(own as usize);
                std::iter::successors(get(lasts[number(cell)]), |own| get(own.1))
                    .all(|own| own.0.distance_squared(point) >= LEAST * LEAST)
            })
        };
        let mut throw = || random::in_ball(rng, axes) * half;
        let found = (0..TRIES).map(|_| throw()).find(|&own| is_clear(own));
        let point = found.unwrap_or_else(throw);
        places.push((point, std::mem::replace(&mut lasts[number(cell_of(point))], own)));
    }
    places.sort_by_key(|own| (own.0 / PROPORTIONS).length_squared().to_bits());
    places.into_iter().map(|own| own.0).collect()
}
