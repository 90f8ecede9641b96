//! One step of each published model, against a plain transcription of its formulas in `f64`.

use bevy::{math::DVec3, prelude::*};
use bevy_flock::{
    prelude::*,
    profile::MotionLaw,
    rules::{CohesionLaw, NoiseLaw, RoostLaw},
};

use crate::sim::{Sim, State, scenario};

#[derive(Clone, Copy)]
struct Other {
    d: DVec3,
    r: f64,
    u: DVec3,
    v: DVec3,
    f: DVec3,
    index: usize,
}

/// Everyone else as boid `i` sees them, nearest first, in a square world of side `wrap`.
fn others(states: &[State], i: usize, wrap: Option<f64>) -> Vec<Other> {
    let mut all: Vec<_> = (0..states.len())
        .filter(|&j| j != i)
        .map(|j| {
            let d = states[j].position.as_dvec3() - states[i].position.as_dvec3();
            let d = wrap.map_or(d, |side| d - side * (d / side).round());
            let v = states[j].velocity.as_dvec3();
            Other { d, r: d.length(), u: d.normalize(), v, f: v.normalize(), index: j }
        })
        .collect();
    all.sort_by(|a, b| a.r.total_cmp(&b.r));
    all
}

fn within(all: &[Other], radius: f64) -> &[Other] {
    &all[..all.partition_point(|other| other.r <= radius)]
}

fn sum(set: &[Other], term: impl Fn(&Other) -> DVec3) -> DVec3 {
    set.iter().map(term).sum()
}

fn mean(set: &[Other], term: impl Fn(&Other) -> DVec3) -> DVec3 {
    sum(set, term) / set.len().max(1) as f64
}

/// Steps once, and compares each boid's new velocity with `formula(states, i, v)`.
fn check_step(
    sim: &mut Sim,
    tolerance: f64,
    wrap: Option<f64>,
    mut formula: impl FnMut(&[State], usize, DVec3) -> DVec3,
) {
    let (before, dt) = (sim.states(), f64::from(sim.dt()));
    for (i, after) in sim.steps(1).states().iter().enumerate() {
        let expected = formula(&before, i, before[i].velocity.as_dvec3());
        let error = after.velocity.as_dvec3().distance(expected);
        assert!(error < tolerance, "boid {i}: {} but expected {expected}", after.velocity);
        let moved = after.position.as_dvec3() - before[i].position.as_dvec3();
        let moved = wrap.map_or(moved, |side| moved - side * (moved / side).round());
        assert!(moved.distance(expected * dt) < tolerance, "boid {i} moved {moved}");
    }
}

#[test]
fn occoids() {
    let mut sim = Sim::start(&scenario("occoids"));
    assert!(
        sim.states().iter().all(|state| (state.velocity.length() / 60.0 - 0.0035).abs() < 1e-6)
    );
    let mut step = 0;
    for skip in [0, 98, 0, 150] {
        step += skip;
        check_step(sim.steps(skip), 2e-6, Some(1.0), |states, i, v| {
            let (all, w, b) = (others(states, i, Some(1.0)), v / 60.0, 0.5 * f64::from(step / 100));
            let near = within(&all, 0.05);
            let a = (mean(near, |j| j.v / 60.0) - w) / 8.0 - sum(within(near, 0.02), |j| j.d) / 4.0
                + mean(near, |j| j.d) / 30.0
                + DVec3::new(b.cos(), b.sin(), 0.0) / 10000.0;
            (w + a / 5.0).clamp_length_max(0.007) * 60.0
        });
        step += 1;
    }
}

#[test]
fn reynolds() {
    let mut sim = Sim::start(&scenario("reynolds"));
    for skip in [0, 30, 200] {
        check_step(sim.steps(skip), 1e-3, Some(800.0), |states, i, v| {
            let (all, scale) = (others(states, i, Some(800.0)), 500.0 / 60.0);
            let near = within(&all, 50.0);
            let w = v * scale - 0.1 * sum(near, |j| j.d)
                + 0.8 * mean(near, |j| j.d)
                + 0.1 * mean(near, |j| j.v * scale);
            w.clamp_length_max(1000.0) / scale
        });
    }
}

