//! Models as tools export them, and as a game's settings for the loader change them.

use std::path::Path;

use bevy::{
    gltf::{GltfLoaderSettings, convert_coordinates::GltfConvertCoordinates},
    prelude::*,
};
use bevy_flock::prelude::*;
use bevy_flock_render::AnimalModel;

use crate::{
    check::{Check, Outcome, all_of, require},
    glb::{bytes_of, edited, made},
    pen::*,
    studio::{Picture, Studio},
    warnings::warnings,
};

pub const ALL: &[(&str, Check)] = &[
    ("exports, converted coordinates", converted_coordinates),
    ("exports, a mirrored node", mirrored_node),
    ("exports, another scene", another_scene),
    ("exports, a clip that climbs", climbing_clip),
    ("exports, a long clip", long_clip),
    ("exports, eight weights", eight_weights),
    #[cfg(bevy_020)]
    ("exports, compressed meshes", compressed_meshes),
];

/// Most of the way through the clip with which it gets about, from above and to one side.
fn portrait(studio: &mut Studio, model: AnimalModel, file: &str) -> Picture {
    let name = model.path.replace(['/', ':'], " ");
    let (profile, clip) = match file {
        SHEEP => (SpeciesProfile::sheep(), "Walk"),
        _ => (SpeciesProfile::gull(), "KeyAction"),
    };
    let mut pen = Pen::new(studio, profile, model.with_size(1.4));
    *pen.place_of(pen.camera) =
        Transform::from_xyz(4.0, 3.0, -1.0).looking_at(Vec3::Y * 0.2, Vec3::Y);
    pen.play(clip, 0.3);
    pen.shoot(&name)
}

/// That a model looks as the shipped `file` does, which it was made from.
fn looks_like(studio: &mut Studio, model: AnimalModel, file: &str) -> Outcome {
    let expected = portrait(studio, AnimalModel::new(file).with_size_spread(0.0), file);
    let name = model.path.clone();
    alike(&expected, &portrait(studio, model, file), 0.02, &name)
}

fn is_said_once(file: &str, cause: &str) -> Outcome {
    let said = warnings(file);
    require(matches!(&said[..], [only] if only.contains(cause)), format!("{file}: {said:?}"))
}

/// A copy of a file, which the game loads first with settings of its own. It lasts as long as the handle.
fn preloaded(
    studio: &mut Studio,
    name: &str,
    bytes: Vec<u8>,
    settings: impl Fn(&mut GltfLoaderSettings) + Send + Sync + 'static,
) -> (AnimalModel, Handle<Gltf>) {
    let model = made(studio, name, bytes);
    let assets = studio.world().resource::<AssetServer>();
    let handle = assets.load_builder().with_settings(settings).load(model.path.clone());
    (model, handle)
}

