//! Birds that land on floors, walk and burst up.

use bevy::prelude::*;
use bevy_flock::{Activity::*, Dead, full_prelude::*};

use crate::{
    park::ON_FOOT,
    sim::{Sim, centre, mean, own_warnings},
    yard::STUFFS,
};

fn square(seed: u64, count: u32) -> (Sim, Entity) {
    let mut sim = Sim::lawn(seed);
    let flock = sim.sitting_flock(SpeciesProfile::pigeon(), count);
    sim.seconds(3.0);
    (sim, flock)
}

/// Moves an entity along X through the flock's middle, calling `each` after every step.
fn cross(sim: &mut Sim, player: Entity, speed: f32, mut each: impl FnMut(&mut Sim, Vec3)) {
    let middle = centre(&sim.states());
    for step in 0..(28.0 / speed / sim.dt()) as u32 {
        let feet = middle + Vec3::X * (step as f32 * sim.dt() * speed - 14.0);
        sim.insert(player, Transform::from_translation(feet + Vec3::Y));
        each(sim.steps(1), feet);
    }
}

#[test]
fn pigeons_land_walk_and_peck_with_their_bodies_apart() {
    for (seed, count) in [(11, 40), (12, 1), (13, 400)] {
        let mut sim = Sim::lawn(seed);
        let hill = |at: Vec2| 3.0 + 0.15 * at.x + 0.3 * (at.y / 2.0).sin();
        sim.insert_resource(Terrain::new(hill));
        sim.flock(SpeciesProfile::pigeon(), count);
        sim.until_all_are(&ON_FOOT, 25.0);
        let (mut pecking, mut walking) = (Vec::new(), Vec::new());
        for _ in 0..60 {
            assert_eq!(sim.seconds(0.7).share_of(&ON_FOOT), 1.0);
            pecking.push(sim.share_of(&[Pecking]));
            walking.push(sim.share_of(&[Walking]));
            for bird in sim.states() {
                assert!((bird.position.y - hill(bird.position.xz())).abs() < 0.02, "{bird:?}");
                assert!(bird.position.xz().length() < 18.0 && bird.velocity.length() < 0.51);
            }
            let closest = sim.nearest_distances().into_iter().fold(f32::MAX, f32::min);
            assert!(closest > 0.18, "{count} birds come within {closest}");
        }
        let (pecking, walking) = (mean(pecking), mean(walking));
        assert!(pecking > 0.15 && walking > 0.2, "{count}: {pecking} peck and {walking} walk");
    }
}

#[test]
fn pigeons_fly_about_as_far_apart_as_tracked_ones() {
    for seed in [521, 522, 523] {
        let mut sim = Sim::lawn(seed);
        let flock = sim.flock(SpeciesProfile::pigeon(), 30);
        sim.insert(flock, PerchCall::Up);
        sim.seconds(15.0);
        let spacing = mean((0..30).flat_map(|_| sim.seconds(1.0).nearest_distances()));
        println!("seed {seed}: pigeons fly {spacing:.2} m apart");
        assert!((2.0..2.6).contains(&spacing), "{spacing} m");
        assert_eq!(sim.share_of(&[Flying]), 1.0);
    }
}

#[test]
fn they_walk_away_from_a_slow_player() {
    for seed in [31, 32, 33] {
        let (mut sim, flock) = square(seed, 40);
        let player = sim.spawn(Transform::from_xyz(-99.0, 0.0, 0.0));
        sim.insert(flock, Goal::Flee { from: player, radius: 5.0 });
        let mut closest = f32::MAX;
        cross(&mut sim, player, 1.1, |sim, feet| {
            assert_eq!(sim.share_of(&ON_FOOT), 1.0, "seed {seed}");
            closest = sim
                .states()
                .iter()
                .fold(closest, |least, bird| least.min(bird.position.distance(feet)));
        });
        assert!((0.4..2.5).contains(&closest), "{closest} m");
    }
}

#[test]
fn they_burst_up_in_a_wave_before_a_fast_one_circle_and_come_down() {
    for (seed, has_species) in [(41, false), (42, true), (43, true)] {
        let (mut sim, flock) = square(seed, 150);
        let player = sim.spawn(Transform::from_xyz(-99.0, 0.0, 0.0));
        let (birds, starts) = (sim.entities(), sim.states());
        if has_species {
            let predator = sim.add(SpeciesProfile::default().with_name("predator"));
            sim.insert(player, (Species(predator), SteeringOnly));
        } else {
            sim.insert(flock, Goal::Flee { from: player, radius: 5.0 });
        }
        let (mut left_at, mut seconds) = (vec![None; birds.len()], 0.0);
        let middle = centre(&starts);
        while seconds < 4.0 {
            seconds += sim.dt();
            // It stops short of the flock, so that only the wave can reach the far side.
            let x = (5.0 * seconds - 18.0).min(-7.0);
            sim.insert(player, Transform::from_translation(middle + vec3(x, 1.0, 0.0)));
            sim.steps(1);
            for (time, &bird) in left_at.iter_mut().zip(&birds) {
                *time = time.or((*sim.get::<Activity>(bird) == TakingOff).then_some(seconds));
            }
        }
        let mean_time = |side: f32| {
            let all = starts.iter().zip(&left_at);
            let on_side = all.filter(|(bird, _)| (bird.position.x - middle.x) * side > 2.0);
            mean(on_side.map(|(_, time)| time.expect("every bird goes")))
        };
        assert!((0.3..1.5).contains(&(mean_time(1.0) - mean_time(-1.0))));
        sim.world_mut().despawn(player);
        assert_eq!(sim.seconds(4.0).share_of(&[Flying]), 1.0);
        assert!(centre(&sim.states()).y > 4.0);
        sim.until_all_are(&ON_FOOT, 30.0);
    }
}

