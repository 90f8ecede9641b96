//! Walking sheep, drawn as a baked model and as scenes that each have an `AnimationPlayer`.

use bevy::prelude::*;
use bevy_flock::{FlockClock, prelude::*};
use bevy_flock_render::{AnimalModel, NoBird, is_loading_animals};

use crate::{FRAMES_PER_TURN, Stopwatch, medians};

const ANIMALS: u32 = 10_000;
const FILE: &str = "models/sheep.glb";
const WAYS: [&str; 3] = ["nothing drawn", "an AnimalModel", "a skinned scene each"];
const TURNS: usize = 3 * WAYS.len();

#[derive(Resource)]
struct Peer(Handle<WorldAsset>);

pub fn setup(
    mut commands: Commands,
    (mut profiles, mut graphs): (ResMut<Assets<SpeciesProfile>>, ResMut<Assets<AnimationGraph>>),
    assets: Res<AssetServer>,
) {
    let mut sheep = SpeciesProfile::sheep();
    (sheep.moods, sheep.roost.radius) = (default(), 200.0);
    commands.spawn((Flock::new(profiles.add(sheep), ANIMALS), AnimalModel::new(FILE)));
    let eye = Transform::from_xyz(0.0, 110.0, 130.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Msaa::Off, eye));

    commands.insert_resource(Peer(assets.load(GltfAssetLabel::Scene(0).from_asset(FILE))));
    let (graph, walk) =
        AnimationGraph::from_clip(assets.load(GltfAssetLabel::Animation(2).from_asset(FILE)));
    let graph = AnimationGraphHandle(graphs.add(graph));
    commands.add_observer(move |added: On<Add, AnimationPlayer>, mut commands: Commands| {
        let mut player = AnimationPlayer::default();
        player.play(walk).repeat();
        commands.entity(added.entity).insert((player, graph.clone()));
    });
}

pub fn take_turns(world: &mut World, mut is_ready: Local<bool>) {
    let (stopwatch, mut boids) =
        (world.resource::<Stopwatch>().clone(), world.query_filtered::<Entity, With<Species>>());
    let times = &mut stopwatch.0.lock().unwrap().1;
    if !*is_ready {
        *is_ready = !times.is_empty()
            && world.resource::<FlockClock>().step() > 2
            && !is_loading_animals(world);
        times.clear();
    }
    if times.len() == TURNS * FRAMES_PER_TURN {
        let [bare, baked, scenes] = medians(times, WAYS);
        println!("of the cost of skinned scenes: {:.4}", (baked - bare) / (scenes - bare));
        world.write_message(AppExit::Success);
    } else if *is_ready && times.len().is_multiple_of(FRAMES_PER_TURN) {
        let scene = WorldAssetRoot(world.resource::<Peer>().0.clone());
        for boid in boids.iter(world).collect::<Vec<_>>() {
            let mut boid = world.entity_mut(boid);
            boid.remove::<(NoBird, WorldAssetRoot, Visibility)>().despawn_related::<Children>();
            match times.len() / FRAMES_PER_TURN % WAYS.len() {
                0 => boid.insert(NoBird),
                2 => boid.insert((NoBird, scene.clone())),
                _ => continue,
            };
        }
    }
}