/// The swallow is turned to face +Z, as glTF asks. Nothing else tells which end is its head.
fn converted_coordinates(studio: &mut Studio) -> Outcome {
    let turned = r#""rotation": [0, -0.70710678, 0, 0.70710678], "mesh": 0"#;
    let bytes = edited(SWALLOW, |text| text.replace(r#""mesh": 0"#, turned));
    let convert = |settings: &mut GltfLoaderSettings| {
        settings.convert_coordinates =
            Some(GltfConvertCoordinates { rotate_scene_entity: true, rotate_meshes: false });
    };
    let (model, _file) = preloaded(studio, "converted.glb", bytes, convert);
    let told = model.clone().with_facing(Dir3::Z, Dir3::Y);
    all_of(vec![looks_like(studio, model, SWALLOW), looks_like(studio, told, SWALLOW)])
}

/// A mirror in the file shows the same as one in the game. Bevy's loader changes only a one-sided material.
fn mirrored_node(studio: &mut Studio) -> Outcome {
    let check = |is_two_sided: bool| {
        let file = |scale: &str| {
            edited(SWALLOW, |text| {
                text.replace(r#""mesh": 0"#, &format!(r#""scale": {scale}, "mesh": 0"#))
                    .replace(r#""doubleSided": true"#, &format!(r#""doubleSided": {is_two_sided}"#))
            })
        };
        let [in_game, in_file] =
            [("[1, 1, 1]", -4.0), ("[1, 1, -1]", 4.0)].map(|(scale, depth)| {
                let model =
                    made(studio, &format!("mirror {is_two_sided} {depth}.glb"), file(scale));
                portrait(
                    studio,
                    model.with_transform(Transform::from_scale(vec3(4.0, 4.0, depth))),
                    SWALLOW,
                )
            });
        alike(&in_game, &in_file, 0.02, &format!("with two sides: {is_two_sided}"))
    };
    all_of([true, false].map(check).into())
}

/// The default scene is a long, thin swallow.
fn another_scene(studio: &mut Studio) -> Outcome {
    let two_scenes = |text: &str| {
        text.replace(
            r#""scenes": [{"nodes": [0]}]"#,
            r#""scenes": [{"nodes": [1]}, {"nodes": [0]}]"#,
        )
        .replace(r#""mesh": 0}"#, r#""mesh": 0}, {"name": "Thin", "mesh": 0, "scale": [5, 1, 1]}"#)
    };
    let mut model = made(studio, "scenes.glb", edited(SWALLOW, two_scenes));
    model.path += "#Scene1";
    let chosen = looks_like(studio, model, SWALLOW);
    Pen::new(studio, SpeciesProfile::gull(), AnimalModel::new("made://scenes.glb#Scene2"));
    all_of(vec![chosen, is_said_once("scenes.glb", "no Scene2")])
}

/// The swallow, whose clip also carries it up by so much in so many seconds.
fn rising_swallow(studio: &mut Studio, name: &str, rise: f32, seconds: f32) -> AnimalModel {
    let numbers = [0.0, seconds, 0.0, 0.0, 0.0, 0.0, rise, 0.0];
    let bytes: Vec<u8> = numbers.into_iter().flat_map(f32::to_le_bytes).collect();
    studio.made.insert_asset(Path::new(&format!("{name}.bin")), bytes);
    let accessors = format!(
        r#"{{"bufferView": 10, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [{seconds}]}},
        {{"bufferView": 10, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "VEC3"}}"#
    );
    // Each is put at the end of the list that this text closes.
    let additions = [
        (r#"], "channels""#, r#"{"input": 10, "output": 11}"#),
        (r#"]}], "accessors""#, r#"{"sampler": 1, "target": {"node": 0, "path": "translation"}}"#),
        (r#"], "bufferViews""#, &accessors),
        (r#"], "buffers""#, r#"{"buffer": 1, "byteLength": 32}"#),
    ];
    let edit = |text: &str| {
        let text = text.trim_end().strip_suffix("]}").unwrap();
        let text = format!(r#"{text}, {{"uri": "{name}.bin", "byteLength": 32}}]}}"#);
        additions.iter().fold(text, |text, (end, item)| {
            assert!(text.contains(end));
            text.replace(end, &format!(", {item}{end}"))
        })
    };
    made(studio, &format!("{name}.glb"), edited(SWALLOW, edit))
}

fn climbing_clip(studio: &mut Studio) -> Outcome {
    let model = rising_swallow(studio, "climbing", 0.5, 0.4);
    looks_like(studio, model, SWALLOW)
}

fn long_clip(studio: &mut Studio) -> Outcome {
    let model = rising_swallow(studio, "long", 0.0, 40.0);
    Pen::new(studio, SpeciesProfile::gull(), model);
    is_said_once("long.glb", r#""KeyAction" at 6"#)
}

/// Each bone is listed twice, with half of its weight. Bevy reads only the first four.
fn eight_weights(studio: &mut Studio) -> Outcome {
    let twice = |text: &str| {
        [(54, 55), (59, 60)].into_iter().fold(text.to_owned(), |text, (joints, weights)| {
            let first = format!(r#""WEIGHTS_0": {weights}"#);
            text.replace(
                &first,
                &format!(r#"{first}, "JOINTS_1": {joints}, "WEIGHTS_1": {weights}"#),
            )
        })
    };
    let mut bytes = edited(SHEEP, twice);
    let file = bevy::gltf::gltf::Gltf::from_slice(&bytes).unwrap();
    let start = bytes.len() - file.blob.as_ref().unwrap().len();
    for view in file.views().filter(|view| [55, 60].contains(&view.index())) {
        for weight in bytes[start + view.offset()..][..view.length()].as_chunks_mut().0 {
            *weight = (f32::from_le_bytes(*weight) / 2.0).to_le_bytes();
        }
    }
    // With a transform, nothing brings a shrunken animal back to its size.
    let [whole, halved] =
        [("four.glb", bytes_of(SHEEP)), ("eight.glb", bytes)].map(|(name, bytes)| {
            let model = made(studio, name, bytes).with_transform(Transform::IDENTITY);
            portrait(studio, model, SHEEP)
        });
    all_of(vec![
        alike(&whole, &halved, 0.02, "eight weights"),
        is_said_once("eight.glb", "four bones"),
    ])
}

#[cfg(bevy_020)]
fn compressed_meshes(studio: &mut Studio) -> Outcome {
    let compress = |settings: &mut GltfLoaderSettings| {
        settings.mesh_compression = Some(bevy::mesh::MeshCompressionArgs::regular());
    };
    let check = |(name, file): (&str, &str)| {
        let (model, _file) = preloaded(studio, name, bytes_of(file), compress);
        looks_like(studio, model, file)
    };
    all_of([("small sheep.glb", SHEEP), ("small swallow.glb", SWALLOW)].map(check).into())
}
