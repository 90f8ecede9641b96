use bevy::prelude::*;
use bevy_ecs_tilemap::prelude::*;
use bevy_flock::full_prelude::*;

use crate::{Play, app, recipes};

fn game(add: fn(&mut App)) -> App {
    app(|app| {
        add(app.add_plugins(FlockPlugin::default().with_space(Space::Xy).with_length_unit(16.0)))
    })
}

fn is_wall(app: &mut App, middle: Vec2) -> bool {
    let cast = move |level: LevelQuery| {
        level.cast_ray((middle - Vec2::Y * 9.0).extend(0.0), Vec3::Y * 2.0, 0)
    };
    app.frames(1).once(cast).is_some()
}

#[test]
fn the_grid_has_its_walls_where_bevy_ecs_tilemap_has_those_tiles() {
    for anchor in [TilemapAnchor::None, TilemapAnchor::Center, TilemapAnchor::TopRight] {
        let mut app = game(recipes::from_bevy_ecs_tilemap::plugin);
        let (size, tile_size, shift) =
            (TilemapSize::new(20, 9), TilemapTileSize::new(16.0, 16.0), vec2(100.0, -30.0));
        let (map, mut storage) = (app.spawn(()), TileStorage::empty(size));
        fill_tilemap(
            TileTextureIndex(1),
            size,
            TilemapId(map),
            &mut app.world_mut().commands(),
            &mut storage,
        );
        let (places, grid_size) = ([TilePos::new(3, 2), TilePos::new(18, 7)], tile_size.into());
        let tiles = places.map(|place| storage.get(&place).unwrap());
        let transform = Transform::from_translation(shift.extend(5.0));
        app.world_mut().flush();
        let bundle = bevy_ecs_tilemap::StandardTilemapBundle {
            size,
            tile_size,
            grid_size,
            storage,
            transform,
            ..default()
        };
        app.world_mut().entity_mut(map).insert((bundle, anchor));
        let middles = places.map(|place| {
            shift
                + place.center_in_world(
                    &size,
                    &grid_size,
                    &tile_size,
                    &TilemapType::Square,
                    &anchor,
                )
        });
        let walls = |app: &mut App| middles.map(|middle| is_wall(app, middle));
        assert_eq!(walls(&mut app), [false, false]);
        tiles
            .iter()
            .for_each(|&tile| app.world_mut().get_mut::<TileTextureIndex>(tile).unwrap().0 = 0);
        assert_eq!(walls(&mut app), [true, true]);
        app.world_mut().despawn(tiles[1]);
        assert_eq!(walls(&mut app), [true, false]);
    }
}

#[test]
fn the_recipes_for_tiles_and_layers_do_as_they_say() {
    let mut app = game(|app| _ = app.add_systems(Startup, recipes::a_tile_map::setup));
    let is_open = |app: &mut App| {
        app.frames(1).once(|level: LevelQuery| {
            level.cast_ray(vec3(48.0, 32.0, 0.0), Vec3::Y * -20.0, 0).is_none()
        })
    };
    assert!(!is_open(&mut app));
    app.once(recipes::a_tile_map::dig);
    assert!(is_open(&mut app));

    use recipes::what_is_solid_to_whom::{setup, spare_the_grass};
    let mut app =
        game(|app| _ = app.add_systems(Startup, setup).add_systems(Update, spare_the_grass));
    let grass = app.spawn(Name::new("Grass.001"));
    let stops = |level: LevelQuery| {
        [0, 2].map(|ignored| level.cast_ray(Vec3::X * -9.0, Vec3::X * 18.0, ignored).is_some())
    };
    assert_eq!(app.frames(2).once(stops), [true, false]);
    assert!(app.world().get::<NotSolid>(grass).is_some());
}
