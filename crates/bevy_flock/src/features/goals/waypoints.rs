//! Advancing a goal to its next waypoint once a boid reaches the current one.

use bevy_ecs::prelude::*;

use crate::{
    boids::goal::Goal,
    snapshot::{Snapshot, aim::Aim, context::Context},
};

pub(crate) fn pass_waypoints(snapshot: Res<Snapshot>, mut goals: Query<&mut Goal>) {
    let (rows, mut reached) = (&snapshot.rows, Vec::new());
    let has_reached = |row: usize, aim: &Aim| {
        let offset = || snapshot.geometry.offset(aim.point, rows.members[row].position);
        aim.turns_at.is_some_and(|radius| offset().length_squared() <= radius * radius)
    };
    let has_waypoints = |context: &Context| {
        context.has_own_goals || context.aim.is_some_and(|aim| aim.turns_at.is_some())
    };
    let populations = snapshot.populations.iter().filter(|population| {
        snapshot.dt > 0.0 && snapshot.contexts_of(population).any(has_waypoints)
    });
    for (mut span, context) in populations.flat_map(|population| snapshot.runs(population)) {
        if context.has_own_goals {
            let arrived = span
                .filter(|&row| rows.aims[row].as_ref().is_some_and(|aim| has_reached(row, aim)));
            reached.extend(arrived.map(|row| rows.entities[row]));
        } else if let Some(aim @ Aim { turns_at: Some(_), .. }) = &context.aim {
            reached.extend(context.home_entity.filter(|_| span.any(|row| has_reached(row, aim))));
        }
    }
    reached.sort_unstable();
    reached.dedup();
    for owner in reached {
        goals.get_mut(owner).into_iter().for_each(|mut goal| goal.pass_waypoint());
    }
}
