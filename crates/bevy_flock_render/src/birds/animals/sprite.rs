//! Turning a sprite sheet into a model that can be drawn.

use std::sync::Arc;

use bevy::{material::AlphaMode, prelude::*};
use bevy_flock::rules::Medium;

use super::{
    clip_set::{self, Clip, ClipSet},
    names,
};
use crate::{
    AnimalSprite, Gait,
    animal::sprite::SpriteClip,
    birds::{
        instanced_mesh::Shape,
        model_cache::AnimationKind,
        model_data::{ModelData, SourceMaterial},
    },
};

/// Cells per second, for a sprite sheet with no clips.
const DEFAULT_RATE: f32 = 10.0;

pub(super) fn model_data(
    sprite: &AnimalSprite,
    medium: Medium,
    (handle, image): (Handle<Image>, &Image),
) -> Result<ModelData, String> {
    let (grid, ways) = (sprite.grid, sprite.directions.len().max(1) as u32);
    let all = grid.x.saturating_mul(grid.y);
    if !(1..=1 << 16).contains(&all) || grid.cmpgt(image.size()).any() {
        return Err(format!("it cannot be cut into {} by {} cells", grid.x, grid.y));
    }
    if !all.is_multiple_of(ways) {
        return Err(format!("its {all} cells cannot be shared among {ways} directions"));
    }
    let cells = all / ways;
    let whole = [SpriteClip { name: String::new(), first: 0, count: cells, rate: DEFAULT_RATE }];
    let listed = if sprite.clips.is_empty() { &whole[..] } else { &sprite.clips };
    let clip = |&SpriteClip { ref name, first, count, rate }| {
        if count == 0 || first.saturating_add(count) > cells || rate <= 0.0 {
            return Err(format!(
                "the clip {name:?} needs some of the cells 0..{cells}, and a rate above zero"
            ));
        }
        Ok(Clip { first, frames: count, duration: count as f32 / rate, ..default() })
    };
    let names: Vec<_> = listed.iter().map(|listed_clip| listed_clip.name.clone()).collect();
    let action_clips = names::match_actions(&names, &[])?;
    let main_clip = clip_set::main_clip(&names, &action_clips, medium);
    let clip_set = ClipSet {
        file: sprite.path.clone(),
        medium,
        names,
        clips: listed.iter().map(clip).collect::<Result<_, _>>()?,
        action_clips,
        main_clip,
        gaits: clip_set::gaits(&action_clips, main_clip),
        still_phases: default(),
        cells: Some((sprite.directions.clone(), cells)),
        has_warned: default(),
    };

    let cell = image.size_f32() / grid.as_vec2();
    let uvs = [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
    let quad = Shape {
        points: uvs.map(|[u, v]| vec3(u - 0.5, (0.5 - v) * cell.y / cell.x, 0.0)).into(),
        normals: vec![Vec3::Z; 4],
        uvs: uvs.into(),
        indices: vec![0, 1, 2, 2, 1, 3],
        ..default()
    };
    let mode = if has_hard_edges(image) { AlphaMode::Mask(0.5) } else { AlphaMode::Blend };
    Ok(ModelData {
        animation: AnimationKind::Sprite,
        size: cell.x,
        sitting_height: 0.0,
        grid,
        clip_set: Some(Arc::new(clip_set)),
        ..ModelData::procedural(
            vec![(vec![quad], SourceMaterial::Image(handle, mode))],
            Gait::Rigid,
        )
    })
}

/// Whether every pixel is known to be either clear or solid.
fn has_hard_edges(image: &Image) -> bool {
    let mut pixels = (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y)));
    pixels.all(|(x, y)| {
        image.get_color_at(x, y).is_ok_and(|colour| (colour.alpha() - 0.5).abs() > 0.48)
    })
}
