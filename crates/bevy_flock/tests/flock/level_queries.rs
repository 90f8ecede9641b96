//! The game's own questions about the level.

use std::collections::HashSet;

use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use rand::RngExt;

use crate::{
    sim::{Sim, rng},
    tile_grids::two_rooms,
};

#[test]
fn rays_meet_hills_and_solids_in_world_units() {
    let mut sim = Sim::with(FlockPlugin::default().with_length_unit(2.0));
    sim.insert_resource(Terrain::new(|at| at.x / 2.0));
    let loft = sim.spawn((
        Obstacle::Cuboid { size: vec3(4.0, 2.0, 4.0) },
        Transform::from_xyz(0.0, 9.0, 0.0),
    ));
    sim.ask(|level| {
        for (height, floor, entity) in [
            (30.0, 10.0, Some(loft)),
            (10.0, 10.0, Some(loft)),
            (7.0, 0.5, None),
            (-9.0, 0.5, None),
        ] {
            let hit = level.floor_under(vec3(1.0, height, 0.0)).unwrap();
            assert!((hit.point.y - floor).abs() < 2e-3 && hit.entity == entity, "{hit:?}");
        }
        let hill = level.cast_ray(vec3(-30.0, 5.0, 0.0), Vec3::X * 100.0, 0).unwrap();
        assert!(
            (hill.distance - 40.0).abs() < 1e-3
                && hill.normal.distance(vec3(-1.0, 2.0, 0.0).normalize()) < 1e-3
        );
        assert_eq!(level.cast_ray(vec3(-30.0, 5.0, 0.0), Vec3::X * 39.0, 0), None);
        assert_eq!(
            level.cast_ray(vec3(-30.0, 9.0, 0.0), Vec3::X * 40.0, 0).unwrap().entity,
            Some(loft)
        );
        assert_eq!(level.cast_ray(vec3(-30.0, 9.0, 0.0), Vec3::X * 40.0, 1), None);
    });
}

#[test]
fn the_nearest_place_suits_the_species() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|at| at.x / 4.0)).insert_resource(Water::new(0.0));
    sim.spawn((
        Obstacle::Cuboid { size: vec3(4.0, 40.0, 4.0) },
        Transform::from_xyz(20.0, 0.0, 0.0),
    ));
    let [sheep, herring, sparrow] =
        [SpeciesProfile::sheep, SpeciesProfile::herring, SpeciesProfile::sparrow]
            .map(|preset| preset());
    sim.ask(|level| {
        let meadow = level.nearest_place(&sheep, vec3(8.1, 3.0, 0.3), 5.0).unwrap();
        assert!(meadow.distance(vec3(8.1, 2.025, 0.3)) < 0.05, "{meadow}");
        let beside = level.nearest_place(&sheep, vec3(20.0, 5.0, 1.0), 5.0).unwrap();
        assert!((2.2..2.9).contains(&beside.z) && (beside.y - 5.0).abs() < 0.1, "{beside}");
        let shore = level.nearest_place(&sheep, vec3(-12.0, 0.0, 0.0), 20.0).unwrap();
        assert!((-1.2..-0.5).contains(&shore.x), "{shore}");
        assert_eq!(level.nearest_place(&sheep, vec3(-12.0, 0.0, 0.0), 8.0), None);
        let water = level.nearest_place(&herring, vec3(2.0, 1.0, 0.0), 20.0).unwrap();
        assert!(water.y < 0.0 && water.y > water.x / 4.0 && water.x > -8.0, "{water}");
        let sky = vec3(0.3, 30.2, 0.1);
        assert_eq!(level.nearest_place(&sparrow, sky, 1.0), Some(sky));
        for bad in [f32::NAN, f32::INFINITY, 1e30] {
            assert_eq!(level.nearest_place(&sheep, Vec3::splat(bad), 5.0), None);
            assert!(
                !level.can_reach(&sheep, meadow, Vec3::splat(bad))
                    && level.floor_under(Vec3::splat(bad)).is_none()
            );
        }
        assert_eq!(
            [f32::NAN, -1.0].map(|radius| level.nearest_place(&sheep, meadow, radius)),
            [None; 2]
        );
    });
}

