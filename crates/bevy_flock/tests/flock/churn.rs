//! Whatever a step keeps for the next one has to outlast the loss of what it refers to.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::{
    BoidMemory, MeshObstacle, Mood, Perch, PerchCall, PerchVisit, Pond, Region, Start, Water,
    index::IndexFactory, metrics::FlockMetrics, prelude::*, restart_flocks,
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{figures::preset, sim::Sim};

const SPECIES: [&str; 8] =
    ["sheep", "sheep", "sparrow", "predator", "herring", "shark", "starling", "dusk_starling"];

/// The stage of the step that the game holds back, if any.
#[derive(Resource, Default, PartialEq)]
struct Held(Option<FlockSystems>);

const STAGES: [FlockSystems; 5] = {
    use FlockSystems::*;
    [Index, Perceive, Steer, Blend, Move]
};

struct Game {
    sim: Sim,
    rng: Rng,
}

impl Game {
    fn new(seed: u64) -> Self {
        let mut sim = Sim::with(FlockPlugin::default().with_seed(seed));
        sim.init_resource::<Held>().insert_resource(Terrain::new(|_| 0.0));
        for stage in STAGES {
            let is_free = move |held: Res<Held>| held.0 != Some(stage);
            sim.configure_sets(FixedUpdate, stage.run_if(is_free));
        }
        sim.add_systems(Update, |boids: NearbyBoids| {
            assert!(boids.within(Vec3::ZERO, 9.0).all(|boid| boid.offset.length() < 9.01));
        });
        let mut metrics = sim.world_mut().resource_mut::<FlockMetrics>();
        (metrics.enabled, metrics.interval) = (true, 0.1);
        Self { sim, rng: Rng::seed_from_u64(seed) }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())].clone()
    }

    fn place(&mut self) -> Transform {
        let [x, z] = [(); 2].map(|()| self.rng.random_range(-8.0..8.0));
        Transform::from_xyz(x, 0.0, z)
    }

    /// All the entities with a component, about half of them, or a few.
    fn some<C: Component>(&mut self) -> Vec<Entity> {
        let share = self.pick(&[1.0, 1.0, 0.5, 0.1]);
        let mut all = self.sim.world_mut().query_filtered::<Entity, (With<C>, Allow<Disabled>)>();
        all.iter(self.sim.world()).filter(|_| self.rng.random_bool(share)).collect()
    }

    fn despawn<C: Component>(&mut self) {
        self.some::<C>()
            .into_iter()
            .for_each(|entity| _ = self.sim.world_mut().try_despawn(entity));
    }

    fn give<C: Component>(&mut self, bundle: impl Bundle + Clone) {
        self.some::<C>().into_iter().for_each(|entity| self.sim.insert(entity, bundle.clone()));
    }

    fn take<C: Component>(&mut self) {
        for entity in self.some::<C>() {
            self.sim.world_mut().entity_mut(entity).remove::<C>();
        }
    }

    fn settings(&mut self) -> Mut<'_, FlockSettings> {
        self.sim.world_mut().resource_mut()
    }

    fn add_flock(&mut self) {
        let mut profile = preset(self.pick(&SPECIES)).scaled(self.pick(&[1.0, 1.0, 3.0]), 1.0);
        profile.flocks_with.extend(self.pick(&[None, Some("sparrow".to_owned())]));
        let start = Start::default().with_region(Region::Sphere { radius: self.pick(&[0.1, 5.0]) });
        let flock = Flock::new(self.sim.add(profile), self.pick(&[1, 17, 60])).with_start(start);
        let place = self.place();
        self.sim.spawn((flock, place));
    }

    fn add_something(&mut self) {
        let place = self.place();
        let sheet =
            || MeshObstacle::new(vec![Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 3.0], vec![[0, 1, 2]]);
        match self.rng.random_range(0..16) {
            0 => _ = self.sim.spawn((Obstacle::Cuboid { size: vec3(1.0, 3.0, 5.0) }, place)),
            1 => _ = self.sim.spawn((sheet(), place)),
            2 => _ = self.sim.spawn((Pond::new(Vec3::splat(5.0)), place)),
            3 => _ = self.sim.spawn((Perch::points([Vec3::Y * 9.0, Vec3::Y * 12.0]), place)),
            4 => _ = self.sim.spawn((Perch::patch(Vec2::splat(4.0)), place)),
            5 => _ = self.sim.spawn((FlockFocus, place)),
            6 => self.give::<Flock>(Goal::point(place.translation * 2.0)),
            7 => self.give::<Flock>((PerchCall::Down, Bounds::walls(Vec3::splat(60.0), 2.0))),
            8 => self.give::<Boid>(Overrides::default().with_weight("cohesion", 0.5)),
            9 => self.give::<Boid>((Goal::point(place.translation), Inspection::default())),
            10 => self.give::<Boid>(Mood::Afraid),
            11 => {
                let leader = self.some::<Boid>().pop().unwrap_or(Entity::PLACEHOLDER);
                self.give::<Flock>(Goal::Follow { leader, distance: 2.0 });
            }
            _ => self.add_flock(),
        }
    }

    fn take_something(&mut self) {
        match self.rng.random_range(0..24) {
            0 => self.despawn::<Flock>(),
            1 => self.despawn::<Boid>(),
            2 => self.despawn::<Obstacle>(),
            3 => self.despawn::<MeshObstacle>(),
            4 => self.despawn::<Pond>(),
            5 => self.despawn::<Perch>(),
            6 => self.despawn::<FlockFocus>(),
            7 => self.take::<Goal>(),
            8 => self.take::<Overrides>(),
            9 => self.take::<BoidMemory>(),
            10 => self.take::<PerchVisit>(),
            11 => self.take::<Bounds>(),
            12 => self.take::<Disabled>(),
            13 => self.give::<Flock>(Disabled),
            14 => self.give::<Boid>(SteeringOnly),
            15 => self.give::<Perch>(Perch::points([Vec3::Y * 9.0])),
            16 => {
                let distance = self.pick(&[300.0, 3000.0]);
                self.give::<FlockFocus>(Transform::from_xyz(distance, 0.0, 0.0));
                self.settings().sleep_radius = self.pick(&[None, Some(1000.0)]);
            }
            17 => {
                let mut profiles = self.sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
                let lost: Vec<_> = profiles.ids().filter(|_| self.rng.random()).collect();
                lost.into_iter().for_each(|species| _ = profiles.remove(species));
            }
            18 => {
                self.settings().space = self.pick(&[Space::Xyz, Space::Xyz, Space::Xy, Space::Xz])
            }
            19 => {
                self.settings().bounds = self.pick(&[Bounds::Open, Bounds::wrap(Vec3::splat(70.0))])
            }
            20 => _ = self.sim.insert_resource(IndexFactory::default()),
            21 => match self.sim.world_mut().remove_resource::<Terrain>() {
                Some(_) => _ = self.sim.insert_resource(Water::new(-1.0)),
                None => _ = self.sim.insert_resource(Terrain::new(|_| 0.0)),
            },
            22 => restart_flocks(self.sim.world_mut(), 3),
            _ => {
                let stage = self.pick(&STAGES);
                self.sim.insert_resource(Held(Some(stage)));
            }
        }
    }
}

/// Set `FLOCK_TEST_SEEDS` to try more games.
#[test]
fn anything_can_go_between_two_steps() {
    let seeds = std::env::var("FLOCK_TEST_SEEDS").map_or(12, |count| count.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut game = Game::new(seed);
        for _ in 0..40 {
            (0..3).for_each(|_| game.add_something());
            let steps = game.pick(&[1, 2, 20]);
            game.sim.steps(steps);
            (0..2).for_each(|_| game.take_something());
            let world = game.sim.steps(1).steps(1).insert_resource(Held(None)).world_mut();
            let mut boids = world.query::<(&Position, &Velocity)>();
            assert!(boids.iter(world).all(|(at, velocity)| (at.0 + velocity.0).is_finite()));
        }
    }
}
