//! A game that does not hold still: goals run, doors slide, crates shake, water rises, species and
//! settings change, herds come and go, birds are flushed, night falls, animals die, and it is saved and loaded. Then it settles.
//!
//! `FLOCK_TEST_SEEDS=0..1000` runs more seeds than the usual few.

mod birds;
mod estate;

use bevy::{math::Affine3A, prelude::*};
use bevy_flock::{JourneyStatus::*, full_prelude::*};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    restless::estate::{Distances, Kind, Part, random_parts, random_room},
    saves::{everything, handle, new_game, parse, save},
    sim::{Sim, own_warnings},
};

const RESTLESS_STEPS: u32 = 640;

/// The steps for which a loaded game is compared with the one that was saved.
const COMPARED_STEPS: u32 = 96;

/// A status may be this many seconds behind the level.
const STATUS_DELAY: f32 = 4.0;

/// A far flock with a goal takes up to this many steps as one, and finishes those when the focus comes back.
const FAR_STEP: u32 = 16;

const MAX_HERDS: usize = 3;

#[derive(Clone)]
struct Herd {
    flock: Entity,
    /// What it seeks, where that is, and where that is going.
    target: (Entity, Vec2, Vec2),
    profile: SpeciesProfile,
    /// In lengths for a sheep per second.
    speed: f32,
}

/// How a game describes its walls, doors and crates.
#[derive(Clone, Copy, Debug)]
enum Solids {
    Shapes,
    Compounds,
    Grids,
}

/// All that the game knows, apart from its app.
#[derive(Clone)]
struct Model {
    rng: Rng,
    birds: birds::Birds,
    space: Space,
    solids: Solids,
    /// The size of the level, and the world units in a metre.
    scale: f32,
    unit: f32,
    /// Each part, with its entity and how far it has slid open, from 0 to 1.
    parts: Vec<(Part, Entity, f32)>,
    herds: [Option<Herd>; MAX_HERDS],
    focus: Entity,
    /// The number of steps until no flock can be in a far step.
    far_steps_left: u32,
}

struct Game {
    sim: Sim,
    model: Model,
}

impl Model {
    fn to_world(&self, point: Vec2, height: f32) -> Vec3 {
        let point =
            if self.space == Space::Xy { point.extend(0.0) } else { point.extend(height).xzy() };
        point * self.scale * self.unit
    }

    fn on_the_map(&self, point: Vec3) -> Vec2 {
        (if self.space == Space::Xy { point.xy() } else { point.xz() }) / (self.scale * self.unit)
    }

    /// A door slides along its wall.
    fn rect_of(&self, &(part, _, slid): &(Part, Entity, f32)) -> Rect {
        let size = part.rect.size();
        let along = if size.x > size.y { Vec2::X } else { Vec2::Y };
        Rect::from_center_size(part.rect.center() - along * size * slid.min(1.0), size)
    }

    /// An app with what a save cannot hold.
    fn app(&self) -> Sim {
        let mut sim = new_game();
        sim.insert_resource(Terrain::new(|_| 0.0));
        self.set_species(&mut sim);
        sim
    }

    fn set_species(&self, sim: &mut Sim) {
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        birds::add_species(&mut profiles, self.scale);
        for (number, herd) in self.herds.iter().enumerate() {
            let Some(Herd { profile, .. }) = herd else { continue };
            if profiles.get(&handle(10 + number)) != Some(profile) {
                profiles.insert(&handle(10 + number), profile.clone()).unwrap();
            }
        }
    }
}