/// Whether some circle through the origin and `to` holds none of `all`.
pub fn is_delaunay_edge(to: DVec3, all: impl Iterator<Item = DVec3>) -> bool {
    // Such a circle's centre is at `to / 2 + t * normal`, and each point bounds `t` on one side.
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    for point in all.filter(|&point| point != to && point != DVec3::ZERO) {
        let side = to.cross(point).z;
        let t = point.dot(point - to) / (2.0 * side);
        if side > 0.0 { high = high.min(t) } else { low = low.max(t) }
    }
    low <= high
}

#[test]
fn delaunay() {
    let mut sim = Sim::start(&scenario("delaunay"));
    let straggler = sim.entities()[0];
    sim.insert(straggler, Position(Vec3::new(40.0, 3.0, 0.0)));
    let (mut left, mut right, mut adrift, mut noise) = (0, 0, 0, Vec::new());
    for _ in 0..20 {
        let before = sim.states();
        for (i, after) in sim.steps(1).states().iter().enumerate() {
            let all = others(&before, i, None);
            let joined: Vec<_> = all
                .iter()
                .filter(|j| is_delaunay_edge(j.d, all.iter().map(|k| k.d)))
                .copied()
                .collect();
            let heading = after.velocity.as_dvec3().normalize();
            let moved = (after.position - before[i].position).as_dvec3();
            if joined[0].r < 1.0 {
                let turn = joined[0].f.cross(heading).z;
                assert!(
                    heading.dot(joined[0].f).abs() < 1e-5 && moved.distance(heading * 0.5) < 1e-4
                );
                *(if turn > 0.0 { &mut left } else { &mut right }) += 1;
            } else if joined[0].r > 5.0 {
                assert!(moved.distance(joined.last().unwrap().u * 0.7) < 1e-4);
                adrift += 1;
            } else {
                assert!(
                    after.velocity.as_dvec3().distance(mean(&joined, |j| j.f).normalize() * 5.0)
                        < 1e-3
                );
                noise.extend((moved - heading * 0.5).truncate().to_array());
            }
        }
    }
    assert!(left > 10 && right > 10 && adrift > 5, "{left} {right} {adrift}");
    let half_width = 3.0 / 50.0 / 2.0;
    assert!(noise.iter().all(|x| x.abs() < half_width + 1e-5));
    assert!(
        noise.iter().any(|&x| x > 0.95 * half_width)
            && noise.iter().any(|&x| x < -0.95 * half_width)
    );
}

/// The force of `weight` newtons that turns a bird back once it is 150 m from the centre.
fn roost_force(outwards: DVec3, f: DVec3, top: DVec3, weight: f64) -> DVec3 {
    let (n, side) = (outwards.normalize(), top.cross(f).normalize());
    let inwards = if side.dot(n) < 0.0 { side } else { -side };
    if outwards.length() >= 150.0 { inwards * weight * (1.0 + f.dot(n)) / 2.0 } else { DVec3::ZERO }
}

#[test]
fn roost() {
    let mut sim = Sim::start(&scenario("roost"));
    for skip in [0, 100] {
        check_step(sim.steps(skip), 2e-4, None, |states, i, v| {
            let (all, f) = (others(states, i, None), v.normalize());
            let (t, p) = (&all[..7], within(&all, 50.0));
            let c = if p.is_empty() { 1.0 } else { mean(p, |j| j.u).length() };
            let g =
                |r: f64| if r < 2.0 { 1.0 } else { (-(r - 2.0).powi(2) / 1.8_f64.powi(2)).exp() };
            let force = (0.08 / 0.05) * (20.0 - v.length()) * f
                + 0.5 * sum(t, |j| j.f - f).normalize()
                + c * mean(t, |j| j.d)
                - 2.0 * mean(p, |j| g(j.r) * j.d)
                + roost_force(states[i].position.as_dvec3(), f, DVec3::Z, 1.5);
            v + force / 0.08 / 200.0
        });
    }
}

