//! Undo and redo, for one species.

use bevy_flock::SpeciesProfile;

use crate::{dials::DialPositions, merge};

/// The most edits that can be undone.
const DEPTH: usize = 200;

pub(crate) type State = (SpeciesProfile, DialPositions);

/// Each edit is a state before it and one after.
#[derive(Default)]
pub(crate) struct UndoHistory {
    done: Vec<[State; 2]>,
    undone: Vec<[State; 2]>,
    /// Whether the last edit is a drag that is still going on.
    is_open: bool,
}

impl UndoHistory {
    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// Call this in every frame. All that changes while the pointer is held is one edit.
    pub fn record(
        &mut self,
        [before, after]: [(&SpeciesProfile, DialPositions); 2],
        is_held: bool,
    ) {
        if before != after {
            let keep = |state: (&SpeciesProfile, DialPositions)| (state.0.clone(), state.1);
            let open = self.done.pop_if(|_| self.is_open);
            self.done.push([open.map_or_else(|| keep(before), |[first, _]| first), keep(after)]);
            self.done.drain(..self.done.len().saturating_sub(DEPTH));
            self.undone.clear();
            self.is_open = true;
        }
        self.is_open &= is_held;
    }

    pub fn undo(&mut self, state: &mut State) {
        self.is_open = false;
        if let Some(edit) = self.done.pop() {
            change(state, &edit[1], &edit[0]);
            self.undone.push(edit);
        }
    }

    pub fn redo(&mut self, state: &mut State) {
        if let Some(edit) = self.undone.pop() {
            change(state, &edit[0], &edit[1]);
            self.done.push(edit);
        }
    }
}

/// Applies only what differs between `from` and `to`. Other values, which the game or the file may
/// have set since, stay as they are.
fn change(state: &mut State, from: &State, to: &State) {
    merge::apply_changes(&mut state.0, &from.0, &to.0);
    state.1 = to.1;
}
