//! What the shore has besides its scenario file: a boat, a camera angle and a scare at each click.

mod boat;

use bevy::prelude::*;
use bevy_flock::{Scare, Terrain};
use bevy_panorbit_camera::PanOrbitCamera;
use boat::Boat;
pub use boat::boat;

use crate::facets::{Facets, Painter};

/// Present in a viewer that shows the shore.
#[derive(Resource)]
pub(crate) struct Shore;

/// The top of the pier's deck, in metres over the water.
const DECK: f32 = 1.5;

/// A scare where a ray comes down to the height of the pier, or meets the land before that.
pub(crate) fn scare_along(ray: Ray3d, terrain: &Terrain) -> Scare {
    let mut points = (0..1200).map(|step| ray.get_point(step as f32 / 4.0));
    let point = points.find(|point| point.y < terrain.height(point.xz()).unwrap_or(DECK).max(DECK));
    Scare::new(point.unwrap_or(ray.get_point(300.0)), 5.0)
}

/// For a viewer that has the [`boat()`].
pub fn looks(app: &mut App) {
    let from_above = |added: On<Add, PanOrbitCamera>, mut cameras: Query<&mut PanOrbitCamera>| {
        cameras.get_mut(added.entity).into_iter().for_each(|mut orbit| orbit.pitch = Some(0.36));
    };
    app.insert_resource(Shore).add_systems(Startup, paint).add_observer(from_above);
}

fn paint(mut commands: Commands, boat: Single<Entity, With<Boat>>, mut painter: Painter) {
    let (mut hull, place) = (Facets::default(), Transform::from_xyz(0.0, 0.1, 0.0));
    hull.add_mesh(Cuboid::new(1.3, 0.7, 3.6), place, Srgba::rgb(0.8, 0.3, 0.22));
    painter.dress(&mut commands.entity(*boat), hull);
}