#[test]
fn starlings() {
    let mut scenario = scenario("starlings");
    scenario.set_count(150);
    // The scenario differs from the model's usual values in its speed alone.
    scenario.flocks[0].profile.cruise.speed = 10.0;
    assert_eq!(scenario.flocks[0].profile, SpeciesProfile::starling());
    // The flock straddles the roost's rim, a little too high.
    scenario.flocks[0].start.offset = Vec3::new(120.0, 4.0, 90.0);
    let mut sim = Sim::start(&scenario);
    let entities = sim.entities();

    let (m, g, v0, dt) = (0.08, 9.81, 10.0, 0.005);
    let (mut radii, mut forces, mut banks) = ([0.2; 150], [DVec3::ZERO; 150], [0.0_f64; 150]);
    let (mut decisions, mut hidden) = (0, 0);
    for _ in 0..100 {
        entities.iter().for_each(|&entity| sim.insert(entity, Inspection::default()));
        let before = sim.states();
        for (i, after) in sim.steps(1).states().iter().enumerate() {
            let (p, v) = (before[i].position.as_dvec3(), before[i].velocity.as_dvec3());
            let f = v.normalize();
            // Which birds decide, and their random direction, are taken from the plugin.
            if let Some((_, noise)) =
                sim.get::<Inspection>(entities[i]).rules.iter().find(|rule| rule.0 == "noise")
            {
                let noise = noise.as_dvec3() * m;
                assert!((noise.length() - 0.01).abs() < 1e-6);
                let all = others(&before, i, None);
                let n = within(&all, radii[i]);
                let seen: Vec<_> =
                    n.iter().filter(|j| j.u.dot(-f) < 45_f64.to_radians().cos()).copied().collect();
                let sigma = (4.0 - 0.2) / 100_f64.ln().sqrt();
                let gauss = |r: f64| {
                    if r <= 0.2 { 1.0 } else { (-(r - 0.2).powi(2) / sigma.powi(2)).exp() }
                };
                let c = mean(within(&all, 2.0 * radii[i]), |j| j.u).length();
                forces[i] = -mean(n, |j| gauss(j.r) * j.u)
                    + c * mean(&seen, |j| if j.r <= 0.2 { DVec3::ZERO } else { j.u })
                    + 0.5 * sum(&seen, |j| j.f - f).normalize_or_zero()
                    + m * (v0 - v.length()) * f
                    + roost_force(p.with_y(0.0), f, DVec3::Y, 0.2)
                    - 0.01 * (p.y - 60.0) * DVec3::Y
                    + noise;
                radii[i] = (0.995 * radii[i] + 0.005 * 100.0 * (1.0 - n.len() as f64 / 6.5))
                    .clamp(0.2, 100.0);
                (decisions, hidden) = (decisions + 1, hidden + n.len() - seen.len());
            }
            let side = f.cross(DVec3::Y).normalize();
            let target = (forces[i].dot(side) / (m * g)).atan().clamp(-1.0, 1.0);
            banks[i] += (target - banks[i]) * (1.0 - (-dt / 0.2_f64).exp());
            let top = side.cross(f) * banks[i].cos() + side * banks[i].sin();
            let lift = (v.length() / v0).powi(2) * m * g;
            let flight = lift * top + (m * g - lift) / 3.3 * f - m * g * DVec3::Y;
            let expected = v + (forces[i] + flight) / m * dt;
            assert!(
                after.velocity.as_dvec3().distance(expected) < 1e-4,
                "bird {i}: {} but expected {expected}",
                after.velocity
            );
        }
    }
    assert_eq!(decisions, 150 * 10, "one decision every 50 ms");
    assert!(hidden > 100);
}

