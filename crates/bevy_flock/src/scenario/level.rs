//! The parts of a scenario that do not move: its ponds and its glTF file.

use std::path::Path;
#[cfg(feature = "gltf")]
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "gltf")]
use crate::level::kinds::gltf_file::{GltfFile, GltfLevel};
use crate::{profile::file::FileError, quantity::Quantity};

/// One [`Pond`](crate::Pond) of a [`Scenario`](crate::Scenario).
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub struct ScenarioPond {
    /// The middle of its surface, in metres.
    #[serde(alias = "center")]
    pub centre: Vec3,
    /// Its width along X, its depth and its width along Z, in metres.
    #[reflect(@Quantity::distance(10.0))]
    pub size: Vec3,
}

/// The glTF file of a [`Scenario`](crate::Scenario), whose meshes are solid. It is read with the
/// scenario's own file, and needs the `gltf` feature.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::scenario"]
pub struct ScenarioLevel {
    /// The path of a `.glb` or `.gltf` file in metres, from the scenario file's folder. With an
    /// ending such as `#Scene1`, that scene is read in place of the default one.
    pub file: String,
    /// The name of the node that is the [`Terrain`](crate::Terrain), which fliers take their height
    /// from.
    #[serde(default)]
    pub ground: Option<String>,
    #[serde(skip)]
    #[reflect(ignore, clone)]
    contents: Contents,
}

/// Reads the files that a scenario names.
pub(super) trait Files {
    /// The contents of a file, given its path from the scenario's folder.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    async fn get(&mut self, path: String) -> Result<Vec<u8>, String>;
}

/// Reads from the file system, beside the scenario file with this path.
impl Files for &Path {
    async fn get(&mut self, path: String) -> Result<Vec<u8>, String> {
        std::fs::read(self.with_file_name("").join(path)).map_err(|error| error.to_string())
    }
}

/// The loaded glTF file, which comparisons ignore.
#[derive(Clone, Default)]
struct Contents(#[cfg(feature = "gltf")] Option<Arc<GltfLevel>>);

impl PartialEq for Contents {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Contents {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("..")
    }
}

impl ScenarioLevel {
    /// Reads a glTF file at once, for a scenario that is made or changed in code. It has no ground.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let mut level = Self { file: path.as_ref().to_string_lossy().into(), ..Self::default() };
        let outcome = bevy_tasks::block_on(level.load(Path::new("")));
        outcome.map_err(|cause| FileError::whole(&level.file, cause)).map(|()| level)
    }
}

#[cfg(feature = "gltf")]
impl ScenarioLevel {
    pub(super) async fn load(&mut self, mut files: impl Files) -> Result<(), String> {
        let labelled = self
            .file
            .rsplit_once("#Scene")
            .and_then(|(path, number)| Some((path, Some(number.parse().ok()?))));
        let (path, scene) = labelled.unwrap_or((&self.file, None));
        let path = path.replace('\\', "/");
        let folder = path[..path.rfind('/').map_or(0, |slash| slash + 1)].to_owned();
        let (file, mut others) = (GltfFile::parse(&files.get(path).await?)?, Vec::new());
        for other in file.needs() {
            let bytes = files.get(folder.clone() + &other).await;
            others.push(bytes.map_err(|cause| format!("it needs {other:?}: {cause}"))?);
        }
        self.contents.0 = Some(Arc::new(file.read(others, scene, self.ground.as_deref())?));
        Ok(())
    }

    pub(super) fn is_loaded(&self) -> bool {
        self.contents.0.is_some()
    }

    pub(super) fn spawn(&self, world: &mut World, root: Entity, unit: f32) {
        self.contents.0.iter().for_each(|level| level.spawn(world, root, unit));
    }
}

#[cfg(not(feature = "gltf"))]
impl ScenarioLevel {
    pub(super) async fn load(&mut self, _: impl Files) -> Result<(), String> {
        Err("turn on the feature `gltf` of bevy_flock".into())
    }

    pub(super) fn is_loaded(&self) -> bool {
        false
    }

    pub(super) fn spawn(&self, _: &mut World, _: Entity, _: f32) {}
}
