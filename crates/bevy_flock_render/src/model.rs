//! The game's own models in place of the bundled birds.

use bevy::{asset::AssetTrackingSystems, platform::collections::HashMap, prelude::*};
use bevy_flock::SpeciesProfile;

use crate::Gait;

/// The species that are drawn with a model of the game's own.
///
/// A species that comes from a file stays loaded while it has a model, so loading that file again
/// gives the same species, with its model.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// # use bevy_flock_render::{BirdModel, BirdModels, Gait};
/// fn setup(assets: Res<AssetServer>, mut models: ResMut<BirdModels>) {
///     let species: Handle<SpeciesProfile> = assets.load("fish.species.ron");
///     let mesh = assets.load("fish.glb#Mesh0/Primitive0");
///     let material = assets.load("fish.glb#Material0/std");
///     models.insert(&species, BirdModel::new(mesh, material).with_gait(Gait::Swim));
/// }
/// ```
#[derive(Resource, Default, Debug)]
pub struct BirdModels {
    pub(crate) by_species: HashMap<AssetId<SpeciesProfile>, BirdModel>,
    /// A file that was unloaded would come back under another id.
    kept: HashMap<AssetId<SpeciesProfile>, Handle<SpeciesProfile>>,
}

impl BirdModels {
    /// Draws a species with this model, as soon as its mesh and material have loaded.
    pub fn insert(&mut self, species: impl Into<AssetId<SpeciesProfile>>, model: BirdModel) {
        self.by_species.insert(species.into(), model);
    }

    /// Gives a species its bundled bird back.
    pub fn remove(&mut self, species: impl Into<AssetId<SpeciesProfile>>) -> Option<BirdModel> {
        let species = species.into();
        self.kept.remove(&species);
        self.by_species.remove(&species)
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<BirdModels>()
        .add_systems(PreUpdate, keep_species.before(AssetTrackingSystems));
}

/// Takes a handle to each species' file before Bevy learns that the game has dropped its own.
fn keep_species(mut models: ResMut<BirdModels>, assets: Option<Res<AssetServer>>) {
    let Some(assets) = assets.filter(|_| models.is_changed()) else { return };
    let BirdModels { by_species, kept } = models.bypass_change_detection();
    for &species in by_species.keys() {
        if !kept.contains_key(&species)
            && let Some(path) = assets.get_path(species)
        {
            // Until then, loading the file brings the dropped handle's id back.
            kept.insert(
                species,
                assets.get_id_handle(species).unwrap_or_else(|| assets.load(path)),
            );
        }
    }
}

/// A mesh and a material for [`BirdModels`]. It is drawn at its own size, in world units, whatever
/// the species' `span`. It need not be a bird.
///
/// The mesh is a list of triangles that stays in the main world, with its nose along -Z and its
/// back up. Bones and morph targets are left out. A `Camera2d` shows only the material's base
/// colour, its texture and its alpha mode. There, blended boids share a mesh entity only if they
/// have the same Z.
///
/// Vertex colours work, and UVs are optional. In 3D, a blended material is not sorted bird by bird.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("gltf", "instancing", "FishModel", "AnimalModel"))]
pub struct BirdModel {
    /// The shape at rest, with any wings spread.
    pub mesh: Handle<Mesh>,
    /// Later changes to it are followed.
    pub material: Handle<StandardMaterial>,
    /// Applied to the mesh first. A model that faces +Z, as glTF asks, needs half a turn about Y.
    pub transform: Transform,
    /// How the mesh bends.
    pub gait: Gait,
    /// How far each boid's size may stray, as a share of the model's. From 0 to 1.
    pub size_spread: f32,
}

impl BirdModel {
    /// A model that flaps, in sizes from 90% to 110%.
    pub fn new(mesh: Handle<Mesh>, material: Handle<StandardMaterial>) -> Self {
        Self { mesh, material, transform: Transform::IDENTITY, gait: Gait::Flap, size_spread: 0.1 }
    }

    /// Sets [`transform`](Self::transform).
    pub fn with_transform(mut self, transform: Transform) -> Self {
        self.transform = transform;
        self
    }

    /// Sets [`gait`](Self::gait).
    pub fn with_gait(mut self, gait: Gait) -> Self {
        self.gait = gait;
        self
    }

    /// Sets [`size_spread`](Self::size_spread).
    pub fn with_size_spread(mut self, size_spread: f32) -> Self {
        self.size_spread = size_spread;
        self
    }
}
