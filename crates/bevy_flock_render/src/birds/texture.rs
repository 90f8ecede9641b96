//! The texture that holds the records. It stands in for a storage buffer, which WebGL2 lacks.

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::{
        MainWorld, Render, RenderApp, RenderSystems,
        render_asset::RenderAssets,
        render_resource::{Extent3d, TexelCopyBufferLayout, TextureDimension, TextureFormat},
        renderer::{RenderDevice, RenderQueue},
        texture::GpuImage,
    },
};
use bytemuck::Zeroable;

use super::{groups::Groups, records::Record};

/// The records in a row. At four texels each, that is as wide as WebGL2 is sure to allow.
const ROW: u32 = 512;

/// A `MeshTag` can count the records of this many rows.
const MOST_ROWS: u32 = 16_384;

/// The frames that a changed asset may take to reach the GPU.
const DELAY: u32 = 2;

#[derive(Resource, Default)]
pub(super) struct RecordTexture {
    /// Oldest first. A larger one is filled beside the old one for a while, so that no bird blinks.
    images: Vec<Page>,
    records: Vec<Record>,
}

#[derive(Clone)]
struct Page {
    image: Handle<Image>,
    rows: u32,
    frames: u32,
}

impl RecordTexture {
    /// The image for materials to read.
    pub fn in_use(&self) -> Option<&Handle<Image>> {
        let ready = self.images.iter().rfind(|own| own.frames >= DELAY);
        ready.or(self.images.first()).map(|own| &own.image)
    }

    /// The number of records that every image has room for.
    pub fn room(&self) -> u32 {
        self.images.first().map_or(0, |own| own.rows * ROW)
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
    (groups, device): (Res<Groups>, Option<Res<RenderDevice>>),
) {
    let all = &mut texture.images;
    all.iter_mut().for_each(|own| own.frames = own.frames.saturating_add(1));
    all.drain(..all.iter().rposition(|own| own.frames > 2 * DELAY).unwrap_or(0));

    let count: u32 = groups.all.iter().map(|group| group.count).sum();
    let most = device.map_or(MOST_ROWS, |own| own.limits().max_texture_dimension_2d.min(MOST_ROWS));
    if count > most * ROW {
        warn_once!("this graphics device can draw {} birds at once, of {count}", most * ROW);
    }
    // It grows ahead of need.
    let rows = (count + count / 4).div_ceil(ROW).next_power_of_two().max(32).min(most);
    if count > 0 && all.last().is_none_or(|own| own.rows < rows) {
        let size = Extent3d { width: ROW * 4, height: rows, depth_or_array_layers: 1 };
        let (format, usage) = (TextureFormat::Rgba32Uint, RenderAssetUsages::default());
        let image = images.add(Image::new_uninit(size, TextureDimension::D2, format, usage));
        all.push(Page { image, rows, frames: 0 });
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
) {
    let height = texture.records.len() as u32 / ROW;
    for image in
        texture.images.iter().filter_map(|own| images.get(&own.image)).filter(|_| height > 0)
    {
        let bytes_per_row = Some(ROW * size_of::<Record>() as u32);
        queue.write_texture(
            image.texture.as_image_copy(),
            bytemuck::cast_slice(&texture.records),
            TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None },
            Extent3d { width: ROW * 4, height, depth_or_array_layers: 1 },
        );
    }
}
