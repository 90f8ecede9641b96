//! bevy_ggrs's sync test, which rolls back and steps again in every frame, and compares the runs.

use std::hash::{DefaultHasher, Hash, Hasher};

use bevy::{ecs::entity::MapEntities, platform::collections::HashMap, prelude::*};
use bevy_flock::{
    ActiveScares, Activity, ActivityChanged, ActivityEvents, BoidMemory, Dead, FlockClock,
    FormerHome, GridTile, Perch, PerchCall, PerchVisit, Perched, Resting, SavedType,
    SavedTypeVisitor, TileGrid, TimeOfDay, Wildlife, prelude::*, rules::NoiseLaw,
};
use bevy_ggrs::{LocalInputs, RollbackFrameCount, prelude::*};

use crate::{
    sim::Sim,
    yard::{PEN, Stuff},
};

type Config = GgrsConfig<u8, usize>;

/// What the manual says to register.
fn register(app: &mut App) {
    struct Register<'a>(&'a mut App);

    impl SavedTypeVisitor for Register<'_> {
        fn resource<R: SavedType + Resource>(&mut self) {
            self.0.rollback_resource_with_clone::<R>();
        }

        fn component<C: SavedType>(&mut self) {
            self.0.rollback_component_with_clone::<C>();
        }

        fn component_with_entities<C: SavedType + MapEntities>(&mut self) {
            self.0.rollback_component_with_clone::<C>().update_component_with_map_entities::<C>();
        }
    }

    bevy_flock::visit_saved_types(&mut Register(app));
    app.register_required_components::<Species, Rollback>()
        .register_required_components::<Roost, Rollback>()
        .register_required_components::<Perch, Rollback>();
}

/// What games that were written for the second release register.
fn register_by_hand(app: &mut App) {
    app.register_required_components::<Species, Rollback>()
        .register_required_components::<Roost, Rollback>()
        .rollback_resource_with_clone::<FlockClock>()
        .rollback_resource_with_clone::<ActiveScares>()
        .rollback_resource_with_copy::<FlockSettings>()
        .rollback_component_with_clone::<Species>()
        .rollback_component_with_clone::<Boid>()
        .rollback_component_with_copy::<BoidMemory>()
        .rollback_component_with_copy::<Position>()
        .rollback_component_with_copy::<Velocity>()
        .rollback_component_with_copy::<Transform>()
        .rollback_component_with_copy::<Perception>()
        .rollback_component_with_clone::<Overrides>()
        .rollback_component_with_copy::<Resting>()
        .rollback_component_with_copy::<Home>()
        .rollback_component_with_copy::<FormerHome>()
        .rollback_component_with_copy::<Roost>()
        .rollback_component_with_clone::<Flock>()
        .rollback_component_with_clone::<Goal>()
        .register_required_components::<Perch, Rollback>()
        .rollback_component_with_clone::<Perch>()
        .rollback_component_with_copy::<PerchCall>()
        .rollback_component_with_copy::<PerchVisit>()
        .rollback_component_with_copy::<Perched>()
        .update_component_with_map_entities::<PerchVisit>()
        .update_component_with_map_entities::<Home>()
        .update_component_with_map_entities::<Goal>();
}

#[derive(Resource, Default)]
struct Tally {
    mismatches: usize,
    catches: usize,
    landings: usize,
    take_offs: usize,
    /// By frame and boid id. A frame that is run again should add none.
    activity_changes: HashMap<(i32, Option<u64>), [Activity; 2]>,
}

fn note_activity_change(
    change: On<ActivityChanged>,
    (frame, boids): (Res<RollbackFrameCount>, Query<&Boid>),
    mut tally: ResMut<Tally>,
) {
    let id = boids.get(change.boid).unwrap().id();
    tally.activity_changes.insert((frame.0, id), [change.from, change.to]);
}

#[derive(Resource)]
struct Cast {
    sparrow: Handle<SpeciesProfile>,
    predator: Handle<SpeciesProfile>,
}

