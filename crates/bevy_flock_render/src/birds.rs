//! Drawing boids through Bevy's own mesh and material path.
//!
//! A *sheet* is an ordinary mesh entity whose mesh holds up to 256 copies of a bird. The vertex
//! shader puts each copy in place from a *record* in a texture. In each frame:
//!
//! 1. [`groups`] sorts the boids by flock, species and [`look`], and finds their bounds.
//! 2. [`sheets`] gives each group its entities, with meshes and materials from the [`shape_cache`].
//!    Those that wear a game's own [`animals`] move on in their clips.
//! 3. Bevy culls the sheets, for cameras and for lights.
//! 4. [`records`] writes the boids of the sheets that are left, and [`texture`] uploads them.

#[cfg(feature = "2d")]
mod alpha;
#[cfg_attr(not(feature = "gltf"), allow(dead_code, unused, unreachable_code))]
mod animals;
mod cameras;
mod copies;
mod details;
#[cfg(feature = "2d")]
mod flat;
mod groups;
mod look;
mod outfit;
mod outline;
#[cfg(feature = "3d")]
mod own_models;
#[cfg(feature = "3d")]
mod read;
mod records;
mod shape_cache;
mod sheets;
#[cfg(feature = "3d")]
mod solid;
mod texture;

use bevy::{camera::visibility::VisibilitySystems, prelude::*};
use bevy_flock::{Boid, Species, Wingbeat};

use crate::{
    NoBird, WithBird,
    compat::{OnAdd, shaders},
};

#[cfg(feature = "2d")]
type NoSprite = Without<Sprite>;
#[cfg(not(feature = "2d"))]
type NoSprite = ();
type NoArt = (Without<Mesh3d>, Without<Mesh2d>, NoSprite, Without<Children>);

/// All that the stages read of a boid. One that lacks a part must be left out by every stage.
type Whole = (
    (With<Species>, With<Boid>, With<Wingbeat>, With<Transform>, With<GlobalTransform>),
    (With<groups::Place>, With<records::Last>),
);

/// The boids that get a bird.
type Drawn = (Whole, Without<NoBird>, Or<(NoArt, With<WithBird>)>);

/// The first two stages above.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Stage {
    Group,
    Sheets,
}

pub(crate) fn plugin(app: &mut App) {
    shaders::embed(app, "pose", include_str!("birds/pose.wgsl"));
    // Nothing else loads a shader that is only imported, or keeps it loaded.
    std::mem::forget(app.world().load_asset::<Shader>(shaders::path("pose")));
    app.register_type::<sheets::BirdSheet>()
        .init_resource::<groups::Groups>()
        .init_resource::<shape_cache::ShapeCache>()
        .add_observer(|added: OnAdd<Species>, mut commands: Commands| {
            let parts = (Wingbeat::default(), groups::Place::default(), records::Last::default());
            commands.entity(added.entity).try_insert_if_new(parts);
        })
        .configure_sets(
            PostUpdate,
            (Stage::Group, Stage::Sheets)
                .chain()
                .after(TransformSystems::Propagate)
                .before(VisibilitySystems::CheckVisibility),
        )
        .add_systems(
            PostUpdate,
            (
                (groups::sort, texture::grow, sheets::clear_away).chain().in_set(Stage::Group),
                sheets::warn_if_undrawn.after(Stage::Sheets),
                records::write
                    .after(Stage::Sheets)
                    .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
            ),
        )
        .add_plugins((texture::plugin, animals::plugin));
    #[cfg(feature = "2d")]
    flat::add(app);
    #[cfg(feature = "3d")]
    solid::add(app);
}
