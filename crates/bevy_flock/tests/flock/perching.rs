//! Landing, sitting and taking off.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::{Landed, Perch, PerchCall, PerchVisit, Perched, TookOff, Water, prelude::*};

use crate::{
    saves::{self, load, new_game, save},
    sim::{Sim, own_warnings},
};

/// Each landing and take-off, with its time and where it was.
#[derive(Resource, Default)]
struct Record {
    landings: Vec<(f32, Vec3)>,
    take_offs: Vec<(f32, Vec3, bool)>,
}

fn wire() -> Perch {
    Perch::line(vec3(-15.0, 6.0, 0.0), vec3(15.0, 6.0, 0.0))
}

fn sitters(sim: &mut Sim) -> Vec<Entity> {
    let all = sim.entities().into_iter();
    all.filter(|&boid| sim.world().get::<Perched>(boid).is_some()).collect()
}

fn with_record(mut sim: Sim) -> Sim {
    sim.init_resource::<Record>()
        .add_observer(
            |landed: On<Landed>,
             all: Query<&Position, With<Perched>>,
             time: Res<Time<Fixed>>,
             mut record: ResMut<Record>| {
                record.landings.push((time.elapsed_secs(), all.get(landed.boid).unwrap().0));
            },
        )
        .add_observer(
            |off: On<TookOff>,
             all: Query<&Position, Without<Perched>>,
             time: Res<Time<Fixed>>,
             mut record: ResMut<Record>| {
                record.take_offs.push((
                    time.elapsed_secs(),
                    all.get(off.boid).unwrap().0,
                    off.is_scared,
                ));
            },
        );
    sim
}

/// Sixty sparrows that have been called down on to a wire, with their flock and the wire.
fn full_wire() -> (Sim, Entity, Entity) {
    let mut sim = with_record(Sim::new());
    let (flock, wire) = (sim.flock(SpeciesProfile::sparrow(), 60), sim.spawn(wire()));
    sim.insert(flock, PerchCall::Down);
    assert_eq!(sitters(sim.seconds(15.0)).len(), 60);
    (sim, flock, wire)
}

#[test]
fn each_preset_lands_by_turns_rests_and_leaves_with_no_jump() {
    for profile in [SpeciesProfile::sparrow(), SpeciesProfile::gull(), SpeciesProfile::starling()] {
        let mut sim = with_record(Sim::new());
        let (name, most) =
            (profile.name.clone(), profile.motion.max_speed.min(30.0) * sim.dt() * 1.01);
        sim.flock(profile, 40);
        sim.spawn(wire());
        let mut before = sim.steps(1).states();
        for _ in 0..90 * 60 {
            let now = sim.steps(1).states();
            for (before, now) in before.iter().zip(&now) {
                assert!(
                    before.position.distance(now.position) <= most,
                    "{name}: {before:?}, {now:?}"
                );
                // It comes to rest from a crawl, and leaves from one.
                let is_abrupt = before.velocity.distance(now.velocity) > 1.5;
                assert!(
                    !is_abrupt || (before.velocity != Vec3::ZERO && now.velocity != Vec3::ZERO),
                    "{name}: {before:?}, {now:?}"
                );
            }
            before = now;
        }
        let Record { landings, take_offs } = sim.world().resource::<Record>();
        assert!(
            landings.len() > 30 && take_offs.len() > 10,
            "{name}: {}, {}",
            landings.len(),
            take_offs.len()
        );
        assert!(landings.iter().all(|(_, at)| at.with_x(0.0).distance(Vec3::Y * 6.0) < 0.02));
        assert!(take_offs.iter().all(|own| !own.2) && landings[20].0 - landings[0].0 > 8.0);
    }
}