impl Game {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::seed_from_u64(seed);
        let mut model = Model {
            space: [Space::Xyz, Space::Xy, Space::Xyz, Space::Xz][seed as usize % 4],
            solids: [Solids::Shapes, Solids::Compounds, Solids::Shapes, Solids::Grids]
                [seed as usize / 4 % 4],
            scale: [0.05, 0.3, 1.0, 1.0, 4.0][rng.random_range(0..5)],
            unit: if rng.random() { 1.0 } else { 16.0 },
            parts: Vec::new(),
            herds: default(),
            focus: Entity::PLACEHOLDER,
            far_steps_left: 0,
            birds: birds::Birds::new(seed),
            rng,
        };
        let mut sim = model.app();
        let mut settings = sim.world_mut().resource_mut::<FlockSettings>();
        (settings.space, settings.length_unit, settings.seed) = (model.space, model.unit, seed);
        model.focus = sim.spawn((FlockFocus, Transform::default()));
        for part in random_parts(&mut model.rng) {
            if part.kind != Kind::Ford || model.space != Space::Xy {
                model.parts.push((part, sim.spawn(Transform::default()), 0.0));
            }
        }
        let mut game = Self { sim, model };
        (0..game.model.parts.len()).for_each(|index| game.place_part(index, 0.0));
        (0..2).for_each(|number| game.spawn_herd(number));
        game.spawn_birds();
        game
    }

    /// Writes a part to its entity. An open door has slid into its wall, and then goes.
    fn place_part(&mut self, index: usize, shake: f32) {
        let (model, entry @ (part, entity, slid)) = (&self.model, self.model.parts[index]);
        let (rect, mut entity) = (model.rect_of(&entry), self.sim.world_mut().entity_mut(entity));
        let size = model.to_world(rect.size(), 3.0);
        if part.kind == Kind::Ford {
            let depth = if part.bars_the_way { 0.9 } else { 0.08 };
            entity.insert((
                Pond::new(size),
                Transform::from_translation(model.to_world(rect.center(), depth + shake)),
            ));
        } else if part.bars_the_way || (0.01..1.0).contains(&slid) {
            let place = Transform::from_translation(model.to_world(rect.center() + shake, 1.0));
            match model.solids {
                Solids::Shapes => entity.insert((Obstacle::Cuboid { size }, place)),
                Solids::Compounds => {
                    let mut halves = CompoundObstacle::default();
                    for shift in [-0.25, 0.25] {
                        let half = Obstacle::Cuboid { size: size * vec3(0.5, 1.0, 1.0) };
                        halves
                            .add_shape(Affine3A::from_translation(Vec3::X * size.x * shift), half);
                    }
                    entity.insert_if_new(halves).insert(place)
                }
                Solids::Grids => {
                    let mut grid = TileGrid::new(
                        UVec2::splat(2),
                        rect.size() / 2.0 * model.scale * model.unit,
                    );
                    grid.wall_height *= 3.0 * 2.0 / rect.width();
                    (0..4).for_each(|tile| _ = grid.set(uvec2(tile % 2, tile / 2), GridTile::WALL));
                    let first_tile =
                        model.to_world(rect.center() - rect.size() / 4.0 + shake, -0.5);
                    entity.insert_if_new(grid).insert(Transform::from_translation(first_tile))
                }
            };
        } else {
            entity.remove::<(Obstacle, CompoundObstacle, TileGrid)>();
        }
    }

    fn spawn_herd(&mut self, number: usize) {
        let model = &mut self.model;
        let (size, haste) = (model.rng.random_range(0.5..1.1), model.rng.random_range(1.0..3.0));
        let profile =
            SpeciesProfile::sheep().scaled(size * model.scale, size * haste * model.scale);
        let [home, goal] = [(); 2].map(|()| random_room(&mut model.rng));
        let target = self.sim.spawn(Transform::from_translation(model.to_world(goal, 0.0)));
        let start = Start::default().with_region(Region::Sphere { radius: 2.5 * model.scale });
        let flock =
            Flock::new(handle(10 + number), model.rng.random_range(1..10)).with_start(start);
        let flock = self.sim.spawn((
            flock,
            Goal::Seek(target),
            Transform::from_translation(model.to_world(home, 0.0)),
        ));
        model.herds[number] =
            Some(Herd { flock, target: (target, goal, goal), profile, speed: 1.3 * size * haste });
        model.set_species(&mut self.sim);
    }

    /// Starts some change.
    fn disturb(&mut self) {
        let model = &mut self.model;
        let (number, room) = (model.rng.random_range(0..MAX_HERDS), random_room(&mut model.rng));
        match (model.rng.random_range(0..11), &mut model.herds[number]) {
            (0, Some(herd)) => herd.target.2 = room,
            (1, Some(herd)) => (herd.target.1, herd.target.2) = (room, room),
            (2, Some(herd)) => {
                herd.profile.habitat.body_radius *= model.rng.random_range(0.9..1.04)
            }
            (3, Some(herd)) if number > 0 => {
                let (flock, target) = (herd.flock, herd.target.0);
                model.herds[number] = None;
                [flock, target]
                    .into_iter()
                    .for_each(|entity| assert!(self.sim.world_mut().despawn(entity)));
            }
            (0..4, None) => self.spawn_herd(number),
            (4, _) => {
                let far = Vec3::X * model.unit * [0.0, 150.0, 600.0][model.rng.random_range(0..3)];
                self.sim.insert(model.focus, Transform::from_translation(far));
            }
            (5, _) => {
                let (side, sea) =
                    (model.rng.random_range(80.0..200.0), model.rng.random_range(-0.3..-0.05));
                let size = model.to_world(Vec2::splat(side), 50.0);
                let mut settings = self.sim.world_mut().resource_mut::<FlockSettings>();
                settings.bounds = Bounds::walls(size, model.scale * model.unit);
                let level = model.to_world(Vec2::ZERO, sea).y;
                self.sim.insert_resource(Water::new(level));
            }
            (10, Some(herd)) => {
                let mut query =
                    self.sim.world_mut().query_filtered::<(Entity, &Home, &Boid), Without<Dead>>();
                let alive =
                    query.iter(self.sim.world()).filter(|(_, home, _)| home.0 == herd.flock);
                let mut alive: Vec<_> =
                    alive.map(|(entity, _, boid)| (boid.id(), entity)).collect();
                alive.sort_unstable();
                if let [(Some(_), victim), _, ..] = alive[..] {
                    self.sim.insert(victim, Dead);
                }
            }
            _ => {
                let parts = model.parts.iter().enumerate();
                let gates: Vec<_> = parts
                    .filter(|(_, (part, ..))| matches!(part.kind, Kind::Door | Kind::Ford))
                    .collect();
                let Some(&(index, _)) = gates.get(model.rng.random_range(0..gates.len().max(1)))
                else {
                    return;
                };
                let (part, _, slid) = &mut model.parts[index];
                part.bars_the_way ^= true;
                // Half of the doors that open slide, and the others vanish.
                *slid = if part.kind == Kind::Door && !part.bars_the_way && model.rng.random() {
                    0.02
                } else {
                    0.0
                };
                self.place_part(index, 0.0);
            }
        }
    }

    /// Runs a step. Crates shake and fords ripple even when the game is not `restless`.
    fn step(&mut self, is_restless: bool) {
        if is_restless && self.model.rng.random_range(0..12) == 0 {
            self.disturb();
        }
        self.disturb_birds(is_restless);
        for index in 0..self.model.parts.len() {
            let shake = self.model.rng.random_range(-0.004..0.004);
            let (part, _, slid) = &mut self.model.parts[index];
            if (0.01..1.0).contains(slid) {
                *slid += 0.02;
                self.place_part(index, 0.0);
            } else if matches!(part.kind, Kind::Crate | Kind::Ford) {
                self.place_part(index, shake);
            }
        }
        for number in 0..MAX_HERDS {
            let Some(Herd { target: (entity, at, to), .. }) = &mut self.model.herds[number] else {
                continue;
            };
            *at = if is_restless { at.move_towards(*to, 0.08) } else { *to };
            let (entity, at) = (*entity, *at);
            self.sim.insert(entity, Transform::from_translation(self.model.to_world(at, 0.0)));
        }
        self.model.set_species(&mut self.sim);
        self.sim.steps(1);
        self.model.far_steps_left = match self.is_focus_near() {
            true => self.model.far_steps_left.saturating_sub(1),
            false => FAR_STEP,
        };
    }

    fn saved_and_loaded(&mut self) -> Self {
        let (entities, mut sim, mut map) = (everything(&mut self.sim), self.model.app(), default());
        parse(&sim, &save(&self.sim, entities)).write_to_world(sim.world_mut(), &mut map).unwrap();
        let mut model = self.model.clone();
        let herds =
            model.herds.iter_mut().flatten().flat_map(|herd| [&mut herd.flock, &mut herd.target.0]);
        let parts = model.parts.iter_mut().map(|(_, entity, _)| entity);
        herds.chain(parts).chain([&mut model.focus]).for_each(|entity| *entity = map[entity]);
        Self { sim, model }
    }

    /// Each living walker's flock, and its place on the map.
    fn animals(&mut self) -> Vec<(Entity, Vec2)> {
        let mut query = self.sim.world_mut().query_filtered::<(&Home, &Position), Without<Dead>>();
        query
            .iter(self.sim.world())
            .filter(|(home, _)| self.model.herds.iter().flatten().any(|herd| herd.flock == home.0))
            .map(|(home, at)| (home.0, self.model.on_the_map(at.0)))
            .collect()
    }

    fn check_nobody_is_in_a_solid(&mut self) -> Result<(), String> {
        let mut animals = self.animals();
        animals.extend(self.birds_that_are_down());
        let solids = self
            .model
            .parts
            .iter()
            .filter(|(part, ..)| part.bars_the_way && part.kind != Kind::Ford);
        for (part, ..) in solids {
            let inside = animals.iter().find(|(_, at)| part.rect.inflate(-0.005).contains(*at));
            // A far flock gets out of a door that has shut on it in its next step.
            if let Some((flock, at)) =
                inside.filter(|_| part.kind != Kind::Door || self.model.far_steps_left == 0)
            {
                return Err(format!("one of {flock} is at {at}, in {part:?}"));
            }
        }
        Ok(())
    }

    fn is_focus_near(&self) -> bool {
        self.sim.get::<Transform>(self.model.focus).translation == Vec3::ZERO
            && self.model.scale <= 1.0
    }

    /// Lets the game settle, and checks each journey against brute force.
    fn settle(&mut self) -> Result<(), String> {
        let delay = (STATUS_DELAY / self.sim.dt()) as u32;
        (0..delay).for_each(|_| self.step(false));
        let parts: Vec<_> = self.model.parts.iter().map(|&(part, ..)| part).collect();
        let herds = self.model.herds.iter().flatten();
        let mut waiting: Vec<_> =
            herds.map(|herd| (herd.clone(), Distances::new(&parts, herd.target.1), None)).collect();
        let mut seconds = STATUS_DELAY;
        while !waiting.is_empty() {
            let (animals, mut faults) = (self.animals(), Vec::new());
            waiting.retain_mut(|(herd, distances, time_limit)| {
                let members: Vec<_> = animals
                    .iter()
                    .filter(|(flock, _)| *flock == herd.flock)
                    .map(|&(_, at)| at)
                    .collect();
                let farthest = members.iter().map(|&at| distances.from(at)).fold(0.0, f32::max);
                let time_limit = *time_limit.get_or_insert(2.0 * farthest / herd.speed + 60.0);
                // All the herds may have the same goal.
                let gathered = 2.5 + 1.6 * (animals.len() as f32).sqrt();
                let status = self.sim.status(herd.flock);
                let is_true = match status {
                    Arrived => farthest < gathered,
                    NoWay => farthest.is_infinite(),
                    _ => farthest.is_finite() && seconds < time_limit,
                };
                let goal = herd.target.1;
                faults.extend((!is_true).then(|| {
                    format!(
                        "{status:?} after {seconds} s, {farthest} from {goal}, at {members:.2?}"
                    )
                }));
                status == UnderWay
            });
            faults.pop().map_or(Ok(()), Err)?;
            for _ in 0..16 {
                self.step(false);
                self.check_nobody_is_in_a_solid()?;
            }
            seconds += 16.0 * self.sim.dt();
        }
        Ok(())
    }
}

