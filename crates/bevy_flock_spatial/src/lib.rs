//! [`bevy_spatial`]'s KD-tree as the neighbour index of [`bevy_flock`].
//!
//! ```
//! # use bevy::prelude::*;
//! # use bevy_flock::{index::IndexFactory, prelude::*};
//! # use bevy_flock_spatial::SpatialIndex;
//! App::new()
//!     .add_plugins((MinimalPlugins, AssetPlugin::default(), FlockPlugin::default()))
//!     .insert_resource(IndexFactory::new(SpatialIndex::default));
//! ```
//!
//! It finds the same neighbours as the built-in index, except where distances tie exactly. It is
//! slower, and it adds Bevy 0.16 to the build, which bevy_spatial 0.11 needs.

use bevy_016::{ecs::entity::Entity, math::Vec3};
use bevy_flock::index::{Hits, NeighbourIndex, Probe};
use bevy_spatial::{kdtree::KDTree3, point::Point3};

/// A [`NeighbourIndex`] that asks bevy_spatial, one probe at a time. Slots are in input order.
#[derive(Default)]
pub struct SpatialIndex(KDTree3<()>);

impl SpatialIndex {
    /// Adds the `most` nearest of the `candidates` that `probe` accepts to `hits`.
    fn keep<'a>(
        probe: &Probe,
        candidates: impl Iterator<Item = &'a Point3>,
        most: usize,
        hits: &mut Hits,
    ) {
        let ranked = candidates.filter_map(|point| {
            Some((probe.distance_squared(point.vec.into()), point.entity?.index()))
        });
        let mut answers: Vec<_> =
            ranked.filter(|&(distance, slot)| probe.accepts(slot, distance)).collect();
        answers.sort_unstable_by_key(|&(distance, slot)| (distance.to_bits(), slot));
        hits.push(answers.into_iter().take(most).map(|(_, slot)| slot));
    }

    /// Every point within a squared distance. The tree's radius is exclusive, so it asks for more.
    fn around(&self, probe: &Probe, distance_squared: f32) -> Vec<&Point3> {
        let centre = Vec3::from(probe.point);
        if self.0.tree.is_empty() || !centre.is_finite() || distance_squared < 0.0 {
            return Vec::new();
        }
        let slack = (centre.abs().max_element() * 1e-6).max(1e-15);
        self.0.tree.within_radius(&Point3::from(centre), distance_squared.sqrt() * 1.0001 + slack)
    }
}

impl NeighbourIndex for SpatialIndex {
    fn build(&mut self, points: &mut dyn ExactSizeIterator<Item = [f32; 3]>) {
        let tagged = points
            .zip(0..)
            .map(|(point, slot)| Point3::from((Entity::from_raw(slot), Vec3::from(point))));
        self.0.tree = kd_tree::KdTree::build_by_ordered_float(tagged.collect());
    }

    fn source(&self, slot: u32) -> u32 {
        slot
    }

    fn nearest(&self, probes: &[Probe], k: usize, hits: &mut Hits) {
        hits.clear();
        for probe in probes {
            // The tree can skip neither a slot nor the points inside a hollow, so ask for those too.
            let refused = 1 + self.around(probe, probe.beyond_squared).len();
            let found = self.0.tree.nearests(
                &Point3::from(Vec3::from(probe.point)),
                (k + refused).min(self.0.tree.len()),
            );
            Self::keep(probe, found.iter().map(|found| found.item), k, hits);
        }
    }

    fn within(&self, probes: &[Probe], limit: usize, hits: &mut Hits) {
        hits.clear();
        for probe in probes {
            Self::keep(probe, self.around(probe, probe.range_squared).into_iter(), limit, hits);
        }
    }
}
