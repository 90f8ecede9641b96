//! A server and a client, joined by a line that delays, loses and reorders. `.ci/integrations` has the same
//! with bevy_replicon.

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use bevy_flock::{FlockClock, full_prelude::*};
use rand::RngExt;

use crate::sim::{Sim, mean, own_warnings, rng};

struct Game {
    server: Sim,
    client: Sim,
    /// The species on the client.
    species: Handle<SpeciesProfile>,
    replicas: EntityHashMap<Entity>,
    /// Each packet on its way, with the frame in which it arrives.
    packets: Vec<(u32, Vec<(Entity, Vec<u8>)>)>,
    frame: u32,
    /// The share of packets that is lost, and the most frames by which one is later than the quickest.
    faults: (f64, u32),
}

impl Game {
    fn new(plugin: fn() -> FlockPlugin, profile: SpeciesProfile, count: u32) -> (Self, Entity) {
        let [mut server, mut client] = [(); 2].map(|()| Sim::with(plugin()));
        server.add_plugins(FlockNetworkPlugin::default());
        client.add_plugins(FlockNetworkPlugin::default());
        // The two clocks have nothing to do with each other.
        client.frame(1.234);
        let (species, flock) = (client.add(profile.clone()), server.flock(profile, count));
        server.insert(flock, EachBoid::new(BoidState::default()));
        (
            Self {
                server,
                client,
                species,
                replicas: default(),
                packets: Vec::new(),
                frame: 0,
                faults: (0.0, 0),
            },
            flock,
        )
    }

    /// One frame of each side. The server sends every state whenever one has changed.
    fn update(&mut self) {
        self.frame += 1;
        let mut states = self.server.steps(1).world_mut().query::<(Entity, &BoidState)>();
        let rng = &mut rng(self.frame.into());
        if self.frame * 5 / 64 != (self.frame - 1) * 5 / 64 && !rng.random_bool(self.faults.0) {
            let states = states
                .iter(self.server.world())
                .map(|(boid, state)| (boid, bincode::serialize(state).unwrap()));
            self.packets.push((self.frame + rng.random_range(0..=self.faults.1), states.collect()));
        }
        for (boid, bytes) in
            self.packets.extract_if(.., |packet| packet.0 <= self.frame).flat_map(|packet| packet.1)
        {
            assert!(bytes.len() <= 16);
            let spawn =
                || self.client.spawn((Species(self.species.clone()), Replica, Wingbeat::default()));
            let replica = *self.replicas.entry(boid).or_insert_with(spawn);
            self.client.insert(replica, bincode::deserialize::<BoidState>(&bytes).unwrap());
        }
        self.client.steps(1);
    }

    fn seconds(&mut self, seconds: u32) -> &mut Self {
        (0..64 * seconds).for_each(|_| self.update());
        self
    }

    /// The transforms of one boid on the server and on the client, in each frame of some seconds.
    fn tracks(&mut self, boid: Entity, seconds: u32) -> (Vec<Transform>, Vec<Transform>) {
        let frames = (0..64 * seconds).map(|_| {
            self.update();
            (
                *self.server.get::<Transform>(boid),
                *self.client.get::<Transform>(self.replicas[&boid]),
            )
        });
        frames.unzip()
    }

    fn assert_all_do_the_same(&self) {
        for (&boid, &replica) in &self.replicas {
            assert_eq!(self.server.get::<Activity>(boid), self.client.get::<Activity>(replica));
            let [own, shown] = [(&self.server, boid), (&self.client, replica)]
                .map(|(sim, boid)| sim.get::<Transform>(boid));
            assert!(
                own.translation.distance(shown.translation) < 0.03
                    && own.rotation.angle_between(shown.rotation) < 0.1,
                "{own:?} {shown:?}"
            );
        }
    }
}

/// The mean distance and angle between a track and the same track shown later, at the delay that fits best.
fn misfit((own, shown): &(Vec<Transform>, Vec<Transform>)) -> (f32, f32) {
    let at_delay = |frames: usize| {
        let pairs = || own.iter().zip(&shown[frames..]);
        (
            mean(pairs().map(|(own, shown)| own.translation.distance(shown.translation))),
            mean(pairs().map(|(own, shown)| own.rotation.angle_between(shown.rotation))),
        )
    };
    (12..32).map(at_delay).min_by(|one, other| one.0.total_cmp(&other.0)).unwrap()
}

/// The greatest change of velocity from one frame to the next, in world units per second.
fn worst_jerk(track: &[Transform]) -> f32 {
    let jerk = |[a, b, c]: &[Transform; 3]| {
        (a.translation + c.translation - 2.0 * b.translation).length() * 64.0
    };
    track.array_windows().map(jerk).fold(0.0, f32::max)
}

