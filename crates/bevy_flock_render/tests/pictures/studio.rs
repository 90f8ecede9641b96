//! A real renderer that draws into an image.

use std::{
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use bevy::{
    app::PluginsState,
    asset::io::{
        AssetSourceBuilder,
        memory::{Dir, MemoryAssetReader},
    },
    camera::{RenderTarget, visibility::VisibilitySystems},
    log::LogPlugin,
    pbr::DefaultOpaqueRendererMethod,
    prelude::*,
    render::{
        RenderPlugin,
        error_handler::{RenderErrorHandler, RenderErrorPolicy},
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::TextureFormat,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    time::TimeUpdateStrategy,
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_flock::{FlockClock, prelude::*};
use bevy_flock_render::{BirdModels, BirdStyle, FlockRenderPlugin};

pub const SIZE: UVec2 = uvec2(256, 192);

/// An error with this in its text is answered with a new device. Any other fails the test.
pub const REPLACE_DEVICE: &str = "replace the device";

#[derive(Deref, DerefMut)]
pub struct Studio {
    #[deref]
    app: App,
    target: Handle<Image>,
    /// What paths that start with `made://` lead to.
    pub made: Dir,
}

/// Marks what [`Studio::clear`] takes away.
#[derive(Component)]
struct Prop;

/// The wings that a boid is given in place of still ones.
#[derive(Component)]
pub struct Lively(pub Wingbeat);

/// An edit to make once, after the boids have been grouped and before their records are written.
#[derive(Resource)]
pub struct Midway(pub Box<dyn FnOnce(&mut World) + Send + Sync>);

/// The seconds that pass in the next frame, for all but the flocks' steps.
#[derive(Resource)]
pub struct Tick(pub f32);

/// The time since the studio was last cleared.
#[derive(Resource, Default)]
struct Clock(Time);

pub struct Picture(Image);

impl Studio {
    /// Flocks stand still in it, so a boid stays where it is put.
    pub fn new() -> Self {
        let assets = concat!(env!("CARGO_MANIFEST_DIR"), "/../../assets").into();
        // Bevy's own textures of morph targets need more than the least that WebGL2 allows.
        let mut wgpu = bevy::render::settings::WgpuSettings::default();
        wgpu.limits.max_texture_dimension_3d = 2048;
        let render_creation = wgpu.into();
        let plugins = DefaultPlugins
            .set(AssetPlugin { file_path: assets, ..default() })
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: ExitCondition::DontExit,
                ..default()
            })
            .set(RenderPlugin {
                render_creation,
                synchronous_pipeline_compilation: true,
                ..default()
            })
            .set(LogPlugin { custom_layer: crate::warnings::recorder, ..default() })
            .disable::<WinitPlugin>()
            .disable::<PipelinedRenderingPlugin>();
        let (mut app, made) = (App::new(), Dir::default());
        let root = made.clone();
        let reader = move || Box::new(MemoryAssetReader { root: root.clone() }) as _;
        app.register_asset_source("made", AssetSourceBuilder::new(reader));
        app.add_plugins((plugins, FlockPlugin::default(), FlockRenderPlugin::default()))
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO))
            .insert_resource(ClearColor(Color::BLACK))
            .insert_resource(RenderErrorHandler(|error, _, _| {
                assert!(error.description.contains(REPLACE_DEVICE), "{}", error.description);
                RenderErrorPolicy::Recover(default())
            }))
            .add_systems(Update, pass_time)
            .add_systems(
                PostUpdate,
                hold_wings.after(FlockSystems::Present).before(TransformSystems::Propagate),
            )
            .add_systems(
                PostUpdate,
                edit_midway
                    .after(VisibilitySystems::CheckVisibility)
                    .before(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
            );
        while app.plugins_state() == PluginsState::Adding {
            bevy::tasks::tick_global_task_pools_on_main_thread();
        }
        app.finish();
        app.cleanup();
        let image = Image::new_target_texture(SIZE.x, SIZE.y, TextureFormat::Rgba8UnormSrgb, None);
        let target = app.world_mut().resource_mut::<Assets<Image>>().add(image);
        Self { app, target, made }
    }

    pub fn add<A: Asset>(&mut self, asset: impl Into<A>) -> Handle<A> {
        self.world_mut().resource_mut::<Assets<A>>().add(asset)
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn((Prop, bundle)).id()
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world_mut().entity_mut(entity).insert(bundle);
    }

    pub fn spawn_camera(&mut self, bundle: impl Bundle) -> Entity {
        self.spawn((bundle, RenderTarget::from(self.target.clone()), Msaa::Off))
    }

    /// Draws a frame in which this many seconds pass.
    pub fn tick(&mut self, seconds: f32) {
        self.insert_resource(Tick(seconds)).update();
    }

    pub fn clear(&mut self) {
        let world = self.world_mut();
        for prop in world.query_filtered::<Entity, With<Prop>>().iter(world).collect::<Vec<_>>() {
            world.try_despawn(prop).ok();
        }
        world.insert_resource(GlobalAmbientLight::default());
        world.insert_resource(DefaultOpaqueRendererMethod::forward());
        world.insert_resource(BirdStyle::default());
        world.insert_resource(BirdModels::default());
        world.insert_resource(FlockSettings::default());
        // Where a boid is in its clips depends on its id and the time, which earlier checks must not affect.
        world.insert_resource(Clock::default());
        world.insert_resource(FlockClock::default());
        self.update();
    }

    /// Draws some frames, calling `before` with the number that are left, and takes the last one.
    pub fn shoot(&mut self, frames: u32, mut before: impl FnMut(&mut World, u32)) -> Picture {
        let taken = Arc::new(Mutex::new(None));
        for left in (0..frames).rev() {
            before(self.world_mut(), left);
            if left == 0 {
                let (shot, slot) = (Screenshot::image(self.target.clone()), taken.clone());
                self.world_mut().spawn(shot).observe(move |shot: On<ScreenshotCaptured>| {
                    *slot.lock().unwrap() = Some(shot.image.clone());
                });
            }
            self.update();
        }
        let picture = (0..200).find_map(|_| {
            self.update();
            taken.lock().unwrap().take()
        });
        Picture(picture.expect("a picture comes back"))
    }
}

