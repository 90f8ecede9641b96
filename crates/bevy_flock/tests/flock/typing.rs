//! Files as people type them, and saving over them.

use std::fs;

use bevy_flock::{prelude::*, rules::CohesionLaw};

use crate::sim::assets;

fn read(text: &str) -> Result<SpeciesProfile, String> {
    SpeciesProfile::from_ron(text, "a").map_err(|error| error.to_string())
}

#[test]
fn other_spellings_mean_the_same() {
    for (typed, meant) in [
        ("appearance: (color: (1, 0, 0))", "appearance: (colour: (1, 0, 0))"),
        (
            "perception: (neighbors: Radius, max_neighbors: 9)",
            "perception: (neighbours: Radius, max_neighbours: 9)",
        ),
        ("cohesion: (law: Spacing)", "cohesion: (law: Spacing(preferred: 2))"),
        (
            "cohesion: (law: Spacing /* ( */ , among: Wider)",
            "cohesion: (law: Spacing(), among: Wider)",
        ),
        (
            "motion: (law: Flight), perception: (wider: Times)",
            "motion: (law: Flight()), perception: (wider: Times())",
        ),
        ("roost: (law: Turn( )), name: \"Spacing\"", "roost: (law: Turn), name: \"Spacing\""),
    ] {
        assert_eq!(read(&format!("({typed})")), Ok(read(&format!("({meant})")).unwrap()));
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), "()").unwrap();
    let [typed, meant] =
        [("center", "Sphere"), ("centre", "Sphere(radius: 20)")].map(|(centre, region)| {
            let flock = format!("(species: \"a\", start: (region: {region}))");
            let text = format!("(view: Fixed({centre}: (1, 2, 3)), flocks: [{flock}])");
            fs::write(folder.path().join("s"), text).unwrap();
            Scenario::from_file(folder.path().join("s")).unwrap()
        });
    assert_eq!(typed, meant);
}

