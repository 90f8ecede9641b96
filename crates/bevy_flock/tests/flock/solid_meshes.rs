//! Bevy's own meshes as obstacles.

use bevy::{
    asset::RenderAssetUsages, ecs::entity_disabling::Disabled, prelude::*, state::app::StatesPlugin,
};
use bevy_flock::{MeshObstacle, SolidMeshes, prelude::*};

use crate::{
    format_1::shore,
    saves::{SPARROW, everything, handle, parse, save},
    sim::{Sim, own_warnings},
};

fn with_meshes() -> Sim {
    let mut sim = Sim::new();
    sim.init_asset::<Mesh>();
    sim
}

fn add_mesh(sim: &mut Sim, mesh: impl Into<Mesh>) -> Mesh3d {
    Mesh3d(sim.world_mut().resource_mut::<Assets<Mesh>>().add(mesh))
}

#[test]
fn a_mesh_is_solid_while_it_is_below_the_marker_however_it_came_there() {
    let mut sim = with_meshes();
    let (level, elsewhere) = (sim.spawn(SolidMeshes), sim.spawn(Transform::default()));
    let (branch, mesh) = (sim.spawn(Transform::default()), add_mesh(&mut sim, Cuboid::default()));
    let prop = sim.spawn((mesh, ChildOf(branch)));
    let is_solid = |sim: &mut Sim| sim.steps(1).world().get::<MeshObstacle>(prop).is_some();
    assert!(!is_solid(&mut sim));
    for (parent, expected) in [(level, true), (elsewhere, false), (level, true)] {
        sim.insert(branch, ChildOf(parent));
        assert_eq!(is_solid(&mut sim), expected);
    }
    sim.insert(level, Disabled);
    assert!(!is_solid(&mut sim));
    sim.world_mut().entity_mut(level).remove::<Disabled>();
    assert!(is_solid(&mut sim));
    sim.world_mut().entity_mut(branch).remove::<ChildOf>();
    assert!(!is_solid(&mut sim));
}

#[test]
fn a_flock_starts_inside_a_room_that_the_same_state_spawns() {
    #[derive(States, Clone, Debug, Default, PartialEq, Eq, Hash)]
    enum Screen {
        #[default]
        Menu,
        Level,
    }
    let mut sim = with_meshes();
    let (species, room) =
        (sim.add(SpeciesProfile::sparrow()), add_mesh(&mut sim, Cuboid::from_length(12.0)));
    sim.add_plugins(StatesPlugin).init_state::<Screen>();
    sim.add_systems(OnEnter(Screen::Level), move |mut commands: Commands| {
        commands.spawn(Flock::new(species.clone(), 200));
        commands.spawn((SolidMeshes, room.clone(), Transform::from_xyz(0.0, 18.0, 0.0)));
    });
    sim.steps(4).world_mut().resource_mut::<NextState<Screen>>().set(Screen::Level);
    let states = sim.steps(64).states();
    assert_eq!(states.len(), 200);
    assert!(states.iter().all(|own| (own.position - Vec3::Y * 18.0).abs().max_element() < 6.0));
}

/// Does what the renderer does after a frame. The mesh can be read no more.
fn send_to_gpu(sim: &mut Sim, mesh: &Mesh3d) {
    let mut meshes = sim.world_mut().resource_mut::<Assets<Mesh>>();
    meshes.get_mut_untracked(mesh.id()).unwrap().take_gpu_data().unwrap();
}

/// A copy that comes when the vertices are gone can only have the first one's tree.
#[test]
fn a_mesh_that_is_kept_on_the_gpu_alone_stays_solid_and_so_are_later_copies() {
    let (mut sim, mut wall) = (with_meshes(), Mesh::from(Cuboid::default()));
    wall.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let wall = add_mesh(&mut sim, wall);
    let mut unspawned = Some((SolidMeshes, wall.clone()));
    sim.add_systems(PostUpdate, move |mut commands: Commands| {
        unspawned.take().into_iter().for_each(|first| _ = commands.spawn(first));
    });
    send_to_gpu(sim.steps(1), &wall);
    let solid = |sim: &mut Sim| -> Vec<Entity> {
        let world = sim.steps(1).steps(1).world_mut();
        world.query_filtered::<Entity, With<MeshObstacle>>().iter(world).collect()
    };
    let [first] = solid(&mut sim)[..] else { panic!("the first is solid") };
    sim.world_mut().despawn(first);
    let copy = sim.steps(1).steps(1).spawn((SolidMeshes, wall));
    assert_eq!((solid(&mut sim), own_warnings()), (vec![copy], vec![]));
}

