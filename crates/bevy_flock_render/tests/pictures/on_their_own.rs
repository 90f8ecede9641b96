//! What birds do that a plain mesh does not, and the game's own models.

use bevy::{asset::RenderAssetUsages, prelude::*};
use bevy_flock::prelude::*;
use bevy_flock_render::{BirdModel, Gait};

use crate::{
    check::{Check, Outcome, differing, require},
    stage::{Cast, On, Stage, sights},
    studio::Studio,
};

pub const ALL: [(&str, Check); 7] = [
    ("no light at all", no_light),
    ("children take the bird away", children),
    ("out of view", out_of_view),
    ("a flock that grows", growth),
    ("a glTF model", own_model),
    ("a model that is unusable", unusable_model),
    ("meshes that the game despawns", despawned),
];

/// The number of boids that are seen and bright after `arrange`.
fn count_bright(studio: &mut Studio, arrange: impl Fn(&mut Stage)) -> usize {
    let [(nobody, _), (birds, spots)] = [Cast::Nobody, Cast::Birds].map(|cast| {
        let mut stage = Stage::new(studio, cast, Space::Xyz);
        arrange(&mut stage);
        (stage.shoot(), stage.spots())
    });
    sights(&birds, &nobody, &spots).iter().filter(|sight| sight.is_seen && sight.is_bright).count()
}

fn no_light(studio: &mut Studio) -> Outcome {
    let count = count_bright(studio, |stage| assert!(stage.studio.world_mut().despawn(stage.sun)));
    require(count == 3, format!("{count} are seen"))
}

fn children(studio: &mut Studio) -> Outcome {
    let count = count_bright(studio, |stage| _ = stage.studio.spawn(ChildOf(stage.boids[0])));
    require(count == 2, format!("{count} are seen"))
}

/// The meshes that the plugin has spawned, and whether each is in view.
fn sheets(studio: &mut Studio) -> Vec<(Entity, bool)> {
    let world = studio.world_mut();
    let mut all = world.query_filtered::<(Entity, &ViewVisibility), With<bevy::mesh::MeshTag>>();
    all.iter(world).map(|(sheet, visibility)| (sheet, visibility.get())).collect()
}

fn out_of_view(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xyz);
    stage.shoot();
    require(matches!(sheets(stage.studio)[..], [(_, true)]), "they are not one mesh in view")?;
    stage.put(On::Boid, Transform::from_xyz(5000.0, 4.0, 0.0));
    stage.shoot();
    require(matches!(sheets(stage.studio)[..], [(_, false)]), "they are not culled")
}

/// The three must be in every frame while their meshes are swapped and the texture is replaced.
fn growth(studio: &mut Studio) -> Outcome {
    let mut stage = Stage::new(studio, Cast::Birds, Space::Xyz);
    let before = stage.shoot();
    let species = stage.studio.world().get::<Species>(stage.boids[0]).unwrap().clone();
    for (count, frames) in [(2, 1), (300, 1), (20_000, 1), (20_000, 3), (40_000, 4), (80_000, 5)] {
        // A few share the mesh of the three, and the crowds are culled.
        let home = if count < 1000 { stage.flock } else { stage.studio.spawn(Roost::default()) };
        let far = Transform::from_xyz(9000.0, 0.0, 0.0);
        (0..count).for_each(|_| _ = stage.studio.spawn((species.clone(), Home(home), far)));
        let after = stage.studio.shoot(frames, |_, _| {});
        require(
            differing(&before, &after) == 0,
            format!("they blink {frames} frames after {count} more came"),
        )?;
    }
    Ok(())
}

fn own_model(studio: &mut Studio) -> Outcome {
    let assets = studio.world().resource::<AssetServer>().clone();
    let mesh: Handle<Mesh> = assets.load("models/fish.glb#Mesh0/Primitive0");
    let material: Handle<StandardMaterial> = assets.load("models/fish.glb#Material0/std");
    let is_loaded = |_| {
        studio.update();
        assets.is_loaded(&mesh) && assets.is_loaded_with_dependencies(&material)
    };
    require((0..10_000).any(is_loaded), "it does not load")?;
    let model =
        BirdModel::new(mesh.clone(), material.clone()).with_gait(Gait::Rigid).with_size_spread(0.0);
    let mut shoot = |name: &str, cast: Cast, model: BirdModel| {
        let mut stage = Stage::new(studio, cast, Space::Xyz);
        for &boid in &stage.boids {
            let mut place = stage.studio.world_mut().get_mut::<Transform>(boid).unwrap();
            (place.rotation, place.scale) =
                (Quat::from_euler(EulerRot::YXZ, 0.9, 0.0, 0.8), vec3(10.0, 7.5, 5.0));
        }
        if cast == Cast::Plain {
            stage.put(On::Boid, (Mesh3d(mesh.clone()), MeshMaterial3d(material.clone())));
        }
        stage.set_model(model);
        let picture = stage.shoot();
        picture.keep(&format!("a glTF model - {name}"));
        picture
    };
    let plain = shoot("plain", Cast::Plain, model.clone());
    let [nobody, rigid, swimming, spread] = [
        shoot("nobody", Cast::Nobody, model.clone()),
        shoot("rigid", Cast::Birds, model.clone()),
        shoot("swimming", Cast::Birds, model.clone().with_gait(Gait::Swim)),
        shoot("spread", Cast::Birds, model.with_size_spread(0.5)),
    ]
    .map(|picture| differing(&plain, &picture));
    require(
        nobody > 1000 && rigid < nobody / 100 && swimming > nobody / 20 && spread > nobody / 20,
        format!(
            "of its {nobody} pixels, {rigid} differ when rigid, {swimming} swimming and {spread} in other sizes"
        ),
    )
}

fn unusable_model(studio: &mut Studio) -> Outcome {
    let cube = || Mesh::from(Cuboid::default());
    let mut on_gpu_only = cube();
    on_gpu_only.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let meshes = [
        on_gpu_only,
        Segment3d::default().into(),
        cube().with_inserted_indices(bevy::mesh::Indices::U32(vec![0, 1, 999])),
        cube().with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![Vec3::NAN; 24]),
    ];
    for (number, mesh) in meshes.into_iter().enumerate() {
        let model = BirdModel::new(studio.add(mesh), studio.add(Color::BLACK));
        let count = count_bright(studio, |stage| stage.set_model(model.clone()));
        require(count == 3, format!("with mesh {number}, {count} bundled birds stand in"))?;
    }
    Ok(())
}

fn despawned(studio: &mut Studio) -> Outcome {
    let count = count_bright(studio, |stage| {
        stage.shoot();
        for (sheet, _) in sheets(stage.studio) {
            // The copy stands for one that comes back with a saved world.
            stage.studio.world_mut().entity_mut(sheet).clone_and_spawn();
            stage.studio.world_mut().despawn(sheet);
        }
    });
    let sheets = sheets(studio).len();
    require((count, sheets) == (3, 1), format!("{count} are seen, on {sheets} meshes"))
}
