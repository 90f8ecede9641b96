//! Animated models, beside the same files as Bevy plays them.
//!
//! Set `FLOCK_MODEL` to a `.glb` file to compare each of its clips too, and `FLOCK_MODEL_SCALE` to
//! what makes it about 1.5 m long.

use std::path::Path;

use bevy::{post_process::motion_blur::MotionBlur, prelude::*};
use bevy_flock::{Mood, prelude::*};
use bevy_flock_render::{AnimalAction, AnimalModel, ForSpecies, NoBird, PlayClip};

use crate::{
    check::{Check, Outcome, all_of, differing, require, same},
    pen::*,
    stage::{Cast, Stage},
    studio::{Picture, Studio, Tick},
};

pub const ALL: [(&str, Check); 10] = [
    ("animals, bones and morph targets", as_bevy_plays_them),
    ("animals, morph targets with indices", indexed_morphs),
    ("animals, size and facing", size_and_facing),
    ("animals, a walker's clips", walkers_clips),
    ("animals, a flier's clips", fliers_clips),
    ("animals, feet", feet),
    ("animals, out of step", out_of_step),
    ("animals, detail", detail),
    ("animals, for a species", for_a_species),
    ("animals, motion vectors and shadows", passes),
];

/// The phases at which clips are compared.
const PHASES: [f32; 3] = [0.55, 0.7, 0.9];

/// Each clip of a file, which is put at `place`.
fn compare(studio: &mut Studio, file: &str, place: Transform) -> Outcome {
    let model = AnimalModel::new(file).with_transform(place).with_size_spread(0.0);
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), model);
    let assets = pen.studio.world().resource::<AssetServer>().clone();
    let gltf = assets.load::<Gltf>(file.to_owned());
    let gltf =
        pen.studio.world().resource::<Assets<Gltf>>().get(&gltf).ok_or("it has not loaded")?;
    let (scene, clips) = (gltf.scenes[0].clone(), gltf.named_animations.clone());

    let mut outcomes = Vec::new();
    for (name, clip) in clips {
        let duration =
            pen.studio.world().resource::<Assets<AnimationClip>>().get(&clip).unwrap().duration();
        let (graph, node) = AnimationGraph::from_clip(clip);
        let (graph, mut last) = (AnimationGraphHandle(pen.studio.add(graph)), None::<Picture>);
        for phase in PHASES {
            let label =
                format!("{} {name} {phase}", Path::new(file).file_stem().unwrap().display());
            let mut bevys = AnimationPlayer::default();
            bevys.play(node).pause().seek_to(phase * duration);
            // Bevy leaves morph targets at rest in a scene that has been hidden and shown again.
            let scene = pen.studio.spawn((WorldAssetRoot(scene.clone()), place));
            pen.wait(2);
            let world = pen.studio.world_mut();
            let player = world.query_filtered::<Entity, With<AnimationPlayer>>().single(world);
            pen.studio.insert(player.unwrap(), (bevys, graph.clone()));
            pen.put(NoBird);
            pen.wait(2);
            let expected = pen.shoot(&format!("{label} - Bevy"));

            pen.studio.world_mut().despawn(scene);
            pen.studio.world_mut().entity_mut(pen.boid).remove::<NoBird>();
            pen.play(&name, phase * duration);
            let baked = pen.shoot(&format!("{label} - baked"));
            outcomes.push(alike(&expected, &baked, 0.03, &label));
            let moves =
                last.is_none_or(|last| differing(&last, &baked) > differing(&expected, &baked));
            outcomes.push(require(moves, format!("{label} is as near to the picture before")));
            last = Some(expected);
        }
    }
    all_of(outcomes)
}

fn as_bevy_plays_them(studio: &mut Studio) -> Outcome {
    let tilted = Transform::from_rotation(Quat::from_euler(EulerRot::ZYX, -0.5, 0.9, 0.0));
    let mut outcomes = vec![
        compare(
            studio,
            SHEEP,
            Transform::from_xyz(0.0, -0.2, 0.0).with_rotation(Quat::from_rotation_y(0.5)),
        ),
        compare(studio, SWALLOW, tilted.with_scale(Vec3::splat(4.0))),
    ];
    if let Some(file) = std::env::var_os("FLOCK_MODEL") {
        studio.made.insert_asset(Path::new("own.glb"), std::fs::read(file).unwrap());
        let scale = std::env::var("FLOCK_MODEL_SCALE").map_or(1.0, |own| own.parse().unwrap());
        outcomes.push(compare(studio, "made://own.glb", tilted.with_scale(Vec3::splat(scale))));
    }
    all_of(outcomes)
}

