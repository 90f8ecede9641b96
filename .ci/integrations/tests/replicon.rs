use bevy::prelude::*;
use bevy_flock::{FlockClock, full_prelude::*};
use bevy_replicon::{
    bytes::Bytes,
    prelude::*,
    server::server_tick::ServerTick,
    shared::{backend::channels::ServerChannel, server_entity_map::ServerEntityMap},
    test_app::{ServerTestAppExt, TestClientEntity},
};
use rand::RngExt;

use crate::{
    Play, app,
    recipes::with_bevy_replicon::{self as recipe, Kind, Kinds},
    rng,
};

/// A server that sends five times a second, and a client. Of the packets that replicon sends unreliably,
/// a fifth are lost, and each is up to 90 ms later than the quickest.
struct Game {
    server: App,
    client: App,
    /// Each message on its way, with its frame of arrival and its channel.
    in_flight: Vec<(u32, usize, Bytes)>,
    frame: u32,
    is_lossy: bool,
    /// The bytes that the server has sent in each of its ticks.
    sent: Vec<usize>,
}

impl Game {
    fn new(flocks: [u32; 2]) -> Self {
        let [mut server, mut client] = [false, true].map(|is_client| {
            app(|app| {
                let replicon =
                    RepliconPlugins.set(ServerPlugin { tick_schedule: None, ..default() });
                app.add_plugins((FlockPlugin::default(), replicon, recipe::both_sides));
                let kinds = [SpeciesProfile::sparrow(), SpeciesProfile::sheep()]
                    .map(|profile| app.species(profile));
                app.insert_resource(Kinds(kinds.into()));
                if is_client {
                    app.add_plugins(recipe::client)
                        .register_required_components::<Replica, Wingbeat>();
                }
            })
        });
        server.connect_client(&mut client);
        server.insert_resource(Terrain::new(|_| 0.0));
        for (kind, count) in flocks.into_iter().enumerate() {
            let flock = recipe::flock(server.world().resource(), Kind(kind), count);
            server.spawn((flock, Transform::from_xyz(700.0, 0.0, -300.0)));
        }
        Self { server, client, in_flight: Vec::new(), frame: 0, is_lossy: true, sent: Vec::new() }
    }

    fn update(&mut self) {
        self.frame += 1;
        if self.frame.is_multiple_of(13) {
            self.server.world_mut().resource_mut::<ServerTick>().increment();
        }
        let (rng, link) =
            (&mut rng(self.frame.into()), **self.client.world().resource::<TestClientEntity>());
        let answers: Vec<_> =
            self.client.world_mut().resource_mut::<ClientMessages>().drain_sent().collect();
        let mut messages = self.server.frames(1).world_mut().resource_mut::<ServerMessages>();
        answers
            .into_iter()
            .for_each(|(channel, message)| messages.insert_received(link, channel, message));
        let sent: Vec<_> = messages.drain_sent().collect();
        self.sent.extend(
            self.frame
                .is_multiple_of(13)
                .then(|| sent.iter().map(|(.., message)| message.len()).sum::<usize>()),
        );
        for (_, channel, message) in sent {
            let is_unreliable = self.is_lossy && channel == ServerChannel::Mutations as usize;
            if !(is_unreliable && rng.random_bool(0.2)) {
                let delay = if is_unreliable { rng.random_range(3..=9) } else { 3 };
                self.in_flight.push((self.frame + delay, channel, message));
            }
        }
        let mut messages = self.client.world_mut().resource_mut::<ClientMessages>();
        for (_, channel, message) in
            self.in_flight.extract_if(.., |message| message.0 <= self.frame)
        {
            messages.insert_received(channel, message);
        }
        self.client.update();
    }

    fn seconds(&mut self, seconds: u32) -> &mut Self {
        (0..64 * seconds).for_each(|_| self.update());
        self
    }

    /// Each boid of one kind on the server, with its replica.
    fn pairs(&mut self, kind: usize) -> Vec<[Entity; 2]> {
        let mut boids = self.server.world_mut().query::<(Entity, &Kind)>();
        let map = self.client.world().resource::<ServerEntityMap>().to_client();
        boids
            .iter(self.server.world())
            .filter(|(_, own)| own.0 == kind)
            .map(|(boid, _)| [boid, map[&boid]])
            .collect()
    }

    fn both<C: Component + Clone>(&self, [boid, replica]: [Entity; 2]) -> [Option<C>; 2] {
        [self.server.world().get(boid).cloned(), self.client.world().get(replica).cloned()]
    }
}

#[test]
fn an_animal_takes_at_most_16_bytes_of_a_packet_with_all_that_replicon_adds() {
    let mut game = Game::new([2000, 0]);
    game.is_lossy = false;
    let most = *game.seconds(2).sent[3..].iter().max().unwrap();
    println!("{} bytes an animal", most as f32 / 2000.0);
    assert!((2000 * 8..=2000 * 16).contains(&most), "{most} bytes");
}

#[test]
fn a_client_shows_the_servers_animals_through_late_and_lost_packets() {
    let mut game = Game::new([30, 20]);
    let birds = game.seconds(4).pairs(0);
    let mut tracks = vec![Vec::new(); birds.len()];
    for _ in 0..64 * 12 {
        game.update();
        for (track, &pair) in tracks.iter_mut().zip(&birds) {
            track
                .push(game.both::<Transform>(pair).map(|transform| transform.unwrap().translation));
        }
    }
    for track in tracks {
        let jerk = |[a, b, c]: &[[Vec3; 2]; 3]| (a[1] + c[1] - 2.0 * b[1]).length() * 64.0;
        // How far the replica is from the nearest place where the bird has been in the last second.
        let off_the_path = |second: &[[Vec3; 2]]| {
            second.iter().map(|then| then[0].distance(second[63][1])).fold(f32::MAX, f32::min)
        };
        let (jerk, stray) = (
            track.array_windows().map(jerk).fold(0.0, f32::max),
            track.windows(64).map(off_the_path).sum::<f32>() / 705.0,
        );
        assert!(jerk < 3.0 && stray < 0.4, "{jerk} m/s in a frame, and {stray} m off");
    }
    assert_eq!(game.client.world().resource::<FlockClock>().step(), 0);

    let sheep = game.pairs(1);
    let grazes = |&&pair: &&[Entity; 2]| {
        game.both(pair) == [Some(Activity::Standing); 2] && game.both(pair) == [Some(Mood::Calm); 2]
    };
    assert!(sheep.iter().filter(grazes).count() >= 5);

    game.server.spawn(Perch::line(vec3(688.0, 6.0, -300.0), vec3(712.0, 6.0, -300.0)));
    game.server.world_mut().entity_mut(birds[0][0]).insert(Dead);
    game.server.world_mut().despawn(birds[1][0]);
    let flock = game.server.world().get::<Home>(birds[2][0]).unwrap().0;
    game.server.world_mut().entity_mut(flock).insert(PerchCall::Down);
    assert!(game.seconds(40).client.world().get_entity(birds[1][1]).is_err());
    for pair in game.pairs(0) {
        let activity = if pair == birds[0] { Activity::Dead } else { Activity::Sitting };
        assert_eq!(game.both(pair), [Some(activity); 2]);
        let [own, shown] = game.both::<Transform>(pair).map(Option::unwrap);
        assert!(
            own.translation.distance(shown.translation) < 0.01
                && own.rotation.angle_between(shown.rotation) < 0.1
        );
        assert_eq!(game.both::<Wingbeat>(pair)[1].unwrap().effort, 0.0);
    }
}
