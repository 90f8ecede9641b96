use bevy_math::Vec3;
use bevy_reflect::Reflect;

/// How often a flock steps. It is part of the flock, so that it is saved and rolled back.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[type_path = "bevy_flock"]
#[type_name = "Detail"]
pub(crate) struct Lod {
    /// The number of the world's steps that its last one stood for.
    pub stride: u32,
    /// How many of those are still to come.
    pub ahead: u32,
    /// The corners of the box round its boids at that step, in metres, if it may step less often.
    pub corners: Option<[Vec3; 2]>,
    /// The turn that it takes in order to step together with the flocks that it can see.
    #[reflect(default)]
    pub shared_phase: Option<u32>,
    /// Where its home was when its boids were last there, in metres. It is noted only far from every focus.
    #[reflect(default)]
    pub home: Option<Vec3>,
}
