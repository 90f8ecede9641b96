//! Turning a glTF file into a model that can be drawn.
//!
//! The file's scene is copied into a [`rig`], which can be posed with no ECS. Off the main thread,
//! the model's placement and size are [guessed](guess), each frame in the [`bake_plan`] is
//! [baked](bake), and levels of detail are made by [`simplify`].

mod bake;
mod bake_plan;
mod extract;
mod guess;
mod rig;
mod simplify;

use std::panic::{AssertUnwindSafe, catch_unwind};

use bevy::{
    asset::{AssetPath, UntypedHandle},
    ecs::system::SystemParam,
    gltf::GltfLoaderSettings,
    mesh::skinning::SkinnedMeshInverseBindposes,
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task},
};
use bevy_flock::rules::Medium;

use crate::{AnimalModel, birds::model_data::ModelData};

/// The assets of glTF files. They are optional because a game may leave out their plugins.
#[derive(SystemParam)]
pub(super) struct GltfAssets<'w, 's> {
    files: Option<Res<'w, Assets<Gltf>>>,
    scenes: Option<Res<'w, Assets<WorldAsset>>>,
    clips: Option<Res<'w, Assets<AnimationClip>>>,
    materials: Option<Res<'w, Assets<StandardMaterial>>>,
    bind_poses: Option<Res<'w, Assets<SkinnedMeshInverseBindposes>>>,
    events: Option<MessageReader<'w, 's, AssetEvent<Gltf>>>,
}

impl GltfAssets<'_, '_> {
    pub fn load(
        &self,
        server: &AssetServer,
        path: AssetPath<'static>,
    ) -> Result<UntypedHandle, String> {
        if self.files.is_none()
            || self.scenes.is_none()
            || self.clips.is_none()
            || self.materials.is_none()
        {
            return Err("it needs Bevy's plugins for glTF, scenes, animation and PBR, which are in DefaultPlugins".into());
        }
        let keep_source = |settings: &mut GltfLoaderSettings| settings.include_source = true;
        Ok(server.load_builder().with_settings(keep_source).load::<Gltf>(path).untyped())
    }

    pub fn events(&mut self) -> impl Iterator<Item = &AssetEvent<Gltf>> {
        self.events.iter_mut().flat_map(MessageReader::read)
    }

    /// Starts a bake in the background. Its frames take at most `free_rows` rows of the texture.
    pub fn bake(
        &self,
        file: AssetId<Gltf>,
        meshes: &Assets<Mesh>,
        model: &AnimalModel,
        medium: Medium,
        free_rows: u32,
    ) -> Result<Task<Result<ModelData, String>>, String> {
        let (rig, model) = (extract::rig(file, model, self, meshes)?, model.clone());
        let bake = AssertUnwindSafe(move || bake::model_data(rig, &model, medium, free_rows));
        Ok(AsyncComputeTaskPool::get().spawn(async move {
            catch_unwind(bake).unwrap_or_else(|_| Err("one of its clips cannot be played".into()))
        }))
    }
}
