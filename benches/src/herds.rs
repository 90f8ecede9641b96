//! Walkers with routes and bodies, and what a new goal costs.

use bevy::prelude::*;
use bevy_flock::{Journey, JourneyStatus, MeshObstacle, Region, Start, prelude::*};

use crate::{
    ours,
    timing::{mean_race, median, milliseconds},
};

/// The level is twice this many metres square.
const HALF: f32 = 250.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ground {
    Terrain,
    Triangles,
}

pub(crate) fn hills(at: Vec2) -> f32 {
    3.0 * wave(at.x / 90.0) * wave(at.y / 70.0)
}

/// Nearly a sine, with a period of two.
fn wave(x: f32) -> f32 {
    let x = x - (x / 2.0).round() * 2.0;
    4.0 * x * (1.0 - x.abs())
}

pub(crate) fn app(ground: Ground, has_walls: bool) -> App {
    let mut app = ours::empty_app(FlockPlugin::default());
    let world = app.world_mut();
    if ground == Ground::Terrain {
        let height = |at: Vec2| if at.abs().max_element() <= HALF { hills(at) } else { f32::NAN };
        world.insert_resource(Terrain::new(height));
    } else {
        let place = |vertex: u32| uvec2(vertex % 251, vertex / 251).as_vec2() * 2.0 - HALF;
        let vertices = (0..251 * 251).map(place).map(|at| vec3(at.x, hills(at), at.y));
        let quad =
            |first: u32| [[first, first + 251, first + 1], [first + 1, first + 251, first + 252]];
        let triangles = (0..250 * 250).map(|cell| cell + cell / 250).flat_map(quad);
        world.spawn(MeshObstacle::new(vertices.collect(), triangles.collect()));
    }
    // Fields of 50 m, with a gate of 4 m in each side.
    for (line, part) in
        (1..10).flat_map(|line| (0..=10).map(move |part| (line, part))).filter(|_| has_walls)
    {
        let (across, along) =
            (line as f32 * 50.0 - HALF, part as f32 * 50.0 - HALF + (line % 3 * 12 - 12) as f32);
        for (size, at) in [
            (vec3(0.3, 12.0, 46.0), vec3(across, 0.0, along)),
            (vec3(46.0, 12.0, 0.3), vec3(along, 0.0, across)),
        ] {
            world.spawn((Obstacle::Cuboid { size }, Transform::from_translation(at)));
        }
    }
    app
}

pub(crate) fn add_herd(app: &mut App, count: u32, home: Vec2, size: Vec2) -> Entity {
    let world = app.world_mut();
    let mut sheep = SpeciesProfile::sheep();
    sheep.roost.radius = size.max_element();
    let mut start = Start::default();
    start.region = Region::Cuboid { size: vec3(size.x, 0.0, size.y) };
    let flock = Flock::new(world.resource_mut::<Assets<SpeciesProfile>>().add(sheep), count);
    world.spawn((flock.with_start(start), Transform::from_xyz(home.x, hills(home), home.y))).id()
}

/// 20,000 sheep after forty seconds. If they are sent through the walled fields, they are then queueing
/// at the gates.
pub(crate) fn marching(ground: Ground, is_sent: bool) -> App {
    let mut app = app(ground, is_sent);
    for number in 0..40 {
        let home = (uvec2(number % 4, number / 4).as_vec2() + 0.5) * 50.0 - HALF;
        let herd = add_herd(&mut app, 500, home, Vec2::splat(40.0));
        if is_sent {
            app.world_mut().entity_mut(herd).insert(Goal::point(vec3(225.0, 0.0, 25.0)));
        }
    }
    (0..2400).for_each(|_| app.update());
    app
}

/// 20,000 sheep that graze on 125,000 triangles, and on the same hills as a `Terrain`.
pub fn idle_on_a_mesh_and_a_terrain() -> [App; 2] {
    [Ground::Triangles, Ground::Terrain].map(|ground| marching(ground, false))
}

/// Prints the cost of 20,000 sheep on their way, and of the steps after a new goal.
pub fn routes() {
    for (ground, name) in [(Ground::Terrain, "terrain"), (Ground::Triangles, "125,000 triangles")] {
        let apps = [false, true].map(|is_sent| marching(ground, is_sent));
        let [open, sent] = mean_race(240, apps);
        println!(
            "20,000 sheep on {name}: open and idle {open:.2} ms, walled and sent {sent:.2} ms, multiple {:.2}",
            sent / open
        );
        for is_shut in [false, true] {
            new_goal(ground, name, is_shut);
        }
    }
}

/// A goal in the far corner. If it `is_shut` off, the herd's half of the level has to be searched.
fn new_goal(ground: Ground, name: &str, is_shut: bool) {
    // The work in each step is the same in every run, so the least of its times is free of the machine's noise.
    let runs = [(); 3].map(|()| {
        let mut app = app(ground, true);
        if is_shut {
            app.world_mut().spawn(Obstacle::Cuboid { size: vec3(0.3, 12.0, 600.0) });
        }
        let herd = add_herd(&mut app, 40, Vec2::splat(-225.0), Vec2::splat(10.0));
        let idle = median((0..60).map(|_| milliseconds(|| app.update())));
        app.world_mut().entity_mut(herd).insert(Goal::point(Vec3::new(225.0, 0.0, 225.0)));
        let mut times = Vec::new();
        let is_found = |app: &App| {
            let journey = app.world().get::<Journey>(herd).unwrap();
            (journey.status() == JourneyStatus::NoWay) == is_shut
                && journey.way(&default()).len() > 500
        };
        while !is_found(&app) {
            times.push(milliseconds(|| app.update()) - idle);
            assert!(times.len() < 20_000, "no route was found");
        }
        times
    });
    let steps = (0..runs[0].len())
        .map(|step| runs.iter().map(|times| times[step]).fold(f64::MAX, f64::min));
    let (case, worst) =
        (if is_shut { "with no way" } else { "640 m off" }, steps.clone().fold(0.0, f64::max));
    println!(
        "a new goal {case}, on {name}: {} steps, which take {:.2} ms more, and at most {worst:.2} ms",
        runs[0].len(),
        median(steps)
    );
}
