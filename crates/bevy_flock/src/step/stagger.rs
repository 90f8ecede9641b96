//! Spreading decisions over the steps.

/// Picks the boids that decide in one step.
///
/// Each boid has a phase that rises by `rate * dt` in each step, and it decides when that passes a
/// whole number. Phases start spread by the golden ratio, so any run of ids is shared evenly.
#[derive(Clone, Copy)]
pub(crate) struct Stagger {
    phase: u32,
    rise: u64,
}

impl Stagger {
    const WHOLE: u64 = 1 << 32;

    pub fn new(rate: Option<f32>, step: u64, dt: f32) -> Self {
        let decisions = rate.map_or(if dt > 0.0 { 1.0 } else { 0.0 }, |rate| rate * dt);
        let rise = (f64::from(decisions.min(1.0)) * Self::WHOLE as f64) as u64;
        Self { phase: step.wrapping_mul(rise) as u32, rise }
    }

    /// Whether it decides in any of the next `stride` steps.
    #[inline]
    pub fn is_due(self, id: u64, stride: u32) -> bool {
        let start = (id as u32).wrapping_add(1).wrapping_mul(0x9e37_79b9);
        u64::from(self.phase.wrapping_add(start)) + self.rise * u64::from(stride) >= Self::WHOLE
    }
}
