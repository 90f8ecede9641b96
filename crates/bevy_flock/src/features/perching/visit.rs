//! Flying in to a place, sitting on it and leaving it.

use bevy_ecs::{prelude::*, query::QueryItem, system::SystemParam};
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Position, Velocity},
        dormant::Awake,
        lod_schedule::LodSchedule,
        records::LastMove,
    },
    features::{
        landing::{self, Approach, FLARE_PITCH},
        perching::{
            components::{Landed, PerchVisit, Perched, Phase, TookOff},
            perch::Perch,
            perches::{Perches, PlacedPerch},
        },
    },
    level::{
        query::{surroundings::Surroundings, travel::Move},
        store::Level,
    },
    perceive::search::Wanted,
    profile::rules::number,
    random,
    snapshot::{Snapshot, context::Context},
    space::geometry::{Geometry, Wrap},
};

/// A bird's greatest acceleration while it lands or takes off, in m/s².
const MAX_ACCELERATION: f32 = 24.0;
/// A landing bird's usual deceleration, in m/s².
const BRAKING: f32 = 6.0;

/// A bird starts to flare (rear up to brake) this far from its place, in metres.
const FLARE_DISTANCE: f32 = 2.5;

/// The tangent of the body's pitch while sitting.
pub(in crate::features) const SITTING_PITCH: f32 = 0.4;

/// The longest take-off, in seconds.
const MAX_TAKE_OFF_TIME: f32 = 0.7;

/// A bird cannot hold on to a place that moves faster than this, in metres per second.
pub(super) const MAX_PERCH_SPEED: f32 = 60.0;

/// The least and the most time that an alarm takes from one bird to the next, in seconds.
const REACTION_TIME: [f32; 2] = [0.08, 0.2];

/// Among this many boids, birds leave their flock for a perch and rejoin it only in one step of so many.
/// Either costs their species a new KD-tree.
const MANY_BOIDS: usize = 4096;
const TRANSFER_INTERVAL: u32 = 8;

/// How many steps from now birds can next leave or rejoin their flock, or zero if they cannot in this step.
pub(super) fn steps_to_next_transfer(
    context: &Context,
    snapshot: &Snapshot,
    lod_schedule: &LodSchedule,
) -> u32 {
    // With far flocks, the number of boids differs from step to step.
    match lod_schedule.far.is_empty() && snapshot.bodies.len() >= MANY_BOIDS {
        true => {
            TRANSFER_INTERVAL * u32::from(snapshot.step.is_multiple_of(TRANSFER_INTERVAL.into()))
        }
        false => context.step_interval,
    }
}

type VisitorData = (
    Entity,
    &'static mut PerchVisit,
    &'static mut Boid,
    &'static mut Position,
    &'static mut Velocity,
    &'static mut LastMove,
    &'static mut Activity,
    Has<Perched>,
);

#[derive(SystemParam)]
pub(super) struct PerchEvents<'w, 's> {
    landings: MessageWriter<'w, Landed>,
    take_offs: MessageWriter<'w, TookOff>,
    commands: Commands<'w, 's>,
}

enum Transition {
    Landed,
    TookOff,
    Rejoined,
}

/// One visitor in one step. Lengths are in metres.
struct Visitor<'a> {
    visit: &'a mut PerchVisit,
    flight: Move,
    dt: f32,
    cruise_speed: f32,
    min_speed: f32,
    geometry: &'a Geometry,
}

