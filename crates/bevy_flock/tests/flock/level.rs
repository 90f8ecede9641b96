//! The kinds of geometry together, and as they change.

use std::f32::consts::FRAC_PI_2;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::{MeshObstacle, Perch, PerchCall, Perched, Water, prelude::*, rules::Medium};
use rand::{RngExt, SeedableRng, rngs::Xoshiro128PlusPlus as Rng};

use crate::{
    saves::{SPARROW, everything, handle, load, new_game, save},
    sim::{Sim, centre, mean, wanderer},
};

/// A box of twelve triangles.
pub fn block(size: Vec3) -> MeshObstacle {
    let corner = |bits: u32| (uvec3(bits >> 2, bits >> 1 & 1, bits & 1).as_vec3() - 0.5) * size;
    let faces =
        [[0, 1, 2, 3], [4, 6, 5, 7], [0, 4, 1, 5], [2, 3, 6, 7], [0, 2, 4, 6], [1, 5, 3, 7]];
    let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [c, b, d]]);
    MeshObstacle::new((0..8).map(corner).collect(), triangles.collect())
}

pub fn spawn_box(sim: &mut Sim, is_mesh: bool, size: Vec3, place: Transform) -> Entity {
    if is_mesh {
        sim.spawn((block(size), place))
    } else {
        sim.spawn((Obstacle::Cuboid { size }, place))
    }
}

/// A height function as a mesh 160 m wide, in cells of 4 m.
pub fn ground_mesh(height: impl Fn(Vec2) -> f32) -> MeshObstacle {
    let spots = (0..41 * 41).map(|own| uvec2(own % 41, own / 41).as_vec2() * 4.0 - 80.0);
    let firsts = (0..40 * 40).map(|cell| cell + cell / 40);
    let triangles = firsts.flat_map(|a| [[a, a + 41, a + 1], [a + 1, a + 41, a + 42]]);
    MeshObstacle::new(spots.map(|at| at.extend(height(at)).xzy()).collect(), triangles.collect())
}

pub fn random_vector(rng: &mut Rng) -> Vec3 {
    Vec3::from(rng.random::<[f32; 3]>()) * 2.0 - 1.0
}

fn sitters(sim: &mut Sim) -> Vec<Entity> {
    sim.world_mut().query_filtered::<Entity, With<Perched>>().iter(sim.world()).collect()
}

fn heedless() -> SpeciesProfile {
    let mut profile = SpeciesProfile::default();
    profile.obstacles.weight = Weight::ZERO;
    profile
}

#[test]
fn a_herd_walks_as_fast_when_the_ground_is_solid_twice_over() {
    type Height = fn(Vec2) -> f32;
    let (hills, level): (Height, Height) =
        (|at| 1.5 * (at.x / 9.0).sin() * (at.y / 11.0).cos(), |_| 0.0);
    let walked = |terrain: Option<Height>, build: &dyn Fn(&mut Sim)| {
        let mut sim = Sim::new();
        terrain.iter().for_each(|&own| _ = sim.insert_resource(Terrain::new(own)));
        build(&mut sim);
        let herd = sim.flock(SpeciesProfile::sheep(), 30);
        sim.insert(herd, (Transform::from_xyz(-20.0, 0.0, 1.0), Goal::point(Vec3::X * 70.0)));
        let start = sim.steps(1).states();
        let spread = mean(start.iter().map(|own| own.position.distance(centre(&start))));
        (centre(&sim.seconds(30.0).states()).x - centre(&start).x, spread)
    };
    let slab = |sim: &mut Sim, is_mesh| {
        spawn_box(sim, is_mesh, vec3(200.0, 2.0, 200.0), Transform::from_xyz(0.0, -0.95, 0.0));
    };
    let cases: [(Option<Height>, &dyn Fn(&mut Sim)); 5] = [
        (Some(hills), &|sim| _ = sim.spawn(ground_mesh(hills))),
        (Some(level), &|sim| _ = sim.spawn(Obstacle::Plane)),
        (Some(level), &|sim| slab(sim, false)),
        (Some(level), &|sim| slab(sim, true)),
        (None, &|sim| _ = sim.spawn(ground_mesh(level))),
    ];
    for (case, (terrain, build)) in cases.into_iter().enumerate() {
        let (bare, solid) = (walked(terrain, &|_| {}), walked(terrain, build));
        assert!(bare.0 > 20.0 && solid.0 > 0.95 * bare.0, "{case}: {solid:?}, {bare:?}");
        assert!(solid.1 > 0.9 * bare.1, "{case}: they start as spread out: {solid:?}, {bare:?}");
    }
}

