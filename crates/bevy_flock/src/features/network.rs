//! Animals that a server simulates and its clients show. The game's own networking carries their states.
//!
//! | File | Does |
//! |---|---|
//! | [`state`] | Packs an animal into a few bytes |
//! | [`send`] | Keeps those up to date on the server |
//! | [`receive`] | Turns each state that arrives into a [`course`] |
//! | [`course`] | Moves a replica in each frame |

mod course;
mod receive;
mod send;
pub(crate) mod state;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;

use crate::{
    boids::detached::Replica,
    compat::OnAdd,
    features::network::{course::Course, receive::Received, state::BoidState},
    schedule::{
        budget::timed,
        sets::{FlockSystems, Part, Show, StepAppExt, StepSchedule, on_main_thread},
    },
};

/// Lets a server own the animals. Add it to the server and to its clients, after
/// [`FlockPlugin`](crate::FlockPlugin) and with the same rate.
///
/// On the server it keeps each [`BoidState`] up to date. On a client it moves each [`Replica`] smoothly
/// through the states that arrive, one and a half intervals behind the quickest of them. See the
/// [manual](crate::manual::networking).
///
/// # Panics
///
/// When added before `FlockPlugin`, with a message that says so.
#[derive(Clone, Debug)]
#[doc(alias("multiplayer", "replication", "replicon", "lightyear"))]
pub struct FlockNetworkPlugin {
    rate: f32,
}

impl Default for FlockNetworkPlugin {
    fn default() -> Self {
        Self { rate: 5.0 }
    }
}

impl FlockNetworkPlugin {
    /// Sets how many states a second each animal has, from 2 to 32. By default it has 5.
    pub fn with_rate(mut self, per_second: f32) -> Self {
        self.rate = per_second;
        self
    }
}

/// The seconds from one state to the next.
#[derive(Resource, Clone, Copy)]
struct Interval(f32);

/// Warns once if the game has left the plugin out.
pub(crate) fn plugin(app: &mut App) {
    app.add_observer(
        |_: OnAdd<(Replica, BoidState)>,
         interval: Option<Res<Interval>>,
         mut has_warned: Local<bool>| {
            if interval.is_none() && !std::mem::replace(&mut *has_warned, true) {
                log::warn!("a Replica or a BoidState does nothing without FlockNetworkPlugin");
            }
        },
    );
}

impl Plugin for FlockNetworkPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<StepSchedule>(),
            "FlockNetworkPlugin needs FlockPlugin: add that first"
        );
        let rate =
            Some(self.rate).filter(|rate| (2.0..=32.0).contains(rate)).unwrap_or_else(|| {
                log::warn!(
                    "FlockNetworkPlugin's rate of {} is ignored: it must be from 2 to 32",
                    self.rate
                );
                Self::default().rate
            });
        let show = (
            on_main_thread.pipe(receive::receive).pipe(course::follow).before(Show),
            on_main_thread.pipe(course::pose_wings).after(Show),
        );
        app.insert_resource(Interval(rate.recip()))
            .register_required_components::<Replica, Course>()
            .register_required_components::<Replica, Received>()
            .add_observer(receive::renew_state)
            .add_step_systems(
                Part::AfterMove,
                timed(send::send).run_if(any_with_component::<BoidState>),
            )
            .add_systems(
                PostUpdate,
                show.run_if(any_with_component::<Replica>).in_set(FlockSystems::Present),
            );
    }
}
