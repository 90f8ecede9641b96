//! The perches of one step.

use bevy_ecs::{entity::EntityHashMap, entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;

use crate::{
    boids::places::Places,
    perching::{
        components::PerchVisit,
        perch::{Layout, Perch},
    },
    step::snapshot::Snapshot,
    warnings::Warnings,
};

#[derive(Resource, Default)]
pub(crate) struct Perches {
    /// In order of position, since entities differ after a load.
    pub all: Vec<Laid>,
    numbers: EntityHashMap<usize>,
    /// A bit for each place.
    taken: Vec<u64>,
}

pub(crate) struct Laid {
    pub entity: Entity,
    pub layout: Layout,
    /// A ball that holds its places, in world space.
    pub centre: Vec3,
    pub radius: f32,
    pub is_shunned: bool,
    /// The first of its words in [`Perches::taken`].
    first: usize,
}

impl Perches {
    pub fn get(&self, perch: Entity) -> Option<&Laid> {
        self.numbers.get(&perch).map(|&number| &self.all[number])
    }

    /// The first free place on a perch from `start` on, going round.
    pub fn free_place(&self, perch: &Laid, start: u32) -> Option<u32> {
        let count = perch.layout.count();
        let (words, home) = (count.div_ceil(64), start / 64);
        (home..=home + words).find_map(|turn| {
            let (word, passed) =
                (turn % words, if turn == home { (1 << (start % 64)) - 1 } else { 0 });
            let free = (self.taken[perch.first + word as usize] | passed).trailing_ones();
            Some(word * 64 + free).filter(|&place| free < 64 && place < count)
        })
    }

    /// Takes a place on the perch with this number, and tells whether it was free.
    pub fn take(&mut self, number: usize, place: u32) -> bool {
        let perch = &self.all[number];
        if place >= perch.layout.count() {
            return false;
        }
        let (word, bit) = (&mut self.taken[perch.first + place as usize / 64], 1 << (place % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

pub(crate) fn lay_out(
    mut all: Query<(Entity, &mut Perch)>,
    mut visitors: Query<&mut PerchVisit, Allow<Disabled>>,
    (places, snapshot): (Places, Res<Snapshot>),
    mut perches: ResMut<Perches>,
    mut warnings: Local<Warnings<Entity>>,
) {
    warnings.next_round();
    let perches = &mut *perches;
    perches.all.clear();
    for (entity, mut perch) in &mut all {
        if perch.shunned != 0.0 {
            perch.shunned = (perch.shunned - snapshot.dt).max(0.0);
        }
        let transform = places.stepped(entity).unwrap_or_default();
        match perch.layout(transform, &snapshot.geometry.settings) {
            Ok(layout) if layout.count() > 0 => {
                let (centre, radius) = perch.ball(&layout);
                let is_shunned = perch.shunned > 0.0;
                perches.all.push(Laid { entity, layout, centre, radius, is_shunned, first: 0 });
            }
            Ok(_) => {}
            Err(cause) => warnings.warn(entity, format_args!("perch {entity} is ignored: {cause}")),
        }
    }
    perches.all.sort_by_cached_key(|own| {
        let last =
            all.get(own.entity).map(|(_, perch)| perch.place(&own.layout, own.layout.count() - 1));
        let points =
            [own.centre, own.layout.sides[0], own.layout.sides[1], last.unwrap_or_default()];
        (points.map(|own| own.to_array().map(f32::to_bits)), own.layout.count())
    });
    perches.numbers.clear();
    perches.taken.clear();
    for (number, perch) in perches.all.iter_mut().enumerate() {
        perches.numbers.insert(perch.entity, number);
        perch.first = perches.taken.len();
        perches.taken.resize(perch.first + perch.layout.count().div_ceil(64) as usize, 0);
    }

    let mut last = None;
    for mut visit in &mut visitors {
        let Some(place) = visit.place() else { continue };
        if last.is_none_or(|(perch, _)| perch != visit.perch) {
            last = Some((visit.perch, perches.numbers.get(&visit.perch).copied()));
        }
        // Its place is gone, or a save has given it to two.
        if !last.and_then(|(_, number)| number).is_some_and(|number| perches.take(number, place)) {
            visit.place = u32::MAX;
        }
    }
}
