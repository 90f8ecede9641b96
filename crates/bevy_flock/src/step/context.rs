use std::ops::Range;

use bevy_ecs::{
    archetype::Archetypes,
    component::ComponentIdFor,
    entity::{Entities, EntityHashMap},
    prelude::*,
    system::SystemParam,
};
use bevy_math::Vec3;
use bevy_transform::components::Transform;

use crate::{
    boids::{
        boid::Overrides,
        flock::Flock,
        places::Places,
        roost::{FormerHome, Roost},
    },
    profile::perception::{NeighbourChoice, Perception},
    step::{aim::Aim, snapshot::Snapshot, steer::Rules},
    warnings::Warnings,
    world::{geometry::Geometry, goal::Goal, quantity::InvalidValue, settings::Space},
};

/// What a boid has besides its species. Boids that have only a home share one of these.
#[derive(Clone)]
pub(crate) struct Context {
    /// The roost's centre.
    pub home: Vec3,
    pub roost_radius: Option<f32>,
    pub aim: Option<Aim>,
    pub perception: Perception,
    pub speed: f32,
    /// Its part of [`Snapshot::factors`].
    pub factors: Range<usize>,
    pub is_resting: bool,
}

impl Context {
    pub const PLAIN: Self = Self {
        home: Vec3::ZERO,
        roost_radius: None,
        aim: None,
        perception: Perception { range: None, field_of_view: None, neighbours: None },
        speed: 1.0,
        factors: 0..0,
        is_resting: false,
    };

    /// Makes its home a roost at `point`, in world space.
    fn settle(&mut self, point: Vec3, roost: Roost, geometry: &Geometry) {
        let radius = roost.radius.filter(|&radius| radius >= 0.0);
        self.home = geometry.locate(point);
        self.roost_radius = radius.map(|radius| radius / geometry.settings.length_unit);
    }

    /// Whether a goal takes the boid away from its roost.
    #[inline]
    pub fn is_travelling(&self) -> bool {
        self.aim.is_some_and(|aim| aim.flee_radius.is_none())
    }
}

/// The components that set one boid apart.
pub(crate) struct Own<'a> {
    pub entity: Entity,
    pub perception: &'a Perception,
    pub goal: Option<&'a Goal>,
    pub overrides: Option<&'a Overrides>,
    pub former_home: Option<&'a FormerHome>,
    pub is_resting: bool,
    /// The home that would keep it where it is, in world space.
    pub here: Vec3,
}

/// What a boid's home does for it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shared {
    /// It gives these circumstances.
    At(u32),
    /// It has no place, and gives the rest of these circumstances.
    Lost(u32),
    /// It is a flock that is disabled, so the boid waits.
    Disabled,
}

/// Looks up homes and goals, and checks per-boid values.
#[derive(SystemParam)]
pub(crate) struct Contexts<'w, 's> {
    places: Places<'w, 's>,
    roosts: Query<'w, 's, (Option<&'static Roost>, Option<&'static Goal>, Has<Transform>)>,
    layout: (&'w Entities, &'w Archetypes, ComponentIdFor<'s, Flock>),
    rules: Res<'w, Rules>,
    homes: Local<'s, EntityHashMap<Shared>>,
    warnings: Local<'s, Warnings<(Entity, &'static str)>>,
    commands: Commands<'w, 's>,
}

impl Contexts<'_, '_> {
    pub(crate) fn begin(&mut self, snapshot: &mut Snapshot) {
        self.homes.clear();
        self.warnings.next_round();
        snapshot.factors.clear();
        snapshot.circumstances.clear();
        snapshot.circumstances.push(Context::PLAIN);
    }

