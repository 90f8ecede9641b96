use avian3d::prelude::*;
use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::full_prelude::*;
use bevy_flock_avian::{FlockAvianPlugin, SolidColliders};
use rand::RngExt;

use crate::{CURVED, EXACT, Play, app, assert_rays_agree, recipes, rng};

fn game() -> App {
    app(|app| {
        _ = app.add_plugins((
            PhysicsPlugins::default(),
            FlockPlugin::default(),
            FlockAvianPlugin::default(),
        ))
    })
}

fn shapes() -> Vec<(&'static str, Collider, f32)> {
    let rng = &mut rng(1);
    let points: Vec<_> =
        (0..60).map(|_| Vec3::from(rng.random::<[f32; 3]>()) * 4.0 - 2.0).collect();
    let heights = (0..9).map(|_| (0..7).map(|_| rng.random()).collect()).collect();
    let turn = Quat::from_rotation_x(0.7);
    let parts = vec![
        (Vec3::X, turn, Collider::cuboid(1.0, 3.0, 1.0)),
        (Vec3::NEG_X, Quat::IDENTITY, Collider::sphere(1.0)),
        (Vec3::Y, turn.inverse(), Collider::capsule(0.4, 2.0)),
    ];
    vec![
        ("ball", Collider::sphere(1.5), EXACT),
        ("cuboid", Collider::cuboid(3.0, 1.0, 2.0), EXACT),
        (
            "capsule",
            Collider::capsule_endpoints(0.7, vec3(-1.0, 0.0, 1.0), vec3(1.0, 1.0, 0.0)),
            EXACT,
        ),
        ("half space", Collider::half_space(vec3(0.6, 0.0, 0.8)), EXACT),
        ("triangle", Collider::triangle(Vec3::X * 3.0, Vec3::Y * 3.0, Vec3::splat(-2.0)), EXACT),
        ("hull", Collider::convex_hull(points.clone()).unwrap(), EXACT),
        (
            "mesh",
            Collider::trimesh(
                points.clone(),
                (0..20).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect(),
            ),
            EXACT,
        ),
        ("height field", Collider::heightfield(heights, vec3(5.0, 1.0, 4.0)), EXACT),
        ("voxels", Collider::voxels_from_points(Vec3::splat(0.7), &points), EXACT),
        ("compound", Collider::compound(parts), EXACT),
        ("cylinder", Collider::cylinder(1.5, 2.0), CURVED),
        ("cone", Collider::cone(1.5, 3.0), CURVED),
        ("mound", Collider::cone(3.0, 0.3), CURVED),
        ("round cuboid", Collider::round_cuboid(2.0, 1.0, 2.0, 0.5), CURVED),
    ]
}

