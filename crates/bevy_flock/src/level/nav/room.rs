//! The free cells of a plane or a volume.

use bevy_math::{IVec3, Vec3};

use crate::{
    level::{
        nav::{
            cells::{Columns, Square, swizzle},
            conditions::Conditions,
            ground::{self, Ground},
        },
        store::Level,
    },
    profile::rules::habitat::{Habitat, Medium},
};

/// In a plane, a swimmer's route keeps to water that is deeper than this, in metres.
const MIN_DEPTH: f32 = 0.2;

impl Level {
    /// The cells whose centres are in the habitat's medium, and at least `clearance` from every
    /// static solid.
    pub fn room(
        &self,
        habitat: &Habitat,
        clearance: f32,
        square: Square,
        conditions: &Conditions,
    ) -> Columns {
        let (are_blocked, solids_work) =
            self.blocked_cells(square, clearance, habitat.ignored_layers);
        let follows_ground = !square.is_cube && habitat.medium != Medium::Water;
        let (grounds, ground_work) =
            self.ground_under(square, follows_ground.then_some(habitat.max_slope));
        let mut columns = Columns::new(square, ground::fingerprint(&grounds));
        columns.work = 15 + solids_work + ground_work + 10 * conditions.count();
        let layers = are_blocked.len() / grounds.len();
        for ((centre, ground), are_blocked) in
            square.centres().zip(grounds).zip(are_blocked.chunks(layers))
        {
            for layer in (0..layers).filter(|&layer| !are_blocked[layer]) {
                let height = square.centre(IVec3::Y * layer as i32).y;
                let point = swizzle(square.space, centre.with_y(height));
                match (square.is_cube, ground.height) {
                    (true, _) => columns.note_shore(height, 0.0),
                    (false, Some(bed)) => {
                        columns.note_shore(bed, habitat.wade_depth.max(MIN_DEPTH))
                    }
                    (false, None) => {}
                }
                if conditions.is_in_the_world(point, self.geometry.axes)
                    && let Some(is_wading) =
                        footing(habitat, (point, square.is_cube), ground, conditions)
                {
                    columns.push(height, conditions.factor(point, is_wading));
                }
            }
            columns.end_column();
        }
        columns
    }

    /// For each cell, column by column, whether a static solid is within `clearance` of its centre.
    /// Also returns roughly the microseconds that it took.
    fn blocked_cells(
        &self,
        square: Square,
        clearance: f32,
        ignored_layers: u32,
    ) -> (Vec<bool>, u32) {
        let side = square.side as i32;
        let size = IVec3::new(side, if square.is_cube { side } else { 1 }, side);
        let (mut are_blocked, mut tests) = (vec![false; size.element_product() as usize], 0);
        self.each_static_solid(square.bounds(clearance), ignored_layers, |solid| {
            let [first, last] = [-1.0, 1.0].map(|way: f32| {
                let corner = solid.bounds.centre + (solid.bounds.half + clearance) * way;
                let cells = swizzle(square.space, corner) / square.cell - square.corner.as_vec3();
                cells.as_ivec3().clamp(IVec3::ZERO, size - 1)
            });
            // Every cell counts, so that the work does not depend on the order of the solids.
            let count = (last - first + 1).element_product() as u32;
            tests += 20 + count * if solid.surface.has_inside() { 1 } else { 5 };
            for (z, x) in (first.z..=last.z).flat_map(|z| (first.x..=last.x).map(move |x| (z, x))) {
                for y in first.y..=last.y {
                    let is_blocked = &mut are_blocked[((z * side + x) * size.y + y) as usize];
                    let centre = || swizzle(square.space, square.centre(IVec3::new(x, y, z)));
                    *is_blocked = *is_blocked || solid.touches(centre(), clearance);
                }
            }
        });
        (are_blocked, tests / 60)
    }
}

/// Whether an animal at a point would be wading, or `None` if the point is not in its medium.
#[inline]
fn footing(
    habitat: &Habitat,
    (point, is_3d): (Vec3, bool),
    ground: Ground,
    conditions: &Conditions,
) -> Option<bool> {
    let is_walker = habitat.medium == Medium::Ground;
    // With no ground, nothing tells a walker where the sea begins.
    let has_sea = !is_walker || ground.height.is_some();
    let (surface, bottom_above) =
        conditions.water(if is_3d { point } else { point.with_y(f32::INFINITY) }, has_sea);
    let bed = ground.height.unwrap_or(f32::MIN);
    let depth = surface.map_or(0.0, |surface| surface - bed);
    let is_fit = match (habitat.medium, is_3d) {
        (Medium::Water, _) if !conditions.has_water() => !is_3d || point.y > bed,
        (Medium::Water, true) => point.y > bed && surface.is_some_and(|top| point.y < top),
        (Medium::Water, false) => depth > MIN_DEPTH,
        (_, true) => {
            point.y > bed && surface.is_none_or(|top| point.y > top) && point.y < bottom_above
        }
        (Medium::Air, false) => ground.is_gentle,
        (Medium::Ground, false) => ground.is_gentle && depth <= habitat.wade_depth,
    };
    is_fit.then_some(is_walker && depth > 0.0)
}
