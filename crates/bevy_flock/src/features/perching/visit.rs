//! Flying in to a place, sitting on it and leaving it.

use bevy_ecs::{entity::EntityHashMap, prelude::*, query::QueryItem, system::SystemParam};
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    boids::{
        activity::Activity,
        boid::{Boid, Position, Velocity},
        dormant::Awake,
        records::LastMove,
    },
    features::perching::{
        components::{Landed, PerchVisit, Perched, Phase, TookOff},
        perch::{Perch, PerchShape},
        perches::{Laid, Perches},
    },
    level::{
        query::{surroundings::Surroundings, travel::Move},
        store::Level,
    },
    perceive::search::Wanted,
    random,
    snapshot::{Snapshot, context::Context},
    space::geometry::{Geometry, Wrap},
};

/// A bird's hardest change of course on its way in or out, and its usual braking, in m/s².
const AGILITY: f32 = 24.0;
const BRAKING: f32 = 6.0;

/// It starts to rear up this far from its place, in metres.
const FLARE_DISTANCE: f32 = 2.5;

/// The rise of its body over the level, as a tangent, when it has reared up and when it sits.
const REARED: f32 = 0.9;
const SEATED: f32 = 0.4;

/// The longest take-off, in seconds.
const TAKE_OFF: f32 = 0.7;

/// A bird cannot hold on to a place that moves faster than this, in metres per second.
pub(super) const FASTEST_PERCH: f32 = 60.0;

/// The least and the most time that an alarm takes from one bird to the next, in seconds.
const REACTION: [f32; 2] = [0.08, 0.2];