#[test]
fn our_rays_hit_what_avians_do_on_every_shape_as_it_is_scaled_and_moves() {
    for (name, collider, tolerance) in shapes() {
        let (mut app, rng) = (game(), &mut rng(2));
        let motion = (LinearVelocity(Vec3::X), AngularVelocity(vec3(1.0, 2.0, 0.5)));
        let is_endless = name == "half space";
        let root = app.spawn((
            SolidColliders,
            if is_endless { RigidBody::Static } else { RigidBody::Kinematic },
            motion,
        ));
        let place = Transform::from_xyz(0.3, 0.2, 0.0).with_rotation(Quat::from_rotation_z(0.4));
        let part = app.spawn((collider, place, ChildOf(root)));
        for scale in [Vec3::ONE, Vec3::splat(1.4), vec3(0.7, 1.5, 1.1)] {
            app.world_mut().get_mut::<Transform>(part).unwrap().scale = scale;
            app.frames(12);
            let rays: Vec<_> = (0..400)
                .map(|_| {
                    let [from, to] = [(); 2].map(|()| Vec3::from(rng.random::<[f32; 3]>()) - 0.5);
                    Ray3d::new(
                        from.normalize() * 9.0,
                        Dir3::new(to * 4.0 - from.normalize() * 9.0).unwrap(),
                    )
                })
                .collect();
            let rays = app.once(
                move |level: LevelQuery,
                      physics: SpatialQuery,
                      body: Query<(&Collider, &GlobalTransform)>| {
                    // avian moves a child's collider only at the start of its next step.
                    let (collider, place) = body.single().unwrap();
                    // parry starts in the wrong cell for some rays that enter a height field from its side.
                    let triangles =
                        collider.shape_scaled().as_heightfield().map(|field| field.to_trimesh());
                    let triangles =
                        triangles.map(|(corners, faces)| Collider::trimesh(corners, faces));
                    let collider = triangles.as_ref().unwrap_or(collider);
                    let (_, rotation, position) = place.to_scale_rotation_translation();
                    let cast = |ray: &Ray3d| {
                        let theirs = match is_endless {
                            true => physics
                                .cast_ray(ray.origin, ray.direction, 20.0, true, &default())
                                .map(|hit| hit.distance),
                            false => collider
                                .cast_ray(
                                    position,
                                    rotation,
                                    ray.origin,
                                    *ray.direction,
                                    20.0,
                                    true,
                                )
                                .map(|hit| hit.0),
                        };
                        [
                            level
                                .cast_ray(ray.origin, ray.direction * 20.0, 0)
                                .map(|hit| hit.distance),
                            theirs,
                        ]
                    };
                    rays.iter()
                        .map(cast)
                        .filter(|[_, theirs]| *theirs != Some(0.0))
                        .collect::<Vec<_>>()
                },
            );
            assert_rays_agree(&format!("{name} at {scale}"), &rays, tolerance);
        }
    }
}

#[test]
fn only_the_levels_own_colliders_are_solid_whenever_that_changes() {
    let mut app = game();
    let (root, elsewhere) = (app.spawn(SolidColliders), app.spawn(Transform::default()));
    let branch = app.spawn((Transform::default(), ChildOf(root)));
    let rock = app.spawn((Collider::sphere(1.0), Transform::default(), ChildOf(branch)));
    let top = |app: &mut App| {
        app.frames(2).once(|level: LevelQuery| {
            level.floor_under(Vec3::Y * 9.0).map(|hit| hit.point.y.round())
        })
    };
    fn check(
        app: &mut App,
        entity: Entity,
        marker: impl Bundle + Clone,
        top: fn(&mut App) -> Option<f32>,
    ) {
        fn remove<B: Bundle>(app: &mut App, entity: Entity, _: B) {
            app.world_mut().entity_mut(entity).remove::<B>();
        }
        assert_eq!(top(app), Some(1.0));
        app.world_mut().entity_mut(entity).insert(marker.clone());
        assert_eq!(top(app), None);
        remove(app, entity, marker);
        assert_eq!(top(app), Some(1.0));
    }
    check(&mut app, rock, Sensor, top);
    check(&mut app, rock, ColliderDisabled, top);
    check(&mut app, rock, Disabled, top);
    check(&mut app, branch, NotSolid, top);
    check(&mut app, branch, Species::default(), top);

    app.world_mut().entity_mut(rock).insert(Collider::cuboid(1.0, 6.0, 1.0));
    assert_eq!(top(&mut app), Some(3.0));
    app.world_mut().entity_mut(rock).remove::<CompoundObstacle>();
    assert_eq!(top(&mut app), Some(3.0));
    app.world_mut().entity_mut(branch).insert(ChildOf(elsewhere));
    assert_eq!(top(&mut app), None);
    app.world_mut().entity_mut(elsewhere).insert(SolidColliders);
    assert_eq!(top(&mut app), Some(3.0));
    app.world_mut().entity_mut(rock).remove::<Collider>();
    assert_eq!(top(&mut app), None);
}

#[test]
fn a_flock_waits_for_a_collider_that_has_yet_to_be_made() {
    let mut app = game();
    let room = ColliderConstructor::Cuboid { x_length: 9.0, y_length: 40.0, z_length: 9.0 };
    let sparrow = app.species(SpeciesProfile::sparrow());
    app.frames(2).spawn((SolidColliders, children![(room, Transform::default())]));
    app.spawn(Flock::new(sparrow, 100));
    while app.frames(1).positions().is_empty() {}
    assert!(
        app.positions().iter().all(|bird| bird.xz().abs().max_element() > 4.5 || bird.y > 20.0)
    );
}