pub(super) fn move_visitors(
    mut boids: Query<VisitorData, Awake>,
    mut shapes: Query<&mut Perch>,
    (snapshot, perches): (Res<Snapshot>, Res<Perches>),
    (level, lod_schedule): (Res<Level>, Res<LodSchedule>),
    mut events: PerchEvents,
) {
    let (snapshot, geometry) = (&*snapshot, &snapshot.geometry);
    let (unit, mut transitions) = (geometry.settings.length_unit, Vec::new());
    let wrap = Wrap::of(geometry.settings.bounds, geometry.axes);
    let kinematic = snapshot.populations.iter().filter(|population| population.is_kinematic);
    let mut rows = Vec::new();
    kinematic.flat_map(|population| &population.spans).for_each(|span| rows.extend(span.clone()));
    // The perches that were looked up last, by the low bits of their entities.
    let mut recent = [(Entity::PLACEHOLDER, None); 256];
    let mut step = |row: usize, data: QueryItem<VisitorData>| {
        let context = &snapshot.contexts[snapshot.rows.contexts[row] as usize];
        let (
            entity,
            mut visit,
            mut boid,
            mut position,
            mut velocity,
            mut last_move,
            mut activity,
            has_perched,
        ) = data;
        activity.set_if_neq(visit.phase.activity());
        let (known, seat) = &mut recent[usize::from(visit.perch.to_bits() as u8)];
        if std::mem::replace(known, visit.perch) != visit.perch {
            *seat = perches.get(visit.perch).zip(shapes.get(visit.perch).ok());
        }
        let seat = seat.filter(|(placed, _)| visit.place < placed.layout.count());
        let feet =
            seat.map(|(placed, perch)| perch.place(&placed.layout, visit.place) + visit.lift);
        let (dt, profile) =
            (context.duration(snapshot.dt), &snapshot.populations[context.population].profile);
        visit.time_left -= dt;
        boid.bypass_change_detection().step = (snapshot.step as u32).wrapping_add(1);
        let around = || snapshot.surroundings(&level, (entity, context), position.0 / unit);
        if level.has_moving_solids()
            && visit.phase == Phase::Sitting
            && feet.is_some_and(|feet| around().is_run_into(position.0 / unit, feet / unit))
        {
            (visit.time_left, visit.is_alarmed) = (0.0, true);
        }
        let is_seated = visit.phase == Phase::Sitting && has_perched && visit.time_left > 0.0;
        let offset = feet.map(|feet| (feet - position.0) * geometry.axes);
        if is_seated && offset == Some(Vec3::ZERO) && velocity.0 == Vec3::ZERO && visit.flare == 0.0
        {
            return;
        }

        if !visit.is_valid() {
            events.commands.entity(entity).try_remove::<(PerchVisit, Perched)>();
            return;
        }

        let mut flight = Move::new(position.0, unit);
        flight.velocity = geometry.metres(velocity.0);
        let factor = snapshot.speed_of(row, context);
        let (cruise_speed, min_speed) =
            ((profile.cruise.speed * factor).max(1.0), profile.motion.min_speed * factor);
        let mut visitor =
            Visitor { visit: &mut visit, flight, dt, cruise_speed, min_speed, geometry };
        let to_place =
            feet.map(|feet| geometry.offset(geometry.locate(position.0), geometry.locate(feet)));
        let around = around();
        let transition = visitor.advance(seat.zip(to_place), is_seated, &around);
        let (end, Move { path, velocity: next, bank, .. }) =
            (visitor.flight.end(position.0, unit), visitor.flight);
        if let Some(Transition::Landed) = transition {
            let rng =
                &mut random::generator(geometry.settings.seed, boid.id, snapshot.step, "rest");
            visit.time_left = (profile.perching.rest * (0.5 + rng.random::<f32>())).max(0.5);
        }
        activity.set_if_neq(visit.phase.activity());
        let to = match feet.filter(|_| visit.phase == Phase::Sitting) {
            Some(feet) => {
                let feet = Vec3::select(geometry.axes.cmpgt(Vec3::ZERO), feet, position.0);
                let floor = Some(around)
                    .filter(Surroundings::is_walking)
                    .and_then(|around| around.floor(feet / unit));
                floor.map_or(feet, |floor| feet.with_y(floor * unit))
            }
            None => end,
        };
        (position.0, velocity.0, last_move.0) =
            (wrap.map_or(to, |wrap| wrap.inside(to)), next * unit, path * unit);
        (boid.steering, boid.bank) =
            (Vec3::ZERO, boid.bank + (bank - boid.bank) * (dt / (dt + 0.15)));
        let may_rejoin = steps_to_next_transfer(context, snapshot, &lod_schedule) > 0;
        let transition = transition
            .filter(|transition| may_rejoin || !matches!(transition, Transition::Rejoined));
        transitions
            .extend(transition.map(|transition| (boid.id, entity, transition, context.population)));
    };
    // The snapshot's rows are in the query's order, unless the game has since moved some boids to
    // other tables.
    let mut rows = rows.into_iter().peekable();
    for data in &mut boids {
        if let Some(row) = rows.next_if(|&row| snapshot.rows.entities[row] == data.0) {
            step(row, data);
        }
    }
    for row in rows {
        if let Ok(data) = boids.get_mut(snapshot.rows.entities[row]) {
            step(row, data);
        }
    }

    transitions.sort_by_cached_key(|&(id, ..)| id);
    for (_, boid, transition, population) in transitions {
        let profile = &snapshot.populations[population].profile;
        let Ok((_, &PerchVisit { perch, is_alarmed, .. }, _, &Position(point), ..)) =
            boids.get(boid)
        else {
            continue;
        };
        match transition {
            Transition::Rejoined => {
                _ = events.commands.entity(boid).try_remove::<(PerchVisit, Perched)>()
            }
            Transition::Landed => {
                events.commands.entity(boid).try_insert(Perched);
                events.commands.trigger(Landed { boid, perch });
                events.landings.write(Landed { boid, perch });
            }
            Transition::TookOff => {
                events.commands.entity(boid).try_remove::<Perched>();
                events.commands.trigger(TookOff { boid, perch, is_scared: is_alarmed });
                events.take_offs.write(TookOff { boid, perch, is_scared: is_alarmed });
                if is_alarmed {
                    spread_alarm(
                        &mut boids,
                        snapshot,
                        point,
                        profile.perching.alarm_distance * unit,
                    );
                    if let Ok(mut perch) = shapes.get_mut(perch) {
                        perch.shunned = perch.shunned.max(profile.perching.wariness);
                    }
                }
            }
        }
    }
}

