//! How closely in Z a 2D game can stack things over and under birds.

use bevy::prelude::*;
use bevy_flock::{prelude::*, profile::Outline};
use bevy_flock_render::{BirdModel, Gait};

use crate::{
    check::{Check, Outcome, all_of, differing, require, same},
    stage::{Cast, On, Stage},
    studio::Studio,
};

pub const ALL: [(&str, Check); 6] = [
    ("2D, close layers", |studio| close(studio, None, 0.0005)),
    ("2D, close layers with a model", |studio| close(studio, Some(AlphaMode::Opaque), 0.001)),
    ("2D, close layers with a blended model", |studio| {
        close(studio, Some(AlphaMode::Blend), 0.001)
    }),
    ("2D, blended layers that fill several meshes", crowded),
    ("2D, a model's near side", near_side),
    ("2D, a bundled shape's near side", bundled_near_side),
];

/// Each bird has a Z of its own, and a card that must hide it from `gap` above and no lower.
fn close(studio: &mut Studio, alpha_mode: Option<AlphaMode>, gap: f32) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    if let Some(alpha_mode) = alpha_mode {
        let material = stage.studio.add(StandardMaterial { alpha_mode, ..default() });
        let mesh = stage.studio.add(Sphere::new(1.0).mesh().uv(8, 6));
        stage.set_model(BirdModel::new(mesh, material).with_gait(Gait::Rigid));
    }
    // The middle card is an opaque mesh, which writes depth as sprites do not.
    let (colour, size) = (Color::srgb(0.1, 0.2, 0.4), Vec2::splat(3.9));
    let mesh = Mesh2d(stage.studio.add(Rectangle::from_size(size)));
    let material = MeshMaterial2d::<ColorMaterial>(stage.studio.add(colour));
    let cards = [
        stage.studio.spawn(Sprite::from_color(colour, size)),
        stage.studio.spawn((mesh, material)),
        stage.studio.spawn(Sprite::from_color(colour, size)),
    ];
    let mut shoot = |layers: [f32; 3], above: f32, frames: u32| {
        for ((&boid, card), z) in stage.boids.iter().zip(cards).zip(layers) {
            let mut place = stage.studio.world_mut().get_mut::<Transform>(boid).unwrap();
            place.translation.z = z;
            let place = Transform::from_translation(place.translation + Vec3::Z * above);
            stage.studio.insert(card, place);
            // On Bevy 0.20 a sprite is a mesh, and is sorted anew only when that mesh changes.
            if let Some(mut mesh) = stage.studio.world_mut().get_mut::<Mesh2d>(card) {
                mesh.set_changed();
            }
        }
        stage.studio.shoot(frames, |_, _| {})
    };
    let (seen, hidden) = (shoot([0.0; 3], -1.0, 6), shoot([0.0; 3], 1.0, 1));
    require(differing(&seen, &hidden) > 500, "the birds are not seen")?;
    let mut outcomes = Vec::new();
    for layers in [[0.0; 3], [-300.0, 2.0, 700.0], [40.0, -0.5, -7.0]] {
        for (above, expected) in [(gap, &hidden), (0.0, &seen), (-gap, &seen)] {
            let name = format!("{above} above {layers:?}");
            outcomes.push(same(expected, &shoot(layers, above, 1), name));
        }
    }
    all_of(outcomes)
}

/// Boids of two layers take turns. With an alpha of one, blending must change nothing.
fn crowded(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let species = stage.studio.world().get::<Species>(stage.boids[0]).unwrap().clone();
    for number in 0..600 {
        let place = ivec3(number % 30 - 15, number / 30 - 10, number % 2 * 10 - 5).as_vec3();
        stage.studio.spawn((
            species.clone(),
            Home(stage.flock),
            Transform::from_translation(place * 0.4),
        ));
    }
    stage.studio.spawn(Sprite::from_color(Color::srgb(0.1, 0.2, 0.4), vec2(6.0, 40.0)));
    let mesh = stage.studio.add(Cuboid::from_length(0.2));
    let [opaque, blended] = [AlphaMode::Opaque, AlphaMode::Blend].map(|alpha_mode| {
        let material = stage.studio.add(StandardMaterial { alpha_mode, ..default() });
        stage.set_model(BirdModel::new(mesh.clone(), material).with_gait(Gait::Rigid));
        stage.shoot()
    });
    stage.studio.insert(stage.flock, Visibility::Hidden);
    require(differing(&opaque, &stage.shoot()) > 5000, "the crowd is not seen")?;
    same(&opaque, &blended, "blended")
}

/// A green card lies over a red one that comes later in the mesh.
fn near_side(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let card = |height: f32, colour: LinearRgba| {
        Mesh::from(Plane3d::new(Vec3::Y, Vec2::ONE))
            .translated_by(Vec3::Y * height)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vec![colour.to_f32_array(); 4])
    };
    let mut outcomes = Vec::new();
    for (upper, lower) in [(0.01, -0.01), (0.1, 0.01), (0.3, 0.1), (-0.01, -0.2)] {
        let mut mesh = card(upper, LinearRgba::GREEN);
        mesh.merge(&card(lower, LinearRgba::RED)).unwrap();
        let model = BirdModel::new(stage.studio.add(mesh), stage.studio.add(Color::WHITE));
        stage.set_model(model.with_gait(Gait::Rigid));
        let colour = stage.shoot().at(stage.spots()[1][0].as_uvec2());
        outcomes.push(require(colour.y > 0.9, format!("at {upper} over {lower} it is {colour}")));
    }
    all_of(outcomes)
}

/// A sheep's dark legs are under its fleece.
fn bundled_near_side(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    let species = stage.studio.world().get::<Species>(stage.boids[0]).unwrap().0.id();
    let mut all = stage.studio.world_mut().resource_mut::<Assets<SpeciesProfile>>();
    all.get_mut(species).unwrap().appearance.outline = Outline::Sheep;
    stage.put(On::Boid, Transform::from_scale(Vec3::splat(3.0)));
    let picture = stage.shoot();
    picture.keep("2D, a sheep");
    // Its back, from the shoulders to the rump.
    let back = (-22..22).flat_map(|x| (-35..58).map(move |y| ivec2(128 + x, 96 + y).as_uvec2()));
    let dark = back.filter(|&pixel| picture.at(pixel).x < 0.55).count();
    require(dark == 0, format!("{dark} pixels of its back are dark"))
}
