//! Files and saved worlds of format version 1 open whole. The fixtures never change.

use std::{
    fs,
    path::{Path, PathBuf},
};

use bevy::prelude::*;
use bevy_flock::{prelude::*, profile::Quantity};

use crate::saves::{load, new_game, parse};

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates/bevy_flock/tests/format_1")
}

fn world_fixture(name: &str) -> String {
    fs::read_to_string(folder().join("world").join(name)).unwrap()
}

/// Beside each scenario is every value that it and its species had when version 1 was current,
/// defaults included. Later fields may come between those lines, but none may go or change.
#[test]
fn every_fixture_keeps_every_value() {
    let folder = folder();
    let mut opened = 0;
    for file in fs::read_dir(folder.join("scenarios")).unwrap().map(Result::unwrap) {
        let scenario = Scenario::from_file(file.path()).unwrap();
        let species = scenario.flocks.iter().map(|flock| flock.profile.to_ron());
        let now: String = std::iter::once(scenario.to_ron()).chain(species).collect();

        let then = fs::read_to_string(folder.join("values").join(file.file_name())).unwrap();

        let words = |text: &'_ str| -> Vec<String> {
            text.split([',', '(', ')', '\n', '\r'])
                .map(|word| word.trim().to_owned())
                .filter(|word| !word.is_empty() && !word.starts_with("version"))
                .collect()
        };
        let mut now = words(&now).into_iter();
        for word in words(&then) {
            assert!(now.any(|other| other == word), "{}: lost `{word}`", file.path().display());
        }
        opened += 1;
    }
    assert_eq!(opened, 9);
}

#[test]
fn every_type_keeps_its_path() {
    let mut sim = new_game();
    let registry = sim.register_type::<Quantity>().world().resource::<AppTypeRegistry>().read();
    let paths = world_fixture("type_paths.txt");
    let lost: Vec<_> =
        paths.lines().filter(|path| registry.get_with_type_path(path).is_none()).collect();
    assert!(paths.lines().count() > 50 && lost.is_empty(), "{lost:?}");
}

#[test]
fn a_saved_world_keeps_every_value() {
    let text = world_fixture("everything.scn.ron");
    let (sim, map) = load(&text);
    let registry = sim.world().resource::<AppTypeRegistry>().read();
    let kept = |value: &dyn PartialReflect, entity: Option<Entity>| {
        let kind = value.get_represented_type_info().unwrap().type_id();
        let access = registry.get_type_data::<ReflectComponent>(kind).unwrap();
        let entity = entity.or_else(|| {
            sim.world().resource_entities().get(sim.world().components().get_id(kind)?)
        });
        access.reflect(sim.world().entity(entity?))
    };
    let saved = parse(&sim, &text);
    let components = saved
        .entities
        .iter()
        .flat_map(|saved| saved.components.iter().map(|value| (value, Some(map[&saved.entity]))));
    let mut checked = 0;
    for (value, entity) in components.chain(saved.resources.iter().map(|value| (value, None))) {
        let now = kept(&**value, entity).unwrap_or_else(|| panic!("{value:?} is gone"));
        // These two name entities, which are new. The next test flies by them.
        if !(now.is::<Home>() || now.is::<Goal>()) {
            assert_eq!(now.reflect_partial_eq(&**value), Some(true), "{value:?} is now {now:?}");
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");

    // Nor did reading the text drop anything.
    let again = saved.serialize(&registry).unwrap();
    let mut lines = again.lines();
    for line in text.lines() {
        assert!(lines.any(|other| other == line), "lost `{line}`");
    }
}

/// The positions are those of the run that was saved.
#[test]
fn a_saved_world_flies_on_as_it_would_have() {
    let states = load(&world_fixture("everything.scn.ron")).0.steps(30).states();
    let expected = world_fixture("positions_30_steps_on.txt");
    assert_eq!(states.len(), expected.lines().count());
    for (state, line) in states.iter().zip(expected.lines()) {
        let numbers: Vec<f32> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        assert!(state.position.distance(Vec3::from_slice(&numbers)) < 1e-3, "{state:?}, {line}");
    }
}
