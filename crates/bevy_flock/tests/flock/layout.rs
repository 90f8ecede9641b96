//! The folders of the crate use each other in one direction.

use std::{fs, path::Path};

/// Each may use those before it.
const ORDER: [&str; 15] = [
    "compat", "parallel", "random", "warnings", "wide", "world", "profile", "boids", "step",
    "rules", "present", "scenario", "metrics", "plugin", "manual",
];

/// The first name of every path in `source` that starts at the crate's root.
fn used_by(source: &str) -> Vec<String> {
    let code: String = source.lines().filter_map(|line| line.split("//").next()).collect();
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        let (mut depth, mut is_first) = (0, true);
        for piece in path.split_inclusive(|letter: char| !letter.is_alphanumeric()) {
            let name = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
            if !name.is_empty() && std::mem::take(&mut is_first) {
                names.push(name.to_owned());
            }
            depth += i32::from(piece.ends_with('{')) - i32::from(piece.ends_with('}'));
            is_first |= depth == 1 && piece.ends_with(',');
            if depth == 0 {
                break;
            }
        }
    }
    names
}

fn sources(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap_or_default(),
    }
}

#[test]
fn only_the_profile_reaches_forwards_and_only_to_the_rules() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates/bevy_flock/src");
    for entry in fs::read_dir(&root).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        assert!(name == "lib" || ORDER.contains(&name), "{name} has no place in the order");
    }
    let mut forwards = Vec::new();
    for (place, folder) in ORDER.into_iter().enumerate() {
        let source = sources(&root.join(folder)) + &sources(&root.join(format!("{folder}.rs")));
        let later = used_by(&source).into_iter().filter(|name| !ORDER[..=place].contains(&&**name));
        forwards.extend(later.map(|name| format!("{folder} uses {name}")));
    }
    forwards.dedup();
    assert_eq!(forwards, ["profile uses rules"]);
}
