//! The shore for ten simulated minutes, and a level that comes from a glTF file.

use std::collections::HashSet;

use bevy::{
    math::DVec3,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    time::TimeUpdateStrategy,
    winit::WinitPlugin,
};
use bevy_flock::{
    Landed, MeshObstacle, PerchVisit, Perched, SolidMeshes, TookOff, prelude::*, rules::Medium,
};
use flock_examples::shore;

/// Whether a segment passes through a triangle, in double precision and with none of the plugin's code.
fn crosses(from: Vec3, to: Vec3, triangle: [Vec3; 3]) -> bool {
    let volume = |a: DVec3, b: DVec3, c: DVec3, d: DVec3| (b - a).cross(c - a).dot(d - a) > 0.0;
    let ([p, q], [a, b, c]) = ([from, to].map(DVec3::from), triangle.map(DVec3::from));
    volume(a, b, c, p) != volume(a, b, c, q)
        && volume(p, q, a, b) == volume(p, q, b, c)
        && volume(p, q, b, c) == volume(p, q, c, a)
}

#[derive(Resource, Default, Debug)]
struct Tally {
    landings: usize,
    flushes: usize,
    /// Steps in which an animal was within a metre of the box of one of the arch's triangles.
    by_the_arch: usize,
    by_the_waterline: usize,
}

#[test]
fn in_ten_minutes_no_animal_is_out_of_place() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), FlockPlugin::default(), shore::boat))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
        .init_resource::<Tally>()
        .add_observer(|_: On<Landed>, mut tally: ResMut<Tally>| tally.landings += 1)
        .add_observer(|off: On<TookOff>, mut tally: ResMut<Tally>| {
            tally.flushes += usize::from(off.is_scared)
        });
    let file = format!("{}/scenarios/shore.scenario.ron", flock_examples::ASSETS);
    Scenario::from_file(file).unwrap().start(app.world_mut()).unwrap();
    // For the arch and each timber of the pier: its bounding box, and its triangles with their
    // boxes.
    let boxed = |[a, b, c]: [Vec3; 3]| ([a, b, c], a.min(b).min(c) - 1.0, a.max(b).max(c) + 1.0);
    let (mut meshes, mut pier) = (Vec::new(), Vec::new());
    let mut parts = app.world_mut().query::<(&MeshObstacle, &Transform, &Name)>();
    for (mesh, place, name) in parts.iter(app.world()) {
        let placed = mesh.triangles().map(|corners| corners.map(|at| place.transform_point(at)));
        let triangles: Vec<_> = placed.map(boxed).collect();
        let whole = triangles.iter().fold((Vec3::MAX, Vec3::MIN), |all, triangle| {
            (all.0.min(triangle.1), all.1.max(triangle.2))
        });
        meshes.push((whole, triangles, name.as_str() == "Arch"));
        pier.extend((name.as_str() == "Wood").then_some((place.scale, place.translation)));
    }
    assert_eq!((meshes.len(), pier.len()), (16, 15));
    let is_within = |at: Vec3, min: Vec3, max: Vec3| (at.cmpgt(min) & at.cmplt(max)).all();

    let mut boids =
        app.world_mut().query::<(&Boid, &Species, &Position, Option<&PerchVisit>, Has<Perched>)>();
    let mut before = vec![None; 531];
    for step in 0..36_000 {
        if step % 3000 == 2999 {
            // In turn: on the pier, among the sheep and in the bay.
            let point = [vec3(-12.0, 2.0, 14.0), vec3(20.0, 6.0, -6.0), vec3(-22.0, -2.0, -6.0)]
                [step / 3000 % 3];
            app.world_mut().trigger(
                Scare::new(point, if point.z > 0.0 { 4.0 } else { 25.0 }).with_duration(3.0),
            );
        }
        app.update();
        let (world, mut taken, mut sitters) = (app.world(), HashSet::new(), Vec::<Vec3>::new());
        let (profiles, mut near) = (world.resource::<Assets<SpeciesProfile>>(), [0, 0]);
        for (boid, species, &Position(at), visit, is_perched) in boids.iter(world) {
            let ground = world.resource::<Terrain>().height(at.xz()).unwrap();
            let profile = profiles.get(&species.0).unwrap();
            let what = || {
                format!("in step {step}, {} {:?} at {at} over {ground}", profile.name, boid.id())
            };
            let is_at_home = match profile.habitat.medium {
                Medium::Water => at.y >= ground && at.y <= 0.0,
                Medium::Ground => at.y == ground && ground >= -profile.habitat.wade_depth,
                _ => at.y >= ground.max(0.0),
            };
            assert!(is_at_home && at.length() < 120.0, "{}", what());
            near[1] += usize::from(profile.habitat.medium != Medium::Air && ground.abs() < 1.0);
            assert!(
                !pier.iter().any(|&(size, centre)| is_within(
                    at,
                    centre - size / 2.0,
                    centre + size / 2.0
                )),
                "{}",
                what()
            );
            if let Some(place) = visit.and_then(|visit| Some((visit.perch(), visit.place()?))) {
                assert!(taken.insert(place), "{}", what());
            }
            if is_perched {
                assert!(sitters.iter().all(|other| other.distance(at) > 0.5), "{}", what());
                sitters.push(at);
            }
            let Some(from) = before[boid.id().unwrap() as usize].replace(at) else { continue };
            assert!(
                at.distance(from) <= profile.motion.max_speed / 60.0 * 1.02,
                "{} came from {from}",
                what()
            );
            for (_, triangles, is_arch) in
                meshes.iter().filter(|(bounds, ..)| is_within(at, bounds.0, bounds.1))
            {
                for (triangle, ..) in
                    triangles.iter().filter(|boxed| is_within(at, boxed.1, boxed.2))
                {
                    assert!(!crosses(from, at, *triangle), "{} came from {from}", what());
                    near[0] += usize::from(*is_arch);
                }
            }
        }
        let mut tally = app.world_mut().resource_mut::<Tally>();
        (tally.by_the_arch, tally.by_the_waterline) =
            (tally.by_the_arch + near[0], tally.by_the_waterline + near[1]);
    }
    let tally = app.world().resource::<Tally>();
    println!("{tally:?}");
    assert!(before.iter().all(Option::is_some));
    assert!(tally.landings > 400 && tally.flushes > 50, "{tally:?}");
    assert!(tally.by_the_arch > 10_000 && tally.by_the_waterline > 10_000, "{tally:?}");
}

