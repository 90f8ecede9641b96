//! The perches within each home's range, which are kept for as long as no perch changes.

use bevy_ecs::entity::Entity;
use bevy_math::Vec3;
use bevy_platform::collections::HashMap;
use rand::RngExt;

use crate::{
    features::perching::perches::{Perches, PlacedPerch},
    random::Generator,
    snapshot::Snapshot,
};

/// A list is dropped when no bird has used it for this many steps.
const MAX_IDLE_STEPS: u64 = 16;

#[derive(Default)]
pub(super) struct InRange {
    /// By the bits of a home's point and range.
    lists: HashMap<[u32; 4], NearPerches>,
    /// The [`Perches::version`] that they are of.
    version: u64,
}

pub(super) struct NearPerches {
    all: Vec<Entity>,
    /// The serial of the last snapshot in which the list was used.
    used: u64,
    /// Whether a bird has found no room on any of them in that step.
    is_full: bool,
}

impl InRange {
    pub fn forget_unused(&mut self, perches: &Perches, serial: u64) {
        let is_current = std::mem::replace(&mut self.version, perches.version) == perches.version;
        self.lists.retain(|_, list| is_current && serial - list.used <= MAX_IDLE_STEPS);
    }

    pub fn of(
        &mut self,
        perches: &Perches,
        (home, range): (Vec3, f32),
        snapshot: &Snapshot,
    ) -> &mut NearPerches {
        let key = home.extend(range).to_array().map(f32::to_bits);
        let list = self.lists.entry(key).or_insert_with(|| NearPerches {
            all: perches.near_home(home, range, &snapshot.geometry),
            used: 0,
            is_full: false,
        });
        if std::mem::replace(&mut list.used, snapshot.serial) != snapshot.serial {
            list.is_full = list.all.is_empty();
        }
        list
    }
}

impl NearPerches {
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// The first perch with a free place, from a random one on.
    pub fn pick_with_room<'a>(
        &mut self,
        perches: &'a Perches,
        rng: &mut Generator,
    ) -> Option<&'a PlacedPerch> {
        let (before, after) =
            self.all.split_at(rng.random_range(0..self.all.len() as u32) as usize);
        let mut placed = after.iter().chain(before).filter_map(|&perch| perches.get(perch));
        let found = placed.find(|placed| perches.free_place(placed, 0).is_some());
        self.is_full = found.is_none();
        found
    }
}
