//! Walkers that want to go where they cannot.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;

use crate::{
    figures::intruder,
    saves::{everything, handle, load, new_game, save},
    sim::{Sim, centre, mean},
    yard::{STUFFS, Stuff, meadow},
};

/// What forms the corner at (20, 0, 20).
#[derive(Clone, Copy, Debug)]
enum Corner {
    FlockBounds,
    Fence(Stuff),
    Cliff,
}

/// Twelve sheep in a corner, and a dog on the way out of it. All lengths are times `size`.
fn corner(sim: &mut Sim, kind: Corner, sheep: Handle<SpeciesProfile>, size: f32) -> Entity {
    let start = Start::default()
        .with_region(Region::Sphere { radius: 2.5 * size })
        .with_offset(vec3(17.0, 0.0, 17.0) * size);
    let herd = sim.spawn(Flock::new(sheep, 12).with_start(start));
    match kind {
        Corner::FlockBounds => {
            sim.insert(herd, Bounds::walls(vec3(40.0, 0.0, 40.0) * size, 2.0 * size))
        }
        Corner::Fence(stuff) => sim.fence(stuff, &[[-20.0, 20.0], [20.0, 20.0], [20.0, -20.0]]),
        Corner::Cliff => {
            sim.insert_resource(Terrain::new(|at| {
                ((at.max_element() - 20.0) * 5.0).clamp(0.0, 9.0)
            }));
        }
    }
    intruder(sim, vec3(13.0, 0.0, 13.0) * size, Vec3::ZERO)
}

/// How fast the sheep are shown to turn on average, in radians per second.
fn whirling(sim: &mut Sim, sheep: &[Entity]) -> f32 {
    let rotations = |sim: &Sim| {
        sheep.iter().map(|&boid| sim.get::<Transform>(boid).rotation).collect::<Vec<_>>()
    };
    mean((0..80).flat_map(|_| {
        let before = rotations(sim);
        let after = rotations(sim.seconds(0.125));
        before.into_iter().zip(after).map(|(before, after)| before.angle_between(after) / 0.125)
    }))
}

fn sheep_of(sim: &mut Sim, dog: Entity) -> Vec<Entity> {
    sim.steps(2).entities().into_iter().filter(|&boid| boid != dog).collect()
}

#[test]
fn cornered_sheep_do_not_whirl_and_leave_when_the_dog_does() {
    let fences = STUFFS.iter().map(|&stuff| (Corner::Fence(stuff), 1.0));
    let others = [(Corner::FlockBounds, 1.0), (Corner::FlockBounds, 10.0), (Corner::Cliff, 1.0)];
    for (kind, size) in fences.chain(others) {
        let mut sim = meadow();
        let species = sim.add(SpeciesProfile::sheep().scaled(size, size));
        let dog = corner(&mut sim, kind, species, size);
        let sheep = sheep_of(&mut sim, dog);
        let rate = whirling(sim.seconds(30.0), &sheep);
        println!("{kind:?} at {size}: {rate} rad/s");
        assert!(rate < 0.5, "{kind:?} at {size}: {rate} rad/s");
        sim.world_mut().despawn(dog);
        let from_home = centre(&sim.seconds(120.0).states()).length() / size;
        assert!(from_home < 20.0, "{kind:?} at {size}: {from_home} m");
    }
}

#[test]
fn sheep_at_a_straight_fence_still_run_along_it() {
    for &stuff in STUFFS {
        let mut sim = meadow();
        sim.fence(stuff, &[[3.0, -60.0], [3.0, 60.0]]);
        sim.herd(6, Vec3::ZERO);
        let dog_at = sim
            .steps(2)
            .states()
            .iter()
            .map(|sheep| sheep.position)
            .fold(Vec3::ZERO, Vec3::min)
            .with_z(0.0)
            - Vec3::X;
        intruder(&mut sim, dog_at, Vec3::ZERO);
        let sheep = sim.seconds(15.0).states_of("sheep");
        assert!(sheep.iter().all(|sheep| sheep.position.distance(dog_at) > 9.0), "{sheep:?}");
    }
}

#[test]
fn a_game_saved_in_a_corner_goes_on_bit_for_bit() {
    let furnish = |sim: &mut Sim| {
        sim.insert_resource(Terrain::new(|_| 0.0));
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        profiles.insert(&handle(9), SpeciesProfile::sheep()).unwrap();
    };
    let mut sim = new_game();
    furnish(&mut sim);
    let dog = corner(&mut sim, Corner::FlockBounds, handle(9), 1.0);
    sim.insert(dog, Species(handle(crate::saves::PREDATOR)));
    let entities = everything(sim.seconds(3.0));
    let mut loaded = load(&save(&sim, entities)).0;
    furnish(&mut loaded);
    assert!(loaded.seconds(5.0).states() == sim.seconds(5.0).states());
}

#[test]
fn a_herd_that_is_let_go_behind_a_barrier_grazes_there_and_goes_home_once_that_is_gone() {
    let ditch = |sim: &mut Sim| {
        sim.insert_resource(Terrain::new(|at| {
            let is_in = (at.x - 37.0).abs() < 3.0 && at.y.abs() < 20.0;
            if is_in { -3.0 } else { 0.0 }
        }));
        sim.spawn(Transform::default())
    };
    for stuff in STUFFS.iter().copied().map(Some).chain([None]) {
        let mut sim = meadow();
        let barrier = match stuff {
            Some(stuff) => sim.slab(stuff, vec3(39.75, -0.5, -20.0), vec3(40.25, 2.5, 20.0)),
            None => ditch(&mut sim),
        };
        let herd = sim.herd(12, Vec3::ZERO);
        sim.send(herd, Vec3::X * 50.0, 90.0);
        sim.world_mut().entity_mut(herd).remove::<Goal>();
        sim.seconds(60.0);
        let seen: Vec<_> = (0..30).flat_map(|_| sim.seconds(1.0).states()).collect();
        let standing = mean(seen.iter().map(|sheep| f32::from(sheep.velocity.length() < 0.05)));
        let from_home = centre(&sim.states()).length();
        println!("{stuff:?}: {standing} stand, {from_home} m from home");
        assert!(standing > 0.25 || from_home < 30.0, "{stuff:?}: {standing} stand");
        sim.insert_resource(Terrain::new(|_| 0.0)).world_mut().despawn(barrier);
        let from_home = centre(&sim.seconds(90.0).states()).length();
        assert!(from_home < 32.0, "{stuff:?}: {from_home} m");
    }
}

#[test]
fn a_walker_is_not_cornered_by_a_scare_that_its_species_ignores() {
    let [calm, scared] = [0.0, 30.0].map(|radius| {
        let (mut sim, mut sheep) = (meadow(), SpeciesProfile::sheep());
        (sheep.moods.enabled, sheep.scare.weight) = (false, Weight::ZERO);
        sheep.alarm.weight = Weight::ZERO;
        let species = sim.add(sheep);
        let dog = corner(&mut sim, Corner::FlockBounds, species, 1.0);
        sim.world_mut().despawn(dog);
        sim.world_mut().trigger(Scare::new(vec3(13.0, 0.0, 13.0), radius).with_duration(10.0));
        sim.seconds(10.0).states()
    });
    assert!(calm == scared);
}