/// Bevy's own scene of such a file is garbled, so it is compared with its twin that has no indices.
fn indexed_morphs(studio: &mut Studio) -> Outcome {
    let [expected, picture] = [SWALLOW, "models/swallow_indexed.glb"].map(|file| {
        let mut pen = Pen::new(studio, SpeciesProfile::gull(), exact(file).with_size(1.8));
        pen.play("KeyAction", 0.3);
        pen.shoot(&file.replace('/', " "))
    });
    alike(&expected, &picture, 0.0, "with indices")
}

fn exact(file: &str) -> AnimalModel {
    AnimalModel::new(file).with_size_spread(0.0)
}

/// The file's sheep faces +Z, and its swallow +X. Each is also tried the other way round.
fn size_and_facing(studio: &mut Studio) -> Outcome {
    let mut shoot = |profile: SpeciesProfile, model: AnimalModel, name: &str| {
        Pen::new(studio, profile, model).shoot(name)
    };
    let mut outcomes = Vec::new();
    for (file, profile, nose) in
        [(SHEEP, SpeciesProfile::sheep(), Dir3::Z), (SWALLOW, SpeciesProfile::gull(), Dir3::X)]
    {
        let name = &file[7..];
        let guessed = shoot(profile.clone(), exact(file), &format!("{name} guessed"));
        let told =
            shoot(profile.clone(), exact(file).with_facing(nose, Dir3::Y), &format!("{name} told"));
        let backwards =
            shoot(profile, exact(file).with_facing(-nose, Dir3::Y), &format!("{name} backwards"));
        let (near, far) = (differing(&guessed, &told), differing(&guessed, &backwards));
        outcomes.push(require(
            frame(&told).width() > 50 && near < far,
            format!("{name} faces wrongly: {near}, {far}"),
        ));
    }
    // A metre is 128 pixels, and the ground is on row 134.
    for (model, length) in [(exact(SHEEP), 1.3), (exact(SHEEP).with_size(0.5), 0.5)] {
        let seen = frame(&shoot(SpeciesProfile::sheep(), model, "a sheep's size"));
        let is_right = (seen.width() as f32 / 128.0 / length - 1.0).abs() < 0.06
            && seen.max.y.abs_diff(134) <= 2;
        outcomes.push(require(is_right, format!("a sheep of {length} m fills {seen:?}")));
    }
    all_of(outcomes)
}

/// Over a second and a half: the most pixels between its hooves, and the least by which its front is over the ground.
fn bearing(pen: &mut Pen, speed: f32, name: &str) -> (u32, u32) {
    pen.go(Vec3::NEG_Z * speed, 20, true);
    let (mut spread, mut nose) = (0, u32::MAX);
    for frame in 0..6 {
        pen.go(Vec3::NEG_Z * speed, 3, true);
        let pixels = lit(&pen.shoot(&format!("{name} {frame}")));
        let hooves = pixels.iter().filter(|own| own.y > 120).map(|own| own.x);
        spread = spread.max(hooves.clone().max().unwrap_or(0) - hooves.min().unwrap_or(0));
        nose = nose.min(134u32.saturating_sub(pixels.iter().max_by_key(|own| own.x).unwrap().y));
    }
    (spread, nose)
}

fn walkers_clips(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), exact(SHEEP));
    pen.put(Mood::Alert);
    let [stands, walks, runs] =
        [(0.0, "stands"), (0.5, "walks"), (3.0, "runs")].map(|own| bearing(&mut pen, own.0, own.1));
    pen.put(Mood::Calm);
    let grazes = (0..3).map(|_| bearing(&mut pen, 0.0, "grazes").1).min().unwrap();
    pen.put((Mood::Alert, PlayClip::once("graze")));
    pen.wait(20);
    let is_playing = |pen: &Pen| pen.studio.world().entity(pen.boid).contains::<PlayClip>();
    let (midway, asked) = (is_playing(&pen), frame(&pen.shoot("asked to graze")).min.y);
    pen.wait(30);
    let (at_end, after) = (is_playing(&pen), frame(&pen.shoot("after grazing")).min.y);
    pen.studio.insert(pen.flock, exact(SHEEP).with_clip(AnimalAction::Stand, "Run"));
    pen.settle();
    let mapped = bearing(&mut pen, 0.0, "stands by running");
    all_of(vec![
        require(
            stands.0 + 10 < walks.0 && walks.0 + 5 < runs.0,
            format!("its hooves spread {stands:?}, {walks:?} and {runs:?}"),
        ),
        require(
            grazes < 60 && stands.1 > 80,
            format!("its nose is {grazes} up when calm, and {} when alert", stands.1),
        ),
        require(
            midway && !at_end && asked > after,
            format!("a PlayClip: {midway}, {at_end}, {asked}, {after}"),
        ),
        require(
            mapped.0 > walks.0,
            format!("with a clip of the game's choice its hooves spread {mapped:?}"),
        ),
    ])
}