fn app_that_loads_scenes() -> App {
    let no_gpu = WgpuSettings { backends: None, ..default() };
    let plugins = DefaultPlugins
        .set(AssetPlugin { file_path: flock_examples::ASSETS.into(), ..default() })
        .set(RenderPlugin { render_creation: no_gpu.into(), ..default() });
    let mut app = App::new();
    app.add_plugins((plugins.disable::<WinitPlugin>(), FlockPlugin::default()))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
        .finish();
    app
}

#[test]
fn a_flock_waits_for_the_scene_that_it_came_with_unless_that_fails_to_load() {
    for (file, expected) in [("models/fish.glb#Scene0", 1), ("models/none.glb#Scene0", 0)] {
        let mut app = app_that_loads_scenes();
        let world = app.world_mut();
        let scene = WorldAssetRoot(world.resource::<AssetServer>().load(file));
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add(SpeciesProfile::gull());
        world.spawn((scene, SolidMeshes));
        world.spawn(Flock::new(species, 5));
        let (mut boids, mut solids) = (world.query::<&Boid>(), world.query::<&MeshObstacle>());
        assert!((0..20_000).any(|_| {
            app.update();
            boids.iter(app.world()).count() == 5
        }));
        assert_eq!(solids.iter(app.world()).count(), expected);
    }
}

#[test]
fn a_gltf_scene_is_solid_while_it_is_marked() {
    let mut app = app_that_loads_scenes();
    // The fish becomes a whale, 20 m long and 3 m thick.
    let scene =
        WorldAssetRoot(app.world().resource::<AssetServer>().load("models/fish.glb#Scene0"));
    let place = Transform::from_xyz(30.0, 0.0, 0.0).with_scale(Vec3::splat(40.0));
    let whale = app.world_mut().spawn((scene, SolidMeshes, place)).id();
    let mut obstacles = app.world_mut().query::<&MeshObstacle>();
    assert!((0..20_000).any(|_| {
        app.update();
        obstacles.iter(app.world()).count() == 1
    }));

    let mut blind = SpeciesProfile::default();
    blind.obstacles.weight = Weight::ZERO;
    let species = Species(app.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(blind));
    let farthest = |app: &mut App| {
        let start = (Position(vec3(25.0, 0.0, 2.0)), Velocity(Vec3::X * 15.0));
        let boid = app.world_mut().spawn((species.clone(), start)).id();
        let step = |_| {
            app.update();
            app.world().get::<Position>(boid).unwrap().0.x
        };
        (0..60).map(step).fold(0.0, f32::max)
    };
    assert!((28.0..29.2).contains(&farthest(&mut app)));
    app.world_mut().entity_mut(whale).remove::<SolidMeshes>();
    assert!(farthest(&mut app) > 38.0);
}
