//! Water, perches, pens and glTF levels in scenario files.

use std::fs;

use bevy::prelude::*;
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
    let inline =
        "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAgD8AAAAAAAAAAAAAAAAAAIA/";
    for text in [triangle("my%20hill.bin"), triangle(inline)] {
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