#[test]
fn birds_sit_on_a_rail_that_their_perch_runs_through() {
    for space in [Space::Xyz, Space::Xy] {
        for is_mesh in [false, true] {
            let mut sim = Sim::with(FlockPlugin::default().with_space(space));
            let rail = spawn_box(
                &mut sim,
                is_mesh,
                vec3(20.0, 0.2, 0.2),
                Transform::from_xyz(0.0, 7.0, 0.0),
            );
            sim.insert(rail, Perch::line(Vec3::X * -10.0, Vec3::X * 10.0));
            let flock = sim.flock(SpeciesProfile::sparrow(), 30);
            sim.insert(flock, PerchCall::Down);
            let all = sitters(sim.seconds(25.0));
            assert!(all.len() >= 27, "{space:?}, {is_mesh}: {}", all.len());
            for at in all.into_iter().map(|boid| sim.position(boid)) {
                assert!(((at.y - 7.0).abs() - 0.115).abs() < 0.002, "{space:?}, {is_mesh}: {at}");
            }
        }
    }
}

#[test]
fn sitters_are_drawn_on_a_solid_rail_that_the_game_moves_between_steps() {
    let mut sim = Sim::new();
    let rail = spawn_box(&mut sim, true, vec3(0.2, 0.2, 20.0), Transform::from_xyz(0.0, 7.0, 0.0));
    sim.insert(rail, Perch::line(Vec3::Z * -10.0, Vec3::Z * 10.0));
    let flock = sim.flock(SpeciesProfile::sparrow(), 20);
    sim.insert(flock, PerchCall::Down);
    assert_eq!(sitters(sim.seconds(20.0)).len(), 20);
    sim.add_systems(Update, |mut rail: Single<&mut Transform, With<Perch>>, time: Res<Time>| {
        rail.translation += vec3(8.0, 1.0, 0.0) * time.delta_secs();
    });
    for _ in 0..100 {
        sim.frame(0.011);
        let top = sim.get::<Transform>(rail).translation.xy() + Vec2::Y * 0.115;
        let all = sitters(&mut sim);
        let is_on_it =
            |&boid: &Entity| sim.get::<Transform>(boid).translation.xy().distance(top) < 0.002;
        assert!(all.len() == 20 && all.iter().all(is_on_it));
    }
}

#[test]
fn a_sea_raises_a_flock_and_never_lowers_it() {
    for (home, expected) in [(150.0, 168.0), (-40.0, 18.0)] {
        let mut sim = Sim::new();
        sim.insert_resource(Water::new(0.0));
        let flock = sim.flock(SpeciesProfile::sparrow(), 40);
        sim.insert(flock, Transform::from_xyz(0.0, home, 0.0));
        let height = centre(&sim.seconds(40.0).states()).y;
        assert!((height - expected).abs() < 4.0, "{height}");
    }
}

#[test]
fn a_tank_above_the_sea_holds_fish_and_a_cage_under_it_holds_birds() {
    for (profile, height) in [(SpeciesProfile::herring(), 20.0), (wanderer(), -30.0)] {
        let [dry, wet] = [false, true].map(|has_sea| {
            let mut sim = Sim::new();
            has_sea.then(|| sim.insert_resource(Water::new(0.0)));
            let flock = sim.flock(profile.clone(), 30);
            sim.insert(
                flock,
                (Bounds::walls(Vec3::splat(8.0), 0.5), Transform::from_xyz(0.0, height, 0.0)),
            );
            sim.seconds(5.0).states()
        });
        assert!(dry == wet && wet.iter().all(|own| (own.position.y - height).abs() <= 4.0));
    }
}

