//! Boids and cameras that come and go while the game runs.

use bevy::{core_pipeline::tonemapping::Tonemapping, ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::prelude::*;
use bevy_flock_render::{BirdColour, NoBird};

use crate::{
    check::{Check, Outcome, all_of, differing, require, same},
    stage::{Cast, Stage},
    studio::{Midway, Studio},
};

pub const ALL: [(&str, Check); 5] = [
    ("2D, boids that stop being boids", |studio| leaving(studio, Space::Xy)),
    ("boids that stop being boids", |studio| leaving(studio, Space::Xyz)),
    ("2D, beside a Camera3d that is off", idle_solid_camera),
    ("beside a Camera2d that is off", idle_flat_camera),
    ("a HUD while the Camera3d is off", hud_alone),
];

type Edit = fn(&mut EntityWorldMut, &Species);

/// Ways to take a boid's bird away, and to give it back.
const WAYS: [(&str, Edit, Edit); 3] = [
    ("Species", |boid, _| _ = boid.remove::<Species>(), |boid, own| _ = boid.insert(own.clone())),
    (
        "Wingbeat",
        |boid, _| _ = boid.remove::<Wingbeat>(),
        |boid, _| _ = boid.insert(Wingbeat::default()),
    ),
    ("Disabled", |boid, _| _ = boid.insert(Disabled), |boid, _| _ = boid.remove::<Disabled>()),
];

fn leaving(studio: &mut Studio, space: Space) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, space);
    for (&boid, colour) in stage.boids.iter().zip([Srgba::RED, Srgba::GREEN, Srgba::BLUE]) {
        stage.studio.insert(boid, BirdColour(colour.into()));
    }
    let (whole, mut outcomes) = (stage.shoot(), Vec::new());
    let Stage { studio, boids, .. } = stage;
    let species = studio.world().get::<Species>(boids[0]).unwrap().clone();
    let boid = boids[0];
    let edit = |studio: &mut Studio, edit: Edit, is_midway: bool| {
        let species = species.clone();
        let edit = move |world: &mut World| edit(&mut world.entity_mut(boid), &species);
        match is_midway {
            true => _ = studio.insert_resource(Midway(Box::new(edit))),
            false => edit(studio.world_mut()),
        }
        studio.shoot(1, |_, _| {})
    };
    let mut pictures = Vec::new();
    for (name, take, give) in WAYS {
        pictures.push((format!("{name}, gone"), edit(studio, take, false)));
        // A bird that comes back in the middle of a frame waits for the next.
        pictures.push((format!("{name}, back in mid-frame"), edit(studio, give, true)));
        pictures.push((format!("{name}, gone in mid-frame"), edit(studio, take, true)));
        outcomes.push(same(&whole, &edit(studio, give, false), format!("{name}, back")));
    }
    let two = edit(studio, |boid, _| _ = boid.insert(NoBird), false);
    require(differing(&whole, &two) > 100, "the red bird is not seen")?;
    pictures[0].1.keep(&format!("without Species - {space:?}"));
    outcomes.extend(pictures.into_iter().map(|(name, picture)| same(&two, &picture, name)));
    all_of(outcomes)
}

fn switch(studio: &mut Studio, camera: Entity, is_active: bool) {
    studio.world_mut().get_mut::<Camera>(camera).unwrap().is_active = is_active;
}

/// Checks that a second camera changes nothing while it is off, and that each has birds in its turn.
fn take_turns(stage: &mut Stage, other: impl Bundle) -> Outcome {
    let alone = stage.shoot();
    let camera = Camera { is_active: false, order: 1, ..default() };
    let other = stage.studio.spawn_camera((other, camera));
    let mut outcomes = vec![same(&alone, &stage.shoot(), "inactive")];

    switch(stage.studio, stage.camera, false);
    switch(stage.studio, other, true);
    let birds = stage.shoot();
    stage.studio.insert(stage.flock, Visibility::Hidden);
    let seen = differing(&birds, &stage.shoot());
    outcomes.push(require(seen > 100, format!("in its turn it shows {seen} pixels of birds")));
    stage.studio.insert(stage.flock, Visibility::Inherited);

    switch(stage.studio, stage.camera, true);
    switch(stage.studio, other, false);
    outcomes.push(same(&alone, &stage.studio.shoot(1, |_, _| {}), "switched back"));
    stage.studio.insert(other, Disabled);
    switch(stage.studio, other, true);
    outcomes.push(same(&alone, &stage.shoot(), "disabled"));
    // Bevy's render world never learns that a disabled entity was despawned.
    stage.studio.world_mut().entity_mut(other).remove::<Disabled>();
    all_of(outcomes)
}

fn solid_camera() -> impl Bundle {
    (Camera3d::default(), Tonemapping::None, Transform::from_xyz(0.0, 0.0, 14.0))
}

fn idle_solid_camera(studio: &mut Studio) -> Outcome {
    take_turns(&mut Stage::new(studio, Cast::Birds, Space::Xy), solid_camera())
}

/// In a 2D world that is measured in pixels, a `Camera2d` would come first if it were on.
fn idle_flat_camera(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xy);
    stage.studio.world_mut().despawn(stage.camera);
    stage.camera = stage.studio.spawn_camera(solid_camera());
    stage.studio.world_mut().resource_mut::<FlockSettings>().length_unit = 1.01;
    take_turns(&mut stage, (Camera2d, Transform::from_scale(vec3(0.06, 0.06, 1.0))))
}

/// A 3D game's menu must not fill with birds.
fn hud_alone(studio: &mut Studio) -> Outcome {
    let [nobody, birds] = [Cast::Nobody, Cast::Birds].map(|cast| {
        let mut stage = Stage::new(studio, cast, Space::Xyz);
        switch(stage.studio, stage.camera, false);
        stage.studio.spawn_camera((Camera2d, Transform::from_scale(vec3(0.06, 0.06, 1.0))));
        stage.shoot()
    });
    same(&nobody, &birds, "the HUD")
}
