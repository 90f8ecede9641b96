//! Files of format version 1 open whole. The fixtures never change.

use std::{fs, path::Path};

use bevy_flock::prelude::*;

/// Beside each scenario is every value that it and its species had when version 1 was current,
/// defaults included. Later fields may come between those lines, but none may go or change.
#[test]
fn every_fixture_keeps_every_value() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format_1");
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