#[test]
fn a_pen_turns_with_its_flock() {
    let tilted = Quat::from_euler(EulerRot::YXZ, 0.8, 0.4, 0.3);
    for (space, profile, turn, held) in [
        (Space::Xyz, SpeciesProfile::herring(), tilted, tilted),
        (
            Space::Xyz,
            SpeciesProfile::sheep(),
            Quat::from_euler(EulerRot::YXZ, 0.8, 0.4, 0.0),
            Quat::from_rotation_y(0.8),
        ),
        (
            Space::Xy,
            SpeciesProfile::herring(),
            Quat::from_rotation_z(0.8),
            Quat::from_rotation_z(0.8),
        ),
    ] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        let (flock, home) = (sim.flock(profile, 12), vec3(40.0, 0.0, 0.0));
        let pen = Bounds::walls(vec3(24.0, 3.0, 3.0), 0.7);
        for (round, (turn, held)) in
            [(turn, held), (Quat::IDENTITY, Quat::IDENTITY)].into_iter().enumerate()
        {
            sim.insert(flock, (pen, Transform::from_translation(home).with_rotation(turn)));
            let mut farthest = 0.0_f32;
            sim.seconds(round as f32 * 25.0);
            for state in (0..300).flat_map(|_| sim.steps(4).states()) {
                let own = (held.inverse() * (state.position - home)).abs();
                assert!(own.cmple(vec3(12.001, 1.501, 1.501)).all(), "{space:?}: {own}");
                farthest = farthest.max(own.x);
            }
            assert!(farthest > 4.0, "{space:?}: {farthest}");
        }
    }
}

