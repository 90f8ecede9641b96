//! Drives the viewer in a real window with xdotool: `xvfb-run cargo test --workspace --test window`.

use std::{fs, path::Path, process::Command};

use bevy::prelude::*;
use bevy_egui::{EguiFullOutput, EguiPostUpdateSet, egui::Shape};
use bevy_flock::{metrics::FlockMetrics, prelude::*};
use bevy_flock_egui::FlockPanel;
use flock_examples::{ASSETS, Viewer};

/// Each text of the last frame, and the pixel at its middle.
#[derive(Resource, Default)]
struct Screen(Vec<(String, [i32; 2])>);

fn read_screen(outputs: Query<&EguiFullOutput>, mut screen: ResMut<Screen>) {
    let all =
        outputs.iter().filter_map(|output| output.0.as_ref()).flat_map(|output| &output.shapes);
    let text = |shape: &Shape| {
        let Shape::Text(label) = shape else { return None };
        let middle = label.pos + label.galley.rect.center().to_vec2();
        Some((label.galley.text().into(), [middle.x as i32, middle.y as i32]))
    };
    screen.0 = all.filter_map(|clipped| text(&clipped.shape)).collect();
}

/// The app, run a frame at a time by the script.
struct Driver {
    to_app: std::sync::mpsc::Sender<Box<dyn FnOnce(&mut World) + Send>>,
}

