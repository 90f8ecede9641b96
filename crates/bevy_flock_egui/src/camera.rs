//! Keeping the panel on a camera that draws. bevy_egui gives a context to the first camera only,
//! which may be a menu's. A context that the game has placed is never touched.

use bevy::{camera::RenderTarget, ecs::entity_disabling::Disabled, prelude::*, window::WindowRef};
use bevy_egui::{
    EguiContext, EguiGlobalSettings, EguiManagedTextures, EguiPostUpdateSet, EguiPreUpdateSet,
    EguiStartupSet, PrimaryEguiContext,
};

pub(crate) fn plugin(app: &mut App) {
    let (startup, each_frame) = (EguiStartupSet::InitContexts, EguiPreUpdateSet::InitContexts);
    app.init_resource::<Roaming>()
        .add_systems(PreStartup, (note.before(startup.clone()), adopt.after(startup)))
        .add_systems(PreUpdate, (follow, note).chain().before(each_frame.clone()))
        .add_systems(PreUpdate, adopt.after(each_frame).before(EguiPreUpdateSet::ProcessInput))
        // bevy_egui panics if it finds two primary contexts.
        .add_systems(PostUpdate, give_way.before(EguiPostUpdateSet::EndPass));
}

/// The primary context that the game did not place.
#[derive(Resource, Default)]
struct Roaming {
    /// The camera that has it.
    holder: Option<Entity>,
    /// The camera that bevy_egui chose, to which it returns when it can.
    home: Option<Entity>,
    /// It takes its style, its windows' places and its fonts along.
    context: EguiContext,
    /// Its textures while no camera has it. bevy_egui files them under the camera.
    textures: EguiManagedTextures,
    /// The holders of primary contexts before bevy_egui's turn to make one.
    known: Vec<Entity>,
    has_had_context: bool,
}

type Holders<'w, 's> = Query<'w, 's, (Entity, Ref<'static, PrimaryEguiContext>), Allow<Disabled>>;

impl Roaming {
    fn take_back(&mut self, commands: &mut Commands, textures: &mut EguiManagedTextures) {
        let Some(holder) = self.holder.take() else { return };
        self.textures.0.extend(textures.0.extract_if(|&(camera, _), _| camera == holder));
        commands.queue(move |world: &mut World| {
            if let Ok(mut camera) = world.get_entity_mut(holder) {
                camera.remove_with_requires::<PrimaryEguiContext>();
            }
        });
    }

    /// Whether the game has placed a context. It may have put its own marker on ours, and so have
    /// taken it over.
    fn is_displaced(&mut self, holders: &Holders) -> bool {
        if let Some((_, marker)) = self.holder.and_then(|holder| holders.get(holder).ok())
            && marker.last_changed() != marker.added()
        {
            (self.holder, self.context) = (None, default());
        }
        holders.iter().any(|(camera, _)| Some(camera) != self.holder)
    }
}

fn note(mut roaming: ResMut<Roaming>, holders: Holders) {
    roaming.known = holders.iter().map(|(camera, _)| camera).collect();
    roaming.has_had_context |= !holders.is_empty();
}

/// Takes charge of a context that bevy_egui has just made.
fn adopt(
    mut commands: Commands,
    mut roaming: ResMut<Roaming>,
    mut textures: ResMut<EguiManagedTextures>,
    settings: Res<EguiGlobalSettings>,
    contexts: Query<(Entity, &EguiContext), With<PrimaryEguiContext>>,
) {
    if settings.auto_create_primary_context
        && let Some((camera, context)) =
            contexts.iter().find(|(camera, _)| !roaming.known.contains(camera))
    {
        roaming.take_back(&mut commands, &mut textures);
        let (holder, context) = (Some(camera), context.clone());
        *roaming = Roaming { holder, home: holder, context, has_had_context: true, ..default() };
    }
}

/// Moves the context to the best of the cameras that draw to a window.
fn follow(
    mut commands: Commands,
    mut roaming: ResMut<Roaming>,
    mut textures: ResMut<EguiManagedTextures>,
    settings: Res<EguiGlobalSettings>,
    holders: Holders,
    cameras: Query<(Entity, &Camera, &RenderTarget, Has<EguiContext>)>,
) {
    if !settings.auto_create_primary_context
        || !roaming.has_had_context
        || roaming.is_displaced(&holders)
    {
        return;
    }
    let ranked = cameras.iter().filter_map(|(entity, camera, target, has_context)| {
        let RenderTarget::Window(window) = target else { return None };
        let [is_home, is_holder] = [roaming.home, roaming.holder].map(|one| one == Some(entity));
        let (is_primary, is_whole) =
            (matches!(window, WindowRef::Primary), camera.viewport.is_none());
        let rank = (is_home, is_primary, is_whole, camera.order, is_holder);
        (camera.is_active && (is_holder || !has_context)).then_some((rank, entity))
    });
    if let Some((_, best)) = ranked.max()
        && roaming.holder != Some(best)
    {
        roaming.take_back(&mut commands, &mut textures);
        roaming.holder = Some(best);
        textures
            .0
            .extend(roaming.textures.0.drain().map(|((_, id), texture)| ((best, id), texture)));
        commands.entity(best).try_insert((roaming.context.clone(), PrimaryEguiContext));
    }
}

fn give_way(
    mut commands: Commands,
    mut roaming: ResMut<Roaming>,
    mut textures: ResMut<EguiManagedTextures>,
    holders: Holders,
) {
    if roaming.is_displaced(&holders) {
        roaming.take_back(&mut commands, &mut textures);
    }
}
