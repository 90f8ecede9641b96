//! Birds for [`bevy_flock`]'s boids, and gizmos that show why they fly as they do.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_flock::prelude::*;
//! # use bevy_flock_render::FlockRenderPlugin;
//! App::new().add_plugins((DefaultPlugins, FlockPlugin::default(), FlockRenderPlugin::default()));
//! ```
//!
//! The features `2d` and `3d`, both on by default, bring in Bevy's sprite and PBR renderers, which
//! draw for a `Camera2d` and a `Camera3d`. A game with one kind of camera can turn the other off.
//! With neither, no birds are drawn.
//!
//! A game's own art goes on the same path: an `AnimalModel` plays a glTF file and needs the feature
//! `gltf`, an `AnimalSprite` plays a sprite sheet, and a `BirdModel` bends one mesh.

mod animal;
#[cfg(any(feature = "2d", feature = "3d"))]
mod birds;
mod compat;
mod gizmos;
#[cfg(feature = "3d")]
mod model;
mod style;

#[cfg(feature = "gltf")]
pub use animal::model::AnimalModel;
#[cfg(feature = "2d")]
pub use animal::sprite::AnimalSprite;
pub use animal::{AnimalAction, ForSpecies, PlayClip, is_loading_animals};
use bevy::{prelude::*, render::RenderApp};
pub use gizmos::{FlockGizmos, FlockGizmosPlugin};
#[cfg(feature = "3d")]
pub use model::{BirdModel, BirdModels};
pub use style::{BirdColour, BirdStyle, Gait, NoBird, WithBird};

/// Draws each boid as an animated bird, in 2D and 3D, hundreds to a mesh.
///
/// A bird is lit, shadowed, sorted and culled as a `Mesh3d` or a `Sprite` in its place would be. It
/// obeys `Visibility`, `RenderLayers`, `VisibilityRange`, `NoFrustumCulling` and the shadow markers
/// on its boid, the boid's ancestors or its flock; the nearest wins. In a scene with no lights, and
/// Bevy's default ambient light, birds light themselves.
///
/// In 2D a bird covers a sprite with the same Z. With Bevy's default projection, a sprite that is
/// 0.001 or more above it covers the bird.
///
/// A boid with [`NoBird`] is left alone. So is one with its own `Mesh3d`, `Mesh2d`, `Sprite` or
/// children (such as a scene), unless it has [`WithBird`].
///
/// Birds are drawn for an active `Camera3d` if there is one, and otherwise for a `Camera2d`, except:
///
/// - In `Space::Xy` with a length unit above 1, an active `Camera2d` comes first.
/// - In other spaces with a length unit of 1 or less, a `Camera2d` is taken to be for menus. It gets
///   no birds while a `Camera3d` exists, even an inactive one.
///
/// Add it after `DefaultPlugins`.
#[derive(Default)]
#[non_exhaustive]
pub struct FlockRenderPlugin;

impl Plugin for FlockRenderPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<BirdStyle>();
        animal::plugin(app);
        #[cfg(feature = "3d")]
        model::plugin(app);
        if app.get_sub_app(RenderApp).is_some() {
            #[cfg(any(feature = "2d", feature = "3d"))]
            return birds::plugin(app);
            #[cfg(not(any(feature = "2d", feature = "3d")))]
            warn!(
                "no birds are drawn: in Cargo.toml, give bevy_flock_render `features = [\"2d\"]` \
                 for a Camera2d, or `features = [\"3d\"]` for a Camera3d"
            );
        }
        app.add_observer(|added: compat::OnAdd<bevy_flock::Species>, mut commands: Commands| {
            commands.entity(added.entity).try_insert_if_new(bevy_flock::Wingbeat::default());
        });
    }
}
