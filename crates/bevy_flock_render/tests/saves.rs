//! The worlds that each release saved open whole. The fixtures never change.

use bevy::{
    camera::visibility::RenderLayers,
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    winit::WinitPlugin,
    world_serialization::serde::WorldDeserializer,
};
use bevy_flock::FlockPlugin;
use bevy_flock_render::{BirdColour, BirdStyle, FlockGizmos, FlockRenderPlugin, NoBird, WithBird};
use serde::de::DeserializeSeed;

/// Checks that every type has kept its path, and loads the world.
fn load(world: &mut World, type_paths: &str, text: &str) {
    let registry = world.resource::<AppTypeRegistry>().clone();
    for path in type_paths.lines() {
        assert!(registry.read().get_with_type_path(path).is_some(), "{path}");
    }
    let load_from_path = &mut world.resource::<AssetServer>().clone();
    let saved = WorldDeserializer { type_registry: &registry.read(), load_from_path }
        .deserialize(&mut ron::Deserializer::from_str(text).unwrap());
    saved.unwrap().write_to_world(world, &mut default()).unwrap();
}

#[test]
fn the_first_release_keeps_its_paths_and_its_values() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default()))
        .register_type::<BirdColour>()
        .register_type::<BirdStyle>()
        .register_type::<FlockGizmos>()
        .register_type::<NoBird>();
    let world = app.world_mut();
    load(world, include_str!("format_1/type_paths.txt"), include_str!("format_1/birds.scn.ron"));
    let style = world.resource::<BirdStyle>();
    assert_eq!((style.scale, style.min_pixels, &style.layers), (2.0, 3.0, &RenderLayers::layer(5)));
    let colour = world.query_filtered::<&BirdColour, With<NoBird>>().single(world).unwrap();
    assert_eq!(colour.0, Color::srgb(0.25, 0.5, 0.75));
}

/// The plugins as a game adds them, with no graphics adapter.
fn game() -> App {
    let render_creation = WgpuSettings { backends: None, ..default() }.into();
    let plugins = DefaultPlugins.set(RenderPlugin { render_creation, ..default() });
    let mut app = App::new();
    app.add_plugins(plugins.disable::<WinitPlugin>().disable::<LogPlugin>())
        .add_plugins((FlockPlugin::default(), FlockRenderPlugin::default()))
        .register_type::<FlockGizmos>()
        .register_type::<WithBird>();
    app
}

#[test]
fn the_second_release_keeps_its_paths_and_its_values() {
    let mut app = game();
    let (world, paths) = (app.world_mut(), include_str!("format_1_extended/type_paths.txt"));
    load(world, paths, include_str!("format_1_extended/birds.scn.ron"));
    assert!(world.resource::<BirdStyle>().unlit);
    assert_eq!(world.query::<&WithBird>().iter(world).count(), 1);
}

#[test]
#[cfg(all(feature = "2d", feature = "gltf"))]
fn the_third_release_keeps_its_paths_and_its_values() {
    use bevy::asset::uuid::Uuid;
    use bevy_flock_render::{AnimalAction, AnimalModel, AnimalSprite, ForSpecies, PlayClip};

    let mut app = game();
    let (world, paths) = (app.world_mut(), include_str!("format_1_third/type_paths.txt"));
    load(world, paths, include_str!("format_1_third/birds.scn.ron"));
    let model = AnimalModel::new("goat.glb")
        .with_size(1.1)
        .with_size_spread(0.25)
        .with_facing(Dir3::X, Dir3::Z)
        .with_transform(Transform::from_xyz(1.0, 2.0, 3.0))
        .with_clip(AnimalAction::Run, "Bound");
    let sprite = AnimalSprite::new("hen.png", 6, 2)
        .with_width(0.5)
        .with_clip("walk", 2..6, 8.0)
        .with_directions([Dir2::X, Dir2::Y]);
    let art = world.query::<(&AnimalModel, &AnimalSprite, &ForSpecies)>().single(world).unwrap();
    assert_eq!(art, (&model, &sprite, &ForSpecies(Uuid::from_u128(1).into())));
    let (clip, colour) = world.query::<(&PlayClip, &BirdColour)>().single(world).unwrap();
    assert_eq!((clip, colour.0), (&PlayClip::looped("Bite"), Color::srgb(0.25, 0.5, 0.75)));
}

#[test]
#[cfg(all(feature = "2d", feature = "gltf"))]
fn a_flocks_own_art_comes_back_from_a_save() {
    use bevy_flock_render::{AnimalAction, AnimalModel, AnimalSprite, PlayClip};

    let model = AnimalModel::new("goat.glb")
        .with_size(1.1)
        .with_facing(Dir3::X, Dir3::Z)
        .with_transform(Transform::from_xyz(1.0, 2.0, 3.0))
        .with_clip(AnimalAction::Run, "Bound");
    let sprite = AnimalSprite::new("hen.png", 6, 2)
        .with_clip("walk", 2..6, 8.0)
        .with_directions([Dir2::X, Dir2::Y]);
    let art = (model, sprite, PlayClip::once("Bite"));
    let [mut old, mut new] = [(); 2].map(|()| {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), FlockRenderPlugin::default()));
        app
    });
    let owner = old.world_mut().spawn(art.clone()).id();
    let registry = old.world().resource::<AppTypeRegistry>().read();
    let saved =
        DynamicWorldBuilder::from_world(old.world(), &registry).extract_entity(owner).build();
    load(new.world_mut(), "", &saved.serialize(&registry).unwrap());
    let mut all = new.world_mut().query::<(&AnimalModel, &AnimalSprite, &PlayClip)>();
    assert_eq!(all.single(new.world()).unwrap(), (&art.0, &art.1, &art.2));
}
