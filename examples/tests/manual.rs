//! The manual is read both as Markdown files and in the rustdoc, and has to work in each.

use std::{fs, path::Path};

use bevy_flock::SpeciesProfile;

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap()
}

/// For each page that the rustdoc includes, its entry in `manual.rs` and its text.
fn pages() -> Vec<(String, String)> {
    let list = read("crates/bevy_flock/src/manual.rs");
    let page = |entry: &str| {
        let name = entry.split(',').next().unwrap().trim();
        (entry.to_owned(), read(&format!("docs/{name}.md")))
    };
    let pages: Vec<_> = list.split("\npage!(").skip(1).map(page).collect();
    assert!(pages.len() >= 3);
    pages
}

fn snippets<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

#[test]
fn no_snippet_has_a_line_that_only_rustdoc_hides() {
    for page in pages().into_iter().map(|(_, page)| page).chain([read("README.md")]) {
        for line in snippets(&page, "rust").flat_map(str::lines).map(str::trim) {
            assert!(line != "#" && !line.starts_with("# "), "{line}");
        }
    }
}

#[test]
fn every_link_to_another_page_has_a_target_in_the_rustdoc() {
    for (entry, page) in pages() {
        for line in page.lines().filter(|line| !line.starts_with("![")) {
            for target in line.split("](").skip(1) {
                assert!(target.starts_with('#') || target.starts_with("https:"), "{line}");
            }
            if let Some((label, file)) =
                line.strip_prefix('[').and_then(|rest| rest.split_once("]: "))
            {
                let target =
                    format!("\"{label}\" => \"crate::manual::{}\"", file.replace(".md", ""));
                assert!(entry.contains(&target), "manual.rs lacks {target}");
            }
        }
    }
}

#[test]
fn the_sample_species_files_load() {
    let page = read("docs/files.md");
    let name = |sample| SpeciesProfile::from_ron(sample, "sample").unwrap().name;
    assert_eq!(snippets(&page, "ron").map(name).collect::<Vec<_>>(), ["tern", "koi"]);
}
