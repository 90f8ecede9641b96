//! Animals that have been killed.

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{Dead, prelude::*};
use bevy_flock_render::{AnimalAction, AnimalModel};

use crate::{
    check::{Check, Outcome, all_of, require, same},
    pen::*,
    studio::{Picture, Studio},
};

pub const ALL: [(&str, Check); 3] = [
    ("dead, lying on the ground", lying),
    ("dead, a death clip", death_clip),
    ("dead, in 2D", darkened),
];

/// The row of a pen's picture on which the ground is.
const GROUND: u32 = 134;

/// Kills the pen's animal, and lets the plugin step for three seconds.
fn kill(pen: &mut Pen, height: f32) {
    pen.studio.insert_resource(Terrain::new(|_| 0.0));
    pen.put((Dead, Position(Vec3::Y * height), Velocity(Vec3::NEG_Z * 0.01)));
    pen.studio.world_mut().entity_mut(pen.boid).remove::<Facing>();
    pen.studio.insert_resource(TimeUpdateStrategy::FixedTimesteps(4));
    (0..48).for_each(|_| pen.studio.tick(1.0 / 16.0));
    pen.studio.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
    pen.studio.world_mut().remove_resource::<Terrain>();
}

/// A body touches the ground, is mostly above it, and does not stir.
fn lying(studio: &mut Studio) -> Outcome {
    let cases = [
        ("gull", SpeciesProfile::gull(), None),
        ("swallow", SpeciesProfile::gull(), Some(SWALLOW)),
        ("bundled sheep", SpeciesProfile::sheep(), None),
        ("rigged sheep", SpeciesProfile::sheep(), Some(SHEEP)),
    ];
    let check = |(name, profile, file): (&str, SpeciesProfile, Option<&str>)| {
        let mut pen = Pen::new(studio, profile, ());
        if let Some(file) = file {
            pen.studio.insert(pen.flock, AnimalModel::new(file));
            pen.settle();
        }
        kill(&mut pen, 3.0);
        let body = pen.shoot(&format!("dead {name}"));
        let (pixels, seen) = (lit(&body), frame(&body));
        let buried = pixels.iter().filter(|pixel| pixel.y > GROUND + 2).count();
        require(
            buried * 4 < pixels.len() && seen.max.y + 8 > GROUND && seen.min.y + 80 > GROUND,
            format!(
                "a dead {name} fills {seen:?}, with {buried} of {} pixels buried",
                pixels.len()
            ),
        )?;
        pen.wait(3);
        same(&body, &pen.shoot(&format!("dead {name} later")), name)
    };
    all_of(cases.map(check).into())
}

/// An animal with a clip for it is not turned over, and keeps the clip's last pose.
fn death_clip(studio: &mut Studio) -> Outcome {
    let model = AnimalModel::new(SHEEP).with_clip(AnimalAction::Die, "Graze");
    let mut pen = Pen::new(studio, SpeciesProfile::sheep(), model.with_size_spread(0.0));
    kill(&mut pen, 0.0);
    pen.wait(60);
    let body = pen.shoot("at the end of a death clip");
    let seen = frame(&body);
    require(seen.max.y.abs_diff(GROUND) <= 2 && seen.height() > 90, format!("it fills {seen:?}"))?;
    pen.wait(7);
    same(&body, &pen.shoot("after a death clip"), "after its clip")
}

fn darkened(studio: &mut Studio) -> Outcome {
    let brightness = |picture: &Picture| {
        let pixels = lit(picture);
        pixels.iter().map(|&pixel| picture.at(pixel).length()).sum::<f32>() / pixels.len() as f32
    };
    let mut pen = Pen::flat(studio, ());
    let alive = brightness(&pen.shoot("alive in 2D"));
    kill(&mut pen, 0.0);
    let dead = brightness(&pen.shoot("dead in 2D"));
    require(dead < alive * 0.7, format!("its brightness goes from {alive} to {dead}"))
}
