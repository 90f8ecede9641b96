//! How often each flock steps, by its distance from the nearest focus.

use bevy_asset::Assets;
use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::{
        boid::Species,
        flock::Flock,
        goal::Goal,
        lod::Lod,
        lod_schedule::{LONGEST_FAR_STEP, LodSchedule, MAX_STEP_INTERVAL},
        roost::{Home, Roost},
        world_transforms::WorldTransforms,
    },
    features::lod::{focus::FlockFocus, phases::own_phase},
    level::store::Level,
    profile::SpeciesProfile,
    snapshot::Snapshot,
    space::geometry::Geometry,
};

/// A flock this near to a mesh that moves takes every step, in metres.
const STIRRED_WITHIN: f32 = 15.0;

/// Only a flock that has nowhere to go and is this many focus radii away may slow down.
const SLOW_BEYOND: u32 = 8;

/// A home that has moved this many metres has left its flock behind.
const LEFT_BEHIND: f32 = 1.0;

/// Where each focus was at the start of the step, in metres.
#[derive(Resource, Default)]
pub(super) struct Foci(pub Vec<Vec3>);

/// Where each focus is, in metres.
pub(crate) fn find_foci(
    foci: &Query<Entity, With<FlockFocus>>,
    places: &WorldTransforms,
    geometry: &Geometry,
) -> impl Iterator<Item = Vec3> {
    foci.iter().filter_map(|focus| places.point(focus)).map(|point| geometry.locate(point))
}

/// The distance in metres from a box to the nearest focus. It is zero if there is none.
fn distance([min, max]: [Vec3; 2], foci: &[Vec3], geometry: &Geometry) -> f32 {
    let gap = |&focus: &Vec3| {
        let offset = geometry.offset(focus, min.midpoint(max));
        (offset.abs() - (max - min) / 2.0).max(Vec3::ZERO).length()
    };
    foci.iter().map(gap).reduce(f32::min).unwrap_or(0.0)
}

impl Lod {
    /// How many whole focus radii lie between its boids and the nearest focus.
    pub fn radii_from(&self, foci: &[Vec3], geometry: &Geometry) -> u32 {
        let nearest = self.corners.map_or(0.0, |corners| distance(corners, foci, geometry));
        (nearest / geometry.settings.focus_radius) as u32
    }

    /// Whether it has finished its last step, and its boids are far enough to sleep.
    fn may_sleep(&self, foci: &[Vec3], geometry: &Geometry) -> bool {
        self.ahead == 0
            && self.corners.is_some_and(|corners| is_out_of_range(corners, foci, geometry))
    }

    /// Whether its `home` has moved since its boids were last within `roost_radius` of it.
    fn has_lost_its_home(
        &mut self,
        home: Vec3,
        roost_radius: impl FnOnce() -> f32,
        geometry: &Geometry,
    ) -> bool {
        let has_moved =
            geometry.offset(*self.home.get_or_insert(home), home).length() > LEFT_BEHIND;
        let on_the_map = |corners: [Vec3; 2]| {
            distance(
                corners.map(|corner| geometry.level(corner)),
                &[geometry.level(home)],
                geometry,
            )
        };
        if has_moved && self.corners.is_some_and(|corners| on_the_map(corners) <= roost_radius()) {
            self.home = Some(home);
        }
        has_moved
    }
}

/// Whether a box is beyond the sleep radius from every focus.
fn is_out_of_range(corners: [Vec3; 2], foci: &[Vec3], geometry: &Geometry) -> bool {
    geometry.settings.sleep_radius.is_some_and(|radius| distance(corners, foci, geometry) > radius)
}

/// The stride for a flock that is this many radii away: 4 from one, 8 from two, and so on.
pub(crate) fn stride_at(radii: u32) -> u32 {
    radii.checked_ilog2().map_or(1, |doublings| (4 << doublings.min(8)).min(MAX_STEP_INTERVAL))
}

