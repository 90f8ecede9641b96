//! Random worlds made of every kind of geometry, which change and are saved while animals live in them.
//! The checks use none of the plugin's geometry.

use bevy::{
    ecs::{entity::EntityHashMap, entity_disabling::Disabled},
    math::DVec3,
    prelude::*,
};
use bevy_flock::{MeshObstacle, Perch, PerchVisit, Pond, Water, prelude::*};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    format_1,
    level::{block, ground_mesh, random_vector},
    saves::{everything, handle, new_game, parse, save},
    sim::{Sim, State, own_warnings},
    yard::restless_sheep,
};

const STEPS: u32 = 900;
const SAVED_AT: u32 = 500;
const EACH: u64 = 12;
const WALLS: f32 = 45.0;
/// Over the sea, on stilts.
const POND: (Vec3, Vec3) = (vec3(-25.0, 7.0, 20.0), vec3(8.0, 3.0, 6.0));
/// The speed of the mesh that moves, in metres per step.
const DRIFT: f32 = 0.04;

/// The kinds of animal, in the order of their ids.
const SPECIES: [usize; 5] = [BIRD, FISH, FISH, SHEEP, SHEEP];
const BIRD: usize = 0;
const FISH: usize = 1;
const SHEEP: usize = 2;
/// The second flocks of fish and sheep.
const IN_POND: u64 = 2;
const PENNED: u64 = 4;
const PEN: Vec3 = vec3(16.0, 20.0, 10.0);

/// From this seed on, the sheep stand on solids. Before it, they are those of the last release.
const WITH_FEET: u64 = 24;

fn preset(kind: usize, has_feet: bool) -> SpeciesProfile {
    let mut profile = [SpeciesProfile::sparrow, SpeciesProfile::herring, restless_sheep][kind]();
    if kind == BIRD {
        (profile.height.preferred, profile.perching.interval) = (5.0, 8.0);
    } else if kind == SHEEP && !has_feet {
        let file = format_1::folder().join("../format_1_extended/species/sheep.species.ron");
        profile = SpeciesProfile::from_file(file).unwrap();
        profile.perception.line_of_sight = true;
    }
    profile
}

/// A solid, in metres.
struct Part {
    entity: Entity,
    shape: Result<Obstacle, Vec<[Vec3; 3]>>,
    place: Transform,
    radius: f32,
    is_there: bool,
}

struct Land {
    space: Space,
    unit: f32,
    phase: f32,
    has_walls: bool,
    has_feet: bool,
    parts: Vec<Part>,
    pen: (Entity, Transform),
}

fn ground(phase: f32, at: Vec2) -> f32 {
    (at.x * 0.25).clamp(-6.0, 3.0) + 0.8 * (at.x / 8.0 + phase).sin() * (at.y / 10.0 + phase).cos()
}

impl Land {
    /// An app with what a save cannot hold.
    fn game(&self) -> Sim {
        let (mut sim, phase, unit) = (new_game(), self.phase, self.unit);
        sim.insert_resource(Terrain::new(move |at| ground(phase, at / unit) * unit));
        for kind in [BIRD, FISH, SHEEP] {
            let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
            profiles.insert(&handle(kind), preset(kind, self.has_feet)).unwrap();
        }
        sim
    }

    fn in_units(&self, place: Transform) -> Transform {
        Transform::from_scale(Vec3::splat(self.unit)) * place
    }

    /// A point of the map, this high over the ground.
    fn point(&self, at: Vec2, height: f32) -> Vec3 {
        match self.space {
            Space::Xy => at.extend(0.0),
            _ => at.extend(ground(self.phase, at) + height).xzy(),
        }
    }