/// It has one clip, and has to glide and sit with that.
fn fliers_clips(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::gull(), exact(SWALLOW).with_size(1.6));
    *pen.place_of(pen.camera) = Transform::from_xyz(0.0, 0.5, 5.0).looking_at(Vec3::ZERO, Vec3::Y);
    let mut watch = |effort, fold, name: &str| {
        (pen.wings.effort, pen.wings.fold) = (effort, fold);
        pen.wait(10);
        let first = pen.shoot(name);
        pen.wait(2);
        (differing(&first, &pen.shoot(&format!("{name} later"))), frame(&first).width())
    };
    let [flaps, glides, sits] =
        [watch(0.6, 0.0, "flaps"), watch(0.0, 0.0, "glides"), watch(0.0, 1.0, "sits")];
    let is_right =
        flaps.0 > 200 && glides.0 == 0 && sits.0 == 0 && glides.1 > 195 && sits.1 < glides.1 - 20;
    require(is_right, format!("its changes and spans are {flaps:?}, {glides:?} and {sits:?}"))
}

/// For most of a stride, a hoof that is on the ground in one picture is in the same place in the next.
/// For the rest of a run, none is on the ground.
fn feet(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), exact(SHEEP));
    let check = |speed: f32| {
        pen.go(Vec3::NEG_Z * speed, 20, true);
        let mut slips = Vec::new();
        // They cover more than a stride, so it does not matter where in one the first falls.
        for _ in 0..17 {
            let hooves = |pen: &mut Pen| {
                let pixels = lit(&pen.shoot("hooves"));
                let lowest = pixels.iter().map(|own| own.y).max().unwrap();
                pixels
                    .into_iter()
                    .filter(|own| own.y + 1 >= lowest)
                    .map(|own| own.x)
                    .collect::<Vec<_>>()
            };
            let before = hooves(&mut pen);
            // That is ten pixels.
            pen.place_of(pen.boid).translation.z -= 0.08;
            pen.studio.tick(0.08 / speed);
            let after = hooves(&mut pen);
            pen.place_of(pen.camera).translation.z -= 0.08;
            slips.extend(
                before.iter().filter_map(|a| after.iter().map(|b| a.abs_diff(*b)).min()).min(),
            );
        }
        slips.sort_unstable();
        require(
            slips[slips.len() / 2] <= 1,
            format!("at {speed} m/s its hooves slip by {slips:?} pixels"),
        )
    };
    all_of([0.4, 1.3, 2.8].map(check).into())
}

fn out_of_step(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::gull(), exact(SWALLOW).with_size(1.6));
    let species = pen.studio.world().get::<Species>(pen.boid).unwrap().clone();
    pen.studio.world_mut().get_mut::<Flock>(pen.flock).unwrap().set_count(3);
    pen.wait(2);
    let world = pen.studio.world_mut();
    let boids: Vec<_> = world
        .query::<(Entity, &Species)>()
        .iter(world)
        .filter(|own| *own.1 == species)
        .map(|own| own.0)
        .collect();
    boids.iter().for_each(|&own| {
        pen.studio.insert(own, (Transform::IDENTITY, Facing::Fixed, Visibility::Hidden))
    });
    let alone = |&own: &Entity| {
        pen.studio.insert(own, Visibility::Inherited);
        let picture = pen.shoot("one of three");
        pen.studio.insert(own, Visibility::Hidden);
        picture
    };
    let all: Vec<_> = boids.iter().map(alone).collect();
    let apart = [0, 1, 2].map(|own| differing(&all[own], &all[(own + 1) % 3]));
    require(apart.iter().all(|&own| own > 200), format!("three differ by {apart:?} pixels"))
}

/// The triangles that are sent to be drawn.
fn triangles(studio: &mut Studio) -> usize {
    let world = studio.world_mut();
    let (mut sheets, meshes) = (world.query::<&Mesh3d>(), world.resource::<Assets<Mesh>>());
    sheets.iter(world).map(|own| meshes.get(own).unwrap().indices().unwrap().len() / 3).sum()
}

