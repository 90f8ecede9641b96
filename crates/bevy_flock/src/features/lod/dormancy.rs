//! Putting the boids of sleeping flocks where no query passes over them, and taking them back.

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use crate::boids::{
    dormant::{Awake, Dormant},
    lod_schedule::{LodSchedule, by_home},
    roost::Home,
    tables::with_chunks,
};

/// About the most boids that are shelved in one frame. A large world takes many.
const MOST: usize = 4096;

/// The boids of each flock that are [`Dormant`].
#[derive(Resource, Default)]
pub(super) struct DormantBoids(EntityHashMap<EntityHashSet>);

pub(super) fn has_sleepers(paces: Res<LodSchedule>) -> bool {
    !paces.asleep.is_empty()
}

pub(super) fn shelve(
    mut boids: Query<(Entity, &Home), Awake>,
    (paces, mut shelf): (Res<LodSchedule>, ResMut<DormantBoids>),
    mut commands: Commands,
) {
    let mut all = Vec::new();
    with_chunks(&mut boids, |chunks| {
        // A table fills a gap from its end, so taking the last first keeps the others in order.
        for (entities, homes) in chunks.into_iter().rev() {
            let spans: Vec<_> = by_home(Some(homes), homes.len()).collect();
            for (span, home) in spans.into_iter().rev() {
                if let Some(home) =
                    home.filter(|home| all.len() < MOST && paces.asleep.contains(home))
                {
                    let own = entities[span].iter().rev();
                    shelf.0.entry(home).or_default().extend(own.clone());
                    all.extend(own.map(|&boid| (boid, Dormant)));
                }
            }
        }
    });
    if !all.is_empty() {
        commands.queue(move |world: &mut World| drop(world.try_insert_batch(all)));
    }
}

pub(super) fn has_wakers(paces: Res<LodSchedule>, shelf: Res<DormantBoids>) -> bool {
    shelf.0.keys().any(|flock| !paces.asleep.contains(flock))
}

pub(super) fn unshelve(world: &mut World) {
    world.resource_scope(|world, mut shelf: Mut<DormantBoids>| {
        let asleep = &world.resource::<LodSchedule>().asleep;
        let waking = shelf.0.extract_if(|flock, _| !asleep.contains(flock));
        let mut boids: Vec<_> = waking.flat_map(|(_, boids)| boids).collect();
        boids.sort_unstable_by_key(|boid| boid.index_u32());
        for boid in boids {
            if let Ok(mut boid) = world.get_entity_mut(boid) {
                boid.remove::<Dormant>();
            }
        }
    });
}
