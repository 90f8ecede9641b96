//! Which way one boid's goal lies, and how far.

use bevy_math::{IVec3, Vec3};

use crate::{
    features::routes::{
        nav_grid::{Kind, NavGrid},
        route::{Advice, Route},
    },
    level::{query::surroundings::Surroundings, store::Level},
    profile::rules::habitat::Medium,
    snapshot::{Body, Snapshot, aim::Aim},
};

/// A goal that has moved fewer cells than this is where it was.
const SAME_PLACE: f32 = 2.0;

/// The steps after which a route is replaced if its goal has moved at all.
const STALE_AFTER: u64 = 128;

/// A boid that is on no node looks this many cells away for one.
const NEARBY: i32 = 3;

/// What the boids of one step go by.
pub(super) struct Outlook<'a> {
    pub snapshot: &'a Snapshot,
    pub level: &'a Level,
    pub routes: &'a [Route],
    /// Whether there is room for another route.
    pub may_ask: bool,
}

pub(super) struct Bearing<'a> {
    /// A unit vector, or zero.
    pub way: Vec3,
    /// In metres.
    pub distance: f32,
    pub basis: Basis<'a>,
    pub is_cut_off: bool,
    /// Whether its route leads to another place than its goal's, though one that is near.
    pub is_unsure: bool,
    pub request: Option<Request>,
}

#[derive(Clone, Copy)]
pub(super) enum Basis<'a> {
    /// The straight line.
    Sight,
    /// The route with this number.
    Route(usize, Advice<'a>),
    /// The straight line, for want of a route that is long in coming.
    Guess,
    /// It is waiting for a route.
    Nothing,
}

#[derive(Clone, Copy)]
pub(super) enum Request {
    /// That the route with this number reach a point.
    Reach(usize, Vec3),
    /// For a route to a goal, from a point.
    New(NavGrid, Vec3, Vec3),
    /// It would have asked for one, if the places were not so far out.
    TooFar,
}

