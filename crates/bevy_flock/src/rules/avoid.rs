use bevy_ecs::prelude::*;

use crate::{
    profile::{relation::Relation, rules::avoid::Avoid},
    rules::separation::repulsion,
    step::{
        snapshot::Snapshot,
        steer::{Steer, each_block},
    },
};

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    snapshot.has_relation(Relation::Avoid)
}

pub(super) fn avoid(mut steer: Steer<Avoid>) {
    each_block!(steer, |boids| repulsion(boids.related(Relation::Avoid)));
}
