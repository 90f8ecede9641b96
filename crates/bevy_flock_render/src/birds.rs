//! Drawing boids through Bevy's own mesh and material path.
//!
//! An *instance batch* draws up to 256 boids. It is an ordinary mesh entity whose mesh holds that
//! many copies of a model. The vertex shader puts each copy in place from the *instance data* in a
//! texture. In each frame:
//!
//! 1. [`groups`] sorts the boids into batches by flock, species and [`visibility`] settings, and
//!    finds the bounds of each batch.
//! 2. [`batches`] gives each batch its entities, with meshes and materials from the
//!    [`model_cache`]. Boids that are drawn as a game's own [`animals`] advance through their
//!    clips.
//! 3. Bevy culls the batches, for cameras and for lights.
//! 4. [`instances`] writes the boids of the batches that are left, and [`texture`] uploads them.
//!
//! Every model is scaled to a size of one and enlarged again by the shader. A length *in model
//! sizes* is measured on that scaled model, so 0.5 is half as long as the animal.

#[cfg(feature = "2d")]
mod alpha;
#[cfg_attr(not(feature = "gltf"), allow(dead_code, unused, unreachable_code))]
mod animals;
mod batches;
#[cfg(feature = "3d")]
mod bird_models;
mod cameras;
#[cfg(feature = "2d")]
mod flat;
mod groups;
mod instanced_mesh;
mod instances;
mod lod;
mod model_cache;
mod model_data;
mod outline;
#[cfg(feature = "3d")]
mod read_mesh;
#[cfg(feature = "3d")]
mod solid;
mod texture;
mod visibility;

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

/// Every component that the stages read from a boid. A boid that lacks one must be left out by
/// every stage.
type HasAllComponents = (
    (With<Species>, With<Boid>, With<Wingbeat>, With<Transform>, With<GlobalTransform>),
    (With<groups::BatchSlot>, With<instances::PreviousPose>),
);

/// The boids that get a bird.
type Drawn = (HasAllComponents, Without<NoBird>, Or<(NoArt, With<WithBird>)>);

/// The first two stages in this module's documentation.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Stage {
    Group,
    Batches,
}

pub(crate) fn plugin(app: &mut App) {
    shaders::embed(app, "pose", include_str!("birds/pose.wgsl"));
    // Nothing else loads a shader that is only imported, or keeps it loaded.
    std::mem::forget(app.world().load_asset::<Shader>(shaders::path("pose")));
    app.register_type::<batches::BatchEntity>()
        .init_resource::<groups::Groups>()
        .init_resource::<model_cache::ModelCache>()
        .add_observer(|added: OnAdd<Species>, mut commands: Commands| {
            let components = (
                Wingbeat::default(),
                groups::BatchSlot::default(),
                instances::PreviousPose::default(),
            );
            commands.entity(added.entity).try_insert_if_new(components);
        })
        .configure_sets(
            PostUpdate,
            (Stage::Group, Stage::Batches)
                .chain()
                .after(TransformSystems::Propagate)
                .before(VisibilitySystems::CheckVisibility),
        )
        .add_systems(
            PostUpdate,
            (
                (groups::sort, texture::grow, batches::despawn_unused).chain().in_set(Stage::Group),
                batches::warn_if_undrawn.after(Stage::Batches),
                instances::write
                    .after(Stage::Batches)
                    .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
            ),
        )
        .add_plugins((texture::plugin, animals::plugin));
    #[cfg(feature = "2d")]
    flat::add(app);
    #[cfg(feature = "3d")]
    solid::add(app);
}

/// The number that sets a boid's size, hue and timing apart from its flockmates'. A replica has no id.
fn look_id(entity: Entity, boid: &bevy_flock::Boid) -> u32 {
    boid.id().map_or(entity.index_u32(), |id| id as u32)
}
