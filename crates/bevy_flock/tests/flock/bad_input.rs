//! What a game can get wrong, and what is merely unusual.

use bevy::{
    ecs::{entity_disabling::Disabled, system::RunSystemOnce},
    prelude::*,
};
use bevy_flock::{FlockClock, Region, Start, prelude::*};

use crate::sim::{Sim, own_warnings, scenario, wanderer, warnings};

#[test]
fn two_boids_at_one_point_part_in_every_model() {
    for name in
        ["birds_3d", "birds_2d", "occoids", "reynolds", "delaunay", "roost", "starlings", "rome"]
    {
        let mut scenario = scenario(name);
        let flock = std::mem::take(&mut scenario.flocks).remove(0);
        let mut sim = Sim::start(&scenario);
        let mut profile = flock.profile;
        profile.noise.weight = Weight::ZERO;
        let (span, speed) = (profile.appearance.span, profile.cruise.speed);
        let species = sim.add(profile);
        let [a, b] = [0, 1].map(|_| sim.boid(&species, Vec3::ZERO, Vec3::X * speed));
        let widest = (0..50)
            .map(|_| sim.seconds(0.1).position(a).distance(sim.position(b)))
            .fold(0.0, f32::max);
        // In two models separation fades to nothing at close range, so a pair may stay very close.
        let enough = if ["reynolds", "roost"].contains(&name) { 0.0 } else { span / 4.0 };
        assert!(
            widest > enough && sim.position(a).is_finite() && sim.velocity(b).is_finite(),
            "{name}: {widest}"
        );
    }
}

#[test]
fn a_broken_boid_is_reported_once_and_harms_nobody() {
    type Break = fn(&mut Sim, Entity);
    let breaks: [(&str, Break); 4] = [
        ("7001", |sim, boid| sim.insert(boid, Position(Vec3::new(f32::NAN, 7001.0, 0.0)))),
        ("7002", |sim, boid| sim.insert(boid, Velocity(Vec3::new(f32::INFINITY, 7002.0, 0.0)))),
        ("7003", |sim, boid| sim.insert(boid, Transform::from_xyz(f32::NAN, 7003.0, 0.0))),
        ("7004", |sim, boid| sim.insert(boid, Velocity(Vec3::new(1e30, 7004.0, 0.0)))),
    ];
    for (mark, damage) in breaks {
        let [mut sim, mut control] = [0, 1].map(|_| {
            let mut sim = Sim::new();
            sim.flock(SpeciesProfile::sparrow(), 100);
            sim.steps(5);
            sim
        });
        let (broken, absent) = (sim.entities()[99], control.entities()[99]);
        damage(&mut sim, broken);
        control.world_mut().despawn(absent);
        for _ in 0..10 {
            sim.steps(10);
        }
        assert_eq!(sim.states()[..99], control.steps(100).states());
        assert!(
            matches!(&warnings(&format!(" {mark},"))[..], [only] if only.contains(&broken.to_string()))
        );

        sim.insert(broken, (Position(Vec3::ONE), Velocity(Vec3::X)));
        assert!(
            (0.1..5.0)
                .contains(&sim.steps(10).get::<Transform>(broken).translation.distance(Vec3::ONE)),
            "mended, it flies"
        );
    }
}

#[test]
fn fifty_thousand_boids_at_a_point_on_a_line_and_on_a_plane() {
    for size in [Vec3::ZERO, Vec3::X * 1000.0, Vec3::new(500.0, 0.0, 500.0)] {
        for neighbours in [
            NeighbourChoice::Nearest { count: 7 },
            NeighbourChoice::NearAndFar { factor: 5.0 },
            NeighbourChoice::Radius,
        ] {
            let mut sim = Sim::new();
            let mut profile = wanderer();
            profile.perception.neighbours = neighbours;
            let species = sim.add(profile);
            sim.spawn(
                Flock::new(species, 50_000)
                    .with_start(Start::default().with_region(Region::Cuboid { size })),
            );
            let (before, after) = (sim.steps(0).states(), sim.steps(2).states());
            assert_eq!((before.len(), after.len()), (50_000, 50_000));
            let mut travels =
                before.iter().zip(&after).map(|(a, b)| a.position.distance(b.position));
            assert!(travels.all(|travel| (0.1..0.6).contains(&travel)));
        }
    }
}

