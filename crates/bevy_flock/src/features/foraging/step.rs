//! One step of all foragers: they are copied out of the ECS, moved in parallel, and written back.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Position, Velocity},
        kinematic::Kinematic,
        records::LastMove,
    },
    features::foraging::{
        alight::choose_landers,
        components::{Circling, GroundVisit, Pastime, Phase},
        crowd::{Crowd, Member},
        forager::Forager,
        scene::{Inputs, Scene, ThreatSearch},
    },
    parallel,
    profile::rules::number,
    snapshot::stagger::Stagger,
    space::geometry::Wrap,
};

/// The number of foragers that a thread takes at a time.
const JOB_SIZE: usize = 64;

/// An alarm runs through a flock at this share of its cruise speed.
const ALARM_SPEED: f32 = 0.6;

type State = (
    &'static mut GroundVisit,
    &'static mut Boid,
    (&'static mut Position, &'static mut Velocity, &'static mut LastMove),
    &'static mut Activity,
);

pub(super) fn forage(
    inputs: Inputs,
    (mut boids, circling): (Query<State>, Query<&Circling>),
    mut commands: Commands,
    mut crowd: Local<Crowd>,
) {
    let (scene, snapshot) = (&Scene::new(&inputs), &*inputs.snapshot);
    let (geometry, unit) = (&snapshot.geometry, snapshot.geometry.settings.length_unit);
    let kinematic = snapshot.populations.iter().filter(|population| population.is_kinematic);
    let mut foragers = Vec::new();
    for row in kinematic.flat_map(|population| population.spans.iter().cloned().flatten()) {
        let entity = snapshot.rows.entities[row];
        let Ok((&visit, boid, (position, velocity, _), _)) = boids.get(entity) else { continue };
        if visit.is_valid() {
            let (bird, point, velocity) =
                (scene.bird(row), position.0 / unit, geometry.metres(velocity.0));
            let dt = bird.context.duration(snapshot.dt);
            foragers.push(Forager { bird, visit, point, velocity, bank: boid.bank, dt });
        } else {
            commands.entity(entity).try_remove::<GroundVisit>();
        }
    }
    foragers.sort_by_cached_key(|forager| forager.bird.id);
    crowd.rebuild(foragers.iter().map(Forager::as_member));
    let were_down: Vec<_> =
        foragers.iter().map(|forager| forager.visit.phase == Phase::Down).collect();

    let crowd = &*crowd;
    parallel::for_each(
        4 * foragers.len(),
        foragers.chunks_mut(JOB_SIZE).enumerate(),
        |(job, foragers), search: &mut ThreatSearch| {
            for (forager, index) in foragers.iter_mut().zip(job * JOB_SIZE..) {
                forager.advance(crowd, index, search);
            }
        },
    );
    spread_alarms(&mut foragers, &were_down, crowd);

    let wrap = Wrap::of(geometry.settings.bounds, geometry.axes);
    for forager in &foragers {
        let Ok((mut visit, mut boid, motion, mut activity)) = boids.get_mut(forager.bird.entity)
        else {
            continue;
        };
        let (mut position, mut velocity, mut last_move) = motion;
        let start = position.0 / unit;
        let end = Vec3::select(forager.point.cmpeq(start), position.0, forager.point * unit);
        last_move.0 = geometry.offset(start, forager.point) * unit;
        position.set_if_neq(Position(wrap.map_or(end, |wrap| wrap.inside(end))));
        velocity.set_if_neq(Velocity(forager.velocity * unit));
        activity.set_if_neq(forager.activity());
        *visit = forager.visit;
        boid.bank += (forager.bank - boid.bank) * (forager.dt / (forager.dt + 0.15));
        (boid.steering, boid.step) = (Vec3::ZERO, (snapshot.step as u32).wrapping_add(1));
        if forager.is_away() {
            commands
                .entity(forager.bird.entity)
                .try_remove::<GroundVisit>()
                .try_insert(forager.circling());
        }
    }
    for lander in choose_landers(scene, crowd, &circling) {
        let (visit, activity, point) = (lander.visit, lander.activity(), lander.point * unit);
        let axes = geometry.axes;
        commands.entity(lander.bird.entity).queue_silenced(move |mut boid: EntityWorldMut| {
            // It may have been given a perch in this same step.
            if !boid.contains::<Kinematic>() {
                boid.remove::<Circling>().insert(visit);
                if visit.phase == Phase::Down {
                    Kinematic::place(&mut boid, point, activity, axes);
                }
            }
        });
    }
}

/// Each bird that has just burst up alarms those round it. The nearest follow first, which makes a wave.
fn spread_alarms(foragers: &mut [Forager], were_down: &[bool], crowd: &Crowd) {
    for index in 0..foragers.len() {
        let source = &foragers[index];
        if !(were_down[index] && source.visit.phase == Phase::Leaving && source.visit.is_alarmed) {
            continue;
        }
        let (point, speed) = (source.as_member().point, ALARM_SPEED * source.cruise_speed());
        crowd.near(point, source.bird.profile.foraging.wary_distance, |other, offset| {
            let other = &mut foragers[other];
            if other.visit.phase == Phase::Down
                && other.bird.is_rule_enabled(const { number("alarm") })
            {
                other.alarm(offset.length() / speed + other.beat() / 8.0, offset);
            }
        });
    }
}

impl Forager<'_> {
    fn as_member(&self) -> Member {
        let point = if self.visit.phase == Phase::Landing { self.visit.site } else { self.point };
        let is_down = self.visit.phase == Phase::Down;
        Member {
            point: point * self.bird.snapshot.geometry.axes,
            radius: if is_down { self.bird.profile.foraging.body_radius } else { 0.0 },
            is_travelling: self.visit.pastime == Pastime::Travel,
        }
    }

    fn advance(&mut self, crowd: &Crowd, index: usize, search: &mut ThreatSearch) {
        let (bird, snapshot) = (self.bird, self.bird.snapshot);
        let turns = Stagger::new(
            bird.profile.perception.decision_rate,
            snapshot.step,
            snapshot.dt,
            bird.context.step_interval,
        );
        let is_due = turns.is_due(bird.id as u32);
        self.visit.time_left -= self.dt;
        match self.visit.phase {
            Phase::Landing if bird.nightfall().sits_at_once(bird.context, snapshot.step) => {
                self.touch_down()
            }
            Phase::Landing => {
                let site = self.visit.site;
                let is_near = |threat: Vec3| threat.length() < bird.profile.foraging.wary_distance;
                if is_due
                    && (!bird.may_be_down()
                        || bird.scare_at(site).is_some()
                        || bird.threat_at(site, search).is_some_and(is_near))
                {
                    self.visit.time_left = 0.0;
                }
                self.fly_in();
            }
            Phase::Down => {
                self.visit.pastime_left = (self.visit.pastime_left - self.dt).max(0.0);
                self.visit.since_decision += self.dt;
                if bird.nightfall().sits_at_once(bird.context, snapshot.step) {
                    self.visit.site = self.point;
                    self.visit.wanted = Vec3::ZERO;
                    self.touch_down();
                } else if bird.nightfall().wakes_at_once(bird.context, snapshot.step) {
                    (self.visit.is_roosting, self.visit.pastime) = (false, Pastime::Stand);
                } else if is_due {
                    self.decide(crowd, index, search);
                }
                if self.visit.time_left > 0.0 {
                    self.walk(crowd, index, is_due)
                } else {
                    self.take_off()
                }
            }
            Phase::Leaving => self.fly_out(),
        }
    }

    /// When it may land again. A bird with a goal to fly to does not wait long.
    fn circling(&self) -> Circling {
        let chance = self.bird.generator("circling").random::<f32>();
        let seconds = match self.bird.journey() {
            Some(_) if !self.visit.is_alarmed => self.run_up(),
            _ => self.bird.profile.foraging.circling * (0.9 + 0.2 * chance),
        };
        let snapshot = self.bird.snapshot;
        Circling { until: snapshot.step.saturating_add((seconds / snapshot.dt) as u64) }
    }
}