type Parts = (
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
pub(super) struct News<'w, 's> {
    landings: MessageWriter<'w, Landed>,
    take_offs: MessageWriter<'w, TookOff>,
    commands: Commands<'w, 's>,
}

enum Turn {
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

pub(super) fn visit(
    mut boids: Query<Parts, Awake>,
    mut shapes: Query<&mut Perch>,
    (snapshot, perches): (Res<Snapshot>, Res<Perches>),
    level: Res<Level>,
    mut news: News,
) {
    let (snapshot, geometry) = (&*snapshot, &snapshot.geometry);
    let (unit, mut turns) = (geometry.settings.length_unit, Vec::new());
    let wrap = Wrap::of(geometry.settings.bounds, geometry.axes);
    let guided = snapshot.populations.iter().filter(|own| own.is_kinematic);
    let visitors = guided.flat_map(|own| snapshot.runs(own)).flat_map(|(rows, context)| {
        rows.clone().map(move |row| (row, snapshot.rows.entities[row], context))
    });
    let mut seats = EntityHashMap::new();
    let mut step = |(row, entity, context): (usize, Entity, &Context), parts: QueryItem<Parts>| {
        let (
            _,
            mut visit,
            mut boid,
            mut position,
            mut velocity,
            mut stride,
            mut activity,
            is_marked,
        ) = parts;
        activity.set_if_neq(visit.phase.activity());
        let look_up = || perches.get(visit.perch).zip(shapes.get(visit.perch).ok());
        let seat = seats
            .entry(visit.perch)
            .or_insert_with(look_up)
            .filter(|(laid, _)| visit.place < laid.layout.count());
        let feet = seat.map(|(laid, perch)| perch.place(&laid.layout, visit.place) + visit.lift);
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
        let is_seated = visit.phase == Phase::Sitting && is_marked && visit.time_left > 0.0;
        let offset = feet.map(|feet| (feet - position.0) * geometry.axes);
        if is_seated && offset == Some(Vec3::ZERO) && velocity.0 == Vec3::ZERO && visit.flare == 0.0
        {
            return;
        }

        if !visit.is_sound() {
            news.commands.entity(entity).try_remove::<(PerchVisit, Perched)>();
            return;
        }

        let mut flight = Move::new(position.0, unit);
        flight.velocity = geometry.metres(velocity.0);
        let factor = snapshot.speed_of(row, context);
        let (cruise_speed, min_speed) =
            ((profile.cruise.speed * factor).max(1.0), profile.motion.min_speed * factor);
        let mut visitor =
            Visitor { visit: &mut visit, flight, dt, cruise_speed, min_speed, geometry };
        let way =
            feet.map(|feet| geometry.offset(geometry.locate(position.0), geometry.locate(feet)));
        let around = around();
        let turn = visitor.advance(seat.zip(way), is_seated, &around);
        let (end, Move { path, velocity: next, bank, .. }) =
            (visitor.flight.end(position.0, unit), visitor.flight);
        if let Some(Turn::Landed) = turn {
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
                    .and_then(|own| own.floor(feet / unit));
                floor.map_or(feet, |floor| feet.with_y(floor * unit))
            }
            None => end,
        };
        (position.0, velocity.0, stride.0) =
            (wrap.map_or(to, |wrap| wrap.inside(to)), next * unit, path * unit);
        (boid.steering, boid.bank) =
            (Vec3::ZERO, boid.bank + (bank - boid.bank) * (dt / (dt + 0.15)));
        turns.extend(turn.map(|turn| (boid.id, entity, turn, context.population)));
    };
    // They come in the query's order, unless the game has moved some since the snapshot.
    let mut visitors = visitors.peekable();
    for parts in &mut boids {
        if let Some(own) = visitors.next_if(|own| own.1 == parts.0) {
            step(own, parts);
        }
    }
    for own in visitors {
        if let Ok(parts) = boids.get_mut(own.1) {
            step(own, parts);
        }
    }
    drop(seats);

    turns.sort_by_key(|&(id, ..)| id);
    for (_, boid, turn, population) in turns {
        let profile = &snapshot.populations[population].profile;
        let Ok((_, &PerchVisit { perch, is_alarmed, .. }, _, &Position(point), ..)) =
            boids.get(boid)
        else {
            continue;
        };
        match turn {
            Turn::Rejoined => _ = news.commands.entity(boid).try_remove::<(PerchVisit, Perched)>(),
            Turn::Landed => {
                news.commands.entity(boid).try_insert(Perched);
                news.commands.trigger(Landed { boid, perch });
                news.landings.write(Landed { boid, perch });
            }
            Turn::TookOff => {
                news.commands.entity(boid).try_remove::<Perched>();
                news.commands.trigger(TookOff { boid, perch, is_scared: is_alarmed });
                news.take_offs.write(TookOff { boid, perch, is_scared: is_alarmed });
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

/// Has the birds that sit within `radius` of `point`, both in world units, take off in a moment.
fn spread_alarm(boids: &mut Query<Parts, Awake>, snapshot: &Snapshot, point: Vec3, radius: f32) {
    let visitors = snapshot.populations.iter().filter(|population| population.is_kinematic);
    for body in snapshot.search_in(visitors, point, radius, Wanted::Within(usize::MAX)) {
        if let Ok((_, mut visit, ..)) = boids.get_mut(snapshot.entity_of(body))
            && visit.phase == Phase::Sitting
            && !visit.is_alarmed
        {
            let rng = &mut random::generator(
                snapshot.geometry.settings.seed,
                snapshot.id_of(body),
                snapshot.step,
                "alarm",
            );
            let delay = REACTION[0] + (REACTION[1] - REACTION[0]) * rng.random::<f32>();
            (visit.is_alarmed, visit.time_left) = (true, visit.time_left.min(delay));
        }
    }
}

impl Visitor<'_> {
    /// `seat` has the perch and the way to the place, unless that is gone.
    fn advance(
        &mut self,
        seat: Option<((&Laid, &Perch), Vec3)>,
        is_seated: bool,
        around: &Surroundings,
    ) -> Option<Turn> {
        let has_time = self.visit.time_left > 0.0;
        match (self.visit.phase, seat) {
            (Phase::Sitting, Some(((laid, _), way)))
                if is_seated && way.length() <= FASTEST_PERCH * self.dt =>
            {
                (self.flight.path, self.flight.velocity) = (way, way / self.dt);
                self.visit.flare = (self.visit.flare - 4.0 * self.dt).max(0.0);
                let heading = laid.layout.transform.affine().transform_vector3(self.visit.heading);
                self.face(heading, SEATED + (REARED - SEATED) * self.visit.flare);
                None
            }
            (Phase::Landing, Some(((laid, perch), way))) if has_time && !laid.is_shunned => {
                if self.approach(way, (laid, perch), around) {
                    return Some(Turn::Landed);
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
                (is_flying || !has_time).then_some(Turn::Rejoined)
            }
            (phase, _) => {
                self.visit.heading = self.geometry.level(self.visit.facing).normalize_or(Vec3::X);
                (self.visit.phase, self.visit.time_left) = (Phase::Leaving, TAKE_OFF);
                self.steer(self.flight.velocity);
                around.travel(&mut self.flight);
                (phase == Phase::Sitting).then_some(Turn::TookOff)
            }
        }
    }

    /// Flies towards the place at the end of `way`, and tells whether it has got there.
    fn approach(
        &mut self,
        way: Vec3,
        (laid, perch): (&Laid, &Perch),
        around: &Surroundings,
    ) -> bool {
        let geometry = self.geometry;
        let feet = geometry.locate((self.flight.from + way) * geometry.settings.length_unit);
        let drift = self
            .visit
            .last_seen
            .replace(feet)
            .map_or(Vec3::ZERO, |before| geometry.offset(before, feet));
        let drift = (drift / self.dt).clamp_length_max(FASTEST_PERCH);
        // The place has moved in this step already, and the bird has not.
        let gap = way - drift * self.dt;
        let distance = gap.length();
        // It aims above the place, and so comes down on it.
        let aim = gap + geometry.up * (geometry.level(gap).length() * 0.35).min(1.5);
        let speed =
            (2.0 * BRAKING * distance).sqrt().min(self.cruise_speed).min(distance / self.dt);
        let before = self.flight.velocity;
        self.steer(drift + aim.normalize_or_zero() * speed);

        let nearness = (1.0 - distance / FLARE_DISTANCE).clamp(0.0, 1.0);
        self.visit.flare = (nearness * 1.6).min(1.0);
        let course = (self.flight.velocity - drift * nearness).normalize_or(self.visit.facing);
        if distance > 0.2 {
            self.visit.heading = geometry.level(course).normalize_or(self.visit.heading);
        }
        self.face(self.visit.heading, REARED);
        self.visit.facing = course.lerp(self.visit.facing.normalize_or_zero(), self.visit.flare);
        let sideways = (self.flight.velocity - before).dot(geometry.side(course)) / self.dt;
        self.flight.bank = sideways / (sideways.abs() + 9.81) * (1.0 - self.visit.flare);

        let closing = (self.flight.velocity - drift).length();
        let is_there = distance <= (closing * self.dt).max(0.02);
        if !is_there
            || closing > 1.0 + AGILITY * self.dt
            || !around.can_alight(self.flight.from + way - gap, gap)
        {
            return false;
        }
        let mut heading = self.visit.heading;
        if matches!(perch.shape, PerchShape::Line { .. }) {
            let across = geometry.side(laid.layout.sides[0]);
            heading = across * across.dot(heading).signum();
        }
        let to_local = laid.layout.transform.affine().matrix3.inverse();
        self.visit.heading = (to_local * heading).try_normalize().unwrap_or(heading);
        (self.visit.phase, self.flight.path, self.flight.velocity) = (Phase::Sitting, way, drift);
        true
    }

    /// Brings the velocity as near to the `wanted` one as it can in this step, and moves by it.
    fn steer(&mut self, wanted: Vec3) {
        let change = (wanted - self.flight.velocity) * self.geometry.axes;
        self.flight.velocity += change.clamp_length_max(AGILITY * self.dt);
        self.flight.path = self.flight.velocity * self.dt;
    }

    fn face(&mut self, heading: Vec3, rise: f32) {
        let level = self.geometry.level(heading * self.geometry.axes).normalize_or(Vec3::X);
        self.visit.facing = level + self.geometry.up * rise;
    }
}
