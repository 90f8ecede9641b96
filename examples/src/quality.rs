//! Lighter scenery for a machine that draws in software.

use bevy::{prelude::*, render::renderer::RenderAdapterInfo};
use clap::ValueEnum;

use crate::Flags;

pub fn plugin(app: &mut App) {
    app.add_plugins(MaterialPlugin::<Painted>::default()).add_systems(PreStartup, choose);
}

/// How much the scenery may cost.
#[derive(Resource, ValueEnum, Clone, Copy, PartialEq)]
pub enum Quality {
    /// Light and haze are painted on, with no shadows or anti-aliasing
    Light,
    /// Real light, haze and shadows
    Full,
}

/// Shows a mesh's vertex colours and no more, which is what Bevy's default shader does.
#[derive(Asset, bevy::render::render_resource::AsBindGroup, TypePath, Clone)]
pub struct Painted {
    pub alpha_mode: AlphaMode,
}

impl Material for Painted {
    fn alpha_mode(&self) -> AlphaMode {
        self.alpha_mode
    }
}

fn choose(mut commands: Commands, flags: Res<Flags>, adapter: Res<RenderAdapterInfo>) {
    let is_software = adapter.device_type == wgpu::DeviceType::Cpu;
    if is_software && flags.quality.is_none() {
        info!("{} draws in software, so the scenery is light: see --quality", adapter.name);
    }
    let usual = if is_software { Quality::Light } else { Quality::Full };
    commands.insert_resource(flags.quality.unwrap_or(usual));
}
