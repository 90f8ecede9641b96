use fearless_simd::Level;

/// An instruction set that this CPU has. The default is the widest.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel(pub(crate) Level);

impl Default for SimdLevel {
    fn default() -> Self {
        Self(Level::new())
    }
}

impl SimdLevel {
    /// The level as fearless_simd names it. This is for `bevy_flock`, and is no part of the API.
    #[doc(hidden)]
    pub fn token(self) -> Level {
        self.0
    }

    /// Every level that this CPU can run, widest first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = {
            use fearless_simd::Simd;
            [
                best.as_avx512().map(Simd::level),
                best.as_avx2().map(Simd::level),
                best.as_sse4_2().map(Simd::level),
                best.as_sse2().map(Simd::level).or(Some(best)),
            ]
        };
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [Some(best)];
        levels.into_iter().flatten().map(Self).collect()
    }
}
