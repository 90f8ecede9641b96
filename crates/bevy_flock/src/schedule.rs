//! When the plugin's systems run, and for how long.

pub(crate) mod budget;
pub(crate) mod sets;
