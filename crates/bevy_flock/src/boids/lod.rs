use bevy_math::Vec3;
use bevy_reflect::Reflect;

/// A flock's level of detail: how often it steps. It is part of the flock, so that it is saved and
/// rolled back.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "Detail"]
pub(crate) struct Lod {
    /// The step interval: the number of world steps that the flock's last step covered.
    pub stride: u32,
    /// How many of those world steps are still to come.
    pub ahead: u32,
    /// The corners of the boids' bounding box at that step, in metres, if the flock may step less
    /// often.
    pub corners: Option<[Vec3; 2]>,
    /// The phase that the flock takes in order to step together with the flocks that it can see.
    #[reflect(default)]
    pub shared_phase: Option<u32>,
    /// Where the home was when the boids were last there, in metres. Recorded only far from every
    /// focus.
    #[reflect(default)]
    pub home: Option<Vec3>,
    /// The step before which the flock was empty.
    #[reflect(default)]
    pub first_step: Option<u64>,
    /// The last step that the flock took, instead of sleeping, only to roost or to wake.
    #[reflect(default)]
    pub roused_in: Option<u64>,
    /// Whether it was night then, and the flock has slept since.
    #[reflect(default)]
    pub sleeps_at_roost: bool,
}
