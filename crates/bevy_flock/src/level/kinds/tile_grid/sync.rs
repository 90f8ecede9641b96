//! Putting a tile grid into the level. In each chunk, equal tiles are merged into rectangles, which
//! become boxes and areas. Only the chunks that have changed are merged again.

use std::{any::TypeId, sync::Arc};

use bevy_app::App;
use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::{Affine3A, URect, UVec2, Vec2, Vec3};

use crate::{
    boids::clock::FlockClock,
    level::{
        kinds::{
            obstacle::Obstacle,
            route_cost::RouteCost,
            tile_grid::{CHUNK_SIDE, Chunk, GridTile, MAX_SIDE, TileGrid},
        },
        nav::cells::swizzle,
        store::{
            Level,
            layers::SolidLayers,
            motion::LastPlace,
            solids::Solid,
            sources::add_source,
            tracker::{Placed, Tracked, Tracker},
        },
    },
    space::{
        geometry::Geometry,
        settings::{FlockSettings, Space},
    },
};

/// The parts of the chunk with an index are numbered from that many times this.
const PARTS_PER_CHUNK: u32 = CHUNK_SIDE * CHUNK_SIDE;

/// What the level holds of one grid.
#[derive(Default)]
struct Known {
    /// All that the parts depend on but the tiles.
    layout: Option<(UVec2, Vec3, Affine3A, (Option<Entity>, SolidLayers), FlockSettings)>,
    chunks: Vec<KnownChunk>,
}

#[derive(Default)]
struct KnownChunk {
    tiles: Option<Chunk>,
    walls: u32,
    areas: u32,
    /// What is wrong with one of its tiles.
    fault: Option<String>,
}

pub(in crate::level) fn plugin(app: &mut App) {
    add_source(app.insert_resource(Tracked::<TileGrid>::default()), sync_grids);
}

fn sync_grids(
    mut tracker: Tracker<TileGrid>,
    mut level: ResMut<Level>,
    (last_places, clock): (Query<&LastPlace>, Res<FlockClock>),
    mut grids: Local<EntityHashMap<Known>>,
) {
    let geometry = level.geometry;
    tracker.update("some or all of tile grid", &geometry, |entity, placed| {
        let mut known = grids.remove(&entity).unwrap_or_default();
        let layout = placed.as_ref().map(|Placed { value: grid, transform, carrier, layers }| {
            let tile = grid.tile_size.extend(grid.wall_height);
            (grid.size, tile, transform.affine(), (*carrier, *layers), geometry.settings)
        });
        // After a rollback, a move may be made again that the level has taken in already.
        let is_moving =
            placed.as_ref().zip(last_places.get(entity).ok()).is_some_and(|(placed, last)| {
                !last.is_still(clock.step()) || last.is_elsewhere(placed.transform.affine())
            });
        let is_laid_out_anew = std::mem::replace(&mut known.layout, layout) != layout || is_moving;
        let chunks = placed.as_ref().map_or(&[][..], |placed| &placed.value.chunks);
        known.chunks.resize_with(known.chunks.len().max(chunks.len()), KnownChunk::default);
        for (index, known) in (0..).zip(&mut known.chunks) {
            let tiles = chunks.get(index as usize);
            let is_same = |(old, new)| Arc::ptr_eq(old, new) || old == new;
            if is_laid_out_anew || !known.tiles.as_ref().zip(tiles).is_some_and(is_same) {
                known.clear(&mut level, entity, index);
                if let Some(placed) = placed.as_ref().filter(|_| tiles.is_some()) {
                    known.fill(&mut level, (entity, placed), index);
                }
            }
        }
        known.chunks.truncate(chunks.len());
        if known.chunks.iter().all(|chunk| chunk.walls == 0) {
            level.solids.touched.insert((entity, TypeId::of::<TileGrid>(), 0));
        }
        let Some(Placed { value: grid, .. }) = placed else { return Ok(()) };
        let fault = match grid.size.max_element() > MAX_SIDE {
            true => Some(format!("it has over {MAX_SIDE} tiles along a side")),
            false => known.chunks.iter().find_map(|chunk| chunk.fault.clone()),
        };
        grids.insert(entity, known);
        fault.map_or(Ok(()), Err)
    });
}

