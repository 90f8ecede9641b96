use avian2d::prelude::*;
use bevy::prelude::*;
use bevy_flock::full_prelude::*;
use bevy_flock_avian::{FlockAvianPlugin, SolidColliders};
use rand::RngExt;

use crate::{CURVED, EXACT, Play, app, assert_rays_agree, rng};

/// Pixels per metre.
const UNIT: f32 = 20.0;

fn game() -> App {
    let flocks = FlockPlugin::default().with_space(Space::Xy).with_length_unit(UNIT);
    app(|app| {
        _ = app.add_plugins((
            PhysicsPlugins::default().with_length_unit(UNIT),
            flocks,
            FlockAvianPlugin::default(),
        ))
    })
}

fn shapes() -> Vec<(&'static str, Collider, f32)> {
    let rng = &mut rng(1);
    let points: Vec<_> =
        (0..12).map(|_| Vec2::from(rng.random::<[f32; 2]>()) * 80.0 - 40.0).collect();
    let parts = vec![
        (Vec2::X * 20.0, Rotation::radians(0.7), Collider::rectangle(20.0, 60.0)),
        (Vec2::X * -20.0, Rotation::IDENTITY, Collider::capsule(8.0, 40.0)),
    ];
    let outline = vec![
        vec2(-40.0, -40.0),
        vec2(40.0, -40.0),
        vec2(40.0, 40.0),
        vec2(0.0, -10.0),
        vec2(-40.0, 40.0),
    ];
    vec![
        ("circle", Collider::circle(30.0), CURVED),
        ("rectangle", Collider::rectangle(60.0, 20.0), EXACT),
        ("capsule", Collider::capsule_endpoints(14.0, vec2(-20.0, 0.0), vec2(20.0, 20.0)), EXACT),
        ("half space", Collider::half_space(vec2(0.6, -0.8)), EXACT),
        ("segment", Collider::segment(vec2(-40.0, 0.0), vec2(30.0, 20.0)), EXACT),
        ("polyline", Collider::polyline(points.clone(), None), EXACT),
        ("triangle", Collider::triangle(points[0], points[1], points[2]), EXACT),
        ("hull", Collider::convex_hull(points.clone()).unwrap(), EXACT),
        ("mesh", Collider::trimesh(outline.clone(), vec![[0, 1, 3], [1, 2, 3], [0, 3, 4]]), EXACT),
        (
            "concave polygon",
            Collider::convex_decomposition(
                outline,
                (0..5).map(|side| [side, (side + 1) % 5]).collect(),
            ),
            EXACT,
        ),
        (
            "height field",
            Collider::heightfield((0..9).map(|_| rng.random()).collect(), vec2(100.0, 20.0)),
            EXACT,
        ),
        ("voxels", Collider::voxels_from_points(Vec2::splat(14.0), &points), EXACT),
        ("compound", Collider::compound(parts), EXACT),
        ("regular polygon", Collider::regular_polygon(30.0, 7), EXACT),
        ("ellipse", Collider::ellipse(40.0, 15.0), CURVED),
        ("round rectangle", Collider::round_rectangle(40.0, 20.0, 10.0), CURVED),
    ]
}

#[test]
fn our_rays_hit_what_avians_do_on_every_shape_as_it_is_scaled() {
    for (name, collider, tolerance) in shapes() {
        let (mut app, rng) = (game(), &mut rng(2));
        let place = Transform::from_xyz(6.0, 4.0, 33.0).with_rotation(Quat::from_rotation_z(0.4));
        let body = app.spawn((SolidColliders, RigidBody::Static, collider, place));
        for scale in [Vec3::ONE, vec3(1.4, 1.4, 0.0), vec3(0.7, 1.5, 1.0)] {
            app.world_mut().get_mut::<Transform>(body).unwrap().scale = scale;
            let rays: Vec<_> = (0..400)
                .map(|_| {
                    let [from, to] = [(); 2].map(|()| Vec2::from(rng.random::<[f32; 2]>()) - 0.5);
                    (
                        from.normalize() * 180.0,
                        Dir2::new(to * 80.0 - from.normalize() * 180.0).unwrap(),
                    )
                })
                .collect();
            let rays = app.frames(4).once(move |level: LevelQuery, physics: SpatialQuery| {
                let cast = |&(from, way): &(Vec2, Dir2)| {
                    let ours = level
                        .cast_ray(from.extend(0.0), way.extend(0.0) * 400.0, 0)
                        .map(|hit| hit.distance);
                    let theirs = physics
                        .cast_ray(from, way, 400.0, true, &default())
                        .map(|hit| hit.distance);
                    [ours, theirs].map(|distance| Some(distance? / UNIT))
                };
                rays.iter().map(cast).filter(|[_, theirs]| *theirs != Some(0.0)).collect::<Vec<_>>()
            });
            assert_rays_agree(&format!("{name} at {scale}"), &rays, tolerance);
        }
    }
}

#[test]
fn a_herd_finds_the_gap_in_a_line_of_segments_and_goes_round_a_polygon() {
    let mut app = game();
    let pen = [[0.0, 4.0], [0.0, 9.0], [-18.0, 9.0], [-18.0, -9.0], [0.0, -9.0], [0.0, 1.0]];
    let pen = Collider::polyline(pen.map(|corner| Vec2::from(corner) * UNIT).into(), None);
    let rock =
        (Collider::regular_polygon(3.0 * UNIT, 6), Transform::from_xyz(8.0 * UNIT, 0.0, 0.0));
    app.spawn((SolidColliders, children![(pen, Transform::default()), rock]));
    let herd = Flock::new(app.species(SpeciesProfile::sheep()), 12);
    app.spawn((
        herd,
        Transform::from_xyz(-9.0 * UNIT, -4.0 * UNIT, 0.0),
        Goal::point(vec3(17.0, -4.0, 0.0) * UNIT),
    ));
    for _ in 0..45 * 16 {
        for sheep in app.frames(4).positions().iter().map(|sheep| sheep / UNIT) {
            assert!(
                sheep.distance(Vec3::X * 8.0) > 2.59
                    && (sheep.x.abs() > 0.1 || (1.0..4.0).contains(&sheep.y)),
                "{sheep}"
            );
        }
    }
    assert_eq!(app.once(|journey: Single<&Journey>| journey.status()), JourneyStatus::Arrived);
}
