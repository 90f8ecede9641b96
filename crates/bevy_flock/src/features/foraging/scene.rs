//! What foragers read in one step: the level, their calls, their threats and their haunts.

use std::sync::OnceLock;

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::Vec3;
use flock_kdtree::{Hits, Probe};
use rand::RngExt;

use crate::{
    features::{
        night::Nightfall,
        perching::{PerchCall, Perches},
        scares::scare::ActiveScares,
    },
    level::{floors::afloat::Footing, query::surroundings::Surroundings, store::Level},
    perceive::search::{Search, Wanted},
    profile::{
        SpeciesProfile,
        relation::Relation,
        rules::{habitat::Habitat, number},
    },
    random,
    snapshot::{Snapshot, aim::Aim, context::Context},
};

/// The most places that are tried for a haunt, and how many ranges from home the last of them may be.
const HAUNT_TRIES: u32 = 32;
const WIDEST_SEARCH: f32 = 5.0;

/// A threat is watched from within this many wary distances.
const WATCHED_RANGE: f32 = 4.0;

#[derive(SystemParam)]
pub(super) struct Inputs<'w, 's> {
    pub snapshot: Res<'w, Snapshot>,
    pub level: Res<'w, Level>,
    pub nightfall: Nightfall<'w, 's>,
    scares: Res<'w, ActiveScares>,
    perches: Res<'w, Perches>,
    calls: Query<'w, 's, &'static PerchCall>,
}

pub(super) struct Scene<'a> {
    pub inputs: &'a Inputs<'a, 'a>,
    /// By context, the number of birds in its flock.
    sizes: Vec<u32>,
    /// By context, the haunts for birds that are down and for those that land. Each is found when it is first needed.
    haunts: Vec<[OnceLock<Option<Footing>>; 2]>,
}

/// One bird of a species that forages, whether it is down or not.
#[derive(Clone, Copy)]
pub(super) struct Bird<'a> {
    scene: &'a Scene<'a>,
    pub snapshot: &'a Snapshot,
    pub context: &'a Context,
    pub profile: &'a SpeciesProfile,
    pub entity: Entity,
    pub id: u64,
    pub row: usize,
    on_foot: Habitat,
}

/// Working memory for finding threats.
pub(super) type ThreatSearch = (Search, Hits);

impl<'a> Scene<'a> {
    pub fn new(inputs: &'a Inputs<'a, 'a>) -> Self {
        let sizes = inputs.snapshot.flock_sizes(SpeciesProfile::forages);
        Self { inputs, haunts: vec![Default::default(); sizes.len()], sizes }
    }

    pub fn bird(&'a self, row: usize) -> Bird<'a> {
        let snapshot = &*self.inputs.snapshot;
        let context = &snapshot.contexts[snapshot.rows.contexts[row] as usize];
        let profile = &snapshot.populations[context.population].profile;
        Bird {
            scene: self,
            snapshot,
            context,
            profile,
            entity: snapshot.rows.entities[row],
            id: snapshot.rows.members[row].id,
            row,
            on_foot: profile.foraging.on_foot(&profile.habitat),
        }
    }
}

impl Bird<'_> {
    pub fn generator(&self, purpose: &str) -> random::Generator {
        random::generator(
            self.snapshot.geometry.settings.seed,
            self.id,
            self.snapshot.step,
            purpose,
        )
    }

    pub fn level(&self) -> &Level {
        &self.scene.inputs.level
    }

    pub fn nightfall(&self) -> &Nightfall<'_, '_> {
        &self.scene.inputs.nightfall
    }

