//! The settings of each built-in rule. Its formula is in the file of the same name in `rules`.

pub(crate) mod alarm;
pub(crate) mod alignment;
pub(crate) mod avoid;
pub(crate) mod bias;
pub(crate) mod cohesion;
pub(crate) mod cruise;
pub(crate) mod flee;
pub(crate) mod formation;
pub(crate) mod goal;
pub(crate) mod habitat;
pub(crate) mod height;
pub(crate) mod hunt;
pub(crate) mod level_flight;
pub(crate) mod noise;
pub(crate) mod obstacles;
pub(crate) mod roost;
pub(crate) mod scare;
pub(crate) mod separation;
pub(crate) mod swarm;
pub(crate) mod walls;

/// The built-in rules' names, in the order in which they are blended.
pub(crate) const NAMES: &[&str] = &[
    "separation",
    "cohesion",
    "alignment",
    "cruise",
    "roost",
    "height",
    "level_flight",
    "flee",
    "hunt",
    "avoid",
    "obstacles",
    "walls",
    "goal",
    "scare",
    "bias",
    "noise",
    "habitat",
    "alarm",
    "formation",
    "swarm",
];

/// The index of a name in [`NAMES`]. In a constant, a wrong name does not compile.
pub(crate) const fn number(name: &str) -> usize {
    let mut index = 0;
    while !NAMES[index].eq_ignore_ascii_case(name) {
        index += 1;
    }
    index
}
