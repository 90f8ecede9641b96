//! The texture that holds the instance data, and below that the baked frames of animated models. It
//! stands in for storage buffers, which WebGL2 lacks. Both share one texture, since WebGL2 also has
//! few texture slots.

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

use super::{groups::Groups, instances::InstanceData, model_cache::ModelCache};

/// At four texels for each instance, a row is as wide as WebGL2 is sure to allow.
const INSTANCES_PER_ROW: u32 = 512;

/// In texels.
pub(super) const WIDTH: u32 = INSTANCES_PER_ROW * 4;

/// A `MeshTag` can address the instances in this many rows.
const MAX_ROWS: u32 = 16_384;

/// The frames that a changed asset may take to reach the GPU.
const UPLOAD_DELAY: u32 = 2;

#[derive(Resource, Default)]
pub(super) struct InstanceTexture {
    /// Oldest first. A new image is filled beside the old one for a while, so that no bird blinks.
    images: Vec<InstanceImage>,
    instances: Vec<InstanceData>,
}

/// One image asset of the texture. A new one is made when the texture grows or its baked frames
/// change.
#[derive(Clone)]
pub(super) struct InstanceImage {
    pub image: Handle<Image>,
    /// The number of rows for instance data.
    rows: u32,
    /// The number of frames since the image was made.
    age: u32,
    /// Each model's baked frames, with the row that they start at.
    baked_frames: Vec<(Arc<BakedFrames>, u32)>,
}

impl InstanceImage {
    pub fn row_of(&self, baked_frames: &Arc<BakedFrames>) -> Option<u32> {
        self.baked_frames
            .iter()
            .find(|(frames, _)| Arc::ptr_eq(frames, baked_frames))
            .map(|&(_, row)| row)
    }
}

/// A model's vertices in one frame after another, a texel for each. They fill whole rows.
pub(super) struct BakedFrames {
    pub texels: Vec<[u32; 4]>,
    /// The number of vertices in one frame.
    pub vertices: u32,
}

impl BakedFrames {
    pub fn rows(&self) -> u32 {
        self.texels.len() as u32 / WIDTH
    }
}

/// The rows that the texture may have.
pub(super) fn max_rows(device: Option<&RenderDevice>) -> u32 {
    device.map_or(MAX_ROWS, |device| device.limits().max_texture_dimension_2d.min(MAX_ROWS))
}

impl InstanceTexture {
    /// The image for materials to read.
    pub fn in_use(&self) -> Option<&InstanceImage> {
        let ready = self.images.iter().rfind(|image| image.age >= UPLOAD_DELAY);
        ready.or(self.images.first())
    }

    /// Whether materials can read these baked frames yet.
    pub fn holds(&self, baked_frames: &Arc<BakedFrames>) -> bool {
        self.in_use().is_some_and(|instance_image| {
            instance_image.age >= UPLOAD_DELAY && instance_image.row_of(baked_frames).is_some()
        })
    }

    /// The number of instances that every image has room for.
    pub fn capacity(&self) -> u32 {
        self.images.iter().map(|image| image.rows * INSTANCES_PER_ROW).min().unwrap_or(0)
    }

    /// At least `count` instances, to be written over.
    pub fn instances(&mut self, count: u32) -> &mut [InstanceData] {
        self.instances
            .resize(count.next_multiple_of(INSTANCES_PER_ROW) as usize, InstanceData::zeroed());
        &mut self.instances
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<InstanceTexture>()
        .sub_app_mut(RenderApp)
        .init_resource::<InstanceTexture>()
        .add_systems(ExtractSchedule, extract)
        .add_systems(Render, upload.in_set(RenderSystems::PrepareResources));
}

pub(super) fn grow(
    mut texture: ResMut<InstanceTexture>,
    mut images: ResMut<Assets<Image>>,
    (groups, model_cache, device): (Res<Groups>, Res<ModelCache>, Option<Res<RenderDevice>>),
) {
    let versions = &mut texture.images;
    versions.iter_mut().for_each(|version| version.age = version.age.saturating_add(1));
    versions
        .drain(..versions.iter().rposition(|version| version.age > 2 * UPLOAD_DELAY).unwrap_or(0));

    let count: u32 = groups.all.iter().map(|group| group.count).sum();
    let baked_frames = model_cache.0.iter().filter_map(|model| model.data.baked_frames.as_ref());
    let available_rows = max_rows(device.as_deref())
        .saturating_sub(baked_frames.clone().map(|frames| frames.rows()).sum());
    if count > available_rows * INSTANCES_PER_ROW {
        warn_once!(
            "this graphics device can draw {} birds at once, of {count}",
            available_rows * INSTANCES_PER_ROW
        );
    }
    // The texture grows ahead of need.
    let rows = (count + count / 4)
        .div_ceil(INSTANCES_PER_ROW)
        .next_power_of_two()
        .max(32)
        .min(available_rows);
    let has_same_frames = |instance_image: &InstanceImage| {
        instance_image
            .baked_frames
            .iter()
            .map(|(frames, _)| Arc::as_ptr(frames))
            .eq(baked_frames.clone().map(Arc::as_ptr))
    };
    let is_needed = count > 0 || baked_frames.clone().next().is_some();
    if versions.last().map_or(is_needed, |newest| newest.rows < rows || !has_same_frames(newest)) {
        let rows = versions.last().map_or(rows, |newest| newest.rows.clamp(rows, available_rows));
        let mut height = rows;
        let stack = |frames: &Arc<BakedFrames>| {
            height += frames.rows();
            (frames.clone(), height - frames.rows())
        };
        let baked_frames = baked_frames.map(stack).collect();
        let size = Extent3d { width: WIDTH, height, depth_or_array_layers: 1 };
        let (format, usage) = (TextureFormat::Rgba32Uint, RenderAssetUsages::default());
        let image = images.add(Image::new_uninit(size, TextureDimension::D2, format, usage));
        versions.push(InstanceImage { image, rows, age: 0, baked_frames });
    }
}

fn extract(mut main: ResMut<MainWorld>, mut texture: ResMut<InstanceTexture>) {
    if let Some(mut written) = main.get_resource_mut::<InstanceTexture>() {
        std::mem::swap(&mut texture.instances, &mut written.instances);
        texture.images.clone_from(&written.images);
    }
}

fn upload(
    texture: Res<InstanceTexture>,
    images: Res<RenderAssets<GpuImage>>,
    queue: Res<RenderQueue>,
    mut with_baked_frames: Local<Vec<TextureId>>,
) {
    let ready =
        texture.images.iter().filter_map(|version| Some((version, images.get(&version.image)?)));
    for (instance_image, image) in ready.clone() {
        let write = |row: u32, bytes: &[u8]| {
            let (row_bytes, origin) = (
                INSTANCES_PER_ROW * size_of::<InstanceData>() as u32,
                Origin3d { x: 0, y: row, z: 0 },
            );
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
        if !texture.instances.is_empty() {
            write(0, bytemuck::cast_slice(&texture.instances));
        }
        if !with_baked_frames.contains(&image.texture.id()) {
            instance_image
                .baked_frames
                .iter()
                .for_each(|(frames, row)| write(*row, bytemuck::cast_slice(&frames.texels)));
        }
    }
    with_baked_frames.clear();
    with_baked_frames.extend(ready.map(|(_, image)| image.texture.id()));
}
