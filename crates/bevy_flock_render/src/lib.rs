//! Birds for [`bevy_flock`]'s boids, and gizmos that show why they fly as they do.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_flock::prelude::*;
//! # use bevy_flock_render::FlockRenderPlugin;
//! App::new().add_plugins((DefaultPlugins, FlockPlugin::default(), FlockRenderPlugin::default()));
//! ```
//!
//! The features `2d` and `3d`, both on by default, bring in Bevy's sprite and PBR renderers. A game
//! that has only one of those can turn the other feature off.

mod draw;
mod extract;
mod gizmos;
#[cfg(feature = "3d")]
mod light;
mod outline;
mod pipeline;
mod style;
mod view;

use bevy::{
    asset::embedded_asset,
    core_pipeline::{core_2d::Transparent2d, core_3d::Transparent3d},
    prelude::*,
    render::{
        Render, RenderApp, RenderStartup, RenderSystems, render_phase::AddRenderCommand,
        render_resource::SpecializedRenderPipelines,
    },
};
use bevy_flock::{Species, Wingbeat};
pub use gizmos::{FlockGizmos, FlockGizmosPlugin};
pub use style::{BirdColour, BirdStyle, NoBird};

/// Draws each boid as an animated bird, with one instanced draw per species, in 2D and 3D.
///
/// A boid with its own `Mesh3d`, `Mesh2d`, `Sprite` or children (such as a scene) is left alone, as
/// is one with [`NoBird`] or that is hidden. The birds take the brightest directional light and the
/// camera's distance fog. They neither cast nor receive shadows.
///
/// Add it after `DefaultPlugins`.
#[derive(Default)]
#[non_exhaustive]
pub struct FlockRenderPlugin;

impl Plugin for FlockRenderPlugin {
    fn build(&self, app: &mut App) {
        embedded_asset!(app, "bird.wgsl");
        app.init_resource::<BirdStyle>().add_observer(
            |added: On<Add, Species>, mut commands: Commands| {
                commands.entity(added.entity).try_insert_if_new(Wingbeat::default());
            },
        );
        let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
        render_app
            .init_resource::<extract::Flights>()
            .init_resource::<view::Views>()
            .init_resource::<SpecializedRenderPipelines<pipeline::BirdPipeline>>()
            .add_render_command::<Transparent2d, draw::DrawBirds>()
            .add_render_command::<Transparent3d, draw::DrawBirds>()
            .add_systems(RenderStartup, pipeline::init)
            .add_systems(ExtractSchedule, (extract::extract, view::extract))
            .add_systems(
                Render,
                (
                    draw::queue.in_set(RenderSystems::Queue),
                    (extract::upload, view::prepare).in_set(RenderSystems::PrepareResources),
                ),
            );
        #[cfg(feature = "3d")]
        render_app.add_systems(ExtractSchedule, light::extract.after(view::extract));
    }
}
