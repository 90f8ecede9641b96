//! What the park has besides its scenario file: its ground, its furniture, a walker and an evening sky.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use bevy_flock_render::BirdStyle;

use crate::{
    Controls, Sky,
    camera::look_down,
    facets::{Facets, Painter},
    scenery::noise,
};

/// Where the walker starts.
pub const GATE: Vec3 = Vec3::new(2.5, 0.0, 3.5);

const POND: Vec2 = Vec2::new(8.0, -4.0);
const LAMP: Vec3 = Vec3::new(1.0, 3.1, 6.0);

/// The person that the keys move.
#[derive(Component)]
pub struct Walker;

#[derive(Component)]
struct Furniture;

/// Adds all of it to a viewer.
pub fn plugin(app: &mut App) {
    app.insert_resource(Terrain::new(ground))
        .insert_resource(Controls("WASD walks, Space runs, N is dusk. Shift-click follows one."))
        .add_systems(Update, (set_sky, furnish.run_if(resource_changed::<Sky>)).chain());
    app.world_mut().spawn((Walker, Transform::from_translation(GATE), Visibility::default()));
    look_down(app, 0.14);
}

/// The height of the ground, in metres: level, with a hollow for the pond.
pub fn ground(at: Vec2) -> f32 {
    ((at.distance(POND) - 7.2) * 0.22).clamp(-1.0, 0.0)
}

fn set_sky(time_of_day: Res<TimeOfDay>, mut sky: ResMut<Sky>, style: ResMut<BirdStyle>) {
    if time_of_day.is_changed() {
        *sky = if *time_of_day == TimeOfDay::Night { Sky::EVENING } else { Sky::DAY };
    }
    // Midges would be as large as sparrows at the viewer's usual least size.
    style.map_unchanged(|style| &mut style.min_pixels).set_if_neq(4.0);
}

/// Paints all that stands in the park with the sky's light.
fn furnish(
    mut commands: Commands,
    (old, walker): (Query<Entity, With<Furniture>>, Single<Entity, With<Walker>>),
    mut painter: Painter,
) {
    old.iter().for_each(|entity| commands.entity(entity).despawn());
    let (mut facets, at) = (Facets::default(), Transform::from_xyz);
    for (x, z) in (-15..2).flat_map(|x| (-5..10).map(move |z| (x as f32, z as f32))) {
        let shade = 0.72 + 0.07 * noise(vec2(x, z) * 7.3);
        let slab = Plane3d::new(Vec3::Y, Vec2::splat(0.49));
        if ground(vec2(x + 0.5, z)) == 0.0 {
            facets.add_mesh(slab, at(x, 0.004, z), Srgba::rgb(shade + 0.04, shade, shade - 0.07));
        }
    }
    let (iron, wood) = (Srgba::rgb(0.16, 0.2, 0.2), Srgba::rgb(0.58, 0.44, 0.3));
    facets.add_mesh(Cuboid::new(0.08, 2.9, 0.08), at(LAMP.x, 1.45, LAMP.z), iron);
    facets.add_mesh(Sphere::new(0.16), at(LAMP.x, LAMP.y, LAMP.z), Srgba::rgb(2.0, 1.8, 1.1));
    facets.add_mesh(Cuboid::new(9.4, 0.12, 0.12), at(-7.5, 3.24, -7.0), wood);
    for x in [-12.0, -7.5, -3.0] {
        facets.add_mesh(Cuboid::new(0.14, 3.2, 0.14), at(x, 1.6, -7.0), wood);
    }
    for number in 0..70 {
        let place = Vec2::from_angle(number as f32 * 2.4) * (42.0 + number as f32 * 1.4);
        let (foot, height) = (place.extend(0.0).xzy(), 5.0 + 2.0 * noise(place));
        facets.add_cone(foot, height * 0.34, height, Srgba::rgb(0.22, 0.42, 0.27));
    }
    painter.attach_mesh(&mut commands.spawn(Furniture), facets);

    let mut person = Facets::default();
    person.add_mesh(Capsule3d::new(0.2, 0.6), at(0.0, 1.0, 0.0), Srgba::rgb(0.8, 0.3, 0.22));
    person.add_mesh(Cuboid::new(0.3, 0.7, 0.2), at(0.0, 0.35, 0.0), Srgba::rgb(0.2, 0.25, 0.4));
    person.add_mesh(Sphere::new(0.13), at(0.0, 1.62, 0.0), Srgba::rgb(0.85, 0.68, 0.55));
    painter.attach_mesh(&mut commands.entity(*walker), person);
}
