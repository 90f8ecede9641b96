//! What a walker with a step height stands on.

use bevy_math::Vec3;

use crate::level::{
    block::open::PLAY,
    query::{
        contact::ALL,
        surroundings::{KNEE, Surroundings},
    },
    store::solids::{Hit, Ray, skin},
};

/// A walker climbs this many times its step height, so that it manages any step that a route takes.
pub(in crate::level) const STRETCH: f32 = 1.06;

/// How far up or down a floor is looked for when there is none near, in metres.
const FARTHEST_FLOOR: f32 = 2000.0;

#[derive(Clone, Copy)]
pub(in crate::level) struct Footing {
    pub height: f32,
    /// The way that the floor faces, unless it is the ground.
    pub solid: Option<Vec3>,
}

impl Surroundings<'_> {
    /// Whether it stands on solids.
    #[inline]
    pub fn has_feet(&self) -> bool {
        self.habitat.has_feet() && self.geometry().up != Vec3::ZERO
    }

    /// From its feet to the height at which it meets walls and looks about.
    #[inline]
    pub(in crate::level) fn to_waist(self) -> Vec3 {
        self.geometry().up * self.habitat.waist()
    }

    #[inline]
    pub(in crate::level) fn is_on_the_ground(&self, point: Vec3) -> bool {
        self.level.ground(point).is_some_and(|ground| (point.y - ground).abs() <= PLAY)
    }

    #[inline]
    pub(in crate::level) fn is_gentle(&self, normal: Vec3) -> bool {
        let steepest = self.habitat.max_slope;
        normal.y * normal.y * (1.0 + steepest * steepest) >= 0.999
    }

    /// The highest surface from `up` metres over a point to `down` metres under it.
    fn surface(&self, point: Vec3, up: f32, down: f32) -> Option<Footing> {
        let (top, skin, ground) = (point.y + up, skin(point), self.level.ground(point));
        let lowest = ground.map_or(point.y - down, |own| (own + 2.0 * skin).max(point.y - down));
        let from = self.flat(point).with_y(top);
        let ray = Ray { from, direction: Vec3::NEG_Y, reach: top - lowest, clearance: skin / 4.0 };
        let cast = || self.level.solids.cast(self.geometry(), [self.boid; 2], ray, ALL, None);
        match (top > lowest && self.level.has_solids()).then(cast).flatten() {
            Some(Hit { distance: 0.0, .. }) => {
                Some(Footing { height: top, solid: Some(Vec3::ZERO) })
            }
            Some(Hit { distance, normal }) => {
                Some(Footing { height: top - distance + skin * 0.75, solid: Some(normal) })
            }
            None => ground
                .filter(|&ground| (point.y - down..=top).contains(&ground))
                .map(|height| Footing { height, solid: None }),
        }
    }

    #[inline]
    fn is_firm(&self, floor: &Footing) -> bool {
        floor.solid.is_none_or(|normal| self.is_gentle(normal))
    }

    /// How far up or down it steps from a point.
    #[inline]
    fn step(&self, point: Vec3) -> f32 {
        self.habitat.step_height * STRETCH + skin(point)
    }

    /// Whether the floor at a point goes on round it, as the top of a rock or a post does not.
    pub(in crate::level) fn is_roomy(&self, point: Vec3) -> bool {
        let (step, reach) = (self.step(point), 3.0 * self.habitat.girth());
        let is_floor = |way: &Vec3| {
            self.surface(point + way * reach, step, step).is_some_and(|own| self.is_firm(&own))
        };
        let ways = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
        is_floor(&Vec3::ZERO) && ways.into_iter().filter(is_floor).count() >= 2
    }

    /// Where one that was put on something too steep gets to at a point, if that is downhill.
    pub(in crate::level) fn slid(&self, point: Vec3) -> Option<Vec3> {
        let under = self.surface(point, self.step(point), self.step(point))?;
        let is_slope = under.solid.is_some_and(|normal| normal.y > 0.2);
        (is_slope && under.height < point.y).then_some(point.with_y(under.height))
    }

    /// What it would stand on at a point, if that is within a step of the point's height.
    pub(in crate::level) fn footing(&self, point: Vec3) -> Option<Footing> {
        let step = self.step(point);
        let is_firm = |own: &Footing| self.is_firm(own);
        let under = self.surface(point, step, step);
        if under.as_ref().is_some_and(is_firm) || !self.level.has_solids() {
            return under;
        }
        if under.is_some_and(|own| own.solid == Some(Vec3::ZERO)) {
            return None;
        }
        // It steps across a crack or a bevel, if there is a floor on both sides.
        let height = under.map(|own| own.height);
        let firm = |way: Vec3| self.surface(point + way, step, step).filter(is_firm);
        let ways =
            [0.4, 1.0].into_iter().flat_map(|share| [Vec3::X, Vec3::Z].map(|axis| axis * share));
        let mut across = ways.take(if under.is_some() { 4 } else { 2 }).filter_map(|way| {
            let way = way * self.habitat.girth();
            Some(firm(way)?.height.midpoint(firm(-way)?.height))
        });
        let is_low =
            |&own: &f32| self.level.ground(point).is_some_and(|ground| own <= ground + step);
        let height = height.filter(is_low).or_else(|| Some(height.unwrap_or(across.next()?)))?;
        Some(Footing { height, solid: Some(Vec3::Y) })
    }

    /// Puts it on the first floor under its knees, or on the ground if that is above them.
    pub(in crate::level) fn dropped(&self, point: Vec3) -> Option<Vec3> {
        let point = point.with_y(self.level.ground(point).map_or(point.y, |own| own.max(point.y)));
        let under = self.surface(point, self.habitat.step_height, FARTHEST_FLOOR);
        let under =
            under.map(|own| if own.solid == Some(Vec3::ZERO) { point.y } else { own.height });
        under.or(self.level.ground(point)).map(|height| point.with_y(height))
    }

    /// The same for one that starts there. If it is under all floors, it goes on the highest.
    pub(in crate::level) fn set_down(&self, point: Vec3) -> Vec3 {
        let above = || Some(point.with_y(self.surface(point, FARTHEST_FLOOR, 0.0)?.height));
        self.dropped(point).or_else(above).unwrap_or(point)
    }

    /// If its body is in some solids, or within `margin` of their insides, the way out.
    pub(in crate::level) fn depth_of_body(&self, feet: Vec3, margin: f32) -> Option<Vec3> {
        let knee = self.has_feet().then(|| feet + Vec3::Y * self.habitat.step_height * STRETCH);
        self.depth_in_solids(feet + self.to_waist(), margin)
            .or_else(|| self.depth_in_solids(knee?, margin))
    }

    /// Whether it walks on nothing, as in a level that has walls and no floor.
    pub fn is_floating(&self, point: Vec3) -> bool {
        // On the very brink of a floor, it may have no footing.
        let has_floor = || self.footing(point).is_some() || self.dropped(point).is_some();
        self.level.ground(point).is_none() && !(self.has_feet() && has_floor())
    }

    /// Whether a solid floor at this point is out of the water.
    pub(in crate::level) fn is_dry(&self, point: Vec3) -> bool {
        let (water, _) = self.level.waters.at(self.geometry(), point + Vec3::Y * KNEE, true);
        water.is_none_or(|own| own.surface <= point.y)
    }

    /// The [`unfitness`](Self::unfitness) of a point that lies ahead of a boid at `from`. For one
    /// that stands on solids, a bridge is fit and a drop is not.
    pub fn unfitness_ahead(&self, from: Vec3, point: Vec3, spare: f32) -> f32 {
        let of_land = self.unfitness(point, spare);
        if !(self.has_feet() && self.level.has_solids())
            || of_land == 0.0 && self.is_on_the_ground(from)
        {
            return of_land;
        }
        let reach = self.habitat.step_height + self.habitat.max_slope * from.distance(point);
        match self.surface(
            point,
            reach.min(self.habitat.headroom()),
            reach.min(self.habitat.headroom()),
        ) {
            Some(Footing { solid: None, .. }) => of_land,
            Some(Footing { height, .. }) if self.is_dry(point.with_y(height)) => 0.0,
            Some(_) => 2.0,
            None if self.is_floating(from) => of_land,
            None => of_land.max(1.0),
        }
    }

    /// Whether two walkers are at different heights, and no hill accounts for that.
    #[inline]
    pub(in crate::level) fn is_another_storey(&self, from: Vec3, path: Vec3) -> bool {
        self.has_feet()
            && path.y.abs() > self.habitat.headroom()
            && !(self.is_on_the_ground(from) && self.is_on_the_ground(from + path))
    }
}