#[test]
fn a_client_folds_the_wings_of_birds_that_walk_and_float() {
    for (profile, legs) in [(SpeciesProfile::pigeon(), 1.0), (SpeciesProfile::duck(), 0.0)] {
        let (mut game, _) = Game::new(FlockPlugin::default, profile, 10);
        if legs == 0.0 {
            game.server.insert_resource(Water::new(0.0));
        }
        for boid in game.seconds(25).server.entities() {
            let replica = game.replicas[&boid];
            let wings = game.client.get::<Wingbeat>(replica);
            assert_eq!((wings.fold, wings.legs), (1.0, legs));
            assert!(game.client.position(replica).distance(game.server.position(boid)) < 0.6);
        }
    }
}

#[test]
fn a_client_shows_birds_smoothly_from_late_lost_and_reordered_packets_and_takes_no_step() {
    for (faults, most_distance) in [((0.0, 0), 0.15), ((0.2, 6), 0.5), ((0.1, 20), 1.0)] {
        let (mut game, _) = Game::new(FlockPlugin::default, SpeciesProfile::sparrow(), 30);
        game.faults = faults;
        let bird = game.seconds(4).server.entities()[0];
        let tracks = game.tracks(bird, 15);
        let ((distance, angle), jerk) = (misfit(&tracks), worst_jerk(&tracks.1));
        assert!(
            distance < most_distance && angle < 0.35 && jerk < 3.0,
            "{distance} m, {angle} rad, {jerk} m/s with {faults:?}"
        );
        assert!(game.client.get::<Wingbeat>(game.replicas[&bird]).rate > 1.0);
        assert_eq!(game.client.world().resource::<FlockClock>().step(), 0);
    }
}

#[test]
fn far_flocks_small_animals_2d_and_wrapping_worlds_are_shown_too() {
    let flat = || FlockPlugin::default().with_space(Space::Xy).with_length_unit(12.0);
    let games: [(fn() -> FlockPlugin, _, f32, f32); 4] = [
        (FlockPlugin::default, SpeciesProfile::sparrow(), 350.0, 0.25),
        (FlockPlugin::default, SpeciesProfile::sparrow().scaled(0.03, 0.03), 0.0, 0.006),
        (flat, SpeciesProfile::sparrow(), 0.0, 2.0),
        (|| FlockPlugin::default().with_space(Space::Xz), SpeciesProfile::gull(), 0.0, 0.15),
    ];
    for (plugin, profile, focus, most_distance) in games {
        let (mut game, _) = Game::new(plugin, profile, 10);
        game.server.spawn((FlockFocus, Transform::from_xyz(focus, 0.0, 0.0)));
        let bird = game.seconds(3).server.entities()[0];
        let (distance, angle) = misfit(&game.tracks(bird, 6));
        assert!(
            distance < most_distance && angle < 0.35,
            "{distance}, {angle} rad, wanted {most_distance}"
        );
    }

    let wrapping = || FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(24.0)));
    let (mut game, _) = Game::new(wrapping, crate::sim::wanderer(), 10);
    let bird = game.seconds(3).server.entities()[0];
    let (_, shown) = game.tracks(bird, 10);
    let moves: Vec<_> =
        shown.array_windows().map(|[from, to]| to.translation - from.translation).collect();
    assert!(moves.iter().any(|path| path.length() > 20.0));
    assert!(moves.iter().all(|&path| {
        (0.03..0.3).contains(&((path + 12.0).rem_euclid(Vec3::splat(24.0)) - 12.0).length())
    }));
}

#[test]
fn birds_sit_and_die_on_the_client_as_on_the_server_and_are_then_not_sent() {
    let (mut game, flock) = Game::new(FlockPlugin::default, SpeciesProfile::sparrow(), 8);
    game.faults = (0.2, 6);
    game.server.insert_resource(Terrain::new(|_| 0.0));
    game.server.spawn(Perch::line(vec3(-4.0, 5.0, 0.0), vec3(4.0, 5.0, 0.0)));
    let victim = game.seconds(2).server.entities()[0];
    game.server.insert(victim, Dead);
    game.server.insert(flock, PerchCall::Down);
    let (_, fall) = game.tracks(victim, 5);
    assert!(fall.iter().all(|shown| shown.translation.y > -3.0));
    game.seconds(35).assert_all_do_the_same();
    for (&boid, &replica) in &game.replicas {
        let wings = game.client.get::<Wingbeat>(replica);
        assert!(wings.effort == 0.0 && (wings.fold == 1.0) == (boid != victim), "{wings:?}");
        assert_eq!(game.client.world().get::<Dead>(replica).is_some(), boid == victim);
    }
    let states = |game: &Game| {
        game.replicas.keys().map(|&boid| *game.server.get::<BoidState>(boid)).collect::<Vec<_>>()
    };
    assert_eq!(states(&game), states(game.seconds(2)));

    game.server.insert(flock, PerchCall::Up);
    let bird = game.seconds(6).server.entities()[1];
    let replica = game.replicas[&bird];
    assert!(
        game.client.get::<Activity>(replica) == &Activity::Flying
            && game.client.get::<Wingbeat>(replica).fold == 0.0
    );
}