    fn build(seed: u64) -> (Self, Sim) {
        let rng = &mut Rng::seed_from_u64(seed);
        let space = [Space::Xyz, Space::Xy, Space::Xyz, Space::Xz][seed as usize % 4];
        let (unit, phase) = (if rng.random() { 1.0 } else { 12.0 }, rng.random::<f32>() * 6.0);
        let pen = (Entity::PLACEHOLDER, default());
        let mut land = Self {
            space,
            unit,
            phase,
            has_walls: rng.random(),
            has_feet: seed >= WITH_FEET,
            parts: Vec::new(),
            pen,
        };
        let mut sim = land.game();
        let mut settings = sim.world_mut().resource_mut::<FlockSettings>();
        (settings.space, settings.length_unit, settings.seed) = (space, unit, seed);
        if land.has_walls {
            settings.bounds = Bounds::walls(Vec3::splat(2.0 * WALLS * unit), 4.0 * unit);
        }
        sim.insert_resource(Water::new(0.0));
        sim.spawn((Pond::new(POND.1), land.in_units(Transform::from_translation(POND.0))));
        if space == Space::Xyz && rng.random() {
            sim.spawn((ground_mesh(|at| ground(phase, at)), land.in_units(default())));
        }

        for number in 0..30 {
            let (size, angles) = (random_vector(rng) * 1.8 + 2.0, random_vector(rng) * 2.0);
            let at = land.point(
                random_vector(rng).xy() * vec2(30.0, 14.0),
                rng.random::<f32>().powi(2) * 6.0,
            );
            let is_tilted = space == Space::Xyz && number > 0 && rng.random();
            let turn =
                Quat::from_scaled_axis(if is_tilted { angles } else { angles * space.top() });
            let place = Transform::from_translation(at).with_rotation(turn);
            let sheet =
                [(-1.0, -1.0), (1.0, -1.0), (0.0, 1.0)].map(|(y, z)| vec3(0.0, y, z) * size * 2.0);
            let shape = match number % 5 {
                0 => Err(block(size * if number == 0 { vec3(0.02, 4.0, 3.0) } else { Vec3::ONE })),
                1 => Ok(Obstacle::Sphere { radius: size.x / 2.0 }),
                2 => Ok(Obstacle::Cuboid { size }),
                3 => Ok(Obstacle::Capsule { radius: size.x / 4.0, length: size.y * 2.0 }),
                _ => Err(MeshObstacle::new(sheet.into(), vec![[0, 1, 2]])),
            };
            let entity = match shape.clone() {
                Ok(obstacle) => sim.spawn((obstacle, land.in_units(place))),
                Err(mesh) => sim.spawn((mesh, land.in_units(place))),
            };
            if number % 5 == 2 || number % 10 == 5 {
                sim.insert(entity, Perch::points([Vec3::Y * size.y / 2.0]));
            }
            let shape = shape.map_err(|mesh| mesh.triangles().collect());
            let radius = size.length() * if number % 5 == 4 || number == 0 { 2.0 } else { 1.0 };
            land.parts.push(Part { entity, shape, place, radius, is_there: true });
        }

        let homes =
            [vec2(0.0, 0.0), vec2(-18.0, 0.0), POND.0.xz(), vec2(14.0, -4.0), vec2(24.0, 6.0)];
        for (number, (kind, home)) in (0..).zip(SPECIES.into_iter().zip(homes)) {
            let is_raised = number == IN_POND && space != Space::Xy;
            let mut place =
                Transform::from_translation(if is_raised { POND.0 } else { land.point(home, 0.0) });
            let flock = sim.spawn(Flock::new(handle(kind), EACH as u32));
            if number == PENNED {
                place.rotate(Quat::from_axis_angle(space.top(), rng.random()));
                land.pen = (flock, place);
                sim.insert(flock, Bounds::walls(PEN * unit, 1.5 * unit));
            }
            sim.insert(flock, land.in_units(place));
        }
        (land, sim)
    }

    /// Changes these games before a step, each with its own entities. It tells whether something solid
    /// has appeared, which may throw animals out of it.
    fn change(&mut self, step: u32, games: &mut [(Sim, EntityHashMap<Entity>)]) -> bool {
        self.parts[0].place.translation.x +=
            if (step / 200).is_multiple_of(2) { DRIFT } else { -DRIFT };
        let number = 1 + step as usize / 60;
        let action = step.is_multiple_of(20).then_some(step / 20 % 3);
        match action {
            Some(0) => self.parts[number].is_there = false,
            Some(1) => {
                self.parts[number].is_there = true;
                self.parts[number].place.translation.x += 5.0;
            }
            Some(_) if step % 180 == 40 => self.parts[number].is_there = false,
            _ => {}
        }
        for (sim, map) in games {
            let own = |part: &Part| map.get(&part.entity).copied().unwrap_or(part.entity);
            sim.insert(own(&self.parts[0]), self.in_units(self.parts[0].place));
            let part = &self.parts[number];
            match action {
                Some(0) => sim.insert(own(part), Disabled),
                Some(1) => {
                    sim.insert(own(part), self.in_units(part.place));
                    sim.world_mut().entity_mut(own(part)).remove::<Disabled>();
                }
                Some(_) if !part.is_there => assert!(sim.world_mut().despawn(own(part))),
                _ => {}
            }
        }
        action == Some(1)
    }

    /// A point as a part has it, if that stood at `place`. In a plane, each part is cut through its middle.
    fn local(&self, place: Transform, point: Vec3) -> Vec3 {
        place.rotation.inverse() * ((point - place.translation) * self.space.axes())
    }

