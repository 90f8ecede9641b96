//! Alarm waves.

use bevy::prelude::*;
use bevy_flock::{Launch, Start, prelude::*};

use crate::sim::{Sim, centre, mean, wanderer};

/// A flock that has flown for a while, far from the edge of its roost.
fn settled(profile: SpeciesProfile, count: u32, spacing: f32) -> Sim {
    let mut sim = Sim::new();
    let species = sim.add(profile);
    let start = Start::formed(spacing).with_launch(Launch::Together { heading: Vec3::X });
    sim.spawn((Flock::new(species, count).with_start(start), Roost::new(10_000.0)));
    sim.seconds(4.0);
    sim.entities().into_iter().for_each(|boid| sim.insert(boid, Inspection::default()));
    sim
}

fn alarm_force(sim: &Sim, boid: Entity) -> Vec3 {
    let mut rules = sim.get::<Inspection>(boid).rules.iter();
    rules.find(|rule| rule.0 == "alarm").map_or(Vec3::ZERO, |rule| rule.1)
}

/// One boid's part in a wave.
#[derive(Clone, Default)]
struct Part {
    /// From the attack, when that began.
    distance: f32,
    /// The times at which it began to swerve.
    starts: Vec<f32>,
    strongest: f32,
    steepest_bank: f32,
}

/// Lets `attack` strike at the hindmost boid, and watches the flock for ten seconds. What it gives
/// is despawned after a fifth of a second.
fn watch(sim: &mut Sim, attack: impl FnOnce(&mut Sim, Vec3) -> Option<Entity>) -> Vec<Part> {
    let (boids, states) = (sim.entities(), sim.states());
    let heading = states.iter().map(|state| state.velocity).sum::<Vec3>();
    let points = states.iter().map(|state| state.position);
    let rear = points.clone().min_by(|a, b| a.dot(heading).total_cmp(&b.dot(heading))).unwrap();
    let mut parts: Vec<Part> =
        points.map(|point| Part { distance: point.distance(rear), ..default() }).collect();
    let (mut attacker, mut was_calm) = (attack(sim, rear), vec![true; boids.len()]);
    for step in 0..640 {
        let time = step as f32 * sim.steps(1).dt();
        attacker.take_if(|_| time > 0.2).map(|attacker| sim.world_mut().despawn(attacker));
        for ((&boid, part), was_calm) in boids.iter().zip(&mut parts).zip(&mut was_calm) {
            let force = alarm_force(sim, boid).length();
            part.starts
                .extend((std::mem::replace(was_calm, force == 0.0) && force > 0.0).then_some(time));
            part.strongest = part.strongest.max(force);
            part.steepest_bank = part.steepest_bank.max(sim.get::<Boid>(boid).bank().abs());
        }
    }
    parts
}

fn predator(sim: &mut Sim, at: Vec3) -> Option<Entity> {
    let species = sim.add(SpeciesProfile::default().with_name("predator"));
    Some(sim.boid(&species, at + Vec3::Y * 6.0, Vec3::ZERO))
}

fn gunshot(sim: &mut Sim, at: Vec3) -> Option<Entity> {
    sim.world_mut().trigger(Scare::new(at, 3.0).with_duration(0.2));
    None
}

#[test]
fn a_wave_crosses_the_flock_away_from_the_attack_at_a_real_speed_and_dies_out() {
    let mut parts = watch(&mut settled(SpeciesProfile::rome_starling(), 2000, 1.1), predator);
    let total = parts.len();
    assert!(parts.iter().all(|part| part.starts.len() <= 1), "the wave has come round again");
    parts.retain(|part| !part.starts.is_empty());
    assert!(parts.len() > total * 95 / 100, "it reached {} of {total}", parts.len());
    assert!(parts.iter().all(|part| part.starts[0] < 6.0), "it has not died out");

    // Shells of 400 birds each, from the attack outwards.
    parts.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let shells: Vec<[f32; 4]> = (parts.chunks(parts.len().div_ceil(5)))
        .map(|shell| {
            let figures =
                |part: &Part| [part.distance, part.starts[0], part.strongest, part.steepest_bank];
            std::array::from_fn(|figure| mean(shell.iter().map(|part| figures(part)[figure])))
        })
        .collect();
    for [near, far] in shells.array_windows() {
        let speed = (far[0] - near[0]) / (far[1] - near[1]);
        println!("{speed:.1} m/s at {:.0} m, with a roll of {:.2} rad", far[0], far[3]);
        assert!((4.0..=25.0).contains(&speed), "{speed} m/s in {shells:?}");
        assert!(far[2] < near[2] && far[3] > 0.3, "{shells:?}");
    }
}

