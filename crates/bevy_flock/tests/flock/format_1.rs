//! What each release wrote opens whole: files and saved worlds. The fixtures never change.

use std::{
    fs,
    path::{Path, PathBuf},
};

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use bevy_flock::{Journey, PerchVisit, prelude::*, profile::Quantity, rules::GoalLaw};

use crate::{
    saves::{handle, new_game, parse},
    sim::Sim,
};

/// The fixtures of one release.
struct Release {
    folder: &'static str,
    scenarios: usize,
    /// The game that saved its world, before anything is loaded.
    game: fn() -> Sim,
}

const FIRST: Release = Release {
    folder: "format_1",
    scenarios: 9,
    game: || FIRST.with_species(&["sparrow", "starling", "predator"]),
};

const RELEASES: &[Release] = &[
    FIRST,
    #[cfg(feature = "bevy_mesh")]
    shore::SECOND,
    #[cfg(feature = "bevy_mesh")]
    farm::THIRD,
];

#[cfg(feature = "bevy_mesh")]
pub mod shore {
    use bevy::asset::uuid::Uuid;

    use super::*;

    pub(super) const SECOND: Release = Release { folder: "format_1_extended", scenarios: 10, game };

    const SPECIES: [&str; 6] = ["sparrow", "rome_starling", "falcon", "gull", "herring", "sheep"];

    pub fn rock() -> Handle<Mesh> {
        Uuid::from_u128(100).into()
    }

    /// It has what a save cannot hold: the terrain, the species and a mesh.
    pub fn game() -> Sim {
        with_land(SECOND.with_species(&SPECIES))
    }

    pub(super) fn with_land(mut sim: Sim) -> Sim {
        sim.init_asset::<Mesh>()
            .register_asset_reflect::<Mesh>()
            .register_type::<Mesh3d>()
            .register_type::<ChildOf>()
            .register_type::<Children>()
            .insert_resource(Terrain::new(|at| (at.x * 0.25).clamp(-8.0, 8.0)));
        let mut meshes = sim.world_mut().resource_mut::<Assets<Mesh>>();
        meshes.insert(&rock(), Cuboid::from_length(3.0).into()).unwrap();
        sim
    }
}

#[cfg(feature = "bevy_mesh")]
pub mod farm {
    use bevy_flock::JourneyStatus;

    use super::*;

    pub(super) const THIRD: Release = Release { folder: "format_1_third", scenarios: 12, game };

    const SPECIES: [&str; 8] =
        ["sparrow", "rome_starling", "falcon", "gull", "herring", "sheep", "shark", "everything"];

    pub fn game() -> Sim {
        shore::with_land(THIRD.with_species(&SPECIES))
    }

    /// One herd was on its way round a wall, and another was finding out that it is shut in.
    #[test]
    fn the_saved_journeys_end_as_they_would_have() {
        let mut sim = THIRD.load().0;
        let mut journeys = sim.seconds(60.0).world_mut().query::<(&Flock, &Journey)>();
        let status_of_herd = |count| {
            let mut all = journeys.iter(sim.world());
            all.find(|(flock, _)| flock.count() == count).unwrap().1.status()
        };
        assert_eq!([7, 2].map(status_of_herd), [JourneyStatus::Arrived, JourneyStatus::NoWay]);
    }

    #[test]
    fn the_saved_sleepers_stay_where_they_are_until_the_focus_comes() {
        let mut sim = THIRD.load().0;
        let far_ones = |sim: &mut Sim| {
            let positions = sim.states().into_iter().map(|state| state.position);
            positions.filter(|position| position.z > 1500.0).collect::<Vec<_>>()
        };
        let asleep = far_ones(&mut sim);
        assert!(asleep.len() == 4 && far_ones(sim.steps(100)) == asleep);
        sim.spawn((FlockFocus, Transform::from_translation(asleep[0])));
        assert!(far_ones(sim.steps(10)).iter().zip(asleep).all(|(now, then)| *now != then));
    }
}

pub fn folder() -> PathBuf {
    FIRST.path("")
}

impl Release {
    fn path(&self, file: &str) -> PathBuf {
        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates/bevy_flock/tests");
        tests.join(self.folder).join(file)
    }

    /// A game that has these of its species, since presets may be tuned again.
    fn with_species(&self, names: &[&str]) -> Sim {
        let mut sim = new_game();
        for (kind, name) in names.iter().enumerate() {
            let profile =
                SpeciesProfile::from_file(self.path(&format!("species/{name}.species.ron")));
            let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
            profiles.insert(&handle(kind), profile.unwrap()).unwrap();
        }
        sim
    }

    fn world_fixture(&self, name: &str) -> String {
        fs::read_to_string(self.path("world").join(name)).unwrap()
    }

    /// Its game with its world loaded, and where each saved entity went.
    fn load(&self) -> (Sim, EntityHashMap<Entity>) {
        let (mut sim, mut map) = ((self.game)(), EntityHashMap::new());
        let saved = parse(&sim, &self.world_fixture("everything.scn.ron"));
        saved.write_to_world(sim.world_mut(), &mut map).unwrap();
        (sim, map)
    }
}

