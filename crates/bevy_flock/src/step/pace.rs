//! How often each flock steps, by its distance from the nearest focus.

use std::ops::Range;

use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::{Vec3, Vec3Swizzles};

use crate::{
    boids::{
        flock::Flock,
        focus::{Detail, FlockFocus},
        places::Places,
        roost::Home,
    },
    step::snapshot::Snapshot,
    wide::LANES,
    world::{geometry::Geometry, settings::Space},
};

/// The farthest flocks take one step in this many.
pub(crate) const LONGEST_STRIDE: u32 = 64;

/// Flocks whose homes share a square this many metres wide step together, and so see each other.
const DISTRICT: f32 = 256.0;

/// The flocks whose last step stood for more than one of the world's.
#[derive(Resource, Default)]
pub(crate) struct Paces {
    pub far: EntityHashMap<Detail>,
    /// Where each focus is, in metres.
    foci: Vec<Vec3>,
}

impl Paces {
    /// The number of steps that the boids of this home take as one now, unless they sit it out.
    #[inline]
    pub fn stride(&self, home: Option<Entity>) -> Option<u32> {
        match home.and_then(|home| self.far.get(&home)) {
            Some(detail) => (detail.ahead + 1 == detail.stride).then_some(detail.stride),
            None => Some(1),
        }
    }
}

/// The spans of a chunk of `count` boids that have one home.
pub(crate) fn by_home(
    homes: Option<&[Home]>,
    count: usize,
) -> impl Iterator<Item = (Range<usize>, Option<Entity>)> {
    let mut first = 0;
    std::iter::from_fn(move || {
        let rest = homes.map_or(&[][..], |homes| &homes[first..]);
        let home = rest.first();
        // Whole blocks are compared without a branch.
        let is_same =
            |block: &&[Home; LANES]| block.iter().fold(true, |all, own| all & (Some(own) == home));
        let whole = rest.as_chunks().0.iter().take_while(is_same).count() * LANES;
        let len = whole + rest[whole..].iter().take_while(|&own| Some(own) == home).count();
        let span = first..if homes.is_some() { first + len } else { count };
        first = span.end;
        (!span.is_empty()).then(|| (span, home.map(|home| home.0)))
    })
}

/// Where each focus is, in metres.
pub(crate) fn find_foci(
    foci: &Query<Entity, With<FlockFocus>>,
    places: &Places,
    geometry: &Geometry,
) -> impl Iterator<Item = Vec3> {
    foci.iter().filter_map(|focus| places.point(focus)).map(|point| geometry.locate(point))
}

impl Detail {
    /// The stride that suits its distance: a power of two.
    pub fn stride_for(&self, foci: &[Vec3], geometry: &Geometry) -> u32 {
        let Some([min, max]) = self.corners else { return 1 };
        let gap = |&focus: &Vec3| {
            let offset = geometry.offset(focus, min.midpoint(max));
            (offset.abs() - (max - min) / 2.0).max(Vec3::ZERO).length()
        };
        let nearest = foci.iter().map(gap).reduce(f32::min).unwrap_or(0.0);
        let radii = (nearest / geometry.settings.focus_radius) as u32;
        (radii.min(LONGEST_STRIDE - 1) + 1).next_power_of_two()
    }
}

pub(crate) fn plan(
    mut flocks: Query<(Entity, &mut Flock)>,
    (foci, places): (Query<Entity, With<FlockFocus>>, Places),
    (mut snapshot, mut paces): (ResMut<Snapshot>, ResMut<Paces>),
) {
    let (geometry, paces) = (snapshot.geometry, &mut *paces);
    paces.foci.clear();
    paces.foci.extend(find_foci(&foci, &places, &geometry));
    paces.far.clear();
    snapshot.has_sleepers = false;
    for (entity, mut flock) in &mut flocks {
        let detail = &mut flock.bypass_change_detection().detail;
        if snapshot.dt == 0.0 && detail.stride > 1 {
            // No time passes, so it sits this out and stays as far ahead as it is.
            paces
                .far
                .insert(entity, Detail { ahead: detail.ahead.min(detail.stride - 2), ..*detail });
            continue;
        } else if (1..detail.stride.min(LONGEST_STRIDE)).contains(&detail.ahead) {
            detail.ahead -= 1;
            snapshot.has_sleepers = true;
        } else {
            let wanted = detail.stride_for(&paces.foci, &geometry);
            let mut stride = 1;
            if wanted > 1 {
                let home = geometry.metres(places.point(entity).unwrap_or_default());
                let across =
                    if geometry.settings.space == Space::Xy { home.xy() } else { home.xz() };
                let district = (across / DISTRICT).round().as_ivec2().as_uvec2();
                let phase = district.x.wrapping_add(district.y.wrapping_mul(11));
                stride = wanted - (snapshot.step as u32).wrapping_add(phase) % wanted;
            }
            *detail = Detail { stride, ahead: stride - 1, corners: None };
        }
        if detail.stride > 1 {
            paces.far.insert(entity, *detail);
        }
    }
}

/// Notes where the boids of each flock in this step are, if there is a focus.
pub(crate) fn measure(mut flocks: Query<&mut Flock>, snapshot: Res<Snapshot>, paces: Res<Paces>) {
    if paces.foci.is_empty() {
        return;
    }
    for (rows, context) in snapshot.populations.iter().flat_map(|population| &population.spans) {
        let context = &snapshot.contexts[*context as usize];
        let Some(mut flock) = context.home_entity.and_then(|home| flocks.get_mut(home).ok()) else {
            continue;
        };
        let corners = &mut flock.bypass_change_detection().detail.corners;
        let [mut min, mut max] = corners.unwrap_or([Vec3::MAX, Vec3::MIN]);
        for member in &snapshot.rows.members[rows.clone()] {
            (min, max) = (min.min(member.position), max.max(member.position));
        }
        // The game moves such a boid in every step, so its flock is never far.
        *corners = Some(if context.is_steering_only {
            [Vec3::splat(-1e18), Vec3::splat(1e18)]
        } else {
            [min, max]
        });
    }
}
