//! The birds of the restless game: pigeons and ducks in the rooms, geese and midges, and wildlife round the focus.

use bevy::prelude::*;
use bevy_flock::{Activity::*, full_prelude::*};
use rand::{RngExt, SeedableRng};

use super::{Game, Rng, estate::random_room};
use crate::saves::handle;

const PRESETS: [fn() -> SpeciesProfile; 4] =
    [SpeciesProfile::pigeon, SpeciesProfile::duck, SpeciesProfile::goose, SpeciesProfile::midge];

/// The number of the handle of the first preset.
const FIRST_HANDLE: usize = 20;

/// The seconds within which some bird has to be down at night.
const ROOSTING_TIME: f32 = 60.0;

/// They have a generator of their own, so that they change nothing of what happens to the herds.
#[derive(Clone)]
pub struct Birds(Rng);

impl Birds {
    pub fn new(seed: u64) -> Self {
        Self(Rng::seed_from_u64(!seed))
    }
}

pub fn add_species(profiles: &mut Assets<SpeciesProfile>, scale: f32) {
    for (preset, number) in PRESETS.into_iter().zip(FIRST_HANDLE..) {
        if !profiles.contains(&handle(number)) {
            let mut profile = preset().scaled(scale, scale);
            (profile.foraging.circling, profile.foraging.bout) = (1.0, 4.0);
            profiles.insert(&handle(number), profile).unwrap();
        }
    }
}

impl Game {
    pub fn spawn_birds(&mut self) {
        for number in FIRST_HANDLE..FIRST_HANDLE + PRESETS.len() {
            let rng = &mut self.model.birds.0;
            let (room, count) = (random_room(rng), rng.random_range(1..7));
            let region = Region::Sphere { radius: 2.0 * self.model.scale };
            let start = Start::default().with_region(region).with_launch(Launch::Sitting);
            let place = Transform::from_translation(self.model.to_world(room, 0.0));
            self.sim.spawn((Flock::new(handle(number), count).with_start(start), place));
        }
        let radius = 30.0 * self.model.scale * self.model.unit;
        self.sim.spawn(Wildlife::new(handle(FIRST_HANDLE), 2, radius).with_flock_size(1, 3));
    }

    /// Now and then flushes the birds in a room, or turns day into night. Night stays once the game settles.
    pub fn disturb_birds(&mut self, is_restless: bool) {
        let rng = &mut self.model.birds.0;
        let (choice, room) = (rng.random_range(0..200), random_room(rng));
        let scare =
            Scare::new(self.model.to_world(room, 0.0), self.model.to_world(Vec2::X * 6.0, 0.0).x);
        match choice {
            _ if !is_restless => _ = self.sim.insert_resource(TimeOfDay::Night),
            0 | 1 => self.sim.world_mut().trigger(scare.with_duration(0.1)),
            2 => _ = self.sim.insert_resource(TimeOfDay::Night),
            3 | 4 => _ = self.sim.insert_resource(TimeOfDay::Day),
            _ => {}
        }
    }

    /// The flock and the place on the map of each bird that is down, unless it is on top of a wall or a crate.
    pub fn birds_that_are_down(&mut self) -> Vec<(Entity, Vec2)> {
        let mut query = self.sim.world_mut().query::<(&Home, &Position, &Activity, &Species)>();
        let top = self.model.to_world(Vec2::ZERO, 2.0).y;
        let is_bird = |species: &Species| {
            (FIRST_HANDLE..FIRST_HANDLE + 2).any(|number| species.0 == handle(number))
        };
        let down = query.iter(self.sim.world()).filter(|&(_, at, activity, species)| {
            is_bird(species)
                && [Walking, Standing, Pecking, Sitting, Floating].contains(activity)
                && (self.model.space != Space::Xyz || at.0.y < top)
        });
        down.map(|(home, at, ..)| (home.0, self.model.on_the_map(at.0))).collect()
    }

    /// In 3D, every pigeon and duck is asleep in the end. In a plane, walls may keep it from its home.
    pub fn check_birds_roost(&mut self) -> Result<(), String> {
        let mut query = self.sim.world_mut().query::<(&Activity, &Species, &Position)>();
        let mut awake = Vec::new();
        for _ in 0..(ROOSTING_TIME / self.sim.dt()) as u32 {
            let birds = query.iter(self.sim.world());
            let birds = birds.filter(|(activity, species, _)| {
                [0, 1].map(|kind| handle(FIRST_HANDLE + kind)).contains(&species.0)
                    && ![Sitting, Floating].contains(activity)
            });
            awake =
                birds.map(|(&activity, _, at)| (activity, self.model.on_the_map(at.0))).collect();
            if awake.is_empty() || self.model.space != Space::Xyz {
                return Ok(());
            }
            self.step(false);
            self.check_nobody_is_in_a_solid()?;
        }
        Err(format!("birds are awake: {awake:?}"))
    }
}