#[test]
fn a_slip_is_named_where_it_is() {
    for (text, place, cause) in [
        ("(name: “tern”)", "a:1:8:", "curly quote"),
        ("(name: \"tern”, roost: ())", "a:1:13:", "curly quote"),
        ("(name: 'tern')", "a:1:8:", "double quotes"),
        ("(name:\u{a0}\"tern\")", "a:1:7:", "no-break space"),
        ("(name\u{200b}: \"tern\")", "a:1:6:", "U+200B"),
        ("(height: (preferred: −5))", "a:1:22:", "minus"),
        ("(cruise: (weight: 2,5))", "a:1:20:", "decimal point"),
        ("(appearance: (colour: (0,5, 0,2, 1)))", "a:1:25:", "decimal point"),
        ("(name = \"tern\")", "a:1:7:", "colon"),
        ("# A tern.\n()", "a:1:1:", "`//`"),
        ("", "a: ", "is empty"),
        ("\u{feff} // To do.\n", "a: ", "is empty"),
        // A slip that is only in a string or a comment is none, and hides no other mistake.
        ("(name: \"“1,5”\", /* \u{a0} */ rost: ())", "a:1:25:", "rost"),
        ("(appearance: (colour: (0,1,0)), rost: ())", "a:1:33:", "rost"),
        ("(cohesion: (law: Spacing), rost: ())", "a:1:28:", "rost"),
        (
            "(cohesion: (law: Spacing), appearance: (color: (2, 0, 0)))",
            "a:1:41:",
            "between 0 and 1",
        ),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.starts_with(place) && error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn saving_changes_only_what_was_edited() {
    let file = fs::read_to_string(assets().join("species/sparrow.species.ron")).unwrap();
    let file = file.replace("speed: 10),", "speed: 10.0), // brisk").replace("colour", "color");
    type Edit = fn(&mut SpeciesProfile);
    let cases: [(Edit, &str, &str); 10] = [
        (|_| {}, "", ""),
        (|it| it.cruise.speed = 12.5, "speed: 10.0", "speed: 12.5"),
        (|it| it.separation.weight.vertical = 3.0, "vertical: 6", "vertical: 3"),
        (|it| it.appearance.colour[1] = 1.0, "0.66", "1"),
        (|it| it.perception.decision_rate = None, "rate: 10", "rate: None"),
        (|it| it.cohesion.law = CohesionLaw::MeanOffset, "Spacing(preferred: 1.3)", "MeanOffset"),
        (
            |it| it.cruise.weight.vertical = 2.0,
            "(weight: 1,",
            "(weight: (horizontal: 1, vertical: 2),",
        ),
        (|it| it.motion.mass = 2.0, "max_speed: 16,\n", "max_speed: 16,\n        mass: 2,\n"),
        (
            |it| it.noise.law = bevy_flock::rules::NoiseLaw::Scatter,
            "vertical: 2))",
            "vertical: 2), law: Scatter)",
        ),
        (|it| it.obstacles.margin = 4.0, "14),\n)", "14),\n    obstacles: (margin: 4),\n)"),
    ];
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| [b"// caf\xe9\n", text.as_bytes()].concat(),
    ];
    for (edit, old, new) in cases {
        let mut profile = SpeciesProfile::sparrow();
        edit(&mut profile);
        assert!(file.contains(old));
        for encode in encodings {
            let saved = profile.rewrite_ron(encode(&file), "a").unwrap();
            assert!(
                saved == encode(&file.replacen(old, new, 1)),
                "{}",
                String::from_utf8_lossy(&saved)
            );
        }
    }
}

#[test]
fn saving_keeps_comments_inside_what_it_replaces_and_refuses_a_broken_file() {
    let file = "(cohesion: (law: Spacing(\n// wide\npreferred: 3)), roost: (radius: 9 // near\n), motion: (law: Flight))";
    let mut profile = SpeciesProfile::gull();
    profile.motion.law = read("(motion: (law: Flight(gravity: 2)))").unwrap().motion.law;
    profile.cohesion.law = CohesionLaw::MeanOffset;
    profile.custom_rules.insert("wind".into(), 2.0.into());
    let saved = String::from_utf8(profile.rewrite_ron(file, "a").unwrap()).unwrap();
    assert!(saved.contains("// wide") && saved.contains("// near"), "{saved}");
    assert!(saved.contains("Flight(gravity: 2)"), "{saved}");
    assert_eq!(read(&saved).as_ref(), Ok(&profile));

    let fresh = String::from_utf8(SpeciesProfile::sparrow().rewrite_ron("", "a").unwrap()).unwrap();
    assert!(
        fresh.lines().count() < 22 && !fresh.contains("r#") && fresh.contains("version: 1"),
        "{fresh}"
    );
    assert_eq!(read(&fresh), Ok(SpeciesProfile::sparrow()));
    assert!(profile.rewrite_ron("(rost: ())", "a").unwrap_err().cause.contains("rost"));
}

#[test]
fn saving_leaves_every_byte_that_it_does_not_edit_or_refuses() {
    let mut profile = read("()").unwrap();
    profile.cruise.speed = 7.0;
    // Latin-1, UTF-8, a replacement character, a private one and half a character.
    let comments: [&[u8]; 5] = [
        b"caf\xe9",
        "café".as_bytes(),
        "\u{fffd}".as_bytes(),
        "\u{10fee9}".as_bytes(),
        b"\xe2\x82",
    ];
    for (first, second) in comments.iter().flat_map(|first| comments.map(|second| (first, second)))
    {
        let file = |speed: &[u8]| {
            [b"(\n// ", *first, b" \n    cruise: (speed: ", speed, b"), // ", second, b" \n)\n"]
                .concat()
        };
        assert_eq!(profile.rewrite_ron(file(b"5"), "a").unwrap(), file(b"7"));
    }

    let saved = profile.rewrite_ron("(\n\rcruise: (speed: 5),\n)\n", "a").unwrap();
    assert!(saved.ends_with(b"7),\n)\n"), "one stray return does not become every line's ending");

    let units = "\u{feff}() // ".encode_utf16().chain([0xd800, 10]);
    let half_a_pair: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();
    assert_eq!(SpeciesProfile::from_ron(&half_a_pair, "a").unwrap(), read("()").unwrap());
    assert!(profile.rewrite_ron(&half_a_pair, "a").unwrap_err().cause.contains("UTF-8"));
}
