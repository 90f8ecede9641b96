//! Air, water and ground in one world, and flocks with walls of their own.

use bevy::prelude::*;
use bevy_flock::{
    Water,
    prelude::*,
    rules::{GoalLaw, Medium},
};

use crate::sim::{Sim, State, mean, own_warnings, wanderer};

/// Runs for some seconds, and gives `check` each boid before and after each step.
fn watch(sim: &mut Sim, seconds: u32, mut check: impl FnMut(&State, &State)) {
    let mut before = sim.steps(1).states();
    assert!(!before.is_empty());
    for _ in 0..seconds * 60 {
        let now = sim.steps(1).states();
        before.iter().zip(&now).for_each(|(before, now)| check(before, now));
        before = now;
    }
}

fn beach(at: Vec2) -> f32 {
    (at.x * 0.3).clamp(-8.0, 8.0)
}

fn coast() -> Sim {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(beach)).insert_resource(Water::new(0.0));
    sim
}

#[test]
fn fish_stay_under_a_ceiling_that_the_terrain_rises_through() {
    let upside_down = Transform::from_rotation(Quat::from_rotation_x(std::f32::consts::PI));
    for has_walls in [false, true] {
        let mut sim = Sim::new();
        sim.insert_resource(Terrain::new(beach));
        match has_walls {
            true => {
                sim.world_mut().resource_mut::<FlockSettings>().bounds = Bounds::Walls {
                    min: Vec3::splat(-99.0),
                    max: vec3(99.0, 0.0, 99.0),
                    margin: 1.0,
                }
            }
            false => _ = sim.spawn((Obstacle::Plane, upside_down)),
        }
        let species = sim.add(wanderer());
        sim.spawn((
            Flock::new(species, 30),
            Transform::from_xyz(-40.0, -4.0, 0.0),
            Goal::point(vec3(40.0, 0.0, 0.0)),
        ));
        let mut farthest = f32::MIN;
        watch(&mut sim, 20, |_, State { position, .. }| {
            assert!(position.y <= 1e-4 && position.y >= beach(position.xz()), "{position}");
            farthest = farthest.max(position.x);
        });
        assert!(farthest > -8.0, "{farthest}");
    }
}

#[test]
fn nothing_goes_up_or_down_a_cliff_in_one_step() {
    for (space, profile, rise) in [
        (Space::Xz, wanderer(), 30.0),
        (Space::Xz, wanderer(), -30.0),
        (Space::Xyz, SpeciesProfile::sheep(), 30.0),
        (Space::Xyz, SpeciesProfile::sheep(), -30.0),
        (Space::Xyz, wanderer(), 30.0),
    ] {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        sim.insert_resource(Terrain::new(move |at| if at.x > 12.0 { rise } else { 0.0 }));
        let (most, mut farthest) = (profile.motion.max_speed * sim.dt() * 1.01, f32::MIN);
        let mut blind = profile;
        (blind.obstacles.weight, blind.habitat.weight) = (Weight::ZERO, Weight::ZERO);
        blind.goal.law = GoalLaw::Pull;
        let species = sim.add(blind);
        sim.spawn((Flock::new(species, 20), Goal::point(vec3(60.0, 0.0, 0.0))));
        watch(&mut sim, 20, |before, now| {
            assert!(
                before.position.distance(now.position) <= most,
                "{space:?}: {before:?}, {now:?}"
            );
            farthest = farthest.max(now.position.x);
        });
        assert!(farthest > 11.0, "{farthest}");
    }
}

#[test]
fn a_herd_in_a_plane_still_climbs_slopes_and_low_steps() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xz));
    sim.insert_resource(Terrain::new(|at| (at.x / 2.0).floor()));
    let species = sim.add(wanderer());
    sim.spawn((Flock::new(species, 20), Goal::point(vec3(80.0, 0.0, 0.0))));
    assert!(mean(sim.seconds(15.0).states().iter().map(|own| own.position.y)) > 30.0);
}

