//! Union-find: sets of numbers that can be joined.

/// Each number points to a lower number in its set. The lowest is the leader, and points to itself.
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    /// A set for each number under `count`.
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    #[inline]
    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    #[inline]
    pub fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.leader(one), self.leader(other));
        self.0[one.max(other)] = one.min(other) as u32;
    }
}
