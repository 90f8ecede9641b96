//! When models are baked, and how long they are kept.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::prelude::*;
use bevy_flock_render::{AnimalModel, ForSpecies, is_loading_animals};

use crate::{
    check::{Check, Outcome, all_of, require},
    glb::{bytes_of, made},
    pen::*,
    studio::Studio,
};

pub const ALL: [(&str, Check); 2] = [
    ("loading, behind a loading screen", loading_screen),
    ("loading, a flock that is disabled for long", long_pause),
];

/// Whether the sheep's model, with its two materials, is in the next frame.
fn is_drawn_at_once(studio: &mut Studio) -> bool {
    studio.update();
    let world = studio.world_mut();
    !is_loading_animals(world) && world.query::<&Mesh3d>().iter(world).count() == 2
}

/// The game waits with no camera. Its boids are hidden, or disabled, or yet to be spawned.
fn loading_screen(studio: &mut Studio) -> Outcome {
    type Prepare = fn(&mut Studio, Flock, AnimalModel) -> Entity;
    let cases: [(&str, Prepare); 3] = [
        ("hidden", |studio, flock, model| studio.spawn((flock, model, Visibility::Hidden))),
        ("disabled", |studio, flock, model| studio.spawn((flock, model, Disabled))),
        ("unspawned", |studio, flock, model| {
            studio.spawn((ForSpecies(flock.species.clone()), model));
            studio.spawn((flock, Disabled))
        }),
    ];
    let check = |(name, prepare): (&str, Prepare)| {
        studio.clear();
        let model = made(studio, &format!("{name}.glb"), bytes_of(SHEEP));
        let flock = Flock::new(studio.add(SpeciesProfile::sheep()), 1);
        let flock = prepare(studio, flock, model);
        let is_ready = |_: &u32| {
            let is_loading = is_loading_animals(studio.world());
            studio.update();
            !is_loading
        };
        let frames = (0..50_000).find(is_ready);
        studio.spawn_camera(Camera3d::default());
        studio.world_mut().entity_mut(flock).remove::<Disabled>().insert(Visibility::Visible);
        let is_drawn = is_drawn_at_once(studio);
        require(is_drawn, format!("a {name} flock is not drawn after a wait of {frames:?} frames"))
    };
    all_of(cases.map(check).into())
}

fn long_pause(studio: &mut Studio) -> Outcome {
    let model = made(studio, "paused.glb", bytes_of(SHEEP));
    let Pen { flock, camera, .. } = Pen::new(studio, SpeciesProfile::sheep(), model);
    studio.insert(flock, Disabled);
    // Frames are quicker with no camera.
    studio.world_mut().despawn(camera);
    (0..620).for_each(|_| studio.update());
    studio.spawn_camera(Camera3d::default());
    studio.world_mut().entity_mut(flock).remove::<Disabled>();
    require(is_drawn_at_once(studio), "it is baked again")
}
