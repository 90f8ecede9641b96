//! Where the foragers of all species are at the start of a step. A bird that is landing holds its site.

use bevy_math::Vec3;
use flock_kdtree::{Hits, KdTree, Probe};

/// The number of others that a bird minds.
const NEIGHBOURS: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Member {
    /// In metres, and flat in a plane.
    pub point: Vec3,
    /// Zero for a bird in the air.
    pub radius: f32,
    /// Whether it is on its way to its haunt.
    pub is_travelling: bool,
}

#[derive(Default)]
pub(super) struct Crowd {
    /// In order of id.
    members: Vec<Member>,
    tree: KdTree,
    /// By slot, the slots of the nearest others.
    nearest: Hits,
    /// By member, its slot in the tree.
    slots: Vec<u32>,
}

impl Crowd {
    pub fn rebuild(&mut self, members: impl Iterator<Item = Member>) {
        self.members.clear();
        self.members.extend(members);
        self.tree.build(self.members.iter().map(|member| member.point.into()));
        // In the tree's order, probes that are searched together are close together.
        let slots = 0..self.members.len() as u32;
        self.slots.resize(slots.len(), 0);
        slots.clone().for_each(|slot| self.slots[self.tree.source(slot) as usize] = slot);
        let probes: Vec<_> =
            slots.map(|slot| Probe::at(self.tree.point(slot)).skipping(slot)).collect();
        self.tree.nearest(&probes, NEIGHBOURS, &mut self.nearest);
    }

    /// The nearest birds that are down, nearest first: the direction to each, its distance and the bird.
    pub fn neighbours(&self, index: usize) -> impl Iterator<Item = (Vec3, f32, &Member)> {
        let slots = self.nearest.of(self.slots[index] as usize).iter();
        let others = slots.map(|&slot| self.tree.source(slot) as usize);
        others.filter(|&other| self.members[other].radius > 0.0).map(move |other| {
            let offset = self.members[other].point - self.members[index].point;
            // Two birds on one point part along X.
            let direction = offset.normalize_or(if other > index { Vec3::X } else { Vec3::NEG_X });
            (direction, offset.length(), &self.members[other])
        })
    }

    /// Calls `visit` with the index of each member within `radius` of a point, and the offset to it.
    pub fn near(&self, point: Vec3, radius: f32, mut visit: impl FnMut(usize, Vec3)) {
        self.tree.for_each(&Probe::at(point.into()).within(radius), |slot| {
            visit(self.tree.source(slot) as usize, Vec3::from(self.tree.point(slot)) - point);
        });
    }
}
