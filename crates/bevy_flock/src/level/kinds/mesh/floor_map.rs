//! A mesh seen from above, as a grid, so that a walker finds its floor without searching the tree.
//! All of it is in the mesh's own space.
//!
//! A cell is *open* if the mesh has only unbroken, gentle floors over and under it: no wall, no
//! steep face and no rim.

use bevy_math::{UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles};

use crate::random;

/// The steepest slope in an open cell, as rise over run.
pub(super) const STEEPEST: f32 = 0.7;

/// A cell with more triangles than this is not open, since the tree is quicker there.
const MAX_TRIANGLES: u32 = 16;

/// There is no map if the triangles' boxes cover it more often than this.
const MAX_OVERDRAW: u64 = 64;

/// A place in a cell that is seldom on an edge between two triangles, where both would count.
const OFF_CENTRE: Vec2 = Vec2::new(0.37, 0.58);

#[derive(Default)]
pub(super) struct FloorMap {
    grid: Grid,
    /// Row by row, and one more at the end.
    cells: Vec<Cell>,
    /// The indexes of the triangles that touch each cell.
    triangles: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Grid {
    corner: Vec2,
    cells_per_unit: f32,
    size: UVec2,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// Where its triangles start in the list.
    first: u32,
    /// The number of king's moves to the nearest cell that is not open.
    clearance: u8,
    has_one_storey: bool,
}

/// The floors that touch an open cell.
#[derive(Clone, Copy, Default)]
pub(super) struct CellFloors<'a> {
    /// The indexes of their triangles.
    pub triangles: &'a [u32],
    /// Whether none of them lies over another.
    pub have_one_storey: bool,
}

/// The weights of a triangle's corners in a point that is over or under it. They do not add up to one.
#[inline(always)]
pub(super) fn weights_at([a, b, c]: &[Vec3; 3], point: Vec2) -> Option<Vec3A> {
    // Two triangles get the same number for their shared edge, so no point falls between them.
    let areas = (Vec3A::new(a.x, b.x, c.x) - point.x).cross(Vec3A::new(a.z, b.z, c.z) - point.y);
    (areas.cmpge(Vec3A::ZERO).all() | areas.cmple(Vec3A::ZERO).all()).then_some(areas)
}

impl FloorMap {
    pub fn new(triangles: &[[Vec3; 3]], (min, max): (Vec3, Vec3)) -> Self {
        let Some(grid) = Grid::over(min.xz(), max.xz(), triangles) else { return Self::default() };
        let open = Cell { clearance: u8::MAX, ..Cell::default() };
        let mut cells = vec![open; grid.size.element_product() as usize + 1];
        let (mut entries, mut floors) = (Vec::new(), Vec::new());
        for (&[a, b, c], index) in triangles.iter().zip(0..) {
            let normal = (b - a).cross(c - a);
            if normal.xz().length() < normal.y.abs() * STEEPEST {
                floors.push(index);
                grid.rasterise([a, b, c], |cell| {
                    // Until the sort, this counts the cell's triangles.
                    cells[cell].first += 1;
                    match cells[cell].first <= MAX_TRIANGLES {
                        true => entries.push((cell as u32, index)),
                        false => cells[cell].clearance = 0,
                    }
                });
            } else {
                grid.rasterise([a, b, c], |cell| cells[cell].clearance = 0);
            }
        }
        for [from, to] in rims(triangles, &floors) {
            grid.rasterise([from, to, to], |cell| cells[cell].clearance = 0);
        }

        entries.retain(|&(cell, _)| cells[cell as usize].clearance > 0);
        if entries.is_empty() {
            return Self::default();
        }

        // A counting sort by cell.
        let mut end = 0;
        for cell in &mut cells {
            end += if cell.clearance > 0 { cell.first } else { 0 };
            cell.first = end;
        }
        let mut lists = vec![0; entries.len()];
        for (cell, index) in entries {
            let first = &mut cells[cell as usize].first;
            *first -= 1;
            lists[*first as usize] = index;
        }
        spread_clearances(&mut cells, grid.size);
        // Floors are unbroken in an open cell, so there are as many at one point of it as at any other.
        for index in 0..cells.len() - 1 {
            let cell = UVec2::new(index as u32 % grid.size.x, index as u32 / grid.size.x);
            let point = grid.corner + (cell.as_vec2() + OFF_CENTRE) / grid.cells_per_unit;
            let list = &lists[cells[index].first as usize..cells[index + 1].first as usize];
            let storeys =
                list.iter().filter_map(|&floor| weights_at(&triangles[floor as usize], point));
            cells[index].has_one_storey = storeys.count() == 1;
        }
        Self { grid, cells, triangles: lists }
    }

    #[inline]
    pub fn cell_width(&self) -> f32 {
        self.grid.cells_per_unit.recip()
    }

