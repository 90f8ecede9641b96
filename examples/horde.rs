//! 2,000 rats in a 2D dungeon chase a player on WASD or the arrows. Doors swing by themselves, and the
//! rats go round the torches. Until a key is pressed, the player runs a round of its own.

use bevy::prelude::*;
use bevy_flock::{
    full_prelude::*,
    rules::GoalLaw,
    scenario::{ScenarioFlock, View},
};
use bevy_flock_render::BirdStyle;
use flock_examples::{Controls, Viewer};

/// A square is a metre wide. `#` is a wall, `-` and `|` are doors, `*` is a torch and `r` a nest.
const MAP: [&str; 27] = [
    "################################################",
    "#.........#####............#####...............#",
    "#.........#####............#####...............#",
    "#...r.......|........*.......|.........r.......#",
    "#..............................................#",
    "#.........#####............#####...............#",
    "#.........#####............#####.....##...##...#",
    "#.........#########..###########.....##...##...#",
    "####..#############..###########...............#",
    "####-.#############..###########...............#",
    "####..########..............##########..########",
    "#.........####..............##########-.########",
    "#...........................##########..########",
    "#....*...........##..##........................#",
    "#.........####...##..##........................#",
    "#.........####..........*...####...............#",
    "#.........####..............####.......*.......#",
    "####..#############..###########...............#",
    "####..#############-.###########...............#",
    "####..#############..#################..########",
    "#.........#####............###########..########",
    "#.........#####............#####...............#",
    "#...r........................|.........r.......#",
    "#..............................................#",
    "#.........#####......*.....#####...............#",
    "#.........#####............#####...............#",
    "################################################",
];

/// The corners of the player's own round, as columns and rows.
const ROUND: [Vec2; 8] = [
    vec2(15.0, 11.0),
    vec2(26.0, 11.0),
    vec2(26.5, 13.5),
    vec2(44.0, 13.5),
    vec2(26.5, 13.5),
    vec2(26.0, 16.0),
    vec2(15.0, 16.0),
    vec2(15.0, 13.0),
];

/// The middle of the bottom left square.
const FIRST_TILE: Vec3 = vec3(-23.5, -13.0, 0.0);

/// In metres per second.
const PLAYER_SPEED: f32 = 4.5;

pub(crate) fn main() -> AppExit {
    let mut rat = SpeciesProfile::sheep().scaled(0.3, 1.0).with_name("rat");
    (rat.goal.law, rat.moods.enabled) = (GoalLaw::Route { walking_speed: 3.0 }, false);
    rat.appearance.colour = [0.62, 0.52, 0.46];
    let mut dungeon = Scenario::default();
    (dungeon.space, dungeon.view) = (Space::Xy, View::Fixed { centre: Vec3::ZERO, radius: 18.0 });
    dungeon.flocks.extend(squares('r').map(|nest| {
        let mut pack = ScenarioFlock::new(rat.clone(), 500);
        (pack.roost, pack.start.region) = (nest, Region::Sphere { radius: 7.0 });
        pack
    }));
    Viewer::of_scenario(dungeon).run(|app| {
        build_level(app.world_mut());
        app.insert_resource(Controls("WASD or the arrows: run"))
            .add_systems(
                Update,
                (send_rats, draw_at_true_size.run_if(resource_changed::<Scenario>)),
            )
            .add_systems(FixedUpdate, (run_player, swing_doors).before(FlockSystems::Index));
    })
}

#[derive(Component)]
struct Player {
    /// The index into [`ROUND`] that it makes for, until the keys take over.
    next_corner: Option<usize>,
}

/// The hinge of a door, and its angle when shut, in radians.
#[derive(Component)]
struct Door(f32);

fn place_of(square: Vec2) -> Vec3 {
    vec3(square.x - 23.5, 13.0 - square.y, 0.0)
}

fn tile_at(point: Vec3) -> UVec2 {
    (point - FIRST_TILE).xy().round().as_uvec2()
}

/// The middle of each square that has this letter.
fn squares(letter: char) -> impl Iterator<Item = Vec3> {
    (0..).zip(MAP).flat_map(move |(row, line)| {
        line.match_indices(letter)
            .map(move |(column, _)| place_of(uvec2(column as u32, row).as_vec2()))
    })
}

