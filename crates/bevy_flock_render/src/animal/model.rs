use bevy::prelude::*;

use crate::AnimalAction;

/// Draws the boids of a flock with an animated glTF model, hundreds to a mesh.
///
/// Put it on the flock, or beside a [`ForSpecies`](crate::ForSpecies). Each boid plays the clip for
/// its [`AnimalAction`]. Boids appear once the file has loaded and its clips are baked. If that
/// fails, a warning says why and they keep their bundled shape.
///
/// # What is guessed
///
/// The model's forward direction is guessed from its shape, its bones' names and its clips. Its
/// back is taken to be up. A looping clip that carries the animal along or up (root motion) is
/// played on the spot. Three gaits are made between its walk and its run. Far animals have fewer
/// triangles, as long as that moves their outline by under half a pixel.
///
/// # Memory
///
/// Clips are baked in the background, and again when the file changes. A bake takes 16 bytes for each
/// vertex in each frame, on the CPU and again on the GPU. It has 30 frames a second, and at most 240
/// for a clip. Above 64 MiB it goes down to 7 a second, and then keeps only the clips of the actions.
/// A warning names each clip that loses frames. A bake is kept while some entity has the model, even
/// a disabled one.
///
/// # Example
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::prelude::*;
/// # use bevy_flock_render::AnimalModel;
/// fn setup(mut commands: Commands, mut species: ResMut<Assets<SpeciesProfile>>) {
///     let sheep = species.add(SpeciesProfile::sheep());
///     commands.spawn((Flock::new(sheep, 200), AnimalModel::new("models/sheep.glb")));
/// }
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_flock_render"]
#[doc(alias("gltf", "skinned", "animation", "rigged"))]
pub struct AnimalModel {
    /// The file, as the `AssetServer` takes it. Its default scene is drawn, unless the path has an
    /// ending such as `#Scene1`.
    pub path: String,
    /// The largest of its length, height and wingspan, in metres. By default, the species' `span`.
    pub size: Option<f32>,
    /// How far each boid's size may stray, as a share. From 0 to 1.
    pub size_spread: f32,
    /// Where its nose and its back point in the file. By default they are guessed.
    pub(crate) facing: Option<(Dir3, Dir3)>,
    /// Where the file's scene is, from the boid, in world units. With it, nothing is guessed, and
    /// `size` and `with_facing` are ignored. A boid's nose is along -Z.
    pub transform: Option<Transform>,
    /// The names of clips, for actions that the usual names do not serve.
    pub(crate) clips: Vec<(AnimalAction, String)>,
}

impl AnimalModel {
    /// The model in this file, in sizes from 90% to 110%.
    pub fn new(path: impl Into<String>) -> Self {
        let (path, clips) = (path.into(), Vec::new());
        Self { path, size: None, size_spread: 0.1, facing: None, transform: None, clips }
    }

    /// Sets [`size`](Self::size), in metres.
    pub fn with_size(mut self, size: f32) -> Self {
        self.size = Some(size);
        self
    }

    /// Sets [`size_spread`](Self::size_spread).
    pub fn with_size_spread(mut self, size_spread: f32) -> Self {
        self.size_spread = size_spread;
        self
    }

    /// Says where its nose and its back point in the file. Otherwise they are guessed.
    pub fn with_facing(mut self, nose: Dir3, back: Dir3) -> Self {
        self.facing = Some((nose, back));
        self
    }

    /// Sets [`transform`](Self::transform).
    pub fn with_transform(mut self, transform: Transform) -> Self {
        self.transform = Some(transform);
        self
    }

    /// Plays the clip with this name for an action. What comes before a `|` may be left out.
    pub fn with_clip(mut self, action: AnimalAction, name: impl Into<String>) -> Self {
        self.clips.retain(|&(chosen, _)| chosen != action);
        self.clips.push((action, name.into()));
        self
    }
}
