//! The phase of a far flock: which of the world's steps it steps in.
//!
//! Phases are staggered to spread the load. But a flock is visible to others only in its own steps,
//! so flocks within sight of each other must share a phase.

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

/// A flock that sees no other gets its phase from its home's cell in a grid this many metres wide.
const PHASE_CELL_SIZE: f32 = 256.0;

/// The number of steps between searches for flocks that see each other.
const REGROUP_INTERVAL: u64 = 16;

/// The phase of a flock that sees no other: the offset that it adds to the world's step count.
pub(crate) fn solo_phase(flock: Entity, transforms: &WorldTransforms, geometry: &Geometry) -> u32 {
    let home = geometry.metres(transforms.point(flock).unwrap_or_default());
    let on_plane = if geometry.settings.space == Space::Xy { home.xy() } else { home.xz() };
    let cell = (on_plane / PHASE_CELL_SIZE).round().as_ivec2().as_uvec2();
    cell.x.wrapping_add(cell.y.wrapping_mul(11))
}

/// The bounding box of a flock's boids, and how far beyond it they see, in metres.
struct FlockBounds {
    flock: Entity,
    centre: Vec3,
    half_size: Vec3,
    sight: f32,
}

/// Gives each group of flocks that see each other, directly or through others, the phase of its
/// oldest flock.
pub(crate) fn share_phases(
    mut flocks: Query<(Entity, &mut Flock)>,
    (foci, transforms): (Query<(), With<FlockFocus>>, WorldTransforms),
    (snapshot, profiles): (Res<Snapshot>, Res<Assets<SpeciesProfile>>),
    mut centres: Local<KdTree>,
) {
    if foci.is_empty() || !snapshot.step.is_multiple_of(REGROUP_INTERVAL) {
        return;
    }
    let (geometry, mut all_bounds) = (&snapshot.geometry, Vec::new());
    for (entity, mut flock) in &mut flocks {
        flock.bypass_change_detection().detail.shared_phase = None;
        let corners = flock.detail.corners.filter(|corners| corners.iter().copied().all(is_sane));
        if let Some(([min, max], profile)) = corners.zip(profiles.get(&flock.species)) {
            let relations = Relation::ALL.map(|relation| relation.of(profile));
            let relations = relations
                .iter()
                .filter(|relation| relation.is_active && !relation.species.is_empty());
            let sight =
                relations.map(|relation| relation.range).fold(profile.perception.range, f32::max);
            let (centre, half_size) = (min.midpoint(max), (max - min) / 2.0);
            all_bounds.push((flock.turn, FlockBounds { flock: entity, centre, half_size, sight }));
        }
    }
    all_bounds.sort_by_cached_key(|&(turn, _)| turn);
    centres.build(all_bounds.iter().map(|(_, bounds)| bounds.centre.into()));

    // Union-find: a flock's parent is an older flock of its group, or the flock itself.
    let mut parents: Vec<usize> = (0..all_bounds.len()).collect();
    for (index, (_, bounds)) in all_bounds.iter().enumerate() {
        // Of any two flocks in sight, the one with the longer reach finds the other.
        let reach = 2.0 * (bounds.half_size.length() + bounds.sight);
        let mut search = |point: Vec3| {
            centres.for_each(&Probe::at(point.into()).within(reach), |slot| {
                let found = centres.source(slot) as usize;
                let other = &all_bounds[found].1;
                let gap = ((other.centre - point).abs() - bounds.half_size - other.half_size)
                    .max(Vec3::ZERO);
                if gap.length() <= bounds.sight.max(other.sight) {
                    let [one, other] = [index, found].map(|member| find_root(&mut parents, member));
                    parents[one.max(other)] = one.min(other);
                }
            });
        };
        search(bounds.centre);
        geometry.images(bounds.centre, reach, search);
    }
    for (index, (_, bounds)) in all_bounds.iter().enumerate() {
        let oldest = all_bounds[find_root(&mut parents, index)].1.flock;
        if oldest != bounds.flock
            && let Ok((_, mut flock)) = flocks.get_mut(bounds.flock)
        {
            let phase = solo_phase(oldest, &transforms, geometry);
            flock.bypass_change_detection().detail.shared_phase = Some(phase);
        }
    }
}

/// The oldest flock of a group. Shortens the path to it on the way.
fn find_root(parents: &mut [usize], mut flock: usize) -> usize {
    while parents[flock] != flock {
        parents[flock] = parents[parents[flock]];
        flock = parents[flock];
    }
    flock
}
