//! The flag `--model`.

use std::path::{Path, absolute};

use bevy::{asset::io::AssetSourceBuilder, prelude::*};
use bevy_flock::prelude::*;

/// Makes the file's folder a source of assets, and gives the file's path in that source. Call it
/// before adding `DefaultPlugins`.
pub fn add_source(app: &mut App, file: &Path) -> std::io::Result<String> {
    let file = absolute(file)?;
    let folder = file.parent().unwrap_or(&file).to_string_lossy();
    app.register_asset_source("model", AssetSourceBuilder::platform_default(&folder, None));
    Ok(format!("model://{}", file.file_name().unwrap_or_default().to_string_lossy()))
}

/// The preset that suits a file, by the names of the file and of its clips.
pub fn species_for(file: &Path) -> SpeciesProfile {
    let document = gltf::Gltf::open(file).map(|gltf| gltf.document);
    let clips =
        document.iter().flat_map(|document| document.animations()).filter_map(|clip| clip.name());
    let file_name = file.file_name().and_then(|name| name.to_str());
    let names = clips.chain(file_name).collect::<Vec<_>>().join(" ").to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| names.contains(word));
    if has(&["fly", "flap"]) && has(&["walk"]) {
        SpeciesProfile::pigeon()
    } else if has(&["fly", "flap"]) {
        SpeciesProfile::gull()
    } else if has(&["walk", "run", "gallop", "horse"]) {
        SpeciesProfile::sheep()
    } else if has(&["swim", "fish"]) {
        SpeciesProfile::herring()
    } else {
        SpeciesProfile::gull()
    }
}
