//! Spreading decisions over the steps.

/// Picks the boids that decide in one step.
///
/// Each boid has a phase that rises by `rate * dt` in each step, and it decides when that passes a
/// whole number. Phases start spread by the golden ratio, so any run of ids is shared evenly.
#[derive(Clone, Copy)]
pub(crate) struct Stagger {
    /// How far every phase has risen so far, in units of 2⁻³².
    risen: u32,
    /// A boid whose phase is at least this is due.
    threshold: u64,
    /// Boids whose ids differ only in this many low bits have the same phase.
    ignored_bits: u32,
}

impl Stagger {
    const WHOLE: u64 = 1 << 32;
    pub const NEVER: Self = Self { risen: 0, threshold: Self::WHOLE, ignored_bits: 0 };
    /// The most boids that share a phase.
    pub const GROUP: u32 = 32;

    /// For a step that covers the next `step_interval` world steps of `dt` seconds.
    pub fn new(rate: Option<f32>, step: u64, dt: f32, step_interval: u32) -> Self {
        let decisions = rate.map_or(if dt > 0.0 { 1.0 } else { 0.0 }, |rate| rate * dt);
        let rise = (f64::from(decisions.min(1.0)) * Self::WHOLE as f64) as u64;
        let threshold = Self::WHOLE.saturating_sub(rise * u64::from(step_interval));
        Self { risen: step.wrapping_mul(rise) as u32, threshold, ignored_bits: 0 }
    }

    /// The same turns, taken by a [group](Self::GROUP) of consecutive ids at a time. That fills the
    /// blocks of a small flock, in which only a few boids would otherwise be due at once.
    pub fn in_groups(self) -> Self {
        Self { ignored_bits: Self::GROUP.ilog2(), ..self }
    }

    /// `id` is the low 32 bits of a boid's id.
    #[inline(always)]
    pub fn is_due(self, id: u32) -> bool {
        let start = (id >> self.ignored_bits).wrapping_add(1).wrapping_mul(0x9e37_79b9);
        u64::from(self.risen.wrapping_add(start)) >= self.threshold
    }
}
