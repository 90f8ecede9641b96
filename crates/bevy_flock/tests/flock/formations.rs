//! Geese in a V, and midges in a swarm.

use bevy::prelude::*;
use bevy_flock::full_prelude::*;

use crate::sim::{Sim, State, centre, mean};

const SPAN: f32 = 1.6;

/// The share of followers whose nearest bird ahead is about a wingspan aside, 0.5 to 1.5 behind and
/// within one in height, as Corcoran and Hedrick found, and whose view ahead is clear.
fn share_in_place(states: &[State], span: f32) -> f32 {
    let is_flat = states.iter().all(|bird| bird.position.z == 0.0);
    let up = if is_flat { Vec3::Z } else { Vec3::Y };
    let forward = states.iter().map(|bird| bird.velocity).sum::<Vec3>().reject_from(up).normalize();
    let in_place = states.iter().filter_map(|bird| {
        let offsets = states.iter().map(|other| (other.position - bird.position) / span);
        let offsets = offsets.map(|offset| {
            vec3(offset.dot(forward.cross(up)).abs(), offset.dot(up).abs(), offset.dot(forward))
        });
        let ahead = offsets.filter(|offset| offset.z > 0.0);
        let nearest = ahead.clone().min_by(|one, other| one.length().total_cmp(&other.length()))?;
        let is_clear = ahead.clone().all(|offset| offset.x > 0.5);
        Some(f32::from(
            is_clear
                && (0.7..1.3).contains(&nearest.x)
                && nearest.y < 1.0
                && (0.5..1.5).contains(&nearest.z),
        ))
    });
    mean(in_place)
}

fn skein(sim: &mut Sim, profile: SpeciesProfile, count: u32) -> Entity {
    let flock = sim.flock(profile, count);
    sim.insert(flock, Goal::point(vec3(20_000.0, 40.0, 0.0)));
    flock
}

#[test]
fn geese_form_up_mend_after_a_shot_and_hold_in_a_turn() {
    for (seed, count) in [(511, 9), (512, 15), (513, 25), (514, 4)] {
        let mut sim = Sim::lawn(seed);
        let flock = skein(&mut sim, SpeciesProfile::goose(), count);
        let watch = |sim: &mut Sim, seconds: u32| {
            mean((0..seconds).map(|_| {
                let mut states = sim.seconds(1.0).states();
                states.retain(|bird| bird.velocity.xz().length() > 10.0 && bird.position.y > 20.0);
                share_in_place(&states, SPAN)
            }))
        };
        let start = centre(&sim.seconds(60.0).states());
        let formed = watch(&mut sim, 15);
        let speed = centre(&sim.states()).distance(start) / 15.0;

        let mut by_rank = sim.entities();
        by_rank.sort_by(|&one, &other| sim.position(other).x.total_cmp(&sim.position(one).x));
        sim.insert(by_rank[seed as usize % 2 * 2], Dead);
        let mended = watch(sim.seconds(35.0), 10);
        sim.insert(flock, Goal::point(vec3(0.0, 40.0, 20_000.0)));
        let turning = watch(&mut sim, 15);
        println!(
            "{count} geese at {speed:.1} m/s: {formed:.2} in place, {mended:.2} after a shot, {turning:.2} in a turn"
        );
        assert!(formed > 0.85 && (speed - 16.0).abs() < 0.5 && mended > 0.85 && turning > 0.7);
        assert!(sim.seconds(10.0).velocity(by_rank[1]).normalize().z > 0.95);
    }
}

#[test]
fn they_form_up_in_a_plane_at_another_size_and_far_away() {
    for (space, size, focus) in
        [(Space::Xy, 1.0, 0.0), (Space::Xyz, 0.3, 0.0), (Space::Xyz, 1.0, 900.0)]
    {
        let mut sim = Sim::with(FlockPlugin::default().with_space(space));
        if focus > 0.0 {
            sim.spawn((FlockFocus, Transform::from_xyz(0.0, 0.0, focus)));
        }
        skein(&mut sim, SpeciesProfile::goose().scaled(size, size), 11);
        sim.seconds(70.0);
        let formed = mean((0..10).map(|_| share_in_place(&sim.seconds(1.0).states(), SPAN * size)));
        assert!(formed > 0.8, "{space:?}, {size}, {focus}: {formed}");
    }
}

#[test]
fn a_goal_is_flown_to_at_cruise_speed_if_the_species_says_so() {
    let speeds = [false, true].map(|at_cruise_speed| {
        let (mut sim, mut gull) = (Sim::new(), SpeciesProfile::gull());
        gull.goal.at_cruise_speed = at_cruise_speed;
        skein(&mut sim, gull, 20);
        mean(sim.seconds(20.0).states().iter().map(|bird| bird.velocity.x))
    });
    assert!(speeds[0] > 15.0 && (speeds[1] - 12.0).abs() < 0.5, "{speeds:?}");
}

/// A swarm's middle, and its mean radius, polarisation, speed and spacing.
fn swarm(mut sim: Sim, count: u32, home: Vec3) -> (Vec3, [f32; 4]) {
    let flock = sim.flock(SpeciesProfile::midge(), count);
    sim.insert(flock, Transform::from_translation(home));
    sim.seconds(40.0);
    let figures: Vec<_> = (0..20)
        .map(|_| {
            let states = sim.seconds(0.7).states();
            let middle = centre(&states);
            [
                mean(states.iter().map(|midge| midge.position.distance(middle))),
                states.iter().map(|midge| midge.velocity.normalize()).sum::<Vec3>().length()
                    / count as f32,
                mean(states.iter().map(|midge| midge.velocity.length())),
                mean(sim.nearest_distances()),
            ]
        })
        .collect();
    (centre(&sim.states()), [0, 1, 2, 3].map(|index| mean(figures.iter().map(|all| all[index]))))
}

#[test]
fn midges_swarm_as_in_the_laboratory() {
    for seed in [511, 512] {
        let (marker, [small, polarisation, speed, spacing]) =
            swarm(Sim::lawn(seed), 125, Vec3::ZERO);
        println!(
            "125 midges: polarisation {polarisation:.3}, {speed:.2} m/s, {spacing:.3} m apart"
        );
        assert!(
            polarisation < 0.1 && (0.43..0.53).contains(&speed) && (0.11..0.15).contains(&spacing)
        );
        let (lamp, [large, polarisation, ..]) = swarm(Sim::lawn(seed), 1000, vec3(5.0, 4.0, 0.0));
        println!(
            "1,000 midges: polarisation {polarisation:.3}, {:.2} times the radius",
            large / small
        );
        assert!(polarisation < 0.1 && (1.8..2.2).contains(&(large / small)));
        assert!(
            marker.distance(Vec3::Y * 1.3) < 0.15 && lamp.distance(vec3(5.0, 4.0, 0.0)) < 0.15,
            "{marker}, {lamp}"
        );
    }
    let flat = Sim::with(FlockPlugin::default().with_space(Space::Xy));
    let (middle, [radius, ..]) = swarm(flat, 125, vec3(3.0, 2.0, 0.0));
    assert!(middle.distance(vec3(3.0, 2.0, 0.0)) < 0.2 && radius < 1.0, "{middle}, {radius}");
}
