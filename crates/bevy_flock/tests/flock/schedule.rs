//! How the plugin sits in an app.

use bevy::{
    ecs::schedule::{InternedSystemSet, LogLevel, ScheduleBuildSettings},
    prelude::*,
};
use bevy_flock::{
    RuleSet, Rules,
    prelude::*,
    rules::{Alignment, Cohesion, Cruise, Flee, Roosting, Separation},
};

use crate::sim::{Sim, State, centre};

struct Wind;

impl Rule for Wind {
    const NAME: &str = "wind";
}

fn wind(mut steer: Steer<Wind>) {
    steer.each(|_| Vec3::X);
}

fn six_rules() -> [(&'static str, RuleSet); 6] {
    [
        ("separation", RuleSet::of::<Separation>()),
        ("cohesion", RuleSet::of::<Cohesion>()),
        ("alignment", RuleSet::of::<Alignment>()),
        ("roost", RuleSet::of::<Roosting>()),
        ("cruise", RuleSet::of::<Cruise>()),
        ("flee", RuleSet::of::<Flee>()),
    ]
}

/// Whether Bevy's schedule leaves the order of two sets open: it takes either order with no cycle.
fn are_unordered(sets: [InternedSystemSet; 2]) -> bool {
    [[0, 1], [1, 0]].into_iter().all(|[first, second]| {
        let mut sim = Sim::new();
        sim.add_flock_rule::<Wind, _>(wind)
            .configure_sets(FixedUpdate, sets[first].before(sets[second]));
        sim.world_mut()
            .schedule_scope(FixedUpdate, |world, schedule| schedule.initialize(world).is_ok())
    })
}

#[test]
fn each_rule_is_a_system_of_its_own_with_no_order_and_no_conflict() {
    let mut sim = Sim::new();
    sim.add_flock_rule::<Wind, _>(wind);
    let rules: Vec<_> = six_rules().into_iter().chain([("wind", RuleSet::of::<Wind>())]).collect();
    let names: Vec<_> = sim.world().resource::<Rules>().iter().map(|rule| rule.name).collect();
    sim.world_mut().schedule_scope(FixedUpdate, |world, schedule| {
        schedule.initialize(world).unwrap();
        let mut unclaimed =
            schedule.graph().systems_in_set(FlockSystems::Steer.intern()).unwrap().clone();
        assert_eq!(unclaimed.len(), names.len());
        for (name, set) in &rules {
            let keys = schedule.graph().systems_in_set(set.intern()).unwrap();
            assert!(names.contains(name) && keys.len() == 1, "{name}");
            let (key, system) =
                schedule.systems().unwrap().find(|(key, _)| keys.contains(key)).unwrap();
            assert!(unclaimed.swap_remove(&key), "{name} shares a system");
            assert!(system.is_send(), "{name} is tied to the main thread");
        }
        assert!(schedule.graph().conflicting_systems().is_empty());
    });
    for (index, (name, set)) in rules.iter().enumerate() {
        for (other_name, other) in &rules[..index] {
            assert!(are_unordered([set.intern(), other.intern()]), "{name} and {other_name}");
        }
    }
    assert!(!are_unordered([rules[0].1.intern(), FlockSystems::Blend.intern()]));
}

#[test]
fn a_rule_that_a_run_condition_stops_adds_no_force_from_that_step_on() {
    #[derive(Resource)]
    struct Stopped;
    for (name, set) in six_rules() {
        let [mut held, mut weightless, mut usual] = [(); 3].map(|()| Sim::new());
        held.configure_sets(FixedUpdate, set.run_if(not(resource_exists::<Stopped>)));
        let [_, sparrow, _] = [&mut held, &mut weightless, &mut usual].map(|sim| {
            let (sparrow, predator) =
                (sim.add(SpeciesProfile::sparrow()), sim.add(SpeciesProfile::predator()));
            sim.spawn((Flock::new(sparrow.clone(), 40), Roost::new(1.0)));
            let middle = centre(&sim.steps(20).states());
            // A sparrow that flees ignores its roost.
            if name == "flee" {
                sim.boid(&predator, middle, Vec3::X * 10.0);
            }
            sim.steps(8);
            (sparrow, predator)
        });
        held.insert_resource(Stopped);
        for species in [&sparrow.0, &sparrow.1] {
            weightless.edit(species, |profile| {
                *profile.path_mut(&*format!("{name}.weight")).unwrap() = Weight::ZERO;
            });
        }
        let [held, weightless, usual] =
            [held, weightless, usual].map(|mut sim| sim.steps(7).states());
        let gap = |other: &[State]| {
            held.iter().zip(other).map(|(a, b)| a.velocity.distance(b.velocity)).fold(0.0, f32::max)
        };
        assert!(
            gap(&weightless) < 1e-4 && gap(&usual) > 1e-3,
            "{name}: {} {}",
            gap(&weightless),
            gap(&usual)
        );
    }
}

#[test]
fn that_check_sees_a_conflict_between_rules() {
    let mut sim = Sim::new();
    sim.add_flock_rule::<Wind, _>((wind, |_: Steer<Wind>| {}));
    sim.world_mut().schedule_scope(FixedUpdate, |world, schedule| {
        schedule.set_build_settings(ScheduleBuildSettings {
            ambiguity_detection: LogLevel::Error,
            ..default()
        });
        assert!(schedule.initialize(world).is_err());
    });
}

#[test]
fn a_custom_rule_is_weighted_by_the_species_and_acts_at_once() {
    let mut sim = Sim::new();
    sim.add_flock_rule::<Wind, _>(wind);
    let species = sim.add(SpeciesProfile::default());
    let boid = sim.boid(&species, Vec3::ZERO, Vec3::Z);
    assert_eq!(sim.steps(1).get::<Boid>(boid).steering(), Vec3::X);
    sim.edit(&species, |profile| profile.custom_rules.extend([("wind".into(), Weight::new(3.0))]));
    assert_eq!(sim.steps(1).get::<Boid>(boid).steering(), Vec3::X * 3.0);
    sim.edit(&species, |profile| profile.custom_rules.get_mut("wind").unwrap().enabled = false);
    assert_eq!(sim.steps(1).get::<Boid>(boid).steering(), Vec3::ZERO);
}

#[test]
fn it_steps_in_the_schedule_that_the_game_picks() {
    let mut sim = Sim::with(FlockPlugin::default().in_schedule(Update));
    let species = sim.add(SpeciesProfile::default());
    let boid = sim.boid(&species, Vec3::ZERO, Vec3::X * 10.0);
    sim.frame(0.1);
    assert_eq!(sim.get::<Transform>(boid).translation, Vec3::X);
}

#[test]
#[should_panic(expected = "FlockPlugin needs AssetPlugin")]
fn a_missing_asset_plugin_is_named() {
    drop(Sim::new());
    App::new().add_plugins((MinimalPlugins, FlockPlugin::default()));
}

#[test]
fn decisions_are_staggered_evenly_at_the_rate_asked_for() {
    #[derive(Resource, Default)]
    struct Tally(std::sync::Mutex<Vec<Entity>>);
    impl Rule for Tally {
        const NAME: &str = "tally";
    }
    let mut sim = Sim::new();
    sim.init_resource::<Tally>().add_flock_rule::<Tally, _>(
        |mut steer: Steer<Tally>, tally: Res<Tally>| {
            steer.each(|boid| {
                tally.0.lock().unwrap().push(boid.entity());
                Vec3::ZERO
            });
        },
    );
    sim.flock(SpeciesProfile::sparrow(), 1000);
    let steps: Vec<Vec<Entity>> = (0..64)
        .map(|_| std::mem::take(&mut *sim.steps(1).world().resource::<Tally>().0.lock().unwrap()))
        .collect();
    let mean = 1000.0 * 10.0 / 64.0;
    assert!(steps.iter().all(|due| (due.len() as f32 / mean - 1.0).abs() < 0.05));
    for boid in sim.entities() {
        assert_eq!(steps.iter().filter(|due| due.contains(&boid)).count(), 10);
    }
}

#[test]
fn any_one_stage_can_be_held_back_while_the_flock_changes() {
    use FlockSystems::*;
    #[derive(Resource)]
    struct Held;
    for stage in [Step, Index, Perceive, Steer, Blend, Move] {
        let mut sim = Sim::new();
        sim.configure_sets(FixedUpdate, stage.run_if(not(resource_exists::<Held>)));
        let flock = sim.flock(SpeciesProfile::sparrow(), 10);
        for boid in sim.steps(5).entities() {
            sim.insert(boid, Inspection::default());
        }
        sim.insert_resource(Held);
        for count in [1200, 3] {
            sim.world_mut().get_mut::<Flock>(flock).unwrap().set_count(count);
            sim.steps(8);
        }
        let held = sim.states();
        sim.world_mut().remove_resource::<Held>();
        let moved = sim.steps(8).states();
        assert!(
            moved
                .iter()
                .zip(&held)
                .all(|(now, then)| (0.5..3.0).contains(&now.position.distance(then.position))),
            "{stage:?}"
        );
    }
}

#[test]
fn an_inspected_boids_rules_add_up_to_its_steering_in_pixels() {
    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(12.0));
    sim.flock(SpeciesProfile::sparrow(), 30);
    let boid = sim.steps(1).entities()[0];
    sim.insert(boid, Inspection::default());
    let total: Vec3 = sim.steps(20).get::<Inspection>(boid).rules.iter().map(|rule| rule.1).sum();
    assert!(total.length() > 1.0 && total.abs_diff_eq(sim.get::<Boid>(boid).steering(), 1e-2));
}

