//! Files that cannot be drawn, and files that change.

use std::path::Path;

use bevy::prelude::*;
use bevy_flock::prelude::*;
use bevy_flock_render::{AnimalAction, AnimalModel, PlayClip};

use crate::{
    check::{Check, Outcome, all_of, differing, require, same},
    glb::{bytes_of, edited},
    pen::*,
    studio::Studio,
    warnings::warnings,
};

pub const ALL: [(&str, Check); 4] = [
    ("animals, cubic morph weights", cubic_weights),
    ("animals, bad files", bad_files),
    ("animals, a file that changes", reloading),
    ("animals, a file with no clips", no_clips),
];

fn bad_files(studio: &mut Studio) -> Outcome {
    let herd = |text: &str| {
        let primitives =
            text.split_once(r#""primitives": ["#).unwrap().1.split_once("]}]").unwrap().0;
        text.replace(primitives, &[primitives; 100].join(","))
    };
    let files = [
        ("junk.glb", b"glTF, but no more".to_vec()),
        ("empty.glb", edited(SHEEP, |text| text.replace(r#", "mesh": 0, "skin": 0"#, ""))),
        ("flat.glb", edited(SHEEP, |text| text.replace("[100.0, 100.0, 100.0]", "[0, 0, 0]"))),
        ("huge.glb", edited(SHEEP, herd)),
        ("good.glb", bytes_of(SHEEP)),
    ];
    files.into_iter().for_each(|(name, bytes)| studio.made.insert_asset(Path::new(name), bytes));
    let bundled = Pen::new(studio, SpeciesProfile::sheep(), ()).shoot("bundled");
    let model = |name: &str| AnimalModel::new(format!("made://{name}"));
    let cases = [
        (model("missing.glb"), "not found"),
        (model("junk.glb"), "glTF"),
        (model("empty.glb"), "no mesh"),
        (model("flat.glb"), "no size"),
        (model("huge.glb"), "too large"),
        (model("good.glb").with_clip(AnimalAction::Run, "Dash"), r#"no clip "Dash""#),
        (model("sizeless.glb").with_size(f32::NAN), "not finite"),
        (AnimalModel::new("://nowhere"), "source"),
        (AnimalModel::new("../outside.glb"), "out of the asset folder"),
    ];
    let mut outcomes = Vec::new();
    for (model, cause) in cases {
        let path = model.path.clone();
        let mut pen = Pen::new(studio, SpeciesProfile::sheep(), model);
        outcomes.push(same(&bundled, &pen.shoot("in place of a bad file"), &path));
        let said = warnings(&path);
        outcomes
            .push(require(said.len() == 1 && said[0].contains(cause), format!("{path}: {said:?}")));
    }

    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), AnimalModel::new(SHEEP));
    let before = pen.shoot("before a bad PlayClip");
    for _ in 0..2 {
        pen.put(PlayClip::looped("Dance"));
        outcomes.push(same(&before, &pen.shoot("a bad PlayClip"), "a bad PlayClip"));
    }
    outcomes.push(require(
        warnings(r#"no clip "Dance""#).len() == 1,
        "a bad PlayClip is not told of once",
    ));
    all_of(outcomes)
}

/// It is missing, then a sheep, and then a swallow.
fn reloading(studio: &mut Studio) -> Outcome {
    let model = |file: &str| AnimalModel::new(file).with_size_spread(0.0);
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), model("made://changing.glb"));
    let mut outcomes = Vec::new();
    for file in [SHEEP, SWALLOW] {
        pen.studio.insert(pen.flock, model(file));
        pen.settle();
        let expected = pen.shoot(&format!("to become {}", file.replace("/", " ")));
        pen.studio.insert(pen.flock, model("made://changing.glb"));
        outcomes.push(require(
            differing(&expected, &pen.shoot("before")) > 500,
            "it is like that already",
        ));
        pen.studio.made.insert_asset(Path::new("changing.glb"), bytes_of(file));
        pen.studio.world().resource::<AssetServer>().reload("made://changing.glb");
        // Where two materials meet at one depth, a pixel may go to either in another copy of the file.
        let has_changed = |_| {
            differing(&expected, &pen.shoot(&format!("after, {}", file.replace("/", " ")))) <= 2
        };
        outcomes.push(require((0..200).any(has_changed), format!("it does not become {file}")));
    }
    all_of(outcomes)
}

/// The shader bends it, in time with the boid's `Wingbeat`.
fn no_clips(studio: &mut Studio) -> Outcome {
    let still = |text: &str| text.replace(r#""animations""#, r#""extras""#);
    studio.made.insert_asset(Path::new("still sheep.glb"), edited(SHEEP, still));
    studio.made.insert_asset(Path::new("still swallow.glb"), edited(SWALLOW, still));
    let cases = [
        ("made://still sheep.glb", SpeciesProfile::sheep()),
        ("made://still swallow.glb", SpeciesProfile::gull()),
        ("models/fish.glb", SpeciesProfile::herring()),
    ];
    let check = |(file, profile): (&str, SpeciesProfile)| {
        let name = profile.name.clone();
        let mut pen = Pen::new(studio, profile, AnimalModel::new(file).with_size(1.4));
        *pen.place_of(pen.camera) =
            Transform::from_xyz(4.0, 3.0, -1.0).looking_at(Vec3::Y * 0.2, Vec3::Y);
        let [one, other] = [0.25, 0.75].map(|phase| {
            pen.wings.phase = phase;
            pen.wait(1);
            pen.shoot(&format!("a still {name} {phase}"))
        });
        let (moved, said) = (differing(&one, &other), warnings(file));
        require(
            moved > 200 && said.is_empty(),
            format!("{file}: {moved} pixels move, and {said:?}"),
        )
    };
    all_of(cases.map(check).into())
}

/// Bevy's curve for those cannot be sampled on a keyframe. Here each key's six numbers make two weights.
fn cubic_weights(studio: &mut Studio) -> Outcome {
    let file = edited(SWALLOW, |text| text.replace("LINEAR", "CUBICSPLINE"));
    studio.made.insert_asset(Path::new("cubic.glb"), file);
    let model = AnimalModel::new("made://cubic.glb").with_size(1.6);
    let mut pen = Pen::new(studio, SpeciesProfile::gull(), model);
    let first = pen.shoot("cubic");
    let mut later = |_| {
        pen.wait(2);
        differing(&first, &pen.shoot("cubic, later"))
    };
    let (moved, said) = ((0..3).map(&mut later).sum::<usize>(), warnings("cubic.glb"));
    require(moved > 100 && said.is_empty(), format!("{moved} pixels move, and {said:?}"))
}
