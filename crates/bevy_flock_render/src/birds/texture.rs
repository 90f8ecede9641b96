//! The texture that holds the records, and under them the baked poses. It stands in for storage
//! buffers, which WebGL2 lacks. It is one texture since WebGL2 has few slots for those too.

use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::{
        MainWorld, Render, RenderApp, RenderSystems,
        render_asset::RenderAssets,
        render_resource::{
            Extent3d, Origin3d, TexelCopyBufferLayout, TexelCopyTextureInfo, TextureDimension,
            TextureFormat, TextureId,
        },
        renderer::{RenderDevice, RenderQueue},
        texture::GpuImage,
    },
};
use bytemuck::Zeroable;

use super::{groups::Groups, records::Record, shape_cache::ShapeCache};

/// The records in a row. At four texels each, that is as wide as WebGL2 is sure to allow.
const ROW: u32 = 512;

/// In texels.
pub(super) const WIDTH: u32 = ROW * 4;

/// A `MeshTag` can count the records of this many rows.
const MOST_ROWS: u32 = 16_384;

/// The frames that a changed asset may take to reach the GPU.
const DELAY: u32 = 2;

#[derive(Resource, Default)]
pub(super) struct RecordTexture {
    /// Oldest first. A new one is filled beside the old one for a while, so that no bird blinks.
    images: Vec<Page>,
    records: Vec<Record>,
}

#[derive(Clone)]
pub(super) struct Page {
    pub image: Handle<Image>,
    /// Those for records.
    rows: u32,
    frames: u32,
    /// Each with its first row.
    poses: Vec<(Arc<Poses>, u32)>,
}

impl Page {
    pub fn row_of(&self, poses: &Arc<Poses>) -> Option<u32> {
        self.poses.iter().find(|own| Arc::ptr_eq(&own.0, poses)).map(|own| own.1)
    }
}

/// A model's vertices in one frame after another, a texel for each. They fill whole rows.
pub(super) struct Poses {
    pub texels: Vec<[u32; 4]>,
    /// The number in one frame.
    pub vertices: u32,
}

impl Poses {
    pub fn rows(&self) -> u32 {
        self.texels.len() as u32 / WIDTH
    }
}

/// The rows that the texture may have.
pub(super) fn most_rows(device: Option<&RenderDevice>) -> u32 {
    device.map_or(MOST_ROWS, |own| own.limits().max_texture_dimension_2d.min(MOST_ROWS))
}

impl RecordTexture {
    /// The image for materials to read.
    pub fn in_use(&self) -> Option<&Page> {
        let ready = self.images.iter().rfind(|own| own.frames >= DELAY);
        ready.or(self.images.first())
    }

    /// Whether materials can read these poses yet.
    pub fn holds(&self, poses: &Arc<Poses>) -> bool {
        self.in_use().is_some_and(|page| page.frames >= DELAY && page.row_of(poses).is_some())
    }

    /// The number of records that every image has room for.
    pub fn room(&self) -> u32 {
        self.images.iter().map(|own| own.rows * ROW).min().unwrap_or(0)
    }

    /// At least `count` records, to be written over.
    pub fn records(&mut self, count: u32) -> &mut [Record] {
        self.records.resize(count.next_multiple_of(ROW) as usize, Record::zeroed());
        &mut self.records
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<RecordTexture>()
        .sub_app_mut(RenderApp)
        .init_resource::<RecordTexture>()
        .add_systems(ExtractSchedule, extract)
        .add_systems(Render, upload.in_set(RenderSystems::PrepareResources));
}

pub(super) fn grow(
    mut texture: ResMut<RecordTexture>,
    mut images: ResMut<Assets<Image>>,
    (groups, shape_cache, device): (Res<Groups>, Res<ShapeCache>, Option<Res<RenderDevice>>),
) {
    let all = &mut texture.images;
    all.iter_mut().for_each(|own| own.frames = own.frames.saturating_add(1));
    all.drain(..all.iter().rposition(|own| own.frames > 2 * DELAY).unwrap_or(0));

    let count: u32 = groups.all.iter().map(|group| group.count).sum();
    let poses = shape_cache.0.iter().filter_map(|own| own.outfit.poses.as_ref());
    let most =
        most_rows(device.as_deref()).saturating_sub(poses.clone().map(|own| own.rows()).sum());
    if count > most * ROW {
        warn_once!("this graphics device can draw {} birds at once, of {count}", most * ROW);
    }
    // It grows ahead of need.
    let rows = (count + count / 4).div_ceil(ROW).next_power_of_two().max(32).min(most);
    let has_same_poses = |page: &Page| {
        page.poses.iter().map(|own| Arc::as_ptr(&own.0)).eq(poses.clone().map(Arc::as_ptr))
    };
    let is_needed = count > 0 || poses.clone().next().is_some();
    if all.last().map_or(is_needed, |own| own.rows < rows || !has_same_poses(own)) {
        let rows = all.last().map_or(rows, |own| own.rows.clamp(rows, most));
        let mut height = rows;
        let stack = |own: &Arc<Poses>| {
            height += own.rows();
            (own.clone(), height - own.rows())
        };
        let poses = poses.map(stack).collect();
        let size = Extent3d { width: WIDTH, height, depth_or_array_layers: 1 };
        let (format, usage) = (TextureFormat::Rgba32Uint, RenderAssetUsages::default());
        let image = images.add(Image::new_uninit(size, TextureDimension::D2, format, usage));
        all.push(Page { image, rows, frames: 0, poses });
    }
}

fn extract(mut main: ResMut<MainWorld>, mut texture: ResMut<RecordTexture>) {
    if let Some(mut written) = main.get_resource_mut::<RecordTexture>() {
        std::mem::swap(&mut texture.records, &mut written.records);
        texture.images.clone_from(&written.images);
    }
}

fn upload(
    texture: Res<RecordTexture>,
    images: Res<RenderAssets<GpuImage>>,
    queue: Res<RenderQueue>,
    mut with_poses: Local<Vec<TextureId>>,
) {
    let ready = texture.images.iter().filter_map(|own| Some((own, images.get(&own.image)?)));
    for (page, image) in ready.clone() {
        let write = |row: u32, bytes: &[u8]| {
            let (row_bytes, origin) =
                (ROW * size_of::<Record>() as u32, Origin3d { x: 0, y: row, z: 0 });
            queue.write_texture(
                TexelCopyTextureInfo { origin, ..image.texture.as_image_copy() },
                bytes,
                TexelCopyBufferLayout {
                    offset: 0,
                    bytes_per_row: Some(row_bytes),
                    rows_per_image: None,
                },
                Extent3d {
                    width: WIDTH,
                    height: bytes.len() as u32 / row_bytes,
                    depth_or_array_layers: 1,
                },
            );
        };
        if !texture.records.is_empty() {
            write(0, bytemuck::cast_slice(&texture.records));
        }
        if !with_poses.contains(&image.texture.id()) {
            page.poses.iter().for_each(|(own, row)| write(*row, bytemuck::cast_slice(&own.texels)));
        }
    }
    with_poses.clear();
    with_poses.extend(ready.map(|own| own.1.texture.id()));
}
