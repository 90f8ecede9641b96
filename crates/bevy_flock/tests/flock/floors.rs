//! Walkers on meshes and shapes.

use bevy::prelude::*;
use bevy_flock::{JourneyStatus::*, Water, prelude::*};

use crate::{
    sim::Sim,
    yard::{LOFT, STUFFS, meadow, restless_sheep},
};

#[test]
fn a_herd_climbs_to_the_loft_over_it_and_comes_down_again() {
    for (&stuff, has_stairs) in STUFFS.iter().flat_map(|own| [(own, false), (own, true)]) {
        let mut sim = Sim::new();
        sim.barn(stuff, has_stairs);
        let herd = sim.herd(15, Vec3::ZERO);
        assert!(sim.steps(2).states().iter().all(|own| own.position.y.abs() < 0.3));
        sim.send(herd, LOFT, 60.0);
        assert!(sim.states().iter().all(|own| (own.position.y - LOFT.y).abs() < 0.02));
        sim.send(herd, Vec3::NEG_X * 3.0, 60.0);
    }
}

#[test]
fn no_fright_takes_a_walker_over_an_edge() {
    for &stuff in STUFFS {
        let mut sim = meadow();
        let place = Transform::from_xyz(0.0, 2.9, 0.0).with_rotation(Quat::from_rotation_y(0.5));
        sim.block(stuff, vec3(9.0, 0.2, 7.0), place);
        let herd = sim.flock(restless_sheep(), 14);
        sim.insert(herd, Transform::from_translation(LOFT));
        for round in 0..60 {
            if round % 10 == 5 {
                sim.world_mut().trigger(Scare::new(LOFT + Vec3::X * (round / 10 - 3) as f32, 20.0));
            }
            for own in sim.seconds(0.5).states() {
                let local = place.compute_affine().inverse().transform_point3(own.position);
                assert!(
                    local.abs().cmple(vec3(4.51, 0.12, 3.51)).all() && local.y > 0.1,
                    "{own:?}"
                );
            }
        }
        assert!(sim.seconds(5.0).stir(5.0).0 > 0.1, "they are stuck");
    }
}

#[test]
fn slopes_and_steps_are_climbed_up_to_the_limits_of_the_species() {
    for &stuff in STUFFS {
        for (rise, run, status) in
            [(3.0, 4.0, Arrived), (3.0, 3.2, NoWay), (0.38, 0.0, Arrived), (0.48, 0.0, NoWay)]
        {
            let mut sim = Sim::new();
            sim.slab(stuff, vec3(-16.0, -1.0, -6.0), vec3(10.0, 0.0, 6.0));
            sim.slab(stuff, vec3(0.0, 0.0, -6.0), vec3(10.0, rise, 6.0));
            if run > 0.0 {
                sim.ramp(stuff, Vec3::NEG_X * run, Vec3::Y * rise, 12.0);
            }
            let herd = sim.herd(4, Vec3::NEG_X * 10.0);
            sim.insert(herd, Goal::point(vec3(5.0, rise, 0.0)));
            sim.run_until(herd, status, 30.0, |_| true);
            // Nor does a fright drive them up.
            sim.world_mut().entity_mut(herd).remove::<Goal>();
            sim.world_mut().trigger(Scare::new(Vec3::NEG_X * 15.0, 40.0).with_duration(6.0));
            let are_up: Vec<_> = sim
                .seconds(6.0)
                .states()
                .iter()
                .map(|own| own.position.y > 0.37 + run / 10.0)
                .collect();
            assert_eq!(are_up, [status == Arrived; 4], "{rise} over {run}");
        }
    }
}

#[test]
fn a_terrace_of_the_terrain_is_a_step_like_any_other() {
    for (rise, is_climbed) in [(0.3, true), (0.7, false)] {
        let mut sim = Sim::new();
        sim.insert_resource(Terrain::new(move |at| rise * f32::from(at.x > 6.0)));
        sim.herd(4, Vec3::ZERO);
        sim.world_mut().trigger(Scare::new(Vec3::NEG_X * 9.0, 40.0).with_duration(6.0));
        assert!(sim.seconds(6.0).states().iter().all(|own| (own.position.x > 6.0) == is_climbed));
    }
}

