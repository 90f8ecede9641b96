//! Saying once what is wrong, though it is met in every step.

use std::{fmt::Arguments, hash::Hash};

use bevy_platform::collections::HashSet;

/// The problems of the last round of checks and of this one, each named by a `Key`.
///
/// A problem is logged when it appears. If it goes away for a round and comes back, it is logged again.
pub(crate) struct Warnings<Key> {
    standing: HashSet<Key>,
    found: HashSet<Key>,
}

impl<Key> Default for Warnings<Key> {
    fn default() -> Self {
        Self { standing: HashSet::new(), found: HashSet::new() }
    }
}

impl<Key: Eq + Hash> Warnings<Key> {
    pub fn next_round(&mut self) {
        std::mem::swap(&mut self.standing, &mut self.found);
        self.found.clear();
    }

    pub fn warn(&mut self, key: Key, message: Arguments) {
        let is_standing = self.standing.contains(&key);
        if self.found.insert(key) && !is_standing {
            log::warn!("{message}");
        }
    }
}