/// The game. All that it does depends on the frame alone.
fn play(
    (frame, cast): (Res<RollbackFrameCount>, Res<Cast>),
    mut flocks: Query<(Entity, &mut Flock)>,
    barns: Query<Entity, (With<Roost>, Without<Flock>)>,
    mut bat: Single<&mut Transform, With<Obstacle>>,
    mut commands: Commands,
) {
    bat.translation = vec3((frame.0 % 60) as f32 * 0.7 - 20.0, 18.0, 5.0);
    let prey = flocks.iter_mut().find(|(_, flock)| flock.species == cast.sparrow);
    match (frame.0, prey) {
        (3, _) => drop(commands.spawn(Flock::new(cast.sparrow.clone(), 60))),
        (150, _) => commands.run_system_cached(|mut flocks: Query<&mut Flock>| {
            flocks.iter_mut().filter(|own| own.count() == 3).for_each(|mut own| own.set_count(0));
        }),
        (9, _) => drop(commands.spawn(Flock::new(cast.predator.clone(), 3))),
        (20 | 50, _) => commands.trigger(Scare::new(Vec3::Y * 18.0, 30.0).with_duration(0.2)),
        (30, Some((flock, _))) => {
            let route = Goal::patrol([Vec3::Y * 18.0, vec3(12.0, 18.0, 0.0)], 8.0);
            commands.entity(flock).insert(route);
        }
        (40 | 120, Some((_, mut flock))) => flock.set_count(90),
        (70, Some((_, mut flock))) => flock.set_count(30),
        (80, _) => {
            let barn = commands.spawn((Roost::new(2.0), Transform::from_xyz(9.0, 0.0, 0.0))).id();
            for x in 0..6 {
                let at = Position(vec3(x as f32, 18.0, 0.0));
                commands.spawn((Species(cast.sparrow.clone()), at, Home(barn)));
            }
        }
        (90, Some((flock, _))) => {
            commands.spawn(Perch::line(vec3(-9.0, 17.0, 0.0), vec3(9.0, 17.0, 0.0)));
            commands.entity(flock).remove::<Goal>().insert(PerchCall::Down);
        }
        (330, _) => commands.trigger(Scare::new(Vec3::Y * 17.0, 4.0)),
        (100, _) => barns.iter().for_each(|barn| commands.entity(barn).despawn()),
        _ => {}
    }
}

fn hash(vector: Vec3) -> u64 {
    let mut hasher = DefaultHasher::new();
    vector.to_array().map(f32::to_bits).hash(&mut hasher);
    hasher.finish()
}

/// An app in a sync test, with nothing in it.
fn session((check_distance, register): (usize, fn(&mut App))) -> Sim {
    let mut sim = Sim::with(FlockPlugin::default().in_schedule(GgrsSchedule));
    let session = SessionBuilder::<Config>::new()
        .with_num_players(1)
        .and_then(|game| game.with_check_distance(check_distance).add_player(PlayerType::Local, 0))
        .and_then(SessionBuilder::start_synctest_session)
        .unwrap();
    register(sim.add_plugins(GgrsPlugin::<Config>::default()));
    sim.insert_resource(Session::SyncTest(session))
        .init_resource::<Tally>()
        .checksum_component::<Position>(|position| hash(position.0))
        .checksum_component::<Velocity>(|velocity| hash(velocity.0))
        .add_systems(ReadInputs, |mut commands: Commands| {
            commands.insert_resource(LocalInputs::<Config>(HashMap::from([(0, 0)])));
        })
        .add_observer(|_: On<SyncTestMismatch>, mut tally: ResMut<Tally>| tally.mismatches += 1);
    sim
}