impl<'a> Outlook<'a> {
    pub fn bearing(&self, body: &Body, aim: &Aim) -> Bearing<'a> {
        let (snapshot, from) = (self.snapshot, body.position());
        let (profile, around) =
            (&snapshot.population_of(body).profile, snapshot.surroundings_of(self.level, body));
        let walks = profile.habitat.medium == Medium::Ground;
        let goal = if walks { around.within_walls(aim.target()) } else { aim.target() };
        let offset = snapshot.geometry.offset(from, goal);
        let line = if walks { snapshot.geometry.level(offset) } else { offset };
        let (way, distance) = line.normalize_and_length();
        let way = if distance > 0.0 { way } else { Vec3::ZERO };
        let is_penned = goal.distance_squared(aim.target()) > 0.25;
        let mut own = Bearing {
            way,
            distance,
            basis: Basis::Sight,
            is_cut_off: is_penned,
            is_unsure: false,
            request: None,
        };
        let mut lattice = NavGrid::of(profile, snapshot.geometry.settings.space);
        // The goal may lie on a floor, or be a solid itself.
        let is_in_sight =
            || around.is_clear(from, way * (distance - lattice.cell.min(0.5)).max(0.0));
        let is_across_the_edge = offset != goal - from;
        if self.level.is_empty() || is_across_the_edge || !walks && is_in_sight() {
            return own;
        }
        if lattice.kind() == Kind::Floors && around.is_floating(from) {
            lattice.height = Some((from.y / lattice.cell).round() * lattice.cell);
        }
        let (from, goal) = (lattice.mapped(from), lattice.mapped(goal));
        if lattice.holds(from) && lattice.holds(goal) {
            self.consult(&mut own, (&around, &lattice), from, goal);
        } else {
            (own.is_cut_off, own.request) = (true, Some(Request::TooFar));
        }
        own
    }

    /// Follows the freshest route that knows the place, and asks for what is lacking.
    fn consult(
        &self,
        own: &mut Bearing<'a>,
        (around, lattice): (&Surroundings, &NavGrid),
        from: Vec3,
        goal: Vec3,
    ) {
        let same_place = SAME_PLACE * lattice.cell;
        let farthest = 4.0 * same_place + own.distance / 4.0;
        let rank =
            |number: usize| (self.routes[number].goal.distance_squared(goal).to_bits(), number);
        let next_after = |last: Option<usize>| {
            let all = (0..self.routes.len())
                .map(rank)
                .filter(|own| own.0 <= (farthest * farthest).to_bits());
            let later = all.filter(|&own| last.is_none_or(|last| own > rank(last)));
            later.filter(|own| self.routes[own.1].lattice == *lattice).min().map(|own| own.1)
        };
        let new = self.may_ask.then_some(Request::New(*lattice, goal, from));
        let Some(freshest) = next_after(None) else {
            own.request = Some(Request::New(*lattice, goal, from));
            own.basis = if self.may_ask { Basis::Nothing } else { Basis::Sight };
            return;
        };
        let route = &self.routes[freshest];
        let (number, advice) = match advise(route, around, from) {
            // It is in a place that is too narrow for a node.
            Err(None) => {
                own.distance += ((goal.y - from.y).abs() - 2.0 * lattice.habitat.headroom())
                    .max(0.0)
                    * f32::from(lattice.kind() == Kind::Floors);
                if around.is_hemmed_in(lattice.mapped(from), 8.0 * lattice.cell)
                    && own.distance > 8.0 * lattice.cell
                {
                    (own.way, own.is_cut_off) = (Vec3::ZERO, true);
                }
                return;
            }
            Err(Some(_)) if route.is_overtaxed => {
                own.request = Some(Request::Reach(freshest, from));
                return own.is_cut_off = true;
            }
            Err(Some(point)) => {
                own.request = Some(Request::Reach(freshest, point));
                let older = std::iter::successors(next_after(Some(freshest)), |&last| {
                    next_after(Some(last))
                });
                let found = older
                    .take(3)
                    .find_map(|own| Some((own, advise(&self.routes[own], around, from).ok()?)));
                let Some(found) = found else {
                    return own.basis = if route.is_slow() { Basis::Guess } else { Basis::Nothing };
                };
                found
            }
            Ok(advice) => {
                let is_old = self.snapshot.step.wrapping_sub(route.origin.0) > STALE_AFTER;
                let allowed =
                    if is_old { same_place } else { same_place.max(advice.distance / 10.0) };
                own.request = new.filter(|_| route.goal.distance(goal) > allowed);
                (freshest, advice)
            }
        };
        (own.way, own.distance) = (lattice.mapped(advice.way), advice.distance);
        own.basis = Basis::Route(number, advice);
        own.is_cut_off |= advice.is_cut_off;
        own.is_unsure = self.routes[number].goal.distance(goal) > same_place;
    }
}

/// The same as [`Route::advise`], but a boid that is too near a wall for a node is led to the nearest.
fn advise<'a>(
    route: &'a Route,
    around: &Surroundings,
    from: Vec3,
) -> Result<Advice<'a>, Option<Vec3>> {
    let (lattice, here) = (&route.lattice, route.advise(from));
    let Err(None) = here else { return here };
    let layers = i32::from(lattice.kind() == Kind::Volume);
    for ring in 1..=NEARBY {
        let span = move |share: i32| -ring * share..=ring * share;
        let cells = span(layers)
            .flat_map(|y| span(1).flat_map(move |z| span(1).map(move |x| IVec3::new(x, y, z))));
        let points = cells
            .filter(|own| own.abs().max_element() == ring)
            .map(|own| from + own.as_vec3() * lattice.cell);
        let node = |found: &Result<Advice, Option<Vec3>>| {
            found.map_or_else(|own| own, |own| Some(own.node))
        };
        let mut found: Vec<_> = points
            .map(|point| route.advise(point))
            .filter_map(|own| Some((node(&own)?, own)))
            .collect();
        found.sort_by_key(|own| own.0.distance_squared(from).to_bits());
        let is_in_reach =
            |node: Vec3| around.is_clear(lattice.mapped(from), lattice.mapped(node - from));
        if let Some((node, found)) = found.into_iter().take(4).find(|own| is_in_reach(own.0)) {
            let offset = if layers == 0 { (node - from).with_y(0.0) } else { node - from };
            return found.map(|own| Advice {
                way: (own.way + offset.normalize_or_zero() * ring as f32).normalize_or_zero(),
                distance: own.distance + offset.length(),
                ..own
            });
        }
    }
    Err(None)
}