pub(crate) fn plan(
    mut flocks: Query<(Entity, &mut Flock, Has<Goal>)>,
    (roosts, travellers): (Query<&Roost>, Query<&Home, (With<Goal>, With<Species>)>),
    (focused, places, level): (Query<Entity, With<FlockFocus>>, WorldTransforms, Res<Level>),
    (snapshot, profiles): (Res<Snapshot>, Res<Assets<SpeciesProfile>>),
    (mut paces, mut foci): (ResMut<LodSchedule>, ResMut<Foci>),
) {
    let (geometry, paces, foci) = (snapshot.geometry, &mut *paces, &mut foci.0);
    foci.clear();
    foci.extend(find_foci(&focused, &places, &geometry));
    paces.far.clear();
    paces.asleep.clear();
    paces.is_any_left_out = false;
    let mut last_home = None;
    let homes = travellers.iter().filter(|&home| last_home.replace(home) != Some(home));
    let homes_of_travellers: EntityHashSet = homes.map(|home| home.0).collect();
    // The longest stride at which a flock keeps its speed.
    let in_time =
        1 << ((LONGEST_FAR_STEP / snapshot.dt) as u32).clamp(1, MAX_STEP_INTERVAL).ilog2();
    for (entity, mut flock, has_goal) in &mut flocks {
        let Flock { detail, species, .. } = flock.bypass_change_detection();
        let (radii, may_sleep) =
            (detail.radii_from(foci, &geometry), detail.may_sleep(foci, &geometry));
        let home = (may_sleep || radii >= SLOW_BEYOND).then(|| places.point(entity)).flatten();
        let home = home.map(|home| geometry.locate(home));
        let roost_radius = || {
            let roost = profiles
                .get(&*species)
                .map(|profile| profile.roost)
                .filter(|roost| roost.weight.is_active());
            let given = roosts.get(entity).ok().and_then(|roost| roost.radius);
            roost.map_or(f32::INFINITY, |roost| {
                given.map_or(roost.radius, |radius| radius / geometry.settings.length_unit)
            })
        };
        // A flock with somewhere to go neither sleeps nor slows down.
        let is_going = has_goal
            || homes_of_travellers.contains(&entity)
            || home.is_some_and(|home| detail.has_lost_its_home(home, roost_radius, &geometry));
        if may_sleep
            && !is_going
            && home.is_none_or(|home| is_out_of_range([home; 2], foci, &geometry))
        {
            paces.asleep.insert(entity);
            paces.is_any_left_out = true;
            continue;
        }
        let wanted =
            stride_at(radii).min(if is_going || radii < SLOW_BEYOND { in_time } else { u32::MAX });
        if snapshot.dt == 0.0 && detail.stride > 1 {
            // No time passes, so it sits this out and stays as far ahead as it is.
            paces.far.insert(entity, Lod { ahead: detail.ahead.min(detail.stride - 2), ..*detail });
            continue;
        } else if (1..detail.stride.min(MAX_STEP_INTERVAL)).contains(&detail.ahead) {
            // One that is slowed down and no longer should be plays the rest of its step faster.
            while detail.stride > wanted.max(in_time) && detail.ahead.is_multiple_of(2) {
                (detail.stride, detail.ahead) = (detail.stride / 2, detail.ahead / 2);
            }
            detail.ahead -= 1;
            paces.is_any_left_out = true;
        } else {
            // A sheet that moves would pass over boids that sit steps out.
            let is_stirred = |[min, max]: [Vec3; 2]| {
                level.has_moving_mesh_near(
                    min.midpoint(max),
                    min.distance(max) / 2.0 + STIRRED_WITHIN,
                )
            };
            let wanted =
                if wanted > 1 && detail.corners.is_some_and(is_stirred) { 1 } else { wanted };
            let phase = match detail.shared_phase {
                None if wanted > 1 => own_phase(entity, &places, &geometry),
                shared => shared.unwrap_or(0),
            };
            // A stride starts at a multiple of itself, in the flock's own count of steps.
            let stride =
                1 << ((snapshot.step as u32).wrapping_add(phase) | wanted).trailing_zeros();
            *detail = Lod { stride, ahead: stride - 1, corners: None, ..*detail };
        }
        if detail.stride > 1 {
            paces.far.insert(entity, *detail);
        }
    }
}

/// Notes where the boids of each flock in this step are, if there is a focus.
pub(crate) fn measure(mut flocks: Query<&mut Flock>, snapshot: Res<Snapshot>, foci: Res<Foci>) {
    if foci.0.is_empty() {
        return;
    }
    for (rows, context) in snapshot.populations.iter().flat_map(|own| snapshot.runs(own)) {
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