#[test]
#[should_panic(expected = "there is already a flock rule named \"separation\"")]
fn a_built_in_rule_cannot_be_added_again() {
    Sim::new().add_flock_rule::<Separation, _>(|_: Steer<Separation>| {});
}

#[test]
fn it_flies_the_same_under_a_sparse_disabling_component_and_when_boids_change_tables_in_mid_step() {
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Pooled;
    #[derive(Component)]
    struct Tagged;
    let toggle = |boids: Query<(Entity, &Boid, Has<Tagged>)>, mut commands: Commands| {
        for (entity, _, is_tagged) in boids.iter().filter(|(_, boid, _)| boid.id() < Some(9)) {
            let mut boid = commands.entity(entity);
            if is_tagged {
                boid.remove::<Tagged>()
            } else {
                boid.insert(Tagged)
            };
        }
    };
    let [mut plain, mut sparse, mut shuffled] = [(); 3].map(|()| Sim::new());
    sparse.world_mut().register_disabling_component::<Pooled>();
    shuffled.add_systems(FixedUpdate, toggle.after(FlockSystems::Index).before(FlockSystems::Move));
    let [expected, others @ ..] = [&mut plain, &mut sparse, &mut shuffled].map(|sim| {
        sim.flock(SpeciesProfile::sparrow(), 40);
        let boid = sim.steps(20).entities()[3];
        sim.insert(boid, Transform::from_xyz(5.0, 50.0, 0.0));
        (sim.steps(20).states(), *sim.get::<Transform>(boid))
    });
    assert!(expected.1.translation.y > 40.0 && others.iter().all(|other| *other == expected));
}

