//! The scenes in which birds must behave as plain meshes do.

use bevy::{
    anti_alias::taa::TemporalAntiAliasing,
    camera::{
        CompositingSpace, Hdr,
        visibility::{RenderLayers, VisibilityRange},
    },
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    light::{Atmosphere, NotShadowCaster, NotShadowReceiver, atmosphere::ScatteringMedium},
    pbr::{AtmosphereSettings, DefaultOpaqueRendererMethod, ScreenSpaceTransmission},
    post_process::{
        dof::{DepthOfField, DepthOfFieldMode},
        motion_blur::MotionBlur,
    },
    prelude::*,
    render::{
        render_resource::{BufferDescriptor, BufferUsages},
        renderer::RenderDevice,
    },
};
use bevy_flock::prelude::*;
use bevy_flock_render::{BirdStyle, WithBird};

use crate::stage::{Cast, HEIGHT, On, Sight, Stage, matte};
use crate::studio::REPLACE_DEVICE;

pub struct SetUp {
    pub name: String,
    pub space: Space,
    pub expected: [Sight; 3],
    pub arrange: Box<dyn Fn(&mut Stage)>,
}

const NOTHING: Sight = Sight { is_seen: false, is_bright: false, has_shadow: false };
const DIM: Sight = Sight { is_seen: true, ..NOTHING };
const BRIGHT: Sight = Sight { is_bright: true, ..DIM };
const SUNLIT: Sight = Sight { has_shadow: true, ..BRIGHT };
/// The dark floor shows through it.
const BLURRED: Sight = Sight { has_shadow: true, ..DIM };

fn solid(name: &str, expected: Sight, arrange: impl Fn(&mut Stage) + 'static) -> SetUp {
    SetUp {
        name: name.into(),
        space: Space::Xyz,
        expected: [expected; 3],
        arrange: Box::new(arrange),
    }
}

fn flat(name: &str, expected: Sight, arrange: impl Fn(&mut Stage) + 'static) -> SetUp {
    SetUp { space: Space::Xy, ..solid(&format!("2D, {name}"), expected, arrange) }
}

/// With `is_webgl2`, those that Bevy itself cannot draw within WebGL2's limits are left out.
pub fn all(is_webgl2: bool) -> Vec<SetUp> {
    let mut all = lights();
    all.extend(visibility().into_iter().chain(sprites()).chain(cameras()));
    all.extend(passes().into_iter().filter(|_| !is_webgl2));
    all
}

fn lights() -> Vec<SetUp> {
    let roof = |stage: &mut Stage| {
        stage.slab(vec3(40.0, 0.1, 6.0), vec3(0.0, 20.0, -18.0), matte(Color::WHITE));
    };
    let fog = |stage: &mut Stage| {
        let falloff = FogFalloff::Linear { start: 1.0, end: 5.0 };
        stage.on_camera(DistanceFog { color: Color::srgb(0.3, 0.3, 0.3), falloff, ..default() });
    };
    vec![
        solid("noon", SUNLIT, |_| {}),
        solid("night", NOTHING, |stage| {
            stage.studio.insert(stage.sun, DirectionalLight { illuminance: 0.0, ..default() });
            stage.studio.insert_resource(GlobalAmbientLight::NONE);
        }),
        solid("dusk", DIM, |stage| {
            stage.studio.insert(stage.sun, DirectionalLight { illuminance: 300.0, ..default() });
        }),
        solid("a lamp", SUNLIT, |stage| {
            stage.studio.world_mut().despawn(stage.sun);
            let lamp = SpotLight {
                intensity: 2.4e8,
                range: 400.0,
                outer_angle: 0.2,
                shadow_maps_enabled: true,
                ..default()
            };
            stage.studio.spawn((
                lamp,
                Transform::from_xyz(0.0, 50.0, -48.0).looking_at(vec3(0.0, 0.0, 2.0), Vec3::Y),
            ));
        }),
        solid("under a roof", DIM, roof),
        solid("under a roof, taking no shadow", BRIGHT, move |stage| {
            roof(stage);
            stage.put(On::Flock, NotShadowReceiver);
        }),
        solid("fog", NOTHING, fog),
        solid("fog, unlit", NOTHING, move |stage| {
            fog(stage);
            stage.studio.world_mut().resource_mut::<BirdStyle>().unlit = true;
        }),
    ]
}

fn visibility() -> Vec<SetUp> {
    let mut all = Vec::new();
    for (on, name) in [(On::Boid, "boid"), (On::Parent, "parent"), (On::Flock, "flock")] {
        let (hide, layer) =
            (move |stage: &mut Stage| stage.put(on, Visibility::Hidden), RenderLayers::layer(3));
        let move_away = move |stage: &mut Stage| stage.put(on, layer.clone());
        all.extend([
            solid(&format!("hidden {name}"), NOTHING, hide),
            flat(&format!("hidden {name}"), NOTHING, hide),
            solid(&format!("{name} on another layer"), NOTHING, move_away.clone()),
            flat(&format!("{name} on another layer"), NOTHING, move_away),
            solid(&format!("{name} casts no shadow"), BRIGHT, move |stage| {
                stage.put(on, NotShadowCaster)
            }),
        ]);
    }
    all.extend([
        SetUp {
            expected: [NOTHING, SUNLIT, NOTHING],
            ..solid("one visible in a hidden flock", NOTHING, |stage| {
                stage.put(On::Flock, Visibility::Hidden);
                stage.studio.insert(stage.boids[1], Visibility::Visible);
            })
        },
        solid("on the layer of the camera and the sun", SUNLIT, |stage| {
            stage.put(On::Flock, RenderLayers::layer(3));
            stage.on_camera(RenderLayers::layer(3).with(0));
            stage.studio.insert(stage.sun, RenderLayers::layer(3).with(0));
        }),
        SetUp {
            expected: [NOTHING, SUNLIT, NOTHING],
            ..solid("a range that ends between them", NOTHING, |stage| {
                stage.put(On::Flock, VisibilityRange::abrupt(0.0, 13.5));
            })
        },
        solid("with children", SUNLIT, |stage| {
            for boid in stage.boids.clone() {
                stage.studio.spawn(ChildOf(boid));
            }
            if stage.cast == Cast::Birds {
                stage.put(On::Boid, WithBird);
            }
        }),
    ]);
    all
}