#[test]
fn what_moves_pushes_boids_aside_and_never_passes_over_them() {
    let cases = [
        (Space::Xyz, Medium::Air),
        (Space::Xyz, Medium::Ground),
        (Space::Xy, Medium::Air),
        (Space::Xz, Medium::Air),
    ];
    for (space, medium) in cases {
        for (is_mesh, speed, spin) in
            [(true, 2.0, 0.0), (true, 60.0, 0.0), (false, 60.0, 0.0), (true, 0.0, 1.0)]
        {
            let mut sim = Sim::with(FlockPlugin::default().with_space(space));
            sim.insert_resource(Terrain::new(|_| 0.0));
            let mut profile = heedless();
            profile.habitat.medium = medium;
            let (species, across) =
                (sim.add(profile), if space == Space::Xy { Vec3::Y } else { Vec3::Z });
            let height = Vec3::Y * f32::from(space == Space::Xyz && medium == Medium::Air);
            for place in 1..12 {
                let at = Vec3::X * 0.3 * place as f32 + across * place as f32 + height;
                sim.boid(&species, at, Vec3::NEG_X * (place % 3) as f32);
            }
            let wall = spawn_box(&mut sim, is_mesh, vec3(0.01, 400.0, 400.0), default());
            for step in 0..100 {
                let time = step as f32 * sim.dt();
                let turn = Quat::from_axis_angle(across.cross(Vec3::X), spin * time);
                let place = Transform::from_xyz(speed * time, 0.0, 0.0).with_rotation(turn);
                sim.insert(wall, place);
                for state in sim.steps(1).states() {
                    let gap = (state.position - place.translation).dot(*place.right());
                    assert!(
                        gap > 0.005,
                        "{space:?}, {medium:?}, {is_mesh}, {speed}: {gap} at {step}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_mesh_that_is_put_somewhere_else_drags_nothing_along() {
    let mut sim = Sim::new();
    let (wall, species) =
        (spawn_box(&mut sim, true, vec3(0.1, 9.0, 9.0), default()), sim.add(heedless()));
    let boid = sim.boid(&species, Vec3::X, Vec3::ZERO);
    sim.steps(3).insert(wall, Transform::from_xyz(30.0, 0.0, 0.0));
    assert_eq!(sim.steps(3).position(boid), Vec3::X);
}

#[test]
fn a_moving_room_keeps_its_flock_through_a_save_and_far_from_the_focus() {
    let mut sim = new_game();
    sim.spawn((FlockFocus, Transform::from_xyz(0.0, 0.0, 500.0)));
    let place = |step: u32| Transform::from_xyz(step as f32 * 0.3, 18.0, 0.0);
    let room = spawn_box(&mut sim, true, Vec3::splat(12.0), place(0));
    sim.spawn(Flock::new(handle(SPARROW), 40));
    let run = |sim: &mut Sim, room, steps: std::ops::Range<u32>| {
        for step in steps {
            let offset = |own: crate::sim::State| own.position - place(step).translation;
            assert!(
                sim.steps(1).states().into_iter().all(|own| offset(own).abs().max_element() < 6.0)
            );
            sim.insert(room, place(step + 1));
        }
        sim.states()
    };
    run(&mut sim, room, 0..100);
    let entities = everything(&mut sim);
    let (mut loaded, map) = load(&save(&sim, entities));
    assert!(run(&mut sim, room, 100..200) == run(&mut loaded, map[&room], 100..200));
}

#[test]
fn every_change_to_a_solid_or_its_ancestors_takes_effect_in_the_next_step() {
    #[derive(Component)]
    struct Pooled;
    const AWAY: Transform = Transform::from_xyz(0.0, 100.0, 0.0);
    type Change = fn(&mut Sim, [Entity; 3]);
    let changes: [(Change, bool); 13] = [
        (|_, _| {}, true),
        (|sim, [wall, ..]| sim.insert(wall, Disabled), false),
        (|sim, [wall, ..]| _ = sim.world_mut().entity_mut(wall).remove::<Disabled>(), true),
        (|sim, [wall, ..]| sim.insert(wall, Pooled), false),
        (|sim, [wall, ..]| _ = sim.world_mut().entity_mut(wall).remove::<Pooled>(), true),
        (|sim, [.., root]| sim.insert(root, AWAY), false),
        (|sim, [_, branch, _]| sim.insert(branch, Disabled), false),
        (
            |sim, [_, branch, _]| {
                _ = sim.world_mut().entity_mut(branch).remove::<(ChildOf, Disabled)>()
            },
            true,
        ),
        (|sim, [_, branch, root]| sim.insert(branch, ChildOf(root)), false),
        (|sim, [.., root]| sim.insert(root, Transform::IDENTITY), true),
        (|sim, _| sim.world_mut().resource_mut::<FlockSettings>().length_unit = 3.0, true),
        (|sim, _| sim.world_mut().resource_mut::<FlockSettings>().length_unit = 1.0, true),
        (|sim, [.., root]| _ = sim.world_mut().despawn(root), false),
    ];
    for is_mesh in [false, true] {
        let mut sim = Sim::new();
        sim.world_mut().register_disabling_component::<Pooled>();
        // So many others that the changed one is indexed apart from them.
        for x in 0..40 {
            spawn_box(
                &mut sim,
                is_mesh,
                Vec3::splat(3.0),
                Transform::from_xyz(x as f32 * 9.0, -50.0, 0.0),
            );
        }
        let root = sim.spawn(Transform::default());
        let branch = sim.spawn((Transform::from_xyz(5.0, 0.0, 0.0), ChildOf(root)));
        let wall =
            spawn_box(&mut sim, is_mesh, vec3(0.1, 3.0, 3.0), Transform::from_xyz(-5.0, 0.0, 0.0));
        sim.insert(wall, ChildOf(branch));
        let species = sim.add(heedless());
        for (case, (change, is_in_the_way)) in changes.into_iter().enumerate() {
            change(&mut sim, [wall, branch, root]);
            let boid = sim.boid(&species, Vec3::X * -0.2, Vec3::X * 19.0);
            let is_stopped = sim.steps(1).velocity(boid).x < 0.0;
            assert_eq!(is_stopped, is_in_the_way, "{is_mesh}: {case}");
            sim.steps(case as u32 * 3).world_mut().despawn(boid);
        }
    }
}

/// The plugin notes a solid's place whenever it looks at it afresh.
#[test]
fn a_still_solid_is_not_looked_at_again() {
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::sparrow(), 5);
    let [still, moving] = [(); 2].map(|()| spawn_box(&mut sim, true, Vec3::ONE, default()));
    let registry = sim.steps(1).world().resource::<AppTypeRegistry>().clone();
    let note = registry.read().get_with_type_path("bevy_flock::LastPlace").unwrap().type_id();
    let note = sim.world().components().get_id(note).unwrap();
    let noted = |sim: &Sim, own: Entity| {
        sim.world().entity(own).get_change_ticks_by_id(note).unwrap().changed
    };
    let before = [still, moving].map(|own| noted(&sim, own));
    sim.steps(5).insert(moving, Transform::from_xyz(1.0, 0.0, 0.0));
    assert!(noted(sim.steps(5), still) == before[0] && noted(&sim, moving) != before[1]);
}

/// The questions are put as a game puts them: what a boid steers by, where its move ends, what it
/// stands on, where it is pushed to, and whether it sees a predator.
#[test]
fn a_cuboid_and_the_same_box_of_triangles_give_the_same_answers() {
    let (mut rng, mut met) = (Rng::seed_from_u64(21), [0; 3]);
    for case in 0..24 {
        let (space, medium) = [
            (Space::Xyz, Medium::Air),
            (Space::Xyz, Medium::Ground),
            (Space::Xy, Medium::Air),
            (Space::Xz, Medium::Air),
        ][case % 4];
        let (mut size, angles) =
            (random_vector(&mut rng) * 2.0 + 2.5, random_vector(&mut rng) * FRAC_PI_2);
        let mut place = Transform::from_rotation(match space {
            Space::Xyz if medium == Medium::Air => Quat::from_scaled_axis(angles),
            _ => Quat::from_axis_angle(space.top(), angles.x),
        });
        let is_slab = medium == Medium::Ground && case % 8 == 1;
        if is_slab {
            size.y = 0.4;
        }
        let axes = if medium == Medium::Ground { vec3(1.0, 0.0, 1.0) } else { space.axes() };
        let to_local = place.rotation.inverse();
        let points = std::iter::repeat_with(|| {
            [4.0, 19.0].map(|most| random_vector(&mut rng) * axes * most)
        });
        let starts: Vec<_> = points
            .filter(|[at, _]| (to_local * *at).abs().cmpgt(size / 2.0 + 0.05).any())
            .take(150)
            .collect();
        let shift = random_vector(&mut rng) * axes * 0.5;
        let [cuboid, mesh] = [false, true].map(|is_mesh| {
            let mut sim = Sim::with(FlockPlugin::default().with_space(space));
            if medium == Medium::Ground {
                sim.insert_resource(Terrain::new(|_| 0.0));
            }
            place.translation = Vec3::ZERO;
            let solid = spawn_box(&mut sim, is_mesh, size, place);
            let mut profile = SpeciesProfile::default();
            (profile.habitat.medium, profile.perception.line_of_sight) = (medium, true);
            (profile.flee.weight, profile.flee.species) =
                (Weight::new(1.0), vec!["predator".into()]);
            profile.obstacles.weight = Weight::new(1.0);
            let (species, hawk) = (sim.add(profile), sim.add(SpeciesProfile::predator()));
            sim.spawn((Species(hawk), SteeringOnly, Transform::from_translation(axes * 5.0)));
            let boids: Vec<_> =
                starts.iter().map(|&[at, speed]| sim.boid(&species, at, speed)).collect();
            boids.iter().for_each(|&boid| sim.insert(boid, Inspection::default()));
            let rule = |sim: &Sim, boid, name| {
                sim.get::<Inspection>(boid).rules.iter().find(|own| own.0 == name).unwrap().1
            };
            sim.steps(1);
            let answers = |&boid: &Entity| {
                [rule(&sim, boid, "obstacles"), rule(&sim, boid, "flee"), sim.position(boid)]
            };
            let first: Vec<_> = boids.iter().map(answers).collect();
            place.translation = shift;
            sim.insert(solid, place);
            sim.steps(1);
            first.into_iter().zip(boids.iter().map(|&boid| sim.position(boid))).collect::<Vec<_>>()
        });
        for ((one, other), [at, speed]) in cuboid.iter().zip(&mesh).zip(&starts) {
            let what = format!("{case}, from {at} at {speed}: {one:?}, {other:?}");
            // A thick ray stops within a tenth of its clearance.
            assert!(one.0[0].distance(other.0[0]) < 0.2 && one.0[1] == other.0[1], "{what}");
            assert!(
                one.0[2].distance(other.0[2]) < 0.01 && one.1.distance(other.1) < 0.02,
                "{what}"
            );
            let answers = [
                one.0[0] != Vec3::ZERO,
                one.0[1] == Vec3::ZERO,
                one.1.distance(*at + *speed / 32.0) > 0.05,
            ];
            (0..3).for_each(|question| met[question] += usize::from(answers[question]));
        }
    }
    assert!(met.iter().all(|&count| count > 100), "{met:?}");
}

/// Building a level must not take quadratic time, so this would run for many minutes.
#[test]
fn a_very_long_wall_of_equal_quads_is_built_and_is_solid() {
    let vertices = (0..300_002).map(|own| uvec3(own / 2, own % 2, 0).as_vec3()).collect();
    let mut sim = Sim::new();
    sim.spawn(MeshObstacle::new(
        vertices,
        (0..300_000).map(|own| [own, own + 1, own + 2]).collect(),
    ));
    let species = sim.add(heedless());
    let boid = sim.boid(&species, vec3(777.3, 0.5, -1.0), Vec3::Z * 9.0);
    assert!(sim.steps(20).position(boid).z < 0.0);
}
