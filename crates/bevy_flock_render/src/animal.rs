//! The components with which a game gives its boids animated art. `birds/animals` loads and plays
//! it.

#[cfg(feature = "gltf")]
pub(crate) mod model;
#[cfg(feature = "2d")]
pub(crate) mod sprite;

use bevy::prelude::*;
use bevy_flock::SpeciesProfile;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<IsLoading>().register_type::<ForSpecies>().register_type::<PlayClip>();
    #[cfg(feature = "gltf")]
    app.register_type::<model::AnimalModel>();
    #[cfg(feature = "2d")]
    app.register_type::<sprite::AnimalSprite>();
}

/// What an animal is doing, and so which clip it plays.
///
/// A clip is picked if a word of its name starts with one of the words listed here, in upper or
/// lower case. So `Armature|Walking` is a walk. An action with no clip falls back on another clip.
#[derive(Reflect, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[type_path = "bevy_flock_render"]
pub enum AnimalAction {
    /// A walker, or a bird on foot, is still: idle, stand, survey, rest or breath.
    Stand,
    /// A walker is still and calm, for most of the time: graz, eat, feed or peck. It needs moods.
    /// A bird on foot plays it when it pecks.
    Graze,
    /// A walker goes slowly, or a bird goes on foot: walk, trot, crawl or move.
    Walk,
    /// A walker goes fast: run, gallop, sprint or canter.
    Run,
    /// A flier beats its wings: flap, fly or flight.
    Flap,
    /// A flier holds its wings out: glid or soar.
    Glide,
    /// A flier sits: perch or sit.
    Perch,
    /// A swimmer is not afraid, or a bird is on water: swim, paddl or float.
    Swim,
    /// Any animal is afraid and on the move: flee, panic, escape or fast. It needs moods.
    Flee,
    /// Any animal is `Dead`: death, die, dying or dead. The clip plays once. Without one, the animal holds
    /// its pose and turns over, or in 2D goes dark.
    Die,
}

/// Put beside an `AnimalModel` or an `AnimalSprite`, this applies the art to a whole species. Art
/// on a flock takes priority.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[type_path = "bevy_flock_render"]
pub struct ForSpecies(pub Handle<SpeciesProfile>);

/// Has one boid play a clip of its `AnimalModel` or `AnimalSprite`, whatever it is doing.
///
/// The clip waits while the boid is not drawn with clips, as when the boid is hidden or its file
/// has failed.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_flock_render"]
pub struct PlayClip {
    /// The clip's name. What comes before a `|` may be left out.
    pub name: String,
    /// Whether the clip repeats until the game removes this component.
    pub(crate) is_looped: bool,
}

impl PlayClip {
    /// Plays the clip from its start. The plugin removes this component when the clip ends.
    pub fn once(name: impl Into<String>) -> Self {
        Self { name: name.into(), is_looped: false }
    }

    /// Plays the clip over and over, out of step with other boids.
    pub fn looped(name: impl Into<String>) -> Self {
        Self { name: name.into(), is_looped: true }
    }
}

#[derive(Resource, Default)]
pub(crate) struct IsLoading(pub bool);

/// Whether the `AnimalModel` or `AnimalSprite` of some flock or species is not ready to be drawn.
///
/// This is true from the moment that such a component is added, even if its boids are hidden,
/// disabled or yet to be spawned, until its art is ready or has failed. So as a run condition it
/// can hold a loading screen.
pub fn is_loading_animals(world: &World) -> bool {
    world.get_resource::<IsLoading>().is_some_and(|is_loading| is_loading.0)
}
