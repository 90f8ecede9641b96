//! Loading the file of each request for art, and putting the model that is made from it in the cache.

use bevy::{
    asset::{AssetPath, RecursiveDependencyLoadState as Loading, UntypedAssetId, UntypedHandle},
    ecs::system::SystemParam,
    prelude::*,
    render::renderer::RenderDevice,
    tasks::futures::check_ready,
};

use super::{
    art::Art,
    requests::{ArtRequest, ArtRequests, RequestState, rows_taken},
};
use crate::birds::{
    model_cache::{DrawableModel, ModelCache, ModelSource},
    model_data::ModelData,
    texture,
};

/// The rows of the texture that baked frames leave free, for the instance data of 131,072 boids.
const ROWS_FOR_INSTANCES: u32 = 256;

/// Loads the files that art is made from.
#[derive(SystemParam)]
pub(super) struct ArtLoader<'w, 's> {
    server: Res<'w, AssetServer>,
    #[cfg(feature = "gltf")]
    models: super::model::GltfAssets<'w, 's>,
    #[cfg(feature = "2d")]
    images: Res<'w, Assets<Image>>,
    image_events: MessageReader<'w, 's, AssetEvent<Image>>,
}

impl ArtLoader<'_, '_> {
    fn load(&self, art: &Art) -> Result<UntypedHandle, String> {
        let path = AssetPath::try_parse(art.path()).map_err(|error| error.to_string())?;
        let path = path.without_label().into_owned();
        let file = match art {
            #[cfg(feature = "gltf")]
            Art::Model(_) => self.models.load(&self.server, path)?,
            _ => self.server.load::<Image>(path).untyped(),
        };
        // For a path that it refuses, Bevy gives a handle that never loads and never fails.
        match file {
            UntypedHandle::Strong(_) => Ok(file),
            _ => Err("its path is empty, or leads out of the asset folder".into()),
        }
    }

    /// The files that have been loaded or modified since the last call.
    fn changed(&mut self) -> Vec<UntypedAssetId> {
        let images = self.image_events.read().filter_map(changed_id);
        #[cfg(feature = "gltf")]
        let images = images.chain(self.models.events().filter_map(changed_id));
        images.collect()
    }
}

fn changed_id<A: Asset>(event: &AssetEvent<A>) -> Option<UntypedAssetId> {
    let (AssetEvent::Added { id } | AssetEvent::Modified { id }) = event else { return None };
    Some(id.untyped())
}

impl ArtRequest {
    /// Takes the request a step further, and returns its model once there is one. `free_rows` has
    /// the rows of the texture that are free for baked frames. It is `None` if no bake may start
    /// now, as when another request is about to take some rows.
    fn advance(
        &mut self,
        loader: &ArtLoader,
        meshes: &Assets<Mesh>,
        free_rows: Option<u32>,
    ) -> Result<Option<ModelData>, String> {
        let file = match &mut self.state {
            RequestState::Done | RequestState::Failed => return Ok(None),
            RequestState::Baking(task) => return check_ready(task).transpose(),
            RequestState::Loading => match &self.file {
                Some(file) => file,
                None => self.file.insert(loader.load(&self.art)?),
            },
        };
        match (loader.server.recursive_dependency_load_state(file), &self.art) {
            // The lines after the first are a backtrace.
            (Loading::Failed(error), _) => Err(error.to_string().lines().take(1).collect()),
            #[cfg(feature = "gltf")]
            (Loading::Loaded, Art::Model(model)) => {
                let Some(free_rows) = free_rows else { return Ok(None) };
                self.state = RequestState::Baking(loader.models.bake(
                    file.id().typed(),
                    meshes,
                    model,
                    self.medium,
                    free_rows,
                )?);
                Ok(None)
            }
            #[cfg(feature = "2d")]
            (Loading::Loaded, Art::Sprite(sprite)) => {
                let image =
                    loader.images.get(file.id().typed()).ok_or("its image has been removed")?;
                super::sprite::model_data(sprite, self.medium, (file.clone().typed(), image))
                    .map(Some)
            }
            _ => Ok(None),
        }
    }
}

pub(super) fn load_requested(
    (mut requests, mut cache, mut meshes): (
        ResMut<ArtRequests>,
        ResMut<ModelCache>,
        ResMut<Assets<Mesh>>,
    ),
    mut loader: ArtLoader,
    device: Option<Res<RenderDevice>>,
) {
    let changed = loader.changed();
    for index in 0..requests.all.len() {
        let is_baking =
            requests.all.iter().any(|request| matches!(request.state, RequestState::Baking(_)));
        let free_rows = texture::max_rows(device.as_deref())
            .saturating_sub(rows_taken(&cache) + ROWS_FOR_INSTANCES);
        let request = &mut requests.all[index];
        if request.file.as_ref().is_some_and(|file| changed.contains(&file.id())) {
            request.state = RequestState::Loading;
        }
        match request.advance(
            &loader,
            &meshes,
            (!is_baking && request.unwanted_frames == 0).then_some(free_rows),
        ) {
            Ok(None) => {}
            Ok(Some(model_data)) => {
                cache.0.push(DrawableModel::new(
                    ModelSource::Requested(request.id),
                    model_data,
                    &mut meshes,
                ));
                request.state = RequestState::Done;
            }
            Err(cause) => {
                warn!("the bundled shape is drawn in place of {:?}: {cause}", request.art.path());
                request.state = RequestState::Failed;
            }
        }
    }
}
