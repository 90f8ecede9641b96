//! Species and scenario files, clean and otherwise.

use std::fs;

use bevy_flock::{FileError, prelude::*};

use crate::{
    format_1,
    sim::{assets, scenario},
};

const CLEAN: &str =
    "// é\n(\n    version: 1,\n    name: \"tern\",\n    cruise: (weight: 2.0, speed: 5.0),\n)\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<SpeciesProfile, FileError> {
    SpeciesProfile::from_ron(bytes, "tern.species.ron")
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let clean = read(CLEAN).unwrap();
    assert_eq!((clean.cruise.speed, clean.perception), (5.0, SpeciesProfile::default().perception));
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let latin1 = |text: &str| text.chars().map(|letter| letter as u8).collect::<Vec<_>>();
    for bytes in [
        marked.clone().into_bytes(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(".0", "").into(),
        CLEAN.replace("weight: 2.0", "weight: (horizontal: 2, vertical: 2.0)").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        latin1(CLEAN),
        latin1(&CLEAN.replace("name", "/* ü /* \" */ ( */ name")),
    ] {
        assert_eq!(read(&bytes).as_ref(), Ok(&clean), "{}", String::from_utf8_lossy(&bytes));
    }
    let error = read(latin1(&CLEAN.replace("tern", "térn"))).unwrap_err().to_string();
    assert!(error.starts_with("tern.species.ron:4:13:") && error.contains("UTF-8"), "{error}");
}

#[test]
fn a_mistake_gets_the_file_the_place_and_the_cause() {
    let deep = format!("blending: {}", "[".repeat(5000));
    for (line, column, cause) in [
        ("cohesoin: ()", 1, "cohesoin"),
        ("roost: (raduis: 1)", 9, "raduis"),
        ("roost: (weight: (horizontl: 1))", 18, "horizontl"),
        ("roost: (radius: -1)", 9, "`roost.radius`: -1 is not between 0"),
        ("roost: (weight: NaN)", 9, "NaN"),
        ("height: (preferred: inf)", 10, "inf"),
        ("separation: (law: OffsetSum(radius: -2))", 29, "separation.law.radius"),
        ("motion: (min_speed: 9, max_speed: 8)", 10, "the minimum 9 is above the maximum 8"),
        ("perception: (neighbours: Nearest(count: 100000))", 34, "4096"),
        ("custom_rules: {\"wind\": NaN}", 16, "custom_rules.wind"),
        ("blending: FirstThatApplies(tiers: [[\"wnd\"]])", 28, "wnd"),
        (&deep, 42, "nested deeper"),
    ] {
        let error = read(CLEAN.replace("    name", &format!("{line},\n    name"))).unwrap_err();
        assert!(error.file == "tern.species.ron" && error.cause.contains(cause), "{error}");
        assert_eq!(error.place, Some((4, column)), "{error}");
    }
    let newer = read(CLEAN.replace("version: 1,", "feathers: Many(3), version: 2,")).unwrap_err();
    assert!(newer.place == Some((3, 24)) && newer.cause.contains("version 2 is newer"), "{newer}");
    assert!(read(" ".repeat(2 << 20)).unwrap_err().cause.contains("larger than the limit"));
    assert!(read("").is_err() && read([0xff, 0xfe, 0x00]).is_err());
}

#[test]
fn a_damaged_file_never_panics() {
    let text = fs::read(assets().join("species/delaunay.species.ron")).unwrap();
    let mut refused = 0;
    for at in 0..text.len() {
        refused += usize::from(read(&text[..at]).is_err());
        for byte in *b"\"/(]\xff\\" {
            let mut damaged = text.clone();
            damaged[at] = byte;
            refused += usize::from(read(damaged).is_err());
        }
    }
    assert!(refused > text.len() * 3);
}

