//! The last stage: applies the motion law and collisions, and writes `Velocity` and `Position`.

mod broad_phase;
mod in_level;

use std::{
    ops::Range,
    sync::{OnceLock, atomic::Ordering::Relaxed},
};

use bevy_app::App;
use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::Vec3;
use fearless_simd::{prelude::*, u32x16};
use flock_kdtree::dispatch;

use crate::{
    blend::Decisions,
    boids::{
        activity::Activity,
        boid::{Boid, Position, SteeringOnly, Velocity},
        clock::FlockClock,
        detached::{Dead, Replica},
        dormant::Awake,
        kinematic::Kinematic,
        lod_schedule::LodSchedule,
        memory::BoidMemory,
        records::LastMove,
        tables::{Source, Split, Writable, blocks, with_chunks},
    },
    level::{
        query::{enclosure::stop_at_edges, travel::DRAG},
        store::Level,
    },
    movement::{broad_phase::BroadPhase, in_level::MovingBlock},
    parallel,
    profile::{
        motion::{MotionInputs, MotionLaw},
        perception::Perception,
        rules::habitat::Medium,
    },
    schedule::{
        budget::timed,
        sets::{Part, StepAppExt},
    },
    simd::{
        Floats, LANES, Limits, Mask, first_lanes, lanes, prefetch::prefetch_ahead,
        vectors::Vectors, write,
    },
    snapshot::{Rows, Snapshot},
    space::geometry::{SANE, Wrap},
};

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(Nudges::default())
        .add_step_systems(Part::Move, timed(move_boids.pipe(tick)));
}

/// By row, how far a feature pushes each boid in this step, in metres. Empty if no boid is pushed.
#[derive(Resource, Default)]
pub(crate) struct Nudges(pub Vec<Vec3>);

/// Counts the step. The clock waits for the first boid, so that the time a file takes to load
/// changes nothing.
fn tick(
    mut clock: ResMut<FlockClock>,
    (snapshot, lod_schedule): (Res<Snapshot>, Res<LodSchedule>),
    dead: Query<(), (With<Dead>, Without<Replica>)>,
) {
    let has_boids = !snapshot.bodies.is_empty() || lod_schedule.is_any_left_out || !dead.is_empty();
    if snapshot.dt > 0.0 && has_boids {
        clock.tick();
    }
}

type Parts = (
    Entity,
    &'static mut Boid,
    &'static mut Position,
    &'static mut Velocity,
    &'static mut LastMove,
    (&'static mut Activity, Option<&'static mut BoidMemory>, Has<SteeringOnly>, Has<Kinematic>),
);
type Chunk<'a> = <Parts as Source>::Slice<'a>;

/// What moving a boid reads.
struct Mover<'a> {
    snapshot: &'a Snapshot,
    decisions: &'a Decisions,
    nudges: &'a [Vec3],
    level: &'a Level,
    broad_phase: &'a BroadPhase,
    /// Whether nothing but the edges of the world can be in any boid's way.
    is_open: bool,
    /// The wrapping box in world units.
    wrap: Option<Wrap>,
    /// Whether the ECS still has the boids in the order of the snapshot's rows.
    is_in_row_order: bool,
    /// Each entity's row. Built only if entities have come, gone or changed tables since the
    /// snapshot.
    rows: OnceLock<EntityHashMap<usize>>,
}

/// Where the boids of a block are in the snapshot.
struct BlockRows {
    contexts: [u32; LANES],
    rows: [usize; LANES],
}

fn move_boids(
    mut boids: Query<Parts, (Awake, With<Perception>)>,
    (snapshot, decisions): (Res<Snapshot>, Res<Decisions>),
    (level, nudges): (Res<Level>, Res<Nudges>),
    mut broad_phase: Local<BroadPhase>,
) {
    if snapshot.dt == 0.0 || decisions.serial != snapshot.serial {
        return;
    }
    broad_phase.update(&snapshot, &level);
    with_chunks(&mut boids, |chunks| {
        let mover = Mover {
            snapshot: &snapshot,
            decisions: &decisions,
            nudges: &nudges.0,
            level: &level,
            broad_phase: &broad_phase,
            is_open: level.is_empty() && !snapshot.uses.habitats && snapshot.pens.is_empty(),
            wrap: Wrap::of(snapshot.geometry.settings.bounds, snapshot.geometry.axes),
            is_in_row_order: is_in_row_order(&chunks, &snapshot.rows),
            rows: OnceLock::new(),
        };
        let jobs = chunks
            .into_iter()
            .scan(0, |next, chunk| Some((std::mem::replace(next, *next + chunk.count()), chunk)))
            .filter(|(_, (.., (.., is_kinematic)))| !is_kinematic);
        parallel::for_each(snapshot.bodies.len() / 4, jobs, |(first, mut chunk), (): &mut ()| {
            for span in mover.awake_among(first, chunk.count()) {
                dispatch!(snapshot.simd, simd => for block in blocks(span) {
                    let found = mover.find(&chunk.0[block.clone()], first + block.start);
                    mover.advance(simd, &mut chunk, block, &found);
                });
            }
        });
    });
}