fn game(kind: (usize, fn(&mut App))) -> Sim {
    let mut sim = session(kind);
    let mut predator = SpeciesProfile::predator();
    (predator.hunt.catch_distance, predator.hunt.rest) = (12.0, 0.3);
    let mut sparrow = SpeciesProfile::sparrow();
    (sparrow.alarm.weight, sparrow.noise.law) = (Weight::new(5.0), NoiseLaw::Drift);
    let cast = Cast { sparrow: sim.add(sparrow), predator: sim.add(predator) };
    sim.spawn((
        Obstacle::Cuboid { size: vec3(0.1, 30.0, 6.0) },
        Transform::from_xyz(0.0, 99.0, 0.0),
        Rollback,
    ));
    sim.insert_resource(cast)
        .add_systems(GgrsSchedule, play.before(FlockSystems::Step))
        .add_observer(|_: On<bevy_flock::Landed>, mut tally: ResMut<Tally>| tally.landings += 1)
        .add_observer(|_: On<bevy_flock::TookOff>, mut tally: ResMut<Tally>| tally.take_offs += 1)
        .add_observer(|caught: On<Caught>, mut tally: ResMut<Tally>, mut commands: Commands| {
            tally.catches += 1;
            commands.entity(caught.prey).despawn();
        });
    sim
}

#[test]
fn through_spawns_scares_catches_goals_resizing_and_perching() {
    let [mut straight, mut rolled_back, mut by_hand] =
        [(0, register as fn(&mut App)), (7, register), (7, register_by_hand)].map(game);
    for sim in [&mut straight, &mut rolled_back, &mut by_hand] {
        (0..380).for_each(|_| sim.frame(1.0 / 60.0));
        let tally = sim.world().resource::<Tally>();
        assert!(tally.mismatches == 0 && tally.catches > 5, "{} mismatches", tally.mismatches);
        assert!(sim.world().resource::<FlockClock>().step() > 370);
        assert!(tally.landings > 3 && tally.take_offs > 0, "{} landings", tally.landings);
    }
    assert!(straight.states().len() > 50 && straight.states() == rolled_back.states());
    assert!(straight.states() == by_hand.states());
}

#[test]
fn through_landings_a_flush_dusk_and_wildlife() {
    let play = |frame: Res<RollbackFrameCount>,
                mut player: Single<&mut Transform, With<FlockFocus>>,
                mut commands: Commands| {
        player.translation.x = (frame.0 - 300).max(0) as f32;
        match frame.0 {
            40 => commands.trigger(Scare::new(Vec3::ZERO, 30.0)),
            350 => commands.insert_resource(TimeOfDay::Night),
            560 => commands.insert_resource(TimeOfDay::Day),
            _ => {}
        }
    };
    let [straight, rolled_back] = [0, 7].map(|check_distance| {
        let mut sim = session((check_distance, register)).with_pond();
        sim.add_systems(GgrsSchedule, play.before(FlockSystems::Step));
        sim.world_mut().resource_mut::<FlockSettings>().sleep_radius = Some(150.0);
        sim.spawn((FlockFocus, Rollback));
        sim.register_required_components::<Species, ActivityEvents>()
            .add_observer(note_activity_change);
        sim.spawn(Perch::line(vec3(9.0, 4.0, 0.0), vec3(12.0, 4.0, 0.0)));
        for mut profile in [SpeciesProfile::duck(), SpeciesProfile::pigeon()] {
            profile.foraging.circling = 0.5;
            sim.sitting_flock(profile, 8);
        }
        let species = sim.add(SpeciesProfile::pigeon());
        sim.spawn((Wildlife::new(species, 3, 90.0).with_flock_size(2, 4), Rollback));
        let mut seen = Vec::new();
        for _ in 0..640 {
            sim.frame(1.0 / 60.0);
            seen.extend(sim.activities());
        }
        use Activity::*;
        assert!(
            [Floating, Pecking, TakingOff, Landing, Sitting]
                .iter()
                .all(|activity| seen.contains(activity))
        );
        let tally = sim.world_mut().remove_resource::<Tally>().unwrap();
        assert_eq!(tally.mismatches, 0);
        (sim.states(), tally.activity_changes)
    });
    assert!(straight.0.len() > 16 && straight.0 == rolled_back.0);
    assert!(straight.1.len() > 100 && straight.1 == rolled_back.1);
}

