//! Keeping to the right of an oncoming herd, early enough for two wide streams to pass each other.

use flock_kdtree::{Hits, Probe};

use crate::{
    features::routes::{
        bearing::{Guidance, Navigator},
        gathering::body_width,
        walker::Walker,
    },
    perceive::search::{Search, Wanted},
    snapshot::{Body, aim::Aim, is_still, population::Population},
};

/// A walker looks at the places that are this many body widths ahead.
const LOOK_AHEAD: [f32; 2] = [8.0, 24.0];

/// The radius of each place, in body widths.
const LOOK_ROUND: f32 = 4.0;

/// The most walkers that it looks at in one place.
const SAMPLE_SIZE: usize = 7;

/// Another walker comes the other way if the cosine between their directions is under this.
const HEAD_ON: f32 = -0.25;

/// The tangent of its turn when all of those come the other way.
const FULL_TURN: f32 = 0.8;

/// It turns only with this many body widths of room on its right.
const ROOM: f32 = 2.0;

impl Navigator<'_> {
    /// Turns those of the `walkers` that are in herds aside from others of their `population` that come the other way.
    pub fn keep_right(
        &self,
        population: &Population,
        walkers: &mut [Walker],
        (search, hits): (&mut Search, &mut Hits),
    ) {
        let (snapshot, width) = (self.snapshot, body_width(&population.profile));
        let (geometry, bodies) = (&snapshot.geometry, snapshot.bodies_of(population));
        let range = geometry.limit_range(LOOK_ROUND * width);
        let (mut probes, mut owners) = (Vec::new(), Vec::new());
        for ahead in LOOK_AHEAD.map(|widths| widths * width) {
            for (index, Walker { body, aim, bearing, herd, .. }) in walkers.iter().enumerate() {
                let goes_that_far = bearing.distance > ahead + range || aim.turns_at.is_some();
                if herd.size > 1 && goes_that_far && bearing.guidance != Guidance::Waiting {
                    let place = geometry.wrapped(body.position() + bearing.direction * ahead);
                    probes.push(Probe::at(place.into()).within(range));
                    owners.push(index);
                }
            }
        }
        search.run(snapshot, population, &probes, Wanted::Nearest(SAMPLE_SIZE), hits);

        let mut counts = vec![0; walkers.len()];
        for (probe, &index) in owners.iter().enumerate() {
            let others = hits.of(probe).iter().map(|&slot| &bodies[slot as usize]);
            counts[index] = walkers[index].count_oncoming(others).max(counts[index]);
        }
        for (walker, count) in walkers.iter_mut().zip(counts).filter(|&(_, count)| count > 0) {
            let (body, direction) = (walker.body, &mut walker.bearing.direction);
            let right = geometry.side(*direction);
            // Without collisions, only the queue keeps walkers out of each other.
            walker.queues = snapshot.context_of(body).step_interval > 1
                || population.profile.habitat.body_radius == 0.0;
            if snapshot
                .surroundings_of(self.level, body)
                .can_walk(body.position(), right * ROOM * width)
            {
                let turn = FULL_TURN * count as f32 / SAMPLE_SIZE as f32;
                *direction = (*direction + right * turn).normalize_or_zero();
            }
        }
    }
}

impl Walker<'_> {
    /// How many of some `others` walk towards this walker on a journey of their own, unless the level is between them.
    fn count_oncoming<'a>(&self, others: impl Iterator<Item = &'a Body>) -> usize {
        let (&Navigator { snapshot, level, .. }, body) = (self.navigator, self.body);
        let profile = &snapshot.population_of(body).profile;
        let is_elsewhere = |theirs: &Aim| theirs.is_journey() && !self.shares_goal(theirs);
        let mut oncoming = others.filter(|other| {
            let velocity = other.velocity();
            velocity.dot(self.bearing.direction) < HEAD_ON * velocity.length()
                && !is_still(velocity, profile)
                && snapshot
                    .aim_of(other.row(), snapshot.context_of(other))
                    .is_some_and(is_elsewhere)
        });
        let can_meet = |other: &Body| {
            let path = snapshot.geometry.offset(body.position(), other.position());
            snapshot.surroundings_of(level, body).can_join(
                snapshot.entity_of(other),
                body.position(),
                path,
                true,
            )
        };
        if oncoming.next().is_some_and(can_meet) { 1 + oncoming.count() } else { 0 }
    }
}