/// An entity that comes, or changes tables, is put at the end of a table. So it is enough to compare
/// the number of boids, and the last of each chunk.
fn is_in_row_order(chunks: &[Chunk], rows: &Rows) -> bool {
    let mut end = 0;
    let ends_match = chunks.iter().all(|(entities, ..)| {
        end += entities.len();
        entities.last().is_none_or(|last| rows.entities.get(end - 1) == Some(last))
    });
    ends_match && end == rows.contexts.len()
}

impl Mover<'_> {
    /// The spans to move in a chunk of `count` boids that starts at the row `first`: those that
    /// were awake in the snapshot, or the whole chunk if the boids have changed order since.
    fn awake_among(&self, first: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
        let awake = if self.is_in_row_order { &self.snapshot.awake[..] } else { &[] };
        let awake = awake[awake.partition_point(|rows| rows.end <= first)..].iter();
        let spans =
            awake.map(move |rows| rows.start.saturating_sub(first)..count.min(rows.end - first));
        spans.take_while(|span| !span.is_empty()).chain((!self.is_in_row_order).then_some(0..count))
    }

    /// Finds the rows of a block of entities. Usually they are consecutive from `first`.
    #[inline(always)]
    fn find(&self, entities: &[Entity], first: usize) -> BlockRows {
        let (rows, span) = (&self.snapshot.rows, first..first + entities.len());
        let differences =
            |any, (entity, copy): (&Entity, &Entity)| any | (entity.to_bits() ^ copy.to_bits());
        if !self.is_in_row_order
            || entities.iter().zip(&rows.entities[span.clone()]).fold(0, differences) != 0
        {
            return self.look_up(entities);
        }
        let (mut contexts, row_contexts) = ([Rows::ASLEEP; LANES], &rows.contexts[span]);
        write(&mut contexts, first_lanes(row_contexts.len()), |context, lane| {
            *context = row_contexts[lane]
        });
        BlockRows { contexts, rows: std::array::from_fn(|lane| first + lane) }
    }

    #[cold]
    fn look_up(&self, entities: &[Entity]) -> BlockRows {
        let Rows { entities: copies, contexts, .. } = &self.snapshot.rows;
        let awake = (0..contexts.len()).filter(|&row| contexts[row] != Rows::ASLEEP);
        let rows = self.rows.get_or_init(|| awake.map(|row| (copies[row], row)).collect());
        let mut found = BlockRows { contexts: [Rows::ASLEEP; LANES], rows: [0; LANES] };
        for (lane, entity) in entities.iter().enumerate() {
            if let Some(&row) = rows.get(entity) {
                (found.contexts[lane], found.rows[lane]) = (contexts[row], row);
            }
        }
        found
    }

    /// Copies the decisions to the due boids of a block, and returns a bit for each of those boids.
    #[inline(always)]
    fn take_decisions(&self, boids: &mut [Boid], found: &BlockRows) -> u64 {
        let mut due = 0;
        for (lane, (boid, context)) in boids.iter().zip(found.contexts).enumerate() {
            let context = self.snapshot.contexts.get(context as usize);
            due |= u64::from(context.is_some_and(|context| context.stagger.is_due(boid.id as u32)))
                << lane;
        }
        for lane in lanes(due) {
            let (boid, row) = (&mut boids[lane], found.rows[lane]);
            let steering = self.decisions.steering.get(row).unwrap_or_default();
            boid.steering = Vec3::from(steering) * self.snapshot.geometry.settings.length_unit;
            [boid.sight] = self.decisions.radii.get(row).unwrap_or([boid.sight]);
        }
        due
    }

    /// Updates the activities of the `selected` lanes of the block at `first`. Only a boid that is
    /// `due` starts or stops standing.
    #[inline(never)]
    fn update_activities(
        &self,
        activities: &mut Writable<Activity>,
        first: usize,
        found: &BlockRows,
        (selected, due): (u64, u64),
        medium: Medium,
    ) {
        let (moving, standing) = (Activity::moving_in(medium), &self.decisions.standing);
        if standing.is_empty() && activities[first..].first_chunk() == Some(&[moving; LANES]) {
            return;
        }
        let is_other = |activity: Activity| activity != moving && activity != Activity::Standing;
        let others = lanes(selected)
            .fold(0, |bits, lane| bits | u64::from(is_other(activities[first + lane])) << lane);
        for lane in lanes(selected & due | others) {
            let current = &mut activities.values[first + lane];
            let is_standing = match due >> lane & 1 == 1 {
                true => standing.get(found.rows[lane]).is_some_and(|flag| flag.load(Relaxed)),
                false => *current == Activity::Standing,
            };
            let activity = if is_standing { Activity::Standing } else { moving };
            if std::mem::replace(current, activity) != activity {
                activities.mark(first, 1 << lane);
            }
        }
    }

    /// Moves one block of boids by one step.
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, chunk: &mut Chunk, block: Range<usize>, found: &BlockRows) {
        let (
            entities,
            boids,
            positions,
            velocities,
            last_moves,
            (activities, memories, is_steering_only, _),
        ) = chunk;
        let (snapshot, first) = (self.snapshot, block.start);
        let (geometry, unit) = (&snapshot.geometry, snapshot.geometry.settings.length_unit);
        prefetch_ahead(entities, first);
        prefetch_ahead(boids, first);
        prefetch_ahead(positions, first);
        prefetch_ahead(velocities, first);
        prefetch_ahead(last_moves, first);
        prefetch_ahead(&snapshot.rows.entities, found.rows[0]);
        prefetch_ahead(&self.decisions.steering.0, found.rows[0]);
        let contexts = u32x16::load_array(simd, found.contexts);
        for lane in lanes(contexts.simd_eq(Rows::WAITING).to_bitmask()) {
            last_moves.values[first + lane].0 = Vec3::ZERO;
        }
        // The lanes that move: those that are neither waiting nor asleep.
        let active = contexts.simd_lt(Rows::WAITING).to_bitmask();
        let block_boids = &mut boids.values[block.clone()];

        let due = self.take_decisions(block_boids, found);
        if let Some(memories) = memories {
            for lane in lanes(due) {
                if let Some(&Some(memory)) = snapshot.rows.memories.get(found.rows[lane]) {
                    memories.values[first + lane] = memory;
                }
            }
            memories.mark(first, due);
        }
        let steering = Vectors::of(simd, block_boids, |boid| boid.steering);
        let world_velocity = Vectors::of(simd, &velocities[block.clone()], |velocity| velocity.0);
        let velocity = world_velocity * geometry.scale;
        let (heading, is_moving) = velocity.try_normalize();
        let heading = heading.with_lanes(active & !is_moving.to_bitmask(), |lane| {
            // A physics engine stops a body dead, so it would never finish turning on the spot.
            let wanted = geometry.horizontal(block_boids[lane].steering * geometry.axes);
            let wanted = wanted.try_normalize().filter(|_| *is_steering_only);
            wanted.unwrap_or_else(|| snapshot.resting_heading(block_boids[lane].id))
        });
        // A save may hold any bank, so an invalid bank is reset.
        let bank = Vectors::of(simd, block_boids, |boid| Vec3::splat(boid.bank)).x;
        let bank = bank.when_or(bank.abs().simd_le(std::f32::consts::PI), 0.0);

        let mut speed_factor = [1.0; LANES];
        if !snapshot.rows.overrides.is_empty() {
            write(&mut speed_factor, active, |factor, lane| {
                *factor = snapshot
                    .speed_of(found.rows[lane], &snapshot.contexts[found.contexts[lane] as usize]);
            });
        }
        let speed_factor = Floats::load_array(simd, speed_factor);

        // One pass for each species in the block. Usually there is one species, with one context.
        // `dt` starts as a filler, which the passes replace in every active lane.
        let (mut next, mut next_bank, mut dt, mut remaining) = (velocity, bank, bank, active);
        let mut walkers = 0;
        while remaining != 0 {
            let lane = remaining.trailing_zeros() as usize % LANES;
            let context = |lane: usize| &snapshot.contexts[found.contexts[lane] as usize];
            let population = context(lane).population;
            let others = remaining & contexts.simd_ne(found.contexts[lane]).to_bitmask();
            let other_species =
                lanes(others).filter(|&lane| context(lane).population != population);
            let same = other_species.fold(remaining, |same, lane| same & !(1 << lane));
            let duration = |lane| Vec3::splat(context(lane).duration(snapshot.dt));
            let species_dt =
                Vectors::splat(simd, duration(lane)).with_lanes(same & others, duration).x;
            let profile = &snapshot.populations[population].profile;
            self.update_activities(activities, first, found, (same, due), profile.habitat.medium);
            let (mut velocity, mut heading) = (velocity, heading);
            if profile.habitat.medium == Medium::Ground {
                walkers |= same;
                // A walker steers horizontally, and the ground then tilts its path.
                heading = (heading * geometry.horizontal(Vec3::ONE)).normalize_or_zero();
                // For one that the game moves, a fall or a jump is no part of its speed.
                let speed =
                    if *is_steering_only { velocity.dot(heading) } else { velocity.length() };
                velocity = heading * speed;
            }
            let mut cruise_speed = speed_factor * profile.cruise.speed;
            if let (MotionLaw::Flight { .. }, true, Some(memories)) =
                (profile.motion.law, profile.moods.enabled, &memories)
            {
                let factor = |memory: &BoidMemory| {
                    Vec3::splat(profile.moods.of(memory.mood_index()).speed.max(0.1))
                };
                cruise_speed *= Vectors::of(simd, &memories.values[block.clone()], factor).x;
            }
            let inputs = MotionInputs {
                velocity,
                heading,
                bank,
                steering: steering * geometry.scale,
                cruise_speed,
                speed_factor,
                stalls: profile.level_flight.stalls,
                dt: species_dt,
            };
            let (moved, mask) =
                (profile.motion.advance(&inputs, geometry), Mask::from_bitmask(simd, same));
            (next, next_bank, dt) = (
                moved.0.when_or(mask, next),
                moved.1.when_or(mask, next_bank),
                species_dt.when_or(mask, dt),
            );
            remaining &= !same;
        }

        let mut bank = next_bank.to_array();
        let velocity = if *is_steering_only {
            next * unit + world_velocity * (Vec3::ONE - geometry.axes)
        } else {
            let from = Vectors::of(simd, &positions[block.clone()], |position| position.0);
            let (to, velocity) = self.travel(
                from,
                next,
                &mut bank,
                dt,
                (&entities[block.clone()], block_boids, found, active, due),
            );
            let (to, velocity) = stop_at_edges(geometry, to, velocity, walkers);
            let (path, mut to) = ((to - from).store(), to.store());
            if let Some(wrap) = self.wrap {
                let outside = active & !wrap.holds(Vectors::load(simd, &to)).to_bitmask();
                lanes(outside).for_each(|lane| to.set(lane, wrap.inside(to.get(lane))));
            }
            write(&mut positions.values[block.clone()], active, |position, lane| {
                position.0 = to.get(lane)
            });
            write(&mut last_moves.values[block.clone()], active, |last_move, lane| {
                last_move.0 = path.get(lane)
            });
            velocity
        };
        let (velocity, step) = (velocity.store(), (snapshot.step as u32).wrapping_add(1));
        write(block_boids, active, |boid, lane| (boid.bank, boid.step) = (bank[lane], step));
        write(&mut velocities.values[block], active, |component, lane| {
            component.0 = velocity.get(lane)
        });
        boids.mark(first, active);
        positions.mark(first, active);
        velocities.mark(first, active);
        last_moves.mark(first, active);
    }

    /// Moves boids along their velocities, with any jumps, nudges and collisions. `from` and the
    /// returned positions and velocities are in world units, but `velocity` is in metres per
    /// second.
    #[inline(always)]
    fn travel<S: Simd>(
        &self,
        from: Vectors<S>,
        mut velocity: Vectors<S>,
        banks: &mut [f32; LANES],
        dt: Floats<S>,
        (entities, boids, found, active, due): (&[Entity], &[Boid], &BlockRows, u64, u64),
    ) -> (Vectors<S>, Vectors<S>) {
        let (simd, geometry) = (dt.simd, &self.snapshot.geometry);
        let mut path = velocity * dt;
        if !self.decisions.shifts.is_empty() {
            let shift = |lane: usize| {
                self.decisions.shifts.get(found.rows[lane]).unwrap_or_default().into()
            };
            let shift = Vectors::zero(simd).with_lanes(due, shift);
            path = path + shift.when(shift.is_within(SANE));
        }
        if !self.nudges.is_empty() {
            let nudge =
                |lane: usize| self.nudges.get(found.rows[lane]).copied().unwrap_or_default();
            let pushed = lanes(active)
                .fold(0, |bits, lane| bits | u64::from(nudge(lane) != Vec3::ZERO) << lane);
            let nudge = Vectors::zero(simd).with_lanes(pushed, nudge);
            // A boid loses speed by the share of its move that the nudge undoes.
            let held = (-nudge.dot(path) / path.length_squared()).at_least(0.0).at_most(1.0);
            velocity = velocity * (1.0 - held * DRAG);
            path = (path + nudge).when_or(Mask::from_bitmask(simd, pushed), path);
        }
        let unit = geometry.settings.length_unit;
        let mut to = from + path * unit;
        if !self.is_open {
            let block = MovingBlock { entities, boids, found, active };
            (to, velocity) = self.keep_in_level(&block, (from, path, velocity), dt, banks);
        }
        (to, velocity * unit)
    }
}
