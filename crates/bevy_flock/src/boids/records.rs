//! Components that let the plugin detect the game's writes. Neither is saved or rolled back.
//!
//! The plugin marks each record as changed whenever it writes the matching component. So if that
//! component's change tick differs from the record's, the game has written the component since.

use bevy_ecs::{change_detection::Tick, lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_math::Vec3;

/// How far the last step moved a boid, not counting a jump across a wrapping edge. This is the
/// record for `Position` and `Boid`.
#[derive(Component, Default)]
pub(crate) struct LastMove(pub Vec3);

/// The translation as the plugin last saw or wrote it. This is the record for `Transform`.
#[derive(Component, Default)]
#[component(on_add = backdate)]
pub(crate) struct Drawn {
    pub translation: Vec3,
    pub progress: Progress,
}

/// How much of a boid's `Transform` the plugin has set so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Progress {
    #[default]
    New,
    Placed,
    Turned,
}

/// A new boid's `Transform` counts as written by the game.
fn backdate(mut world: DeferredWorld, context: HookContext) {
    if let Some(mut drawn) = world.get_mut::<Drawn>(context.entity) {
        drawn.set_last_changed(Tick::new(drawn.last_changed().get().wrapping_sub(1 << 30)));
    }
}