    fn is_inside(&self, part: &Part, point: Vec3) -> bool {
        let own = self.local(part.place, point);
        match part.shape {
            Ok(Obstacle::Sphere { radius }) => own.length() < radius,
            Ok(Obstacle::Cuboid { size }) => own.abs().cmplt(size / 2.0).all(),
            Ok(Obstacle::Capsule { radius, length }) => {
                own.with_y((own.y.abs() - length / 2.0).max(0.0)).length() < radius
            }
            _ => false,
        }
    }

    /// Whether a point is in one of the closed meshes.
    fn is_shut_in(&self, point: Vec3) -> bool {
        self.parts.iter().step_by(5).filter(|part| part.is_there).any(|part| {
            let corner = part.shape.as_ref().err().map_or(Vec3::ZERO, |own| own[0][0].abs());
            self.local(part.place, point + Vec3::Y * 0.75).abs().cmplt(corner).all()
        })
    }

    /// How far a point is inside the pond, along the axes in use.
    fn depth_in_pond(&self, point: Vec3) -> f32 {
        let gaps = POND.1 / 2.0 - (point - POND.0.with_y(POND.0.y - POND.1.y / 2.0)).abs();
        if self.space == Space::Xz { gaps.xz().min_element() } else { gaps.min_element() }
    }

    /// Whether the animals of a flock stand on solids, and step over what is low.
    fn is_afoot(&self, flock: u64) -> bool {
        self.has_feet && self.space == Space::Xyz && SPECIES[flock as usize] == SHEEP
    }

    fn is_in_habitat(&self, flock: u64, at: Vec3) -> bool {
        const ROUNDING: f32 = 1e-3;
        let (floor, pen) = (ground(self.phase, at.xz()), self.local(self.pen.1, at).abs());
        let is_in_medium = match SPECIES[flock as usize] {
            _ if self.space == Space::Xy => true,
            BIRD => {
                at.y > floor.max(0.0) - ROUNDING
                    && (self.space == Space::Xz || self.depth_in_pond(at) < 0.01)
            }
            FISH if flock == IN_POND => self.depth_in_pond(at) > -ROUNDING,
            FISH => at.y > floor - ROUNDING && at.y < ROUNDING,
            _ if self.is_afoot(flock) && at.y > floor + 0.02 => {
                let is_under =
                    |part: &Part| self.local(part.place, at).length() < part.radius + 0.5;
                at.y > -ROUNDING
                    && (at.y < floor + 0.32
                        || self.parts.iter().any(|own| own.is_there && is_under(own)))
            }
            _ => floor > -ROUNDING && (-ROUNDING..0.32).contains(&(at.y - floor)),
        };
        is_in_medium
            && (flock != PENNED || pen.cmplt(PEN / 2.0 + ROUNDING).all())
            && (!self.has_walls || (at * self.space.axes()).abs().max_element() < WALLS + ROUNDING)
    }

    /// Whether the moving mesh could be squeezing an animal against something.
    fn is_cramped(&self, flock: u64, at: Vec3) -> bool {
        let others = self.parts[1..].iter().filter(|part| part.is_there);
        let mut others = others.map(|part| self.local(part.place, at).length() - part.radius);
        let mut round = [-0.3, 0.3].into_iter().map(|x| {
            let beside = at + Vec3::X * x;
            let rise = ground(self.phase, beside.xz()) - ground(self.phase, at.xz());
            let is_walking = SPECIES[flock as usize] == SHEEP && self.space != Space::Xy;
            beside + Vec3::Y * rise * f32::from(is_walking)
        });
        others.any(|gap| gap < 0.3) || round.any(|beside| !self.is_in_habitat(flock, beside))
    }
}

/// Whether a segment passes through a triangle.
fn crosses(from: Vec3, to: Vec3, triangle: [Vec3; 3]) -> bool {
    let volume = |a: DVec3, b: DVec3, c: DVec3, d: DVec3| (b - a).cross(c - a).dot(d - a) > 0.0;
    let ([p, q], [a, b, c]) = ([from, to].map(DVec3::from), triangle.map(DVec3::from));
    volume(a, b, c, p) != volume(a, b, c, q)
        && volume(p, q, a, b) == volume(p, q, b, c)
        && volume(p, q, b, c) == volume(p, q, c, a)
}

