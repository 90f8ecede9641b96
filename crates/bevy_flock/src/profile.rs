//! A species as data: [`SpeciesProfile`] and its parts. The rules' parts are in [`rules`](crate::rules).

pub(crate) mod appearance;
pub(crate) mod file;
pub(crate) mod foraging;
pub(crate) mod moods;
pub(crate) mod motion;
pub(crate) mod perception;
pub(crate) mod perching;
pub(crate) mod relation;
pub(crate) mod rules;
pub(crate) mod scale;
pub(crate) mod weight;

use std::collections::BTreeMap;

pub use appearance::{Appearance, Outline};
use bevy_app::App;
use bevy_asset::{Asset, AssetApp};
use bevy_reflect::prelude::*;
pub use foraging::Foraging;
pub use moods::{Manner, Moods};
pub use motion::{Motion, MotionLaw};
pub use perception::{MAX_NEIGHBOURS, SpeciesPerception, Wider};
pub use perching::Perching;
use serde::{Deserialize, Serialize};
pub use weight::Weight;

pub use crate::quantity::{InvalidValue, Quantity};
use crate::{
    profile::{
        file::{Version, loader::SpeciesLoader},
        perception::NeighbourChoice,
        relation::Relation,
        rules::{
            alarm::Alarm,
            alignment::Alignment,
            avoid::Avoid,
            bias::Bias,
            cohesion::Cohesion,
            cruise::Cruise,
            flee::Flee,
            formation::Formation,
            goal::Goals,
            habitat::{Habitat, Medium},
            height::Height,
            hunt::{Hunt, HuntLaw},
            level_flight::LevelFlight,
            noise::{Noise, NoiseLaw},
            obstacles::Obstacles,
            roost::{RoostLaw, Roosting},
            scare::Scares,
            separation::{Separation, SeparationLaw},
            swarm::Swarm,
            walls::Walls,
        },
        scale::Scale,
    },
    quantity::check_ranges,
    space::settings::Space,
};

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<SpeciesProfile>()
        .register_asset_reflect::<SpeciesProfile>()
        .register_asset_loader(SpeciesLoader);
}

/// How a species perceives, steers, moves and looks, in metres, seconds and newtons.
///
/// It is an asset, loaded from a `.species.ron` file or made in code, usually from a preset:
///
/// ```
/// # use bevy_flock::prelude::*;
/// let mut swift = SpeciesProfile::sparrow().with_name("swift");
/// swift.cruise.speed = 14.0;
/// assert!(swift.validate().is_ok());
/// ```
///
/// Edits act on the next step. Invalid values get one warning, and the last valid ones stay in
/// force. The default flies straight: its only active rules are those that answer to the world,
/// which are obstacles, walls, goals, scares and the habitat.
#[derive(Asset, Reflect, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[reflect(Clone, Default)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
#[doc(alias("config", "parameters", "preset", "behavior", "behaviour"))]
pub struct SpeciesProfile {
    #[reflect(ignore)]
    version: Version,
    /// What a file asks for. Reading the file applies it, and leaves it at one.
    #[reflect(ignore)]
    #[serde(skip_serializing_if = "Scale::is_one")]
    scale: Scale,
    /// What other species call this one when they flee, hunt or avoid it.
    pub name: String,
    /// Which flockmates a boid attends to, and how often it decides.
    pub perception: SpeciesPerception,
    /// How steering becomes movement.
    pub motion: Motion,
    /// How the rules are combined.
    pub blending: Blending,
    /// Keeps neighbours from colliding.
    pub separation: Separation,
    /// Keeps neighbours together.
    pub cohesion: Cohesion,
    /// Makes neighbours fly the same way.
    pub alignment: Alignment,
    /// Brings a boid back to its usual speed.
    pub cruise: Cruise,
    /// Turns a boid back when it strays from home.
    pub roost: Roosting,
    /// Draws a boid to its preferred height.
    pub height: Height,
    /// Damps climbing and diving.
    pub level_flight: LevelFlight,
    /// Flees predators.
    pub flee: Flee,
    /// Chases prey.
    pub hunt: Hunt,
    /// Keeps out of the way of other species.
    pub avoid: Avoid,
    /// Steers round obstacles and over terrain.
    pub obstacles: Obstacles,
    /// Turns away from the world's walls.
    pub walls: Walls,
    /// Follows the goal that the game has given.
    pub goal: Goals,
    /// Bolts from a scare, such as a gunshot.
    pub scare: Scares,
    /// Pushes all boids one way, which slowly turns.
    pub bias: Bias,
    /// Adds randomness.
    pub noise: Noise,
    /// Whether it flies, swims or walks, and how it keeps to that.
    #[reflect(default)]
    pub habitat: Habitat,
    /// How it uses perches.
    #[reflect(default)]
    pub perching: Perching,
    /// The weights of the game's own rules, by name.
    pub custom_rules: BTreeMap<String, Weight>,
    /// How the bundled birds look, and how the wings beat.
    pub appearance: Appearance,
    /// Sends a wave through the flock when it is attacked.
    #[reflect(default)]
    pub alarm: Alarm,
    /// How it behaves when it is calm, alert and afraid.
    #[reflect(default)]
    pub moods: Moods,
    /// The names of other species that count as flockmates, as sheep do for goats. It has no effect while
    /// any of its boids has Delaunay neighbours.
    #[reflect(default)]
    pub flocks_with: Vec<String>,
    /// The mean distance from a boid to its nearest flockmate, in metres. Each boid scales the distances
    /// of separation and cohesion until it has that, so it holds in a flock of any size.
    #[reflect(default, @Quantity::positive("m", 1.5))]
    pub spacing: Option<f32>,
    /// How it walks on the ground and floats on water, if it flies.
    #[reflect(default)]
    pub foraging: Foraging,
    /// Keeps birds in a V or an echelon.
    #[reflect(default)]
    pub formation: Formation,
    /// Keeps insects round one point.
    #[reflect(default)]
    pub swarm: Swarm,
}

