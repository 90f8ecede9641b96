//! Cohesion: pulls a boid towards its flockmates. `CohesionLaw` gives the formulas.

use fearless_simd::prelude::*;

use crate::{
    profile::rules::cohesion::{Cohesion, CohesionLaw},
    rules::separation::smooth_step,
    simd::vectors::Vectors,
    steer::{
        Steer,
        block::Block,
        each_block,
        neighbours::{least, mean, sum},
    },
};

pub(super) fn cohesion(mut steer: Steer<Cohesion>) {
    each_block!(steer, |boids| force(boids));
}

#[inline(always)]
fn force<S: Simd>(boids: &Block<S>) -> Vectors<S> {
    let Cohesion { law, among, by_centrality, centrality_power, .. } = boids.profile().cohesion;
    let others = boids.flockmates_scaled(among);
    let mut pull = match law {
        CohesionLaw::MeanOffset => mean!(others, |other| other.offset()),
        CohesionLaw::MeanDirection { core } => {
            mean!(others, |other| other.direction().when(other.distance().simd_gt(core)))
        }
        CohesionLaw::Spacing { preferred } => {
            sum!(others, |other| other.direction() * (1.0 - preferred / other.distance()))
        }
        CohesionLaw::Farthest { beyond } => {
            let nearest = least!(others, |other| (other.distance(), other.direction())).0;
            let farthest = least!(others, |other| (-other.distance(), other.direction())).1;
            farthest.when(nearest.simd_gt(beyond))
        }
        CohesionLaw::Smooth { reach } => {
            mean!(others, |other| other.direction() * smooth_step(other.distance(), reach))
        }
    };
    if by_centrality {
        let centrality = boids.centrality();
        for _ in 0..centrality_power {
            pull = pull * centrality;
        }
    }
    pull
}
