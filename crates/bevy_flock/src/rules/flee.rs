use bevy_ecs::prelude::*;

use crate::{
    profile::{relation::Relation, rules::flee::Flee},
    rules::separation::repulsion,
    step::{
        snapshot::Snapshot,
        steer::{Steer, each_block},
    },
};

pub(super) fn any(snapshot: Res<Snapshot>) -> bool {
    snapshot.has_relation(Relation::Flee)
}

pub(super) fn flee(mut steer: Steer<Flee>) {
    each_block!(steer, |boids| repulsion(boids.related(Relation::Flee)));
}
