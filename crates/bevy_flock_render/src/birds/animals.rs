//! A game's own animated animals.
//!
//! The [`wardrobe`] takes an order for each model or sprite sheet that some boids want, and makes
//! an outfit of it once its file has loaded. That holds a [`repertoire`] of clips, which are
//! found by their [`names`]. In each frame every boid [plays](play) on.

#[cfg(feature = "gltf")]
mod model;
mod names;
mod play;
mod repertoire;
#[cfg(feature = "2d")]
mod sprite;
mod wardrobe;

use bevy::prelude::*;
pub(super) use play::Playing;
pub(super) use repertoire::Repertoire;
pub(super) use wardrobe::Wardrobe;

use super::{Stage, groups};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<wardrobe::Orders>()
        .add_systems(
            PostUpdate,
            (
                play::enrol.run_if(play::is_needed).after(groups::sort).in_set(Stage::Group),
                play::play.run_if(play::is_needed).in_set(Stage::Sheets),
            ),
        )
        .add_systems(Last, wardrobe::work);
    #[cfg(feature = "gltf")]
    app.add_observer(expect_loading::<crate::AnimalModel>);
    #[cfg(feature = "2d")]
    app.add_observer(expect_loading::<crate::AnimalSprite>);
}

/// New art counts as loading until the wardrobe has looked at it, later in the frame.
fn expect_loading<C: Component>(
    _: crate::compat::OnAdd<C>,
    mut is_loading: ResMut<crate::animal::IsLoading>,
) {
    is_loading.0 = true;
}
