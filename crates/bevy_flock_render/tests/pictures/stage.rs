//! Three boids over a floor, seen from above, and what a picture of them shows.

use bevy::{camera::ScalingMode, core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_flock::{prelude::*, profile::Outline};
use bevy_flock_render::{BirdModel, BirdModels, NoBird};

use crate::studio::{Picture, Studio};

/// What stands in the boids' places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cast {
    Birds,
    /// A `Mesh3d` or a `Sprite` on each.
    Plain,
    Nobody,
}

/// Where a component is put for birds. A plain mesh inherits few, so it always gets its own.
#[derive(Clone, Copy)]
pub enum On {
    Boid,
    Parent,
    Flock,
}

/// What a picture shows of one boid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sight {
    pub is_seen: bool,
    pub is_bright: bool,
    pub has_shadow: bool,
}

const COLOUR: [f32; 3] = [0.9, 0.8, 0.6];
const SPAN: f32 = 3.0;
pub const HEIGHT: f32 = 4.0;

/// A point on the inner wing, from the boid.
const ON_WING: f32 = 0.13 * SPAN;

pub struct Stage<'a> {
    pub studio: &'a mut Studio,
    pub cast: Cast,
    pub camera: Entity,
    pub sun: Entity,
    pub flock: Entity,
    pub boids: Vec<Entity>,
    /// How far the boids move in each frame, on their way to their places.
    pub stride: Vec3,
}

impl<'a> Stage<'a> {
    pub fn new(studio: &'a mut Studio, cast: Cast, space: Space) -> Self {
        studio.clear();
        studio.world_mut().resource_mut::<FlockSettings>().space = space;
        let mut profile = SpeciesProfile::sparrow();
        let looks = &mut profile.appearance;
        (looks.outline, looks.span, looks.colour, looks.hue_spread) =
            (Outline::Starling, SPAN, COLOUR, 0.0);
        let species = studio.add(profile);
        let flock = studio.spawn(Flock::new(species, 3));
        studio.update();
        let world = studio.world_mut();
        let boids = world.query_filtered::<Entity, With<Boid>>().iter(world).collect();

        let (camera, sun) = if space == Space::Xy { flat_set(studio) } else { solid_set(studio) };
        let stage = Self { studio, cast, camera, sun, flock, boids, stride: Vec3::ZERO };
        let colour = Color::srgb_from_array(COLOUR);
        let mesh = Mesh3d(stage.studio.add(Cuboid::new(SPAN, 0.02, SPAN * 0.22)));
        let material = MeshMaterial3d::<StandardMaterial>(stage.studio.add(matte(colour)));
        for (boid, x) in stage.boids.clone().into_iter().zip([-4.0, 0.0, 4.0]) {
            let place = if space == Space::Xy { Vec3::X * x } else { vec3(x, HEIGHT, -2.0) };
            stage.studio.insert(boid, (Transform::from_translation(place), Facing::Fixed));
            match (cast, space) {
                (Cast::Birds, _) => {}
                (Cast::Nobody, _) => stage.studio.insert(boid, NoBird),
                (_, Space::Xy) => {
                    stage.studio.insert(boid, Sprite::from_color(colour, vec2(SPAN, SPAN * 0.22)))
                }
                _ => stage.studio.insert(boid, (mesh.clone(), material.clone())),
            }
        }
        stage
    }

    pub fn put(&mut self, on: On, bundle: impl Bundle + Clone) {
        match (self.cast, on) {
            (Cast::Birds, On::Flock) => self.studio.insert(self.flock, bundle),
            (Cast::Birds, On::Parent) => {
                let grandparent = self.studio.spawn((Transform::IDENTITY, Visibility::Inherited));
                self.studio.insert(grandparent, bundle);
                let parent = (Transform::IDENTITY, Visibility::Inherited, ChildOf(grandparent));
                let parent = self.studio.spawn(parent);
                self.put(On::Boid, ChildOf(parent));
            }
            _ => self.boids.iter().for_each(|&boid| self.studio.insert(boid, bundle.clone())),
        }
    }

    pub fn set_model(&mut self, model: BirdModel) {
        let species = self.studio.world().get::<Species>(self.boids[0]).unwrap().0.id();
        self.studio.world_mut().resource_mut::<BirdModels>().insert(species, model);
    }

    pub fn on_camera(&mut self, bundle: impl Bundle) {
        self.studio.insert(self.camera, bundle);
    }

