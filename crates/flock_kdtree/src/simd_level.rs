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

    /// Every level that this CPU can run, widest first. One with SSE4.2 but no AVX2 runs SSE2.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = {
            use fearless_simd::Simd;
            [
                best.as_avx512().map(Simd::level),
                best.as_avx2().map(Simd::level),
                best.as_sse2().map(Simd::level).or(Some(best)),
            ]
        };
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [Some(best)];
        levels.into_iter().flatten().map(Self).collect()
    }
}

/// Evaluates an expression with the instruction set of a [`SimdLevel`], whose token it names. This
/// is for `bevy_flock`, and is no part of the API.
///
/// Unlike fearless_simd's own macro, it compiles no copy for SSE4.2: hardly any player's CPU has
/// that and lacks AVX2, and it would be the largest of the copies.
#[doc(hidden)]
#[macro_export]
#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        let level = $level.token();
        match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some($simd), ..) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            ),
            (_, Some($simd), _) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            ),
            (.., Some($simd)) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            ),
            _ => unreachable!("every x86-64 CPU has SSE2"),
        }
    }};
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(target_arch = "x86_64"))]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {
        fearless_simd::dispatch!($level.token(), $simd => $work)
    };
}
