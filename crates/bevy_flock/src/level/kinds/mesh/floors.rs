//! Finding the floors under walkers in a mesh's [`FloorMap`].

use bevy_math::{Vec3, Vec3A, Vec3Swizzles};

use crate::{
    level::{
        kinds::mesh::{
            floor_map::{CellFloors, FloorMap, weights_at},
            placed::PlacedMesh,
        },
        store::solids::{Column, Hit},
    },
    simd::{LANES, lanes, prefetch::prefetch_one},
};

/// Looks for the floors of one mesh in columns of one size.
pub(super) struct Floors<'a> {
    mesh: &'a PlacedMesh,
    map: &'a FloorMap,
    /// A column's reach in the mesh's own space.
    reach: f32,
    /// In metres.
    depth: f32,
}

/// A triangle on the axis of a column, and how many metres under the top it is.
type Found<'a> = (&'a [Vec3; 3], f32);

impl<'a> Floors<'a> {
    /// `None` if the map is of no use, since an open cell may be too steep.
    #[inline]
    pub fn of(mesh: &'a PlacedMesh, column: Column) -> Option<Self> {
        let map = (mesh.open_slope <= column.max_slope).then(|| mesh.tree.floor_map())?;
        let reach = column.reach * mesh.unit_ball_extents.xz().max_element();
        Some(Self { mesh, map, reach, depth: column.depth })
    }

    /// Whether the column through a point has only unbroken floors. If it `stands_for_others`, they may be in the next cell.
    #[inline]
    pub fn are_unbroken(&self, point: Vec3, stands_for_others: bool) -> bool {
        let reach = self.reach + if stands_for_others { self.map.cell_width() } else { 0.0 };
        self.map.floors_near(self.mesh.to_local.transform_point3(point).xz(), reach).is_some()
    }

    /// [`Surface::open_floor`](crate::level::store::solids::Surface::open_floor).
    #[inline]
    pub fn under(&self, top: Vec3) -> Option<Option<Hit>> {
        let top = self.mesh.to_local.transform_point3(top);
        let floors = self.map.floors_near(top.xz(), self.reach)?;
        Some(self.highest(top, floors).map(|found| self.hit(found)))
    }

    /// [`Surface::open_floors`](crate::level::store::solids::Surface::open_floors). Each stage is
    /// done for all lanes before the next, so that their waits for memory overlap.
    pub fn under_each(
        &self,
        (tops, all): (&[Vec3; LANES], u64),
        nearest: &mut [Option<Hit>; LANES],
    ) -> u64 {
        let (mut local, mut floors, mut open) = (*tops, [CellFloors::default(); LANES], 0);
        for lane in lanes(all) {
            local[lane] = self.mesh.to_local.transform_point3(tops[lane]);
            if let Some(near) = self.map.floors_near(local[lane].xz(), self.reach) {
                prefetch_one(near.triangles, 0);
                (floors[lane], open) = (near, open | 1 << lane);
            }
        }
        for list in floors.map(|floors| floors.triangles) {
            let ends = list.first().into_iter().chain(list.last());
            ends.for_each(|&index| prefetch_one(&self.mesh.tree.triangles, index as usize));
        }
        let mut found = [None; LANES];
        lanes(open).for_each(|lane| found[lane] = self.highest(local[lane], floors[lane]));
        for (nearest, found) in nearest.iter_mut().zip(found) {
            *nearest = Hit::nearer(*nearest, found.map(|found| self.hit(found)));
        }
        open
    }

    /// The highest of some triangles that is in the column under a point in the mesh's own space.
    #[inline(always)]
    fn highest(&self, top: Vec3, floors: CellFloors) -> Option<Found<'a>> {
        let (mut nearest, mut first) = (self.depth, None);
        for &index in floors.triangles {
            let corners @ [a, b, c] = &self.mesh.tree.triangles[index as usize];
            let Some(weights) = weights_at(corners, top.xz()) else { continue };
            let rise = weights.dot(Vec3A::new(a.y, b.y, c.y) - top.y) / weights.element_sum();
            let distance = -rise * self.mesh.to_world.matrix3.y_axis.y;
            if (0.0..nearest).contains(&distance) {
                (nearest, first) = (distance, Some(corners));
                if floors.have_one_storey {
                    break;
                }
            }
        }
        Some((first?, nearest))
    }

    #[inline(always)]
    fn hit(&self, (&[a, b, c], distance): Found) -> Hit {
        let in_world = |edge: Vec3| self.mesh.to_world.transform_vector3a(edge.into());
        let normal = in_world(b - a).cross(in_world(c - a));
        Hit { distance, normal: (normal / normal.length().copysign(normal.y)).into() }
    }
}
