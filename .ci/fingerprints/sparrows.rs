//! Flies sparrows and a predator with nothing but the core, and prints where they get to.
//! `.ci/core` runs it with and without the features.

use bevy_app::prelude::*;
use bevy_asset::prelude::*;
use bevy_flock::{Flock, FlockPlugin, Position, SpeciesProfile, Velocity, Weight};
use bevy_math::DVec3;
use bevy_time::{TimePlugin, TimeUpdateStrategy};

fn main() {
    let mut app = App::new();
    app.add_plugins((TaskPoolPlugin::default(), TimePlugin, AssetPlugin::default()))
        .add_plugins(FlockPlugin::default())
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    // Hunting and alarms are features. Fleeing is the core's.
    let (mut sparrow, mut predator) = (SpeciesProfile::sparrow(), SpeciesProfile::predator());
    (sparrow.alarm.weight, predator.hunt.weight) = (Weight::ZERO, Weight::ZERO);
    for (profile, count) in [(sparrow, 60), (predator, 2)] {
        let species = app.world_mut().add_asset(profile);
        app.world_mut().spawn(Flock::new(species, count));
    }
    (0..640).for_each(|_| app.update());

    let mut boids = app.world_mut().query::<(&Position, &Velocity)>();
    let boids: Vec<_> = boids.iter(app.world()).collect();
    // A sparrow flies no slower than 5 m/s, give or take rounding.
    let is_flying =
        |(at, velocity): &&(&Position, &Velocity)| at.0.y > 0.0 && velocity.0.length() > 4.999;
    assert_eq!(boids.iter().filter(is_flying).count(), 62);
    println!("{}", boids.iter().map(|(at, _)| at.0.as_dvec3()).sum::<DVec3>() / 62.0);
}
