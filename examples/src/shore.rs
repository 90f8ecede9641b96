//! A bay with a pier, a boat, a hill and a rock arch, and the animals that live there.

mod world;

use bevy::prelude::*;
use bevy_flock::Scare;
use bevy_panorbit_camera::PanOrbitCamera;
pub(crate) use world::Shore;
use world::{Boat, DECK, rails};
pub use world::{arch, height, pier, scenario, world};

use crate::{
    facets::{Facets, Painter},
    scenery::noise,
};

/// A scare where a ray comes down to the height of the pier, or meets the land before that.
pub(crate) fn scare_along(ray: Ray3d) -> Scare {
    let mut points = (0..1200).map(|step| ray.get_point(step as f32 / 4.0));
    let point = points.find(|point| point.y < height(point.xz()).max(DECK));
    Scare::new(point.unwrap_or(ray.get_point(300.0)), 5.0)
}

/// The scenery, for a viewer that has the [`world`].
pub fn looks(app: &mut App) {
    let from_above = |added: On<Add, PanOrbitCamera>, mut cameras: Query<&mut PanOrbitCamera>| {
        cameras.get_mut(added.entity).into_iter().for_each(|mut orbit| orbit.pitch = Some(0.36));
    };
    app.add_systems(Startup, paint).add_observer(from_above);
}

fn paint(mut commands: Commands, boat: Single<Entity, With<Boat>>, mut painter: Painter) {
    let (rock, wood) = (Srgba::rgb(0.6, 0.56, 0.52), Srgba::rgb(0.58, 0.44, 0.3));
    let [mut land, mut sea, mut hull] = std::array::from_fn(|_| Facets::default());
    let ground = |at: Vec3| {
        let rise = |way: Vec2| height(at.xz() + way / 2.0) - height(at.xz() - way / 2.0);
        let grass = Srgba::rgb(0.42, 0.6, 0.3)
            .mix(&Srgba::rgb(0.62, 0.68, 0.36), noise(at.xz() / 9.0) * 0.5 + 0.5);
        match at.y {
            ..0.9 => Srgba::rgb(0.9, 0.83, 0.62)
                .mix(&Srgba::rgb(0.3, 0.55, 0.6), (at.y / -7.0).clamp(0.0, 1.0)),
            _ if vec2(rise(Vec2::X), rise(Vec2::Y)).length() > 0.8 => rock,
            _ => grass,
        }
    };
    // The facets are small in the middle and large at the horizon.
    let spread = |at: Vec2| at * 70.0 + at * at.length_squared().powi(3) * 700.0;
    land.add_sheet(130, |at| spread(at).extend(height(spread(at))).xzy(), ground);
    sea.add_sheet(24, |at| spread(at).extend(0.0).xzy(), |_| Srgba::new(0.2, 0.55, 0.72, 0.4));

    let (vertices, triangles) = arch();
    triangles.iter().for_each(|corners| land.add(corners.map(|own| vertices[own as usize]), rock));
    let rails = rails()
        .map(|[from, to]| (to - from + vec3(0.0, 0.1, 0.1), from.midpoint(to) - Vec3::Y * 0.05));
    for (size, centre) in pier().chain(rails) {
        land.add_mesh(Cuboid::from_size(size), Transform::from_translation(centre), wood);
    }
    hull.add_mesh(
        Cuboid::new(1.3, 0.7, 3.6),
        Transform::from_xyz(0.0, 0.1, 0.0),
        Srgba::rgb(0.8, 0.3, 0.22),
    );
    painter.dress(&mut commands.spawn_empty(), land);
    painter.dress(&mut commands.spawn_empty(), sea);
    painter.dress(&mut commands.entity(*boat), hull);
}
