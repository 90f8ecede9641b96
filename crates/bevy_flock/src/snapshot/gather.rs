//! Copying the boids out of the ECS.

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use bevy_time::Time;

use super::{
    Member, Population, Seat, Snapshot,
    circumstances::{Own, Survey},
};
use crate::{
    Boid, FlockClock, FlockSettings, Goal, Home, Overrides, Perception, Position, Resting, Rules,
    Species, SpeciesProfile, Velocity, arena::Arena, index::IndexFactory, places::is_sane,
    profile::InvalidValue,
};

/// A longer step is cut short, in seconds. Bevy's virtual time has the same default.
const LONGEST_STEP: f32 = 0.25;

type Optional<'a> = (Option<&'a Home>, Option<&'a Goal>, Option<&'a Overrides>, Has<Resting>);

pub(crate) fn gather(
    mut boids: Query<(Entity, &Species, &Position, &Velocity, &Perception, &mut Boid, Optional)>,
    mut snapshot: ResMut<Snapshot>,
    mut clock: ResMut<FlockClock>,
    mut survey: Survey,
    mut complaint: Local<Option<InvalidValue>>,
    (time, settings, rules): (Res<Time>, Res<FlockSettings>, Res<Rules>),
    (profiles, indexes): (Res<Assets<SpeciesProfile>>, Res<IndexFactory>),
) {
    let snapshot = &mut *snapshot;
    if *settings != snapshot.arena.settings {
        let error = settings.validate().err();
        match &error {
            None => snapshot.arena = Arena::new(*settings),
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
    let arena = snapshot.arena;

    snapshot.populations.retain(|population| profiles.contains(population.species));
    for population in &mut snapshot.populations {
        population.members.clear();
        if indexes.is_changed() {
            population.index = indexes.0();
        }
        if let Some(profile) = profiles.get(population.species) {
            population.refresh(profile, arena.settings.space);
        }
    }
    survey.begin(snapshot);

    // Boids come in long runs of one species and one home.
    let (mut last_species, mut number) = (None, None);
    let (mut last_home, mut shared) = (None, 0);
    boids.iter_mut().for_each(|(entity, species, position, velocity, perception, mut boid, optional)| {
        let boid = boid.bypass_change_detection();
        if boid.id().is_none() {
            boid.id = clock.new_id();
        }
        if !(is_sane(position.0) && is_sane(velocity.0)) {
            if boid.stand_aside(Seat::BROKEN) != Seat::BROKEN {
                log::warn!("boid {entity} is left out until it is mended: its position is {} and its velocity {}", position.0, velocity.0);
            }
            return;
        }
        if last_species != Some(species) {
            last_species = Some(species);
            number = snapshot.admit(species.0.id(), &profiles, &indexes);
        }
        let Some(population) = number else {
            boid.stand_aside(Seat::WAITING);
            return;
        };

        let (home, goal, overrides, is_resting) = optional;
        if last_home != home {
            last_home = home;
            shared = home.map_or(0, |home| survey.at_home(home.0, snapshot));
        }
        let is_plain = goal.is_none() && overrides.is_none() && !is_resting && *perception == Perception::default();
        let circumstances = match is_plain {
            true => shared,
            false => survey.personal(shared, Own { entity, perception, goal, overrides, is_resting }, snapshot),
        };

        let members = &mut snapshot.populations[usize::from(population)].members;
        boid.seat = Seat { population, row: members.len() as u32 };
        members.push(Member {
            id: boid.id,
            entity,
            position: arena.locate(position.0),
            velocity: arena.metres(velocity.0),
            sight: boid.sight,
            circumstances,
        });
    });
    snapshot.resolve_names(&rules, &profiles);
}

impl Snapshot {
    /// The number of a species' population, if its profile is loaded and valid.
    fn admit(
        &mut self,
        species: AssetId<SpeciesProfile>,
        profiles: &Assets<SpeciesProfile>,
        indexes: &IndexFactory,
    ) -> Option<u16> {
        let known = self.populations.iter().position(|population| population.species == species);
        let number = known.or_else(|| {
            let profile = profiles.get(species)?;
            let mut population = Population::new(species, indexes);
            population.refresh(profile, self.arena.settings.space);
            self.populations.push(population);
            Some(self.populations.len() - 1)
        })?;
        u16::try_from(number).ok().filter(|_| self.populations[number].is_ready)
    }
}
