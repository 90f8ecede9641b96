//! A game's own animated animals.
//!
//! Each model or sprite sheet that some boids need is a piece of [`art`], and gets an entry in the
//! list of [`requests`]. Once its file has loaded, [`loading`] turns it into a model that can be
//! drawn. That model has a [`clip_set`], whose clips are matched to actions by their [`names`]. In
//! each frame, [`playback`] advances every boid through its clips.

mod art;
mod clip_set;
mod loading;
#[cfg(feature = "gltf")]
mod model;
mod names;
mod playback;
mod requests;
#[cfg(feature = "2d")]
mod sprite;

use bevy::prelude::*;
pub(super) use clip_set::ClipSet;
pub(super) use playback::Playback;
pub(super) use requests::ArtRequester;

use super::{Stage, groups};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<requests::ArtRequests>()
        .add_systems(
            PostUpdate,
            (
                playback::add_playback
                    .run_if(playback::is_needed)
                    .after(groups::sort)
                    .in_set(Stage::Group),
                playback::advance_clips.run_if(playback::is_needed).in_set(Stage::Batches),
            ),
        )
        .add_systems(Last, loading::load_requested);
    #[cfg(feature = "gltf")]
    app.add_observer(expect_loading::<crate::AnimalModel>);
    #[cfg(feature = "2d")]
    app.add_observer(expect_loading::<crate::AnimalSprite>);
}

/// New art counts as loading until [`ArtRequester`] has looked at it, later in the frame.
fn expect_loading<C: Component>(
    _: crate::compat::OnAdd<C>,
    mut is_loading: ResMut<crate::animal::IsLoading>,
) {
    is_loading.0 = true;
}