    pub fn in_air(&self, point: Vec3) -> Surroundings<'_> {
        self.snapshot.surroundings(self.level(), (self.entity, self.context), point)
    }

    pub fn on_foot(&self, point: Vec3) -> Surroundings<'_> {
        self.level().around(self.entity, &self.on_foot, self.snapshot.pen_of(self.context), point)
    }

    /// Where a level `path` over floors and water ends. See [`Surroundings::tread`].
    pub fn tread(&self, from: Footing, path: Vec3, heading: &mut Vec3) -> Option<Footing> {
        let air = (self.profile.foraging.water_share > 0.0).then(|| self.in_air(from.point));
        self.on_foot(from.point).tread(from, (path, heading), air.as_ref())
    }

    /// The shortest level offset between two points.
    pub fn offset(&self, from: Vec3, to: Vec3) -> Vec3 {
        let geometry = &self.snapshot.geometry;
        geometry.horizontal(geometry.offset(from, to) * geometry.axes)
    }

    /// The factor that the bird's overrides put on its speeds.
    pub fn speed_factor(&self) -> f32 {
        self.snapshot.speed_of(self.row, self.context)
    }

    pub fn is_rule_enabled(&self, rule: usize) -> bool {
        self.snapshot.is_rule_enabled(self.row, self.context, rule)
    }

    /// The bird's goal, unless it flees from it.
    pub fn journey(&self) -> Option<&Aim> {
        self.snapshot.aim_of(self.row, self.context).filter(|aim| aim.is_journey())
    }

    fn call(&self) -> Option<PerchCall> {
        let call = |owner| self.scene.inputs.calls.get(owner).ok().copied();
        call(self.entity).or_else(|| call(self.context.home_entity?))
    }

    pub fn may_be_down(&self) -> bool {
        self.profile.forages()
            && !self.context.is_steering_only
            && self.call() != Some(PerchCall::Up)
    }

    pub fn is_called_to_roost(&self) -> bool {
        self.journey().is_none()
            && self.call().map_or(self.nightfall().is_night(), |call| call == PerchCall::Down)
    }

    /// Whether it is called to roost, and some perch has room for it.
    pub fn would_rather_perch(&self) -> bool {
        let (&Context { home, roost_radius, .. }, profile) = (self.context, self.profile);
        let range = roost_radius.unwrap_or(profile.roost.radius);
        self.is_called_to_roost()
            && (profile.perching.enabled || self.call().is_some())
            && self.scene.inputs.perches.has_room_near(home, range, &self.snapshot.geometry)
    }

    /// The number of birds in its flock.
    pub fn flock_size(&self) -> u32 {
        self.scene.sizes[self.snapshot.rows.contexts[self.row] as usize].max(1)
    }

    /// A number for its flock that is the same after a load.
    pub fn flock_key(&self) -> u64 {
        self.nightfall().flock_of(self.context).and_then(|flock| flock.first_id).unwrap_or(0)
    }

    /// The offset from a point to the centre of a scare that reaches it.
    pub fn scare_at(&self, point: Vec3) -> Option<Vec3> {
        let lapse =
            self.context.longest_lapse(self.profile.perception.decision_rate, self.snapshot.dt);
        let scare = self.scene.inputs.scares.reaching(point, lapse, &self.snapshot.geometry);
        scare.filter(|_| self.is_rule_enabled(const { number("scare") }))
    }

    /// The offset from a point to the nearest threat, if one is near. A threat's origin may be well over
    /// its feet, so its height counts only beyond the wary distance.
    pub fn threat_at(&self, point: Vec3, (search, hits): &mut ThreatSearch) -> Option<Vec3> {
        let (snapshot, geometry) = (self.snapshot, &self.snapshot.geometry);
        let wary = self.profile.foraging.wary_distance;
        let (located, range) = (point * geometry.axes, geometry.limit_range(WATCHED_RANGE * wary));
        let mut nearest: Option<Vec3> = None;
        let mut note = |offset: Vec3| {
            let offset = offset - geometry.up * offset.y.clamp(-wary, wary);
            if offset.length() < nearest.map_or(range, Vec3::length) {
                nearest = Some(offset);
            }
        };
        let fled = snapshot.aim_of(self.row, self.context).filter(|aim| !aim.is_journey());
        if let Some(aim) = fled.filter(|_| self.is_rule_enabled(const { number("goal") })) {
            note(geometry.offset(located, aim.point));
        }
        let feared =
            &snapshot.populations[self.context.population].related[Relation::Flee as usize];
        for &group in feared.iter().filter(|_| self.is_rule_enabled(const { number("flee") })) {
            let probe = Probe::at(located.into()).within(range);
            search.run_among(snapshot, &snapshot.groups[group], &[probe], Wanted::Nearest(3), hits);
            for threat in hits.of(0).iter().map(|&slot| &snapshot.bodies[slot as usize]) {
                let offset = geometry.offset(located, threat.position());
                let is_hidden = self.profile.perception.line_of_sight
                    && !self.on_foot(point).sees(snapshot.entity_of(threat), point, offset);
                // A species that flees its own kind would flush itself.
                if !is_hidden && snapshot.population_of(threat).profile.name != self.profile.name {
                    note(offset);
                }
            }
        }
        nearest
    }

    /// The place on the floor or water under a point, if the species comes down on that.
    pub fn footing_under(&self, point: Vec3, beside: Option<Footing>) -> Option<Footing> {
        let share = self.profile.foraging.water_share;
        let footing = self.on_foot(point).footing_under(point, beside)?;
        (if footing.is_afloat { share > 0.0 } else { share < 1.0 }).then_some(footing)
    }

    /// Where the bird is to be: at its goal, or else at the place that its flock keeps to for now.
    /// A goal high in the air gives none.
    pub fn haunt(&self, is_landing: bool) -> Option<Footing> {
        let Some(aim) = self.journey() else { return self.haunt_at_home(is_landing) };
        let (radius, up) = (self.profile.goal.arrival_radius, self.snapshot.geometry.up);
        // The goal may be a solid, such as the player.
        let around = [Vec3::ZERO, Vec3::X, Vec3::NEG_X].map(|way| aim.point + way * radius / 8.0);
        let footing = around.into_iter().find_map(|point| self.footing_under(point, None));
        let highest = aim.turns_at.unwrap_or(radius) / 2.0;
        footing.filter(|footing| (aim.point - footing.point).dot(up) <= highest)
    }

    /// The place that its flock keeps to for now, whatever its goal.
    pub fn haunt_at_home(&self, is_landing: bool) -> Option<Footing> {
        let known = &self.scene.haunts[self.snapshot.rows.contexts[self.row] as usize];
        *known[usize::from(is_landing)].get_or_init(|| self.pick_haunt(is_landing))
    }

    /// It depends only on the seed, the flock, the time and the level, so no save has to hold it.
    fn pick_haunt(&self, is_landing: bool) -> Option<Footing> {
        let (foraging, geometry, key) =
            (&self.profile.foraging, &self.snapshot.geometry, self.flock_key());
        let start = random::generator(geometry.settings.seed, key, 0, "bouts").random::<f64>();
        let seconds = self.snapshot.step as f64 * f64::from(self.snapshot.dt);
        let is_night = self.nightfall().is_night();
        let bout = if is_night { 0 } else { (seconds / f64::from(foraging.bout) + start) as u64 };
        // Multiples of the golden ratio share the bouts out between water and land with no long run of either.
        let draw = (start + bout as f64 * 0.618_034).fract() as f32;
        let wants_water =
            draw < foraging.water_share || (is_landing || is_night) && foraging.water_share >= 0.5;

        // Birds whose home is outside their walls fly round the nearest place within them.
        let home = self.on_foot(self.context.home).within_walls(self.context.home);
        let at_home = self.on_foot(home).footing_under(home, None);
        let rng = &mut random::generator(geometry.settings.seed, key, bout, "haunt");
        // A flock that may be on either should not be split by the shore.
        let reach = foraging.crowd_radius(self.flock_size());
        let is_wide = |footing: Footing| {
            let sides = [Vec3::X, geometry.side(Vec3::X)].into_iter().flat_map(|way| [way, -way]);
            let mut sides = sides.map(|way| self.footing_under(footing.point + way * reach, None));
            foraging.water_share % 1.0 == 0.0
                || sides.all(|side| side.is_none_or(|side| side.is_afloat == footing.is_afloat))
        };
        let (mut narrow, mut other_kind) = (None, None);
        for tried in 0..HAUNT_TRIES {
            let widening = (WIDEST_SEARCH * tried as f32 / HAUNT_TRIES as f32).max(1.0);
            let offset = random::in_ball(rng, geometry.horizontal(geometry.axes));
            match self.footing_under(home + offset * foraging.range * widening, at_home) {
                Some(footing) if footing.is_afloat != wants_water => {
                    _ = other_kind.get_or_insert(footing)
                }
                Some(footing) if is_wide(footing) => return Some(footing),
                footing => narrow = narrow.or(footing),
            }
        }
        narrow.or(other_kind).or_else(|| self.footing_under(home, None))
    }
}
