//! Draws scenes with the real renderer, once with bundled birds and once with plain meshes, and
//! checks that they agree. It needs a graphics adapter, so it runs only when named:
//!
//! ```sh
//! cargo test --workspace --test pictures [-- PART_OF_A_NAME...]
//! ```
//!
//! Set `FLOCK_PICTURES` to a folder to keep the pictures.

mod animals;
mod bad_models;
mod changes;
mod check;
mod dead;
mod exports;
mod glb;
mod layers;
mod loading;
mod models;
mod on_foot;
mod on_their_own;
mod pen;
mod set_ups;
mod sprites;
mod stage;
mod studio;
mod warnings;

use std::process::ExitCode;

use bevy::render::renderer::RenderAdapterInfo;
use set_ups::SetUp;
use stage::{Cast, Stage, sights, strays};
use studio::Studio;

/// How far a wing's colour may be from that of a flat slab, in sRGB. It is toned and tilted.
const TOLERANCE: f32 = 0.15;

fn compare(studio: &mut Studio, set_up: &SetUp) -> Result<(), String> {
    let [(nobody, spots), (plain, _), (birds, _)] =
        [Cast::Nobody, Cast::Plain, Cast::Birds].map(|cast| {
            let mut stage = Stage::new(studio, cast, set_up.space);
            (set_up.arrange)(&mut stage);
            let picture = stage.shoot();
            picture.keep(&format!("{} - {cast:?}", set_up.name));
            (picture, stage.spots())
        });
    for (cast, picture) in [(Cast::Plain, &plain), (Cast::Birds, &birds)] {
        let (seen, strays) = (sights(picture, &nobody, &spots), strays(picture, &nobody, &spots));
        if seen != set_up.expected || strays > 0 {
            return Err(format!("{cast:?} shows {seen:?}, and {strays} pixels elsewhere"));
        }
    }
    for wing in spots.iter().map(|spots| spots[0].as_uvec2()) {
        let (bird, plain) = (birds.at(wing), plain.at(wing));
        if !bird.abs_diff_eq(plain, TOLERANCE) {
            return Err(format!("a bird is {bird} where a plain mesh is {plain}"));
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_webgl2 = std::env::var("WGPU_SETTINGS_PRIO").is_ok_and(|limits| limits == "webgl2");
    let (mut studio, mut failures) = (Studio::new(), 0);
    let driver = studio.world().resource::<RenderAdapterInfo>().driver_info.clone();
    let mut run = |name: &str, check: &dyn Fn(&mut Studio) -> Result<(), String>| {
        if name == "an atmosphere" && driver.starts_with("Mesa 22.") {
            println!(
                "{name}: skipped, since Bevy's atmosphere crashes {driver} even with no birds"
            );
        } else if name == "animals, morph targets with indices" && is_webgl2 {
            println!("{name}: skipped, since Bevy panics on loading such a file in WebGL2");
        } else if wanted.is_empty() || wanted.iter().any(|part| name.contains(part)) {
            let outcome = check(&mut studio).inspect_err(|_| failures += 1);
            println!(
                "{name}: {}",
                outcome.map_or_else(|cause| format!("FAILED: {cause}"), |()| "ok".into())
            );
        }
    };
    let checks = [
        &on_their_own::ALL[..],
        &changes::ALL,
        &layers::ALL,
        &models::ALL,
        &animals::ALL,
        &bad_models::ALL,
        &dead::ALL,
        &on_foot::ALL,
        exports::ALL,
        &loading::ALL,
        &sprites::ALL,
        &warnings::ALL,
    ];
    checks.concat().iter().for_each(|(name, check)| run(name, check));
    for set_up in set_ups::all(is_webgl2) {
        run(&set_up.name, &|studio| compare(studio, &set_up));
    }
    if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