/// At each size, it looks as it does when another camera is close enough to need every triangle.
fn detail(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), exact(SHEEP));
    let (all, mut counts, mut outcomes) = (triangles(pen.studio), Vec::new(), Vec::new());
    for width in [9.0, 18.0, 50.0] {
        pen.studio.insert(pen.camera, parallel(width, OrthographicProjection::default_3d()));
        let coarse = pen.shoot(&format!("detail {width} - coarse"));
        counts.push(triangles(pen.studio));
        let behind = (
            Camera3d::default(),
            Camera { order: -1, ..default() },
            parallel(0.5, OrthographicProjection::default_3d()),
        );
        let near = pen.studio.spawn_camera(behind);
        let fine = pen.shoot(&format!("detail {width} - fine"));
        outcomes.push(require(triangles(pen.studio) >= all, "a near camera gets no detail"));
        pen.studio.world_mut().despawn(near);
        let (coarse, fine) = (lit(&coarse), lit(&fine));
        let is_far = |own: &&UVec2, from: &[UVec2]| {
            from.iter().all(|other| own.chebyshev_distance(*other) > 1)
        };
        let strays = coarse.iter().filter(|own| is_far(own, &fine)).count()
            + fine.iter().filter(|own| is_far(own, &coarse)).count();
        // A leg that is thinner than a pixel comes and goes at any detail.
        outcomes.push(require(
            !fine.is_empty() && strays <= 1 + fine.len() / 100,
            format!("{width} m across, {strays} pixels pop"),
        ));
    }
    println!("  {all} triangles become {counts:?}");
    outcomes.push(require(
        counts[0] < all && counts[2] < all / 4,
        format!("{all} triangles become {counts:?}"),
    ));
    all_of(outcomes)
}

fn for_a_species(studio: &mut Studio) -> Outcome {
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), ());
    let bundled = pen.shoot("bundled");
    let species = ForSpecies(pen.studio.world().get::<Species>(pen.boid).unwrap().0.clone());
    let owner = pen.studio.spawn((exact(SHEEP), species));
    pen.settle();
    let own = pen.shoot("for a species");
    pen.studio.insert(pen.flock, exact(SHEEP).with_size(0.4));
    let flocks = frame(&pen.shoot("for a flock")).width();
    pen.studio.world_mut().entity_mut(pen.flock).remove::<AnimalModel>();
    pen.studio.world_mut().despawn(owner);
    all_of(vec![
        require(differing(&bundled, &own) > 1000, "a species' model is not drawn"),
        require((45..58).contains(&flocks), format!("a flock's own is {flocks} pixels long")),
        same(&bundled, &pen.shoot("bundled again"), "without either"),
    ])
}

/// With motion blur, wings that beat are blurred and wings that are held are not.
fn passes(studio: &mut Studio) -> Outcome {
    let stage = Stage::new(studio, Cast::Birds, Space::Xyz);
    stage.studio.insert(stage.flock, exact(SWALLOW).with_size(4.0));
    let (camera, flock, boid) = (stage.camera, stage.flock, stage.boids[1]);
    let mut pen = Pen { studio: stage.studio, camera, flock, boid, wings: default() };
    pen.settle();
    let shadowed = pen.shoot("with shadows");
    pen.studio.insert(flock, bevy::light::NotShadowCaster);
    let shadows = differing(&shadowed, &pen.shoot("with no shadows"));

    let mut pen = Pen::new(pen.studio, SpeciesProfile::gull(), exact(SWALLOW).with_size(1.8));
    let mut shoot = |effort: f32, shutter_angle: f32| {
        pen.studio.insert(pen.camera, MotionBlur { shutter_angle, samples: 4 });
        pen.wings.effort = effort;
        match effort > 0.0 {
            true => pen.play("KeyAction", 0.25),
            false => pen.wait(16),
        }
        let picture = pen.studio.shoot(1, |world, _| world.insert_resource(Tick(0.03)));
        picture.keep(&format!("blur {effort} {shutter_angle}"));
        picture
    };
    let [beating, held] =
        [0.6, 0.0].map(|effort| differing(&shoot(effort, 0.0), &shoot(effort, 1.0)));
    all_of(vec![
        require(shadows > 300, format!("their shadows cover {shadows} pixels")),
        require(
            beating > 100 && held == 0,
            format!("blur changes {beating} pixels of a beat, and {held} of a glide"),
        ),
    ])
}
