//! A hundred flocks in a level, against the same flocks in an empty sky.

use std::sync::Arc;

use bevy::prelude::*;
use bevy_flock::{MeshObstacle, Perch, Water, prelude::*};

use crate::{ours, timing::mean_race};

const FLOCKS: u32 = 100;
const BOIDS_IN_EACH: u32 = 500;

/// The height map has this many cells along each side, each this many metres wide.
const CELLS: u32 = 400;
const CELL: f32 = 4.0;

/// Something that a world has, and the empty sky has not.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// The height map as a `Terrain`.
    Terrain,
    /// The height map as 320,000 triangles.
    Mesh,
    /// A sea with its surface at this height.
    Sea(f32),
    /// Twenty capsules round each home, which reach to where sparrows fly.
    Trunks,
    /// Twenty balls on the ground round each home.
    Rocks,
    /// Two wires by each home.
    Perches,
    /// A speed and a weight for each boid.
    Overrides,
    /// A point for each boid.
    Goals,
    /// A game's own rule.
    Wind,
}

/// One of the worlds.
pub struct Furnished {
    /// What it is called in the survey.
    pub name: &'static str,
    species: fn() -> SpeciesProfile,
    parts: &'static [Part],
}

/// The world that has everything.
pub const FULLEST: Furnished = Furnished {
    name: "sparrows with terrain, water, rocks, the mesh, perches and overrides",
    species: SpeciesProfile::sparrow,
    parts: &[
        Part::Terrain,
        Part::Sea(-3.0),
        Part::Rocks,
        Part::Mesh,
        Part::Perches,
        Part::Overrides,
    ],
};

/// The world of walkers.
pub const ROCKY_HILLS: Furnished = Furnished {
    name: "sheep on hills, with rocks",
    species: SpeciesProfile::sheep,
    parts: &[Part::Terrain, Part::Rocks],
};

/// All the worlds.
pub const WORLDS: [Furnished; 9] = {
    const fn sparrows(name: &'static str, parts: &'static [Part]) -> Furnished {
        Furnished { name, species: SpeciesProfile::sparrow, parts }
    }
    [
        sparrows("sparrows over a height map", &[Part::Terrain]),
        sparrows("sparrows with 20 capsules round each home", &[Part::Trunks]),
        sparrows("sparrows over 320,000 triangles", &[Part::Mesh]),
        sparrows("sparrows, each with its own Overrides", &[Part::Overrides]),
        sparrows("sparrows, each with its own Goal", &[Part::Goals]),
        sparrows("sparrows with a game's own rule", &[Part::Wind]),
        Furnished {
            name: "herring between a bed and a surface, with rocks",
            species: SpeciesProfile::herring,
            parts: &[Part::Terrain, Part::Sea(8.0), Part::Rocks],
        },
        ROCKY_HILLS,
        FULLEST,
    ]
};

/// Hills 10 m from foot to top, as samples with straight lines between them.
#[derive(Clone)]
struct HeightMap(Arc<[f32]>);

impl HeightMap {
    fn new() -> Self {
        let hill = |at: Vec2| 4.0 * (at.x / 37.0).sin() * (at.y / 29.0).cos() + (at.x / 9.0).sin();
        Self((0..(CELLS + 1).pow(2)).map(|sample| hill(Self::place(sample))).collect())
    }

    fn place(sample: u32) -> Vec2 {
        (uvec2(sample % (CELLS + 1), sample / (CELLS + 1)).as_vec2() - CELLS as f32 / 2.0) * CELL
    }

    #[inline]
    fn height(&self, at: Vec2) -> f32 {
        let at = (at / CELL + CELLS as f32 / 2.0).clamp(Vec2::ZERO, Vec2::splat(399.999));
        let (cell, row) = (at.as_uvec2(), CELLS as usize + 1);
        let (share, first) = (at - cell.as_vec2(), cell.y as usize * row + cell.x as usize);
        let along = |first: usize| self.0[first].lerp(self.0[first + 1], share.x);
        along(first).lerp(along(first + row), share.y)
    }

    fn on(&self, at: Vec2) -> Vec3 {
        vec3(at.x, self.height(at), at.y)
    }

