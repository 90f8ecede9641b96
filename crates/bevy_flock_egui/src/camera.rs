//! Keeping the panel on a camera that draws. bevy_egui gives a context to the first camera only,
//! which may be a menu's. A context that the game has placed itself is never touched.

use bevy::{camera::RenderTarget, ecs::entity_disabling::Disabled, prelude::*, window::WindowRef};
use bevy_egui::{
    EguiContext, EguiGlobalSettings, EguiManagedTextures, EguiPostUpdateSet, EguiPreUpdateSet,
    EguiStartupSet, PrimaryEguiContext,
};

pub(crate) fn plugin(app: &mut App) {
    let (startup, each_frame) = (EguiStartupSet::InitContexts, EguiPreUpdateSet::InitContexts);
    app.init_resource::<ManagedContext>()
        .add_systems(PreStartup, (record_holders.before(startup.clone()), adopt.after(startup)))
        .add_systems(
            PreUpdate,
            (move_to_best_camera, record_holders).chain().before(each_frame.clone()),
        )
        .add_systems(PreUpdate, adopt.after(each_frame).before(EguiPreUpdateSet::ProcessInput))
        // bevy_egui panics if it finds two primary contexts.
        .add_systems(PostUpdate, yield_to_game.before(EguiPostUpdateSet::EndPass));
}

/// The primary egui context that bevy_egui made by itself, which the panel moves between cameras.
#[derive(Resource, Default)]
struct ManagedContext {
    /// The camera that has the context now.
    holder: Option<Entity>,
    /// The camera that bevy_egui chose, to which the context returns when it can.
    original_holder: Option<Entity>,
    /// The context itself, so that its style, its windows' positions and its fonts move with it.
    context: EguiContext,
    /// The context's textures while no camera has it. bevy_egui keys them by camera.
    textures: EguiManagedTextures,
    /// The cameras that had a primary context before bevy_egui's turn to make one.
    known: Vec<Entity>,
    has_had_context: bool,
}

type Holders<'w, 's> = Query<'w, 's, (Entity, Ref<'static, PrimaryEguiContext>), Allow<Disabled>>;

impl ManagedContext {
    fn take_back(&mut self, commands: &mut Commands, textures: &mut EguiManagedTextures) {
        let Some(holder) = self.holder.take() else { return };
        self.textures.0.extend(textures.0.extract_if(|&(camera, _), _| camera == holder));
        commands.queue(move |world: &mut World| {
            if let Ok(mut camera) = world.get_entity_mut(holder) {
                camera.remove_with_requires::<PrimaryEguiContext>();
            }
        });
    }

    /// Whether the game has placed a context. The game may also have inserted its own
    /// `PrimaryEguiContext` on our holder, which takes our context over.
    fn is_displaced(&mut self, holders: &Holders) -> bool {
        if let Some((_, marker)) = self.holder.and_then(|holder| holders.get(holder).ok())
            && marker.last_changed() != marker.added()
        {
            (self.holder, self.context) = (None, default());
        }
        holders.iter().any(|(camera, _)| Some(camera) != self.holder)
    }
}

fn record_holders(mut managed: ResMut<ManagedContext>, holders: Holders) {
    managed.known = holders.iter().map(|(camera, _)| camera).collect();
    managed.has_had_context |= !holders.is_empty();
}

/// Takes charge of a context that bevy_egui has just made.
fn adopt(
    mut commands: Commands,
    mut managed: ResMut<ManagedContext>,
    mut textures: ResMut<EguiManagedTextures>,
    settings: Res<EguiGlobalSettings>,
    contexts: Query<(Entity, &EguiContext), With<PrimaryEguiContext>>,
) {
    if settings.auto_create_primary_context
        && let Some((camera, context)) =
            contexts.iter().find(|(camera, _)| !managed.known.contains(camera))
    {
        managed.take_back(&mut commands, &mut textures);
        let (holder, context) = (Some(camera), context.clone());
        *managed = ManagedContext {
            holder,
            original_holder: holder,
            context,
            has_had_context: true,
            ..default()
        };
    }
}

/// Moves the context to the best of the cameras that draw to a window.
fn move_to_best_camera(
    mut commands: Commands,
    mut managed: ResMut<ManagedContext>,
    mut textures: ResMut<EguiManagedTextures>,
    settings: Res<EguiGlobalSettings>,
    holders: Holders,
    cameras: Query<(Entity, &Camera, &RenderTarget, Has<EguiContext>)>,
) {
    if !settings.auto_create_primary_context
        || !managed.has_had_context
        || managed.is_displaced(&holders)
    {
        return;
    }
    let ranked = cameras.iter().filter_map(|(entity, camera, target, has_context)| {
        let RenderTarget::Window(window) = target else { return None };
        let [is_original, is_holder] =
            [managed.original_holder, managed.holder].map(|one| one == Some(entity));
        let (is_primary, is_whole) =
            (matches!(window, WindowRef::Primary), camera.viewport.is_none());
        let rank = (is_original, is_primary, is_whole, camera.order, is_holder);
        (camera.is_active && (is_holder || !has_context)).then_some((rank, entity))
    });
    if let Some((_, best)) = ranked.max()
        && managed.holder != Some(best)
    {
        managed.take_back(&mut commands, &mut textures);
        managed.holder = Some(best);
        textures
            .0
            .extend(managed.textures.0.drain().map(|((_, id), texture)| ((best, id), texture)));
        commands.entity(best).try_insert((managed.context.clone(), PrimaryEguiContext));
    }
}

/// Removes our context if the game has placed one.
fn yield_to_game(
    mut commands: Commands,
    mut managed: ResMut<ManagedContext>,
    mut textures: ResMut<EguiManagedTextures>,
    holders: Holders,
) {
    if managed.is_displaced(&holders) {
        managed.take_back(&mut commands, &mut textures);
    }
}
