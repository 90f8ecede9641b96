//! Routes and bodies.

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_flock::{FlockSettings, Journey, JourneyStatus, Species, SpeciesProfile, rules::Medium};

use crate::gizmos::{FlockGizmos, level};

pub(super) fn routes(
    mut gizmos: Gizmos<FlockGizmos>,
    journeys: Query<&Journey>,
    settings: Res<FlockSettings>,
) {
    if !(gizmos.config.enabled && gizmos.config_ext.routes) {
        return;
    }
    for journey in &journeys {
        let (way, status) = (journey.way(&settings), journey.status());
        let Some(&end) = way.last() else { continue };
        let colour = if status == JourneyStatus::NoWay { RED_500 } else { EMERALD_300 };
        gizmos.circle(
            Isometry3d::new(end, level(settings.space)),
            0.5 * settings.length_unit,
            colour,
        );
        if status != JourneyStatus::Arrived {
            gizmos.linestrip(way, colour);
        }
    }
}

pub(super) fn bodies(
    mut gizmos: Gizmos<FlockGizmos>,
    boids: Query<(&Species, &GlobalTransform)>,
    (settings, profiles): (Res<FlockSettings>, Res<Assets<SpeciesProfile>>),
) {
    if !(gizmos.config.enabled && gizmos.config_ext.bodies) {
        return;
    }
    for (species, place) in &boids {
        let habitat = profiles.get(&species.0).map(|profile| profile.habitat);
        if let Some(habitat) =
            habitat.filter(|habitat| habitat.medium == Medium::Ground && habitat.body_radius > 0.0)
        {
            let place = Isometry3d::new(place.translation(), level(settings.space));
            gizmos
                .circle(place, habitat.body_radius * settings.length_unit, AMBER_200)
                .resolution(16);
        }
    }
}
