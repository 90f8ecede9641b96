//! Straight lines through the tiles. An open tile is crossed in one stride, as is a clear part of any other.
//! The rest goes cell by cell.

use bevy_math::{IVec3, Vec3};

use crate::features::routes::{
    cells::Cells,
    nav_grid::{GridKind, NavGrid},
    nodes::PLAIN,
    tiles::{Place, TileView},
};

/// The longest line that is tested, in tiles.
const LONGEST_LINE: f32 = 12.0;

/// The most nodes that are read for one line.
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

/// How a line gets across a tile.
enum Crossing {
    /// At the node with this index.
    Ends(usize),
    /// At this height, unless there is only one floor there.
    Leaves(Option<f32>),
}

impl Line {
    fn new(grid: &NavGrid, from: Vec3, to: Vec3) -> Option<Self> {
        (grid.span(from, to) <= LONGEST_LINE * grid.tile_width()).then(|| Self {
            from: grid.flatten(from) / grid.cell,
            path: grid.flatten(to - from) / grid.cell,
            cell: grid.cell_of(from),
            end: grid.cell_of(to),
        })
    }

    /// The cell at which the line leaves its tile of `side` cells, and along which axis, unless it ends there.
    #[inline]
    fn exit(&self, side: i32) -> Option<(IVec3, usize)> {
        let shares = self.exit_shares(side);
        let axis = Some(shares.min_position()).filter(|&axis| shares[axis] < f32::INFINITY)?;
        let (first, last) = (self.cell & !(side - 1), self.cell | (side - 1));
        let exit = self.from + self.path * shares[axis] - first.as_vec3();
        let exit = first + exit.as_ivec3().clamp(IVec3::ZERO, last - first);
        let mut exit = exit.clamp(self.cell.min(self.end), self.cell.max(self.end));
        exit[axis] = if self.end[axis] > last[axis] { last[axis] } else { first[axis] };
        Some((exit, axis))
    }

    /// Moves on to the next tile of `side` cells, unless the line ends in this one.
    #[inline]
    fn leave(&mut self, side: i32) -> Option<()> {
        let axis;
        (self.cell, axis) = self.exit(side)?;
        self.cell[axis] += (self.end[axis] - self.cell[axis]).signum();
        Some(())
    }

    /// Follows the line through one tile's `cells`, and counts its `steps`. It starts at the node
    /// `index`, which may be left out if its column has only one.
    #[inline(always)]
    fn cross(
        &mut self,
        cells: &Cells,
        mut index: Option<usize>,
        (dearest, may_follow_edges): (u16, bool),
        steps: &mut u32,
    ) -> Option<Crossing> {
        if dearest >= PLAIN && cells.is_clear(self.cell) {
            let last = self.exit(cells.side()).map_or(self.end, |(exit, _)| exit);
            if cells.are_clear(self.cell, last) {
                let skipped = (last - self.cell).abs().element_sum() as u32;
                (self.cell, *steps) = (last, (*steps + skipped).min(EDGE_CELLS).max(*steps));
            }
        }
        let (mut shares, strides) =
            (self.exit_shares(1).to_array(), self.path.abs().recip().min(Vec3::ONE));
        let only_node = |cell| cells.node(cell, 0.0, f32::MAX);
        loop {
            while dearest >= PLAIN && cells.is_clear(self.cell) {
                if self.step(&mut shares, strides).is_none() {
                    return only_node(self.cell).map(Crossing::Ends);
                }
                (index, *steps) = (None, *steps + u32::from(*steps < EDGE_CELLS));
            }
            if !cells.holds(self.cell) && index.is_none() {
                return Some(Crossing::Leaves(None));
            }
            let here = index.or_else(|| only_node(self.cell))?;
            let node = cells.graph.nodes.get(here)?;
            if node.is_border() {
                return Some(Crossing::Leaves(Some(cells.height(here))));
            }
            let is_at_an_edge =
                node.clearance == 0 && *steps >= EDGE_CELLS && self.cells_left() >= EDGE_CELLS;
            if is_at_an_edge && !may_follow_edges || node.factor > dearest || *steps > MAX_CELLS {
                return None;
            }
            let Some(direction) = self.step(&mut shares, strides) else {
                return Some(Crossing::Ends(here));
            };
            (index, *steps) = (Some(node.links[direction].into()), *steps + 1);
        }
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
        // The line's height where it enters a tile, unless there is only one floor there.
        let mut height = None;
        loop {
            if tile.is_open {
                if line.leave(grid.tile_size_and_padding().0).is_none() {
                    return Some(());
                }
                height = None;
            } else {
                let cells = if key == from.key { from.cells } else { self.cells(key)?.1 };
                let first = match height {
                    _ if grid.kind() == GridKind::Volume => {
                        let middle = (line.cell.y as f32 + 0.5) * grid.cell;
                        Some(cells.node(line.cell, middle, grid.max_rise())?)
                    }
                    _ if key == from.key => Some(from.index),
                    Some(height) => Some(cells.node(line.cell, height, self.height_tolerance())?),
                    None => None,
                };
                let dearest = tolerated.unwrap_or(tile.cheapest.min(from.node().factor));
                match line.cross(cells, first, (dearest, tolerated.is_some()), &mut steps)? {
                    Crossing::Leaves(at) => height = at,
                    Crossing::Ends(_) if grid.kind() != GridKind::Floors => return Some(()),
                    Crossing::Ends(index) => {
                        let heights = -self.height_tolerance()..=grid.habitat.headroom();
                        return heights.contains(&(to.y - cells.height(index))).then_some(());
                    }
                }
            }
            let next = grid.tile_of(line.cell);
            (tile, key) = (self.tile(next).filter(|_| next != key)?, next);
        }
    }
}