impl Driver {
    /// Runs `job` in the next frame.
    fn ask<T: Send + 'static>(&self, job: impl FnOnce(&mut World) -> T + Send + 'static) -> T {
        let (reply, answer) = std::sync::mpsc::channel();
        self.to_app.send(Box::new(move |world| drop(reply.send(job(world))))).unwrap();
        answer.recv().unwrap()
    }

    fn frames(&self, count: u32) {
        (0..count).for_each(|_| self.ask(|_| ()));
    }

    fn xdotool(&self, words: &str) {
        assert!(
            Command::new("xdotool")
                .args(words.split(' '))
                .status()
                .expect("xdotool is installed")
                .success()
        );
        self.frames(3);
    }

    fn point_at(&self, [x, y]: [i32; 2]) {
        self.xdotool(&format!(
            "search --name ^bevy_flock$ windowfocus %1 mousemove --window %1 {x} {y}"
        ));
    }

    /// The last of the texts that read so.
    fn find(&self, text: &'static str) -> [i32; 2] {
        let all = self.ask(|world| world.resource::<Screen>().0.clone());
        all.iter()
            .rfind(|label| label.0 == text)
            .unwrap_or_else(|| panic!("no {text} in {all:?}"))
            .1
    }

    /// A point on the rail of the slider beside a label.
    fn rail(&self, label: &'static str, x: i32) -> [i32; 2] {
        [x, self.find(label)[1]]
    }

    fn press(&self, text: &'static str) {
        self.click(self.find(text));
    }

    fn click(&self, at: [i32; 2]) {
        self.point_at(at);
        self.xdotool("click 1");
    }

    fn drag(&self, from: [i32; 2], to: [i32; 2]) {
        self.point_at(from);
        self.xdotool("mousedown 1");
        // Only relative moves reach the camera as mouse motion.
        let half =
            format!("mousemove_relative -- {} {}", (to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
        self.xdotool(&half);
        self.xdotool(&half);
        self.xdotool("mouseup 1");
    }

    fn sparrow(&self) -> SpeciesProfile {
        self.ask(|world| {
            world
                .resource::<Assets<SpeciesProfile>>()
                .iter()
                .map(|(_, profile)| profile)
                .find(|profile| profile.name == "sparrow")
                .unwrap()
                .clone()
        })
    }

    fn camera(&self) -> Transform {
        self.ask(|world| *world.query_filtered::<&Transform, With<Camera>>().single(world).unwrap())
    }

    fn steps(&self) -> u64 {
        self.ask(|world| world.resource::<bevy_flock::FlockClock>().step())
    }

    fn boids(&self) -> usize {
        self.ask(|world| world.query::<&Species>().iter(world).count())
    }

    /// The sparrows' spacing after fifteen more simulated seconds.
    fn spacing(&self) -> f32 {
        self.ask(|world| {
            let mut time = world.resource_mut::<Time<Fixed>>();
            let step = time.timestep();
            time.accumulate_overstep(step * 900);
        });
        self.ask(|world| world.resource::<FlockMetrics>().get("sparrow").unwrap().spacing)
    }
}

fn script(driver: &Driver, file: &Path) {
    driver.frames(8);
    let (spacing, camera) = (driver.spacing(), driver.camera());

    driver.drag(driver.rail("tight", 170), driver.rail("tight", 120));
    let loose = driver.spacing();
    assert!(loose > 1.5 * spacing, "a plain control took them from {spacing} m to {loose} m apart");
    driver.find("•");
    ["keydown ctrl", "key z", "keyup ctrl"].into_iter().for_each(|command| driver.xdotool(command));
    assert_eq!(driver.sparrow(), SpeciesProfile::sparrow(), "Ctrl+Z undoes the whole drag");
    driver.press("Redo");
    assert_ne!(driver.sparrow(), SpeciesProfile::sparrow());
    driver.press("Undo");
    driver.press("All settings");

    // The drag runs far out of the panel, where a new one would orbit the camera.
    driver.drag(driver.rail("separation", 212), [600, 300]);
    let (tuned, wider) = (driver.sparrow(), driver.spacing());
    println!(
        "separation {}, spacing from {spacing:.2} m to {wider:.2} m",
        tuned.separation.weight.horizontal
    );
    assert!(
        tuned.separation.weight.horizontal > 100.0 && wider > 1.5 * spacing,
        "the flock changed"
    );
    assert_eq!(driver.camera(), camera, "the camera did not");

    driver.press("Reset");
    assert_eq!(driver.sparrow(), SpeciesProfile::sparrow(), "Reset goes back to the file's values");
    driver.drag(driver.rail("separation", 212), driver.rail("separation", 180));
    driver.press("Save");
    let saved = SpeciesProfile::from_file(file).unwrap();
    assert!(
        saved != SpeciesProfile::sparrow() && saved == driver.sparrow(),
        "Save writes what is in force"
    );

    fs::write(file, SpeciesProfile::gull().with_name("sparrow").to_ron()).unwrap();
    assert!(
        (0..600).any(|_| driver.sparrow().cruise.speed == 12.0),
        "an edit to the file is taken up live"
    );

    driver.press("Pause");
    let steps = driver.steps();
    driver.press("Step");
    assert_eq!(driver.steps(), steps + 1, "Step takes one step");

    let bird = driver.ask(|world| {
        let (camera, from) = world
            .query::<(&Camera, &GlobalTransform)>()
            .single(world)
            .map(|(camera, from)| (camera.clone(), *from))
            .unwrap();
        let mut birds = world.query_filtered::<&GlobalTransform, With<Species>>();
        let mut on_screen = birds
            .iter(world)
            .filter_map(|bird| camera.world_to_viewport(&from, bird.translation()).ok());
        on_screen
            .find(|&at| Rect::new(380.0, 20.0, 1260.0, 640.0).contains(at))
            .unwrap()
            .as_ivec2()
            .to_array()
    });
    driver.click(bird);
    assert_eq!(
        driver.ask(|world| world.query::<&Inspection>().iter(world).count()),
        1,
        "a click picks a bird"
    );
    driver.find("mood");

    driver.drag([900, 400], [800, 400]);
    assert!(
        driver.camera().rotation.angle_between(camera.rotation) > 0.1,
        "a drag outside the panel does orbit"
    );

    driver.drag(driver.rail("population", 150), driver.rail("population", 140));
    let fewer = driver.boids();
    assert!(fewer < 150, "the slider has left {fewer} of 200 boids");
    driver.press("Restart");
    assert_eq!((driver.steps(), driver.boids()), (0, fewer), "Restart keeps the population");
    driver.press("Scenario");
    driver.press("birds_3d");
    let listed =
        Scenario::from_file(file.with_file_name("../scenarios/birds_3d.scenario.ron")).unwrap();
    assert_eq!(driver.boids() as u64, listed.count(), "a scenario replaces the flocks");

    driver.xdotool("key F1");
    assert!(!driver.ask(|world| world.resource::<FlockPanel>().visible), "F1 hides the panel");
    assert!(!driver.ask(|world| world.resource::<FlockMetrics>().enabled), "and measuring stops");
}

fn main() {
    let assets = tempfile::tempdir().unwrap();
    for file in [
        "scenarios/birds_3d.scenario.ron",
        "species/sparrow.species.ron",
        "species/gull.species.ron",
        "species/predator.species.ron",
    ] {
        fs::create_dir_all(assets.path().join(file).parent().unwrap()).unwrap();
        fs::copy(Path::new(ASSETS).join(file), assets.path().join(file)).unwrap();
    }
    let mut viewer = Viewer::of_file("birds_3d");
    (viewer.flags.scenario, viewer.flags.count) =
        (Some(assets.path().join("scenarios/birds_3d.scenario.ron")), Some(200));
    // A viewer that fast-forwards has no frame budget, so it takes every step that it is given.
    viewer.flags.after = Some(0.0);

    let (to_app, jobs) = std::sync::mpsc::channel();
    let file = assets.path().join("species/sparrow.species.ron");
    let script = std::thread::spawn(move || script(&Driver { to_app }, &file));
    let jobs = std::sync::Mutex::new(jobs);
    let serve = move |world: &mut World| match jobs.lock().unwrap().recv() {
        Ok(job) => job(world),
        Err(_) => drop(world.write_message(AppExit::Success)),
    };
    viewer.run(|app| {
        // Software rendering spends most of its time on the scenery, which plays no part here.
        let hide = |mesh: On<Add, Mesh3d>, mut commands: Commands| {
            commands.entity(mesh.entity).insert(Visibility::Hidden);
        };
        let read_screen =
            read_screen.after(EguiPostUpdateSet::EndPass).before(EguiPostUpdateSet::ProcessOutput);
        app.init_resource::<Screen>().add_systems(PostUpdate, read_screen);
        app.add_systems(Last, serve).add_observer(hide);
    });
    assert!(script.join().is_ok(), "the script failed, or there was no window");
    println!("window: 1 passed, 0 failed");
}
