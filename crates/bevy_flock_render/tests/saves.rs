//! A world that the released version saved opens whole. The fixtures never change.

use bevy::{
    camera::visibility::RenderLayers, prelude::*, world_serialization::serde::WorldDeserializer,
};
use bevy_flock_render::{BirdColour, BirdStyle, FlockGizmos, NoBird};
use serde::de::DeserializeSeed;

#[test]
fn every_type_keeps_its_path_and_its_values() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default()))
        .register_type::<BirdColour>()
        .register_type::<BirdStyle>()
        .register_type::<FlockGizmos>()
        .register_type::<NoBird>();
    let world = app.world_mut();
    let registry = world.resource::<AppTypeRegistry>().clone();
    for path in include_str!("format_1/type_paths.txt").lines() {
        assert!(registry.read().get_with_type_path(path).is_some(), "{path}");
    }

    let mut text = ron::Deserializer::from_str(include_str!("format_1/birds.scn.ron")).unwrap();
    let load_from_path = &mut world.resource::<AssetServer>().clone();
    let saved = WorldDeserializer { type_registry: &registry.read(), load_from_path }
        .deserialize(&mut text);
    saved.unwrap().write_to_world(world, &mut default()).unwrap();
    let style = world.resource::<BirdStyle>();
    assert_eq!((style.scale, style.min_pixels, &style.layers), (2.0, 3.0, &RenderLayers::layer(5)));
    let colour = world.query_filtered::<&BirdColour, With<NoBird>>().single(world).unwrap();
    assert_eq!(colour.0, Color::srgb(0.25, 0.5, 0.75));
}
