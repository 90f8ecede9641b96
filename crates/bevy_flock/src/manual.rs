//! How to use the plugin, page by page. There is no code in here.

/// A page of the repository's `docs`. Rustdoc takes the first target that a link's label is given,
/// so those here replace the page's own, which are file names. Pictures are not in the crate.
macro_rules! page {
    ($name:ident, $summary:literal $(, $label:literal => $target:literal)*) => {
        #[doc = concat!($summary, "\n\n<style>.docblock img { display: none }</style>\n")]
        $(#[doc = concat!("[", $label, "]: ", $target)])*
        #[doc = ""]
        #[doc = include_str!(concat!("../", env!("FLOCK_MANUAL"), "/", stringify!($name), ".md"))]
        pub mod $name {}
    };
}

page!(recipes, "Short programs to start from: a level, a pond, a herd, your own model and 2D.",
    "guide" => "crate::manual::guide",
    "colliders" => "crate::manual::colliders_and_tiles#a-level-of-avian-colliders",
    "tiles" => "crate::manual::colliders_and_tiles#a-tile-map",
    "layers" => "crate::manual::colliders_and_tiles#what-is-solid-to-whom",
    "shots" => "crate::manual::shots#shoot-a-bird",
    "clicks" => "crate::manual::shots#click-an-animal",
    "questions" => "crate::manual::shots#ask-the-level",
    "server" => "crate::manual::networking#with-bevy_replicon",
    "an animated model" => "crate::manual::own_art#an-animated-model",
    "a sprite sheet" => "crate::manual::own_art#a-sprite-sheet",
    "perches" => "crate::manual::perches_and_predators#perches",
    "routes" => "crate::manual::herds#routes",
    "files" => "crate::manual::files#scale",
    "tuning" => "crate::manual::tuning"
);
page!(guide, "Add a flock of birds: plugins, presets and homes.",
    "perches" => "crate::manual::perches_and_predators",
    "art" => "crate::manual::own_art",
    "level" => "crate::manual::level",
    "colliders" => "crate::manual::colliders_and_tiles",
    "shots" => "crate::manual::shots",
    "networking" => "crate::manual::networking",
    "herds" => "crate::manual::herds",
    "worlds" => "crate::manual::large_worlds",
    "rules" => "crate::manual::own_rules",
    "panel" => "crate::manual::panel",
    "files" => "crate::manual::files",
    "bounds" => "crate::manual::level#bounds"
);
page!(perches_and_predators, "Make birds perch, follow and flee.",
    "routes" => "crate::manual::herds#routes",
    "shots" => "crate::manual::shots",
    "far flock" => "crate::manual::large_worlds#far-flocks"
);
page!(birds_day, "Give birds a whole day: walking, floating, formations, swarms, night and wildlife.",
    "perches" => "crate::manual::perches_and_predators#perches",
    "sleeping flock" => "crate::manual::large_worlds#sleeping-flocks",
    "animated model" => "crate::manual::own_art#an-animated-model"
);
page!(own_art, "Use your own models, sprites and sounds.",
    "shots" => "crate::manual::shots",
    "moods" => "crate::manual::herds#moods"
);
page!(level, "Fit flocks into your level: obstacles, water, bounds and 2D.",
    "scenario" => "crate::manual::files#namescenarioron",
    "colliders or tiles" => "crate::manual::colliders_and_tiles",
    "floor" => "crate::manual::herds#floors-and-bodies"
);
page!(colliders_and_tiles, "Use your game's avian colliders or tile map, and say what is solid to whom.",
    "routes" => "crate::manual::herds#routes",
    "level" => "crate::manual::level",
    "space" => "crate::manual::level#2d-and-units"
);
page!(shots, "Shoot and pick animals, and ask the level.",
    "clips" => "crate::manual::own_art#an-animated-model",
    "limits of routes" => "crate::manual::herds#limits"
);
page!(networking, "Let a server own the animals.",
    "rollback" => "crate::manual::saving#rollback",
    "art" => "crate::manual::own_art#an-animated-model"
);
page!(herds, "Lead a herd: routes, floors and moods.",
    "goals" => "crate::manual::perches_and_predators#goals",
    "far flocks" => "crate::manual::large_worlds#far-flocks",
    "moods" => "crate::manual::files#moods"
);
page!(large_worlds, "Fill a large world: far flocks and the frame budget.",
    "saving" => "crate::manual::saving"
);
page!(own_rules, "Add your own rules or physics.",
    "colliders" => "crate::manual::colliders_and_tiles"
);
page!(panel, "Tune live and find faults: the panel, gizmos and warnings.",
    "tuning" => "crate::manual::tuning",
    "files" => "crate::manual::files",
    "routes" => "crate::manual::herds#routes"
);
page!(tuning, "What to change when boids clump, jitter or leave.",
    "files" => "crate::manual::files",
    "panel" => "crate::manual::panel#the-panel",
    "debug builds" => "crate::manual::guide#debug-builds"
);
page!(files, "Every field of species and scenario files.",
    "height" => "crate::manual::guide#choose-a-species",
    "layers" => "crate::manual::colliders_and_tiles#what-is-solid-to-whom",
    "medium" => "crate::manual::level#air-water-and-ground",
    "floors" => "crate::manual::herds#floors-and-bodies",
    "starlings" => "crate::manual::models#starlings",
    "alarm waves" => "crate::manual::models#alarm-waves"
);
page!(saving, "Repeating a run, save files and rollback.",
    "same run" => "crate::manual::platforms#the-same-run-on-every-machine"
);
page!(platforms, "Bevy 0.20, the browser, and the same run on every machine.",
    "repeating" => "crate::manual::saving#repeating-a-run"
);
page!(upgrading, "What differs from earlier releases.");
page!(models, "The published models, and two starlings against field data.",
    "laws" => "crate::manual::files#rules"
);
