//! Keeping to the right of an oncoming herd, early enough for two wide streams to pass each other.

use flock_kdtree::{Hits, Probe};

use crate::{
    features::routes::{
        bearing::{Guidance, Navigator},
        gathering::body_width,
        walker::Walker,
    },
    perceive::search::{Search, Wanted},
    snapshot::{Body, population::Population},
};

/// A walker looks at the places that are this many body widths ahead, and this many round each.
const LOOK_AHEAD: [f32; 2] = [8.0, 24.0];
const LOOK_ROUND: f32 = 4.0;

/// The most walkers that it looks at in one place.
const SAMPLE_SIZE: usize = 7;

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
            for (index, Walker { body, bearing, herd, .. }) in walkers.iter().enumerate() {
                if herd.size > 1
                    && bearing.distance > ahead + range
                    && bearing.guidance != Guidance::Waiting
                {
                    let place = body.position() + bearing.direction * ahead;
                    let place = geometry.wrap.map_or(place, |wrap| wrap.inside(place));
                    probes.push(Probe::at(place.into()).within(range));
                    owners.push(index);
                }
            }
        }
        search.run(snapshot, population, &probes, Wanted::Nearest(SAMPLE_SIZE), hits);

        let mut counts = vec![0; walkers.len()];
        for (probe, &index) in owners.iter().enumerate() {
            let Walker { aim, ref bearing, .. } = walkers[index];
            let is_oncoming = |other: &&Body| {
                let theirs = || snapshot.aim_of(other.row(), snapshot.context_of(other));
                other.velocity().dot(bearing.direction) < 0.0
                    && theirs()
                        .is_some_and(|theirs| theirs.is_journey() && theirs.point != aim.point)
            };
            let others = hits.of(probe).iter().map(|&slot| &bodies[slot as usize]);
            counts[index] = others.filter(is_oncoming).count().max(counts[index]);
        }
        for (walker, count) in walkers.iter_mut().zip(counts).filter(|&(_, count)| count > 0) {
            let (body, direction) = (walker.body, &mut walker.bearing.direction);
            let right = geometry.side(*direction);
            walker.meets_a_stream = true;
            if snapshot
                .surroundings_of(self.level, body)
                .is_clear(body.position(), right * ROOM * width)
            {
                let turn = FULL_TURN * count as f32 / SAMPLE_SIZE as f32;
                *direction = (*direction + right * turn).normalize_or_zero();
            }
        }
    }
}
