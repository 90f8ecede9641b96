//! Levels for walkers, and watching a herd in them.

use bevy::prelude::*;
use bevy_flock::{Journey, JourneyStatus, prelude::*};

use crate::sim::{Sim, State};

/// What a level is built of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stuff {
    Shapes,
    #[cfg(feature = "mesh")]
    Triangles,
}

pub const STUFFS: &[Stuff] = &[
    Stuff::Shapes,
    #[cfg(feature = "mesh")]
    Stuff::Triangles,
];

/// The height of the [`Sim::barn`]'s loft, and a place on it.
pub const LOFT: Vec3 = vec3(0.0, 3.0, 0.0);

/// A pen 16 m square, with a gap 3 m wide towards -X.
pub const PEN: [[f32; 2]; 6] =
    [[-8.0, -1.5], [-8.0, -8.0], [8.0, -8.0], [8.0, 8.0], [-8.0, 8.0], [-8.0, 1.5]];

/// A sheep that does not graze, so that one which stands is stuck.
pub fn restless_sheep() -> SpeciesProfile {
    let mut sheep = SpeciesProfile::sheep();
    sheep.moods.enabled = false;
    sheep
}

pub fn meadow() -> Sim {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|_| 0.0));
    sim
}

impl Sim {
    pub fn block(&mut self, stuff: Stuff, size: Vec3, place: Transform) -> Entity {
        match stuff {
            Stuff::Shapes => self.spawn((Obstacle::Cuboid { size }, place)),
            #[cfg(feature = "mesh")]
            Stuff::Triangles => {
                let corners = (0..8)
                    .map(|own| (uvec3(own & 1, own >> 1 & 1, own >> 2).as_vec3() - 0.5) * size);
                let faces = [
                    [0, 1, 3, 2],
                    [4, 5, 7, 6],
                    [0, 1, 5, 4],
                    [2, 3, 7, 6],
                    [0, 2, 6, 4],
                    [1, 3, 7, 5],
                ];
                let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
                self.spawn((
                    bevy_flock::MeshObstacle::new(corners.collect(), triangles.collect()),
                    place,
                ))
            }
        }
    }

    /// A block between two corners.
    pub fn slab(&mut self, stuff: Stuff, min: Vec3, max: Vec3) -> Entity {
        self.block(stuff, max - min, Transform::from_translation(min.midpoint(max)))
    }

    /// A plank whose top has this middle line.
    pub fn ramp(&mut self, stuff: Stuff, from: Vec3, to: Vec3, width: f32) -> Entity {
        let mut place = Transform::from_translation(from.midpoint(to)).looking_at(to, Vec3::Y);
        place.translation -= place.up() * 0.1;
        self.block(stuff, vec3(width, 0.2, from.distance(to)), place)
    }

    /// Walls along a line on the map, from under the ground to 2 m over it.
    pub fn fence(&mut self, stuff: Stuff, line: &[[f32; 2]]) {
        for [from, to] in line.array_windows().map(|two| two.map(|[x, z]| vec3(x, 0.5, z))) {
            let place = Transform::from_translation(from.midpoint(to)).looking_at(to, Vec3::Y);
            self.block(stuff, vec3(0.2, 3.0, from.distance(to) + 0.2), place);
        }
    }

    /// A floor 60 m square with no terrain. A loft 12 m square is over its middle, with a ramp or
    /// stairs that come down along +X.
    pub fn barn(&mut self, stuff: Stuff, has_stairs: bool) {
        self.slab(stuff, vec3(-30.0, -1.0, -30.0), vec3(30.0, 0.0, 30.0));
        self.slab(stuff, vec3(-6.0, 2.8, -6.0), vec3(6.0, LOFT.y, 6.0));
        for step in (0..12).filter(|_| has_stairs) {
            let x = 6.0 + step as f32 * 0.4;
            self.slab(stuff, vec3(x, 0.0, -1.25), vec3(x + 0.4, LOFT.y - step as f32 * 0.25, 1.25));
        }
        if !has_stairs {
            self.ramp(stuff, vec3(14.0, 0.0, 0.0), vec3(6.0, LOFT.y, 0.0), 2.5);
        }
    }

    pub fn herd(&mut self, count: u32, home: Vec3) -> Entity {
        let herd = self.flock(SpeciesProfile::sheep(), count);
        self.insert(herd, Transform::from_translation(home));
        herd
    }

    pub fn status(&self, owner: Entity) -> JourneyStatus {
        self.get::<Journey>(owner).status()
    }

    /// Runs until a journey has a status, and gives the seconds that it took. No boid may leap, and
    /// each has to pass a `check` after each step.
    #[track_caller]
    pub fn run_until(
        &mut self,
        owner: Entity,
        status: JourneyStatus,
        most: f32,
        check: impl Fn(&State) -> bool,
    ) -> f32 {
        let (mut last, dt) = (self.steps(2).states(), self.dt());
        for step in 0..(most / dt) as u32 {
            let now = self.steps(1).states();
            for (own, before) in now.iter().zip(&last) {
                let path = own.position - before.position;
                assert!(
                    path.xz().length() < 0.13 && path.y.abs() < 0.45,
                    "{before:?} leapt to {own:?}"
                );
                assert!(check(own), "{own:?} in step {step}");
            }
            if self.status(owner) == status {
                return step as f32 * dt;
            }
            last = now;
        }
        let places: Vec<_> = last.iter().map(|own| own.position.to_array()).collect();
        panic!("still {:?} after {most} s, at {places:.1?}", self.status(owner));
    }

    /// Sends a herd to a point, and checks that all of it gathers there within some seconds.
    #[track_caller]
    pub fn send(&mut self, herd: Entity, to: Vec3, most: f32) {
        self.insert(herd, Goal::point(to));
        self.run_until(herd, JourneyStatus::Arrived, most, |_| true);
        let states = self.states();
        let room = 2.5 + (states.len() as f32).sqrt();
        let is_there =
            |own: &&State| own.position.distance(to) < room && (own.position.y - to.y).abs() < 1.0;
        assert_eq!(states.iter().find(|own| !is_there(own)), None);
    }

    /// Over some seconds, the mean speed, and the most radians that any boid turns in a second on average.
    pub fn stir(&mut self, seconds: f32) -> (f32, f32) {
        let (mut last, steps) = (self.states(), (seconds / self.dt()) as u32);
        let (mut travel, mut turns) = (0.0, vec![0.0; last.len()]);
        for _ in 0..steps {
            let now = self.steps(1).states();
            for ((own, before), turn) in now.iter().zip(&last).zip(&mut turns) {
                travel += own.position.distance(before.position);
                *turn += (own.velocity.xz() * 1e4).angle_to(before.velocity.xz() * 1e4).abs();
            }
            last = now;
        }
        (travel / last.len() as f32 / seconds, turns.into_iter().fold(0.0, f32::max) / seconds)
    }
}

/// The least distance between two that are on one storey.
pub fn closest(states: &[State]) -> f32 {
    let pairs = (0..states.len())
        .flat_map(|one| (0..one).map(move |other| states[one].position - states[other].position));
    pairs.filter(|own| own.y.abs() < 1.0).map(|own| own.xz().length()).fold(f32::MAX, f32::min)
}