#[test]
fn damping_ends_a_wave_inside_a_flock_even_if_nobody_rests() {
    let mut starling = SpeciesProfile::rome_starling();
    (starling.alarm.damping, starling.alarm.rest) = (0.2, 0.0);
    let parts = watch(&mut settled(starling, 1000, 1.1), gunshot);
    let alarmed = parts.iter().filter(|part| !part.starts.is_empty());
    assert!((20..500).contains(&alarmed.clone().count()), "{}", alarmed.count());
    assert!(alarmed.flat_map(|part| &part.starts).all(|&start| start < 3.0));
}

#[test]
fn any_species_can_pass_one_on_and_none_does_unasked() {
    for (weight, share) in [(0.0, 0..1), (15.0, 75..101)] {
        let mut sparrow = wanderer();
        sparrow.perception.neighbours = NeighbourChoice::Nearest { count: 7 };
        (sparrow.alarm.weight, sparrow.flee.weight) = (Weight::new(weight), Weight::ZERO);
        let mut sim = settled(sparrow, 300, 1.4);
        let middle = centre(&sim.states());
        let parts =
            watch(&mut sim, |sim, rear| predator(sim, rear + (rear - middle).normalize() * 4.0));
        let alarmed = parts.iter().filter(|part| !part.starts.is_empty()).count();
        assert!(share.contains(&(alarmed / 3)), "{alarmed} with a weight of {weight}");
        let remembering =
            sim.world_mut().query::<&bevy_flock::BoidMemory>().iter(sim.world()).count();
        assert_eq!(remembering, if weight > 0.0 { 300 } else { 0 });
    }
}

#[test]
fn a_bird_swerves_away_from_the_danger_and_then_back() {
    for side in [-1.0, 1.0] {
        let mut sim = Sim::new();
        let mut profile = SpeciesProfile::default();
        (profile.alarm.weight, profile.scare.weight) = (Weight::new(2.0), Weight::ZERO);
        let species =
            sim.insert_resource(Time::<Fixed>::from_hz(100.0)).world_mut().add_asset(profile);
        let bird = sim.boid(&species, Vec3::ZERO, Vec3::X * 10.0);
        sim.world_mut().trigger(Scare::new(Vec3::Z * side, 5.0).with_duration(0.1));
        let pushes: Vec<f32> =
            (0..80).map(|_| (sim.steps(1).get::<Boid>(bird).steering().z * side).round()).collect();
        assert_eq!(pushes, [&[-2.0; 25][..], &[2.0; 30], &[0.0; 25]].concat());
    }
}

#[test]
fn a_boid_whose_alarm_is_overridden_passes_none_on() {
    for (factor, is_passed_on) in [(1.0, true), (0.0, false)] {
        let mut sim = Sim::new();
        let mut profile = SpeciesProfile::default();
        (profile.alarm.weight, profile.scare.weight) = (Weight::new(2.0), Weight::ZERO);
        let species = sim.add(profile);
        let [near, far] = [0.0, 9.0].map(|z| sim.boid(&species, Vec3::Z * z, Vec3::X * 10.0));
        sim.insert(near, Overrides::default().with_weight("alarm", factor));
        sim.world_mut().trigger(Scare::new(Vec3::NEG_Z, 3.0).with_duration(0.1));
        assert_eq!(sim.seconds(0.3).velocity(far).z != 0.0, is_passed_on);
    }
}
