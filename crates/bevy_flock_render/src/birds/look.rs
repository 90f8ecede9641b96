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

/// Makes the query for some marker components, and the filters for boids with any mark and with none.
macro_rules! markers {
    ($($marker:ty),*) => {
        type Markers = ($(Has<$marker>,)*);
        pub(super) type Marked = Or<(With<Visibility>, With<RenderLayers>, With<VisibilityRange>, With<ChildOf>, $(With<$marker>),*)>;
        pub(super) type Unmarked = (Without<Visibility>, Without<RenderLayers>, Without<VisibilityRange>, Without<ChildOf>, $(Without<$marker>),*);
    };
}

#[cfg(feature = "3d")]
markers!(NoFrustumCulling, NotShadowCaster, NotShadowReceiver, TransmittedShadowReceiver);
#[cfg(not(feature = "3d"))]
markers!(NoFrustumCulling);

/// What one entity sets.
#[derive(QueryData)]
pub(super) struct Marks {
    visibility: Option<&'static Visibility>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    markers: Markers,
    pub parent: Option<&'static ChildOf>,
}

/// What a boid, its ancestors and its flock set. Of two that set the same thing, the nearer wins.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Inherited<'a> {
    pub is_visible: Option<bool>,
    layers: Option<&'a RenderLayers>,
    range: Option<&'a VisibilityRange>,
    /// A bit for each marker component.
    markers: u8,
}

impl<'a> Inherited<'a> {
    #[inline]
    pub fn of(marks: &ROQueryItem<'a, '_, Marks>) -> Self {
        let markers: [bool; size_of::<ROQueryItem<Markers>>()] = marks.markers.into();
        let said = marks.visibility.filter(|&&own| own != Visibility::Inherited);
        Self {
            is_visible: said.map(|&own| own == Visibility::Visible),
            layers: marks.layers,
            range: marks.range,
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

    pub fn into_look(self, usual: &RenderLayers) -> Look {
        let margins = |VisibilityRange { start_margin: near, end_margin: far, .. }: &_| {
            [near.start, near.end, far.start, far.end].map(f32::to_bits)
        };
        Look {
            layers: self.layers.unwrap_or(usual).clone(),
            range: self.range.map(margins),
            markers: self.markers,
        }
    }
}

#[derive(SystemParam)]
pub(super) struct Lineage<'w, 's> {
    marks: Query<'w, 's, Marks>,
    flocks: Query<'w, 's, (), With<Flock>>,
}

impl Lineage<'_, '_> {
    /// What a boid takes from its parent and its home. A roost that is no flock gives nothing.
    pub fn above(&self, parent: Option<Entity>, home: Option<&Home>) -> Inherited<'_> {
        let line = |first: Option<Entity>| {
            let marks = |entity: Entity| self.marks.get(entity).ok();
            std::iter::successors(first.and_then(marks), move |own| marks(own.parent?.parent()))
        };
        let all = line(parent)
            .chain(line(home.map(|home| home.0).filter(|&home| self.flocks.contains(home))));
        all.fold(Inherited::default(), |below, marks| below.or(Inherited::of(&marks)))
    }
}

/// What the boids on one sheet have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Look {
    pub layers: RenderLayers,
    /// The bits of the four distances of a `VisibilityRange`. The shader applies it to each bird.
    pub range: Option<[u32; 4]>,
    markers: u8,
}

impl Look {
    pub fn put_on(&self, sheet: &mut EntityCommands) {
        let has = |bit: u8| move || self.markers >> bit & 1 == 1;
        sheet.insert(self.layers.clone()).insert_if(NoFrustumCulling, has(0));
        #[cfg(feature = "3d")]
        sheet
            .insert_if(NotShadowCaster, has(1))
            .insert_if(NotShadowReceiver, has(2))
            .insert_if(TransmittedShadowReceiver, has(3));
    }
}
