//! A wire between two poles, in any 3D scenario that has sparrows.

use bevy::prelude::*;
use bevy_flock::{Perch, prelude::*};

use crate::facets::{Facets, Painter};

/// Adds the wire to a viewer.
pub fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, string_up.run_if(resource_exists_and_changed::<Scenario>));
}

#[derive(Component)]
struct Wire;

fn string_up(
    mut commands: Commands,
    scenario: Res<Scenario>,
    old: Query<Entity, With<Wire>>,
    mut painter: Painter,
) {
    old.iter().for_each(|wire| commands.entity(wire).despawn());
    if scenario.space != Space::Xyz
        || scenario.flocks.iter().all(|flock| flock.profile.name != "sparrow")
    {
        return;
    }
    let (ends, mut facets) = ([-12.0, 12.0].map(|x| vec3(x, 11.0, 9.0)), Facets::default());
    let under = Transform::from_translation(ends[0].midpoint(ends[1]) - Vec3::Y * 0.04);
    facets.add_mesh(Cuboid::new(24.0, 0.08, 0.08), under, Srgba::gray(0.15));
    for end in ends {
        let (size, place) = (vec3(0.4, 11.6, 0.4), Transform::from_translation(end.with_y(5.8)));
        facets.add_mesh(Cuboid::from_size(size), place, Srgba::rgb(0.45, 0.33, 0.24));
        commands.spawn((Wire, Obstacle::Cuboid { size }, place));
    }
    let perch = Perch::line(ends[0] + Vec3::X * 0.5, ends[1] - Vec3::X * 0.5).with_spacing(0.6);
    painter.attach_mesh(&mut commands.spawn((Wire, perch)), facets);
}