/// Makes the birds that sit within `radius` of `point`, both in world units, take off shortly.
fn spread_alarm(
    boids: &mut Query<VisitorData, Awake>,
    snapshot: &Snapshot,
    point: Vec3,
    radius: f32,
) {
    let visitors = snapshot.populations.iter().filter(|population| population.is_kinematic);
    for body in snapshot.search_in(visitors, point, radius, Wanted::Within(usize::MAX)) {
        if let Ok((_, mut visit, ..)) = boids.get_mut(snapshot.entity_of(body))
            && visit.phase == Phase::Sitting
            && !visit.is_alarmed
            && snapshot.is_rule_enabled(
                body.row(),
                &snapshot.contexts[body.context()],
                const { number("alarm") },
            )
        {
            let rng = &mut random::generator(
                snapshot.geometry.settings.seed,
                snapshot.id_of(body),
                snapshot.step,
                "alarm",
            );
            let delay =
                REACTION_TIME[0] + (REACTION_TIME[1] - REACTION_TIME[0]) * rng.random::<f32>();
            (visit.is_alarmed, visit.time_left) = (true, visit.time_left.min(delay));
        }
    }
}

impl Visitor<'_> {
    /// Runs one step of the visit. `seat` has the perch and the offset to the place, unless the
    /// place is gone.
    fn advance(
        &mut self,
        seat: Option<((&PlacedPerch, &Perch), Vec3)>,
        is_seated: bool,
        around: &Surroundings,
    ) -> Option<Transition> {
        let has_time = self.visit.time_left > 0.0;
        match (self.visit.phase, seat) {
            (Phase::Sitting, Some(((placed, _), to_place)))
                if is_seated && to_place.length() <= MAX_PERCH_SPEED * self.dt =>
            {
                (self.flight.path, self.flight.velocity) = (to_place, to_place / self.dt);
                self.visit.flare = (self.visit.flare - 4.0 * self.dt).max(0.0);
                let heading =
                    placed.layout.transform.affine().transform_vector3(self.visit.heading);
                self.face(
                    heading,
                    SITTING_PITCH + (FLARE_PITCH - SITTING_PITCH) * self.visit.flare,
                );
                None
            }
            (Phase::Landing, Some(((placed, perch), to_place)))
                if has_time && !placed.is_shunned =>
            {
                if self.approach(to_place, (placed, perch), around) {
                    return Some(Transition::Landed);
                }
                around.travel(&mut self.flight);
                None
            }
            (Phase::Leaving, _) => {
                self.steer(
                    (self.visit.heading + self.geometry.up * 0.6).normalize_or_zero()
                        * self.cruise_speed,
                );
                around.travel(&mut self.flight);
                self.visit.flare = (self.visit.flare - 4.0 * self.dt).max(0.0);
                self.visit.facing = self.flight.velocity.normalize_or(self.visit.facing);
                let is_flying =
                    self.flight.velocity.length() >= self.min_speed.max(self.cruise_speed * 0.7);
                (is_flying || !has_time).then_some(Transition::Rejoined)
            }
            (phase, _) => {
                self.visit.heading =
                    self.geometry.horizontal(self.visit.facing).normalize_or(Vec3::X);
                (self.visit.phase, self.visit.time_left) = (Phase::Leaving, MAX_TAKE_OFF_TIME);
                self.steer(self.flight.velocity);
                around.travel(&mut self.flight);
                (phase == Phase::Sitting).then_some(Transition::TookOff)
            }
        }
    }

    /// Flies towards the place at the offset `to_place`, and returns whether the bird has landed.
    fn approach(
        &mut self,
        to_place: Vec3,
        (placed, perch): (&PlacedPerch, &Perch),
        around: &Surroundings,
    ) -> bool {
        let geometry = self.geometry;
        let feet = geometry.locate((self.flight.from + to_place) * geometry.settings.length_unit);
        let perch_velocity = self
            .visit
            .last_seen
            .replace(feet)
            .map_or(Vec3::ZERO, |before| geometry.offset(before, feet));
        let perch_velocity = (perch_velocity / self.dt).clamp_length_max(MAX_PERCH_SPEED);
        // The place has moved in this step already, and the bird has not.
        let gap = to_place - perch_velocity * self.dt;
        let distance = gap.length();
        let approach =
            Approach { braking: BRAKING, cruise_speed: self.cruise_speed, highest_aim: 1.5 };
        let before = self.flight.velocity;
        self.steer(perch_velocity + approach.velocity(gap, self.dt, geometry));

        let nearness = (1.0 - distance / FLARE_DISTANCE).clamp(0.0, 1.0);
        self.visit.flare = landing::flare(nearness);
        let course =
            (self.flight.velocity - perch_velocity * nearness).normalize_or(self.visit.facing);
        if distance > 0.2 {
            self.visit.heading = geometry.horizontal(course).normalize_or(self.visit.heading);
        }
        self.visit.facing = landing::facing(course, self.visit.heading, self.visit.flare, geometry);
        let sideways = (self.flight.velocity - before).dot(geometry.side(course)) / self.dt;
        self.flight.bank = sideways / (sideways.abs() + 9.81) * (1.0 - self.visit.flare);

        let closing = (self.flight.velocity - perch_velocity).length();
        let has_arrived = distance <= (closing * self.dt).max(0.02);
        if !has_arrived
            || closing > 1.0 + MAX_ACCELERATION * self.dt
            || !around.can_alight(self.flight.from + to_place - gap, gap)
        {
            return false;
        }
        self.visit.heading = placed.sitting_heading(perch, self.visit.heading, geometry);
        (self.visit.phase, self.flight.path, self.flight.velocity) =
            (Phase::Sitting, to_place, perch_velocity);
        true
    }

    /// Accelerates towards the `wanted` velocity as far as one step allows, and sets the step's
    /// path.
    fn steer(&mut self, wanted: Vec3) {
        let change = (wanted - self.flight.velocity) * self.geometry.axes;
        self.flight.velocity += change.clamp_length_max(MAX_ACCELERATION * self.dt);
        self.flight.path = self.flight.velocity * self.dt;
    }

    fn face(&mut self, heading: Vec3, pitch: f32) {
        let level = self.geometry.horizontal(heading * self.geometry.axes).normalize_or(Vec3::X);
        self.visit.facing = level + self.geometry.up * pitch;
    }
}
