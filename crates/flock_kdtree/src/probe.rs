//! Queries and their results.

/// One query to the tree: a point, and which of the tree's points count as answers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Where to search from. A point that is not finite finds nothing.
    pub point: [f32; 3],
    /// Answers are at most this far away, squared.
    pub range_squared: f32,
    /// Answers are farther away than this, squared. Negative when there is no such limit.
    pub beyond_squared: f32,
    /// A slot that is never an answer, or `u32::MAX`.
    pub skip: u32,
}

impl Probe {
    /// A probe that accepts every point.
    #[inline]
    pub fn at(point: [f32; 3]) -> Self {
        Self { point, range_squared: f32::MAX, beyond_squared: -1.0, skip: u32::MAX }
    }

    /// Accepts only points at `range` or nearer. A negative or NaN range accepts none.
    #[inline]
    pub fn within(mut self, range: f32) -> Self {
        self.range_squared = if range >= 0.0 { (range * range).min(f32::MAX) } else { -1.0 };
        self
    }

    /// Accepts only points farther than `distance`.
    #[inline]
    pub fn beyond(mut self, distance: f32) -> Self {
        self.beyond_squared = distance * distance.abs();
        self
    }

    /// Leaves out one slot, usually that of the point that is asking.
    #[inline]
    pub fn skipping(mut self, slot: u32) -> Self {
        self.skip = slot;
        self
    }

    /// The squared distance to `point`, rounded exactly as the tree rounds it.
    #[inline]
    pub fn distance_squared(&self, point: [f32; 3]) -> f32 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.point[axis] - point[axis]);
        x * x + y * y + z * z
    }

    /// Whether the point in `slot`, at this squared distance, is an answer.
    #[inline]
    pub fn accepts(&self, slot: u32, distance_squared: f32) -> bool {
        slot != self.skip
            && distance_squared <= self.reach()
            && distance_squared > self.beyond_squared
    }

    /// The squared range, finite so that it never takes in the padding at infinity.
    #[inline]
    pub(crate) fn reach(&self) -> f32 {
        if self.range_squared >= 0.0 { self.range_squared.min(f32::MAX) } else { -1.0 }
    }

    /// Whether a search has to look at `beyond_squared` at all.
    #[inline]
    pub(crate) fn has_min_distance(&self) -> bool {
        self.beyond_squared >= 0.0 || self.beyond_squared.is_nan()
    }
}

/// One list of slots for each probe of a batch. Reuse it to keep its memory.
#[derive(Clone, Debug, Default)]
pub struct Hits {
    pub(crate) slots: Vec<u32>,
    pub(crate) ends: Vec<u32>,
    pub(crate) is_by_source: bool,
}

impl Hits {
    /// Lists in which a [`KdTree`](crate::KdTree) names each answer by its
    /// [source](crate::KdTree::source) instead of its slot.
    pub fn by_source() -> Self {
        Self { is_by_source: true, ..Self::default() }
    }

    /// The answers to the probe with this index in the batch. Panics past the batch's end.
    #[inline]
    pub fn of(&self, probe: usize) -> &[u32] {
        &self.slots[self.span(probe)]
    }

    /// The same as [`of`](Self::of), for reordering.
    #[inline]
    pub fn of_mut(&mut self, probe: usize) -> &mut [u32] {
        let span = self.span(probe);
        &mut self.slots[span]
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no lists.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Forgets every list.
    #[inline]
    pub fn clear(&mut self) {
        self.slots.clear();
        self.ends.clear();
    }

    /// Adds a list.
    #[inline]
    pub fn push(&mut self, slots: impl IntoIterator<Item = u32>) {
        self.slots.extend(slots);
        self.ends.push(self.slots.len() as u32);
    }

    #[inline]
    fn span(&self, probe: usize) -> std::ops::Range<usize> {
        let start = probe.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[probe] as usize
    }
}
