//! What the tests of birds on the ground share.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;

use crate::sim::{Sim, mean};

pub const ON_FOOT: [Activity; 3] = [Activity::Walking, Activity::Standing, Activity::Pecking];

impl Sim {
    pub fn seeded(plugin: FlockPlugin, seed: u64) -> Self {
        Self::with(plugin.with_seed(seed))
    }

    pub fn lawn(seed: u64) -> Self {
        let mut sim = Self::seeded(FlockPlugin::default(), seed);
        sim.insert_resource(Terrain::new(|_| 0.0));
        sim
    }

    /// A round pond, 9 m in radius and a metre deep in the middle, whose surface is at zero.
    pub fn with_pond(mut self) -> Self {
        let unit = self.world().resource::<FlockSettings>().length_unit;
        let bowl = move |at: Vec2| ((at.length() / unit - 9.0) / 9.0).min(0.8) * unit;
        self.insert_resource(Terrain::new(bowl)).insert_resource(Water::new(0.0));
        self
    }

    /// A flock that is down from its first step.
    pub fn sitting_flock(&mut self, profile: SpeciesProfile, count: u32) -> Entity {
        let (species, start) = (self.add(profile), Start::default().with_launch(Launch::Sitting));
        self.spawn(Flock::new(species, count).with_start(start))
    }

    pub fn activities(&mut self) -> Vec<Activity> {
        self.entities().into_iter().map(|boid| *self.get::<Activity>(boid)).collect()
    }

    /// The share of the boids that have one of these activities.
    pub fn share_of(&mut self, activities: &[Activity]) -> f32 {
        mean(self.activities().iter().map(|activity| f32::from(activities.contains(activity))))
    }

    /// The seconds until something holds. It fails if that is more than `limit`.
    #[track_caller]
    pub fn until(&mut self, limit: f32, mut holds: impl FnMut(&mut Self) -> bool) -> f32 {
        let steps = (0..(limit / self.dt() / 4.0) as u32).position(|_| holds(self.steps(4)));
        let Some(steps) = steps else { panic!("not within {limit} s: {:?}", self.activities()) };
        (steps + 1) as f32 * 4.0 * self.dt()
    }

    #[track_caller]
    pub fn until_all_are(&mut self, activities: &[Activity], limit: f32) -> f32 {
        self.until(limit, |sim| sim.share_of(activities) == 1.0)
    }

    /// Each boid's distance to the nearest other, by brute force.
    pub fn nearest_distances(&mut self) -> Vec<f32> {
        let states = self.states();
        let nearest = |one: &crate::sim::State| {
            let others = states.iter().filter(|other| other.id != one.id);
            others.map(|other| other.position.distance(one.position)).fold(f32::MAX, f32::min)
        };
        states.iter().map(nearest).collect()
    }
}
