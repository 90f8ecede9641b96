//! Making an outfit of a sprite sheet.

use std::sync::Arc;

use bevy::{material::AlphaMode, prelude::*};
use bevy_flock::rules::Medium;

use super::{
    names,
    repertoire::{self, Clip, Repertoire},
};
use crate::{
    AnimalSprite, Gait,
    animal::sprite::SpriteClip,
    birds::{
        copies::Shape,
        outfit::{Outfit, Paint},
        shape_cache::Form,
    },
};

/// Cells per second, for a sheet with no clips.
const USUAL_RATE: f32 = 10.0;

pub(super) fn outfit(
    sprite: &AnimalSprite,
    medium: Medium,
    (handle, image): (Handle<Image>, &Image),
) -> Result<Outfit, String> {
    let (grid, ways) = (sprite.grid, sprite.directions.len().max(1) as u32);
    let all = grid.x.saturating_mul(grid.y);
    if !(1..=1 << 16).contains(&all) || grid.cmpgt(image.size()).any() {
        return Err(format!("it cannot be cut into {} by {} cells", grid.x, grid.y));
    }
    if !all.is_multiple_of(ways) {
        return Err(format!("its {all} cells cannot be shared among {ways} directions"));
    }
    let cells = all / ways;
    let whole = [SpriteClip { name: String::new(), first: 0, count: cells, rate: USUAL_RATE }];
    let listed = if sprite.clips.is_empty() { &whole[..] } else { &sprite.clips };
    let clip = |&SpriteClip { ref name, first, count, rate }| {
        if count == 0 || first.saturating_add(count) > cells || rate <= 0.0 {
            return Err(format!(
                "the clip {name:?} needs some of the cells 0..{cells}, and a rate above zero"
            ));
        }
        Ok(Clip { first, frames: count, duration: count as f32 / rate, ..default() })
    };
    let names: Vec<_> = listed.iter().map(|own| own.name.clone()).collect();
    let cast = names::cast(&names, &[])?;
    let main = repertoire::main_clip(&names, &cast, medium);
    let repertoire = Repertoire {
        file: sprite.path.clone(),
        medium,
        names,
        clips: listed.iter().map(clip).collect::<Result<_, _>>()?,
        cast,
        main,
        gaits: repertoire::gaits(&cast, main),
        stills: default(),
        cells: Some((sprite.directions.clone(), cells)),
        has_warned: default(),
    };

    let cell = image.size_f32() / grid.as_vec2();
    let uvs = [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
    let card = Shape {
        points: uvs.map(|[u, v]| vec3(u - 0.5, (0.5 - v) * cell.y / cell.x, 0.0)).into(),
        normals: vec![Vec3::Z; 4],
        uvs: uvs.into(),
        indices: vec![0, 1, 2, 2, 1, 3],
        ..default()
    };
    let mode = if has_hard_edges(image) { AlphaMode::Mask(0.5) } else { AlphaMode::Blend };
    Ok(Outfit {
        form: Form::Sprite,
        size: cell.x,
        stand: 0.0,
        grid,
        repertoire: Some(Arc::new(repertoire)),
        ..Outfit::bent(vec![(vec![card], Paint::Picture(handle, mode))], Gait::Rigid)
    })
}

/// Whether every pixel is known to be either clear or solid.
fn has_hard_edges(image: &Image) -> bool {
    let mut pixels = (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y)));
    pixels.all(|(x, y)| image.get_color_at(x, y).is_ok_and(|own| (own.alpha() - 0.5).abs() > 0.48))
}
