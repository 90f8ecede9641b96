//! Water with a level of its own.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::{Pond, Water, prelude::*};

use crate::sim::{Sim, centre, mean, own_warnings, wanderer};

/// A plateau at 40 m with a bowl 4 m deep in it, far above the sea.
fn highland(at: Vec2) -> f32 {
    36.0 + (at.length_squared() / 50.0).min(4.0)
}

#[test]
fn a_lake_above_the_sea_holds_fish_and_keeps_birds_and_sheep_out() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(highland)).insert_resource(Water::new(0.0));
    sim.spawn((Pond::new(vec3(30.0, 3.5, 30.0)), Transform::from_xyz(0.0, 39.0, 0.0)));
    let [fish, sheep, gulls] =
        [SpeciesProfile::herring(), SpeciesProfile::sheep(), SpeciesProfile::gull()]
            .map(|profile| sim.flock(profile, 25));
    sim.insert(sheep, Transform::from_xyz(18.0, 0.0, 0.0));
    for (flock, goal) in
        [(fish, vec3(40.0, 60.0, 0.0)), (sheep, Vec3::Y * 36.0), (gulls, Vec3::Y * 20.0)]
    {
        sim.insert(flock, Goal::point(goal));
    }
    for state in (0..400).flat_map(|_| sim.steps(4).states()) {
        let (at, ground) = (state.position, highland(state.position.xz()));
        let is_at_home = match state.id / 25 {
            0 => at.y >= ground && at.y <= 39.0,
            1 => at.y == ground && ground >= 39.0 - SpeciesProfile::sheep().habitat.wade_depth,
            _ => at.y >= ground.max(39.0),
        };
        assert!(is_at_home, "{state:?}");
    }
    assert!(
        centre(&sim.states_of("herring")).x > 5.0
            && centre(&sim.states_of("sheep")).length() < 44.0
    );
}

#[test]
fn a_turned_tank_in_the_air_holds_a_crowd_of_fish_and_birds_fly_under_it() {
    for (has_sea, unit) in [(false, 1.0), (true, 12.0)] {
        let mut sim = Sim::with(FlockPlugin::default().with_length_unit(unit));
        has_sea.then(|| sim.insert_resource(Water::new(-9.0 * unit)));
        let place =
            Transform::from_xyz(0.0, 10.0 * unit, 0.0).with_rotation(Quat::from_rotation_y(0.6));
        sim.spawn((Pond::new(vec3(6.0, 2.0, 3.0) * unit), place));
        let (fish, birds) = (sim.flock(SpeciesProfile::herring(), 100), sim.flock(wanderer(), 20));
        sim.insert(fish, place);
        sim.insert(birds, Goal::point(Vec3::Y * 7.0 * unit));
        let (mut under, mut spread) = (0, Vec::new());
        for state in (0..900).flat_map(|_| sim.steps(1).states()) {
            let own =
                place.rotation.inverse() * (state.position - place.translation) / unit + Vec3::Y;
            let depth = (vec3(3.0, 1.0, 1.5) - own.abs()).min_element();
            assert!(if state.id < 100 { depth > -1e-3 } else { depth < 1e-3 }, "{state:?}");
            under += usize::from(own.y < -1.0 && own.x.abs() < 3.0 && own.z.abs() < 1.5);
            spread.extend((state.id < 100).then_some(own.x.abs()));
        }
        assert!(under > 10 && mean(spread) > 0.7, "{under}");
    }
}

#[test]
fn a_far_pond_changes_nothing_and_a_broken_one_is_reported_once() {
    let [without, with] = [false, true].map(|has_ponds| {
        let mut sim = Sim::new();
        if has_ponds {
            sim.spawn((Pond::new(Vec3::ONE), Transform::from_xyz(500.0, 0.0, 0.0)));
            sim.spawn(Pond::new(Vec3::NEG_ONE));
        }
        sim.flock(SpeciesProfile::herring(), 10);
        sim.flock(SpeciesProfile::gull(), 10);
        sim.steps(60).states()
    });
    assert!(without == with && matches!(&own_warnings()[..], [only] if only.contains("pond")));
}

#[test]
fn fish_follow_its_level_and_are_let_go_when_it_is_disabled() {
    let mut sim = Sim::new();
    let pond = sim.spawn(Pond::new(vec3(20.0, 6.0, 20.0)));
    let flock = sim.flock(SpeciesProfile::herring(), 20);
    for step in 0..1200 {
        sim.insert(pond, Transform::from_xyz(0.0, step as f32 * 0.005, 0.0));
        sim.steps(1);
    }
    assert!(sim.states().iter().all(|own| (0.0..6.0).contains(&own.position.y)));
    sim.insert(flock, Goal::point(Vec3::X * 50.0));
    assert!(centre(&sim.seconds(15.0).states()).x < 10.0);
    sim.insert(pond, Disabled);
    assert!(centre(&sim.seconds(15.0).states()).x > 15.0);
}
