//! One animal on black, seen from close by, which a check moves by hand.

use bevy::{camera::ScalingMode, core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_flock::prelude::*;
use bevy_flock_render::{PlayClip, is_loading_animals};

use crate::{
    check::{Outcome, differing, require},
    studio::{Lively, Picture, Studio},
};

pub const SHEEP: &str = "models/sheep.glb";
pub const SWALLOW: &str = "models/swallow.glb";

pub struct Pen<'a> {
    pub studio: &'a mut Studio,
    pub camera: Entity,
    pub flock: Entity,
    pub boid: Entity,
    /// The `Wingbeat` that the boid is given.
    pub wings: Wingbeat,
}

/// A view that is so many metres wide.
pub fn parallel(viewport_width: f32, usual: OrthographicProjection) -> Projection {
    OrthographicProjection {
        scaling_mode: ScalingMode::FixedHorizontal { viewport_width },
        ..usual
    }
    .into()
}

impl<'a> Pen<'a> {
    /// The camera looks along -X at its right side, and sees 2 m across.
    pub fn new(studio: &'a mut Studio, profile: SpeciesProfile, art: impl Bundle) -> Self {
        studio.clear();
        let eye = Transform::from_xyz(5.0, 0.3, 0.0).looking_to(-Vec3::X, Vec3::Y);
        let lens = parallel(2.0, OrthographicProjection::default_3d());
        let camera = studio.spawn_camera((Camera3d::default(), Tonemapping::None, eye, lens));
        let sun = DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: false, ..default() };
        studio.spawn((sun, Transform::IDENTITY.looking_to(vec3(-1.0, -1.0, 0.4), Vec3::Y)));
        studio.world_mut().resource_mut::<GlobalAmbientLight>().brightness = 900.0;
        Self::with_camera(studio, camera, profile, art)
    }

    /// A sheep in 2D, with 40 pixels to a metre.
    pub fn flat(studio: &'a mut Studio, art: impl Bundle) -> Self {
        studio.clear();
        let mut settings = studio.world_mut().resource_mut::<FlockSettings>();
        (settings.space, settings.length_unit) = (Space::Xy, 40.0);
        let camera = studio.spawn_camera(Camera2d);
        Self::with_camera(studio, camera, SpeciesProfile::sheep(), art)
    }

    pub fn with_camera(
        studio: &'a mut Studio,
        camera: Entity,
        profile: SpeciesProfile,
        art: impl Bundle,
    ) -> Self {
        let species = studio.add(profile);
        let flock = studio.spawn((Flock::new(species, 1), art));
        studio.update();
        let world = studio.world_mut();
        let boid = world.query_filtered::<Entity, With<Boid>>().single(world).unwrap();
        studio.insert(boid, (Transform::IDENTITY, Facing::Fixed, Velocity(Vec3::ZERO)));
        let mut pen = Self { studio, camera, flock, boid, wings: default() };
        pen.wings.effort = 0.6;
        pen.studio.insert(boid, Lively(pen.wings));
        pen.settle();
        pen
    }

    /// Waits until its art is ready, or has failed.
    pub fn settle(&mut self) {
        let is_ready = |_| {
            self.studio.update();
            !is_loading_animals(self.studio.world())
        };
        assert!((0..50_000).any(is_ready), "it never loads");
    }

    pub fn put(&mut self, bundle: impl Bundle) {
        self.studio.insert(self.boid, bundle);
    }

    pub fn place_of(&mut self, entity: Entity) -> Mut<'_, Transform> {
        self.studio.world_mut().get_mut::<Transform>(entity).unwrap()
    }

    /// Moves it for so many twentieths of a second. The camera goes along if it `follows`.
    pub fn go(&mut self, velocity: Vec3, ticks: u32, follows: bool) {
        for _ in 0..ticks {
            self.put((Velocity(velocity), Lively(self.wings)));
            for entity in [self.boid].into_iter().chain(follows.then_some(self.camera)) {
                self.place_of(entity).translation += velocity * 0.05;
            }
            self.studio.tick(0.05);
        }
    }

    pub fn wait(&mut self, ticks: u32) {
        self.go(Vec3::ZERO, ticks, false);
    }

    /// Plays a clip from its start for some seconds.
    pub fn play(&mut self, clip: &str, seconds: f32) {
        self.put(PlayClip::once(clip));
        let ticks = (seconds * 10.0).ceil();
        (0..ticks as u32).for_each(|_| self.studio.tick(seconds / ticks));
    }

    pub fn shoot(&mut self, name: &str) -> Picture {
        let picture = self.studio.shoot(3, |_, _| {});
        picture.keep(name);
        picture
    }
}

/// The pixels that are not black.
pub fn lit(picture: &Picture) -> Vec<UVec2> {
    picture
        .changes(picture)
        .map(|own| own.0)
        .filter(|&own| picture.at(own).max_element() > 0.02)
        .collect()
}

/// The box round those, in pixels.
pub fn frame(picture: &Picture) -> URect {
    lit(picture).into_iter().fold(URect::EMPTY, |all, own| all.union_point(own))
}

/// That they differ in at most a share of the first's lit pixels.
pub fn alike(expected: &Picture, picture: &Picture, share: f32, name: &str) -> Outcome {
    let (all, wrong) = (lit(expected).len(), differing(expected, picture));
    println!("  {name}: {wrong} of {all} pixels differ");
    require(
        all > 0 && wrong as f32 <= all as f32 * share,
        format!("{name}: {wrong} of {all} pixels are wrong"),
    )
}
