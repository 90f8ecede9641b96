//! The list of the models and sprite sheets that boids need, and how far each has got.

use bevy::{asset::UntypedHandle, ecs::system::SystemParam, prelude::*, tasks::Task};
use bevy_flock::{SpeciesProfile, rules::Medium};

use super::art::{Art, ArtOwners};
use crate::{
    animal::IsLoading,
    birds::{
        model_cache::{DrawInfo, ModelCache, ModelSource, ModelTarget},
        model_data::ModelData,
        texture::InstanceTexture,
    },
};

/// A request is dropped when no entity has had its art for this many frames.
const KEPT_FOR_FRAMES: u32 = 600;

/// While baked frames take more rows of the texture than this, an unwanted request is dropped as
/// soon as other art is loading.
const CROWDED_ROWS: u32 = 256;

#[derive(Resource, Default)]
pub(super) struct ArtRequests {
    pub all: Vec<ArtRequest>,
    next_id: u64,
}

/// One piece of art for one medium, and how far its loading has got.
pub(super) struct ArtRequest {
    pub id: u64,
    pub art: Art<'static>,
    pub medium: Medium,
    /// It is `None` until loading has begun.
    pub file: Option<UntypedHandle>,
    pub state: RequestState,
    pub unwanted_frames: u32,
}

pub(super) enum RequestState {
    Loading,
    Baking(Task<Result<ModelData, String>>),
    Done,
    Failed,
}

impl ArtRequests {
    /// The id of the request for some art on a species, which is added to the list if it is new. It
    /// is `None` if the art is unusable.
    fn find_or_add(&mut self, art: &Art, profile: &SpeciesProfile) -> Option<u64> {
        let (medium, (size, size_spread)) =
            (profile.habitat.medium, art.size(profile.appearance.span));
        // Art with a NaN in it does not even match itself, so it would be requested again in every
        // frame.
        if !art.shares_model_with(art)
            || size.is_some_and(|size| !size.is_finite() || size < 0.0)
            || !(0.0..=1.0).contains(&size_spread)
        {
            warn_once!(
                "the bundled shape is drawn in place of {:?}: its size is below zero, its size_spread is not from 0 to 1, or a number is not finite",
                art.path()
            );
            return None;
        }
        if let Some(request) = self
            .all
            .iter()
            .find(|request| request.medium == medium && request.art.shares_model_with(art))
        {
            return (!matches!(request.state, RequestState::Failed)).then_some(request.id);
        }
        self.next_id += 1;
        let (id, art, state) = (self.next_id, art.to_owned(), RequestState::Loading);
        self.all.push(ArtRequest { id, art, medium, file: None, state, unwanted_frames: 0 });
        Some(id)
    }
}

/// Requests the art that boids need, and finds the models that have been made from it.
#[derive(SystemParam)]
pub(in crate::birds) struct ArtRequester<'w, 's> {
    requests: ResMut<'w, ArtRequests>,
    is_loading: ResMut<'w, IsLoading>,
    owners: ArtOwners<'w, 's>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    server: Res<'w, AssetServer>,
}

/// The index in the cache of a request's newest model that can be drawn.
fn newest_model(request_id: u64, cache: &ModelCache, texture: &InstanceTexture) -> Option<usize> {
    cache.0.iter().rposition(|model| {
        model.source == ModelSource::Requested(request_id)
            && model.data.baked_frames.as_ref().is_none_or(|frames| texture.holds(frames))
    })
}

/// The rows of the texture that the baked frames of all the cached models take.
pub(super) fn rows_taken(cache: &ModelCache) -> u32 {
    cache.0.iter().filter_map(|model| Some(model.data.baked_frames.as_ref()?.rows())).sum()
}

impl ArtRequester<'_, '_> {
    /// Drops the requests that nobody wants, and the models that newer ones have replaced.
    pub fn drop_unused(&mut self, cache: &mut ModelCache, texture: &InstanceTexture) {
        let needs_room = std::mem::take(&mut self.is_loading.0) && rows_taken(cache) > CROWDED_ROWS;
        let max_unwanted_frames = if needs_room { 1 } else { KEPT_FOR_FRAMES };
        self.requests.all.retain_mut(|request| {
            let is_wanted = self.owners.all().any(|(art, _)| art.shares_model_with(&request.art));
            request.unwanted_frames = if is_wanted { 0 } else { request.unwanted_frames + 1 };
            let is_kept = request.unwanted_frames < max_unwanted_frames;
            let stale = match is_kept && !matches!(request.state, RequestState::Failed) {
                true => newest_model(request.id, cache, texture).unwrap_or(0),
                false => cache.0.len(),
            };
            cache
                .0
                .extract_if(..stale, |model| model.source == ModelSource::Requested(request.id))
                .for_each(drop);
            is_kept
        });
    }

    /// Requests the art of every flock and species, so that it is ready before any boid is to be
    /// seen.
    pub fn preload(&mut self, cache: &ModelCache, texture: &InstanceTexture) {
        for (art, species) in self.owners.all() {
            let Some(species) = species else { continue };
            self.is_loading.0 |= match self.profiles.get(species) {
                Some(profile) => {
                    let request_id = self.requests.find_or_add(&art, profile);
                    request_id.is_some_and(|request_id| {
                        newest_model(request_id, cache, texture).is_none()
                    })
                }
                None => self.server.load_state(species).is_loading(),
            };
        }
    }

    /// `None` if the boids have no usable art, and `Some(None)` while their art is loading or
    /// baking.
    pub fn draw_info(
        &mut self,
        target: ModelTarget,
        cache: &ModelCache,
        texture: &InstanceTexture,
    ) -> Option<Option<DrawInfo>> {
        let art = self.owners.art_for(&target)?;
        let request_id = self.requests.find_or_add(&art, target.profile)?;
        let (size, size_spread) = art.size(target.profile.appearance.span);
        let draw_info = newest_model(request_id, cache, texture)
            .and_then(|index| cache.0[index].draw_info(index));
        self.is_loading.0 |= draw_info.is_none();
        Some(draw_info.map(|draw_info| DrawInfo {
            size: size.map_or(draw_info.size, |metres| metres * target.length_unit),
            size_spread,
            ..draw_info
        }))
    }
}