/// Beside each scenario is every value that it and its species had in their release, defaults
/// included. Later fields may come between those lines, but none may go or change.
#[test]
fn every_fixture_keeps_every_value() {
    let words = |text: &'_ str| -> Vec<String> {
        text.split([',', '(', ')', '\n', '\r'])
            .map(|word| word.trim().to_owned())
            .filter(|word| !word.is_empty() && !word.starts_with("version"))
            .collect()
    };
    for release in RELEASES {
        let mut opened = 0;
        for file in fs::read_dir(release.path("scenarios")).unwrap().map(Result::unwrap) {
            let scenario = Scenario::from_file(file.path()).unwrap();
            let species = scenario.flocks.iter().map(|flock| flock.profile.to_ron());
            let now: String = std::iter::once(scenario.to_ron()).chain(species).collect();
            let then = fs::read_to_string(release.path("values").join(file.file_name())).unwrap();

            let mut now = words(&now).into_iter();
            for word in words(&then) {
                assert!(now.any(|other| other == word), "{}: lost `{word}`", file.path().display());
            }
            opened += 1;
        }
        assert_eq!(opened, release.scenarios);
    }
}

#[test]
fn every_type_keeps_its_path() {
    let mut sim = new_game();
    let registry = sim.register_type::<Quantity>().world().resource::<AppTypeRegistry>().read();
    for release in RELEASES {
        let paths = release.world_fixture("type_paths.txt");
        let lost: Vec<_> =
            paths.lines().filter(|path| registry.get_with_type_path(path).is_none()).collect();
        assert!(paths.lines().count() > 50 && lost.is_empty(), "{lost:?}");
    }
}

#[test]
fn a_saved_world_keeps_every_value() {
    RELEASES.iter().for_each(keeps_every_value);
}

fn keeps_every_value(release: &Release) {
    let text = release.world_fixture("everything.scn.ron");
    let (sim, map) = release.load();
    let registry = sim.world().resource::<AppTypeRegistry>().read();
    let kept = |value: &dyn PartialReflect, entity: Option<Entity>| {
        let kind = value.get_represented_type_info().unwrap().type_id();
        let access = registry.get_type_data::<ReflectComponent>(kind).unwrap();
        let entity = entity.or_else(|| {
            sim.world().resource_entities().get(sim.world().components().get_id(kind)?)
        });
        access.reflect(sim.world().entity(entity?))
    };
    let saved = parse(&sim, &text);
    let components = saved
        .entities
        .iter()
        .flat_map(|saved| saved.components.iter().map(|value| (value, Some(map[&saved.entity]))));
    let mut checked = 0;
    for (value, entity) in components.chain(saved.resources.iter().map(|value| (value, None))) {
        let now = kept(&**value, entity).unwrap_or_else(|| panic!("{value:?} is gone"));
        // These name entities, which are new. The next test flies by them.
        let target = now.downcast_ref::<Journey>().and_then(|journey| journey.get_field("target"));
        let has_target = target.is_some_and(Option::<Entity>::is_some);
        let is_link = now.is::<Home>() || now.is::<Goal>() || now.is::<PerchVisit>() || has_target;
        if !(is_link || now.is::<ChildOf>() || now.is::<Children>()) {
            // Reflection cannot compare what is opaque, such as a mesh.
            let is_equal = now.reflect_partial_eq(&**value);
            let is_equal = is_equal.unwrap_or_else(|| format!("{now:?}") == format!("{value:?}"));
            assert!(is_equal, "{value:?} is now {now:?}");
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");

    // Nor did reading the text drop anything.
    let again = saved.serialize(&registry).unwrap();
    let mut lines = again.lines();
    for line in text.lines() {
        assert!(lines.any(|other| other == line), "lost `{line}`");
    }
}

/// The positions are those of the run that was saved. Routes are found in another way than in the
/// third release, so a walker on its way to a goal has only to be within half a body of its own.
#[test]
fn a_saved_world_flies_on_as_it_would_have() {
    for release in RELEASES {
        let mut sim = release.load().0;
        let (states, entities) = (sim.steps(30).states(), sim.entities());
        let has_route = |boid: Entity| {
            let profiles = sim.world().resource::<Assets<SpeciesProfile>>();
            let law = profiles.get(&sim.get::<Species>(boid).0).unwrap().goal.law;
            let home = sim.world().get::<Home>(boid);
            law != GoalLaw::Pull
                && home.is_some_and(|home| sim.world().get::<Journey>(home.0).is_some())
        };
        let expected = release.world_fixture("positions_30_steps_on.txt");
        assert_eq!(states.len(), expected.lines().count());
        for ((state, &boid), line) in states.iter().zip(&entities).zip(expected.lines()) {
            let numbers: Vec<f32> = line.split(' ').map(|number| number.parse().unwrap()).collect();
            let gap = state.position.distance(Vec3::from_slice(&numbers));
            let limit = if has_route(boid) { 0.35 } else { 1e-3 };
            assert!(gap < limit, "{}: {state:?}, {line}", release.folder);
        }
    }
}
