//! Choosing each flock's stride (how many steps it takes as one) by its distance from the nearest
//! focus.

use bevy_asset::Assets;
use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::{
        boid::Species,
        detached::Detached,
        flock::Flock,
        goal::Goal,
        lod::Lod,
        lod_schedule::{LONGEST_FAR_STEP, LodSchedule, MAX_STEP_INTERVAL},
        roost::{Home, Roost},
        world_transforms::WorldTransforms,
    },
    features::{
        lod::{focus::FlockFocus, phases::solo_phase},
        night::TimeOfDay,
    },
    level::store::Level,
    profile::SpeciesProfile,
    random,
    snapshot::Snapshot,
    space::geometry::Geometry,
};

/// A flock this near to a mesh that moves takes every step, in metres.
const MOVING_MESH_RANGE: f32 = 15.0;

/// Only a flock that has nowhere to go and is this many focus radii away may slow down.
const SLOWDOWN_RADII: u32 = 8;

/// A home that has moved this many metres has left its flock behind.
const HOME_MOVE_THRESHOLD: f32 = 1.0;

/// The number of steps over which the sleeping flocks are roused.
const ROUSING_STEPS: u64 = 32;

/// Where each focus was at the start of the step, in metres.
#[derive(Resource, Default)]
pub(super) struct Foci(pub Vec<Vec3>);

/// Where each focus is, in metres.
pub(crate) fn find_foci(
    foci: &Query<Entity, With<FlockFocus>>,
    transforms: &WorldTransforms,
    geometry: &Geometry,
) -> impl Iterator<Item = Vec3> {
    foci.iter().filter_map(|focus| transforms.point(focus)).map(|point| geometry.locate(point))
}

/// The distance in metres from a box to the nearest focus, or zero if there is no focus.
fn distance_to_foci([min, max]: [Vec3; 2], foci: &[Vec3], geometry: &Geometry) -> f32 {
    let gap = |&focus: &Vec3| {
        let offset = geometry.offset(focus, min.midpoint(max));
        (offset.abs() - (max - min) / 2.0).max(Vec3::ZERO).length()
    };
    foci.iter().map(gap).reduce(f32::min).unwrap_or(0.0)
}

impl Lod {
    /// How many whole focus radii lie between the flock's boids and the nearest focus.
    pub fn radii_from(&self, foci: &[Vec3], geometry: &Geometry) -> u32 {
        let nearest = self.corners.map_or(0.0, |corners| distance_to_foci(corners, foci, geometry));
        (nearest / geometry.settings.focus_radius) as u32
    }

    /// Whether the flock has finished its last step, and its boids are far enough away to sleep.
    fn may_sleep(&self, foci: &[Vec3], geometry: &Geometry) -> bool {
        self.ahead == 0
            && self.corners.is_some_and(|corners| is_out_of_range(corners, foci, geometry))
    }

    /// Whether the flock's `home` has moved since its boids were last within `roost_radius` of it.
    fn has_home_moved(
        &mut self,
        home: Vec3,
        roost_radius: impl FnOnce() -> f32,
        geometry: &Geometry,
    ) -> bool {
        let has_moved =
            geometry.offset(*self.home.get_or_insert(home), home).length() > HOME_MOVE_THRESHOLD;
        let horizontal_distance = |corners: [Vec3; 2]| {
            distance_to_foci(
                corners.map(|corner| geometry.horizontal(corner)),
                &[geometry.horizontal(home)],
                geometry,
            )
        };
        if has_moved
            && self.corners.is_some_and(|corners| horizontal_distance(corners) <= roost_radius())
        {
            self.home = Some(home);
        }
        has_moved
    }
}

/// Whether a box is beyond the sleep radius from every focus.
fn is_out_of_range(corners: [Vec3; 2], foci: &[Vec3], geometry: &Geometry) -> bool {
    geometry
        .settings
        .sleep_radius
        .is_some_and(|radius| distance_to_foci(corners, foci, geometry) > radius)
}

/// The stride for a flock this many focus radii away: 4 from one radius, 8 from two, and so on.
pub(crate) fn stride_at(radii: u32) -> u32 {
    radii.checked_ilog2().map_or(1, |doublings| (4 << doublings.min(8)).min(MAX_STEP_INTERVAL))
}

