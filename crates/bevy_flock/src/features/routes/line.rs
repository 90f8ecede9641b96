//! Straight lines through the tiles. Open ground is crossed in one stride, and clutter cell by cell.

use bevy_math::{IVec3, Vec2, Vec3, Vec3Swizzles};

use crate::features::routes::{
    cells::Cells,
    nav_grid::{GridKind, NavGrid},
    nodes::PLAIN,
    tiles::{Place, TileView},
};

/// The longest line that is tested, in tiles.
const MAX_TILES: f32 = 12.0;

/// The most cells that one line is followed through one by one.
const MAX_CELLS: u32 = 128;

/// Within this many cells of its ends, a line may run right along an edge.
const EDGE_CELLS: u32 = 3;

/// Follows a line from cell to cell.
struct Line {
    /// In cells.
    from: Vec3,
    path: Vec3,
    cell: IVec3,
    end: IVec3,
}

impl Line {
    fn new(grid: &NavGrid, from: Vec3, to: Vec3) -> Option<Self> {
        (grid.span(from, to) <= MAX_TILES * grid.tile_width()).then(|| Self {
            from: grid.flatten(from) / grid.cell,
            path: grid.flatten(to - from) / grid.cell,
            cell: grid.cell_of(from),
            end: grid.cell_of(to),
        })
    }

    /// Moves on to the next tile of `side` cells, unless the line ends in this one.
    #[inline]
    fn leave(&mut self, side: i32) -> Option<()> {
        let shares = self.exit_shares(side);
        let axis = Some(shares.min_position()).filter(|&axis| shares[axis] < f32::INFINITY)?;
        let (first, last) = (self.cell & !(side - 1), self.cell | (side - 1));
        let exit = self.from + self.path * shares[axis] - first.as_vec3();
        let exit = first + exit.as_ivec3().clamp(IVec3::ZERO, last - first);
        self.cell = exit.clamp(self.cell.min(self.end), self.cell.max(self.end));
        self.cell[axis] =
            if self.end[axis] > last[axis] { last[axis] + 1 } else { first[axis] - 1 };
        Some(())
    }

    /// Moves on to where the line meets a box of columns or ends, whichever comes first. Returns false,
    /// and stays, if the line leaves its tile of `side` cells before that.
    #[inline]
    fn skip_to(&mut self, [first, last]: [IVec3; 2], side: i32) -> bool {
        let is_inside = |cell: IVec3| cell.xz().clamp(first.xz(), last.xz()) == cell.xz();
        if is_inside(self.cell) {
            return true;
        }
        // The box is entered in the middle of its rim, so that rounding cannot miss that.
        let path =
            Vec2::select(self.path.xz().cmpeq(Vec2::ZERO), Vec2::splat(1e-9), self.path.xz());
        let [one, other] =
            [first, last].map(|cell| (cell.xz().as_vec2() + 0.5 - self.from.xz()) / path);
        let (enters, leaves) = (one.min(other).max_element(), one.max(other).min_element());
        let is_ahead = enters <= leaves && enters >= 0.0;
        let share = if is_ahead { enters.min(1.0) } else { 1.0 };
        if self.exit_shares(side).min_element() <= share {
            return false;
        }
        let (corner, far_corner) = (self.cell & !(side - 1), self.cell | (side - 1));
        let cell = corner + (self.from + self.path * share - corner.as_vec3()).as_ivec3();
        let cell = if share < 1.0 { cell.clamp(corner, far_corner) } else { self.end };
        self.cell = cell.clamp(self.cell.min(self.end), self.cell.max(self.end));
        true
    }

    /// Moves on to the next cell, unless the line ends in this one. Returns the direction of the move,
    /// as an index into `DIRECTIONS`. `shares` are the cell's [`exit_shares`](Self::exit_shares), and
    /// `strides` what each cell adds to them.
    #[inline(always)]
    fn step(&mut self, shares: &mut [f32; 3], strides: Vec3) -> Option<usize> {
        let [x, y, z] = *shares;
        let (share, direction) = if x <= y && x <= z {
            (x, step_along(&mut self.cell.x, self.end.x, &mut shares[0], strides.x))
        } else if z <= y {
            (z, 2 + step_along(&mut self.cell.z, self.end.z, &mut shares[2], strides.z))
        } else {
            (y, 4 + step_along(&mut self.cell.y, self.end.y, &mut shares[1], strides.y))
        };
        (share < f32::INFINITY).then_some(direction)
    }

    /// The share of the line at which it leaves its block of `side` cells along each axis. It is
    /// infinite along an axis on which the line ends in that block.
    #[inline]
    fn exit_shares(&self, side: i32) -> Vec3 {
        let (first, last) = (self.cell & !(side - 1), self.cell | (side - 1));
        let is_forwards = self.end.cmpgt(last);
        let exits = IVec3::select(is_forwards, last + 1, first).as_vec3();
        let shares = ((exits - self.from) / self.path).min(Vec3::ONE);
        Vec3::select(is_forwards | self.end.cmplt(first), shares, Vec3::INFINITY)
    }

