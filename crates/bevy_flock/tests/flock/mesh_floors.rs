//! Herds on a large mesh, which find most of their floor without rays, against brute force.

use bevy::prelude::*;
use bevy_flock::{MeshObstacle, full_prelude::*};

use crate::{sim::Sim, yard::restless_sheep};

/// Hills 40 m square with a hole. Over one half of them a roof slopes down to the ground.
fn hills_and_roof() -> [Vec<[Vec3; 3]>; 2] {
    let sheet = |columns: std::ops::Range<i32>, height: &dyn Fn(Vec2) -> f32| {
        let squares = columns.flat_map(|x| (-10..10).map(move |z| ivec2(x, z)));
        let halves = squares.filter(|&square| square != ivec2(-2, 1)).flat_map(|square| {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)]
                .map(|corner| (square + IVec2::from(corner)).as_vec2() * 2.0)
                .map(|at| vec3(at.x, height(at), at.y));
            [[a, b, c], [d, c, a]]
        });
        halves.collect()
    };
    let hill = |at: Vec2| (at.x / 4.0).sin() * (at.y / 5.0).cos();
    [sheet(-10..10, &hill), sheet(0..10, &|at| hill(at) + 4.0 - at.x / 5.0)]
}

fn height_at(triangles: &[[Vec3; 3]], place: Transform, point: Vec3) -> Option<f32> {
    triangles.iter().find_map(|corners| {
        let [a, b, c] = corners.map(|corner| place * corner - point);
        let [u, v] = (Mat2::from_cols((b - a).xz(), (c - a).xz()).inverse() * -a.xz()).to_array();
        (u.min(v) > -0.01 && u + v < 1.01).then(|| point.y + a.y + u * (b - a).y + v * (c - a).y)
    })
}

#[test]
fn feet_stay_on_the_floor_and_bodies_out_of_the_hole_and_the_roof() {
    let [hills, roof] = hills_and_roof();
    let places = [
        Transform::IDENTITY,
        Transform::from_xyz(300.0, 20.0, -90.0).with_rotation(Quat::from_rotation_y(0.7)),
        Transform::from_scale(vec3(-0.8, 1.3, 1.2)),
        Transform::from_rotation(Quat::from_rotation_x(0.05)),
    ];
    for place in places {
        let mut sim = Sim::new();
        let vertices = [hills.as_flattened(), roof.as_flattened()].concat();
        let indices =
            (0..vertices.len() as u32 / 3).map(|first| [0, 1, 2].map(|corner| 3 * first + corner));
        sim.spawn((MeshObstacle::new(vertices, indices.collect()), place));
        let mut sheep = restless_sheep();
        (sheep.cruise.speed, sheep.roost.weight) = (2.0, Weight::ZERO);
        (sheep.cohesion.weight, sheep.alignment.weight) = (Weight::ZERO, Weight::ZERO);
        let flock = sim.flock(sheep, 30);
        sim.insert(flock, Transform::from_translation(place * vec3(-10.0, 0.0, -6.0)));
        let mut least_headroom = f32::MAX;
        for _ in 0..120 {
            for sheep in sim.seconds(0.5).states() {
                let floor = height_at(&hills, place, sheep.position).expect("it is over the floor");
                assert!(
                    (0.0..0.025).contains(&(sheep.position.y - floor)),
                    "{sheep:?} over {floor}"
                );
                let headroom = height_at(&roof, place, sheep.position).map(|roof| roof - floor);
                least_headroom = least_headroom.min(headroom.unwrap_or(f32::MAX));
            }
        }
        // A sheep needs 1.1 m. It may be pressed in by a quarter of its radius, and a fine mesh may be
        // 0.7 times as far off as it seems.
        assert!((0.94..1.6).contains(&least_headroom), "{least_headroom} m at {place:?}");
    }
}