/// How the rules' results are combined.
#[derive(Reflect, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile"]
pub enum Blending {
    /// The weighted sum of them all.
    #[default]
    Sum,
    /// Only the first tier in which some rule applies counts. Rules in no tier always count.
    FirstThatApplies {
        /// Lists of rule names, the most urgent first.
        tiers: Vec<Vec<String>>,
    },
}

impl Default for SpeciesProfile {
    fn default() -> Self {
        Self {
            version: Version,
            scale: Scale::default(),
            name: "boid".into(),
            perception: Default::default(),
            motion: Default::default(),
            blending: Default::default(),
            separation: Default::default(),
            cohesion: Default::default(),
            alignment: Default::default(),
            cruise: Default::default(),
            roost: Default::default(),
            height: Default::default(),
            level_flight: Default::default(),
            flee: Default::default(),
            hunt: Default::default(),
            avoid: Default::default(),
            obstacles: Default::default(),
            walls: Default::default(),
            goal: Default::default(),
            scare: Default::default(),
            bias: Default::default(),
            noise: Default::default(),
            habitat: Default::default(),
            perching: Default::default(),
            custom_rules: Default::default(),
            appearance: Default::default(),
            alarm: Default::default(),
            moods: Default::default(),
            flocks_with: Default::default(),
            spacing: None,
            foraging: Default::default(),
            formation: Default::default(),
            swarm: Default::default(),
        }
    }
}

macro_rules! presets {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        const PRESETS: &[&str] = &[$(stringify!($name)),*];

        impl SpeciesProfile {
            $(
                $(#[$doc])*
                pub fn $name() -> Self {
                    let text = include_bytes!(concat!("../", env!("FLOCK_PRESETS"), "/", stringify!($name), ".species.ron"));
                    Self::from_ron(text, stringify!($name)).expect("presets are tested to be valid")
                }
            )*
        }
    };
}

presets! {
    /// Small and green. Turns quickly, wheels round its home and flees `"predator"`.
    sparrow,
    /// Large and red. Flies smoothly and in step, and flees `"predator"`.
    gull,
    /// Yellow. Hunts `"sparrow"`, `"gull"` and `"starling"`, alone.
    predator,
    /// The StarDisplay model of a starling, with lift and banking. Flees `"predator"`.
    starling,
    /// A starling whose flocks have the shapes measured over Rome, with alarm waves. Its name is
    /// `"starling"`, and it flees `"predator"`.
    rome_starling,
    /// A small silver fish that schools three metres under the surface. Flees `"predator"`.
    herring,
    /// Ambles over the ground or any floor in a loose herd, and stands at its goal. Flees `"predator"`.
    sheep,
    /// Lands on any floor near its home, and walks and pecks there. Bursts up before a fast `"predator"`.
    pigeon,
    /// Lands on water near its home, paddles, and walks out onto the bank. Flees `"predator"`.
    duck,
    /// Flies high, in a ragged V or an echelon. Flees `"predator"`.
    goose,
    /// Swarms round its home, or over it if that is on the ground.
    midge,
}

