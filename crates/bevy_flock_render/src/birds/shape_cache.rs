//! The meshes and materials that sheets share.

use bevy::{
    asset::UntypedHandle, ecs::system::SystemParam, prelude::*, render::render_resource::ShaderType,
};
use bevy_flock::{SpeciesProfile, profile::Outline};

use super::{
    animals::Wardrobe,
    copies::Shape,
    details::{Details, MOST_DETAILS},
    outfit::{Outfit, Paint},
    outline,
    texture::RecordTexture,
};
use crate::Gait;

#[derive(Resource, Default)]
pub(super) struct ShapeCache(pub Vec<PreparedShape>);

/// What a prepared shape was made from.
#[derive(PartialEq)]
pub(super) enum Source {
    Bundled(Outline),
    #[cfg(feature = "3d")]
    Own(Box<crate::BirdModel>),
    /// The number of an order in the wardrobe.
    Ordered(u64),
}

/// One shape, ready to draw.
pub(super) struct PreparedShape {
    pub source: Source,
    /// Its parts have been taken out.
    pub outfit: Outfit,
    /// There are none if the source is unusable.
    pub parts: Vec<Part>,
}

/// What has one paint. It takes a mesh entity of each sheet.
pub(super) struct Part {
    /// For each detail, meshes of one, two, four and more copies.
    pub meshes: Vec<Vec<Handle<Mesh>>>,
    pub paint: Paint,
    /// Whether the shape has an inside, which hides the backs of its faces.
    #[cfg(all(feature = "2d", feature = "3d"))]
    pub is_closed: bool,
    pub materials: Vec<Material>,
}

/// A material asset for one kind of camera and one visibility range.
pub(super) struct Material {
    pub key: (bool, Option<[u32; 4]>),
    pub handle: UntypedHandle,
    /// What it was made with. It is `None` once the part's paint has changed.
    pub made_with: Option<Setting>,
    pub idle_frames: u32,
}

/// What a material holds besides the part's paint.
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
    /// The first row of the poses and the vertices in each, then a sprite sheet's columns and rows.
    pub frames: UVec4,
}

/// What the shader is compiled for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub form: Form,
    pub is_bundled: bool,
    pub is_unlit: bool,
}

/// How a shape moves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Bent(Gait),
    /// Its vertices are among the poses in the texture.
    Baked,
    /// It is a card that shows one cell of a picture.
    Sprite,
}

/// How a species is drawn with a shape.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub prepared: usize,
    pub details: Details,
    /// In world units.
    pub size: f32,
    pub size_spread: f32,
    pub stand: f32,
    /// Whether it takes the species' colour.
    pub is_dyed: bool,
    /// Whether it is mixed with what is behind it, and so writes no depth.
    pub is_blended: bool,
    /// Whether it has clips.
    pub is_played: bool,
}

impl Fit {
    /// That of the boid with this id, in world units.
    #[inline(always)]
    pub fn size_of(&self, id: u32) -> f32 {
        let stray = f32::from((id.wrapping_mul(0x9e37_79b9) >> 24) as u8) / 127.5 - 1.0;
        self.size * (1.0 + stray * self.size_spread)
    }
}

impl PreparedShape {
    pub fn new(source: Source, mut outfit: Outfit, all: &mut Assets<Mesh>) -> Self {
        let largest: [usize; MOST_DETAILS] = std::array::from_fn(|detail| {
            let shapes = outfit.parts.iter().filter_map(|own| own.0.get(detail));
            shapes.map(|own| own.points.len()).max().unwrap_or(0)
        });
        let part = |(shapes, paint): (Vec<Shape>, Paint)| Part {
            meshes: shapes
                .iter()
                .zip(largest)
                .map(|(own, most)| own.meshes(most).map(|mesh| all.add(mesh)).collect())
                .collect(),
            paint,
            #[cfg(all(feature = "2d", feature = "3d"))]
            is_closed: shapes.first().is_some_and(Shape::is_closed),
            materials: Vec::new(),
        };
        Self { source, parts: outfit.parts.drain(..).map(part).collect(), outfit }
    }

    /// At its own size, if it is usable. `prepared` is its place in the cache.
    pub fn fit(&self, prepared: usize) -> Option<Fit> {
        let mut details =
            Details { errors: [f32::INFINITY; MOST_DETAILS], levels: [0; MOST_DETAILS] };
        for (detail, &error) in self.outfit.errors.iter().enumerate() {
            let counts = self.parts.iter().map(|part| part.meshes[detail].len() as u32);
            (details.errors[detail], details.levels[detail]) = (error, counts.min()? - 1);
        }
        Some(Fit {
            prepared,
            details,
            size: self.outfit.size,
            size_spread: 0.0,
            stand: self.outfit.stand,
            is_dyed: matches!(self.source, Source::Bundled(_)),
            is_blended: self.parts.iter().any(|part| part.paint.is_blended()),
            is_played: self.outfit.repertoire.is_some(),
        })
    }
}

/// The boids that something is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Wearer<'a> {
    pub home: Option<Entity>,
    pub species: AssetId<SpeciesProfile>,
    pub profile: &'a SpeciesProfile,
    /// World units in a metre.
    pub length_unit: f32,
    /// Whether they are drawn for a `Camera2d`.
    #[cfg_attr(not(feature = "2d"), allow(dead_code))]
    pub is_flat: bool,
}

#[derive(SystemParam)]
pub(super) struct Dresser<'w, 's> {
    shape_cache: ResMut<'w, ShapeCache>,
    meshes: ResMut<'w, Assets<Mesh>>,
    #[cfg(feature = "3d")]
    own: super::own_models::OwnModels<'w, 's>,
    wardrobe: Wardrobe<'w, 's>,
    texture: Res<'w, RecordTexture>,
}

impl Dresser<'_, '_> {
    /// Drops what is out of date, or has not been used for a long time, and orders what is new.
    pub fn tidy(&mut self) {
        #[cfg(feature = "3d")]
        self.own.follow_changes(&mut self.shape_cache);
        self.wardrobe.tidy(&mut self.shape_cache, &self.texture);
        self.wardrobe.order_ahead(&self.shape_cache, &self.texture);
        for part in self.shape_cache.0.iter_mut().flat_map(|own| &mut own.parts) {
            part.materials.retain_mut(|material| {
                material.idle_frames += 1;
                material.idle_frames < 1000
            });
        }
    }

    /// What some boids wear, unless that is still loading.
    pub fn fit(&mut self, wearer: Wearer) -> Option<Fit> {
        if let Some(fit) = self.wardrobe.fit(wearer, &self.shape_cache, &self.texture) {
            return fit;
        }
        #[cfg(feature = "3d")]
        if let Some(fit) = self.own.fit(wearer.species, &mut self.shape_cache, &mut self.meshes) {
            return fit;
        }
        let (all_prepared, appearance) = (&mut self.shape_cache.0, &wearer.profile.appearance);
        let source = Source::Bundled(appearance.outline.clone());
        let prepared =
            all_prepared.iter().position(|own| own.source == source).unwrap_or_else(|| {
                let (shape, gait) = outline::shape(&appearance.outline);
                let outfit = Outfit::bent(vec![(vec![shape], Paint::Dye)], gait);
                all_prepared.push(PreparedShape::new(source, outfit, &mut self.meshes));
                all_prepared.len() - 1
            });
        let size = appearance.span * wearer.length_unit;
        Some(Fit { size, ..all_prepared[prepared].fit(prepared)? })
    }
}