    fn mesh(&self) -> MeshObstacle {
        let vertices = (0..(CELLS + 1).pow(2)).map(|sample| self.on(Self::place(sample)));
        let corners = (0..CELLS * CELLS).map(|cell| cell + cell / CELLS);
        let quad = |first: u32| {
            [
                [first, first + CELLS + 1, first + 1],
                [first + 1, first + CELLS + 1, first + CELLS + 2],
            ]
        };
        MeshObstacle::new(vertices.collect(), corners.flat_map(quad).collect())
    }
}

struct Wind;

impl Rule for Wind {
    const NAME: &str = "wind";
}

/// The offset of one of twenty numbered places round a point, from 5 to 24 m away.
fn round(number: u32) -> Vec2 {
    Vec2::from_angle(number as f32 * 2.4) * (5.0 + (number % 20) as f32)
}

impl Furnished {
    /// The mean time of a step in the empty sky and in this world, in milliseconds.
    pub fn times(&self) -> [f64; 2] {
        let map = HeightMap::new();
        mean_race(192, [&[], self.parts].map(|parts| self.app(parts, &map)))
    }

    fn app(&self, parts: &[Part], map: &HeightMap) -> App {
        let mut app = ours::empty_app(FlockPlugin::default());
        let world = app.world_mut();
        let species = world.resource_mut::<Assets<SpeciesProfile>>().add((self.species)());
        let homes =
            (0..FLOCKS).map(|flock| (uvec2(flock % 10, flock / 10).as_vec2() - 4.5) * 150.0);
        let homes: Vec<Vec3> = homes.map(|home| map.on(home)).collect();
        for &part in parts {
            furnish(&mut app, part, &homes, map);
        }
        let world = app.world_mut();
        for &home in &homes {
            let flock = Flock::new(species.clone(), BOIDS_IN_EACH);
            world.spawn((flock, Transform::from_translation(home)));
        }
        app.update();
        let world = app.world_mut();
        let mut boids = world.query::<(Entity, &Position, &Boid)>();
        let boids: Vec<_> = boids
            .iter(world)
            .map(|(boid, at, state)| (boid, at.0, state.id().unwrap() as u32))
            .collect();
        for (boid, start, number) in boids {
            let (mut boid, share) = (world.entity_mut(boid), (number % 17) as f32 / 80.0 + 0.9);
            if parts.contains(&Part::Overrides) {
                boid.insert(Overrides::default().with_speed(share).with_weight("cohesion", share));
            }
            if parts.contains(&Part::Goals) {
                boid.insert(Goal::point(start + round(number).extend(0.0).xzy()));
            }
        }
        // In ten seconds the flocks have formed, and birds are landing and leaving.
        (0..600).for_each(|_| app.update());
        app
    }
}

fn furnish(app: &mut App, part: Part, homes: &[Vec3], map: &HeightMap) {
    let sites = homes.iter().flat_map(|home| (0..20).map(|site| map.on(home.xz() + round(site))));
    let (sites, world) = (sites.map(Transform::from_translation), app.world_mut());
    match part {
        Part::Terrain => {
            let map = map.clone();
            world.insert_resource(Terrain::new(move |at| map.height(at)));
        }
        Part::Mesh => _ = world.spawn(map.mesh()),
        Part::Sea(level) => world.insert_resource(Water::new(level)),
        Part::Trunks => {
            let trunk = Obstacle::Capsule { radius: 0.5, length: 36.0 };
            world.spawn_batch(sites.map(|site| (trunk.clone(), site)));
        }
        Part::Rocks => {
            world.spawn_batch(sites.map(|site| (Obstacle::Sphere { radius: 1.0 }, site)));
        }
        Part::Perches => {
            for (home, side) in homes.iter().flat_map(|&home| [(home, -6.0), (home, 6.0)]) {
                let wire = Perch::line(vec3(-15.0, 7.0, side), vec3(15.0, 7.0, side));
                world.spawn((wire, Transform::from_translation(home)));
            }
        }
        Part::Wind => {
            app.add_flock_rule::<Wind, _>(|mut steer: Steer<Wind>| {
                steer.each(|boid| Vec3::X * boid.position().y / 10.0);
            });
        }
        Part::Overrides | Part::Goals => {}
    }
}
