//! What a tile map, a shot and a client cost.

use bevy::{ecs::system::SystemState, prelude::*};
use bevy_flock::full_prelude::*;

use crate::{
    ours,
    timing::{mean_race, median, milliseconds},
};

/// A cave of 530 by 481 tiles, with ragged walls.
fn is_rock(tile: UVec2) -> bool {
    let at = tile.as_vec2();
    (at.x / 9.0 + (at.y / 13.0).sin() * 2.0).sin() + (at.y / 11.0 + (at.x / 17.0).sin() * 2.0).sin()
        > -0.4
}

/// Prints how long a map takes until a herd has started in it, and what changing a tile adds to a step.
pub fn tile_map() {
    let tiles = || (0..481).flat_map(|y| (0..530).map(move |x| uvec2(x, y)));
    let (rock, home): (Vec<_>, _) = (
        tiles().filter(|&tile| is_rock(tile)).collect(),
        tiles().filter(|&tile| !is_rock(tile)).nth(40_000).unwrap(),
    );
    let start = |is_grid: bool| {
        let mut app = ours::empty_app(FlockPlugin::default().with_space(Space::Xy));
        let sheep = app.world_mut().add_asset(SpeciesProfile::sheep());
        let time = milliseconds(|| {
            let place = |tile: UVec2| Transform::from_translation(tile.as_vec2().extend(0.0));
            if is_grid {
                let mut grid = TileGrid::new(uvec2(530, 481), Vec2::ONE);
                rock.iter().for_each(|&tile| _ = grid.set(tile, GridTile::WALL));
                app.world_mut().spawn(grid);
            } else {
                app.world_mut().spawn_batch(
                    rock.iter().map(|&tile| (Obstacle::Cuboid { size: Vec3::ONE }, place(tile))),
                );
            }
            app.world_mut().spawn((Flock::new(sheep, 40), place(home)));
            app.update();
        });
        (app, time)
    };
    let [grid, obstacles] = [true, false].map(|is_grid| median((0..5).map(|_| start(is_grid).1)));
    println!(
        "{} walls are ready in {grid:.1} ms as a grid, and {obstacles:.0} ms as obstacles",
        rock.len()
    );

    let [(still, _), (mut changing, _)] = [true, true].map(start);
    changing.add_systems(Update, move |mut grid: Single<&mut TileGrid>, mut next: Local<usize>| {
        *next += 499;
        grid.set(rock[*next % rock.len()], GridTile::OPEN);
    });
    let [still, changing] = mean_race(600, [still, changing]);
    println!("a step takes {still:.3} ms, and {changing:.3} ms if a tile changes in each");
}

/// 50,000 sparrows in flocks of 500.
fn sparrows(add: impl Fn(&mut App)) -> App {
    let mut app = ours::empty_app(FlockPlugin::default());
    add(&mut app);
    let sparrow = app.world_mut().add_asset(SpeciesProfile::sparrow());
    for number in 0..100 {
        let home =
            Transform::from_translation(uvec3(number % 10, 0, number / 10).as_vec3() * 150.0);
        app.world_mut().spawn((
            Flock::new(sparrow.clone(), 500),
            home,
            EachBoid::new(BoidState::default()),
        ));
    }
    (0..120).for_each(|_| app.update());
    app
}

/// Prints the mean cost of a frame for a game, a server and its client, and the cost of a shot.
pub fn network() {
    let network = |app: &mut App| _ = app.add_plugins(FlockNetworkPlugin::default());
    let mut apps = [sparrows(|_| {}), sparrows(network), ours::empty_app(FlockPlugin::default())];
    network(&mut apps[2]);
    let sparrow = apps[2].world_mut().add_asset(SpeciesProfile::sparrow());
    apps[2].world_mut().spawn_batch(
        (0..50_000).map(|_| (Species(sparrow.clone()), Replica, BoidState::default())),
    );
    let mut times = [0.0; 3];
    for frame in 0..660 {
        let [_, server, client] = &mut apps;
        let (mut sent, mut received) = (
            server.world_mut().query::<&BoidState>(),
            client.world_mut().query::<&mut BoidState>(),
        );
        for (state, mut copy) in
            sent.iter(server.world()).zip(received.iter_mut(client.world_mut()))
        {
            copy.set_if_neq(*state);
        }
        for (time, app) in times.iter_mut().zip(&mut apps) {
            *time += milliseconds(|| app.update()) * f64::from(frame >= 60) / 600.0;
        }
    }
    let [plain, server, client] = times;
    println!(
        "50,000 sparrows: a game {plain:.2} ms, a server {server:.2} ms, a client {client:.2} ms, which is {:.2} of the game",
        client / plain
    );

    let mut state = SystemState::<DrawnBoids>::new(apps[0].world_mut());
    let boids = state.get(apps[0].world()).unwrap();
    let shot = median((0..21).map(|_| {
        milliseconds(|| _ = std::hint::black_box(boids.on_ray(Vec3::Y * 18.0, Vec3::X * 900.0)))
    }));
    println!("a shot among them takes {shot:.2} ms");
}