#[test]
fn they_walk_to_a_near_goal_and_fly_to_a_far_one_or_over_a_wall() {
    let cases = [(8.0, false, false), (90.0, false, true), (9.0, true, true)];
    for (seed, (distance, has_wall, flies)) in (51..63).zip(cases.into_iter().cycle()) {
        let (mut sim, flock) = square(seed, 12);
        let middle = centre(&sim.states());
        if has_wall {
            let place = Transform::from_translation(middle + Vec3::X * 4.5);
            sim.spawn((Obstacle::Cuboid { size: vec3(0.3, 3.0, 40.0) }, place));
        }
        let (goal, mut has_flown) = (middle + Vec3::X * distance, false);
        sim.insert(flock, Goal::point(goal));
        sim.until(60.0, |sim| {
            has_flown |= sim.share_of(&[Flying]) > 0.0;
            sim.share_of(&ON_FOOT) == 1.0
                && sim.states().iter().all(|bird| bird.position.distance(goal) < 2.6)
        });
        assert_eq!((has_flown, sim.seconds(1.0).status(flock)), (flies, JourneyStatus::Arrived));
    }
}

#[test]
fn they_pass_waypoints_on_the_ground_and_just_over_it() {
    for (height, reach) in [(0.0, 0.2), (2.0, 1.5)] {
        let (mut sim, flock) = square(53, 12);
        let points = [vec3(6.0, height, 0.0), vec3(6.0, height, 6.0), vec3(0.0, 0.0, 60.0)];
        sim.insert(flock, Goal::patrol(points, reach));
        sim.until(120.0, |sim| centre(&sim.states()).z > 30.0);
    }
}

#[test]
fn they_fly_to_a_goal_on_the_floor_above() {
    let (mut sim, flock) = square(54, 12);
    let goal = centre(&sim.states()).with_y(20.0);
    let deck = Obstacle::Cuboid { size: vec3(9.0, 0.4, 9.0) };
    sim.spawn((deck, Transform::from_translation(goal.with_y(19.8))));
    sim.insert(flock, Goal::point(goal));
    assert_eq!(sim.seconds(1.0).status(flock), JourneyStatus::UnderWay);
    sim.until(90.0, |sim| {
        sim.share_of(&ON_FOOT) == 1.0 && sim.states().iter().all(|bird| bird.position.y > 19.9)
    });
}

#[test]
fn a_flock_that_starts_down_or_at_night_has_to_fly_to_its_goal() {
    for is_night in [false, true] {
        let (mut sim, goal) = (Sim::lawn(55), Vec3::X * 300.0);
        is_night.then(|| sim.insert_resource(TimeOfDay::Night));
        let flock = match is_night {
            true => sim.flock(SpeciesProfile::pigeon(), 12),
            false => sim.sitting_flock(SpeciesProfile::pigeon(), 12),
        };
        sim.insert(flock, Goal::point(goal));
        assert!(centre(&sim.steps(4).states()).length() < 20.0);
        assert_eq!(sim.share_of(&[Flying]), f32::from(is_night));
        sim.until(60.0, |sim| centre(&sim.states()).distance(goal) < 3.0);
    }
}

#[test]
fn a_goal_high_in_the_air_keeps_them_up() {
    let (mut sim, flock) = square(52, 12);
    sim.insert(flock, Goal::point(Vec3::Y * 20.0));
    assert_eq!(sim.seconds(20.0).share_of(&[Flying]), 1.0);
}

