//! All that differs between Bevy 0.19 and 0.20.

use bevy_ecs::prelude::*;

cfg_select! {
    bevy_020 => {
        pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add<C>>;
        pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert<C>>;
        pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove<C>>;
    }
    _ => {
        pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add, C>;
        pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert, C>;
        pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove, C>;
    }
}