#[test]
fn a_sitter_has_a_place_of_its_own_faces_across_the_wire_and_folds_its_wings() {
    let (mut sim, ..) = full_wire();
    let all = sitters(&mut sim);
    all.iter().for_each(|&boid| sim.insert(boid, Wingbeat::default()));
    sim.seconds(1.0);
    let mut along: Vec<f32> = all.iter().map(|&boid| sim.position(boid).x).collect();
    along.sort_by(f32::total_cmp);
    assert!(along.windows(2).all(|pair| (pair[1] - pair[0] - 0.5).abs() < 1e-3), "{along:?}");
    for boid in all {
        let (transform, wings) = (sim.get::<Transform>(boid), sim.get::<Wingbeat>(boid));
        assert!(transform.forward().x.abs() < 1e-3 && transform.up().y > 0.9);
        assert_eq!(
            (transform.translation, wings.fold, sim.velocity(boid)),
            (sim.position(boid), 1.0, Vec3::ZERO)
        );
    }
}

#[test]
fn a_scare_at_one_end_runs_along_the_wire_and_it_stays_empty_for_a_while() {
    let (mut sim, ..) = full_wire();
    sim.world_mut().trigger(Scare::new(vec3(-15.0, 6.0, 0.0), 1.0).with_duration(0.2));
    assert!(sitters(sim.seconds(4.0)).is_empty());
    let take_offs = &sim.world().resource::<Record>().take_offs;
    let when = |x: f32| take_offs.iter().find(|own| (own.1.x - x).abs() < 0.3).unwrap().0;
    assert!(take_offs.len() == 60 && take_offs.iter().all(|own| own.2));
    assert!(when(-14.75) + 0.3 < when(0.25) && when(0.25) + 0.3 < when(14.75));
    assert!(sitters(sim.seconds(3.0)).is_empty() && sitters(sim.seconds(15.0)).len() > 50);
}

#[test]
fn a_predator_or_a_player_flushes_them_only_from_near_by() {
    for is_a_boid in [true, false] {
        let (mut sim, flock, _) = full_wire();
        let player = sim.spawn(Transform::from_xyz(0.0, 0.0, 3.0));
        match is_a_boid {
            true => {
                let species = Species(sim.add(SpeciesProfile::predator()));
                sim.insert(player, (species, SteeringOnly));
            }
            false => sim.insert(flock, Goal::Flee { from: player, radius: 4.0 }),
        }
        assert_eq!(sitters(sim.seconds(2.0)).len(), 60);
        sim.insert(player, Transform::from_xyz(0.0, 4.0, 2.0));
        assert!(sitters(sim.seconds(3.0)).is_empty());
    }
}

#[test]
fn they_leave_calmly_for_a_call_a_goal_or_a_perch_that_is_gone() {
    let causes: [fn(&mut Sim, Entity, Entity); 6] = [
        |sim, flock, _| sim.insert(flock, PerchCall::Up),
        |sim, flock, _| sim.insert(flock, Goal::point(Vec3::Y * 30.0)),
        |sim, _, wire| _ = sim.world_mut().despawn(wire),
        |sim, _, wire| sim.insert(wire, Disabled),
        |sim, _, wire| sim.insert(wire, Transform::from_xyz(900.0, 0.0, 0.0)),
        |sim, _, wire| sim.insert(wire, Perch::line(Vec3::NAN, Vec3::X)),
    ];
    for cause in causes {
        let (mut sim, flock, wire) = full_wire();
        cause(&mut sim, flock, wire);
        assert!(sitters(sim.seconds(3.0)).is_empty());
        assert!(
            sim.states()
                .iter()
                .all(|own| own.velocity.length() > 4.9 && own.position.length() < 60.0)
        );
        let take_offs = &sim.world().resource::<Record>().take_offs;
        assert!(take_offs.len() == 60 && take_offs.iter().all(|own| !own.2));
    }
    assert!(
        matches!(&own_warnings()[..], [only] if only.contains("perch") && only.contains("not finite"))
    );
}

