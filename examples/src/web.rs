//! What the viewer does differently in a browser.

use std::path::Path;

use bevy::{app::PluginGroupBuilder, prelude::*};
use bevy_flock::Scenario;

/// `DefaultPlugins` without the plugins that spawn scenes and play clips. Disabling those instead
/// would leave their code in the download.
pub fn plugins() -> PluginGroupBuilder {
    let assets_of_gltf = |app: &mut App| {
        app.init_asset::<WorldAsset>().init_asset::<AnimationClip>();
    };
    PluginGroupBuilder::start::<DefaultPlugins>()
        .add(bevy::app::PanicHandlerPlugin)
        .add(bevy::log::LogPlugin::default())
        .add(TaskPoolPlugin::default())
        .add(bevy::diagnostic::FrameCountPlugin)
        .add(bevy::time::TimePlugin)
        .add(TransformPlugin)
        .add(bevy::diagnostic::DiagnosticsPlugin)
        .add(bevy::input::InputPlugin)
        .add(WindowPlugin::default())
        .add(bevy::a11y::AccessibilityPlugin)
        .add(AssetPlugin::default())
        .add(assets_of_gltf)
        .add(bevy::winit::WinitPlugin::default())
        .add(bevy::render::RenderPlugin::default())
        .add(ImagePlugin::default())
        .add(bevy::mesh::MeshPlugin)
        .add(bevy::camera::CameraPlugin)
        .add(bevy::light::LightPlugin)
        .add(bevy::core_pipeline::CorePipelinePlugin)
        .add(bevy::sprite::SpritePlugin)
        .add(bevy::sprite_render::SpriteRenderPlugin)
        .add(bevy::gltf::GltfPlugin::default())
        .add(bevy::pbr::PbrPlugin::default())
        .add(bevy::gizmos::GizmoPlugin)
        .add(bevy::gizmos_render::GizmoRenderPlugin)
}

/// A browser cannot read a file at once, so a scenario comes through the asset server. `path` is
/// within the asset folder.
pub fn start_once_fetched(app: &mut App, path: &Path) {
    let mut awaited = Some(app.world().load_asset::<Scenario>(path.to_owned()));
    app.add_systems(First, move |mut commands: Commands, all: Res<Assets<Scenario>>| {
        if let Some(scenario) = awaited.as_ref().and_then(|handle| all.get(handle)).cloned() {
            awaited = None;
            commands.queue(move |world: &mut World| scenario.start(world));
        }
    });
}
