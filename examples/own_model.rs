//! A school of fish from a textured glTF file, drawn on the same path as the bundled birds.

use std::f32::consts::PI;

use bevy::prelude::*;
use bevy_flock::prelude::*;
use bevy_flock_render::{BirdModel, BirdModels, Gait};
use flock_examples::Viewer;

fn main() -> AppExit {
    let mut fish = SpeciesProfile::sparrow();
    (fish.name, fish.appearance.wingbeat_rate) = ("fish".into(), 2.5);
    Viewer::of_flocks([(fish, 400)]).run(|app| {
        app.add_systems(Startup, dress);
    })
}

fn dress(flocks: Query<&Flock>, assets: Res<AssetServer>, mut models: ResMut<BirdModels>) {
    let mesh = assets.load("models/fish.glb#Mesh0/Primitive0");
    let material = assets.load("models/fish.glb#Material0/std");
    let model = BirdModel::new(mesh, material)
        .with_transform(Transform::from_rotation(Quat::from_rotation_y(PI)))
        .with_gait(Gait::Swim)
        .with_size_spread(0.25);
    for flock in &flocks {
        models.insert(&flock.species, model.clone());
    }
}
