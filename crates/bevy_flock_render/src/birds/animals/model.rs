//! Making an outfit of a glTF file.
//!
//! Its scene is copied into a [`rig`], which can be posed with no ECS. Off the main thread, its
//! place and size are [guessed](guess), each frame of its [`reel`] is [baked](bake), and coarser
//! shapes are made by [`simplify`].

mod bake;
mod extract;
mod guess;
mod reel;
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

use crate::{AnimalModel, birds::outfit::Outfit};

/// The assets of glTF files. They are optional because a game may leave out their plugins.
#[derive(SystemParam)]
pub(super) struct Models<'w, 's> {
    files: Option<Res<'w, Assets<Gltf>>>,
    scenes: Option<Res<'w, Assets<WorldAsset>>>,
    clips: Option<Res<'w, Assets<AnimationClip>>>,
    materials: Option<Res<'w, Assets<StandardMaterial>>>,
    bind_poses: Option<Res<'w, Assets<SkinnedMeshInverseBindposes>>>,
    events: Option<MessageReader<'w, 's, AssetEvent<Gltf>>>,
}

impl Models<'_, '_> {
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

    /// Its poses take at most `room` rows of the texture.
    pub fn bake(
        &self,
        file: AssetId<Gltf>,
        meshes: &Assets<Mesh>,
        model: &AnimalModel,
        medium: Medium,
        room: u32,
    ) -> Result<Task<Result<Outfit, String>>, String> {
        let (rig, model) = (extract::rig(file, model, self, meshes)?, model.clone());
        let bake = AssertUnwindSafe(move || bake::outfit(rig, &model, medium, room));
        Ok(AsyncComputeTaskPool::get().spawn(async move {
            catch_unwind(bake).unwrap_or_else(|_| Err("one of its clips cannot be played".into()))
        }))
    }
}
