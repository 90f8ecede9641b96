//! A material's alpha mode for a `Camera2d`. Bevy's own 2D materials know only three of the modes.

use bevy::{
    material::AlphaMode,
    render::render_resource::{
        BlendComponent, BlendFactor, BlendOperation, BlendState, RenderPipelineDescriptor,
    },
    sprite_render::AlphaMode2d,
};

/// An `AlphaMode` without its cutoff, so that it can be part of a pipeline's key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Alpha {
    Opaque,
    Mask,
    Coverage,
    Blend,
    Premultiplied,
    Add,
    Multiply,
}

impl Alpha {
    /// Also returns the cutoff: the alpha below which a mask draws nothing.
    pub fn of(mode: AlphaMode) -> (Self, f32) {
        match mode {
            AlphaMode::Opaque => (Self::Opaque, 0.0),
            AlphaMode::Mask(cutoff) => (Self::Mask, cutoff),
            AlphaMode::AlphaToCoverage => (Self::Coverage, 0.5),
            AlphaMode::Blend => (Self::Blend, 0.0),
            AlphaMode::Premultiplied => (Self::Premultiplied, 0.0),
            AlphaMode::Add => (Self::Add, 0.0),
            AlphaMode::Multiply => (Self::Multiply, 0.0),
        }
    }

    /// The mode that puts a mesh in the right pass. The shader does its own masking.
    pub fn pass(self) -> AlphaMode2d {
        match self {
            Self::Opaque | Self::Mask | Self::Coverage => AlphaMode2d::Opaque,
            _ => AlphaMode2d::Blend,
        }
    }

    pub fn specialize(self, descriptor: &mut RenderPipelineDescriptor) {
        let Some(fragment) = &mut descriptor.fragment else { return };
        let has_samples = descriptor.multisample.count > 1;
        descriptor.multisample.alpha_to_coverage_enabled = self == Self::Coverage && has_samples;
        let blend = |src_factor, dst_factor| BlendComponent {
            src_factor,
            dst_factor,
            operation: BlendOperation::Add,
        };
        let (shader_def, blend) = match self {
            Self::Opaque => return,
            Self::Coverage if has_samples => ("BIRD_KEEPS_ALPHA", None),
            Self::Mask | Self::Coverage => ("BIRD_MASKED", None),
            Self::Blend => ("BIRD_KEEPS_ALPHA", Some(BlendState::ALPHA_BLENDING)),
            Self::Premultiplied => {
                ("BIRD_KEEPS_ALPHA", Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING))
            }
            Self::Add => {
                let color = blend(BlendFactor::SrcAlpha, BlendFactor::One);
                let alpha = blend(BlendFactor::Zero, BlendFactor::One);
                ("BIRD_KEEPS_ALPHA", Some(BlendState { color, alpha }))
            }
            Self::Multiply => {
                let color = blend(BlendFactor::Dst, BlendFactor::OneMinusSrcAlpha);
                ("BIRD_PREMULTIPLIES", Some(BlendState { color, alpha: BlendComponent::OVER }))
            }
        };
        fragment.shader_defs.push(shader_def.into());
        fragment.targets.iter_mut().flatten().for_each(|target| target.blend = blend);
    }
}