/// Decides for each flock whether it steps, sits this step out or sleeps, and fills in [`LodSchedule`].
pub(crate) fn plan_strides(
    mut flocks: Query<(Entity, &mut Flock, Has<Goal>)>,
    (roosts, travellers): (
        Query<&Roost>,
        Query<&Home, (With<Goal>, With<Species>, Without<Detached>)>,
    ),
    (focused, transforms, level): (Query<Entity, With<FlockFocus>>, WorldTransforms, Res<Level>),
    (snapshot, profiles): (Res<Snapshot>, Res<Assets<SpeciesProfile>>),
    (mut lod_schedule, mut foci): (ResMut<LodSchedule>, ResMut<Foci>),
    time_of_day: Res<TimeOfDay>,
) {
    let (geometry, lod_schedule, foci) = (snapshot.geometry, &mut *lod_schedule, &mut foci.0);
    foci.clear();
    foci.extend(find_foci(&focused, &transforms, &geometry));
    lod_schedule.far.clear();
    lod_schedule.asleep.clear();
    lod_schedule.is_any_left_out = false;
    let (mut last_home, is_night) = (None, *time_of_day == TimeOfDay::Night);
    let homes = travellers.iter().filter(|&home| last_home.replace(home) != Some(home));
    let homes_of_travellers: EntityHashSet = homes.map(|home| home.0).collect();
    // The longest stride at which a flock keeps its speed.
    let full_speed_stride =
        1 << ((LONGEST_FAR_STEP / snapshot.dt) as u32).clamp(1, MAX_STEP_INTERVAL).ilog2();
    for (entity, mut flock, has_goal) in &mut flocks {
        let Flock { detail, species, first_id, .. } = flock.bypass_change_detection();
        let (radii, may_sleep) =
            (detail.radii_from(foci, &geometry), detail.may_sleep(foci, &geometry));
        let home =
            (may_sleep || radii >= SLOWDOWN_RADII).then(|| transforms.point(entity)).flatten();
        let home = home.map(|home| geometry.locate(home));
        let roost_radius = || {
            let roost = profiles
                .get(&*species)
                .map(|profile| profile.roost)
                .filter(|roost| roost.weight.is_active());
            let radius_override = roosts.get(entity).ok().and_then(|roost| roost.radius);
            roost.map_or(f32::INFINITY, |roost| {
                radius_override
                    .map_or(roost.radius, |radius| radius / geometry.settings.length_unit)
            })
        };
        // A flock with somewhere to go neither sleeps nor slows down.
        let is_travelling = has_goal
            || homes_of_travellers.contains(&entity)
            || home.is_some_and(|home| detail.has_home_moved(home, roost_radius, &geometry));
        if may_sleep
            && !is_travelling
            && home.is_none_or(|home| is_out_of_range([home; 2], foci, &geometry))
        {
            // At dusk and at dawn, sleeping flocks take turns to have one step, in which their birds change places.
            let roosts = |profile: &SpeciesProfile| profile.perching.enabled || profile.forages();
            let is_roused = detail.sleeps_at_roost != is_night
                && snapshot.dt > 0.0
                && random::mix(first_id.unwrap_or(0), 1)
                    .wrapping_add(snapshot.step)
                    .is_multiple_of(ROUSING_STEPS)
                && profiles.get(&*species).is_some_and(roosts);
            if !is_roused {
                lod_schedule.asleep.insert(entity);
                lod_schedule.is_any_left_out = true;
                continue;
            }
            (detail.roused_in, detail.sleeps_at_roost) = (Some(snapshot.step), is_night);
        } else if detail.ahead == 0 && is_night {
            detail.sleeps_at_roost = false;
        }
        let wanted = stride_at(radii).min(if is_travelling || radii < SLOWDOWN_RADII {
            full_speed_stride
        } else {
            u32::MAX
        });
        if snapshot.dt == 0.0 && detail.stride > 1 {
            // No time passes, so the flock sits this step out and stays as far ahead as it is.
            lod_schedule
                .far
                .insert(entity, Lod { ahead: detail.ahead.min(detail.stride - 2), ..*detail });
            continue;
        } else if (1..detail.stride.min(MAX_STEP_INTERVAL)).contains(&detail.ahead) {
            // A slowed flock that should be back at full speed plays the rest of its step faster.
            while detail.stride > wanted.max(full_speed_stride) && detail.ahead.is_multiple_of(2) {
                (detail.stride, detail.ahead) = (detail.stride / 2, detail.ahead / 2);
            }
            detail.ahead -= 1;
            lod_schedule.is_any_left_out = true;
        } else {
            // A moving mesh could pass through boids that sit steps out, and a deck leave them behind.
            let is_near_moving_mesh = |[min, max]: [Vec3; 2]| {
                let has_feet = || {
                    profiles
                        .get(&*species)
                        .is_some_and(|profile| profile.habitat.has_feet() || profile.forages())
                };
                let (middle, radius) = (min.midpoint(max), min.distance(max) / 2.0);
                level.has_moving_solids()
                    && (level.has_moving_solid_near(middle, radius + MOVING_MESH_RANGE, false)
                        || geometry.up != Vec3::ZERO
                            && has_feet()
                            && level.has_moving_solid_near(middle, radius + 1.0, true))
            };
            let wanted = if wanted > 1 && detail.corners.is_some_and(is_near_moving_mesh) {
                1
            } else {
                wanted
            };
            let phase = match detail.shared_phase {
                None if wanted > 1 => solo_phase(entity, &transforms, &geometry),
                shared => shared.unwrap_or(0),
            };
            // A stride starts at a multiple of itself, in the flock's own count of steps.
            let stride =
                1 << ((snapshot.step as u32).wrapping_add(phase) | wanted).trailing_zeros();
            *detail = Lod { stride, ahead: stride - 1, corners: None, ..*detail };
        }
        if detail.stride > 1 {
            lod_schedule.far.insert(entity, *detail);
        }
    }
}

/// Records the bounding box of each flock that is in this step, if there is a focus.
pub(crate) fn measure_bounds(
    mut flocks: Query<&mut Flock>,
    snapshot: Res<Snapshot>,
    foci: Res<Foci>,
) {
    if foci.0.is_empty() {
        return;
    }
    for (rows, context) in
        snapshot.populations.iter().flat_map(|population| snapshot.runs(population))
    {
        let Some(mut flock) = context.home_entity.and_then(|home| flocks.get_mut(home).ok()) else {
            continue;
        };
        let corners = &mut flock.bypass_change_detection().detail.corners;
        let [mut min, mut max] = corners.unwrap_or([Vec3::MAX, Vec3::MIN]);
        for member in &snapshot.rows.members[rows.clone()] {
            (min, max) = (min.min(member.position), max.max(member.position));
        }
        // The game moves a steering-only boid in every step, so its flock is never far.
        *corners = Some(if context.is_steering_only {
            [Vec3::splat(-1e18), Vec3::splat(1e18)]
        } else {
            [min, max]
        });
    }
}
