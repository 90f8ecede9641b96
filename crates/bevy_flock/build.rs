//! Tells the compiler where the presets and the manual are, and which Bevy this is for.
//!
//! `presets` and the pages in `manual` link to the repository's own, and `cargo package` turns them
//! into real files. A checkout made without symbolic links, as is usual on Windows, has text files
//! there, and the package for Bevy 0.20 has none.

fn main() {
    let [presets, manual] = match std::path::Path::new("presets").is_dir() {
        true => ["presets", "manual"],
        false => ["../../assets/species", "../../docs"],
    };
    println!("cargo::rustc-env=FLOCK_PRESETS={presets}");
    println!("cargo::rustc-env=FLOCK_MANUAL={manual}");
    if env!("CARGO_PKG_NAME").ends_with("_020") {
        println!("cargo::rustc-cfg=bevy_020");
    }
    println!("cargo::rerun-if-changed=Cargo.toml");
}
