//! Copying the boids out of the ECS.

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_time::Time;

use crate::{
    boids::{
        boid::{Boid, Overrides, Position, Seat, Species, Velocity},
        clock::FlockClock,
        roost::{FormerHome, Home},
    },
    profile::{SpeciesProfile, perception::Perception},
    step::{
        catch::Resting,
        context::{Contexts, Own, Shared},
        index::IndexFactory,
        population::Population,
        snapshot::{Member, Snapshot},
        steer::Rules,
    },
    world::{
        geometry::{Geometry, is_sane},
        goal::Goal,
        quantity::InvalidValue,
        settings::FlockSettings,
    },
};

/// A longer step is cut short, in seconds. Bevy's virtual time has the same default.
const LONGEST_STEP: f32 = 0.25;

type Optional<'a> = (
    Option<&'a Home>,
    Option<&'a Goal>,
    Option<&'a Overrides>,
    Option<&'a FormerHome>,
    Has<Resting>,
);

pub(crate) fn gather(
    mut boids: Query<(Entity, &Species, &Position, &Velocity, &Perception, &mut Boid, Optional)>,
    mut snapshot: ResMut<Snapshot>,
    mut clock: ResMut<FlockClock>,
    mut contexts: Contexts,
    mut complaint: Local<Option<InvalidValue>>,
    (time, settings, rules): (Res<Time>, Res<FlockSettings>, Res<Rules>),
    (profiles, indexes): (Res<Assets<SpeciesProfile>>, Res<IndexFactory>),
) {
    let snapshot = &mut *snapshot;
    if *settings != snapshot.geometry.settings {
        let error = settings.validate().err();
        match &error {
            None => snapshot.geometry = Geometry::new(*settings),
            Some(new) if error != *complaint => {
                log::warn!("FlockSettings are invalid, so the last valid ones stay: {new}")
            }
            Some(_) => {}
        }
        *complaint = error;
    }
    snapshot.dt = time.delta_secs().min(LONGEST_STEP);
    (snapshot.step, snapshot.elapsed) = (clock.step(), time.elapsed());
    snapshot.serial += 1;
    let geometry = snapshot.geometry;

    snapshot.populations.retain(|population| profiles.contains(population.species));
    for population in &mut snapshot.populations {
        population.members.clear();
        if indexes.is_changed() {
            population.index = indexes.0();
        }
        if let Some(profile) = profiles.get(population.species) {
            population.refresh(profile, geometry.settings.space);
        }
    }
    if indexes.is_changed() {
        snapshot.kin.clear();
    }
    contexts.begin(snapshot);
    snapshot.travellers.clear();
    let mut numbers: HashMap<_, _> =
        snapshot.populations.iter().map(|population| population.species).zip(0..).collect();

    let mut unnumbered: Vec<_> =
        boids.iter_mut().map(|parts| parts.5).filter(|boid| boid.id().is_none()).collect();
    unnumbered.sort_by_key(|boid| boid.age());
    for mut boid in unnumbered {
        boid.bypass_change_detection().id = clock.new_id();
    }

    // Boids come in long runs of one species and one home.
    let (mut last_species, mut number) = (None, None);
    let (mut last_home, mut at_home) = (None, Shared::At(0));
    boids.iter_mut().for_each(|(entity, species, position, velocity, perception, mut boid, optional)| {
        let boid = boid.bypass_change_detection();
        if !(is_sane(position.0) && is_sane(velocity.0)) {
            if boid.stand_aside(Seat::BROKEN) != Seat::BROKEN {
                log::warn!("boid {entity} is left out until it is mended: its position is {} and its velocity {}", position.0, velocity.0);
            }
            return;
        }
        if last_species != Some(species) {
            last_species = Some(species);
            number = snapshot.admit(species.0.id(), &mut numbers, &profiles, &indexes);
        }
        let (home, goal, overrides, former_home, is_resting) = optional;
        if last_home != home {
            last_home = home;
            at_home = home.map_or(Shared::At(0), |home| contexts.at_home(home.0, snapshot));
        }
        let (Some(population), Shared::At(shared) | Shared::Lost(shared)) = (number, at_home) else {
            boid.stand_aside(Seat::WAITING);
            return;
        };

        let is_lost = matches!(at_home, Shared::Lost(_));
        let is_plain = goal.is_none() && overrides.is_none() && former_home.is_none() && !is_lost && !is_resting && *perception == Perception::default();
        let circumstances = if is_plain {
            shared
        } else {
            let height = snapshot.populations[usize::from(population)].profile.height.preferred;
            let here = position.0 - geometry.up * height * geometry.settings.length_unit;
            let own = Own { entity, perception, goal, overrides, former_home, is_resting, here };
            contexts.personal(shared, is_lost, own, snapshot)
        };
        if let Some(aim) = snapshot.circumstances[circumstances as usize].aim
            && snapshot.travellers.last() != Some(&(aim.owner, population.into()))
        {
            snapshot.travellers.push((aim.owner, population.into()));
        }

        let members = &mut snapshot.populations[usize::from(population)].members;
        boid.seat = Seat { population, row: members.len() as u32 };
        members.push(Member {
            id: boid.id,
            entity,
            position: geometry.locate(position.0),
            velocity: geometry.metres(velocity.0),
            sight: boid.sight,
            circumstances,
        });
    });
    snapshot.travellers.sort_unstable();
    snapshot.travellers.dedup();
    snapshot.resolve_names(&rules, &profiles);
}

impl Snapshot {
    /// The number of a species' population, if its profile is loaded and valid.
    fn admit(
        &mut self,
        species: AssetId<SpeciesProfile>,
        numbers: &mut HashMap<AssetId<SpeciesProfile>, usize>,
        profiles: &Assets<SpeciesProfile>,
        indexes: &IndexFactory,
    ) -> Option<u16> {
        let number = numbers.get(&species).copied().or_else(|| {
            let profile = profiles.get(species)?;
            let mut population = Population::new(species, indexes);
            population.refresh(profile, self.geometry.settings.space);
            numbers.insert(species, self.populations.len());
            self.populations.push(population);
            Some(self.populations.len() - 1)
        })?;
        u16::try_from(number).ok().filter(|_| self.populations[number].is_ready)
    }
}
