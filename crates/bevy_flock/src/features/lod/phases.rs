//! In which of the world's steps a far flock takes its own.
//!
//! Flocks take turns, so that no step has them all. But a flock is seen only in its own steps, so
//! those that are within sight of each other have to take the same turn.

use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_math::{Vec3, Vec3Swizzles};
use flock_kdtree::{KdTree, Probe};

use crate::{
    boids::{flock::Flock, world_transforms::WorldTransforms},
    features::lod::focus::FlockFocus,
    profile::{SpeciesProfile, relation::Relation},
    snapshot::Snapshot,
    space::{
        geometry::{Geometry, is_sane},
        settings::Space,
    },
};

/// A flock that sees no other takes the turn of the square, this many metres wide, that its home is in.
const DISTRICT: f32 = 256.0;

/// The number of steps between one look for flocks that see each other and the next.
const INTERVAL: u64 = 16;

/// The turn of a flock by itself: what it adds to the world's count of steps.
pub(crate) fn own_phase(flock: Entity, places: &WorldTransforms, geometry: &Geometry) -> u32 {
    let home = geometry.metres(places.point(flock).unwrap_or_default());
    let across = if geometry.settings.space == Space::Xy { home.xy() } else { home.xz() };
    let district = (across / DISTRICT).round().as_ivec2().as_uvec2();
    district.x.wrapping_add(district.y.wrapping_mul(11))
}

/// The box round a flock's boids, and how far beyond it they see, in metres.
struct Extent {
    flock: Entity,
    centre: Vec3,
    half: Vec3,
    sight: f32,
}

/// Gives each group of flocks that see each other, directly or through others, the turn of its oldest.
pub(crate) fn share(
    mut flocks: Query<(Entity, &mut Flock)>,
    (foci, places): (Query<(), With<FlockFocus>>, WorldTransforms),
    (snapshot, profiles): (Res<Snapshot>, Res<Assets<SpeciesProfile>>),
    mut centres: Local<KdTree>,
) {
    if foci.is_empty() || !snapshot.step.is_multiple_of(INTERVAL) {
        return;
    }
    let (geometry, mut all) = (&snapshot.geometry, Vec::new());
    for (entity, mut flock) in &mut flocks {
        flock.bypass_change_detection().detail.shared_phase = None;
        let corners = flock.detail.corners.filter(|corners| corners.iter().copied().all(is_sane));
        if let Some(([min, max], profile)) = corners.zip(profiles.get(&flock.species)) {
            let ranges = Relation::ALL.map(|relation| relation.of(profile));
            let ranges = ranges.iter().filter(|own| own.is_active && !own.species.is_empty());
            let sight = ranges.map(|own| own.range).fold(profile.perception.range, f32::max);
            let (centre, half) = (min.midpoint(max), (max - min) / 2.0);
            all.push((flock.turn, Extent { flock: entity, centre, half, sight }));
        }
    }
    all.sort_by_key(|&(turn, _)| turn);
    centres.build(all.iter().map(|(_, own)| own.centre.into()));

    // Each flock names an older one of its group, or itself.
    let mut older: Vec<usize> = (0..all.len()).collect();
    for (number, (_, own)) in all.iter().enumerate() {
        // Of any two that are near enough, the one that reaches farther finds the other.
        let reach = 2.0 * (own.half.length() + own.sight);
        let mut search = |point: Vec3| {
            centres.for_each(&Probe::at(point.into()).within(reach), |slot| {
                let found = centres.source(slot) as usize;
                let other = &all[found].1;
                let gap = ((other.centre - point).abs() - own.half - other.half).max(Vec3::ZERO);
                if gap.length() <= own.sight.max(other.sight) {
                    let [one, other] = [number, found].map(|own| oldest(&mut older, own));
                    older[one.max(other)] = one.min(other);
                }
            });
        };
        search(own.centre);
        geometry.images(own.centre, reach, search);
    }
    for (number, (_, own)) in all.iter().enumerate() {
        let first = all[oldest(&mut older, number)].1.flock;
        if first != own.flock
            && let Ok((_, mut flock)) = flocks.get_mut(own.flock)
        {
            let phase = own_phase(first, &places, geometry);
            flock.bypass_change_detection().detail.shared_phase = Some(phase);
        }
    }
}

fn oldest(older: &mut [usize], mut flock: usize) -> usize {
    while older[flock] != flock {
        older[flock] = older[older[flock]];
        flock = older[flock];
    }
    flock
}
