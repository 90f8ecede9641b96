//! A scenario's own ground, meshes and water, drawn from what its animals know of them.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_flock::{MeshObstacle, prelude::*};

use crate::{facets::Facets, scenery::noise};

const ROCK: Srgba = Srgba::rgb(0.6, 0.56, 0.52);
const WATER: Srgba = Srgba::new(0.2, 0.55, 0.72, 0.4);

/// The colours of meshes, by how their names begin.
const PAINTS: [(&str, Srgba); 4] = [
    ("Wood", Srgba::rgb(0.58, 0.44, 0.3)),
    ("Grass", Srgba::rgb(0.42, 0.6, 0.3)),
    ("Barn", Srgba::rgb(0.66, 0.25, 0.2)),
    ("Hay", Srgba::rgb(0.78, 0.64, 0.3)),
];

#[derive(SystemParam)]
pub struct Meshes<'w, 's> {
    all: Query<'w, 's, (Entity, &'static MeshObstacle, Option<&'static Name>)>,
    places: TransformHelper<'w, 's>,
}

impl Meshes<'_, '_> {
    /// Every triangle in world space, with the name of its entity.
    pub fn triangles(&self) -> impl Iterator<Item = ([Vec3; 3], Option<&Name>)> {
        self.all.iter().flat_map(|(entity, mesh, name)| {
            let place = self.places.compute_global_transform(entity).unwrap_or_default();
            mesh.triangles().map(move |corners| (corners.map(|at| place.transform_point(at)), name))
        })
    }
}

/// The facets of the solid ground and of the water, leaving out either if it is empty.
pub fn facets(scenario: &Scenario, terrain: Option<&Terrain>, meshes: &Meshes) -> Vec<Facets> {
    let [mut solid, mut water] = std::array::from_fn(|_| Facets::default());
    // The facets are small in the middle and large at the horizon.
    let spread = |at: Vec2| at * 70.0 + at * at.length_squared().powi(3) * 700.0;
    if let Some(terrain) = terrain {
        let place = |at| spread(at).extend(terrain.height(spread(at)).unwrap_or(f32::NAN)).xzy();
        let sea = scenario.water.unwrap_or(f32::MIN);
        solid.add_grid(130, place, |at| ground_colour(terrain, at.xz(), at.y - sea));
    }
    for (corners, name) in meshes.triangles() {
        let paint = PAINTS.iter().find(|paint| name.is_some_and(|name| name.starts_with(paint.0)));
        solid.add(corners, paint.map_or(ROCK, |paint| paint.1));
    }
    if let Some(level) = scenario.water {
        water.add_grid(24, |at| spread(at).extend(level).xzy(), |_| WATER);
    }
    for pond in &scenario.ponds {
        let surface = Plane3d::new(Vec3::Y, pond.size.xz() / 2.0);
        water.add_mesh(surface, Transform::from_translation(pond.centre), WATER);
    }
    [solid, water].into_iter().filter(|facets| !facets.is_empty()).collect()
}

/// `over_sea` is in metres.
fn ground_colour(terrain: &Terrain, at: Vec2, over_sea: f32) -> Srgba {
    let height = |at| terrain.height(at).unwrap_or_default();
    let rise = |way: Vec2| height(at + way / 2.0) - height(at - way / 2.0);
    match over_sea {
        ..0.9 => Srgba::rgb(0.9, 0.83, 0.62)
            .mix(&Srgba::rgb(0.3, 0.55, 0.6), (over_sea / -7.0).clamp(0.0, 1.0)),
        _ if vec2(rise(Vec2::X), rise(Vec2::Y)).length() > 0.8 => ROCK,
        _ => Srgba::rgb(0.42, 0.6, 0.3)
            .mix(&Srgba::rgb(0.62, 0.68, 0.36), noise(at / 9.0) * 0.5 + 0.5),
    }
}