    pub fn slab(&mut self, size: Vec3, centre: Vec3, material: StandardMaterial) -> Entity {
        let looks = (
            Mesh3d(self.studio.add(Cuboid::from_size(size))),
            MeshMaterial3d::<StandardMaterial>(self.studio.add(material)),
        );
        self.studio.spawn((looks, Transform::from_translation(centre)))
    }

    pub fn shoot(&mut self) -> Picture {
        let place = |&boid: &Entity| *self.studio.world().get::<Transform>(boid).unwrap();
        let (places, stride): (Vec<_>, _) = (self.boids.iter().map(place).collect(), self.stride);
        self.studio.shoot(if stride == Vec3::ZERO { 6 } else { 12 }, |world, left| {
            for (&boid, &place) in self.boids.iter().zip(&places) {
                world
                    .entity_mut(boid)
                    .insert(place.with_translation(place.translation - stride * left as f32));
            }
        })
    }

    /// For each boid, the pixels of its wing and of that wing's shadow.
    pub fn spots(&self) -> Vec<[Vec2; 2]> {
        let world = self.studio.world();
        let (camera, eye) = world.entity(self.camera).components::<(&Camera, &GlobalTransform)>();
        let spots = |&boid: &Entity| {
            let wing =
                world.get::<GlobalTransform>(boid).unwrap().translation() + Vec3::X * ON_WING;
            let shadow = match world.get::<Camera2d>(self.camera) {
                Some(_) => wing - Vec3::Y * HEIGHT,
                None => wing + vec3(0.0, -wing.y, wing.y),
            };
            [wing, shadow].map(|point| camera.world_to_viewport(eye, point).unwrap())
        };
        self.boids.iter().map(spots).collect()
    }
}

pub fn matte(base_color: Color) -> StandardMaterial {
    StandardMaterial { base_color, perceptual_roughness: 1.0, reflectance: 0.0, ..default() }
}

fn solid_set(studio: &mut Studio) -> (Entity, Entity) {
    let floor = Mesh3d(studio.add(Plane3d::new(Vec3::Y, Vec2::splat(30.0))));
    let material =
        MeshMaterial3d::<StandardMaterial>(studio.add(matte(Color::srgb(0.1, 0.25, 0.45))));
    studio.spawn((floor, material));
    let eye = Transform::from_xyz(0.0, 17.0, 0.0).looking_to(-Vec3::Y, -Vec3::Z);
    let sun = DirectionalLight { illuminance: 4000.0, shadow_maps_enabled: true, ..default() };
    (
        studio.spawn_camera((Camera3d::default(), Tonemapping::None, eye)),
        studio.spawn((sun, Transform::IDENTITY.looking_to(vec3(0.0, -1.0, 1.0), Vec3::Y))),
    )
}

fn flat_set(studio: &mut Studio) -> (Entity, Entity) {
    let scaling_mode = ScalingMode::FixedHorizontal { viewport_width: 14.0 };
    let projection =
        OrthographicProjection { scaling_mode, ..OrthographicProjection::default_2d() };
    (studio.spawn_camera((Camera2d, Projection::from(projection))), studio.spawn(()))
}

/// The least change in a pixel that counts, in sRGB.
const FAINT: f32 = 0.04;

/// How far a boid or its shadow may reach from its spot, in pixels.
const REACH: Vec2 = vec2(40.0, 26.0);

/// What a picture shows at each boid's spots, beside the same picture with `nobody` in it.
pub fn sights(picture: &Picture, nobody: &Picture, spots: &[[Vec2; 2]]) -> Vec<Sight> {
    let sight = |&[wing, shadow]: &[Vec2; 2]| {
        let (own, under) = (picture.at(wing.as_uvec2()), nobody.at(wing.as_uvec2()));
        let change = (own - under).abs().max_element();
        let shadow = shadow.as_uvec2();
        Sight {
            is_seen: change > FAINT,
            is_bright: own.x > 0.68,
            has_shadow: (nobody.at(shadow) - picture.at(shadow)).max_element() > FAINT,
        }
    };
    spots.iter().map(sight).collect()
}

/// The number of pixels that have changed far from every spot.
pub fn strays(picture: &Picture, nobody: &Picture, spots: &[[Vec2; 2]]) -> usize {
    let is_far = |pixel: Vec2| {
        spots.as_flattened().iter().all(|&spot| (pixel - spot).abs().cmpgt(REACH).any())
    };
    picture
        .changes(nobody)
        .filter(|&(pixel, change)| change > FAINT && is_far(pixel.as_vec2()))
        .count()
}
