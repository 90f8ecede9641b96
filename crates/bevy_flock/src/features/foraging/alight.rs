//! Choosing the birds that come down, and their sites.

use std::f64::consts::TAU;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use rand::RngExt;

use crate::{
    features::foraging::{
        components::{Circling, GroundVisit},
        crowd::Crowd,
        forager::Forager,
        scene::{Bird, Scene, ThreatSearch},
    },
    level::floors::afloat::Footing,
    random,
    snapshot::stagger::Stagger,
};

/// A bird in the air looks for a site each time that it has flown this many wingspans.
const SEARCH_SPANS: f32 = 18.0;

/// The most sites that it tries at a time.
const MAX_TRIES: u64 = 8;

/// A bird that cannot see its site climbs to this many wingspans over it.
const CLEARANCE_SPANS: f32 = 3.0;

/// The birds that start a landing in this step, or are put on their sites at once.
pub(super) fn choose_landers<'a>(
    scene: &'a Scene<'a>,
    crowd: &Crowd,
    circling: &Query<&Circling>,
) -> Vec<Forager<'a>> {
    let (snapshot, mut landers, mut search) =
        (&*scene.inputs.snapshot, Vec::new(), Default::default());
    let fliers = snapshot
        .populations
        .iter()
        .filter(|population| population.profile.forages() && !population.is_kinematic);
    for (rows, context) in fliers.flat_map(|population| snapshot.runs(population)) {
        let is_at_once = scene.inputs.nightfall.sits_at_once(context, snapshot.step);
        let profile = &snapshot.populations[context.population].profile;
        let rate = profile.cruise.speed.max(profile.foraging.walking_speed)
            / (SEARCH_SPANS * profile.appearance.span);
        let turns = Stagger::new(Some(rate), snapshot.step, snapshot.dt, context.step_interval);
        for row in
            rows.filter(|&row| is_at_once || turns.is_due(snapshot.rows.members[row].id as u32))
        {
            let bird = scene.bird(row);
            let is_at_once = is_at_once
                && (bird.journey().is_none()
                    || scene.inputs.nightfall.starts_sitting(context, snapshot.step));
            // A bird that could perch gets some time to do so.
            let waits = match circling.get(bird.entity) {
                Ok(circling) => snapshot.step < circling.until,
                Err(_) => {
                    bird.would_rather_perch() && bird.generator("roost").random::<f32>() < 0.97
                }
            };
            if bird.may_be_down() && (is_at_once || !waits) {
                landers.extend(plan_landing(bird, crowd, is_at_once, &mut search));
            }
        }
    }
    landers.sort_by_cached_key(|lander| lander.bird.id);
    landers
}

fn plan_landing<'a>(
    bird: Bird<'a>,
    crowd: &Crowd,
    is_at_once: bool,
    search: &mut ThreatSearch,
) -> Option<Forager<'a>> {
    let (profile, member) = (bird.profile, bird.snapshot.rows.members[bird.row]);
    let farthest = match bird.journey() {
        _ if is_at_once => f32::INFINITY,
        Some(aim) if aim.turns_at.is_some() => return None,
        Some(_) => 3.0 * profile.goal.arrival_radius,
        None => {
            3.0 * bird.context.roost_radius.unwrap_or(profile.roost.radius)
                + 5.0 * profile.foraging.range
        }
    };
    let haunt = if is_at_once { bird.haunt_at_home(true) } else { bird.haunt(true) }?;
    if bird.offset(member.position, haunt.point).length() > farthest {
        return None;
    }
    let (rng, geometry) = (&mut bird.generator("site"), &bird.snapshot.geometry);
    let (site, via) = (0..MAX_TRIES).find_map(|tried| {
        let site = site_of(bird, haunt, tried, rng)?;
        let mut is_taken = false;
        crowd.near(site.point * geometry.axes, 0.6 * profile.foraging.spacing, |_, _| {
            is_taken = true
        });
        let is_near = |threat: Vec3| threat.length() < 1.5 * profile.foraging.wary_distance;
        if is_taken
            || bird.scare_at(site.point).is_some()
            || bird.threat_at(site.point, search).is_some_and(is_near)
        {
            return None;
        }
        Some((site, if is_at_once { None } else { way_in(bird, member.position, site.point)? }))
    })?;

    let heading = match is_at_once {
        true => random::direction(rng, geometry.horizontal(geometry.axes)),
        false => geometry.horizontal(member.velocity).normalize_or(Vec3::X),
    };
    let facing = member.velocity.normalize_or(heading);
    let visit = GroundVisit {
        site: site.point,
        is_afloat: site.is_afloat,
        via,
        heading,
        facing,
        ..Default::default()
    };
    let mut lander = Forager {
        bird,
        visit,
        point: member.position,
        velocity: member.velocity,
        bank: 0.0,
        dt: 0.0,
    };
    let distance = geometry.offset(member.position, site.point).length();
    lander.visit.time_left = 20.0 * lander.run_up() + 2.0 * distance / lander.cruise_speed();
    if is_at_once {
        lander.touch_down();
        lander.face();
    }
    Some(lander)
}

/// A site round a haunt. They lie as the seeds of a sunflower do, and each bird tries its own first.
fn site_of(bird: Bird, haunt: Footing, tried: u64, rng: &mut random::Generator) -> Option<Footing> {
    let (foraging, geometry) = (&bird.profile.foraging, &bird.snapshot.geometry);
    let size = u64::from(if bird.context.has_own_goals { 1 } else { bird.flock_size() });
    let seed = match tried % 2 {
        0 => bird.id.wrapping_sub(bird.flock_key()) % size + size * tried / 2,
        _ => rng.random_range(0..size),
    };
    let (sin, cos) = libm::sincosf(((seed as f64 * 0.381_966).fract() * TAU) as f32);
    let offset = (Vec3::X * cos + geometry.side(Vec3::X) * sin)
        * foraging.crowd_radius(seed as u32)
        + random::in_ball(rng, geometry.horizontal(geometry.axes)) * foraging.spacing / 5.0;
    let site = bird.footing_under(haunt.point + offset, Some(haunt))?;
    let body = site.point + geometry.up * foraging.body_radius;
    bird.in_air(body).is_free(body).then_some(site)
}

/// `None` if the bird cannot get to a site from where it is, and otherwise any point that it has to pass.
fn way_in(bird: Bird, from: Vec3, site: Vec3) -> Option<Option<Vec3>> {
    let (geometry, span) = (&bird.snapshot.geometry, bird.profile.appearance.span);
    let can_fly = |from: Vec3, to: Vec3| {
        bird.in_air(from).can_fly(from, geometry.offset(from, to) * geometry.axes)
    };
    let over = site + geometry.up * 2.0 * bird.profile.foraging.body_radius;
    if can_fly(from, over) {
        return Some(None);
    }
    let height = site.y + CLEARANCE_SPANS * span;
    let ways = [from.with_y(height), site.with_y(height.max(from.y))].into_iter();
    ways.filter(|_| geometry.up != Vec3::ZERO)
        .find(|&via| can_fly(from, via) && can_fly(via, over))
        .map(Some)
}
