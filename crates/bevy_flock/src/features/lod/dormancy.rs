//! Marking the boids of sleeping flocks [`Dormant`] so that queries skip them, and waking them.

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

/// Roughly the most boids made dormant in one frame. A large world takes many frames.
const MAX_BOIDS_PER_FRAME: usize = 4096;

/// The boids of each flock that are [`Dormant`].
#[derive(Resource, Default)]
pub(super) struct DormantBoids(EntityHashMap<EntityHashSet>);

pub(super) fn is_any_flock_asleep(lod_schedule: Res<LodSchedule>) -> bool {
    !lod_schedule.asleep.is_empty()
}

pub(super) fn make_dormant(
    mut boids: Query<(Entity, &Home), Awake>,
    (lod_schedule, mut dormant): (Res<LodSchedule>, ResMut<DormantBoids>),
    mut commands: Commands,
) {
    let mut batch = Vec::new();
    with_chunks(&mut boids, |chunks| {
        // An ECS table swap-removes, so moving the last boids first keeps the others in order.
        for (entities, homes) in chunks.into_iter().rev() {
            let spans: Vec<_> = by_home(Some(homes), homes.len()).collect();
            for (span, home) in spans.into_iter().rev() {
                if let Some(home) = home.filter(|home| {
                    batch.len() < MAX_BOIDS_PER_FRAME && lod_schedule.asleep.contains(home)
                }) {
                    let members = entities[span].iter().rev();
                    dormant.0.entry(home).or_default().extend(members.clone());
                    batch.extend(members.map(|&boid| (boid, Dormant)));
                }
            }
        }
    });
    if !batch.is_empty() {
        commands.queue(move |world: &mut World| drop(world.try_insert_batch(batch)));
    }
}

pub(super) fn is_any_flock_waking(
    lod_schedule: Res<LodSchedule>,
    dormant: Res<DormantBoids>,
) -> bool {
    dormant.0.keys().any(|flock| !lod_schedule.asleep.contains(flock))
}

pub(super) fn wake_boids(world: &mut World) {
    world.resource_scope(|world, mut dormant: Mut<DormantBoids>| {
        let asleep = &world.resource::<LodSchedule>().asleep;
        let waking = dormant.0.extract_if(|flock, _| !asleep.contains(flock));
        let mut boids: Vec<_> = waking.flat_map(|(_, boids)| boids).collect();
        boids.sort_by_cached_key(|boid| boid.index_u32());
        for boid in boids {
            if let Ok(mut boid) = world.get_entity_mut(boid) {
                boid.remove::<Dormant>();
            }
        }
    });
}