#[test]
fn each_keeps_to_its_medium_when_it_is_sent_across_the_shore() {
    for (profile, home, goal) in [
        (SpeciesProfile::herring(), -14.0, vec3(30.0, 9.0, 0.0)),
        (SpeciesProfile::sheep(), 10.0, vec3(-30.0, -8.0, 0.0)),
        (SpeciesProfile::gull(), 0.0, vec3(-30.0, -40.0, 0.0)),
    ] {
        for steers in [true, false] {
            let (mut sim, mut profile, medium) = (coast(), profile.clone(), profile.habitat.medium);
            (profile.habitat.weight.enabled, profile.obstacles.weight.enabled) = (steers, steers);
            if !steers {
                profile.goal.law = GoalLaw::Pull;
            }
            let (wade_depth, species) = (profile.habitat.wade_depth, sim.add(profile));
            sim.spawn((
                Flock::new(species, 25),
                Transform::from_xyz(home, 0.0, 0.0),
                Goal::point(goal),
            ));
            let (mut gaps, mut least) = (Vec::new(), f32::MAX);
            watch(&mut sim, 25, |_, &State { position, .. }| {
                let ground = beach(position.xz());
                let gap = match medium {
                    Medium::Water => (position.y - ground).min(-position.y),
                    Medium::Ground => {
                        if position.y == ground {
                            ground + wade_depth
                        } else {
                            -1.0
                        }
                    }
                    _ => position.y - ground.max(0.0),
                };
                assert!(gap >= 0.0, "{medium:?} at {position}");
                least = least.min(gap);
                gaps.push(f32::from(gap < 0.02));
            });
            // Without steering they reach the edge. With it they seldom touch it.
            assert!(
                if steers { mean(gaps.clone()) < 0.05 } else { least < 0.02 },
                "{medium:?}, {steers}: {least}, {}",
                mean(gaps)
            );
        }
    }
}

#[test]
fn each_starts_in_its_medium_on_a_coast_in_any_unit() {
    for (profile, unit) in [SpeciesProfile::herring(), SpeciesProfile::sheep()]
        .into_iter()
        .flat_map(|own| [(own.clone(), 1.0), (own, 8.0)])
    {
        let mut sim = Sim::with(FlockPlugin::default().with_length_unit(unit));
        sim.insert_resource(Terrain::new(move |at| beach(at / unit) * unit))
            .insert_resource(Water::new(0.0));
        let swims = profile.habitat.medium == Medium::Water;
        sim.flock(profile, 200);
        sim.frame(0.0);
        assert_eq!(sim.states().len(), 200);
        for at in sim.states().iter().map(|own| own.position / unit) {
            let ground = beach(at.xz());
            assert!(
                if swims { at.y <= 0.0 && at.y >= ground } else { at.y == ground && ground > 0.0 },
                "{at}"
            );
        }
    }
}