#[test]
fn the_game_can_put_up_one_bird_and_still_finds_the_others() {
    let (mut sim, ..) = full_wire();
    let all = sitters(&mut sim);
    sim.world_mut().entity_mut(all[0]).remove::<Perched>();
    sim.insert(all[1], PerchCall::Up);
    sim.world_mut().entity_mut(all[2]).clone_and_spawn();
    let left = sitters(sim.seconds(1.5));
    assert!(
        left.len() == 58 && !left.contains(&all[0]) && !left.contains(&all[1]),
        "{}",
        left.len()
    );
    let point = sim.position(all[9]);
    let nearest = move |boids: NearbyBoids| boids.nearest(point, 0.1).map(|own| own.entity);
    let system = sim.world_mut().register_system(nearest);
    assert_eq!(sim.world_mut().run_system(system).unwrap(), Some(all[9]));
}

#[test]
fn they_land_on_a_perch_that_moves_and_ride_it() {
    let mut sim = Sim::new();
    let points = [Vec3::X, Vec3::Z, -Vec3::X].map(|own| own * 2.0);
    let (boat, flock) = (sim.spawn(Perch::points(points)), sim.flock(SpeciesProfile::gull(), 9));
    sim.insert(flock, PerchCall::Down);
    let mut place = Transform::IDENTITY;
    for step in 0..1200 {
        let turn = Quat::from_rotation_y(step as f32 / 200.0);
        place = Transform::from_translation(turn * Vec3::X * 10.0).with_rotation(turn);
        sim.insert(boat, place);
        sim.steps(1);
    }
    let all = sitters(&mut sim);
    assert_eq!(all.len(), 3);
    for boid in all {
        let own = points[sim.get::<PerchVisit>(boid).place().unwrap() as usize];
        assert!(sim.position(boid).distance(place.transform_point(own)) < 0.02);
    }
}

#[test]
fn a_patch_lies_on_the_terrain_and_no_place_is_flooded_hidden_or_beyond_the_roost() {
    let mut sim = Sim::new();
    sim.insert_resource(Terrain::new(|at| at.x * 0.2)).insert_resource(Water::new(0.0));
    sim.spawn((
        Obstacle::Cuboid { size: vec3(99.0, 8.0, 20.0) },
        Transform::from_xyz(0.0, 2.0, 15.0),
    ));
    sim.spawn(Perch::patch(Vec2::splat(60.0)));
    let flock = sim.flock(SpeciesProfile::sparrow(), 80);
    sim.insert(flock, PerchCall::Down);
    let all = sitters(sim.seconds(25.0));
    assert!(all.len() > 70, "{}", all.len());
    for at in all.iter().map(|&boid| sim.position(boid)) {
        let is_on_the_ground = (at.y - at.x * 0.2 - 0.015).abs() < 1e-3;
        assert!(is_on_the_ground && at.y >= 0.0 && at.z < 5.0 && at.xz().length() <= 22.0, "{at}");
    }
}

#[test]
fn they_perch_in_2d_and_keep_their_layer() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(12.0));
    sim.spawn((
        Perch::line(Vec3::X * -120.0, Vec3::X * 120.0),
        Transform::from_xyz(0.0, 100.0, -3.0),
    ));
    let species = sim.add(SpeciesProfile::sparrow());
    let flock =
        sim.spawn((Flock::new(species, 50), Transform::from_xyz(0.0, 0.0, 7.0), PerchCall::Down));
    let all = sitters(sim.seconds(15.0));
    assert!(all.len() == 40 && all.iter().all(|&boid| sim.position(boid).yz() == vec2(100.0, 7.0)));
    sim.insert(flock, PerchCall::Up);
    assert!(sitters(sim.seconds(2.0)).is_empty());
}

#[test]
fn a_perch_changes_nothing_for_a_species_that_does_not_use_it() {
    let [with, without] = [true, false].map(|has_perch| {
        let mut sim = Sim::new();
        sim.flock(SpeciesProfile::predator(), 5);
        has_perch.then(|| sim.spawn(wire()));
        sim.seconds(40.0).states()
    });
    assert!(with == without);
}

