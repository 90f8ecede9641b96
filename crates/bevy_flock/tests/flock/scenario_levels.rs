//! Water, perches, pens and glTF levels in scenario files.

use std::fs;

use bevy::{prelude::*, state::app::StatesPlugin};
use bevy_flock::{MeshObstacle, Perch, Perched, Pond, Water, prelude::*};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};
use tempfile::TempDir;

use crate::sim::{Sim, assets, scenario};

/// A folder with a scenario of these fields, and these other files.
fn folder(fields: &str, files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.scenario.ron"), format!("(\n{fields}\n)")).unwrap();
    for species in ["sparrow", "herring"].map(|name| format!("{name}.species.ron")) {
        fs::copy(assets().join("species").join(&species), folder.path().join(species)).unwrap();
    }
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn read(fields: &str, files: &[(&str, &[u8])]) -> Result<Scenario, String> {
    let folder = folder(fields, files);
    Scenario::from_file(folder.path().join("a.scenario.ron")).map_err(|error| error.to_string())
}

fn count<C: Component>(sim: &mut Sim) -> usize {
    sim.world_mut().query::<&C>().iter(sim.world()).count()
}

#[test]
fn water_ponds_perches_and_pens_are_in_metres_and_go_with_their_scenario() {
    let fields = r#"
        water: -20,
        ponds: [(centre: (40, 5, 0), size: (6, 4, 6))],
        perches: [Line(from: (-9, 6, 0), to: (9, 6, 0)), Points(at: [(0, 7, 5)]), Patch(centre: (0, 8, -9), size: (3, 3))],
        flocks: [
            (species: "herring.species.ron", count: 10, roost: (40, 5, 0)),
            (species: "sparrow.species.ron", count: 40, pen: Walls(min: (-15, 0, -15), max: (15, 25, 15), margin: 4)),
        ],"#;
    let own = read(fields, &[]).unwrap();
    let mut sim = Sim::with(FlockPlugin::default().with_length_unit(8.0));
    own.start(sim.world_mut()).unwrap();
    assert!(
        count::<Perched>(sim.seconds(20.0)) > 3 && sim.world().resource::<Water>().level == -160.0
    );
    for state in sim.states() {
        let (middle, half) = if state.id < 10 {
            (vec3(40.0, 3.0, 0.0), vec3(3.0, 2.0, 3.0))
        } else {
            (Vec3::Y * 12.5, vec3(15.0, 12.5, 15.0))
        };
        assert!((state.position / 8.0 - middle).abs().cmple(half).all(), "{state:?}");
    }
    let text = own.to_ron();
    assert_eq!(read(&text[2..text.len() - 2], &[]).unwrap().to_ron(), text);

    scenario("shore").start(sim.world_mut()).unwrap();
    assert_eq!(
        [count::<Pond>(&mut sim), count::<Perch>(&mut sim), count::<MeshObstacle>(&mut sim)],
        [0, 3, 16]
    );
    let height = sim.world().resource::<Terrain>().height(vec2(36.0, -24.0) * 8.0).unwrap();
    assert!((height / 8.0 - 15.44).abs() < 0.05, "{height}");
    scenario("roost").start(sim.world_mut()).unwrap();
    assert_eq!([count::<Perch>(&mut sim), count::<MeshObstacle>(&mut sim)], [0, 0]);
    assert!(
        !sim.world().contains_resource::<Water>() && !sim.world().contains_resource::<Terrain>()
    );

    sim.insert_resource(Water::new(3.0));
    scenario("roost").start(sim.world_mut()).unwrap();
    assert!(sim.world().contains_resource::<Water>(), "the game's own stays");
}

#[test]
fn a_bad_value_is_named_with_its_line() {
    for (fields, expected) in [
        ("water: NaN", ":2:1: `water`"),
        ("ponds: [(centre: (0, 0, 0), size: (1, -1, 1))]", "`ponds.0.size`"),
        ("perches: [Line(from: (0, 0, 0), to: (1, 0, 0), spacing: 0)]", "`perches.0.spacing`"),
        (
            "flocks: [(pen: Wrap(min: (0, 0, 0), max: (1, 1, 1)))]",
            "`flocks.0.pen`: only the whole world",
        ),
    ] {
        let error = read(fields, &[]).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

const INLINE_CORNERS: &str =
    "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAgD8AAAAAAAAAAAAAAAAAAIA/";

/// One triangle, under a node that is moved, as both the ground and an obstacle.
fn triangle(uri: &str) -> String {
    format!(
        r#"{{"asset": {{"version": "2.0"}}, "scenes": [{{"nodes": [0, 2]}}],
        "nodes": [{{"name": "Hill", "translation": [0, 2, 0], "children": [1]}}, {{"mesh": 0, "scale": [10, 1, 10]}}, {{"mesh": 0}}],
        "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1]}}],
        "bufferViews": [{{"buffer": 0, "byteLength": 36}}], "buffers": [{{"byteLength": 36, "uri": "{uri}"}}]}}"#
    )
}

#[test]
fn a_gltf_file_may_keep_its_vertices_beside_it_or_in_its_text_and_loads_either_way() {
    let corners = [0.0_f32, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0].map(f32::to_le_bytes);
    for text in [triangle("my%20hill.bin"), triangle(INLINE_CORNERS)] {
        let files = [("hill.gltf", text.as_bytes()), ("my hill.bin", corners.as_flattened())];
        let folder = folder(r#"level: (file: "hill.gltf", ground: "Hill")"#, &files);
        let file_path = folder.path().to_string_lossy().into();
        let mut sim = Sim::threaded(FlockPlugin::default(), AssetPlugin { file_path, ..default() });
        let server = sim.world().resource::<AssetServer>().clone();
        let handle = server.load::<Scenario>("a.scenario.ron");
        while server.load_state(&handle).is_loading() {
            sim.steps(0);
        }
        let loaded = sim.world().resource::<Assets<Scenario>>().get(&handle).unwrap().clone();
        for own in [loaded, Scenario::from_file(folder.path().join("a.scenario.ron")).unwrap()] {
            own.start(sim.world_mut()).unwrap();
            let heights = [vec2(5.0, 1.0), vec2(9.0, 9.0)]
                .map(|at| sim.world().resource::<Terrain>().height(at));
            assert_eq!((heights, count::<MeshObstacle>(&mut sim)), ([Some(2.5), None], 1));
        }
    }
}

#[test]
fn a_missing_or_broken_level_gets_a_message_that_names_it() {
    let fish = fs::read(assets().join("models/fish.glb")).unwrap();
    let (fields, lone) = (r#"level: (file: "cave.glb")"#, triangle("gone.bin"));
    for (fields, bytes, cause) in [
        (fields, None, "os error 2"),
        (fields, Some(&b""[..]), "not valid glTF"),
        (fields, Some(&fish[..fish.len() / 2]), "not valid glTF"),
        (fields, Some(lone.as_bytes()), "it needs \"gone.bin\""),
        (r#"level: (file: "cave.glb", ground: "Floor")"#, Some(&fish[..]), "no node \"Floor\""),
    ] {
        let error = read(fields, bytes.map(|bytes| ("cave.glb", bytes)).as_slice()).unwrap_err();
        assert!(
            error.contains("a.scenario.ron:2:9: ")
                && error.contains("\"cave.glb\"")
                && error.contains(cause),
            "{error}"
        );
    }

    // Other digits in its header and its JSON make counts, offsets and indices that do not fit.
    let (mut rng, mut refused) = (Rng::seed_from_u64(3), 0);
    let digits: Vec<_> = (4..1000).filter(|&at| at < 20 || fish[at].is_ascii_digit()).collect();
    for _ in 0..400 {
        let mut damaged = fish.clone();
        let at = digits[rng.random_range(0..digits.len())];
        damaged[at] = rng.random_range(0..10) + if at < 20 { 0 } else { b'0' };
        if let Err(error) = read(fields, &[("cave.glb", &damaged)]) {
            assert!(error.contains("\"cave.glb\""), "{error}");
            refused += 1;
        }
    }
    assert!(refused > 40, "{refused}");
}

/// The same triangle, in a file that requires an extension and has these other members.
fn read_exported(extension: &str, members: &str, edit: [&str; 2]) -> Result<Scenario, String> {
    let lists =
        format!(r#""extensionsUsed": ["{extension}"], "extensionsRequired": ["{extension}"],"#);
    let text = triangle(INLINE_CORNERS).replacen('{', &format!("{{{lists}{members}"), 1);
    assert!(text.contains(edit[0]));
    let text = text.replacen(edit[0], edit[1], 1);
    read(r#"level: (file: "hill.gltf", ground: "Hill")"#, &[("hill.gltf", text.as_bytes())])
}

#[test]
fn a_level_may_require_any_extension_that_leaves_its_triangles_alone() {
    let painted = [r#""POSITION": 0}"#, r#""POSITION": 0}, "material": 0"#];
    let material =
        r#""materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],"#;
    let webp = r#""textures": [{"extensions": {"EXT_texture_webp": {"source": 0}}}], "images": [{"uri": "a.webp"}],"#;
    for (extension, members, edit) in [
        (
            "KHR_lights_punctual",
            r#""extensions": {"KHR_lights_punctual": {"lights": [{"type": "point"}]}},"#,
            [
                r#""name": "Hill""#,
                r#""name": "Hill", "extensions": {"KHR_lights_punctual": {"light": 0}}"#,
            ],
        ),
        ("KHR_texture_transform", "", ["", ""]),
        (
            "KHR_materials_unlit",
            r#""materials": [{"extensions": {"KHR_materials_unlit": {}}}],"#,
            painted,
        ),
        ("EXT_texture_webp", &format!("{material}{webp}"), painted),
        (
            "KHR_animation_pointer",
            r#""animations": [{"samplers": [{"input": 0, "output": 0}], "channels": [{"sampler": 0, "target": {"path": "pointer"}}]}],"#,
            ["", ""],
        ),
        // Only its normals and texture coordinates would be whole numbers.
        ("KHR_mesh_quantization", "", ["", ""]),
        ("STUDIO_sound_emitters", "", ["", ""]),
    ] {
        let scenario = read_exported(extension, members, edit).unwrap();
        let height = Sim::start(&scenario).world().resource::<Terrain>().height(vec2(5.0, 1.0));
        assert_eq!(height, Some(2.5), "{extension}");
    }
}

#[test]
fn a_level_whose_triangles_need_an_extension_is_refused_by_its_name() {
    for (extension, edit) in [
        ("KHR_draco_mesh_compression", [r#""bufferView": 0, "#, ""]),
        ("EXT_meshopt_compression", ["", ""]),
        ("EXT_mesh_gpu_instancing", ["", ""]),
        ("KHR_mesh_quantization", ["5126", "5122"]),
    ] {
        let error = read_exported(extension, "", edit).unwrap_err();
        assert!(error.contains(extension) && error.contains("export it without"), "{error}");
    }
}

#[test]
fn a_spawned_scenario_goes_with_its_state_and_the_game_gets_back_what_it_had() {
    #[derive(States, Clone, Debug, Default, PartialEq, Eq, Hash)]
    enum Screen {
        #[default]
        Menu,
        Shore,
        Flat,
    }

    let mut sim = Sim::with(FlockPlugin::default().with_seed(5));
    sim.add_plugins(StatesPlugin).init_state::<Screen>();
    sim.insert_resource(Water::new(-7.0)).insert_resource(Terrain::new(|_| -9.0));
    for (screen, name) in [(Screen::Shore, "shore"), (Screen::Flat, "birds_2d")] {
        sim.add_systems(OnEnter(screen.clone()), move |world: &mut World| {
            let mut scenario = scenario(name);
            scenario.set_count(20);
            let root = scenario.spawn(world).unwrap();
            world.entity_mut(root).insert(DespawnOnExit(screen.clone()));
        });
    }
    sim.flock(SpeciesProfile::gull(), 3);
    let mut look_at = |screen| {
        sim.world_mut().resource_mut::<NextState<Screen>>().set(screen);
        let counts = [count::<Boid>(sim.steps(2)), count::<Transform>(&mut sim)];
        let (world, dt) = (sim.world(), sim.dt());
        let levels =
            (world.resource::<Water>().level, world.resource::<Terrain>().height(Vec2::ZERO));
        (
            counts,
            levels,
            *world.resource::<FlockSettings>(),
            dt,
            world.contains_resource::<Scenario>(),
        )
    };
    let [menu, shore, flat, shore_again, menu_again] =
        [Screen::Menu, Screen::Shore, Screen::Flat, Screen::Shore, Screen::Menu].map(&mut look_at);
    assert_eq!((shore.0[0], shore.1.0, shore.3), (23, 0.0, 1.0 / 60.0));
    assert_eq!((flat.0[0], flat.1, flat.2.space), (23, menu.1, Space::Xy));
    assert_eq!((shore_again, menu_again), (shore, menu));
}

#[test]
fn a_spawned_scenario_flies_as_a_started_one_and_the_next_replaces_it() {
    let (mut shore, mut sim) = (scenario("shore"), Sim::new());
    shore.set_count(40);
    let root = shore.spawn(sim.world_mut()).unwrap();
    assert_eq!(sim.steps(30).states(), Sim::start(&shore).steps(30).states());
    scenario("roost").start(sim.world_mut()).unwrap();
    assert!(sim.world().get_entity(root).is_err() && !sim.world().contains_resource::<Terrain>());
    assert_eq!(sim.world().resource::<FlockSettings>().seed, scenario("roost").seed);
}