#[test]
fn scenarios_resolve_their_species_anywhere_and_report_mistakes() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("mes données");
    fs::create_dir_all(folder.join("espèces")).unwrap();
    fs::write(folder.join("espèces/a tern.species.ron"), CLEAN).unwrap();
    fs::write(folder.join("espèces/shy.species.ron"), "(\nflee: (species: [\"eagel\"]))").unwrap();
    let load = |second: &str| {
        let first = r#"(species: "espèces/a tern.species.ron", count: 6000000)"#;
        fs::write(folder.join("s.scenario.ron"), format!("(flocks: [\n{first},\n{second}\n])"))
            .unwrap();
        Scenario::from_file(folder.join("s.scenario.ron")).map_err(|error| error.to_string())
    };
    assert_eq!(
        load(r#"(species: "espèces\\a tern.species.ron")"#).unwrap().flocks[1].profile,
        read(CLEAN).unwrap()
    );
    for (second, message) in [
        (
            r#"(species: "dodo.species.ron")"#,
            "s.scenario.ron:3:2: `flocks.1.species`: unknown species \"dodo.species.ron\"",
        ),
        (
            r#"(species: "espèces/shy.species.ron")"#,
            "shy.species.ron:2:8: `flee.species`: unknown species \"eagel\"",
        ),
        ("(roost_radius: -1)", "s.scenario.ron:3:2: `flocks.1.roost_radius`"),
        ("(count: 6000000)", "12000000 boids are more than the limit"),
    ] {
        let error = load(second).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_total_is_shared_out_in_proportion() {
    for (total, counts) in [
        (8230, [7000, 1200, 30]),
        (100, [85, 14, 1]),
        (3, [1, 1, 1]),
        (1, [1, 0, 0]),
        (0, [0, 0, 0]),
    ] {
        let mut scenario = scenario("birds_3d");
        scenario
            .flocks
            .iter_mut()
            .zip([700, 120, 3])
            .for_each(|(flock, count)| flock.count = count);
        scenario.set_count(total);
        assert!(scenario.flocks.iter().map(|flock| flock.count).eq(counts), "{total}");
    }
}

#[test]
fn each_preset_has_its_released_values_and_every_shipped_scenario_loads() {
    for preset in [
        SpeciesProfile::sparrow(),
        SpeciesProfile::gull(),
        SpeciesProfile::predator(),
        SpeciesProfile::starling(),
    ] {
        let path = format_1::folder().join(format!("species/{}.species.ron", preset.name));
        let mut released = SpeciesProfile::from_file(path).unwrap();
        // These act only in a world that has a perch, a goal, or something to hide behind.
        released.perception.line_of_sight = true;
        released.goal.law = preset.goal.law;
        released.perching = preset.perching;
        match &*preset.name {
            "gull" => (released.roost, released.appearance.glide) = (preset.roost, 0.6),
            // Its steering has been retuned. How it flies and looks has not.
            "sparrow" => {
                let own = preset.clone();
                (released.perception.neighbours, released.blending) =
                    (own.perception.neighbours, own.blending);
                (released.cohesion, released.alignment, released.roost) =
                    (own.cohesion, own.alignment, own.roost);
                (released.cruise.weight, released.flee.weight) =
                    (own.cruise.weight, own.flee.weight);
                released.goal.weight = own.goal.weight;
            }
            "predator" => released.hunt.law = preset.hunt.law,
            _ => {}
        }
        assert_eq!(released, preset);
    }
    for file in fs::read_dir(assets().join("scenarios")).unwrap() {
        assert!(Scenario::from_file(file.unwrap().path()).unwrap().count() > 0);
    }
}

#[test]
fn the_numbers_of_a_law_take_defaults_too() {
    let law = |text: &str| {
        read(format!("(motion: (law: {text}), noise: (weight: ()))")).unwrap().motion.law
    };
    assert_eq!(law("Flight()"), SpeciesProfile::starling().motion.law);
    assert_ne!(law("Flight(gravity: 1.6)"), law("Flight()"));
    let raw = read("(name: r#\"a\"(b\"#,\nroost: (radius: -1))").unwrap_err();
    assert_eq!(raw.place, Some((2, 9)));
}