#[test]
fn a_walker_leans_with_the_ground() {
    let mut sim = coast();
    let mut profile = SpeciesProfile::default();
    profile.habitat.medium = Medium::Ground;
    let species = sim.add(profile);
    let boids = [Vec3::X, Vec3::Z, -Vec3::Z, vec3(-0.6, 0.0, 0.8)]
        .map(|way| sim.boid(&species, vec3(15.0, 4.5, 0.0), way));
    sim.seconds(1.0);
    for boid in boids {
        let back = sim.get::<Transform>(boid).up();
        assert!(back.angle_between(vec3(-0.3, 1.0, 0.0)) < 0.02, "{back}");
        assert!((sim.velocity(boid).length() - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_flock_keeps_to_its_own_walls_and_no_other_flock_does() {
    let mut sim = Sim::new();
    let (species, home) =
        (sim.add(SpeciesProfile::herring().with_name("kept")), vec3(50.0, 2.0, 0.0));
    let tank = Bounds::walls(vec3(4.0, 2.0, 3.0), 0.7);
    let kept = sim.spawn((Flock::new(species, 30), tank, Transform::from_translation(home)));
    sim.flock(SpeciesProfile::sparrow(), 10);
    let is_inside = |own: &State| (own.position - home).abs().cmple(vec3(2.0, 1.0, 1.5)).all();
    let mut touches = Vec::new();
    watch(&mut sim, 20, |_, now| {
        assert_eq!(is_inside(now), now.id < 30, "{now:?}");
        touches.push(f32::from((now.position - home).abs().xz().cmpeq(vec2(2.0, 1.5)).any()));
    });
    assert!(mean(touches) < 0.002);

    for broken in
        [Bounds::wrap(Vec3::ONE), Bounds::walls(Vec3::NAN, 1.0), Bounds::walls(-Vec3::ONE, 1.0)]
    {
        let before = own_warnings().len();
        sim.insert(kept, tank);
        sim.steps(2).insert(kept, broken);
        assert!(sim.steps(5).states().iter().all(|own| own.position.is_finite()));
        assert!(matches!(&own_warnings()[before..], [only] if only.contains("Bounds of")));
    }
}

#[test]
fn water_with_no_level_is_reported_once_and_ignored() {
    let [mut dry, mut broken] = [Sim::new(), Sim::new()];
    broken.insert_resource(Water::new(f32::NAN));
    let [dry, broken] = [&mut dry, &mut broken].map(|sim| {
        sim.flock(SpeciesProfile::gull(), 10);
        sim.steps(30).states()
    });
    assert!(dry == broken && matches!(&own_warnings()[..], [only] if only.contains("Water")));
}

#[test]
fn a_boid_outside_its_pen_makes_its_own_way_in() {
    let mut sim = Sim::new();
    let flock = sim.flock(wanderer(), 20);
    sim.seconds(1.0).insert(
        flock,
        (Bounds::walls(Vec3::splat(40.0), 6.0), Transform::from_xyz(100.0, 0.0, 0.0)),
    );
    watch(&mut sim, 20, |before, now| assert!(before.position.distance(now.position) < 0.3));
    assert!(
        sim.states().iter().all(|own| (own.position - Vec3::X * 100.0).abs().max_element() <= 20.0)
    );
}

#[test]
fn a_wrapping_edge_leads_no_one_out_of_their_medium() {
    for (profile, side) in [(SpeciesProfile::herring(), -1.0), (SpeciesProfile::sheep(), 1.0)] {
        let mut sim = coast();
        sim.world_mut().resource_mut::<FlockSettings>().bounds =
            Bounds::wrap(vec3(60.0, 0.0, 60.0));
        let species = sim.add(profile);
        sim.spawn((
            Flock::new(species, 10),
            Transform::from_xyz(side * 24.0, 0.0, 0.0),
            Goal::point(Vec3::X * side * -20.0),
        ));
        let mut farthest = 0.0_f32;
        watch(&mut sim, 20, |_, now| {
            assert!(now.position.x * side > 0.0, "{now:?}");
            farthest = farthest.max(now.position.x * side);
        });
        assert!(farthest > 29.9, "{farthest}");
    }
}

#[test]
fn a_walker_gets_out_from_between_two_obstacles_on_a_slope() {
    let mut sim = coast();
    let species = sim.add(SpeciesProfile::sheep());
    let sheep = sim.boid(&species, vec3(10.5, 3.15, 0.0), Vec3::ZERO);
    sim.spawn((
        Obstacle::Cuboid { size: vec3(2.0, 40.0, 40.0) },
        Transform::from_xyz(11.0, 0.0, 0.0),
    ));
    sim.spawn((
        Obstacle::Cuboid { size: vec3(8.0, 40.0, 40.0) },
        Transform::from_xyz(6.0, 0.0, 0.0),
    ));
    assert!(sim.steps(5).position(sheep).x > 12.0, "{}", sim.position(sheep));
}

#[test]
fn fish_use_the_breadth_of_a_pond_that_is_shallow_for_their_margin() {
    for depth in [1.0, 2.5] {
        let mut sim = Sim::new();
        let bowl = move |at: Vec2| depth * (at.length_squared() / 64.0 - 1.0);
        sim.insert_resource(Terrain::new(bowl)).insert_resource(Water::new(0.0));
        let mut fish = SpeciesProfile::herring();
        let defaults = SpeciesProfile::default();
        (fish.obstacles, fish.habitat.weight) = (defaults.obstacles, defaults.habitat.weight);
        fish.height.preferred = -depth / 3.0;
        sim.flock(fish, 20);
        let mut distances = Vec::new();
        watch(sim.seconds(10.0), 20, |_, now| distances.push(now.position.xz().length()));
        let distance = mean(distances);
        assert!(distance > 2.5, "{distance} m from the middle at a depth of {depth} m");
    }
}