#[test]
fn among_many_small_flocks_each_boid_keeps_its_rate_and_each_step_its_share() {
    struct Count;

    impl Rule for Count {
        const NAME: &str = "count";
    }

    #[derive(Resource, Default)]
    struct Due(std::sync::Mutex<Vec<Entity>>);

    let mut sim = Sim::new();
    sim.init_resource::<Due>().add_flock_rule::<Count, _>(
        |mut steer: Steer<Count>, due: Res<Due>| {
            steer.each(|boid| {
                due.0.lock().unwrap().push(boid.entity());
                Vec3::ZERO
            });
        },
    );
    let species = sim.add(SpeciesProfile::sparrow());
    for number in 0..300 {
        sim.spawn((
            Flock::new(species.clone(), 10),
            Transform::from_xyz(number as f32 * 90.0, 0.0, 0.0),
        ));
    }
    let mut turns = std::collections::HashMap::<Entity, u32>::new();
    for step in 0..66 {
        let due = std::mem::take(&mut *sim.steps(1).world().resource::<Due>().0.lock().unwrap());
        if step >= 2 {
            // The mean is 469, and boids are due 32 at a time.
            assert!(due.len().abs_diff(469) <= 3 * 32, "{} in step {step}", due.len());
            due.into_iter().for_each(|boid| *turns.entry(boid).or_default() += 1);
        }
    }
    assert!(turns.len() == 3000 && turns.values().all(|&count| count == 10));
}