/// Gives what went wrong, and the number of times that an animal was within a hand of a mesh.
fn live_in(seed: u64) -> (Vec<String>, usize) {
    let (mut land, mut sim) = Land::build(seed);
    let (unit, speeds) =
        (land.unit, [BIRD, FISH, SHEEP].map(|kind| preset(kind, land.has_feet).motion.max_speed));
    let points = |states: Vec<State>| -> Vec<Vec3> {
        states.iter().map(|own| own.position / unit).collect()
    };
    let (mut before, mut faults, mut brushes) = (points(sim.steps(0).states()), Vec::new(), 0);
    let (boids, mut trails) = (sim.entities(), vec![0.0; before.len()]);
    let mut games = vec![(sim, EntityHashMap::new())];
    for step in 0..STEPS {
        let places: Vec<_> = land.parts.iter().map(|part| part.place).collect();
        let has_appeared = land.change(step, &mut games);
        if step == SAVED_AT {
            let (entities, mut loaded, mut map) =
                (everything(&mut games[0].0), land.game(), default());
            parse(&loaded, &save(&games[0].0, entities))
                .write_to_world(loaded.world_mut(), &mut map)
                .unwrap();
            games.push((loaded, map));
        }
        let all: Vec<_> = games.iter_mut().map(|(sim, _)| sim.steps(1).states()).collect();
        assert!(
            all[0] == all[all.len() - 1],
            "seed {seed}: the loaded game differs in step {step}"
        );
        let now = points(all[0].clone());
        for (id, (&from, &at)) in before.iter().zip(&now).enumerate() {
            let (flock, travel) = (id as u64 / EACH, from.distance(at));
            let mut check = |holds: bool, fault: &str| {
                faults.extend((!holds).then(|| {
                    format!(
                        "seed {seed}, {:?}, step {step}: {id} {fault}, from {from} to {at}",
                        land.space
                    )
                }));
            };
            check(land.is_in_habitat(flock, at), "is out of its habitat");
            let sitting = games[0].0.world().get::<PerchVisit>(boids[id]).is_some();
            let was_inside =
                land.parts.iter().any(|part| part.is_there && land.is_inside(part, from));
            let is_squeezed =
                land.is_cramped(flock, from) && land.local(places[0], from).x.abs() < 0.3;
            let kind = SPECIES[flock as usize];
            // A walker may step up on to something, and in a plane so does a bird.
            let most = speeds[kind] / 64.0 * 1.02
                + 2.0 * DRIFT
                + 0.31 * f32::from(kind == SHEEP || (kind == BIRD && land.space == Space::Xz));
            let is_afoot = land.is_afoot(flock);
            let most = most + 0.13 * f32::from(is_afoot);
            // A floor that is taken away, or moves away, lets it drop.
            let may_drop =
                is_afoot && (step.is_multiple_of(20) || land.local(places[0], from).x.abs() < 0.6);
            let has_dropped = may_drop && at.y < from.y && from.xz().distance(at.xz()) <= most;
            let [sole, waist] = [0.03, 0.75].map(|height| Vec3::Y * height * f32::from(is_afoot));
            let was_inside = was_inside
                || land
                    .parts
                    .iter()
                    .any(|part| part.is_there && land.is_inside(part, from + waist));
            check(
                travel <= most || has_dropped || (was_inside && (has_appeared || sitting)),
                "leaps",
            );
            for (number, part) in land.parts.iter().enumerate().filter(|(_, part)| part.is_there) {
                check(!land.is_inside(part, at + sole) || sitting, "is in a solid");
                let (Err(triangles), to) = (&part.shape, land.local(part.place, at + waist)) else {
                    continue;
                };
                if to.length() < part.radius + 1.0 && !(number == 0 && is_squeezed) {
                    let from =
                        land.local(if number == 0 { places[0] } else { part.place }, from + waist);
                    let is_through = |to| triangles.iter().any(|&own| crosses(from, to, own));
                    check(!is_through(to), &format!("goes through {number}"));
                    brushes += usize::from(is_through(to + (to - from).normalize_or_zero() * 0.1));
                }
            }
            trails[id] += if sitting { 1.0 } else { travel };
            // One with feet may stand for a while, and for good if it is shut in or at a ledge.
            if is_afoot {
                check(
                    step + 1 < STEPS
                        || trails[id] > 1.5
                        || land.is_shut_in(at)
                        || at.y > ground(land.phase, at.xz()) + 0.4,
                    "is stuck",
                );
            } else if step % 300 == 299 {
                check(std::mem::take(&mut trails[id]) > 0.5, "is stuck");
            }
        }
        before = now;
    }
    assert_eq!((before.len() as u64, own_warnings()), (5 * EACH, vec![]));
    (faults, brushes)
}

#[test]
fn no_animal_is_through_a_surface_out_of_its_habitat_stuck_or_leaping() {
    let (faults, brushes): (Vec<_>, Vec<_>) = (0..WITH_FEET + 20).map(live_in).unzip();
    let firsts: Vec<_> = faults.iter().flat_map(|own| own.iter().take(2)).collect();
    assert!(firsts.is_empty(), "{firsts:#?}");
    assert!(brushes.iter().sum::<usize>() > 200, "{brushes:?}");
}
