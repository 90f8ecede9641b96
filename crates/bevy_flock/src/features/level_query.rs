//! The game's own questions about the level.

use bevy_app::prelude::*;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;
use bevy_time::{Real, Time};

use crate::{
    features::routes::atlas::Atlas,
    level::store::{Level, sources::refresh_level},
    profile::SpeciesProfile,
    space::geometry::{SANE, shortened},
};

/// How far down a floor is looked for, in metres.
const FARTHEST_FLOOR: f32 = 2000.0;

/// A point that is at most this many metres inside a floor counts as on it.
const FLOOR_TOLERANCE: f32 = 0.01;

/// The estimated microseconds that [`LevelQuery::poll_reach`] spends on new parts of the level.
const POLL_BUDGET: u32 = 2000;

/// Answers questions about the level that the animals live in. Points and lengths are in world units.
///
/// It knows the level as it was at the start of the frame or of the last step, with or without boids. So what
/// `Startup` spawns is known from `PostStartup` on. Asking changes nothing in a run.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn pick_a_spot(mut level: LevelQuery) {
///     let (sheep, pen) = (SpeciesProfile::sheep(), Vec3::ZERO);
///     if let Some(spot) = level.nearest_place(&sheep, Vec3::new(30.0, 5.0, 0.0), 10.0) {
///         info!("a sheep can stand at {spot}, and get there: {}", level.can_reach(&sheep, pen, spot));
///     }
/// }
/// ```
#[derive(SystemParam)]
#[doc(alias("raycast", "navmesh", "reachable", "spatial query"))]
pub struct LevelQuery<'w, 's> {
    level: Res<'w, Level>,
    time: Res<'w, Time<Real>>,
    memory: Local<'s, Memory>,
}

/// What a ray has hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelHit {
    /// Where, in world space.
    pub point: Vec3,
    /// The direction that the surface faces there.
    pub normal: Vec3,
    /// How far along the ray, in world units.
    pub distance: f32,
    /// The solid's entity, or `None` for the [`Terrain`](crate::Terrain).
    pub entity: Option<Entity>,
}

/// Present once some system has a [`LevelQuery`]. Without that, only steps bring the level up to date.
#[derive(Resource)]
struct IsAsked;

struct Memory(Atlas);

impl FromWorld for Memory {
    fn from_world(world: &mut World) -> Self {
        world.insert_resource(IsAsked);
        if world.contains_resource::<Level>() {
            refresh_level(world);
        }
        Self(Atlas::default())
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, refresh_level.run_if(resource_exists::<IsAsked>));
}

impl LevelQuery<'_, '_> {
    /// The first solid or terrain on the straight `path` from a point. The ray passes through water,
    /// through the obstacles on boids, and through these [layers](crate::SolidLayers), which may be zero.
    ///
    /// It goes at most 100 km, and may miss a ridge of the terrain that is under half a metre wide, or 0.2% of its distance. In a plane it stays in the plane,
    /// and meets only solids.
    pub fn cast_ray(&self, from: Vec3, path: Vec3, ignored_layers: u32) -> Option<LevelHit> {
        let (geometry, unit) = (&self.level.geometry, self.unit());
        let path = shortened(path, SANE)?;
        let (hit, entity) = self.level.cast_ray(from / unit, path / unit, ignored_layers)?;
        let (normal, distance) = (hit.normal, hit.distance * unit);
        let point = from + (path * geometry.axes).normalize() * distance;
        Some(LevelHit { point, normal, distance, entity })
    }

    /// The first solid or terrain straight under a point, in 3D. For a point in the terrain, it is the
    /// ground above that.
    pub fn floor_under(&self, point: Vec3) -> Option<LevelHit> {
        let unit = self.unit();
        let ground = self.level.ground(point / unit).map_or(f32::MIN, |ground| ground * unit);
        let from = point.with_y(point.y.max(ground) + FLOOR_TOLERANCE * unit);
        let hit = self.cast_ray(from, Vec3::NEG_Y * FARTHEST_FLOOR * unit, 0)?;
        let is_3d = self.level.geometry.up != Vec3::ZERO;
        is_3d.then_some(LevelHit { distance: point.distance(hit.point), ..hit })
    }

    /// About the nearest place within `radius` of a point where an animal of this species has room: on a floor
    /// for a walker, and in its medium for any other. A floor below the point counts as nearer than one above.
    ///
    /// It looks no farther than 256 of the routes' cells, which is 64 m for a sheep. In a 3D level with no floor, a walker has no place.
    pub fn nearest_place(
        &mut self,
        species: &SpeciesProfile,
        point: Vec3,
        radius: f32,
    ) -> Option<Vec3> {
        let unit = self.unit();
        Some(self.memory.0.nearest_place(&self.level, species, point / unit, radius / unit)? * unit)
    }

    /// Whether an animal of this species has a way between two points, as its routes would find it. Each
    /// point stands for the place that a goal there would.
    ///
    /// The first question about a part of the level surveys that, which in a large level can take a second.
    /// The system that asks keeps what it has learnt. To keep frames short, use [`poll_reach`](Self::poll_reach).
    pub fn can_reach(&mut self, species: &SpeciesProfile, from: Vec3, to: Vec3) -> bool {
        let ends = [from, to].map(|point| point / self.unit());
        self.memory.0.has_way(&self.level, species, ends, (u32::MAX, self.time.elapsed()))
            == Some(true)
    }

    /// Like [`can_reach`](Self::can_reach), but it gives `None` after about 2 ms of surveying. Ask again
    /// in each frame until it answers. With the same two points, it goes on from where it stopped.
    pub fn poll_reach(&mut self, species: &SpeciesProfile, from: Vec3, to: Vec3) -> Option<bool> {
        let ends = [from, to].map(|point| point / self.unit());
        self.memory.0.has_way(&self.level, species, ends, (POLL_BUDGET, self.time.elapsed()))
    }

    fn unit(&self) -> f32 {
        self.level.geometry.settings.length_unit
    }
}
