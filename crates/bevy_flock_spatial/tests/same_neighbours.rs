//! bevy_spatial and the built-in index give every boid the same neighbours.

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_flock::{Inspection, index::IndexFactory, prelude::*};
use bevy_flock_spatial::SpatialIndex;

fn neighbours(
    index: IndexFactory,
    space: Space,
    bounds: Bounds,
    choice: NeighbourChoice,
    count: u32,
) -> Vec<Vec<Entity>> {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        AssetPlugin::default(),
        FlockPlugin::default().with_space(space).with_bounds(bounds),
    ))
    .insert_resource(index)
    .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
    .register_required_components::<Species, Inspection>();
    let mut profile = SpeciesProfile::default();
    (profile.perception.neighbours, profile.perception.range) = (choice, 5.0);
    let species = app.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(profile);
    app.world_mut().spawn(Flock::new(species, count));
    (0..3).for_each(|_| app.update());

    let mut boids = app.world_mut().query::<&Inspection>();
    let mut lists: Vec<_> =
        boids.iter(app.world()).map(|inspection| inspection.neighbours.clone()).collect();
    lists.iter_mut().for_each(|list| list.sort());
    lists
}

#[test]
fn in_every_space_and_for_every_search() {
    for space in [Space::Xyz, Space::Xy] {
        for bounds in [Bounds::Open, Bounds::wrap(Vec3::splat(24.0))] {
            for choice in [
                NeighbourChoice::Nearest { count: 7 },
                NeighbourChoice::Radius,
                NeighbourChoice::NearAndFar { factor: 3.0 },
            ] {
                for count in [1, 3, 800] {
                    let ours = neighbours(IndexFactory::default(), space, bounds, choice, count);
                    assert!(count < 800 || ours.iter().map(Vec::len).sum::<usize>() > 1600);
                    let theirs = neighbours(
                        IndexFactory::new(SpatialIndex::default),
                        space,
                        bounds,
                        choice,
                        count,
                    );
                    assert!(ours == theirs, "{space:?}, {bounds:?}, {choice:?}, {count} boids");
                }
            }
        }
    }
}