fn build_level(world: &mut World) {
    let mut grid = TileGrid::new(uvec2(48, 27), Vec2::ONE);
    for place in squares('#') {
        let stone = Sprite::from_color(Color::srgb(0.27, 0.28, 0.33), Vec2::ONE);
        world.spawn((stone, Transform::from_translation(place)));
        grid.set(tile_at(place), GridTile::WALL);
    }
    world.spawn((grid, Transform::from_translation(FIRST_TILE)));
    let doors = [
        ('-', vec3(-0.5, 0.0, 0.0), 0.0),
        ('|', vec3(0.0, 0.5, 0.0), -std::f32::consts::FRAC_PI_2),
    ];
    for (letter, to_hinge, shut) in doors {
        for place in squares(letter) {
            let wood = Sprite::from_color(Color::srgb(0.7, 0.42, 0.16), vec2(2.0, 0.16));
            let leaf = (
                Obstacle::Cuboid { size: vec3(2.0, 0.16, 1.0) },
                wood,
                Transform::from_xyz(1.0, 0.0, 0.0),
            );
            let hinge = Transform::from_translation(place + to_hinge);
            world.spawn((Door(shut), hinge, Visibility::default(), children![leaf]));
        }
    }
    let disc = world.resource_mut::<Assets<Mesh>>().add(Circle::new(1.0));
    let mut paints = world.resource_mut::<Assets<ColorMaterial>>();
    let [glow, cloak] = [Color::srgba(1.0, 0.6, 0.15, 0.3), Color::srgb(0.3, 0.9, 0.5)]
        .map(|colour| paints.add(colour));
    for place in squares('*') {
        let torch = RouteCost::sphere(1.0, 30.0).for_species(["rat"]);
        let place = Transform::from_translation(place - Vec3::Z).with_scale(Vec3::splat(1.6));
        world.spawn((torch, Mesh2d(disc.clone()), MeshMaterial2d(glow.clone()), place));
    }
    let start =
        Transform::from_translation(place_of(ROUND[0]) + Vec3::Z).with_scale(Vec3::splat(0.35));
    world.spawn((Player { next_corner: Some(0) }, Mesh2d(disc), MeshMaterial2d(cloak), start));
}

/// The viewer enlarges small animals, which would hide how they pack.
fn draw_at_true_size(mut style: ResMut<BirdStyle>) {
    (style.scale, style.min_pixels) = (1.0, 3.0);
}

/// One goal on each pack is all that it takes, however the player runs and the doors swing.
fn send_rats(
    packs: Query<Entity, (With<Flock>, Without<Goal>)>,
    player: Single<Entity, With<Player>>,
    mut commands: Commands,
) {
    for pack in &packs {
        commands.entity(pack).insert(Goal::Follow { leader: *player, distance: 0.0 });
    }
}

fn run_player(
    player: Single<(&mut Player, &mut Transform)>,
    grid: Single<&TileGrid>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
) {
    use KeyCode::*;
    let (mut player, mut transform) = player.into_inner();
    let held = |codes: [KeyCode; 2]| f32::from(keys.any_pressed(codes));
    let mut way = vec3(
        held([KeyD, ArrowRight]) - held([KeyA, ArrowLeft]),
        held([KeyW, ArrowUp]) - held([KeyS, ArrowDown]),
        0.0,
    );
    player.next_corner = player.next_corner.filter(|_| way == Vec3::ZERO);
    if let Some(corner) = &mut player.next_corner {
        way = (place_of(ROUND[*corner]) - transform.translation).with_z(0.0);
        *corner = (*corner + usize::from(way.length() < 0.2)) % ROUND.len();
    }
    let stride = way.normalize_or_zero() * PLAYER_SPEED * time.delta_secs();
    // An axis at a time, so that the player slides along a wall.
    for axis in [Vec3::X, Vec3::Y] {
        let next = transform.translation + stride * axis;
        let corners =
            [vec3(1.0, 1.0, 0.0), vec3(1.0, -1.0, 0.0)].into_iter().flat_map(|way| [way, -way]);
        let mut tiles = corners.map(|way| grid.get(tile_at(next + way * 0.35)));
        if tiles.all(|tile| tile == Some(GridTile::OPEN)) {
            transform.translation = next;
        }
    }
}

/// Each door is shut for about four seconds in ten, at its own time.
fn swing_doors(mut doors: Query<(&Door, &mut Transform)>, time: Res<Time>) {
    for (door, mut hinge) in &mut doors {
        let phase = (time.elapsed_secs() + hinge.translation.x * 0.37).rem_euclid(10.0);
        let openness = (3.0 - (phase - 3.0).abs()).clamp(0.0, 1.0);
        let rotation = Quat::from_rotation_z(door.0 + openness * std::f32::consts::FRAC_PI_2);
        hinge.set_if_neq(hinge.with_rotation(rotation));
    }
}