#[test]
fn reach_agrees_with_a_flood_fill_while_the_map_changes() {
    #[derive(Resource, Default)]
    struct Trips(Vec<([Vec3; 2], Option<bool>)>);
    let answer = |mut level: LevelQuery, mut trips: ResMut<Trips>| {
        for ([from, to], answer) in trips.0.iter_mut().filter(|(_, answer)| answer.is_none()) {
            *answer = level.poll_reach(&SpeciesProfile::sheep(), *from, *to);
        }
    };
    for (seed, space) in [(1, Space::Xy), (2, Space::Xyz)] {
        let (mut sim, rng) = (Sim::with(FlockPlugin::default().with_space(space)), &mut rng(seed));
        sim.insert_resource(Terrain::new(|_| 0.0))
            .init_resource::<Trips>()
            .add_systems(Update, answer);
        let all: Vec<_> = (0..24).flat_map(|y| (0..24).map(move |x| uvec2(x, y))).collect();
        let mut grid = TileGrid::new(UVec2::splat(24), Vec2::splat(2.0));
        all.iter().for_each(|&at| _ = grid.set(at, GridTile::WALL));
        let (map, mut counts) = (sim.spawn(grid.clone()), [0; 2]);
        for changes in [1500, 30, 30, 30] {
            for _ in 0..changes {
                let at = uvec2(rng.random_range(1..23), rng.random_range(1..23));
                grid.set(at, GridTile::with_layers(rng.random_bool(0.35).into()));
            }
            sim.insert(map, grid.clone());
            let open: Vec<_> =
                all.iter().copied().filter(|&at| grid.get(at) == Some(GridTile::OPEN)).collect();
            let trips: Vec<_> =
                (0..20).map(|_| [(); 2].map(|()| open[rng.random_range(0..open.len())])).collect();
            let point = |at: UVec2| {
                let point = at.as_vec2().extend(0.0) * 2.0;
                if space == Space::Xy { point } else { point.xzy() }
            };
            sim.insert_resource(Trips(trips.iter().map(|ends| (ends.map(point), None)).collect()));
            (0..12).for_each(|_| _ = sim.steps(1));
            for (&[from, to], (_, answer)) in trips.iter().zip(&sim.world().resource::<Trips>().0) {
                let (mut seen, mut waiting) = (HashSet::from([from]), vec![from]);
                while let Some(at) = waiting.pop() {
                    let beside = UVec2::AXES.into_iter().flat_map(|way| [at + way, at - way]);
                    waiting.extend(beside.filter(|next| open.contains(next) && seen.insert(*next)));
                }
                assert_eq!(*answer, Some(seen.contains(&to)), "{from} to {to} in {space:?}");
                counts[usize::from(seen.contains(&to))] += 1;
            }
        }
        assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
    }
}

#[test]
fn a_long_question_is_spread_over_calls_and_an_island_is_told_from_an_endless_shore() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(
        |at| if (5.0..15.0).contains(&at.length()) { -3.0 } else { 1.0 },
    ));
    sim.insert_resource(Water::new(0.0));
    let (sheep, shore) = (SpeciesProfile::sheep(), vec3(30.0, 1.0, 0.0));
    sim.ask(|level| {
        assert!(
            !level.can_reach(&sheep, shore, Vec3::Y) && !level.can_reach(&sheep, Vec3::Y, shore)
        );
        assert!(level.can_reach(&SpeciesProfile::sparrow(), shore + Vec3::Y * 5.0, Vec3::Y * 5.0));
        let calls = (0..100)
            .position(|_| level.poll_reach(&sheep, shore, vec3(-900.0, 1.0, 0.0)) == Some(true));
        assert!(calls.is_some_and(|calls| calls > 1), "{calls:?}");
    });
}

#[test]
fn asking_changes_nothing_in_a_run() {
    let [plain, asked] = [false, true].map(|is_asked| {
        let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy));
        let mut grid = two_rooms(1.0, GridTile::WALL);
        (8..12).for_each(|y| _ = grid.set(uvec2(20, y), GridTile::OPEN));
        sim.spawn(grid);
        let (door, herd) = (
            sim.spawn(Obstacle::Cuboid { size: vec3(0.3, 4.0, 1.0) }),
            sim.flock(SpeciesProfile::sheep(), 20),
        );
        let (home, goal) = (vec3(15.0, 10.0, 0.0), vec3(30.0, 10.0, 0.0));
        sim.insert(herd, (Transform::from_translation(home), Goal::point(goal)));
        if is_asked {
            sim.add_systems(Update, move |mut level: LevelQuery| {
                _ = level.poll_reach(&SpeciesProfile::sheep(), home, goal)
            });
        }
        for frame in 0..900 {
            let lift = (frame as f32 / 60.0).sin().clamp(0.0, 0.8) * 5.0;
            sim.insert(door, Transform::from_xyz(19.0, 9.5 + lift, 0.0));
            sim.steps(frame % 3);
        }
        sim.states()
    });
    assert!(plain == asked && plain.iter().any(|sheep| sheep.position.x > 21.0));
}

#[test]
fn an_endless_ray_stops_at_a_near_ridge_or_a_far_wall() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|at| if (40.0..41.0).contains(&at.x) { 3.0 } else { 0.0 }));
    sim.spawn((
        Obstacle::Cuboid { size: Vec3::splat(20.0) },
        Transform::from_xyz(5010.0, 0.0, 0.0),
    ));
    sim.ask(|level| {
        let reach = |height| {
            level.cast_ray(Vec3::Y * height, Vec3::X * f32::MAX, 0).map(|hit| hit.distance.round())
        };
        assert_eq!([1.0, 5.0, 50.0].map(reach), [Some(40.0), Some(5000.0), None]);
    });
}

#[test]
fn a_long_question_is_answered_though_the_level_shakes_all_along_the_way() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    let crates: Vec<_> =
        (0..100).map(|_| sim.spawn(Obstacle::Cuboid { size: Vec3::ONE })).collect();
    let ask = |mut level: LevelQuery| {
        level.poll_reach(&SpeciesProfile::sheep(), Vec3::NEG_X * 9.0, Vec3::X * 820.0)
    };
    let ask = sim.world_mut().register_system(ask);
    let answers = (0..100).map(|frame| {
        for (number, &entity) in (0..).zip(&crates) {
            sim.insert(
                entity,
                Transform::from_xyz(8.0 * number as f32, 0.5, 2.0 + 0.01 * frame as f32),
            );
        }
        sim.steps(1).world_mut().run_system(ask).unwrap()
    });
    assert_eq!(answers.flatten().next(), Some(true));
}
