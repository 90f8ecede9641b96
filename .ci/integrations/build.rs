//! Makes a module of each Rust snippet in some pages of the manual, named after its heading. So the
//! tests run the very code that users copy.

use std::{env, fs};

fn main() {
    let mut modules = String::new();
    for page in ["colliders_and_tiles", "networking", "shots"] {
        let path = format!("../../docs/{page}.md");
        println!("cargo::rerun-if-changed={path}");
        for section in fs::read_to_string(path).unwrap().split("\n## ").skip(1) {
            let name = section.lines().next().unwrap().to_lowercase().replace(' ', "_");
            for code in section.split("```").filter_map(|block| block.strip_prefix("rust")) {
                // To turn on Bevy's own feature for picking would build much of Bevy again.
                let extra =
                    if code.contains("Pointer<") { "use bevy_picking::prelude::*;" } else { "" };
                modules += &format!("pub mod {name} {{{extra}{code}}}\n");
            }
        }
    }
    fs::write(env::var("OUT_DIR").unwrap() + "/recipes.rs", modules).unwrap();
}
