//! Animals from a glTF file, with its animation, drawn on the same path as the bundled birds.
//!
//! `--model FILE.glb` shows a file of yours. Its clips' names tell whether it walks, swims or flies.

use bevy::prelude::*;
use bevy_flock::{
    Start,
    prelude::*,
    rules::{Medium, RoostLaw},
    scenario::{ScenarioFlock, View},
};
use bevy_flock_render::{AnimalModel, BirdStyle};
use flock_examples::{Viewer, look_down, model::species_for};

const USUAL: &str = "models/swallow.glb";

pub(crate) fn main() -> AppExit {
    let flags = Viewer::of_flocks([]).flags;
    let species = flags.model.as_deref().map_or_else(SpeciesProfile::gull, species_for);
    Viewer::of_scenario(stage(species)).run(|app| {
        app.add_systems(Startup, add_model).add_systems(Update, true_size);
        look_down(app, 0.4);
    })
}

/// One component on a flock is all that it takes. The viewer has added it if there is a `--model`.
fn add_model(flocks: Query<Entity, With<Flock>>, mut commands: Commands) {
    for flock in &flocks {
        commands.entity(flock).insert_if_new(AnimalModel::new(USUAL));
    }
}

fn true_size(mut style: ResMut<BirdStyle>) {
    style.scale = 1.0;
}

/// A flock in a small space, so that it stays near the camera.
fn stage(mut species: SpeciesProfile) -> Scenario {
    let (mut scenario, medium) = (Scenario::default(), species.habitat.medium);
    // The height that the flock keeps to, the radius of its roost, and the size of one animal.
    let (height, radius, span) = match medium {
        Medium::Ground => (0.0, 7.0, 1.3),
        Medium::Water => (6.0, 3.5, 0.6),
        _ => (10.0, 12.0, 1.6),
    };
    (species.roost.radius, species.appearance.span) = (radius, span);
    if medium == Medium::Water {
        // Swimmers circle just under the surface.
        (species.roost.law, species.roost.weight) = (RoostLaw::Circle, Weight::new(10.0));
        (scenario.water, species.height.preferred) = (Some(height + 1.5), -1.5);
    } else {
        species.height.preferred = height;
    }
    let mut flock = ScenarioFlock::new(species, 60);
    flock.start = Start::formed(span * 1.5);
    scenario.flocks.push(flock);
    // Fliers need more room, so the camera follows them.
    if medium == Medium::Air {
        return scenario;
    }
    // The ground is drawn at the bottom of these bounds.
    scenario.bounds =
        Bounds::Walls { min: vec3(-999.0, 0.0, -999.0), max: Vec3::splat(999.0), margin: 2.0 };
    scenario.view = View::Fixed { centre: Vec3::Y * height, radius: radius * 1.6 };
    scenario
}
