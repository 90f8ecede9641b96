//! What a change in the game adds to a step of animals that are on their way.

use bevy::{
    prelude::*,
    world_serialization::{DynamicWorldBuilder, serde::WorldDeserializer},
};
use bevy_flock::full_prelude::*;
use serde::de::DeserializeSeed;

use crate::{
    herds::{self, Ground},
    ours,
    timing::{median, milliseconds},
};

/// Does something to a game and its herd, in the step with this number.
type Change = fn(&mut World, Entity, u32);

/// The steps for which a change is watched.
const STEPS: u32 = 300;

/// 40 sheep that cross 500 m of walled fields, with a sea in the hollows.
fn fields() -> (App, Entity) {
    let mut app = herds::app(Ground::Terrain, true);
    app.insert_resource(Water::new(-2.6));
    let herd = herds::add_herd(&mut app, 40, Vec2::splat(-225.0), Vec2::splat(10.0));
    app.world_mut().entity_mut(herd).insert(Goal::point(vec3(225.0, 0.0, 225.0)));
    (app, herd)
}

/// 40 sheep that cross a 2D map of 500 by 500 squares, with an obstacle for each square of rock.
fn caves() -> (App, Entity) {
    let mut app = ours::empty_app(FlockPlugin::default().with_space(Space::Xy));
    let squares = (-250..250).flat_map(|y| (-250..250).map(move |x| ivec2(x, y)));
    let is_rock = |square: &IVec2| {
        let in_block = square.rem_euclid(IVec2::splat(20));
        square.abs().max_element() > 247
            || in_block.min_element() >= 3 && in_block.max_element() >= 11
    };
    let rock = |square: IVec2| {
        (
            Obstacle::Cuboid { size: Vec3::ONE },
            Transform::from_translation(square.as_vec2().extend(0.0)),
        )
    };
    app.world_mut().spawn_batch(squares.filter(is_rock).map(rock).collect::<Vec<_>>());
    let sheep =
        app.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::sheep());
    let herd = (
        Flock::new(sheep, 40),
        Transform::from_xyz(-215.0, -215.0, 0.0),
        Goal::point(vec3(225.0, 225.0, 0.0)),
    );
    let herd = app.world_mut().spawn(herd).id();
    (app, herd)
}

const CHANGES: [(&str, Change); 5] = [
    ("a goal that runs", |world, herd, step| {
        let goal = world.get::<Transform>(herd).unwrap().translation * (step as f32 * 5e-4 - 1.0);
        world.entity_mut(herd).insert(Goal::point(goal));
    }),
    ("a tide", |world, _, step| world.insert_resource(Water::new(-2.6 + step as f32 * 0.002))),
    ("walls that close in", |world, _, step| {
        let size = 520.0 - step as f32 * 0.1;
        world.resource_mut::<FlockSettings>().bounds = Bounds::walls(Vec3::splat(size), 2.0);
    }),
    ("a new crate in every tenth step", |world, herd, step| {
        let place =
            world.get::<Transform>(herd).unwrap().translation * (0.97 - step as f32 * 0.005);
        if step % 10 == 0 {
            world.spawn((Obstacle::Cuboid { size: Vec3::ONE }, Transform::from_translation(place)));
        }
    }),
    ("a new terrain", |world, _, step| {
        if step == 0 {
            world.insert_resource(Terrain::new(|at| herds::hills(at) + 0.01));
        }
    }),
];

/// Prints the most that each change adds to a step, and what the first step after a load takes.
pub fn changes() {
    for (level, build) in [("fields", fields as fn() -> (App, Entity)), ("caves", caves)] {
        // The work in each step is the same in every run, so the least of its times is free of the machine's noise.
        let mut games = [(); 3].map(|()| build());
        let mut least_time = |change: Change, step: u32| {
            let times = games.iter_mut().map(|(app, herd)| {
                change(app.world_mut(), *herd, step);
                milliseconds(|| app.update())
            });
            times.fold(f64::MAX, f64::min)
        };
        let first: Vec<_> = (0..1500).map(|step| least_time(|_, _, _| {}, step)).collect();
        let idle = median(first[1400..].iter().copied());
        // The very first step also builds the level.
        let (busy, worst) =
            (first.iter().filter(|&&time| time > idle + 0.7).count(), most(&first[1..]));
        println!(
            "{level}: a step takes {idle:.2} ms. The first goal adds at most {:.2} ms, for {busy} steps",
            worst - idle
        );
        for (name, change) in CHANGES {
            let times: Vec<_> = (0..STEPS).map(|step| least_time(change, step)).collect();
            println!(
                "{level}: {name} adds {:.2} ms, and at most {:.2} ms",
                median(times.iter().copied()) - idle,
                most(&times) - idle
            );
        }
        let (size, time) = reload(&mut games[0].0);
        println!(
            "{level}: the routes are {:.1} MB of RON, and the first step after a load takes {time:.1} ms",
            size as f64 / 1e6
        );
    }
    let mut app = herds::marching(Ground::Terrain, true);
    println!("20,000 sheep: the first step after a load takes {:.1} ms", reload(&mut app).1);
}

fn most(times: &[f64]) -> f64 {
    times.iter().copied().fold(0.0, f64::max)
}

/// Saves the plugin's resources, which hold the routes, and loads them again. Returns the length of the
/// text, and the milliseconds that the next step takes.
fn reload(app: &mut App) -> (usize, f64) {
    let registry = app.world().resource::<AppTypeRegistry>().clone();
    let text = {
        let registry = registry.read();
        let builder = DynamicWorldBuilder::from_world(app.world(), &registry);
        let filter =
            bevy::world_serialization::WorldFilter::Allowlist(bevy_flock::saved_types().collect());
        builder
            .with_resource_filter(filter)
            .extract_resources()
            .build()
            .serialize(&registry)
            .unwrap()
    };
    let reader = WorldDeserializer {
        type_registry: &registry.read(),
        load_from_path: &mut app.world().resource::<AssetServer>(),
    };
    let saved = reader.deserialize(&mut ron::Deserializer::from_str(&text).unwrap()).unwrap();
    saved.write_to_world(app.world_mut(), &mut default()).unwrap();
    (text.len(), milliseconds(|| app.update()))
}
