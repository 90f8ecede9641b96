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
    "an animated model" => "crate::manual::guide#an-animated-model",
    "a sprite sheet" => "crate::manual::guide#a-sprite-sheet",
    "files" => "crate::manual::files#scale",
    "tuning" => "crate::manual::tuning"
);
page!(guide, "Flocks, 2D, your own art, goals, obstacles, water, perches, custom rules and physics.",
    "recipes" => "crate::manual::recipes",
    "saving" => "crate::manual::saving",
    "files" => "crate::manual::files"
);
page!(tuning, "What to change when boids clump, jitter or leave.",
    "files" => "crate::manual::files",
    "debug builds" => "crate::manual::guide#debug-builds"
);
page!(files, "Every field of species and scenario files.",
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