#[test]
fn they_land_on_a_roof_and_on_a_deck_that_sails_and_stay_on_it() {
    for (&stuff, speed) in STUFFS.iter().flat_map(|stuff| [(stuff, 0.0), (stuff, 2.0)]) {
        let (mut sim, height) = (Sim::lawn(61), if speed == 0.0 { 16.0 } else { 2.0 });
        let ship = sim.spawn(Transform::default());
        let deck = sim.slab(stuff, vec3(-5.0, 0.0, -4.0), vec3(5.0, height, 4.0));
        let flock = sim.flock(SpeciesProfile::pigeon(), 15);
        sim.insert(flock, Transform::from_xyz(0.0, height, 0.0));
        sim.world_mut().entity_mut(ship).add_children(&[deck, flock]);
        for step in 0..64 * 60 {
            let time = step as f32 / 64.0;
            let place = Transform::from_xyz(speed * time, 0.0, 0.0)
                .with_rotation(Quat::from_rotation_y(speed * time / 20.0));
            sim.insert(ship, place);
            sim.steps(1);
            if step > 64 * 40 && step % 16 == 0 {
                assert_eq!(sim.share_of(&ON_FOOT), 1.0, "{stuff:?}, {speed}, {time}");
                for bird in sim.states() {
                    let on_deck = place.rotation.inverse() * (bird.position - place.translation);
                    assert!(
                        (on_deck.y - height).abs() < 0.03 && on_deck.x.abs() < 5.1,
                        "{on_deck}"
                    );
                }
            }
        }
        // With their floor gone, they fly and do not drop.
        sim.world_mut().despawn(deck);
        assert!(sim.seconds(0.3).states().iter().all(|bird| bird.position.y > height - 0.1));
        assert_eq!(sim.share_of(&ON_FOOT), 0.0);
    }
}

#[test]
fn it_works_in_every_space_at_any_size_and_far_away() {
    let cases = [
        (Space::Xy, 32.0, 1.0, 0.0),
        (Space::Xz, 1.0, 1.0, 0.0),
        (Space::Xyz, 100.0, 10.0, 0.0),
        (Space::Xyz, 1.0, 0.1, 0.0),
        (Space::Xyz, 1.0, 1.0, 500.0),
    ];
    for case @ (space, unit, size, focus) in cases {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space).with_length_unit(unit));
        sim.spawn((FlockFocus, Transform::from_xyz(focus * unit, 0.0, 0.0)));
        let crate_size = Vec3::splat(size * unit);
        sim.spawn((
            Obstacle::Cuboid { size: crate_size },
            Transform::from_translation(crate_size * Vec3::X * 2.0),
        ));
        sim.flock(SpeciesProfile::pigeon().scaled(size, size), 25);
        for _ in 0..2 {
            sim.until_all_are(&ON_FOOT, 45.0);
            for bird in sim.seconds(5.0).states() {
                let in_crate = (bird.position / crate_size - Vec3::X * 2.0).abs();
                assert!(in_crate.max_element() > 0.49, "{case:?}: {bird:?}");
                assert!(bird.position.length() < 12.0 * size * unit, "{case:?}: {bird:?}");
            }
            let closest = sim.nearest_distances().into_iter().fold(f32::MAX, f32::min);
            assert!(closest > 0.17 * size * unit, "{case:?}: {closest}");
            sim.world_mut().trigger(Scare::new(Vec3::ZERO, 20.0 * size * unit));
            assert_eq!(sim.seconds(3.0).share_of(&[Flying]), 1.0, "{case:?}");
        }
    }
    assert_eq!(own_warnings(), [""; 0]);
}

#[test]
fn a_game_hears_of_every_change_of_state() {
    #[derive(Resource, Default)]
    struct Heard(Vec<(Activity, Activity)>);

    let mut sim = Sim::lawn(71);
    let flock = sim.flock(SpeciesProfile::pigeon(), 1);
    sim.insert(flock, EachBoid::new(ActivityEvents::default()));
    sim.init_resource::<Heard>().add_observer(
        |change: On<ActivityChanged>, mut heard: ResMut<Heard>| {
            heard.0.push((change.from, change.to));
        },
    );
    let mut seen = vec![Flying];
    for step in 0..64 * 25 {
        if step == 64 * 20 {
            sim.world_mut().trigger(Scare::new(Vec3::ZERO, 20.0));
        }
        seen.extend(sim.steps(1).activities());
    }
    seen.dedup();
    assert!([Landing, Pecking, Walking, TakingOff].iter().all(|activity| seen.contains(activity)));
    let changes: Vec<_> = seen.array_windows().map(|&[from, to]| (from, to)).collect();
    assert_eq!(sim.world().resource::<Heard>().0, changes);
}

#[test]
fn a_bird_that_is_shot_on_the_ground_lies_there_and_flushes_the_rest() {
    let (mut sim, _) = square(81, 10);
    let victim = sim.entities()[0];
    let place = sim.position(victim);
    sim.insert(victim, Dead);
    assert_eq!(sim.seconds(2.0).share_of(&[Flying]), 0.9);
    assert!(sim.position(victim).distance(place) < 0.2);
    sim.world_mut().entity_mut(victim).remove::<Dead>();
    sim.until_all_are(&ON_FOOT, 40.0);
}

#[test]
fn wings_fold_and_legs_stride_on_foot() {
    let mut sim = Sim::lawn(91);
    let flock = sim.sitting_flock(SpeciesProfile::pigeon(), 30);
    sim.insert(flock, EachBoid::new(Wingbeat::default()));
    for bird in sim.seconds(5.0).entities() {
        let (wings, speed) = (sim.get::<Wingbeat>(bird), sim.velocity(bird).length());
        assert_eq!((wings.fold, wings.legs), (1.0, 1.0));
        assert!(
            (wings.effort - speed / 0.5).abs() < 1e-3 && (wings.rate - speed / 0.2).abs() < 0.01
        );
    }
}
