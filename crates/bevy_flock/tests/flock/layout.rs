//! The files of the crate use each other in one direction, and the core uses no feature.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

/// The code of each file, without its comments, by the path of its module.
fn modules() -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates/bevy_flock/src");
    let (mut found, mut waiting) = (BTreeMap::new(), vec![(root, String::new())]);
    while let Some((folder, above)) = waiting.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = above.clone() + path.file_stem().unwrap().to_str().unwrap();
            match fs::read_to_string(&path) {
                Ok(text) => {
                    let code = text.lines().filter_map(|line| line.split("//").next());
                    found.insert(name, code.collect());
                }
                Err(_) => waiting.push((path, name + "::")),
            }
        }
    }
    found
}

/// Every path in the `use crate::` lines of some code, spelt out.
fn imports(code: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for tree in code.split("use crate::").skip(1).filter_map(|rest| rest.split(';').next()) {
        let (mut starts, mut path) = (vec![0], String::new());
        for letter in tree.chars().chain([',']).filter(|letter| !letter.is_whitespace()) {
            match letter {
                '{' => starts.push(path.len()),
                ',' | '}' => {
                    paths.extend((path.len() > starts[starts.len() - 1]).then(|| path.clone()));
                    starts.truncate(starts.len() - usize::from(letter == '}'));
                    path.truncate(starts[starts.len() - 1]);
                }
                _ => path.push(letter),
            }
        }
    }
    paths
}

/// For each module, those that it imports from.
fn graph() -> BTreeMap<String, BTreeSet<String>> {
    let modules = modules();
    let module_of = |path: String| {
        let mut outwards =
            std::iter::successors(Some(&*path), |module| Some(module.rsplit_once("::")?.0));
        outwards.find(|module| modules.contains_key(*module)).map(str::to_owned)
    };
    let used = |code| imports(code).into_iter().filter_map(module_of).collect();
    modules.iter().map(|(name, code)| (name.clone(), used(code))).collect()
}

fn folder(module: &str) -> &str {
    module.split("::").next().unwrap()
}

/// The folder, with each feature as one of its own.
fn room(module: &str) -> &str {
    folder(module.strip_prefix("features::").unwrap_or(module))
}

#[test]
fn no_import_circle_leaves_its_folder_or_is_long() {
    let graph = graph();
    let reach = |start: &String| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(module) = waiting.pop() {
            waiting.extend(graph[module].iter().filter(|&next| seen.insert(next.clone())));
        }
        (start.clone(), seen)
    };
    let reaches: BTreeMap<_, _> = graph.keys().map(reach).collect();
    assert!(reaches["plugin"].len() > 100);
    for (name, reached) in &reaches {
        let circle: Vec<_> =
            reached.iter().filter(|module| reaches[*module].contains(name)).collect();
        let is_local = circle.iter().all(|module| room(module) == room(name));
        assert!(is_local && circle.len() <= 7, "{circle:?}");
    }
}

#[test]
fn only_the_plugin_the_saved_types_and_the_scenario_know_of_the_features() {
    let uses_one = |used: &BTreeSet<String>| used.iter().any(|module| folder(module) == "features");
    let users =
        graph().into_iter().filter(|(name, used)| folder(name) != "features" && uses_one(used));
    assert_eq!(users.map(|(name, _)| name).collect::<Vec<_>>(), ["plugin", "saving", "scenario"]);
}

#[test]
fn only_the_scenario_which_spawns_them_knows_the_kinds_of_geometry() {
    let knows =
        |used: &BTreeSet<String>| used.iter().any(|module| module.starts_with("level::kinds"));
    let users =
        graph().into_iter().filter(|(name, used)| !name.starts_with("level::kinds") && knows(used));
    let users: Vec<_> = users.map(|(name, _)| name).collect();
    assert_eq!(users, ["scenario::level", "scenario::start"]);
}