fn cameras() -> Vec<SetUp> {
    vec![
        solid("a HUD", SUNLIT, |stage| {
            let over = Camera { order: 1, clear_color: ClearColorConfig::None, ..default() };
            // Birds drawn by this camera would be large, and clear of those that belong.
            let place = Transform::from_xyz(0.0, -1.0, 0.0).with_scale(vec3(0.06, 0.06, 1.0));
            stage.studio.spawn_camera((Camera2d, over, place));
        }),
        solid("behind glass", SUNLIT, |stage| {
            let glass = StandardMaterial {
                specular_transmission: 1.0,
                perceptual_roughness: 0.0,
                reflectance: 0.0,
                ..default()
            };
            let pane = stage.slab(vec3(40.0, 0.05, 40.0), Vec3::Y * 8.0, glass);
            stage.studio.insert(pane, NotShadowCaster);
            stage.on_camera(ScreenSpaceTransmission::default());
        }),
        solid("behind a wall", Sight { has_shadow: true, ..NOTHING }, |stage| {
            let wall = stage.slab(
                vec3(40.0, 0.05, 4.0),
                vec3(0.0, HEIGHT + 2.0, -2.0),
                matte(Color::BLACK),
            );
            stage.studio.insert(wall, NotShadowCaster);
        }),
        solid("a prepass", SUNLIT, |stage| {
            stage.on_camera((DepthPrepass, NormalPrepass, MotionVectorPrepass))
        }),
    ]
}

fn passes() -> Vec<SetUp> {
    let on_the_floor = DepthOfField {
        mode: DepthOfFieldMode::Gaussian,
        focal_distance: 17.0,
        aperture_f_stops: 0.002,
        ..default()
    };
    let blur = || MotionBlur { shutter_angle: 1.0, samples: 4 };
    vec![
        solid("deferred", SUNLIT, |stage| {
            stage.on_camera((DepthPrepass, DeferredPrepass));
            stage.studio.insert_resource(DefaultOpaqueRendererMethod::deferred());
            // The method is read when a material is prepared.
            stage.studio.world_mut().resource_mut::<Assets<StandardMaterial>>().iter_mut().count();
            stage.studio.world_mut().resource_mut::<BirdStyle>().min_pixels = 3.0;
        }),
        solid("TAA in motion", SUNLIT, |stage| {
            stage.on_camera(TemporalAntiAliasing::default());
            stage.stride = Vec3::Z * 0.2;
        }),
        solid("motion blur at rest", SUNLIT, move |stage| stage.on_camera(blur())),
        solid("motion blur in motion", BLURRED, move |stage| {
            stage.on_camera(blur());
            stage.stride = Vec3::Z * 2.5;
        }),
        solid("out of focus", BLURRED, move |stage| stage.on_camera(on_the_floor)),
        solid("an atmosphere", SUNLIT, |stage| {
            let air = stage.studio.add(ScatteringMedium::default());
            stage.studio.spawn(Atmosphere::earth(air));
            stage.on_camera((Hdr, AtmosphereSettings::default()));
        }),
        solid("a lost device", SUNLIT, |stage| {
            stage.shoot();
            let lost = stage.studio.world().resource::<RenderDevice>().clone();
            let made = stage.studio.world().resource_ref::<RenderDevice>().last_changed();
            // Destroying it would panic Bevy's own light clustering. This has it replaced as well.
            let (label, usage) = (Some(REPLACE_DEVICE), BufferUsages::empty());
            lost.create_buffer(&BufferDescriptor {
                label,
                size: 4,
                usage,
                mapped_at_creation: false,
            });
            (0..20).for_each(|_| stage.studio.update());
            assert_ne!(stage.studio.world().resource_ref::<RenderDevice>().last_changed(), made);
        }),
    ]
}

fn sprites() -> Vec<SetUp> {
    let sheet = |stage: &mut Stage, colour: Color| {
        stage.studio.spawn(Sprite::from_color(colour, Vec2::splat(40.0)));
        for (&boid, z) in stage.boids.iter().zip([1.0, -1.0, 0.01]) {
            stage.studio.world_mut().get_mut::<Transform>(boid).unwrap().translation.z = z;
        }
    };
    vec![
        flat("plain", BRIGHT, |_| {}),
        flat("sRGB compositing", BRIGHT, |stage| stage.on_camera(CompositingSpace::Srgb)),
        flat("Oklab compositing", BRIGHT, |stage| stage.on_camera((Hdr, CompositingSpace::Oklab))),
        SetUp {
            expected: [BRIGHT, NOTHING, BRIGHT],
            ..flat("over and under a sprite", NOTHING, move |stage| {
                sheet(stage, Color::srgb(0.1, 0.2, 0.4))
            })
        },
        SetUp {
            expected: [BRIGHT, DIM, BRIGHT],
            ..flat("over and under a veil", NOTHING, move |stage| {
                sheet(stage, Color::BLACK.with_alpha(0.85))
            })
        },
    ]
}