#[test]
fn a_save_in_the_midst_of_it_all_carries_on_bit_for_bit() {
    let mut sim = new_game();
    sim.insert_resource(Water::new(-2.0));
    let pen = Bounds::walls(Vec3::splat(70.0), 5.0);
    let mut entities = vec![
        sim.spawn((Flock::new(saves::handle(saves::SPARROW), 200), pen)),
        sim.spawn(Flock::new(saves::handle(saves::PREDATOR), 1)),
        sim.spawn(wire()),
        sim.spawn((Perch::patch(Vec2::splat(9.0)), Transform::from_xyz(0.0, 0.0, 9.0))),
    ];
    assert!(sitters(sim.seconds(12.0)).len() > 15);
    sim.world_mut().trigger(Scare::new(vec3(-15.0, 6.0, 0.0), 6.0));
    entities.extend(sim.steps(14).entities());
    entities.reverse();
    let (mut loaded, _) = load(&save(&sim, entities));
    assert!(sim.seconds(15.0).states() == loaded.seconds(15.0).states());
    assert!(sitters(&mut loaded).len() > 15);
}

#[test]
fn rising_water_or_an_obstacle_flushes_them() {
    let causes: [fn(&mut Sim); 2] = [
        |sim| _ = sim.insert_resource(Water::new(6.1)),
        |sim| _ = sim.spawn(Obstacle::Cuboid { size: vec3(40.0, 12.2, 40.0) }),
    ];
    for cause in causes {
        let (mut sim, ..) = full_wire();
        cause(&mut sim);
        assert!(sitters(sim.seconds(1.0)).is_empty());
        assert!(sim.states().iter().all(|own| own.position.y >= 6.1));
    }
}

#[test]
fn a_visit_that_is_not_finite_is_dropped() {
    let (mut sim, ..) = full_wire();
    let boid = sitters(&mut sim)[0];
    *sim.world_mut().get_mut::<PerchVisit>(boid).unwrap().path_mut("lift").unwrap() = Vec3::NAN;
    assert!(sim.steps(30).velocity(boid).length() > 4.9);
}

#[test]
fn perches_with_one_centre_are_chosen_alike_in_whatever_order_they_were_spawned() {
    let [forwards, backwards] = [false, true].map(|is_reversed| {
        let mut perches = [
            Perch::line(Vec3::X * -8.0, Vec3::X * 8.0),
            Perch::line(Vec3::Z * -8.0, Vec3::Z * 8.0),
            Perch::patch(Vec2::splat(6.0)),
            Perch::points([Vec3::ZERO, vec3(5.0, 1.0, 5.0)]),
            Perch::points([Vec3::ZERO, vec3(-5.0, 1.0, 5.0)]),
        ];
        if is_reversed {
            perches.reverse();
        }
        let mut sim = Sim::new();
        for perch in perches {
            sim.spawn((perch, Transform::from_xyz(0.0, 6.0, 0.0)));
        }
        let flock = sim.flock(SpeciesProfile::sparrow(), 40);
        sim.insert(flock, PerchCall::Down);
        assert!(sitters(sim.seconds(10.0)).len() > 30);
        sim.states()
    });
    assert!(forwards == backwards);
}

/// Where 30 gulls sit once they have been called down to a patch that is 40 m wide and so high.
fn seats_on_a_patch(ground: fn(Vec2) -> f32, height: f32, unit: f32) -> Vec<Vec3> {
    let mut sim = Sim::with(FlockPlugin::default().with_length_unit(unit));
    sim.insert_resource(Terrain::new(move |at| ground(at / unit) * unit));
    sim.spawn((
        Perch::patch(Vec2::splat(40.0 * unit)),
        Transform::from_xyz(0.0, height * unit, 0.0),
    ));
    let flock = sim.flock(SpeciesProfile::gull(), 30);
    sim.insert(flock, PerchCall::Down);
    let seated = sitters(sim.seconds(30.0));
    assert!(seated.len() >= 20, "{}", seated.len());
    seated.into_iter().map(|boid| sim.position(boid) / unit).collect()
}

#[test]
fn a_wide_patch_that_is_clear_of_the_ground_is_a_roof() {
    let (flat, tilted): (fn(Vec2) -> f32, fn(Vec2) -> f32) = (|_| 0.0, |at| 0.1 * at.x);
    for (ground, height, unit) in [(flat, 5.0, 1.0), (flat, 2.0, 16.0), (tilted, 3.0, 1.0)] {
        for seat in seats_on_a_patch(ground, height, unit) {
            assert!((seat.y - height).abs() < 0.05, "{seat} is not on a roof at {height}");
        }
    }
}

