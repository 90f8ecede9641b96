//! The floors of a square, for a walker in 3D.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::{
    level::{
        nav::{
            cells::{Columns, HEIGHT_GRAIN, Square},
            conditions::Conditions,
            ground,
            voxels::spans,
        },
        query::surroundings::{KNEE_HEIGHT, LEVEL_POND_DEPTH},
        store::Level,
    },
    profile::rules::habitat::Habitat,
};

/// The most floors in one column. The lowest ones are kept.
const MAX_FLOORS: usize = 40;

impl Level {
    /// The floors that have headroom for a walker. Where there is no ground, `height` stands in for
    /// it. Unless the walker `has_feet`, the only floors are the ground and what lies on the
    /// ground.
    pub fn floors(
        &self,
        (habitat, has_feet, height): (&Habitat, bool, Option<f32>),
        square: Square,
        conditions: &Conditions,
    ) -> Columns {
        let mut solids = Vec::new();
        self.each_static_solid(square.bounds(0.0), habitat.ignored_layers, |solid| {
            solids.push(solid)
        });
        let around = self.around(Entity::PLACEHOLDER, habitat, None, square.middle());
        let (voxels, triangles) = around.voxelise(square, &solids);
        solids.retain(|solid| solid.surface.has_inside());
        let (grounds, ground_work) = self.ground_under(square, Some(habitat.max_slope));
        let (mut columns, step) =
            (Columns::new(square, ground::fingerprint(&grounds)), habitat.step_height);
        columns.work =
            15 + ground_work + 150 * voxels.len() as u32 + triangles + 10 * conditions.count();
        for (cell, (point, ground)) in square.centres().zip(grounds).enumerate() {
            let depth = |top: f32, has_sea: bool| {
                let (surface, _) = conditions.water(point.with_y(top + KNEE_HEIGHT), has_sea);
                surface.map_or(f32::MIN, |surface| surface - top)
            };
            let is_shallow = |top: f32| depth(top, true) <= habitat.wade_depth;
            let has_sea = ground.height.is_some();
            let ground = match ground.height {
                Some(top) => {
                    columns.note_shore(top, habitat.wade_depth);
                    Some((top, ground.is_gentle && is_shallow(top)))
                }
                None => height.map(|top| {
                    (top, !conditions.has_basins() || depth(top, false) + LEVEL_POND_DEPTH <= 0.0)
                }),
            };
            let lowest = ground.map_or(f32::MIN, |(top, _)| top + 2.0 * step * HEIGHT_GRAIN);
            let above = voxels.iter().flat_map(|band| spans(band, cell));
            let above = above.filter(|&(_, top, _)| top > lowest);
            let mut room = MAX_FLOORS
                * usize::from(conditions.is_in_the_world(point, Vec3::new(1.0, 0.0, 1.0)));
            // The floor so far, whether it is firm, and whether it can be walked on.
            let mut below = ground.map(|(top, is_firm)| (top, is_firm, is_firm));
            for (bottom, top, is_gentle) in above.chain([(f32::MAX, f32::MAX, false)]) {
                if let Some((floor, _, true)) = below
                    && bottom - floor >= habitat.headroom()
                    && room > 0
                    // Only a solid's surface is voxelised, so its inside looks like a room.
                    && !(top < f32::MAX
                        && solids.iter().any(|solid| solid.touches(point.with_y(floor + habitat.waist().max(step)), 0.0)))
                {
                    let is_wading = depth(floor, has_sea || floor > lowest) > 0.0;
                    columns.push(
                        floor,
                        conditions.factor(point.with_y(floor + step / 4.0), is_wading),
                    );
                    room -= 1;
                }
                if is_gentle {
                    columns.note_shore(top, habitat.wade_depth);
                }
                let is_firm = is_gentle && is_shallow(top) && (has_feet || top <= lowest + step);
                // What lies low on a floor is stepped on, however steep it is.
                let is_low =
                    below.is_some_and(|(floor, is_firm, _)| is_firm && top - floor <= step);
                below = Some((top, is_firm, is_firm || is_low));
            }
            columns.end_column();
        }
        columns
    }
}