#[test]
fn every_copy_follows_a_change_to_its_mesh() {
    let mut sim = with_meshes();
    let mesh = add_mesh(&mut sim, Cuboid::default());
    let copies = [(); 2].map(|()| sim.spawn((SolidMeshes, mesh.clone())));
    let mut meshes = sim.steps(1).world_mut().resource_mut::<Assets<Mesh>>();
    meshes.get_mut(&mesh.0).unwrap().scale_by(Vec3::splat(4.0));
    sim.steps(1);
    assert!(copies.iter().all(|&own| sim.get::<MeshObstacle>(own).corners().unwrap().1.x == 2.0));
}

#[test]
fn a_save_leaves_out_derived_triangles_and_flies_on_bit_for_bit() {
    let game = || {
        let mut sim = shore::game();
        let mut meshes = sim.world_mut().resource_mut::<Assets<Mesh>>();
        meshes.insert(&shore::rock(), Sphere::new(3.0).mesh().uv(40, 26)).unwrap();
        sim
    };
    let mut sim = game();
    let rocks: Vec<_> = (0..50)
        .map(|own| {
            Transform::from_xyz((own % 7 - 3) as f32 * 9.0, 18.0, (own / 7 - 3) as f32 * 9.0 + 4.0)
        })
        .map(|place| sim.spawn((SolidMeshes, Mesh3d(shore::rock()), place)))
        .collect();
    sim.spawn(Flock::new(handle(SPARROW), 10));
    let entities = everything(sim.steps(30));
    let (text, mut loaded) = (save(&sim, entities), game());
    assert!(text.len() < 100_000, "{}", text.len());
    parse(&loaded, &text).write_to_world(loaded.world_mut(), &mut default()).unwrap();
    assert!(loaded.steps(200).states() == sim.steps(200).states());

    let copy = sim.get::<MeshObstacle>(rocks[0]).clone();
    let own = sim.spawn(copy);
    assert!(save(&sim, [own]).len() > 50_000, "the game's own copy is saved whole");
}

#[test]
#[cfg(bevy_020)]
fn a_compressed_mesh_is_as_solid_as_a_plain_one() {
    let room = Mesh::from(Cuboid::new(30.0, 12.0, 20.0)).translated_by(vec3(3.0, 18.0, -2.0));
    let mut small = room.clone();
    small.compress_positions().unwrap().compress_indices();
    let [plain, compressed] = [room, small].map(|mesh| {
        let mut sim = with_meshes();
        let mesh = add_mesh(&mut sim, mesh);
        sim.spawn((SolidMeshes, mesh));
        sim.flock(SpeciesProfile::sparrow(), 1);
        sim.seconds(3.0).states()[0].position
    });
    assert!(
        plain.distance(compressed) < 0.05 && own_warnings().is_empty(),
        "{plain}, {compressed}"
    );
}

#[test]
fn a_branch_is_left_out_while_it_is_marked() {
    let mut sim = with_meshes();
    let (level, mesh) = (sim.spawn(SolidMeshes), add_mesh(&mut sim, Cuboid::default()));
    let lawn = sim.spawn((Transform::default(), ChildOf(level)));
    let parts = [lawn, level].map(|parent| sim.spawn((mesh.clone(), ChildOf(parent))));
    let are_solid =
        |sim: &mut Sim| parts.map(|part| sim.steps(1).world().get::<MeshObstacle>(part).is_some());
    assert_eq!(are_solid(&mut sim), [true, true]);
    sim.insert(lawn, bevy_flock::NotSolid);
    assert_eq!(are_solid(&mut sim), [false, true]);
    sim.world_mut().entity_mut(lawn).remove::<bevy_flock::NotSolid>();
    assert_eq!(are_solid(&mut sim), [true, true]);
}