#[test]
fn sheep_graze_and_take_fright_on_the_client_and_a_teleport_is_no_walk() {
    let (mut game, _) = Game::new(FlockPlugin::default, SpeciesProfile::sheep(), 12);
    game.server.insert_resource(Terrain::new(|at| at.x / 5.0));
    let count = |game: &mut Game, wanted: (Activity, Mood)| {
        let mut all = game.client.world_mut().query::<(&Activity, &Mood)>();
        all.iter(game.client.world())
            .filter(|&(&activity, &mood)| (activity, mood) == wanted)
            .count()
    };
    assert!(count(game.seconds(20), (Activity::Standing, Mood::Calm)) >= 4);
    game.server.world_mut().trigger(Scare::new(Vec3::X * 3.0, 40.0).with_duration(2.0));
    assert!(count(game.seconds(2), (Activity::Walking, Mood::Afraid)) >= 10);

    let sheep = game.server.entities()[0];
    game.server.insert(sheep, Position(vec3(200.0, 40.0, 0.0)));
    let (_, shown) = game.tracks(sheep, 1);
    assert!(
        shown.iter().all(|shown| !(50.0..190.0).contains(&shown.translation.x))
            && shown[63].translation.x > 190.0
    );
}

#[test]
fn a_replica_coasts_to_a_halt_when_the_server_pauses_and_goes_on_after() {
    let (mut game, _) = Game::new(FlockPlugin::default, SpeciesProfile::sparrow(), 10);
    let bird = game.seconds(3).server.entities()[0];
    for pause in [100, 150, 230] {
        (0..pause).for_each(|_| _ = game.client.steps(1));
        let replica = game.replicas[&bird];
        assert!(game.client.velocity(replica).length() < 0.01);
        assert!(game.client.position(replica).distance(game.server.position(bird)) < 9.0);
        let (distance, _) = misfit(&game.seconds(5).tracks(bird, 3));
        assert!(distance < 0.4, "{distance} m after {pause} frames");
    }
}

#[test]
fn no_bytes_break_a_client_and_a_bad_rate_gets_one_warning() {
    let (mut sim, rng) = (Sim::new(), &mut rng(1));
    sim.add_plugins(FlockNetworkPlugin::default().with_rate(f32::NAN));
    let species = sim.add(SpeciesProfile::sparrow());
    let replica = sim.spawn((Species(species), Replica));
    for _ in 0..2000 {
        sim.insert(replica, bincode::deserialize::<BoidState>(&rng.random::<[u8; 15]>()).unwrap());
        assert!(sim.steps(1).get::<Transform>(replica).is_finite());
    }
    let warnings = own_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("rate"), "{warnings:?}");
}

#[test]
fn a_client_that_joins_takes_the_next_state_of_an_animal_however_long_that_has_been_still() {
    for frames in (0..256).step_by(40) {
        let (mut game, _) = Game::new(FlockPlugin::default, SpeciesProfile::sheep(), 1);
        let sheep = game.server.steps(2).entities()[0];
        game.server.insert(sheep, Dead);
        (0..128 + frames).for_each(|_| _ = game.server.steps(1));
        let replica = game.client.spawn((Species(game.species.clone()), Replica));
        for _ in 0..2 {
            game.client.insert(replica, *game.server.get::<BoidState>(sheep));
            game.client.steps(1);
            game.server.world_mut().entity_mut(sheep).remove::<Dead>();
            (0..14).for_each(|_| _ = game.server.steps(1));
        }
        (0..64).for_each(|_| _ = game.client.steps(1));
        assert_ne!(game.client.get::<Activity>(replica), &Activity::Dead, "after {frames} frames");
    }
}

#[test]
fn a_state_that_comes_frames_before_its_species_is_shown() {
    let (mut game, _) = Game::new(FlockPlugin::default, SpeciesProfile::sparrow(), 1);
    let bird = game.server.steps(30).entities()[0];
    let (state, species) = (*game.server.get::<BoidState>(bird), Species(game.species.clone()));
    // This one keeps the client looking for states in each frame.
    let whole = game.client.spawn((state, species.clone(), Replica));
    let late = [game.client.spawn((state, Replica)), game.client.spawn(state)];
    game.client.steps(3).insert(late[0], species.clone());
    game.client.insert(late[1], (species, Replica));
    let shown = game.client.steps(1).get::<Position>(whole).0;
    assert!(shown.distance(game.server.get::<Position>(bird).0) < 5.0 && shown != Vec3::ZERO);
    assert_eq!(late.map(|replica| game.client.get::<Position>(replica).0), [shown; 2]);
}

#[test]
fn states_without_the_plugin_get_one_warning() {
    let mut sim = Sim::new();
    let flock = sim.flock(SpeciesProfile::sparrow(), 3);
    sim.insert(flock, EachBoid::new(BoidState::default()));
    sim.steps(2);
    let warnings = own_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("FlockNetworkPlugin"), "{warnings:?}");
}
