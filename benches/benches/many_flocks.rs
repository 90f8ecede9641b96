//! The same boids in one flock and in thousands. It fails if splitting them among flocks doubles a
//! cost.

use bevy::prelude::*;
use bevy_flock::prelude::*;
use flock_benches::{
    ours,
    timing::{median, milliseconds},
};

const COUNT: u32 = 100_000;
const FLOCKS: u32 = 5000;

/// The time to spawn the boids and despawn them again, and that of a step in between.
fn measure(flocks: u32, species: u32) -> [f64; 2] {
    let mut app = ours::empty_app(FlockPlugin::default());
    let mut profiles = app.world_mut().resource_mut::<Assets<SpeciesProfile>>();
    let presets = [SpeciesProfile::sparrow(), SpeciesProfile::gull()];
    let species: Vec<_> =
        (0..species as usize).map(|kind| profiles.add(presets[kind % 2].clone())).collect();
    let mut entities = Vec::new();
    let spawn = milliseconds(|| {
        for (flock, species) in (0..flocks).zip(species.iter().cycle()) {
            let home =
                Transform::from_xyz((flock % 70) as f32 * 60.0, 0.0, (flock / 70) as f32 * 60.0);
            let flock = Flock::new(species.clone(), COUNT / flocks);
            entities.push(app.world_mut().spawn((flock, home)).id());
        }
        app.world_mut().run_schedule(PreUpdate);
    });
    let step = median((0..15).map(|_| milliseconds(|| app.update())));
    assert_eq!(ours::velocities(&mut app).len(), COUNT as usize);
    let despawn = milliseconds(|| {
        entities.into_iter().for_each(|flock| assert!(app.world_mut().despawn(flock)));
        app.world_mut().run_schedule(Last);
    });
    assert!(ours::velocities(&mut app).is_empty());
    [spawn + despawn, step]
}

fn main() {
    let shares = [(2, 2), (FLOCKS, 2), (FLOCKS, FLOCKS)];
    let rounds: Vec<_> =
        (0..5).map(|_| shares.map(|(flocks, species)| measure(flocks, species))).collect();
    let time = |share: usize, cost: usize| median(rounds.iter().map(|round| round[share][cost]));
    for (share, (flocks, species)) in shares.into_iter().enumerate() {
        let (turnover, step) = (time(share, 0), time(share, 1));
        println!(
            "{flocks} flocks of {species} species: spawn and despawn {turnover:.1} ms, step {step:.1} ms"
        );
    }
    assert!((1..3).all(|share| (0..2).all(|cost| time(share, cost) < 2.0 * time(0, cost))));
}
