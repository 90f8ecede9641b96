//! The node that stands for a goal.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;

use crate::features::routes::{nav_grid::GridKind, survey::Surveyor};

/// A goal that has no node snaps to the nearest node within this many cells.
pub(super) const SNAP_CELLS: f32 = 6.0;

/// The node that a goal snaps to. It prefers one in sight, as the nearest may be behind a wall.
pub(super) fn goal_node(surveyor: &mut Surveyor, goal: Vec3) -> Option<Vec3> {
    let grid = surveyor.tiles.grid;
    surveyor.need_cells(grid.tile_at(goal));
    let view = surveyor.view();
    let (_, cells) = view.cells(grid.tile_at(goal))?;
    let has_one_floor = cells.is_open && grid.kind() == GridKind::Floors;
    let max_rise = if has_one_floor { f32::MAX } else { view.height_tolerance() };
    if let Some(node) = cells.node(grid.cell_of(goal), goal.y, max_rise) {
        return Some(cells.point(node));
    }

    let (reach, mut nodes) = (SNAP_CELLS * grid.cell, Vec::new());
    for key in grid.tiles_round(goal, reach) {
        surveyor.need_cells(key);
        surveyor.work += 15;
        let points = surveyor.view().cells(key)?.1.points(|_| true);
        nodes.extend(points.filter(|&node| grid.span(node, goal) <= reach));
    }
    nodes.sort_by_cached_key(|&node| grid.snap_distance(node, goal).to_bits());
    let &nearest = nodes.first()?;
    let is_in_sight = |&node: &Vec3| {
        let around =
            surveyor.level.around(Entity::PLACEHOLDER, &grid.habitat, None, grid.swizzle(node));
        around.is_clear(grid.swizzle(node), grid.swizzle(grid.flatten(goal - node)))
    };
    let farthest = grid.snap_distance(nearest, goal) + 3.0 * grid.cell;
    let about_as_near =
        nodes.into_iter().take_while(|&node| grid.snap_distance(node, goal) <= farthest);
    about_as_near.take(64).find(is_in_sight).or(Some(nearest))
}
