//! A game with the panel, and a user who finds its controls by the text on the screen.

use std::{fs, path::PathBuf, time::Duration};

use bevy::{
    asset::io::{AssetSourceBuilder, AssetSourceId},
    camera::RenderTargetInfo,
    input::InputPlugin,
    prelude::*,
    shader::Shader,
    time::TimeUpdateStrategy,
};
use bevy_egui::{
    EguiFullOutput, EguiInput, EguiPostUpdateSet,
    egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Shape},
};
use bevy_flock::prelude::*;
use bevy_flock_egui::FlockPanelPlugin;

/// Each text of the last frame, and where it was.
#[derive(Resource, Default)]
struct Screen(Vec<(String, Rect)>);

fn read_screen(outputs: Query<&EguiFullOutput>, mut screen: ResMut<Screen>) {
    fn read(shape: &Shape, screen: &mut Screen) {
        match shape {
            Shape::Text(text) => screen
                .0
                .push((text.galley.text().into(), text.galley.rect.translate(text.pos.to_vec2()))),
            Shape::Vec(shapes) => shapes.iter().for_each(|shape| read(shape, screen)),
            _ => {}
        }
    }
    screen.0.clear();
    for output in outputs.iter().filter_map(|output| output.0.as_ref()) {
        output.shapes.iter().for_each(|clipped| read(&clipped.shape, &mut screen));
    }
}

/// A camera that is tall enough for the whole panel.
pub fn camera() -> Camera {
    let mut camera = Camera::default();
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: uvec2(800, 2000), scale_factor: 1.0 });
    camera
}

pub struct Game {
    pub app: App,
    folder: tempfile::TempDir,
}

impl Game {
    pub fn without_camera() -> Self {
        Self::with_source("mods".into())
    }

    /// Its asset folder is `assets`, and this source reads the folder `mods`.
    pub fn with_source(source: AssetSourceId<'static>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name).to_string_lossy().into_owned();
        let assets = AssetPlugin {
            file_path: path("assets"),
            watch_for_changes_override: Some(false),
            ..default()
        };
        let mut app = App::new();
        app.register_asset_source(
            source,
            AssetSourceBuilder::platform_default(&path("mods"), None),
        )
        .add_plugins((MinimalPlugins, assets, InputPlugin, WindowPlugin::default()))
        .init_asset::<Image>()
        .init_asset::<Shader>()
        .add_plugins((FlockPlugin::default(), FlockPanelPlugin::default()))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(20)))
        .init_resource::<Screen>()
        .add_systems(
            PostUpdate,
            read_screen.after(EguiPostUpdateSet::EndPass).before(EguiPostUpdateSet::ProcessOutput),
        );
        app.finish();
        app.update();
        Self { app, folder }
    }

    pub fn new() -> Self {
        let mut game = Self::without_camera();
        game.spawn(camera());
        game
    }

    /// Turns to the full settings, once there is a species.
    pub fn show_all(&mut self) {
        self.click("All settings");
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    /// Runs enough frames for the panel to take in a change and lay itself out.
    pub fn settle(&mut self) {
        (0..3).for_each(|_| self.app.update());
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        let entity = self.world().spawn(bundle).id();
        self.settle();
        entity
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), text).unwrap();
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn add(&mut self, profile: SpeciesProfile) -> Handle<SpeciesProfile> {
        let species = self.world().add_asset(profile);
        self.settle();
        species
    }

    /// Loads a species, or loads it again as Bevy's file watcher would.
    pub fn load(&mut self, path: &'static str) -> Handle<SpeciesProfile> {
        let server = self.world().resource::<AssetServer>().clone();
        let mut events =
            self.world().resource::<Messages<AssetEvent<SpeciesProfile>>>().get_cursor_current();
        let species = server.load(path);
        if self.world().resource::<Assets<SpeciesProfile>>().contains(&species) {
            server.reload(path);
        }
        assert!((0..5000).any(|_| {
            std::thread::sleep(Duration::from_millis(2));
            self.app.update();
            let mut events = events.read(self.app.world().resource());
            events.any(|event| event.is_loaded_with_dependencies(&species))
        }));
        self.settle();
        species
    }

    pub fn profile(&self, species: &Handle<SpeciesProfile>) -> SpeciesProfile {
        self.app.world().resource::<Assets<SpeciesProfile>>().get(species).unwrap().clone()
    }

    fn texts(&self) -> &[(String, Rect)] {
        &self.app.world().resource::<Screen>().0
    }

    #[track_caller]
    pub fn assert_shows(&self, part: &str) {
        let texts: Vec<_> = self.texts().iter().map(|(text, _)| text).collect();
        assert!(texts.iter().any(|text| text.contains(part)), "no {part:?} in {texts:?}");
    }

    #[track_caller]
    pub fn find(&self, text: &str) -> Pos2 {
        let found = self.texts().iter().find(|(shown, _)| shown == text);
        found.unwrap_or_else(|| panic!("no {text:?} in {:?}", self.texts())).1.center()
    }

    /// The first text to the right of a label, which is the value of its control.
    #[track_caller]
    pub fn beside(&self, label: &str) -> Pos2 {
        let label = self.find(label);
        let mut places = self.texts().iter().filter(|own| own.0 != "•").map(|own| own.1.center());
        places.find(|place| place.x > label.x && (place.y - label.y).abs() < 6.0).unwrap()
    }

    pub fn shows(&self, text: &str) -> bool {
        self.texts().iter().any(|own| own.0 == text)
    }

    /// The labels that have the mark of an unsaved edit.
    pub fn marked(&self) -> Vec<&str> {
        let pairs = self.texts().array_windows().filter(|[_, mark]| mark.0 == "•");
        pairs.map(|[label, _]| label.0.as_str()).collect()
    }

    /// Clicks the last of the texts that read so, which is the one in a menu.
    #[track_caller]
    pub fn choose(&mut self, menu: &str, item: &str) {
        self.click(menu);
        (0..3).for_each(|_| self.settle());
        self.click_at(self.texts().iter().rfind(|own| own.0 == item).unwrap().1.center());
        (0..3).for_each(|_| self.settle());
    }

    fn send(&mut self, event: Event) {
        let world = self.world();
        world.query::<&mut EguiInput>().single_mut(world).unwrap().events.push(event);
        self.app.update();
    }

    pub fn point_at(&mut self, place: Pos2) {
        self.send(Event::PointerMoved(place));
        self.app.update();
    }

    pub fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.send(Event::PointerButton { pos, button, pressed, modifiers });
    }

    pub fn click_at(&mut self, place: Pos2) {
        self.point_at(place);
        self.button(place, true);
        self.button(place, false);
        self.settle();
    }

    #[track_caller]
    pub fn click(&mut self, text: &str) {
        self.click_at(self.find(text));
    }

    pub fn press_with(&mut self, key: Key, modifiers: Modifiers) {
        for pressed in [true, false] {
            self.send(Event::Key { key, physical_key: None, pressed, repeat: false, modifiers });
        }
    }

    pub fn press(&mut self, key: Key) {
        self.press_with(key, Modifiers::NONE);
        self.settle();
    }

    /// Types over the value beside a label, one key in each frame, and stays in the box.
    #[track_caller]
    pub fn type_into(&mut self, label: &str, text: &str) {
        self.click_at(self.beside(label));
        self.press_with(Key::A, Modifiers::COMMAND);
        text.chars().for_each(|letter| self.send(Event::Text(letter.into())));
    }

    #[track_caller]
    pub fn enter(&mut self, label: &str, text: &str) {
        self.type_into(label, text);
        self.press(Key::Enter);
    }
}
