//! Tile maps.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, full_prelude::*};
use rand::RngExt;

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, own_warnings, rng},
};

fn places(size: UVec2) -> impl Iterator<Item = UVec2> {
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| uvec2(x, y)))
}

/// A walled room of 40 by 20 tiles, with a wall across it at column 20.
pub fn two_rooms(tile_size: f32, between: GridTile) -> TileGrid {
    let mut grid = TileGrid::new(uvec2(40, 20), Vec2::splat(tile_size));
    for at in places(grid.size()) {
        match (at.x, at.y) {
            (0 | 39, _) | (_, 0 | 19) => assert!(grid.set(at, GridTile::WALL)),
            (20, _) => assert!(grid.set(at, between)),
            _ => {}
        }
    }
    grid
}

fn set_tiles(sim: &mut Sim, map: Entity, rows: [u32; 2], tile: GridTile) {
    let mut grid = sim.world_mut().get_mut::<TileGrid>(map).unwrap();
    rows.into_iter().for_each(|y| _ = grid.set(uvec2(20, y), tile));
}

#[test]
fn rays_stop_at_the_very_tiles_that_are_walls_however_they_change_and_the_grid_lies() {
    for (seed, space) in [(1, Space::Xy), (2, Space::Xyz), (3, Space::Xz)] {
        let (mut sim, rng) = (
            Sim::with(FlockPlugin::default().with_space(space).with_length_unit(4.0)),
            &mut rng(seed),
        );
        let (size, tile_size) = (uvec2(45, 37), vec2(3.0, 2.0));
        let map = sim.spawn(TileGrid::new(size, tile_size));
        for round in 0..6 {
            let mut grid = sim.world_mut().get_mut::<TileGrid>(map).unwrap();
            for _ in 0..[1200, 3, 300][round % 3] {
                let at = uvec2(rng.random_range(0..size.x), rng.random_range(0..size.y));
                grid.set(at, GridTile::with_layers(rng.random_range(0..4)));
            }
            let grid = grid.clone();
            let place = Transform::from_xyz(9.0 * (round / 2) as f32, 0.0, 0.0)
                .with_rotation(Quat::from_axis_angle(space.top(), (round / 2) as f32));
            sim.insert(map, place);
            let point = |at: Vec2| {
                let Vec2 { x, y } = at * tile_size;
                place * if space == Space::Xy { vec3(x, y, 0.0) } else { vec3(x, 1.0, y) }
            };
            sim.ask(|level| {
                for at in places(size)
                    .filter(|&at| at.x > 0 && grid.get(at - UVec2::X) == Some(GridTile::OPEN))
                {
                    let (from, to) = (point(at.as_vec2() - Vec2::X), point(at.as_vec2()));
                    let hit = level.cast_ray(from, to - from, 1);
                    assert_eq!(
                        hit.is_some(),
                        grid.get(at).unwrap().layers > 1,
                        "{at} in {space:?}"
                    );
                    assert!(hit.is_none_or(
                        |hit| (hit.distance - 1.5).abs() < 0.01 && hit.entity == Some(map)
                    ));
                }
            });
        }
        let mut wall = TileGrid::new(UVec2::ONE, tile_size);
        wall.set(UVec2::ZERO, GridTile::WALL);
        sim.insert(map, (wall, Transform::default(), SolidLayers(4)));
        let stops = |level: &LevelQuery, ignored| {
            level.cast_ray(vec3(-9.0, 0.5, 0.0), Vec3::X * 9.0, ignored).is_some()
        };
        sim.ask(|level| assert!(stops(level, 1) && !stops(level, 4)));
        assert!(sim.world_mut().despawn(map));
        sim.ask(|level| assert_eq!(level.cast_ray(Vec3::ZERO, vec3(200.0, 0.0, 0.0), 0), None));
    }
}

#[test]
fn a_herd_waits_at_a_wall_and_goes_through_when_it_is_dug() {
    for (space, unit) in [(Space::Xy, 16.0), (Space::Xyz, 1.0)] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(unit));
        sim.insert_resource(Terrain::new(|_| 0.0));
        let point =
            |x, y| unit * if space == Space::Xy { vec3(x, y, 0.0) } else { vec3(x, 0.0, y) };
        let (map, herd) =
            (sim.spawn(two_rooms(unit, GridTile::WALL)), sim.flock(SpeciesProfile::sheep(), 12));
        sim.insert(
            herd,
            (Transform::from_translation(point(10.0, 10.0)), Goal::point(point(30.0, 10.0))),
        );
        assert_eq!(sim.seconds(15.0).status(herd), NoWay);
        assert!(sim.states().iter().all(|sheep| (0.5..19.5).contains(&(sheep.position.x / unit))));
        set_tiles(&mut sim, map, [3, 4], GridTile::OPEN);
        assert_eq!(sim.seconds(50.0).status(herd), Arrived, "{space:?}");
        assert!(sim.states().iter().all(|sheep| sheep.position.x / unit > 24.0));
    }
}