    #[inline]
    fn cells_left(&self) -> u32 {
        (self.end - self.cell).abs().max_element() as u32
    }
}

/// Moves one coordinate a cell towards its `end`, and returns 1 if that is backwards.
#[inline(always)]
fn step_along(cell: &mut i32, end: i32, share: &mut f32, stride: f32) -> usize {
    let is_backwards = end < *cell;
    *cell += (end - *cell).signum();
    *share = if *cell == end { f32::INFINITY } else { *share + stride };
    is_backwards.into()
}

impl TileView<'_> {
    /// Whether a line lies wholly in open tiles. This needs no tile's cells.
    pub fn is_open_between(&self, from: Vec3, to: Vec3) -> bool {
        let Some(mut line) = Line::new(self.grid, from, to) else { return false };
        while self.tile(self.grid.tile_of(line.cell)).is_some_and(|tile| tile.is_open) {
            if line.leave(self.grid.tile_size_and_padding().0).is_none() {
                return true;
            }
        }
        false
    }

    /// Whether an animal can go straight from a place to a point on or just over a floor, clear of
    /// edges, and on ground that is no dearer than where it starts or than any other in its tiles.
    pub fn is_clear(&self, from: &Place, to: Vec3) -> bool {
        self.follow(from, to, None).is_some()
    }

    /// Like [`is_clear`](Self::is_clear), but the line may run along edges, and over ground whose
    /// factor is up to `dearest`.
    pub fn is_passable(&self, from: &Place, to: Vec3, dearest: u16) -> bool {
        self.follow(from, to, Some(dearest)).is_some()
    }

    fn follow(&self, from: &Place, to: Vec3, tolerated: Option<u16>) -> Option<()> {
        let (grid, mut line) = (self.grid, Line::new(self.grid, from.point, to)?);
        let (mut tile, mut key, mut steps) = (from.tile, from.key, 0);
        let (side, _) = grid.tile_size_and_padding();
        // The last node on the line. It is not known on open ground, beside which there is only one floor.
        let mut last = Some((from.cells, from.index));
        loop {
            let dearest = tolerated.unwrap_or(tile.cheapest.min(from.node().factor));
            let mut cells = if tile.is_open { None } else { Some(self.cells(key)?.1) };
            if let Some(clutter) = cells.map(Cells::clutter)
                && grid.kind() != GridKind::Volume
                && dearest >= PLAIN
            {
                let start = line.cell;
                cells = cells.filter(|_| line.skip_to(clutter, side));
                if line.cell != start {
                    let skipped = (line.cell - start).abs().max_element() as u32;
                    (last, steps) = (None, steps + skipped.min(EDGE_CELLS));
                }
            }
            if let Some(cells) = cells {
                let nodes = &cells.graph.nodes;
                let mut index = match last.filter(|_| grid.kind() != GridKind::Volume) {
                    Some((_, index)) if key == from.key => Some(index),
                    Some((before, index)) => {
                        cells.node(line.cell, before.height(index), self.height_tolerance())
                    }
                    None if grid.kind() != GridKind::Volume => cells.node(line.cell, 0.0, f32::MAX),
                    None => cells.node(
                        line.cell,
                        (line.cell.y as f32 + 0.5) * grid.cell,
                        grid.max_rise(),
                    ),
                }?;
                let (mut shares, strides) =
                    (line.exit_shares(1).to_array(), line.path.abs().recip().min(Vec3::ONE));
                while let Some(node) = nodes.get(index).filter(|node| !node.is_border()) {
                    let is_at_an_edge = node.clearance == 0
                        && steps >= EDGE_CELLS
                        && line.cells_left() >= EDGE_CELLS;
                    if is_at_an_edge && tolerated.is_none()
                        || node.factor > dearest
                        || steps > MAX_CELLS
                    {
                        return None;
                    }
                    let Some(direction) = line.step(&mut shares, strides) else {
                        let heights = -self.height_tolerance()..=grid.habitat.headroom();
                        let is_on_this_floor = heights.contains(&(to.y - cells.height(index)));
                        return (grid.kind() != GridKind::Floors || is_on_this_floor).then_some(());
                    };
                    (index, steps) = (node.links[direction].into(), steps + 1);
                }
                nodes.get(index)?;
                last = Some((cells, index));
            } else {
                last = None;
                if line.leave(side).is_none() {
                    return Some(());
                }
            }
            let next = grid.tile_of(line.cell);
            (tile, key) = (self.tile(next).filter(|_| next != key)?, next);
        }
    }
}
