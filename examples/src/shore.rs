//! What the shore has besides its scenario file: a boat, a camera angle and a scare at each click.

mod boat;

use bevy::prelude::*;
use bevy_flock::{Scare, Terrain};
use boat::Boat;
pub use boat::boat;

use crate::{
    camera::look_down,
    facets::{Facets, Painter},
    pointer::{Clicked, Controls},
};

/// The top of the pier's deck, in metres over the water.
const DECK: f32 = 1.5;

/// A scare where a ray comes down to the height of the pier, or meets the land before that.
fn scare_along(ray: Ray3d, terrain: &Terrain) -> Scare {
    let mut points = (0..1200).map(|step| ray.get_point(step as f32 / 4.0));
    let point = points.find(|point| point.y < terrain.height(point.xz()).unwrap_or(DECK).max(DECK));
    Scare::new(point.unwrap_or(ray.get_point(300.0)), 5.0)
}

/// Adds the boat's mesh, the camera angle and the scare at each click, to a viewer that has the
/// [`boat()`].
pub fn looks(app: &mut App) {
    let scare = |click: On<Clicked>, terrain: If<Res<Terrain>>, mut commands: Commands| {
        commands.trigger(scare_along(click.0, &terrain));
    };
    app.insert_resource(Controls("Click to scare. Shift-click follows one."))
        .add_systems(Startup, paint)
        .add_observer(scare);
    look_down(app, 0.36);
}

fn paint(mut commands: Commands, boat: Single<Entity, With<Boat>>, mut painter: Painter) {
    let (mut hull, place) = (Facets::default(), Transform::from_xyz(0.0, 0.1, 0.0));
    hull.add_mesh(Cuboid::new(1.3, 0.7, 3.6), place, Srgba::rgb(0.8, 0.3, 0.22));
    painter.attach_mesh(&mut commands.entity(*boat), hull);
}
