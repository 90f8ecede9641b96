//! The shipped scenarios at any size.

use bevy::prelude::*;
use bevy_flock::{Region, prelude::*};

/// A shipped scenario. `FLOCK_ASSETS` names another assets folder to take it from.
pub fn shipped(name: &str) -> Scenario {
    let assets = std::env::var("FLOCK_ASSETS")
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets").into());
    Scenario::from_file(format!("{assets}/scenarios/{name}.scenario.ron")).unwrap()
}

/// A shipped scenario with `count` boids, and with everything that holds them grown to match.
pub fn enlarged(name: &str, count: u32) -> Scenario {
    let mut scenario = shipped(name);
    let growth = count as f32 / scenario.count() as f32;
    // Birds keep to a preferred height, so a 3D world grows sideways too.
    let scale = if scenario.space == Space::Xyz {
        Vec3::new(growth.sqrt(), 1.0, growth.sqrt())
    } else {
        Vec3::splat(growth.sqrt())
    };
    scenario.set_count(count);
    if let Bounds::Wrap { min, max } = scenario.bounds {
        scenario.bounds = Bounds::wrap((max - min) * scale);
    }
    for flock in &mut scenario.flocks {
        flock.roost_radius =
            Some(flock.roost_radius.unwrap_or(flock.profile.roost.radius) * scale.x);
        match &mut flock.start.region {
            Region::Cuboid { size } => *size *= scale,
            Region::Sphere { radius } => *radius *= scale.x,
            _ => {}
        }
    }
    scenario
}
