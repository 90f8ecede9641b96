//! Tells the sources which Bevy they are built for.

fn main() {
    println!("cargo::rustc-cfg=bevy_020");
    println!("cargo::rerun-if-changed=build.rs");
}
