use std::ops::Range;

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
    system::SystemParam,
};
use bevy_math::Vec3;

use super::Snapshot;
use crate::{
    Goal, NeighbourChoice, Overrides, Perception, Roost, Rules, Space, goal::Aim, places::Places,
    profile::InvalidValue,
};

/// What a boid has besides its species. Boids that have only a home share one of these.
#[derive(Clone)]
pub(crate) struct Circumstances {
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

impl Circumstances {
    pub const PLAIN: Self = Self {
        home: Vec3::ZERO,
        roost_radius: None,
        aim: None,
        perception: Perception { range: None, field_of_view: None, neighbours: None },
        speed: 1.0,
        factors: 0..0,
        is_resting: false,
    };

    /// Whether a goal takes the boid away from its roost.
    #[inline]
    pub fn is_travelling(&self) -> bool {
        self.aim.is_some_and(|aim| aim.flee_radius.is_none())
    }
}

/// The components that set one boid apart.
pub(super) struct Own<'a> {
    pub entity: Entity,
    pub perception: &'a Perception,
    pub goal: Option<&'a Goal>,
    pub overrides: Option<&'a Overrides>,
    pub is_resting: bool,
}

#[derive(Default)]
struct Memory {
    homes: EntityHashMap<u32>,
    /// The boids whose own values were invalid, in the last step and in this one.
    invalid: [EntityHashSet; 2],
}

/// Looks up homes and goals, and checks per-boid values.
#[derive(SystemParam)]
pub(crate) struct Survey<'w, 's> {
    places: Places<'w, 's>,
    roosts: Query<'w, 's, (Option<&'static Roost>, Option<&'static Goal>)>,
    rules: Res<'w, Rules>,
    memory: Local<'s, Memory>,
}

impl Survey<'_, '_> {
    pub(super) fn begin(&mut self, snapshot: &mut Snapshot) {
        self.memory.homes.clear();
        self.memory.invalid.swap(0, 1);
        self.memory.invalid[1].clear();
        snapshot.factors.clear();
        snapshot.circumstances.clear();
        snapshot.circumstances.push(Circumstances::PLAIN);
    }

    /// The circumstances shared by the boids that live at `home`.
    pub(super) fn at_home(&mut self, home: Entity, snapshot: &mut Snapshot) -> u32 {
        let (places, roosts, arena) = (&self.places, &self.roosts, snapshot.arena);
        *self.memory.homes.entry(home).or_insert_with(|| {
            let (roost, goal) = roosts.get(home).unwrap_or((None, None));
            let radius = roost.and_then(|roost| roost.radius).filter(|&radius| radius >= 0.0);
            snapshot.circumstances.push(Circumstances {
                home: places.point(home).map_or(Vec3::ZERO, |point| arena.locate(point)),
                roost_radius: radius.map(|radius| radius / arena.settings.length_unit),
                aim: goal.and_then(|goal| goal.aim(home, places, &arena)),
                ..Circumstances::PLAIN
            });
            snapshot.circumstances.len() as u32 - 1
        })
    }

    /// The `shared` circumstances with one boid's own laid over them.
    pub(super) fn personal(&mut self, shared: u32, own: Own, snapshot: &mut Snapshot) -> u32 {
        let mut result = snapshot.circumstances[shared as usize].clone();
        result.is_resting = own.is_resting;
        if let Some(goal) = own.goal {
            result.aim = goal.aim(own.entity, &self.places, &snapshot.arena);
        }
        let first = snapshot.factors.len();
        match self.check(&own, snapshot) {
            Ok(()) => {
                result.perception = *own.perception;
                result.speed = own.overrides.map_or(1.0, |overrides| overrides.speed);
                result.factors = first..snapshot.factors.len();
            }
            Err(error) => {
                if !self.memory.invalid[0].contains(&own.entity) {
                    log::warn!(
                        "boid {} follows its species, as its own values are invalid: {error}",
                        own.entity
                    );
                }
                self.memory.invalid[1].insert(own.entity);
            }
        }
        snapshot.circumstances.push(result);
        snapshot.circumstances.len() as u32 - 1
    }

    fn check(&self, own: &Own, snapshot: &mut Snapshot) -> Result<(), InvalidValue> {
        own.perception.validate()?;
        if own.perception.neighbours == Some(NeighbourChoice::Delaunay)
            && snapshot.arena.settings.space == Space::Xyz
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