fn play(game: &mut Game) -> Result<(), String> {
    let saved_at = game.model.rng.random_range(1..RESTLESS_STEPS - COMPARED_STEPS);
    let mut original = None;
    for step in 0..RESTLESS_STEPS {
        if step == saved_at {
            let loaded = game.saved_and_loaded();
            original = Some(std::mem::replace(game, loaded));
        }
        game.step(true);
        game.check_nobody_is_in_a_solid().map_err(|fault| format!("in step {step}, {fault}"))?;
        if let Some(original) = original.as_mut().filter(|_| step < saved_at + COMPARED_STEPS) {
            original.step(true);
            if original.sim.states() != game.sim.states() {
                return Err(format!("the game saved in step {saved_at} differs in step {step}"));
            }
        }
    }
    game.settle()?;
    game.check_birds_roost()
}

#[test]
fn herds_arrive_and_statuses_are_true_after_any_upheaval() {
    let range = std::env::var("FLOCK_TEST_SEEDS").unwrap_or("0..16".into());
    let [first, end] =
        <[&str; 2]>::from(range.split_once("..").unwrap()).map(|seed| seed.parse().unwrap());
    let faults = (first..end).filter_map(|seed| {
        let mut game = Game::new(seed);
        let fault = play(&mut game).err()?;
        let (Model { space, solids, scale, .. }, is_near) = (&game.model, game.is_focus_near());
        Some(format!("seed {seed}, {space:?}, {solids:?}, scale {scale}, near {is_near}: {fault}"))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{} faults: {faults:#?}", faults.len());
    assert_eq!(own_warnings(), [""; 0]);
}
