//! Sprite sheets, beside Bevy's own sprites.

use std::{io::Cursor, path::Path};

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use bevy_flock_render::{AnimalSprite, NoBird};

use crate::{
    check::{Check, Outcome, all_of, require, same},
    pen::*,
    studio::{SIZE, Studio},
    warnings::log,
};

pub const ALL: [(&str, Check); 4] = [
    ("2D, pixel art", pixel_art),
    ("2D, a sprite sheet's cells", cells),
    ("2D, a sprite sheet among sprites", sorting),
    ("2D, bad sprite sheets", bad_sheets),
];

/// A cell's size in pixels. There are four across and two down.
const CELL: UVec2 = uvec2(40, 24);

/// Each cell's red tells its number, and it has a clear corner. Its other pixels have this `alpha`.
fn make_sheet(studio: &mut Studio, name: &str, alpha: u8) {
    let pixel = |at: UVec2| {
        let (cell, within) = (at / CELL, at % CELL);
        [
            (cell.y * 4 + cell.x) as u8 * 30,
            200,
            90,
            if within.x < 12 && within.y < 8 { 0 } else { alpha },
        ]
    };
    let size = Extent3d { width: CELL.x * 4, height: CELL.y * 2, depth_or_array_layers: 1 };
    let bytes = (0..size.height)
        .flat_map(|y| (0..size.width).flat_map(move |x| pixel(uvec2(x, y))))
        .collect();
    let image = Image::new(
        size,
        TextureDimension::D2,
        bytes,
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::all(),
    );
    let mut file = Cursor::new(Vec::new());
    image
        .try_into_dynamic()
        .unwrap()
        .write_to(&mut file, ImageFormat::Png.as_image_crate_format().unwrap())
        .unwrap();
    studio.made.insert_asset(Path::new(name), file.into_inner());
}

fn cells(studio: &mut Studio) -> Outcome {
    make_sheet(studio, "cells.png", 255);
    let sprite = AnimalSprite::new("made://cells.png", 4, 2)
        .with_clip("idle", 0..1, 1.0)
        .with_clip("walk", 1..3, 5.0)
        .with_clip("run", 3..4, 5.0)
        .with_directions([Dir2::X, Dir2::NEG_X]);
    let mut pen = Pen::flat(studio, sprite);
    let mut watch = |speed: f32| {
        let velocity = vec3(speed, speed.abs() * 0.3, 0.0) * 40.0;
        pen.go(velocity, 20, true);
        let cell = |_| {
            pen.go(velocity, 2, true);
            (pen.shoot("a cell").at(SIZE / 2).x * 255.0 / 30.0).round() as u32
        };
        let mut cells: Vec<_> = (0..5).map(cell).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    };
    let seen = [0.0, 0.6, 2.0, -0.6, 0.0].map(&mut watch);
    require(
        seen == [&[0][..], &[1, 2], &[3], &[5, 6], &[4]],
        format!("it shows the cells {seen:?}"),
    )
}

/// It is drawn as a `Sprite` is, between two others, with hard edges and with soft ones.
fn sorting(studio: &mut Studio) -> Outcome {
    let check = |(name, alpha): (&str, u8)| {
        make_sheet(studio, name, alpha);
        let path = format!("made://{name}");
        let mut pen =
            Pen::flat(studio, AnimalSprite::new(&path, 4, 2).with_clip("idle", 6..7, 1.0));
        pen.put(
            Transform::from_xyz(0.0, 0.0, 1.0)
                .with_rotation(Quat::from_rotation_z(std::f32::consts::FRAC_PI_2)),
        );
        for (colour, x, z) in
            [(Color::WHITE, -30.0, 0.99), (Color::srgb(1.0, 0.0, 0.0), 32.0, 1.01)]
        {
            pen.studio.spawn((
                Sprite::from_color(colour, vec2(56.0, 60.0)),
                Transform::from_xyz(x, 0.0, z),
            ));
        }
        let ours = pen.shoot(&format!("{name} - ours"));
        let image = pen.studio.world().resource::<AssetServer>().load(path);
        let rect =
            Rect::from_corners((CELL * uvec2(2, 1)).as_vec2(), (CELL * uvec2(3, 2)).as_vec2());
        pen.put((NoBird, Sprite { image, rect: Some(rect), ..default() }));
        same(&pen.shoot(&format!("{name} - Bevy")), &ours, name)
    };
    all_of([("hard.png", 255), ("soft.png", 150)].map(check).into())
}

/// Only a sprite that would be under `min_pixels` is enlarged.
fn pixel_art(studio: &mut Studio) -> Outcome {
    make_sheet(studio, "art.png", 255);
    let check = |(asked, expected): (f32, u32)| {
        let sprite = AnimalSprite::new("made://art.png", 4, 2).with_width(asked / 40.0);
        let mut pen = Pen::flat(studio, sprite);
        // Off the grid, a part of a pixel too much shows as a whole one.
        pen.place_of(pen.boid).translation.x = 0.4;
        let drawn = frame(&pen.shoot("pixel art")).width() + 1;
        require(drawn == expected, format!("a sprite of {asked} pixels is {drawn} wide"))
    };
    all_of([(16.0, 16), (8.0, 8), (4.0, 4), (1.0, 4)].map(check).into())
}

fn bad_sheets(studio: &mut Studio) -> Outcome {
    make_sheet(studio, "sheet.png", 255);
    let bundled = Pen::flat(studio, ()).shoot("bundled in 2D");
    let sheet = |columns| AnimalSprite::new("made://sheet.png", columns, 2);
    let cases = [
        (AnimalSprite::new("made://no sheet.png", 4, 2), "no sheet.png\": Path not found"),
        (sheet(0), "cut into 0 by 2"),
        (sheet(4).with_clip("walk", 6..9, 5.0), "needs some of the cells 0..8"),
        (sheet(4).with_directions([Dir2::X; 3]), "among 3 directions"),
    ];
    let check = |(sprite, cause): (AnimalSprite, &str)| {
        same(&bundled, &Pen::flat(studio, sprite).shoot("a bad sheet"), cause)?;
        require(log().matches(cause).count() == 1, format!("{cause:?} is not said once"))
    };
    all_of(cases.map(check).into())
}
