//! Turning to the next waypoint.

use bevy_ecs::prelude::*;

use crate::{
    boids::goal::Goal,
    snapshot::{Snapshot, aim::Aim, context::Context},
};

pub(crate) fn pass_waypoints(snapshot: Res<Snapshot>, mut goals: Query<&mut Goal>) {
    let (rows, mut reached) = (&snapshot.rows, Vec::new());
    let is_there = |row: usize, aim: &Aim| {
        let offset = || snapshot.geometry.offset(aim.point, rows.members[row].position);
        aim.turns_at.is_some_and(|radius| offset().length_squared() <= radius * radius)
    };
    let has_waypoints =
        |own: &Context| own.has_own_goals || own.aim.is_some_and(|aim| aim.turns_at.is_some());
    let populations = snapshot
        .populations
        .iter()
        .filter(|own| snapshot.dt > 0.0 && snapshot.contexts_of(own).any(has_waypoints));
    for (mut span, context) in populations.flat_map(|own| snapshot.runs(own)) {
        if context.has_own_goals {
            let own =
                span.filter(|&row| rows.aims[row].as_ref().is_some_and(|aim| is_there(row, aim)));
            reached.extend(own.map(|row| rows.entities[row]));
        } else if let Some(aim @ Aim { turns_at: Some(_), .. }) = &context.aim {
            reached.extend(context.home_entity.filter(|_| span.any(|row| is_there(row, aim))));
        }
    }
    reached.sort_unstable();
    reached.dedup();
    for owner in reached {
        goals.get_mut(owner).into_iter().for_each(|mut own| own.pass_waypoint());
    }
}