fn pass_time(world: &mut World) {
    let tick = world.remove_resource().map_or(0.0, |Tick(seconds)| seconds);
    let mut clock = world.get_resource_or_init::<Clock>();
    clock.0.advance_by(Duration::from_secs_f32(tick));
    *world.resource_mut::<Time>() = clock.0;
}

fn edit_midway(world: &mut World) {
    if let Some(Midway(edit)) = world.remove_resource() {
        edit(world);
    }
}

/// Holds the wings spread and nearly level.
fn hold_wings(mut wings: Query<(&mut Wingbeat, Option<&Lively>)>) {
    for (mut wings, lively) in &mut wings {
        (wings.phase, wings.effort) = (0.5, 0.34);
        *wings = lively.map_or(*wings, |own| own.0);
    }
}

impl Picture {
    /// In sRGB, from 0 to 1.
    pub fn at(&self, pixel: UVec2) -> Vec3 {
        self.0.get_color_at(pixel.x, pixel.y).unwrap().to_srgba().to_vec3()
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        self.0.data.as_deref()
    }

    /// Each pixel, with how far it is from that of another picture.
    pub fn changes<'a>(&'a self, from: &'a Self) -> impl Iterator<Item = (UVec2, f32)> + Clone {
        let pixels = (0..SIZE.y).flat_map(|y| (0..SIZE.x).map(move |x| uvec2(x, y)));
        pixels.map(|pixel| (pixel, (self.at(pixel) - from.at(pixel)).abs().max_element()))
    }

    /// Saves it in the folder that `FLOCK_PICTURES` names, if any.
    pub fn keep(&self, name: &str) {
        if let Some(folder) = std::env::var_os("FLOCK_PICTURES") {
            let path = Path::new(&folder).join(format!("{name}.png"));
            self.0.clone().try_into_dynamic().unwrap().to_rgb8().save(path).unwrap();
        }
    }
}