#[test]
fn rome_starlings() {
    let mut scenario = scenario("rome");
    assert_eq!(scenario.flocks[0].profile, SpeciesProfile::rome_starling());
    scenario.set_count(150);
    // The flock flies out over the rim of a small roost, and starts far too high.
    (scenario.flocks[0].roost_radius, scenario.flocks[0].start.offset) =
        (Some(30.0), vec3(20.0, 11.0, 0.0));
    let profile = scenario.flocks[0].profile.clone();
    let (CohesionLaw::Smooth { reach }, RoostLaw::Return) =
        (profile.cohesion.law, profile.roost.law)
    else {
        panic!("the preset has the smooth laws and returns to its roost");
    };
    let (reach, inner) = (f64::from(reach), 30.0 * f64::from(profile.roost.return_inner));
    let ramp = profile.roost.return_ramp;
    let step = |r: f64| {
        let x = ((r - 0.2 * reach) / (0.8 * reach)).clamp(0.0, 1.0);
        6.0 * x.powi(5) - 15.0 * x.powi(4) + 10.0 * x.powi(3)
    };
    let mut sim = Sim::start(&scenario);
    let (entities, mut edges, mut returns) = (sim.entities(), [30.0; 150], 0);
    for number in 0..1800 {
        entities.iter().for_each(|&entity| sim.insert(entity, Inspection::default()));
        let before = sim.states();
        sim.steps(1);
        let deciding = entities
            .iter()
            .zip(&before)
            .filter(|own| !sim.get::<Inspection>(*own.0).rules.is_empty());
        let level = deciding.map(|own| own.1.velocity.as_dvec3().with_y(0.0));
        let order = level.clone().sum::<DVec3>() / level.map(DVec3::length).sum::<f64>();
        let rally = f64::from(profile.alignment.rally) * (1.0 - order.length() / 0.8).max(0.0);
        for (i, &entity) in entities.iter().enumerate() {
            let rules = &sim.get::<Inspection>(entity).rules;
            if rules.is_empty() {
                continue;
            }
            let (p, f) = (before[i].position.as_dvec3(), before[i].velocity.as_dvec3().normalize());
            let (r, was_returning) = (p.with_y(0.0).length(), edges[i] == inner);
            edges[i] = if r > edges[i] { inner } else { 30.0 };
            returns += usize::from(was_returning && edges[i] != inner);
            if number % 37 != 0 {
                continue;
            }
            let all = others(&before, i, None);
            let seen: Vec<_> = all[..7]
                .iter()
                .filter(|j| j.u.dot(f) >= 150_f64.to_radians().cos())
                .copied()
                .collect();
            let urgency = if edges[i] == inner { 1.0 + (r - inner) / f64::from(ramp) } else { 0.0 };
            let centrality = mean(&all[..16], |j| j.u).length();
            for (name, weight, expected) in [
                (
                    "separation",
                    profile.separation.weight,
                    -mean(within(&all[..7], reach), |j| (1.0 - step(j.r)) * j.u),
                ),
                (
                    "cohesion",
                    profile.cohesion.weight,
                    centrality.powi(2) * mean(&seen, |j| step(j.r) * j.u),
                ),
                (
                    "alignment",
                    profile.alignment.weight,
                    mean(&seen, |j| j.f - f) + rally * (order.normalize() - f.with_y(0.0)),
                ),
                (
                    "roost",
                    profile.roost.weight,
                    roost_force(p.with_y(0.0) * 1e6, f, DVec3::Y, urgency),
                ),
                ("height", profile.height.weight, DVec3::Y * (60.0 - p.y).clamp(-10.0, 10.0)),
            ] {
                let expected = expected
                    * vec3(weight.horizontal, weight.vertical, weight.horizontal).as_dvec3();
                let force = rules.iter().find(|rule| rule.0 == name).unwrap().1.as_dvec3() * 0.08;
                assert!(
                    force.distance(expected) < 1e-4,
                    "{name} of bird {i}: {force} but expected {expected}"
                );
            }
        }
    }
    assert!(returns > 100, "{returns}");
}

#[test]
fn drifting_noise_has_its_spread_and_forgets_in_its_time_at_any_decision_rate() {
    for rate in [None, Some(8.0)] {
        let mut profile = SpeciesProfile::default();
        (profile.noise.weight, profile.noise.law, profile.noise.drift_time) =
            (Weight::new(2.0), NoiseLaw::Drift, 0.5);
        profile.perception.decision_rate = rate;
        let mut sim = Sim::new();
        sim.flock(profile, 1500);
        let [first, second] = [3.0, 0.5].map(|wait| {
            let boids = sim.seconds(wait).entities();
            boids
                .iter()
                .flat_map(|&boid| sim.get::<Boid>(boid).steering().to_array())
                .collect::<Vec<_>>()
        });
        let product = |other: &[f32]| crate::sim::mean(first.iter().zip(other).map(|(a, b)| a * b));
        assert!((product(&first).sqrt() - 2.0).abs() < 0.1, "{}", product(&first));
        assert!((product(&second) / 4.0 - (-1.0_f32).exp()).abs() < 0.05, "{}", product(&second));
    }
}

