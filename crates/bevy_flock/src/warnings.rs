//! Logging a problem once, although it is found again in every step.

use std::{fmt::Arguments, hash::Hash};

use bevy_platform::collections::HashSet;

/// The problems of the last round of checks and of this one, each named by a `Key`.
///
/// A problem is logged when it appears. If it goes away for a round and comes back, it is logged
/// again.
pub(crate) struct Warnings<Key> {
    last_round: HashSet<Key>,
    this_round: HashSet<Key>,
}

impl<Key> Default for Warnings<Key> {
    fn default() -> Self {
        Self { last_round: HashSet::new(), this_round: HashSet::new() }
    }
}

impl<Key: Eq + Hash> Warnings<Key> {
    pub fn next_round(&mut self) {
        std::mem::swap(&mut self.last_round, &mut self.this_round);
        self.this_round.clear();
    }

    pub fn warn(&mut self, key: Key, message: Arguments) {
        let was_known = self.last_round.contains(&key);
        if self.this_round.insert(key) && !was_known {
            log::warn!("{message}");
        }
    }
}