#[test]
fn a_herd_takes_the_farther_door_when_the_nearer_one_is_dear() {
    for (cost, rows) in [(1.0, 8.5..10.5), (30.0, 15.5..17.5)] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
        let (map, herd) =
            (sim.spawn(two_rooms(1.0, GridTile::WALL)), sim.flock(SpeciesProfile::sheep(), 3));
        set_tiles(&mut sim, map, [9, 10], GridTile::with_cost(cost));
        set_tiles(&mut sim, map, [16, 17], GridTile::OPEN);
        sim.insert(
            herd,
            (Transform::from_xyz(10.0, 10.0, 0.0), Goal::point(vec3(30.0, 10.0, 0.0))),
        );
        let trail: Vec<_> = (0..300).flat_map(|_| sim.steps(8).states()).collect();
        let mut in_door =
            trail.iter().filter(|sheep| (sheep.position.x - 20.0).abs() < 0.4).peekable();
        assert!(
            in_door.peek().is_some() && in_door.all(|sheep| rows.contains(&sheep.position.y)),
            "{cost}"
        );
    }
}

#[test]
fn a_game_whose_tiles_change_and_whose_map_shakes_replays_from_a_save() {
    let with_sheep = |mut sim: Sim| {
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(SPARROW), SpeciesProfile::sheep()).unwrap();
        sim
    };
    let mut sim = with_sheep(new_game());
    sim.world_mut().resource_mut::<FlockSettings>().space = Space::Xy;
    let map = sim.spawn(two_rooms(1.0, GridTile::WALL));
    let goal = Goal::point(vec3(30.0, 10.0, 0.0));
    sim.spawn((Flock::new(handle(SPARROW), 20), Transform::from_xyz(15.0, 10.0, 0.0), goal));
    let play = |sim: &mut Sim, map: Entity, steps: std::ops::Range<u32>| {
        for step in steps {
            let tile =
                [GridTile::OPEN, GridTile::with_cost(3.0), GridTile::WALL][step as usize / 70 % 3];
            set_tiles(sim, map, [9, 10], tile);
            let shake = if step % 200 < 90 { (step % 5) as f32 * 0.004 } else { 0.0 };
            sim.insert(map, Transform::from_xyz(shake, 0.0, 0.0));
            sim.steps(1);
        }
    };
    play(&mut sim, map, 0..100);
    for first in [100, 250, 400] {
        let entities = everything(&mut sim);
        let (loaded, entities) = load(&save(&sim, entities));
        let mut loaded = with_sheep(loaded);
        assert_eq!(loaded.get::<TileGrid>(entities[&map]), sim.get::<TileGrid>(map));
        play(&mut sim, map, first..first + 150);
        play(&mut loaded, entities[&map], first..first + 150);
        assert!(loaded.states() == sim.states(), "from step {first}");
    }
    assert!(sim.states().iter().any(|sheep| sheep.position.x > 21.0));
}

#[test]
fn a_bad_grid_gets_one_warning_and_a_bad_tile_spoils_no_other() {
    let mut muddy = two_rooms(1.0, GridTile::WALL);
    muddy.set(uvec2(17, 3), GridTile::with_cost(f32::NAN));
    assert!(!muddy.set(uvec2(40, 0), GridTile::WALL) && muddy.get(uvec2(0, 20)).is_none());
    let bad = [
        (muddy, "at tile [17, 3]", true),
        (two_rooms(-1.0, GridTile::WALL), "size", false),
        (two_rooms(f32::NAN, GridTile::WALL), "size", false),
        (TileGrid::new(UVec2::MAX, Vec2::ONE), "16384", false),
    ];
    for (count, (grid, words, is_solid)) in (1..).zip(bad) {
        let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
        sim.spawn(grid);
        sim.flock(SpeciesProfile::sheep(), 3);
        sim.steps(40).ask(|level| {
            assert_eq!(level.cast_ray(vec3(10.0, 10.0, 0.0), Vec3::X * 15.0, 0).is_some(), is_solid)
        });
        let warnings = own_warnings();
        assert!(warnings.len() == count && warnings[count - 1].contains(words), "{warnings:?}");
    }
}
