//! Defaults for the numbers in a law. Serde takes a default only as the name of a function.
//! Each equals its field's [`Quantity::usual`](super::Quantity::usual).

pub(crate) fn count<const N: u32>() -> u32 {
    N
}

pub(crate) fn whole<const N: u16>() -> f32 {
    N.into()
}

pub(crate) fn thousandths<const N: u16>() -> f32 {
    f32::from(N) / 1000.0
}