#[test]
fn a_wide_patch_on_a_slope_a_hilltop_or_a_hollow_follows_the_ground() {
    let grounds: [fn(Vec2) -> f32; 3] = [
        |at| 0.15 * at.x,
        |at| -0.005 * at.length_squared(),
        |at| 0.005 * at.length_squared() - 2.0,
    ];
    for ground in grounds {
        for seat in seats_on_a_patch(ground, 0.0, 1.0) {
            assert!((seat.y - ground(seat.xz())).abs() < 0.05, "{seat} is not on the ground");
        }
    }
}

/// A rollback or an editor may write it like that.
#[test]
fn a_perch_may_lose_its_points_unnoticed_by_change_detection() {
    let mut sim = Sim::new();
    let perch = sim.spawn(Perch::points((0..20).map(|post| vec3(post as f32 - 10.0, 6.0, 0.0))));
    let flock = sim.flock(SpeciesProfile::sparrow(), 20);
    sim.insert(flock, PerchCall::Down);
    assert!(sitters(sim.seconds(15.0)).len() > 10);
    let mut points = sim.world_mut().get_mut::<Perch>(perch).unwrap();
    *points.bypass_change_detection() = Perch::points([Vec3::Y * 6.0]);
    assert!(sim.seconds(1.0).states().iter().all(|state| state.position.is_finite()));
    sim.world_mut().get_mut::<Perch>(perch).unwrap().set_changed();
    assert!(sitters(sim.seconds(3.0)).len() <= 1);
}

#[test]
fn a_bird_whose_overrides_make_it_fearless_sits_on_when_the_others_take_fright() {
    let (mut sim, ..) = full_wire();
    let bold = sitters(&mut sim)[0];
    sim.insert(bold, Overrides::default().with_weight("scare", 0.0).with_weight("alarm", 0.0));
    sim.steps(2).world_mut().trigger(Scare::new(Vec3::Y * 6.0, 40.0));
    assert_eq!(sitters(sim.seconds(1.0)), [bold]);
}

#[test]
fn a_perch_for_each_place_fills_up_and_one_that_is_added_is_found() {
    let mut sim = Sim::new();
    let place = |number: u32| uvec3(number % 10, 0, number / 10).as_vec3() * 1.4;
    (0..60).for_each(|number| _ = sim.spawn(Perch::points(vec![place(number)])));
    let flock = sim.flock(SpeciesProfile::sparrow(), 80);
    sim.insert(flock, (PerchCall::Down, Roost::new(30.0)));
    let taken = |sim: &mut Sim| {
        let mut sitters = sim.world_mut().query_filtered::<&Position, With<Perched>>();
        let places = sitters.iter(sim.world()).map(|at| (at.0 / 1.4).round().as_ivec3());
        places.collect::<std::collections::HashSet<_>>().len()
    };
    sim.until(40.0, |sim| taken(sim) == 60);
    (60..70).for_each(|number| _ = sim.spawn(Perch::points(vec![place(number)])));
    sim.until(40.0, |sim| taken(sim) == 70);
}

#[test]
fn thousands_of_birds_come_down_and_rejoin_their_flock() {
    let mut sim = Sim::new();
    let place =
        |number: u32| uvec3(number % 70, 0, number / 70).as_vec3() * 0.5 - vec3(17.0, 0.0, 17.0);
    sim.spawn(Perch::points((0..4900).map(place).collect::<Vec<_>>()));
    let flock = sim.flock(SpeciesProfile::sparrow(), 4200);
    sim.insert(flock, (PerchCall::Down, Roost::new(30.0)));
    sim.until(20.0, |sim| sim.share_of(&[bevy_flock::Activity::Sitting]) > 0.95);
    sim.insert(flock, PerchCall::Up);
    assert_eq!(sim.seconds(3.0).share_of(&[bevy_flock::Activity::Flying]), 1.0);
}