#[test]
fn a_boid_that_leaves_is_gone_by_the_next_step() {
    type Leave = fn(&mut Sim, Entity);
    let ways: [Leave; 4] = [
        |sim, boid| assert!(sim.world_mut().despawn(boid)),
        |sim, boid| sim.insert(boid, Disabled),
        |sim, boid| {
            sim.world_mut().entity_mut(boid).remove::<Species>();
        },
        |sim, boid| {
            let other = sim.add(SpeciesProfile::default().with_name("other"));
            sim.insert(boid, Species(other));
        },
    ];
    for leave in ways {
        let mut sim = Sim::new();
        let mut hunter = SpeciesProfile::default().with_name("hunter");
        (hunter.hunt.weight, hunter.hunt.species) = (Weight::new(1.0), vec!["boid".into()]);
        let (hunter, species) = (sim.add(hunter), sim.add(SpeciesProfile::default()));
        let [leaver, mate] = [0.0, 10.0].map(|x| sim.boid(&species, Vec3::X * x, Vec3::ZERO));
        let hunter = sim.boid(&hunter, Vec3::new(2.0, 0.0, -5.0), Vec3::Z);
        sim.insert(mate, Inspection::default());
        let look = |sim: &mut Sim| {
            let kind = species.id();
            let ask = move |boids: NearbyBoids| {
                boids.within(Vec3::ZERO, 1.0).any(|boid| boid.species == kind)
            };
            let is_found = sim.steps(1).world_mut().run_system_once(ask).unwrap();
            [
                is_found,
                sim.get::<Inspection>(mate).neighbours.contains(&leaver),
                sim.get::<Boid>(hunter).steering().x < 0.0,
            ]
        };
        assert_eq!(look(&mut sim), [true; 3]);
        leave(&mut sim, leaver);
        assert_eq!(look(&mut sim), [false; 3]);
    }
}

#[test]
fn a_goal_or_home_that_is_gone_does_nothing() {
    let mut sim = Sim::new();
    let (species, target) =
        (sim.add(SpeciesProfile::default()), sim.spawn(Transform::from_xyz(50.0, 0.0, 0.0)));
    let boid = sim.spawn((Species(species), Goal::Seek(target), Home(target)));
    assert_ne!(sim.steps(1).get::<Boid>(boid).steering(), Vec3::ZERO);
    sim.world_mut().despawn(target);
    assert_eq!(sim.steps(1).get::<Boid>(boid).steering(), Vec3::ZERO);
}

#[test]
fn no_boids_one_boid_and_fewer_than_k() {
    for count in 0..4 {
        let mut sim = Sim::new();
        let mut profile = wanderer();
        profile.perception.neighbours = NeighbourChoice::Nearest { count: 7 };
        let species = sim.add(profile);
        let boids: Vec<_> = (0..count)
            .map(|x| {
                sim.spawn((
                    Species(species.clone()),
                    Position(Vec3::X * x as f32),
                    Inspection::default(),
                ))
            })
            .collect();
        let steps = sim.seconds(10.0).world().resource::<FlockClock>().step();
        assert_eq!(steps, if count == 0 { 0 } else { 640 }, "the clock waits for a boid");
        for boid in boids {
            assert_eq!(sim.get::<Inspection>(boid).neighbours.len(), count - 1);
            assert!((sim.velocity(boid).length() - 10.0).abs() < 2.0, "a boid at rest takes off");
        }
    }
}

#[test]
fn boids_wait_for_their_species() {
    let mut sim = Sim::new();
    let species = sim.world().resource::<Assets<SpeciesProfile>>().reserve_handle();
    let boid = sim.boid(&species, Vec3::ONE, Vec3::X);
    sim.spawn(Flock::new(species.clone(), 5));
    assert_eq!((sim.steps(10).position(boid), sim.entities().len()), (Vec3::ONE, 1));
    sim.world_mut()
        .resource_mut::<Assets<SpeciesProfile>>()
        .insert(&species, SpeciesProfile::gull())
        .unwrap();
    assert!(sim.steps(1).position(boid).x > 1.0 && sim.entities().len() == 6);
}

