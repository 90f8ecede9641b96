//! The sizes and worlds that games have. Each ratio is of two apps that take turns. Name parts of
//! ratios to run only those.

use bevy::prelude::*;
use bevy_flock::{PerchCall, full_prelude::*};
use flock_benches::{
    furnished, herds, ours, spatial_peer,
    timing::{mean_race, median, race},
    workload,
};

/// A step of the recipe and one of ours, for so many flocks of so many boids and species.
fn recipe_and_ours(flocks: usize, size: usize, species: usize, is_serial: bool) -> [f64; 2] {
    let mut boids = workload::flock(flocks * size);
    for (number, flock) in boids.chunks_mut(size).enumerate() {
        let home = vec3((number % 7) as f32, 0.0, (number / 7) as f32) * 200.0;
        for ((position, _), start) in flock.iter_mut().zip(workload::uniform(size, 3)) {
            *position = (home + Vec3::from(start)).into();
        }
    }
    let (mut peer, mut app) = (spatial_peer::app(&boids), ours::empty_app(FlockPlugin::default()));
    if is_serial {
        spatial_peer::run_systems_in_turn(&mut peer);
        ours::run_systems_in_turn(&mut app);
    }
    let world = app.world_mut();
    let species: Vec<_> = (0..species).map(|_| world.add_asset(ours::profile())).collect();
    for (flock, species) in boids.chunks(size).zip(species.iter().cycle()) {
        let home = Home(world.spawn(Roost::default()).id());
        world.spawn_batch(flock.iter().map(|&(position, velocity)| {
            (Species(species.clone()), Position(position.into()), Velocity(velocity.into()), home)
        }));
    }
    peer.update();
    app.update();
    let pairs = ours::velocities(&mut app).into_iter().zip(spatial_peer::velocities(&mut peer));
    let agreeing = pairs.filter(|&(one, other)| workload::distance_squared(one, other) < 1e-6);
    assert_eq!(agreeing.count(), boids.len(), "the peer gives other velocities");
    let times = race(501, vec![Box::new(|| peer.update()), Box::new(|| app.update())]);
    [times[0], times[1]]
}

/// 8,000 sparrows that come down on as many places, of which each perch has so many.
fn landing(places_on_each: usize) -> App {
    let mut app = ours::empty_app(FlockPlugin::default());
    let world = app.world_mut();
    world.insert_resource(Terrain::new(|_| 0.0));
    let place = |number: u32| (uvec2(number % 90, number / 90).as_vec2() - 45.0) * 1.4;
    let places: Vec<_> = (0..8000).map(|number| place(number).extend(5.0).xzy()).collect();
    world.spawn_batch(places.chunks(places_on_each).map(|places| Perch::points(places.to_vec())));
    let flock = Flock::new(world.add_asset(SpeciesProfile::sparrow()), 8000);
    world.spawn((flock, Roost::new(100.0), PerchCall::Down));
    (0..4).for_each(|_| app.update());
    app
}

fn main() {
    let swapped = |[first, second]: [f64; 2]| [second, first];
    let cases: [(&str, &dyn Fn() -> [f64; 2]); 8] = [
        ("bevy_spatial_vs_200_boids", &|| recipe_and_ours(1, 200, 1, false)),
        ("bevy_spatial_vs_40_flocks", &|| recipe_and_ours(40, 50, 4, false)),
        ("bevy_spatial_vs_200_boids_in_turn", &|| recipe_and_ours(1, 200, 1, true)),
        ("bevy_spatial_vs_40_flocks_in_turn", &|| recipe_and_ours(40, 50, 4, true)),
        ("furnished_vs_empty_sky", &|| swapped(furnished::FULLEST.times())),
        ("hills_with_rocks_vs_bare_ground", &|| swapped(furnished::ROCKY_HILLS.times())),
        ("idle_on_a_mesh_vs_a_terrain", &|| mean_race(240, herds::idle_on_a_mesh_and_a_terrain())),
        ("8000_perches_vs_one", &|| {
            let runs = [(); 5].map(|()| mean_race(48, [1, 8000].map(landing)));
            [0, 1].map(|app| median(runs.map(|times| times[app])))
        }),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, times) in cases {
        if wanted.is_empty() || wanted.iter().any(|part| name.contains(part)) {
            let [first, second] = times();
            println!("ratio {name} {:.2} ({first:.3} ms and {second:.3} ms)", first / second);
        }
    }
}
