//! The meshes and materials that sheets share.

use bevy::{
    asset::UntypedHandle, ecs::system::SystemParam, prelude::*, render::render_resource::ShaderType,
};
use bevy_flock::{
    SpeciesProfile,
    profile::{Appearance, Outline},
};

use super::{copies::Shape, outline};
use crate::Gait;

#[derive(Resource, Default)]
pub(super) struct ShapeCache(pub Vec<PreparedShape>);

/// What a prepared shape was made from.
#[derive(PartialEq)]
pub(super) enum Source {
    Bundled(Outline),
    #[cfg(feature = "3d")]
    Own(Box<crate::BirdModel>),
}

/// One shape, ready to draw.
pub(super) struct PreparedShape {
    pub source: Source,
    /// With one, two, four and more copies. There are none if the source is unusable.
    pub meshes: Vec<Handle<Mesh>>,
    pub gait: Gait,
    /// How large the source is, in its own units.
    #[cfg(feature = "3d")]
    pub size: f32,
    /// How far the shape reaches from its centre, in sizes, however it bends.
    pub reach: f32,
    /// How far above its feet its centre is when it sits, in sizes.
    pub stand: f32,
    #[cfg(feature = "3d")]
    pub base: Option<StandardMaterial>,
    /// Whether the shape has an inside, which hides the backs of its faces.
    #[cfg(all(feature = "2d", feature = "3d"))]
    pub is_closed: bool,
    pub materials: Vec<Material>,
}

/// A material asset for one kind of camera and one visibility range.
pub(super) struct Material {
    pub key: (bool, Option<[u32; 4]>),
    pub handle: UntypedHandle,
    /// What it was made with. It is `None` once the shape's base has changed.
    pub made_with: Option<Setting>,
    pub idle_frames: u32,
}

/// What a material holds besides the shape's base.
#[derive(Clone, PartialEq)]
pub(super) struct Setting {
    pub tuning: Tuning,
    pub variant: Variant,
    pub records: Handle<Image>,
}

/// The shader's `Tuning`.
#[derive(ShaderType, Clone, Copy, Debug, PartialEq)]
pub(super) struct Tuning {
    pub range: Vec4,
    /// Only X is used. WebGL2 wants uniforms in whole sixteens of bytes.
    pub min_pixels: Vec4,
}

/// What the shader is compiled for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub gait: Gait,
    pub is_bundled: bool,
    pub is_unlit: bool,
}

/// How a species is drawn with a shape.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub prepared: usize,
    /// A sheet holds 2 to this power boids.
    pub level: u32,
    /// In world units.
    pub size: f32,
    pub size_spread: f32,
    pub stand: f32,
    /// Whether it takes the species' colour.
    pub is_dyed: bool,
    /// Whether it is mixed with what is behind it, and so writes no depth.
    pub is_blended: bool,
}

impl PreparedShape {
    pub fn new(source: Source, shape: Option<&Shape>, gait: Gait, all: &mut Assets<Mesh>) -> Self {
        let points = shape.iter().flat_map(|shape| &shape.points);
        Self {
            source,
            meshes: shape.into_iter().flat_map(Shape::meshes).map(|mesh| all.add(mesh)).collect(),
            gait,
            #[cfg(feature = "3d")]
            size: 1.0,
            reach: points.clone().map(|point| point.length()).fold(0.0, f32::max) + 0.4,
            // A bird sits with its nose up by 22 degrees.
            stand: points.map(|point| point.z * 0.37 - point.y * 0.93).fold(0.0, f32::max),
            #[cfg(feature = "3d")]
            base: None,
            #[cfg(all(feature = "2d", feature = "3d"))]
            is_closed: shape.is_some_and(Shape::is_closed),
            materials: Vec::new(),
        }
    }

    /// The level of its largest mesh.
    pub fn level(&self) -> Option<u32> {
        (self.meshes.len() as u32).checked_sub(1)
    }
}

#[derive(SystemParam)]
pub(super) struct Dresser<'w, 's> {
    shape_cache: ResMut<'w, ShapeCache>,
    meshes: ResMut<'w, Assets<Mesh>>,
    #[cfg(feature = "3d")]
    own: super::own_models::OwnModels<'w, 's>,
    lifetime: std::marker::PhantomData<&'s ()>,
}

impl Dresser<'_, '_> {
    /// Drops what is out of date, or has not been used for a long time.
    pub fn tidy(&mut self) {
        #[cfg(feature = "3d")]
        self.own.follow_changes(&mut self.shape_cache);
        for prepared in &mut self.shape_cache.0 {
            prepared.materials.retain_mut(|material| {
                material.idle_frames += 1;
                material.idle_frames < 1000
            });
        }
    }

    /// What a species wears, unless that is still loading.
    #[cfg_attr(not(feature = "3d"), expect(unused_variables))]
    pub fn fit(
        &mut self,
        species: AssetId<SpeciesProfile>,
        appearance: &Appearance,
        length_unit: f32,
    ) -> Option<Fit> {
        #[cfg(feature = "3d")]
        if let Some(fit) = self.own.fit(species, &mut self.shape_cache, &mut self.meshes) {
            return fit;
        }
        let (all_prepared, source) =
            (&mut self.shape_cache.0, Source::Bundled(appearance.outline.clone()));
        let prepared =
            all_prepared.iter().position(|own| own.source == source).unwrap_or_else(|| {
                let (shape, gait) = outline::shape(&appearance.outline);
                all_prepared.push(PreparedShape::new(source, Some(&shape), gait, &mut self.meshes));
                all_prepared.len() - 1
            });
        let (level, size) = (all_prepared[prepared].level()?, appearance.span * length_unit);
        Some(Fit {
            prepared,
            level,
            size,
            size_spread: 0.0,
            stand: all_prepared[prepared].stand,
            is_dyed: true,
            is_blended: false,
        })
    }
}
