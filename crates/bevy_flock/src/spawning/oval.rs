//! The starting places of a formed flock: Poisson disc sampling in a flat oval, so that they are
//! random but never close together.

use std::f32::consts::PI;

use bevy_math::{IVec3, Vec3};

use crate::random::{self, Generator};

/// The oval's width, thickness and length, in the proportions of real starling flocks.
const PROPORTIONS: Vec3 = Vec3::new(2.8, 1.0, 5.2);

/// No two places are nearer than this, in units of the flock's spacing.
const MIN_DISTANCE: f32 = 0.82;

/// The volume (in 3D) and the area (in a plane) for each place that make the mean distance to the
/// nearest place one.
const ROOM: [f32; 2] = [2.3, 1.8];

/// After this many candidates in a row have been too near another place, the next is accepted
/// anyway.
const TRIES: u32 = 200;

const NONE: u32 = u32::MAX;

/// Generates `count` places, innermost first.
pub(super) fn oval(count: u32, is_3d: bool, rng: &mut Generator) -> Vec<Vec3> {
    let axes = Vec3::ONE.with_y(is_3d.into());
    let area = PI * PROPORTIONS.x * PROPORTIONS.z;
    let scale = match is_3d {
        true => libm::cbrtf(count as f32 * ROOM[0] / (area * PROPORTIONS.y * 4.0 / 3.0)),
        false => (count as f32 * ROOM[1] / area).sqrt(),
    };
    // A grid of cells twice as wide as the minimum distance. Each cell has a linked list of its
    // places.
    let half = PROPORTIONS * axes * scale;
    let cell_of = |point: Vec3| ((point + half) / (2.0 * MIN_DISTANCE)).as_ivec3().max(IVec3::ZERO);
    let size = cell_of(half + MIN_DISTANCE) + 1;
    let cell_index = |cell: IVec3| ((cell.z * size.y + cell.y) * size.x + cell.x) as usize;
    let mut list_heads = vec![NONE; size.element_product() as usize];
    let mut places = Vec::<(Vec3, u32)>::with_capacity(count as usize);
    for index in 0..count {
        let is_clear = |point: Vec3| {
            let (low, high) = (cell_of(point - MIN_DISTANCE), cell_of(point + MIN_DISTANCE));
            (0..8).all(|corner| {
                let cell = low + (high - low) * (IVec3::splat(corner) >> IVec3::new(0, 1, 2) & 1);
                let get = |link: u32| places.get(link as usize);
                std::iter::successors(get(list_heads[cell_index(cell)]), |&&(_, next)| get(next))
                    .all(|(place, _)| place.distance_squared(point) >= MIN_DISTANCE * MIN_DISTANCE)
            })
        };
        let mut sample = || random::in_ball(rng, axes) * half;
        let found = (0..TRIES).map(|_| sample()).find(|&candidate| is_clear(candidate));
        let point = found.unwrap_or_else(sample);
        places.push((point, std::mem::replace(&mut list_heads[cell_index(cell_of(point))], index)));
    }
    places.sort_by_cached_key(|(place, _)| (place / PROPORTIONS).length_squared().to_bits());
    places.into_iter().map(|(place, _)| place).collect()
}
