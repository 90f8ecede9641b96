//! Obstacle sensing for a block of boids: the solids round them and ahead of them.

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

/// What each boid of a block senses.
pub(crate) struct SensedSolids {
    /// The sum of `-u / r` over the surfaces within the margin, less its value at the margin. `u`
    /// is the direction to a surface, and `r` the distance in margins.
    pub push: Stored,
    /// The distance to the first surface ahead that the boid would come close to, or infinity.
    pub distance: [f32; LANES],
    pub normal: Stored,
}

impl Level {
    /// Senses solids for the lanes in `all`. Each boid is at the start of its sweep, whose radius
    /// is `margin`, and looks its `reaches` in metres along its heading. Returns `None` if no boid
    /// is near anything.
    pub fn sense_solids<'a>(
        &self,
        (sweeps, all): (&Sweeps, u64),
        (headings, reaches): (&Stored, &[f32; LANES]),
        margin: f32,
        around: &dyn Fn(usize) -> Surroundings<'a>,
    ) -> Option<SensedSolids> {
        let (mut found, mut near) = ([(ExactSum::default(), None); LANES], 0);
        let (habitat, extents) =
            (around(0).habitat, std::array::from_fn(|lane| reaches[lane] + sweeps.radius[lane]));
        self.candidates(sweeps, all, &mut |candidate, group| {
            let Candidate { solid, shift, .. } = candidate;
            let group = match self.takes_no_shortcuts() {
                false => candidate.unless_all_floor((&sweeps.from, &extents), habitat, group),
                true => group,
            };
            if group == 0 {
                return;
            }
            let thickest = margin.min(solid.surface.thickest_ray());
            let touching = match candidate.touches(sweeps, group) {
                wide if wide == 0 || thickest == margin => wide,
                wide => {
                    let radius = sweeps.radius.map(|radius| radius - margin + thickest);
                    let ahead = candidate.touches(&Sweeps { radius, ..*sweeps }, wide);
                    ahead
                        | candidate
                            .touches(&Sweeps { path: Stored::default(), ..*sweeps }, wide & !ahead)
                }
            };
            for lane in lanes(touching) {
                let (surroundings, from) = (around(lane), sweeps.from.get(lane) + shift);
                if !solid.is_along(surroundings.exempt(), (from, sweeps.path.get(lane)), margin) {
                    continue;
                }
                let (is_floor, is_ground) = (
                    |_, face| surroundings.is_floor(face),
                    |at, face| surroundings.is_ground(at, face),
                );
                let knee = from.y - surroundings.habitat.collision_radius() * 0.9;
                let is_step = |at: Vec3, face| at.y < knee || surroundings.is_walkable_slope(face);
                let (underfoot, ahead): (Ignores, Ignores) = match surroundings.is_walker_in_3d() {
                    true if surroundings.has_feet() => (Some(&is_step), Some(&is_step)),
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
            let mut sensed = SensedSolids { push, distance: [f32::INFINITY; LANES], normal };
            for lane in lanes(near) {
                let (push, first) = found[lane];
                sensed.push.set(lane, push.total());
                if let Some(Hit { distance, normal }) = first {
                    sensed.distance[lane] = distance;
                    sensed.normal.set(lane, normal);
                }
            }
            sensed
        })
    }
}