#[test]
fn a_herd_crosses_a_narrow_bridge_of_planks_with_dry_feet() {
    for &stuff in STUFFS {
        let mut sim = Sim::new();
        let bank = |at: Vec2| (at.x.abs() - 4.0).clamp(-2.0, 0.0);
        sim.insert_resource(Terrain::new(bank)).insert_resource(Water::new(-0.5));
        for plank in -12..12 {
            let x = plank as f32 * 0.4;
            sim.slab(stuff, vec3(x, 0.05, 11.25), vec3(x + 0.36, 0.15, 12.75));
        }
        let herd = sim.herd(25, Vec3::NEG_X * 14.0);
        sim.insert(herd, Goal::point(Vec3::X * 14.0));
        sim.run_until(herd, Arrived, 90.0, |own| own.position.y > -0.5);
        assert!(sim.states().iter().all(|own| own.position.x > 6.0));
    }
}

#[test]
fn those_on_different_storeys_do_not_flock_together() {
    for &stuff in STUFFS {
        let mut sim = meadow();
        sim.slab(stuff, vec3(-3.0, 1.8, -3.0), vec3(3.0, 2.0, 3.0));
        let sheep = sim.add(SpeciesProfile::sheep());
        let senses = Perception::default().with_neighbours(NeighbourChoice::Nearest { count: 3 });
        // The last is in plain sight of the first.
        let places =
            [vec3(2.5, 2.0, 0.0), vec3(0.0, 2.0, 1.0), vec3(2.0, 0.0, 0.0), vec3(6.0, 0.0, 0.0)];
        let all = places.map(|own| sim.boid(&sheep, own, Vec3::Z * 0.1));
        all.iter().for_each(|&own| sim.insert(own, (Inspection::default(), senses)));
        sim.steps(14);
        for (own, mate) in [(0, 1), (1, 0), (2, 3), (3, 2)] {
            let Inspection { neighbours, unseen, .. } = sim.get::<Inspection>(all[own]);
            assert_eq!([&neighbours[..], unseen].concat(), [all[mate]], "{own} on {stuff:?}");
        }
    }
}

#[test]
fn a_walker_rides_a_lift_and_drops_when_its_floor_goes() {
    for &stuff in STUFFS {
        let mut sim = meadow();
        let lift = sim.slab(stuff, vec3(-4.0, 0.8, -4.0), vec3(4.0, 1.0, 4.0));
        sim.herd(5, Vec3::Y);
        for way in [1.0, -0.5] {
            for _ in 0..128 {
                sim.steps(1).world_mut().get_mut::<Transform>(lift).unwrap().translation.y +=
                    way / 64.0;
            }
        }
        assert!(sim.steps(1).states().iter().all(|own| (own.position.y - 2.0).abs() < 0.02));
        sim.world_mut().despawn(lift);
        assert!(sim.steps(2).states().iter().all(|own| own.position.y == 0.0));
    }
}

#[test]
fn none_starts_on_a_rock_and_one_that_is_put_on_its_side_comes_down() {
    let mut sim = meadow();
    for place in (0..49).map(|own| (uvec3(own % 7, 3, own / 7).as_vec3() - 3.0) * 5.0) {
        sim.spawn((
            Obstacle::Sphere { radius: 1.0 },
            Transform::from_translation(place + 2.5 * Vec3::X),
        ));
    }
    sim.herd(150, Vec3::ZERO);
    assert!(sim.steps(1).states().iter().all(|own| own.position.y < 0.02));
    let stray = sim.entities()[0];
    sim.insert(stray, Position(vec3(3.2, 0.72, 0.0)));
    sim.world_mut().trigger(Scare::new(Vec3::X * 2.5, 5.0));
    assert!(sim.steps(1).position(stray).y > 0.5 && sim.seconds(5.0).position(stray).y < 0.02);
}

#[test]
fn one_on_the_brink_of_a_pit_goes_round_it() {
    for (&stuff, over) in STUFFS.iter().flat_map(|own| (0..8).map(move |over| (own, over))) {
        let mut sim = Sim::new();
        sim.slab(stuff, vec3(-5.0, -1.0, -4.0), vec3(0.0, 0.0, 4.0));
        sim.slab(stuff, vec3(-5.0, -1.0, 2.0), vec3(7.0, 0.0, 4.0));
        sim.slab(stuff, vec3(4.0, -1.0, -4.0), vec3(7.0, 0.0, 4.0));
        let herd = sim.herd(1, Vec3::NEG_X * 2.0);
        let sheep = sim.steps(1).entities()[0];
        sim.insert(sheep, Position(vec3(over as f32 * 3e-4, 0.01, 0.0)));
        sim.send(herd, Vec3::X * 5.5, 30.0);
        assert!(sim.position(sheep).y > -0.02);
    }
}
