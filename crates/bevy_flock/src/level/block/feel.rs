//! What a block of boids feel of the solids round them and ahead.

use bevy_math::Vec3;

use crate::{
    level::{
        block::sweeps::{Candidate, Sweeps},
        query::surroundings::Surroundings,
        store::{
            Level,
            solids::{ExactSum, Hit, Ignores, Ray},
        },
    },
    simd::{LANES, lanes, vectors::Stored},
};

pub(crate) struct Felt {
    /// The sum of `-u / r` from each surface within the margin, less what it is at the margin.
    pub push: Stored,
    /// The first surface that it would come close to. With none, the distance is infinite.
    pub distance: [f32; LANES],
    pub normal: Stored,
}

impl Level {
    /// The boids start where their `sweeps` do, which are as wide as the `margin`, and look so many
    /// metres along their headings. It is `None` if none of them is near anything.
    pub fn feel<'a>(
        &self,
        (sweeps, all): (&Sweeps, u64),
        (headings, reaches): (&Stored, &[f32; LANES]),
        margin: f32,
        around: &dyn Fn(usize) -> Surroundings<'a>,
    ) -> Option<Felt> {
        let (mut found, mut near) = ([(ExactSum::default(), None); LANES], 0);
        self.candidates(sweeps, all, &mut |candidate, some| {
            let Candidate { solid, shift, .. } = candidate;
            let thickest = margin.min(solid.surface.thickest_ray());
            let touching = match candidate.touches(sweeps, some) {
                wide if wide == 0 || thickest == margin => wide,
                wide => {
                    let radius = sweeps.radius.map(|own| own - margin + thickest);
                    let ahead = candidate.touches(&Sweeps { radius, ..*sweeps }, wide);
                    ahead
                        | candidate
                            .touches(&Sweeps { path: Stored::default(), ..*sweeps }, wide & !ahead)
                }
            };
            for lane in lanes(touching) {
                let (own, from) = (around(lane), sweeps.from.get(lane) + shift);
                if !solid.is_along([own.boid; 2], (from, sweeps.path.get(lane)), margin) {
                    continue;
                }
                let (is_floor, is_ground) =
                    (|_, face| own.is_floor(face), |at, face| own.is_ground(at, face));
                let knee = from.y - own.habitat.girth() * 0.9;
                let is_step = |at: Vec3, face| at.y < knee || own.is_gentle(face);
                let (underfoot, ahead): (Ignores, Ignores) = match own.is_afoot() {
                    true if own.has_feet() => (Some(&is_step), Some(&is_step)),
                    true => (Some(&is_floor), Some(&is_ground)),
                    false => (None, None),
                };
                let (push, first) = &mut found[lane];
                let nearest = solid.nearest(from, margin.max(2.0 * thickest), underfoot);
                if let Some(Hit { distance, normal }) = nearest.filter(|hit| hit.distance < margin)
                {
                    push.add(normal * (margin / distance.max(margin / 4.0) - 1.0));
                }
                let clearance = nearest.map_or(thickest, |hit| thickest.min(hit.distance / 2.0));
                let ray =
                    Ray { from, direction: headings.get(lane), reach: reaches[lane], clearance };
                *first = Hit::nearer(*first, solid.cast(ray, ahead));
            }
            near |= touching;
        });
        (near != 0).then(|| {
            let (push, normal) = Default::default();
            let mut felt = Felt { push, distance: [f32::INFINITY; LANES], normal };
            for lane in lanes(near) {
                felt.push.set(lane, found[lane].0.total());
                if let Some(Hit { distance, normal }) = found[lane].1 {
                    felt.distance[lane] = distance;
                    felt.normal.set(lane, normal);
                }
            }
            felt
        })
    }
}
