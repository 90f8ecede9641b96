//! Keeping flocks round each focus, wherever that goes.

mod sites;
mod upkeep;

use bevy_app::App;
use bevy_asset::Handle;
use bevy_ecs::{entity::MapEntities, prelude::*};
use bevy_math::{IVec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::components::Transform;

use crate::{
    boids::{flock::Flock, loading},
    profile::SpeciesProfile,
    quantity::InvalidValue,
    random,
    saving::visitor::SavedTypeVisitor,
    schedule::sets::{FlockSystems, Part, StepSchedule},
    space::settings::FlockSettings,
};

/// Keeps [`Flock`]s of one species round each [`FlockFocus`](crate::FlockFocus). A flock appears as its home comes within the
/// radius, and goes once it is well beyond it, so choose a radius at which the player cannot see it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_flock::full_prelude::*;
/// fn setup(mut commands: Commands, mut profiles: ResMut<Assets<SpeciesProfile>>) {
///     let ducks = profiles.add(SpeciesProfile::duck());
///     commands.spawn(Wildlife::new(ducks, 6, 300.0).with_flock_size(4, 12));
/// }
/// ```
///
/// Homes are only where the species can live, so a lake gets no sheep and a desert no ducks. The same seed,
/// values and place give the same animals. Those that the game despawns are back on the next visit.
///
/// An [`EachBoid`](crate::EachBoid) beside it is given to each flock. The flocks go with this component, and start afresh
/// when its numbers or its species' name change.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_flock"]
#[doc(alias("ambient", "spawner", "streaming"))]
pub struct Wildlife {
    /// The species of the flocks.
    pub species: Handle<SpeciesProfile>,
    /// How many flocks have their homes within the radius, on average, where all the land suits them.
    pub flocks: u32,
    /// How far from a focus homes are kept, measured on the map, in world units.
    pub radius: f32,
    /// The least and the most animals in a flock.
    pub flock_size: [u32; 2],
    /// The points, in metres, round which flocks have been spawned.
    covered: Vec<Vec3>,
    /// The [`key`](Self::key) that they were spawned with.
    covered_as: u64,
}

/// On a flock that a [`Wildlife`] has spawned.
#[derive(Component, Reflect, MapEntities, Clone, Copy)]
#[reflect(Component)]
#[type_path = "bevy_flock"]
pub(crate) struct WildFlock {
    #[entities]
    source: Entity,
    cell: IVec2,
    /// The steps for which it is still kept, once it has been emptied.
    lingers: Option<u16>,
}

impl Wildlife {
    /// The most flocks round one focus.
    const MAX_FLOCKS: u32 = 10_000;

    /// About this many `flocks` within `radius` world units of each focus, with 8 to 20 animals in each.
    pub fn new(species: Handle<SpeciesProfile>, flocks: u32, radius: f32) -> Self {
        Self { species, flocks, radius, flock_size: [8, 20], covered: Vec::new(), covered_as: 0 }
    }

    /// Sets the [`flock_size`](Self::flock_size).
    pub fn with_flock_size(mut self, least: u32, most: u32) -> Self {
        self.flock_size = [least, most];
        self
    }

    fn validate(&self) -> Result<(), InvalidValue> {
        let [least, most] = self.flock_size.map(|size| size as f32);
        let largest = Flock::MAX_COUNT / self.flocks.max(1);
        InvalidValue::unless_between("flocks", self.flocks as f32, 0.0, Self::MAX_FLOCKS as f32)?;
        InvalidValue::unless_between("radius", self.radius, 1e-3, 1e7)?;
        InvalidValue::unless_between("flock_size", most, 0.0, largest as f32)?;
        InvalidValue::unless_ordered("flock_size", least, most)
    }

    /// A hash of all that decides where the flocks are.
    fn key(&self, profile: &SpeciesProfile, settings: &FlockSettings) -> u64 {
        let radius = self.radius / settings.length_unit;
        let values = [self.flocks, radius.to_bits(), self.flock_size[0], self.flock_size[1]];
        values
            .map(u64::from)
            .into_iter()
            .fold(random::key(settings.seed, &profile.name), random::mix)
    }
}

pub(crate) fn plugin(app: &mut App) {
    let is_needed = |all: Query<(), Or<(With<Wildlife>, With<WildFlock>)>>| !all.is_empty();
    // The parts of a step do not run in a world with no flocks.
    let keep =
        upkeep::keep_flocks.run_if(is_needed).in_set(FlockSystems::Index).before(Part::Spawn);
    let schedule = app.world().resource::<StepSchedule>().0;
    app.add_systems(schedule, keep);
    loading::load_whole::<Wildlife>(app);
}

/// This feature's part of [`visit_saved_types`](crate::visit_saved_types).
pub(crate) fn saved_types(visitor: &mut impl SavedTypeVisitor) {
    visitor.component::<Wildlife>();
    visitor.component_with_entities::<WildFlock>();
}
