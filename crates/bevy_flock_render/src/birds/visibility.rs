//! Bevy's visibility components, as they bear on one boid.

#[cfg(feature = "3d")]
use bevy::light::{NotShadowCaster, NotShadowReceiver, TransmittedShadowReceiver};
use bevy::{
    camera::visibility::{NoFrustumCulling, RenderLayers, VisibilityRange},
    ecs::{
        query::{QueryData, ROQueryItem},
        system::SystemParam,
    },
    prelude::*,
};
use bevy_flock::{Flock, Home};

/// For a list of marker components, makes the query for them, and the filters for boids that have
/// some visibility component and for boids that have none.
macro_rules! markers {
    ($($marker:ty),*) => {
        type Markers = ($(Has<$marker>,)*);
        pub(super) type WithVisibilityComponents = Or<(With<Visibility>, With<RenderLayers>, With<VisibilityRange>, With<ChildOf>, $(With<$marker>),*)>;
        pub(super) type WithoutVisibilityComponents = (Without<Visibility>, Without<RenderLayers>, Without<VisibilityRange>, Without<ChildOf>, $(Without<$marker>),*);
    };
}

#[cfg(feature = "3d")]
markers!(NoFrustumCulling, NotShadowCaster, NotShadowReceiver, TransmittedShadowReceiver);
#[cfg(not(feature = "3d"))]
markers!(NoFrustumCulling);

/// The visibility components on one entity.
#[derive(QueryData)]
pub(super) struct VisibilityComponents {
    visibility: Option<&'static Visibility>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    markers: Markers,
    pub parent: Option<&'static ChildOf>,
}

/// What a boid, its ancestors and its flock set. Of two that set the same thing, the nearer wins.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct InheritedSettings<'a> {
    pub is_visible: Option<bool>,
    layers: Option<&'a RenderLayers>,
    range: Option<&'a VisibilityRange>,
    /// A bit for each marker component.
    markers: u8,
}

impl<'a> InheritedSettings<'a> {
    #[inline]
    pub fn of(components: &ROQueryItem<'a, '_, VisibilityComponents>) -> Self {
        let markers: [bool; size_of::<ROQueryItem<Markers>>()] = components.markers.into();
        let explicit =
            components.visibility.filter(|&&visibility| visibility != Visibility::Inherited);
        Self {
            is_visible: explicit.map(|&visibility| visibility == Visibility::Visible),
            layers: components.layers,
            range: components.range,
            markers: markers.into_iter().rfold(0, |bits, is_set| bits << 1 | u8::from(is_set)),
        }
    }

    #[inline]
    pub fn or(self, above: Self) -> Self {
        Self {
            is_visible: self.is_visible.or(above.is_visible),
            layers: self.layers.or(above.layers),
            range: self.range.or(above.range),
            markers: self.markers | above.markers,
        }
    }

    pub fn into_settings(self, default_layers: &RenderLayers) -> VisibilitySettings {
        let margins = |VisibilityRange { start_margin: near, end_margin: far, .. }: &_| {
            [near.start, near.end, far.start, far.end].map(f32::to_bits)
        };
        VisibilitySettings {
            layers: self.layers.unwrap_or(default_layers).clone(),
            range: self.range.map(margins),
            markers: self.markers,
        }
    }
}

#[derive(SystemParam)]
pub(super) struct Ancestors<'w, 's> {
    components: Query<'w, 's, VisibilityComponents>,
    flocks: Query<'w, 's, (), With<Flock>>,
}

impl Ancestors<'_, '_> {
    /// What a boid inherits from its parent, its home and their ancestors. A roost that is not a
    /// flock passes nothing on.
    pub fn inherited(&self, parent: Option<Entity>, home: Option<&Home>) -> InheritedSettings<'_> {
        let with_ancestors = |first: Option<Entity>| {
            let components_of = |entity: Entity| self.components.get(entity).ok();
            std::iter::successors(first.and_then(components_of), move |child| {
                components_of(child.parent?.parent())
            })
        };
        let all = with_ancestors(parent).chain(with_ancestors(
            home.map(|home| home.0).filter(|&home| self.flocks.contains(home)),
        ));
        all.fold(InheritedSettings::default(), |below, components| {
            below.or(InheritedSettings::of(&components))
        })
    }
}

/// The visibility settings that all the boids in one batch have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct VisibilitySettings {
    pub layers: RenderLayers,
    /// The bits of the four distances of a `VisibilityRange`. The shader applies it to each bird.
    pub range: Option<[u32; 4]>,
    markers: u8,
}

impl VisibilitySettings {
    pub fn insert_into(&self, batch: &mut EntityCommands) {
        let has = |bit: u8| move || self.markers >> bit & 1 == 1;
        batch.insert(self.layers.clone()).insert_if(NoFrustumCulling, has(0));
        #[cfg(feature = "3d")]
        batch
            .insert_if(NotShadowCaster, has(1))
            .insert_if(NotShadowReceiver, has(2))
            .insert_if(TransmittedShadowReceiver, has(3));
    }
}
