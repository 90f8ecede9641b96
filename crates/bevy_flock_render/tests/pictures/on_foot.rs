//! Birds that walk, peck and float.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use bevy_flock_render::{AnimalAction, AnimalModel, PlayClip};

use crate::{
    check::{Check, Outcome, all_of, differing, require},
    pen::*,
    studio::{Lively, Picture, Studio},
};

pub const ALL: [(&str, Check); 2] =
    [("on foot, the bundled shapes", bundled), ("on foot, a clip for each state", clips)];

/// The row of a pen's picture on which the ground is.
const GROUND: u32 = 134;

/// Shows the pen's bird with its wings folded, at this phase of a stride and with its nose up by `pitch` radians.
fn pose(pen: &mut Pen, name: &str, legs: f32, (phase, pitch): (f32, f32)) -> Picture {
    let wings = &mut pen.wings;
    (wings.fold, wings.legs, wings.phase, wings.effort) =
        (1.0, legs, phase, f32::from(phase > 0.0));
    pen.put((Lively(pen.wings), Transform::from_rotation(Quat::from_rotation_x(pitch))));
    pen.shoot(name)
}

fn bundled(studio: &mut Studio) -> Outcome {
    let check = |mut profile: SpeciesProfile| {
        profile.appearance.span = 2.0;
        let name = profile.name.clone();
        let mut pen = Pen::new(studio, profile, ());
        pen.shoot(&format!("{name} flying"));
        let [standing, left, right, pecking] = [
            ("standing", 0.0, 0.3),
            ("left", 0.25, 0.3),
            ("right", 0.75, 0.3),
            ("pecking", 0.0, -0.42),
        ]
        .map(|(state, phase, pitch)| {
            pose(&mut pen, &format!("{name} {state}"), 1.0, (phase, pitch))
        });
        let floating = pose(&mut pen, &format!("{name} floating"), 0.0, (0.0, 0.0));
        // The camera sees its head on the right.
        let beak =
            |picture: &Picture| lit(picture).into_iter().max_by_key(|pixel| pixel.x).unwrap().y;
        let afloat = frame(&floating);
        all_of(vec![
            require(
                frame(&standing).max.y.abs_diff(GROUND) <= 3,
                format!("a {name} stands in {:?}", frame(&standing)),
            ),
            require(differing(&left, &right) > 30, format!("a {name} does not stride")),
            require(
                beak(&pecking).abs_diff(GROUND) <= 10 && beak(&standing) + 40 < GROUND,
                format!("a {name} pecks at row {}", beak(&pecking)),
            ),
            require(
                afloat.min.y + 20 < GROUND && afloat.max.y > GROUND + 10,
                format!("a {name} floats in {afloat:?}"),
            ),
        ])
    };
    all_of([SpeciesProfile::pigeon(), SpeciesProfile::duck()].map(check).into())
}

/// A duck has the sheep's rig, and flies with its run. In each state it looks as it does when the game asks for that state's clip.
fn clips(studio: &mut Studio) -> Outcome {
    let cases =
        [(Activity::Walking, "Walk"), (Activity::Pecking, "Graze"), (Activity::Standing, "Idle")];
    let check = |(activity, clip): (Activity, &str)| {
        let [by_itself, asked, other] = [None, Some(clip), Some("Run")].map(|clip| {
            let model = AnimalModel::new(SHEEP).with_clip(AnimalAction::Flap, "Run").with_size(1.5);
            let mut pen = Pen::new(studio, SpeciesProfile::duck(), model);
            (pen.wings.fold, pen.wings.legs) = (1.0, 1.0);
            pen.put(activity);
            clip.into_iter().for_each(|clip| pen.put(PlayClip::looped(clip)));
            // Over a whole loop, a clip lights the same pixels however fast it is played.
            let mut seen = vec![false; 256 * 192];
            for _ in 0..12 {
                pen.go(Vec3::NEG_Z * 0.45, 7, true);
                lit(&pen.shoot("a duck's clip"))
                    .iter()
                    .for_each(|pixel| seen[(pixel.y * 256 + pixel.x) as usize] = true);
            }
            seen
        });
        let misfit = |other: &[bool]| {
            by_itself.iter().zip(other).filter(|(one, other)| one != other).count()
        };
        require(
            2 * misfit(&asked) < misfit(&other),
            format!(
                "{activity:?} is {} pixels from {clip}, and {} from flight",
                misfit(&asked),
                misfit(&other)
            ),
        )
    };
    all_of(cases.map(check).into())
}
