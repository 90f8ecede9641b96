//! A model's tie to its species, and its material's alpha.

use bevy::prelude::*;
use bevy_flock::prelude::*;
use bevy_flock_render::{BirdModel, BirdModels, Gait};

use crate::{
    check::{Check, Outcome, all_of, differing, require, same},
    stage::{Cast, On, Stage},
    studio::Studio,
};

pub const ALL: [(&str, Check); 3] = [
    ("2D, a model whose species is loaded again", loaded_again),
    ("2D, alpha modes", alpha_modes),
    ("2D, the sides of a blended model", sides),
];

fn loaded_again(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let (mesh, material) =
        (stage.studio.add(Cuboid::from_length(2.0)), stage.studio.add(Color::WHITE));
    let model = BirdModel::new(mesh, material).with_gait(Gait::Rigid);
    stage.set_model(model.clone());
    let expected = stage.shoot();
    let first = stage.studio.world().get::<Species>(stage.boids[0]).unwrap().clone();

    let assets = stage.studio.world().resource::<AssetServer>().clone();
    let load = || assets.load::<SpeciesProfile>("species/herring.species.ron");
    // The handle is dropped at once, long before the file has loaded.
    stage.studio.world_mut().resource_mut::<BirdModels>().insert(&load(), model.clone());
    let mut outcomes = Vec::new();
    for time in ["first", "second"] {
        stage.put(On::Boid, first.clone());
        (0..8).for_each(|_| stage.studio.update());
        let species = load();
        let is_loaded = |_| {
            stage.studio.update();
            assets.is_loaded(&species)
        };
        require((0..10_000).any(is_loaded), "it does not load")?;
        stage.put(On::Boid, Species(species));
        outcomes.push(same(&expected, &stage.shoot(), format!("the {time} time")));
    }

    let species = load().id();
    let removed = stage.studio.world_mut().resource_mut::<BirdModels>().remove(species);
    outcomes.push(require(removed == Some(model), "it cannot be removed"));
    outcomes.push(require(differing(&expected, &stage.shoot()) > 500, "it stays when removed"));
    stage.put(On::Boid, first);
    let is_gone = |_| {
        stage.studio.update();
        !stage.studio.world().resource::<Assets<SpeciesProfile>>().contains(species)
    };
    outcomes.push(require((0..20).any(is_gone), "its species is never unloaded"));
    all_of(outcomes)
}

/// In linear RGB.
const PAINT: Vec3 = vec3(0.6, 0.1, 0.3);

fn paint(alpha: f32, alpha_mode: AlphaMode) -> StandardMaterial {
    let base_color = LinearRgba::from_vec3(PAINT).with_alpha(alpha).into();
    StandardMaterial { base_color, alpha_mode, ..default() }
}

/// The colour on the middle boid, in linear RGB.
fn colour(stage: &mut Stage) -> Vec3 {
    let srgb = stage.shoot().at(stage.spots()[1][0].as_uvec2());
    LinearRgba::from(Srgba::from_vec3(srgb)).to_vec3()
}

fn expect(stage: &mut Stage, expected: Vec3, name: &str) -> Outcome {
    let seen = colour(stage);
    require(seen.abs_diff_eq(expected, 0.025), format!("{name} gives {seen:.2}, not {expected:.2}"))
}

/// One material is taken through every mode.
fn alpha_modes(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let under = vec3(0.07, 0.45, 0.45);
    stage.studio.spawn(Sprite::from_color(LinearRgba::from_vec3(under), Vec2::splat(40.0)));
    let material = stage.studio.add(Color::WHITE);
    let mesh = stage.studio.add(Cuboid::new(3.0, 0.5, 1.0));
    stage.set_model(BirdModel::new(mesh, material.clone()).with_gait(Gait::Rigid));
    stage.shoot();
    let cases = [
        (AlphaMode::Opaque, 0.25, Msaa::Off, PAINT),
        (AlphaMode::Mask(0.2), 0.25, Msaa::Off, PAINT),
        (AlphaMode::Mask(0.8), 0.75, Msaa::Off, under),
        (AlphaMode::Blend, 0.25, Msaa::Off, under.lerp(PAINT, 0.25)),
        (AlphaMode::Premultiplied, 0.75, Msaa::Off, under * 0.25 + PAINT),
        (AlphaMode::Add, 0.5, Msaa::Off, under + PAINT * 0.5),
        (AlphaMode::Multiply, 0.75, Msaa::Off, under.lerp(under * PAINT, 0.75)),
        (AlphaMode::AlphaToCoverage, 0.25, Msaa::Off, under),
        (AlphaMode::AlphaToCoverage, 0.75, Msaa::Off, PAINT),
        (AlphaMode::AlphaToCoverage, 0.5, Msaa::Sample4, under.lerp(PAINT, 0.5)),
    ];
    let check = |(mode, alpha, msaa, expected)| {
        let mut all = stage.studio.world_mut().resource_mut::<Assets<StandardMaterial>>();
        all.insert(&material, paint(alpha, mode)).unwrap();
        stage.on_camera(msaa);
        expect(&mut stage, expected, &format!("{mode:?} at {alpha}"))
    };
    all_of(cases.map(check).into())
}

/// A solid shows its near side alone, even when mirrored, and a card shows from behind too.
fn sides(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let solid = Mesh::from(Cuboid::from_length(2.0));
    let normals = solid.attribute(Mesh::ATTRIBUTE_NORMAL).unwrap().as_float3().unwrap();
    let tops: Vec<_> = normals.iter().map(|&[_, up, _]| [up.max(0.0), 1.0, 1.0, 1.0]).collect();
    let solid = solid.with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, tops);
    let card = Mesh::from(Plane3d::new(-Vec3::Y, Vec2::ONE));
    let material = stage.studio.add(paint(0.5, AlphaMode::Blend));
    let check = |(name, mesh, scale): (&str, Mesh, Vec3)| {
        let model = BirdModel::new(stage.studio.add(mesh), material.clone());
        stage.set_model(model.with_gait(Gait::Rigid));
        stage.studio.insert(stage.boids[1], Transform::from_scale(scale));
        expect(&mut stage, PAINT * 0.5, name)
    };
    let cases = [
        ("a solid", solid.clone(), Vec3::ONE),
        ("a mirrored solid", solid, vec3(-1.0, 1.0, 1.0)),
        ("a card", card, Vec3::ONE),
    ];
    all_of(cases.map(check).into())
}