#[test]
fn the_recipes_herd_walks_round_the_tower_and_a_shot_bird_lies_on_the_ground() {
    use recipes::shoot_a_bird::Shot;
    let mut app = app(|app| {
        recipes::a_level_of_avian_colliders::plugin(app);
        recipes::shoot_a_bird::plugin(app);
    });
    for _ in 0..40 * 8 {
        let herd = app.frames(8).positions();
        assert!(
            herd.len() == 12
                && herd.iter().all(|sheep| sheep.y.abs() < 0.03 && sheep.length() > 4.2)
        );
    }
    assert_eq!(app.once(|journey: Single<&Journey>| journey.status()), JourneyStatus::Arrived);

    let sparrow = app.species(SpeciesProfile::sparrow());
    let bird = app.spawn((
        Species(sparrow),
        Transform::from_xyz(-12.0, 8.0, 0.0),
        Velocity(Vec3::Z * 9.0),
    ));
    for (eye, is_dead) in [(vec3(20.0, 8.0, 0.0), false), (vec3(-20.0, 2.0, 0.0), true)] {
        let drawn = app.frames(2).world().get::<Transform>(bird).unwrap().translation;
        app.world_mut().write_message(Shot(Ray3d::new(eye, Dir3::new(drawn - eye).unwrap())));
        assert_eq!(app.frames(1).world().get::<Dead>(bird).is_some(), is_dead);
    }
    let body = app.frames(300).world().get::<Transform>(bird).unwrap().translation;
    assert!(body.y.abs() < 0.03, "{body}");

    use recipes::ask_the_level::{Order, send_herd};
    for (order, is_sent) in
        [(vec3(80.0, 0.0, 0.0), false), (vec3(0.0, 12.0, 0.0), false), (vec3(0.0, 0.0, 3.0), true)]
    {
        app.insert_resource(Order(order)).once(send_herd);
        let status = app.once(|journey: Single<&Journey>| journey.status());
        assert_eq!(status == JourneyStatus::UnderWay, is_sent, "{order}");
    }
}

#[test]
fn a_body_that_avian_moves_carries_a_herd() {
    let mut app = game();
    let sheep = app.species(SpeciesProfile::sheep());
    let motion =
        (RigidBody::Kinematic, LinearVelocity(vec3(4.0, 0.5, 0.0)), AngularVelocity(Vec3::Y * 0.2));
    let raft = app.spawn((SolidColliders, Collider::cylinder(9.0, 1.0), motion));
    app.spawn((Flock::new(sheep, 10), Transform::from_xyz(0.0, 0.5, 0.0), ChildOf(raft)));
    let middle = app.frames(640).world().get::<Transform>(raft).unwrap().translation;
    let is_aboard = |sheep: &Vec3| {
        (sheep - middle).xz().length() < 9.1 && (sheep.y - middle.y - 0.5).abs() < 0.05
    };
    assert!(
        middle.x > 39.0 && app.positions().iter().filter(|sheep| is_aboard(sheep)).count() == 10
    );
}

#[test]
fn the_level_can_be_asked_at_startup_and_the_games_own_loading_marker_stays() {
    #[derive(Resource)]
    struct Floor(Option<f32>);
    let mut app = app(|app| {
        let ask = |level: LevelQuery, mut commands: Commands| {
            commands.insert_resource(Floor(
                level.floor_under(Vec3::Y * 50.0).map(|hit| hit.point.y.round()),
            ));
        };
        recipes::a_level_of_avian_colliders::plugin(app.add_systems(PostStartup, ask));
    });
    assert_eq!(app.frames(1).world().resource::<Floor>().0, Some(12.0));
    let root = app.spawn((SolidColliders, bevy_flock::LevelLoading));
    assert!(app.frames(3).world().get::<bevy_flock::LevelLoading>(root).is_some());
}
