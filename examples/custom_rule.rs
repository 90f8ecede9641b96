//! A rule of the game's own: gulls circle and climb in a thermal. It appears in the panel.

use bevy::prelude::*;
use bevy_flock::prelude::*;
use flock_examples::Viewer;

#[derive(Resource)]
struct Thermal {
    foot: Vec3,
    radius: f32,
}

impl Rule for Thermal {
    const NAME: &str = "thermal";
    const ABOUT: &str = "Circles and climbs in a column of warm air.";
    const DEFAULT_WEIGHT: f32 = 7.0;
}

fn thermal(mut steer: Steer<Thermal>, thermal: Res<Thermal>) {
    steer.each(|gull| {
        let inwards = gull.offset_to_world_point(thermal.foot).with_y(0.0) / thermal.radius;
        let round = inwards.cross(Vec3::Y).normalize_or_zero();
        let lift = Vec3::Y * 0.2 * (1.3 - inwards.length()).max(0.0);
        inwards + 0.5 * round + lift
    });
}

fn main() -> AppExit {
    let mut gull = SpeciesProfile::gull();
    // The gulls are only loosely bound to each other and to one height, so they spread round the
    // column and up it.
    (gull.cohesion.weight, gull.height.weight) = (Weight::ZERO, Weight::new(0.06));
    gull.height.preferred = 22.0;
    Viewer::of_flocks([(gull, 250)]).run(|app| {
        app.insert_resource(Thermal { foot: Vec3::ZERO, radius: 16.0 })
            .add_flock_rule::<Thermal, _>(thermal);
    })
}