#[test]
fn invalid_values_set_in_code_warn_once_and_the_last_good_ones_stay() {
    struct Faulty;
    impl Rule for Faulty {
        const NAME: &str = "faulty";
    }
    let [mut sim, mut control] = [0, 1].map(|_| {
        let mut sim = Sim::new();
        sim.flock(SpeciesProfile::gull().with_name("miswritten"), 20);
        sim.steps(5);
        sim
    });
    let boids = sim.entities();
    let species = sim.get::<Species>(boids[0]).0.clone();
    sim.edit(&species, |profile| {
        (profile.cruise.speed, profile.perception.range) = (99.0, f32::NAN)
    });
    sim.world_mut().resource_mut::<FlockSettings>().length_unit = -8001.0;
    sim.insert(boids[1], Perception::default().with_range(-8002.0));
    sim.insert(boids[2], Overrides::default().with_speed(3.0).with_weight("cohesoin", 2.0));
    sim.insert(boids[3], Goal::patrol([Vec3::NAN], 1.0));
    sim.world_mut().trigger(Scare::new(Vec3::NAN, 8003.0));
    sim.add_flock_rule::<Faulty, _>(|mut steer: Steer<Faulty>| steer.each(|_| Vec3::NAN));
    sim.spawn(Obstacle::Sphere { radius: f32::NAN });
    assert_eq!(sim.steps(50).states(), control.steps(50).states());
    for mark in
        ["miswritten", "8001", "8002", "cohesoin", "8003", "faulty", "its size or transform"]
    {
        assert_eq!(warnings(mark).len(), 1, "{mark}");
    }
}

#[test]
fn an_absurd_flock_is_refused_and_a_misspelt_relation_is_reported() {
    let mut sim = Sim::new();
    sim.flock(SpeciesProfile::gull(), u32::MAX);
    let mut profile = SpeciesProfile::gull();
    profile.flee.species = vec!["predatr".into()];
    profile.custom_rules.insert("wnid".into(), Weight::ZERO);
    sim.flock(profile, 1);
    assert_eq!(sim.steps(600).entities().len(), 1);
    assert_eq!(["spawns no boids", "predatr", "wnid"].map(|mark| warnings(mark).len()), [1; 3]);
}

#[test]
fn each_unusable_goal_or_roost_is_reported_once() {
    type Spoil = fn(&mut Sim, Entity);
    let cases: [(&str, Spoil); 8] = [
        ("goal", |sim, at| sim.insert(at, Goal::point(Vec3::NAN))),
        ("goal", |sim, at| sim.insert(at, Goal::patrol([Vec3::X, Vec3::INFINITY], 1.0))),
        ("goal", |sim, at| sim.insert(at, Goal::patrol([Vec3::X], -1.0))),
        ("goal", |sim, at| sim.insert(at, Goal::Flee { from: at, radius: -1.0 })),
        ("goal", |sim, at| sim.insert(at, Goal::Follow { leader: at, distance: f32::NAN })),
        ("goal", |sim, at| {
            let target = sim.spawn(Transform::from_translation(Vec3::NAN));
            sim.insert(at, Goal::Seek(target));
        }),
        ("radius", |sim, at| sim.insert(at, Roost::new(-1.0))),
        ("place", |sim, at| sim.insert(at, Transform::from_translation(Vec3::NAN))),
    ];
    for (earlier, (word, spoil)) in cases.into_iter().enumerate() {
        let mut sim = Sim::new();
        let flock = sim.flock(SpeciesProfile::gull(), 5);
        spoil(sim.steps(1), flock);
        sim.steps(20);
        let said = &own_warnings()[earlier..];
        assert!(
            matches!(said, [only] if only.contains(word) && only.contains(&flock.to_string())),
            "{earlier}: {said:?}"
        );
    }
}