impl KnownChunk {
    fn clear(
        &mut self,
        Level { solids, areas, changes, .. }: &mut Level,
        entity: Entity,
        index: u32,
    ) {
        let key = |part| (entity, TypeId::of::<TileGrid>(), index * PARTS_PER_CHUNK + part);
        (0..self.walls).for_each(|part| _ = solids.remove(key(part), changes));
        (0..self.areas).for_each(|part| areas.set(key(part), None, changes));
        *self = Self::default();
    }

    fn fill(
        &mut self,
        level: &mut Level,
        (entity, placed): (Entity, &Placed<TileGrid>),
        index: u32,
    ) {
        let (Level { geometry, solids, areas, changes, .. }, grid) = (level, placed.value);
        let key = |part| (entity, TypeId::of::<TileGrid>(), index * PARTS_PER_CHUNK + part);
        let (tiles, width) = (&grid.chunks[index as usize], grid.chunks_per_row());
        let corner = UVec2::new(index % width, index / width) * CHUNK_SIDE;
        let fault = |tiles: URect, cause| Some(format!("at tile {}, {cause}", corner + tiles.min));
        self.tiles = Some(tiles.clone());

        for (tiles, layers) in rectangles(tiles.map(|tile| tile.layers), 0) {
            let (offset, size) = grid.box_of(corner, tiles, [0.0, 1.0], geometry);
            let place = placed.transform.affine() * offset;
            match (Obstacle::Cuboid { size }).shape(place.into(), geometry) {
                Ok(shape) => {
                    let solid = placed.solid(entity, (shape, Some(offset)));
                    let layers = if layers == GridTile::WALL.layers {
                        placed.layers
                    } else {
                        SolidLayers(layers)
                    };
                    let solid = Solid { layers, ..solid };
                    solids.insert(key(self.walls), solid, changes);
                    self.walls += 1;
                }
                Err(cause) => self.fault = fault(tiles, cause),
            }
        }
        for (tiles, cost) in rectangles(tiles.map(|tile| tile.cost.to_bits()), 1.0_f32.to_bits()) {
            let (offset, size) = grid.box_of(corner, tiles, [-1.0, 1.0], geometry);
            let place = placed.transform.affine() * offset;
            match RouteCost::cuboid(size, f32::from_bits(cost)).placed(place.into(), geometry) {
                Ok(area) => {
                    areas.set(key(self.areas), Some(area), changes);
                    self.areas += 1;
                }
                Err(cause) => self.fault = fault(tiles, cause),
            }
        }
    }
}

impl TileGrid {
    /// The place in the grid's own space and the size of a box over some `tiles`, which are counted
    /// from a `corner`. Its bottom and top are in wall heights.
    fn box_of(
        &self,
        corner: UVec2,
        tiles: URect,
        [bottom, top]: [f32; 2],
        geometry: &Geometry,
    ) -> (Affine3A, Vec3) {
        let space = geometry.settings.space;
        let middle = ((2 * corner + tiles.min + tiles.max).as_vec2() - 1.0) / 2.0;
        let rise = if space == Space::Xy { 0.0 } else { bottom.midpoint(top) };
        let [middle, size] =
            [(middle, rise), (tiles.size().as_vec2(), top - bottom)].map(|(tiles, walls)| {
                let Vec2 { x, y } = tiles * self.tile_size;
                swizzle(space, Vec3::new(x, walls * self.wall_height, y))
            });
        (Affine3A::from_translation(middle), size)
    }
}

/// Covers the values of a chunk that are not `plain` with rectangles of equal ones, greedily.
fn rectangles(
    mut values: [u32; PARTS_PER_CHUNK as usize],
    plain: u32,
) -> impl Iterator<Item = (URect, u32)> {
    const SIDE: usize = CHUNK_SIDE as usize;
    let mut next = 0;
    std::iter::from_fn(move || {
        next += values[next..].iter().position(|&value| value != plain)?;
        let (x, y, value) = (next % SIDE, next / SIDE, values[next]);
        let rows = &mut values.as_chunks_mut::<SIDE>().0[y..];
        let width = rows[0][x..].iter().take_while(|&&other| other == value).count();
        let is_alike = |row: &&[u32; SIDE]| row[x..x + width].iter().all(|&other| other == value);
        let height = rows.iter().take_while(is_alike).count();
        rows[..height].iter_mut().for_each(|row| row[x..x + width].fill(plain));
        Some((URect::new(x as u32, y as u32, (x + width) as u32, (y + height) as u32), value))
    })
}