/// The species that `listed` stands for in a list of names. The boids of `rome_starling` are called
/// `"starling"`, so it means those, unless a species of its own name `exists`.
pub(crate) fn species_meant(listed: &str, exists: impl FnOnce(&str) -> bool) -> &str {
    if listed == "rome_starling" && !exists(listed) { "starling" } else { listed }
}

impl SpeciesProfile {
    pub(crate) const BUILT_IN_RULES: &[&str] = rules::NAMES;

    /// Sets the [`name`](Self::name).
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Finds the first invalid value. Files go through the same checks.
    pub fn validate(&self) -> Result<(), InvalidValue> {
        check_ranges(self)?;
        if !self.scale.is_one() {
            let cause = "only a species file can have one: use `from_ron`, or call `scaled`";
            return Err(InvalidValue::new("scale", cause));
        }
        if self.name.is_empty() || self.name.len() > 256 || self.name.contains(char::is_control) {
            return Err(InvalidValue::new(
                "name",
                "a name has 1 to 256 bytes and no control characters",
            ));
        }
        InvalidValue::unless_ordered(
            "motion.min_speed",
            self.motion.min_speed,
            self.motion.max_speed,
        )?;
        if let NeighbourChoice::Adaptive { min_radius, .. } = self.perception.neighbours {
            InvalidValue::unless_ordered(
                "perception.neighbours.min_radius",
                min_radius,
                self.perception.range,
            )?;
        }
        if let SeparationLaw::Gaussian { core, reach } = self.separation.law {
            InvalidValue::unless_ordered("separation.law.core", core, reach)?;
        }
        if let Blending::FirstThatApplies { tiers } = &self.blending {
            self.check_rule_names(tiers.iter().flatten())
                .map_err(|own| own.inside("blending.tiers"))?;
        }
        self.moods.manners().into_iter().try_for_each(|(mood, manner)| {
            let checked = self.check_rule_names(manner.weights.keys());
            checked.map_err(|own| own.inside(format_args!("moods.{mood}.weights")))
        })
    }

    fn check_rule_names<'a>(
        &self,
        mut names: impl Iterator<Item = &'a String>,
    ) -> Result<(), InvalidValue> {
        let is_known = |name: &&String| {
            Self::BUILT_IN_RULES.contains(&name.as_str()) || self.custom_rules.contains_key(*name)
        };
        names.find(|name| !is_known(name)).map_or(Ok(()), |name| {
            Err(InvalidValue::new(
                "",
                format!("{name:?} is not a built-in rule or in `custom_rules`"),
            ))
        })
    }

    /// Whether its boids come down on floors or water.
    pub(crate) fn forages(&self) -> bool {
        self.foraging.enabled && self.habitat.medium == Medium::Air
    }

    /// Whether danger makes its boids swerve, or changes their moods.
    pub(crate) fn has_alarms(&self) -> bool {
        self.alarm.weight.is_active() || self.moods.enabled
    }

    /// Whether some law of its needs a [`BoidMemory`](crate::BoidMemory).
    pub(crate) fn has_memory(&self) -> bool {
        self.has_alarms()
            || self.spacing.is_some()
            || self.noise.law == NoiseLaw::Drift
            || self.roost.law == RoostLaw::Return
            || self.hunt.law != HuntLaw::Chase
    }

    pub(crate) fn check_space(&self, space: Space) -> Result<(), InvalidValue> {
        match (self.perception.neighbours, space) {
            (NeighbourChoice::Delaunay, Space::Xyz) => Err(InvalidValue::delaunay_in_3d()),
            _ => Ok(()),
        }
    }

    /// Finds a species named in a relation that is neither a preset nor known to the caller.
    pub(crate) fn check_relations(
        &self,
        is_known: impl Fn(&str) -> bool,
    ) -> Result<(), InvalidValue> {
        match self.related_names().find(|(_, name)| !PRESETS.contains(name) && !is_known(name)) {
            Some((field, name)) => {
                Err(InvalidValue::new(field, format!("unknown species {name:?}")))
            }
            None => Ok(()),
        }
    }

    /// The species that it names, each after the field that does.
    pub(crate) fn related_names(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let names = |relation: Relation| {
            relation.of(self).species.iter().map(move |name| (relation.field(), name.as_str()))
        };
        let companions = self.flocks_with.iter().map(|name| ("flocks_with", name.as_str()));
        Relation::ALL.into_iter().flat_map(names).chain(companions)
    }
}
