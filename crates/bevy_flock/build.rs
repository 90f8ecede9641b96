//! Tells the compiler where the preset species files are.
//!
//! `presets` links to the repository's `assets/species`, and `cargo package` turns it into a real
//! folder. A checkout made without symbolic links, as is usual on Windows, has a text file there.

fn main() {
    let is_linked = std::path::Path::new("presets").is_dir();
    let folder = if is_linked { "presets" } else { "../../assets/species" };
    println!("cargo::rustc-env=FLOCK_PRESETS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