    /// What is shared by the boids that live at `home`.
    pub(crate) fn at_home(&mut self, home: Entity, snapshot: &mut Snapshot) -> Shared {
        if let Some(&shared) = self.homes.get(&home) {
            return shared;
        }
        let (geometry, found) = (snapshot.geometry, self.roosts.get(home).ok());
        let is_disabled = found.is_none() && self.is_flock(home);
        let (roost, goal, has_transform) = found.unwrap_or_default();
        let point = self.places.point(home);
        let aim =
            goal.and_then(|goal| aim(goal, home, &self.places, &geometry, &mut self.warnings));
        if has_transform && point.is_none() {
            let outcome = "so its boids stay where they are";
            self.warnings.warn(
                (home, "place"),
                format_args!("the place of home {home} is not finite, {outcome}"),
            );
        }
        if let Some(radius) =
            roost.and_then(|roost| roost.radius).filter(|radius| *radius < 0.0 || radius.is_nan())
        {
            let outcome = "so each species uses its own";
            self.warnings.warn(
                (home, "radius"),
                format_args!("roost {home} has a radius of {radius}, {outcome}"),
            );
        }
        let mut own = Context { aim, ..Context::PLAIN };
        own.settle(point.unwrap_or_default(), roost.copied().unwrap_or_default(), &geometry);
        let number = snapshot.circumstances.len() as u32;
        snapshot.circumstances.push(own);
        let shared = match point {
            _ if is_disabled => Shared::Disabled,
            Some(_) => Shared::At(number),
            None => Shared::Lost(number),
        };
        self.homes.insert(home, shared);
        shared
    }

    /// Unlike a query, this sees an entity that is disabled, in whatever way.
    fn is_flock(&self, entity: Entity) -> bool {
        let (entities, archetypes, flock) = &self.layout;
        let location = entities.get_spawned(entity);
        location.is_ok_and(|location| archetypes[location.archetype_id].contains(flock.get()))
    }

    /// The `shared` circumstances with one boid's own laid over them.
    pub(crate) fn personal(
        &mut self,
        shared: u32,
        is_lost: bool,
        own: Own,
        snapshot: &mut Snapshot,
    ) -> u32 {
        let mut result = snapshot.circumstances[shared as usize].clone();
        result.is_resting = own.is_resting;
        if is_lost {
            let former = own.former_home.copied().unwrap_or_else(|| {
                let former = FormerHome { point: own.here, roost: Roost::default() };
                self.commands.entity(own.entity).try_insert(former);
                former
            });
            result.settle(former.point, former.roost, &snapshot.geometry);
        } else if own.former_home.is_some() {
            self.commands.entity(own.entity).try_remove::<FormerHome>();
        }
        if let Some(goal) = own.goal {
            result.aim =
                aim(goal, own.entity, &self.places, &snapshot.geometry, &mut self.warnings);
        }
        let first = snapshot.factors.len();
        match self.check(&own, snapshot) {
            Ok(()) => {
                result.perception = *own.perception;
                result.speed = own.overrides.map_or(1.0, |overrides| overrides.speed);
                result.factors = first..snapshot.factors.len();
            }
            Err(error) => self.warnings.warn(
                (own.entity, "values"),
                format_args!(
                    "boid {} follows its species, as its own values are invalid: {error}",
                    own.entity
                ),
            ),
        }
        snapshot.circumstances.push(result);
        snapshot.circumstances.len() as u32 - 1
    }

    fn check(&self, own: &Own, snapshot: &mut Snapshot) -> Result<(), InvalidValue> {
        own.perception.validate()?;
        if own.perception.neighbours == Some(NeighbourChoice::Delaunay)
            && snapshot.geometry.settings.space == Space::Xyz
        {
            return Err(InvalidValue::delaunay_in_3d());
        }
        let Some(overrides) = own.overrides else { return Ok(()) };
        let most = Overrides::MAX_FACTOR;
        InvalidValue::unless_between("speed", overrides.speed, 0.0, most)?;
        for (name, factor) in &overrides.weights {
            InvalidValue::unless_between(name, *factor, -most, most)?;
            let rule = self
                .rules
                .number(name)
                .ok_or_else(|| InvalidValue::new(name, "there is no such rule"))?;
            snapshot.factors.push((rule, *factor));
        }
        Ok(())
    }
}

fn aim(
    goal: &Goal,
    owner: Entity,
    places: &Places,
    geometry: &Geometry,
    warnings: &mut Warnings<(Entity, &'static str)>,
) -> Option<Aim> {
    goal.aim(owner, places, geometry).unwrap_or_else(|cause| {
        warnings.warn((owner, "goal"), format_args!("the goal of {owner} is ignored: {cause}"));
        None
    })
}