#[test]
fn three_species() {
    let mut scenario = scenario("birds_3d");
    scenario.set_count(300);
    (scenario.flocks[2].count, scenario.bounds) = (12, Bounds::Open);
    for flock in &mut scenario.flocks {
        flock.profile.perception.decision_rate = None;
        // The source has none of these.
        flock.profile.alignment.rally = 0.0;
        for weight in [
            &mut flock.profile.noise.weight,
            &mut flock.profile.roost.weight,
            &mut flock.profile.hunt.weight,
            &mut flock.profile.avoid.weight,
        ] {
            weight.enabled = false;
        }
    }
    let mut sim = Sim::start(&scenario);
    let ends: Vec<usize> = scenario
        .flocks
        .iter()
        .scan(0, |end, flock| {
            *end += flock.count as usize;
            Some(*end)
        })
        .collect();
    let kind = |i: usize| ends.partition_point(|&end| end <= i);
    let (mut fleeing, mut clamped) = (0, 0);
    for skip in [0, 60, 200] {
        check_step(sim.steps(skip), 2e-4, None, |states, i, v| {
            let profile = &scenario.flocks[kind(i)].profile;
            let NeighbourChoice::NearAndFar { factor } = profile.perception.neighbours else {
                panic!("the presets use near and far neighbours");
            };
            // Predators have no cohesion.
            let preferred = if let CohesionLaw::Spacing { preferred } = profile.cohesion.law {
                preferred
            } else {
                0.0
            };
            let all = others(states, i, None);
            let of = |wanted: usize, range: f32| -> Vec<Other> {
                within(&all, range.into())
                    .iter()
                    .filter(|j| kind(j.index) == wanted)
                    .copied()
                    .collect()
            };
            let mates = of(kind(i), profile.perception.range);
            let far = mates.iter().position(|j| j.r > f64::from(factor) * mates[0].r);
            let three: Vec<_> =
                (0..mates.len()).filter(|&j| j < 2 || Some(j) == far).map(|j| mates[j]).collect();
            let threats: Vec<_> = of(2, profile.flee.range).into_iter().take(3).collect();
            fleeing += usize::from(kind(i) < 2 && !threats.is_empty());

            let w = |weight: Weight| {
                Vec3::new(weight.horizontal, weight.vertical, weight.horizontal).as_dvec3()
            };
            let f = v.normalize();
            let total = w(profile.separation.weight) * sum(&three, |j| -j.u / j.r)
                + w(profile.cohesion.weight)
                    * sum(&three, |j| j.u * (1.0 - f64::from(preferred) / j.r))
                + w(profile.alignment.weight) * sum(&three, |j| (j.v - v) / j.r.sqrt())
                + w(profile.flee.weight) * sum(&threats, |j| -j.u / j.r)
                + w(profile.level_flight.weight) * DVec3::Y * -v.y
                + w(profile.height.weight)
                    * DVec3::Y
                    * f64::from(profile.height.preferred - states[i].position.y)
                + w(profile.cruise.weight) * f * (f64::from(profile.cruise.speed) - v.length());

            let MotionLaw::Limited { thrust, brake, turn, climb, dive, speed_smoothing, dive_gain } =
                profile.motion.law
            else {
                panic!("the presets use per-axis limits");
            };
            let side = f.cross(DVec3::Y).normalize();
            let part = |axis: DVec3, min: f32, max: f32| {
                axis * total.dot(axis).clamp(min.into(), max.into())
            };
            let limited = part(f, -brake, thrust)
                + part(side, -turn, turn)
                + part(side.cross(f), -dive, climb);
            clamped += usize::from(limited.distance(total) > 0.1);
            let (next, smoothing) = (v + limited / 60.0, f64::from(speed_smoothing));
            let speed = smoothing * v.length() + (1.0 - smoothing) * next.length()
                - f64::from(dive_gain) * next.normalize().y / 60.0;
            next.normalize()
                * speed.clamp(profile.motion.min_speed.into(), profile.motion.max_speed.into())
        });
    }
    assert!(fleeing > 10 && clamped > 10, "{fleeing} {clamped}");
}