    /// The floors that may be over or under a point, if every cell within `reach` of it is open.
    #[inline(always)]
    pub fn floors_near(&self, point: Vec2, reach: f32) -> Option<CellFloors<'_>> {
        let (place, size) = (self.grid.place(point), self.grid.size);
        if !(place.cmpge(Vec2::ZERO) & place.cmplt(size.as_vec2())).all() {
            return None;
        }
        let index = (place.y as u32 * size.x + place.x as u32) as usize;
        let (cell, next) = (self.cells[index], self.cells[index + 1]);
        (f32::from(cell.clearance) - 1.0 >= reach * self.grid.cells_per_unit).then(|| CellFloors {
            triangles: &self.triangles[cell.first as usize..next.first as usize],
            have_one_storey: cell.has_one_storey,
        })
    }
}

impl Grid {
    /// A small mesh gets more cells for each triangle, since its triangles tend to be large.
    fn over(min: Vec2, max: Vec2, triangles: &[[Vec3; 3]]) -> Option<Self> {
        let count = triangles.len() as f32;
        let count = (16.0 * count).clamp(1024.0, 65_536.0).max(2.0 * count);
        let cells_per_unit = (count / (max - min).element_product()).sqrt();
        // Cells that ended on the lines of a regular mesh would touch the triangles on both sides.
        let corner = min - 0.5 / cells_per_unit;
        let size = ((max - corner) * cells_per_unit).ceil();
        let grid = Self { corner, cells_per_unit, size: size.as_uvec2() };
        let covered = triangles.iter().map(|triangle| {
            let [first, last] = grid.cell_range(triangle.map(|corner| grid.place(corner.xz())));
            (last - first + 1).as_u64vec2().element_product()
        });
        let is_wide = size.is_finite() && size.min_element() > 2.0;
        (is_wide && covered.sum::<u64>() <= MAX_OVERDRAW * count as u64).then_some(grid)
    }

    #[inline]
    fn place(&self, point: Vec2) -> Vec2 {
        (point - self.corner) * self.cells_per_unit
    }

    /// The first and the last cell of the box round some places, with room for rounding.
    fn cell_range(&self, [a, b, c]: [Vec2; 3]) -> [UVec2; 2] {
        let corners = [a.min(b).min(c) - 0.01, a.max(b).max(c) + 0.01];
        corners.map(|corner| corner.as_uvec2().min(self.size - 1))
    }

    /// Visits the index of each cell that a triangle may touch. The triangle may be a mere line.
    fn rasterise(&self, triangle: [Vec3; 3], mut visit: impl FnMut(usize)) {
        let places @ [a, b, c] = triangle.map(|corner| self.place(corner.xz()));
        // Across each edge, the band that the middle of a cell has to lie in.
        let bands = [(a, b, c), (b, c, a), (c, a, b)].map(|(from, to, other)| {
            let across = (to - from).perp();
            let (width, pad) = (across.dot(other - from), 0.51 * across.abs().element_sum());
            (from, across, width.min(0.0) - pad..=width.max(0.0) + pad)
        });
        let [first, last] = self.cell_range(places);
        for y in first.y..=last.y {
            for x in first.x..=last.x {
                let middle = UVec2::new(x, y).as_vec2() + 0.5;
                if bands
                    .iter()
                    .all(|(from, across, band)| band.contains(&across.dot(middle - from)))
                {
                    visit((y * self.size.x + x) as usize);
                }
            }
        }
    }
}

/// The edges that have more of these `floors` on one side than on the other.
fn rims(triangles: &[[Vec3; 3]], floors: &[u32]) -> Vec<[Vec3; 2]> {
    let corners =
        |edge: u32| [0, 1, 2].map(|turn| triangles[edge as usize / 3][(edge as usize + turn) % 3]);
    let mut edges = Vec::with_capacity(3 * floors.len());
    for &floor in floors {
        let [a, b, c] = triangles[floor as usize];
        let is_anticlockwise = (b - a).xz().perp_dot((c - a).xz()) > 0.0;
        // Adding zero gives both zeros the same bits.
        let hashes = [a, b, c].map(|corner| random::digest((corner + 0.0).to_array()));
        edges.extend((0..3).map(|side| {
            let (from, to) = (hashes[side], hashes[(side + 1) % 3]);
            (from.wrapping_add(to), 3 * floor + side as u32, (from < to) == is_anticlockwise)
        }));
    }
    edges.sort_unstable_by_key(|&(hash, ..)| hash);
    let is_rim = |copies: &&[(u64, u32, bool)]| {
        2 * copies.iter().filter(|&&(.., is_on_the_left)| is_on_the_left).count() != copies.len()
    };
    let rims = edges.chunk_by(|one, other| one.0 == other.0).filter(is_rim);
    rims.map(|copies| corners(copies[0].1)).map(|[from, to, _]| [from, to]).collect()
}

/// Turns the zeros of the cells that are not open into every cell's clearance, in two sweeps.
fn spread_clearances(cells: &mut [Cell], size: UVec2) {
    let (width, cells) = (size.x as usize, &mut cells[..size.element_product() as usize]);
    for _ in 0..2 {
        for index in 0..cells.len() {
            let is_at_the_edge = index < width || (index + 1) % width < 2;
            let nearest = match is_at_the_edge {
                true => 0,
                false => [1, width - 1, width, width + 1]
                    .into_iter()
                    .fold(u8::MAX, |least, back| least.min(cells[index - back].clearance)),
            };
            cells[index].clearance = cells[index].clearance.min(nearest.saturating_add(1));
        }
        cells.reverse();
    }
}
