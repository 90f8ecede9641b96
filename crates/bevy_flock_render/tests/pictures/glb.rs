//! The shipped models' files, and edits to them.

use std::path::Path;

use bevy_flock_render::AnimalModel;

use crate::studio::Studio;

pub fn bytes_of(file: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets").join(file)).unwrap()
}

/// A `.glb` file with a change to its text.
pub fn edited(file: &str, edit: impl Fn(&str) -> String) -> Vec<u8> {
    let bytes = bytes_of(file);
    let (text, rest) =
        bytes[20..].split_at(u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize);
    let mut text = edit(str::from_utf8(text).unwrap()).into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let [whole, own] =
        [20 + text.len() + rest.len(), text.len()].map(|own| (own as u32).to_le_bytes());
    [&bytes[..8], &whole, &own, b"JSON", &text, rest].concat()
}

/// A file of the made source, as a model whose boids are all of one size.
pub fn made(studio: &mut Studio, name: &str, bytes: Vec<u8>) -> AnimalModel {
    studio.made.insert_asset(Path::new(name), bytes);
    AnimalModel::new(format!("made://{name}")).with_size_spread(0.0)
}