#[test]
fn through_routes_a_door_a_new_terrain_and_a_crush() {
    type Door<'a> = (&'a mut Transform, &'a Obstacle, &'a Rollback);
    let play = |frame: Res<RollbackFrameCount>,
                mut door: Single<Door>,
                herd: Single<Entity, With<Flock>>,
                mut commands: Commands| {
        door.0.translation.y = (frame.0 - 60).clamp(0, 20) as f32 * 0.2;
        match frame.0 {
            10 => _ = commands.entity(*herd).insert(Goal::point(Vec3::X * 50.0)),
            120 => _ = commands.entity(*herd).insert(Goal::point(Vec3::NEG_X * 40.0)),
            140 => commands.trigger(Scare::new(Vec3::X * 6.0, 30.0).with_duration(3.0)),
            11..40 | 121..130 => commands.insert_resource(Terrain::new(|_| 0.0)),
            _ => {}
        }
    };
    let [straight, rolled_back, by_hand] =
        [(0, register as fn(&mut App)), (7, register), (7, register_by_hand)].map(|kind| {
            let mut sim = session(kind);
            sim.insert_resource(Terrain::new(|_| 0.0))
                .add_systems(GgrsSchedule, play.before(FlockSystems::Step));
            sim.fence(Stuff::Shapes, &PEN);
            sim.spawn((
                Obstacle::Cuboid { size: vec3(0.2, 3.0, 3.2) },
                Transform::from_xyz(-8.0, 0.0, 0.0),
                Rollback,
            ));
            sim.herd(30, Vec3::ZERO);
            (0..330).for_each(|_| sim.frame(1.0 / 60.0));
            assert_eq!(sim.world().resource::<Tally>().mismatches, 0, "{}", kind.0);
            sim.states()
        });
    assert!(straight.iter().any(|own| own.position.x < -9.0));
    assert!(straight == rolled_back && straight == by_hand);
}

#[test]
fn through_deaths_and_a_tile_grid_that_jerks_and_changes() {
    let play = |frame: Res<RollbackFrameCount>,
                mut map: Single<(&mut Transform, &mut TileGrid)>,
                boids: Query<(Entity, &Boid)>,
                mut commands: Commands| {
        map.0.translation.x = (frame.0 / 12) as f32 * 0.3 - 3.0;
        map.1.set(uvec2(0, 9), GridTile::with_layers(frame.0 as u32 / 25 % 2));
        for (boid, _) in
            boids.iter().filter(|(_, boid)| boid.id().is_some_and(|id| id as i32 * 40 == frame.0))
        {
            commands.entity(boid).insert(Dead);
        }
    };
    let [straight, rolled_back] = [0, 7].map(|check_distance| {
        let mut sim = session((check_distance, register));
        sim.insert_resource(Terrain::new(|_| 0.0))
            .add_systems(GgrsSchedule, play.before(FlockSystems::Step));
        let mut wall = TileGrid::new(uvec2(1, 40), Vec2::ONE);
        (0..40).for_each(|row| _ = wall.set(uvec2(0, row), GridTile::WALL));
        sim.spawn((wall, Transform::from_xyz(-3.0, 0.0, -20.0), Rollback));
        sim.herd(30, Vec3::ZERO);
        (0..240).for_each(|_| sim.frame(1.0 / 60.0));
        assert_eq!(sim.world().resource::<Tally>().mismatches, 0);
        assert!(sim.world_mut().query::<&Dead>().iter(sim.world()).count() > 3);
        sim.states()
    });
    assert!(straight == rolled_back);
}

#[test]
fn flocks_spawn_only_inside_the_games_own_schedule() {
    let mut sim = Sim::with(FlockPlugin::default().in_schedule(GgrsSchedule));
    sim.flock(SpeciesProfile::gull(), 5);
    assert!(sim.steps(3).entities().is_empty());
    sim.world_mut().run_schedule(GgrsSchedule);
    assert_eq!(sim.entities().len(), 5);
}
