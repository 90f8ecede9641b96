//! How a bird that visits a perch is shown.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_transform::components::Transform;

use crate::{
    boids::{
        activity::Activity,
        boid::{Position, Species},
        dormant::Awake,
        frames::frames_of,
        kinematic::Kinematic,
        lod_schedule::LONGEST_FAR_STEP,
        records::Drawn,
        roost::Home,
        world_transforms::WorldTransforms,
    },
    features::perching::{
        components::{PerchVisit, Perched},
        perch::Perch,
        perches::Perches,
        visit::MAX_PERCH_SPEED,
    },
    present::{
        interpolation::{Interpolation, Interpolations},
        wingbeat::Wingbeat,
    },
    snapshot::Snapshot,
};

pub(super) fn copy_facing(
    mut visitors: Query<(&PerchVisit, &mut Kinematic), (Changed<PerchVisit>, Awake)>,
) {
    for (visit, mut kinematic) in &mut visitors {
        kinematic.facing = visit.facing;
    }
}

type Sitter =
    (Entity, &'static PerchVisit, &'static Position, &'static Drawn, Option<&'static ChildOf>);

/// Draws each sitting bird where its perch is drawn. The game may have moved the perch since the
/// last step.
pub(super) fn follow_perches(
    mut access: ParamSet<(
        (Query<Sitter, With<Perched>>, WorldTransforms),
        Query<(&mut Transform, &mut Drawn)>,
    )>,
    (perches, children): (Query<&Perch>, Query<(Entity, &ChildOf), (With<Species>, With<Perched>)>),
    (snapshot, cached): (Res<Snapshot>, Res<Perches>),
    (mut moves, mut were_at_rest): (Local<Vec<(Entity, Vec3)>>, Local<bool>),
) {
    let ((sitters, transforms), geometry) = (access.p0(), &snapshot.geometry);
    let are_at_rest = cached.are_at_rest(&transforms);
    if std::mem::replace(&mut *were_at_rest, are_at_rest) && are_at_rest {
        return;
    }
    let (frames, mut last) = (frames_of(&children, &transforms), None);
    for (boid, visit, position, drawn, parent) in &sitters {
        if last.is_none_or(|(perch, _)| perch != visit.perch) {
            let lay_out =
                |(perch, place): (&'_ Perch, _)| perch.layout(place, &geometry.settings).ok();
            let perch = perches.get(visit.perch).ok();
            last = Some((
                visit.perch,
                perch.zip(perch.zip(transforms.transform(visit.perch)).and_then(lay_out)),
            ));
        }
        let Some((_, Some((perch, layout)))) = &last else { continue };
        let Some(place) = visit.place().filter(|&place| place < layout.count()) else { continue };
        let feet = perch.place(layout, place) + visit.lift;
        let feet = Vec3::select(geometry.axes.cmpgt(Vec3::ZERO), feet, position.0);
        let shown = match parent.map(|link| frames.get(&link.parent()).copied().flatten()) {
            None => feet,
            Some(Some(frame)) => frame.to_local.transform_point3(feet),
            Some(None) => continue,
        };
        // If the perch has been teleported, the bird is about to take off and stays put.
        let is_near =
            geometry.metres(feet - position.0).length() <= MAX_PERCH_SPEED * LONGEST_FAR_STEP;
        moves.extend((shown != drawn.translation && is_near).then_some((boid, shown)));
    }
    let mut sitters = access.p1();
    for (boid, shown) in moves.drain(..) {
        if let Ok((mut transform, mut drawn)) = sitters.get_mut(boid) {
            (transform.translation, drawn.translation) = (shown, shown);
        }
    }
}

/// Turns the pose of flight into that of a landing, a rest or a take-off.
pub(super) fn pose_wings(
    mut visitors: Query<(&PerchVisit, &Activity, &mut Wingbeat, Option<&Home>), Awake>,
    interpolations: Res<Interpolations>,
) {
    for (visit, &activity, mut wings, home) in &mut visitors {
        let Some(Interpolation { since, .. }) = interpolations.of(home.map(|home| home.0)) else {
            continue;
        };
        wings.adapt_to(activity, visit.flare, since);
    }
}
