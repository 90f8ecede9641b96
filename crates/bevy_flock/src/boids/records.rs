//! What the plugin notes about a boid for its own use. Neither is saved or rolled back.
//!
//! Each is marked as changed whenever the plugin writes the component that it goes with. So if that
//! component's change tick differs from the record's, the game has written it since.

use bevy_ecs::{change_detection::Tick, lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_math::Vec3;

/// How far the last step moved a boid, not counting a jump across a wrapping edge. It goes with
/// `Position` and `Boid`.
#[derive(Component, Default)]
pub(crate) struct LastMove(pub Vec3);

/// The translation as the plugin last saw or wrote it. It goes with `Transform`.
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
