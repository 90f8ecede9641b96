//! The kinds of animated art that a game can give its boids, and the entities that have them.

use std::{borrow::Cow, convert::Infallible};

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
};
use bevy_flock::{Flock, SpeciesProfile};

#[cfg(feature = "gltf")]
use crate::AnimalModel;
#[cfg(feature = "2d")]
use crate::AnimalSprite;
use crate::{ForSpecies, birds::model_cache::ModelTarget};

/// A game's `AnimalModel` or `AnimalSprite`.
#[derive(Clone)]
pub(super) enum Art<'a> {
    #[cfg(feature = "gltf")]
    Model(Cow<'a, AnimalModel>),
    #[cfg(feature = "2d")]
    Sprite(Cow<'a, AnimalSprite>),
    /// This variant never exists. It uses the lifetime in a build that has neither of the others.
    #[expect(dead_code)]
    None(&'a Infallible),
}

impl Art<'_> {
    pub fn path(&self) -> &str {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(model) => &model.path,
            #[cfg(feature = "2d")]
            Self::Sprite(sprite) => &sprite.path,
            Self::None(never) => match **never {},
        }
    }

    /// Whether both can be drawn with one cached model. They may differ in size.
    pub fn shares_model_with(&self, other: &Art) -> bool {
        self.path() == other.path()
            && match (self, other) {
                #[cfg(feature = "gltf")]
                (Self::Model(a), Art::Model(b)) => {
                    (a.facing, a.transform, &a.clips) == (b.facing, b.transform, &b.clips)
                }
                #[cfg(feature = "2d")]
                (Self::Sprite(a), Art::Sprite(b)) => {
                    (a.grid, &a.clips, &a.directions) == (b.grid, &b.clips, &b.directions)
                }
                _ => false,
            }
    }

    /// The size in metres, or `None` if the art keeps the size that it has in its file, and the
    /// spread of sizes.
    pub fn size(&self, span: f32) -> (Option<f32>, f32) {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(model) => {
                (model.transform.is_none().then(|| model.size.unwrap_or(span)), model.size_spread)
            }
            #[cfg(feature = "2d")]
            Self::Sprite(sprite) => (sprite.width, 0.0),
            Self::None(never) => match **never {},
        }
    }

    pub fn to_owned(&self) -> Art<'static> {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(model) => Art::Model(Cow::Owned((**model).clone())),
            #[cfg(feature = "2d")]
            Self::Sprite(sprite) => Art::Sprite(Cow::Owned((**sprite).clone())),
            Self::None(never) => match **never {},
        }
    }
}

/// The components that tell which species an entity's art is for.
type SpeciesSource = (Option<&'static ForSpecies>, Option<&'static Flock>);

/// The entities that have art.
#[derive(SystemParam)]
pub(super) struct ArtOwners<'w, 's> {
    #[cfg(feature = "gltf")]
    models: Query<'w, 's, (&'static AnimalModel, SpeciesSource), Allow<Disabled>>,
    #[cfg(feature = "2d")]
    sprites: Query<'w, 's, (&'static AnimalSprite, SpeciesSource), Allow<Disabled>>,
    for_species: Query<'w, 's, (Entity, &'static ForSpecies)>,
}

impl ArtOwners<'_, '_> {
    /// The art on the boids' home, or else the art for their species.
    pub fn art_for(&self, target: &ModelTarget) -> Option<Art<'_>> {
        let of_species = self.for_species.iter().filter(|owner| owner.1.0.id() == target.species);
        let home = target.home.filter(|&home| !self.for_species.contains(home));
        home.into_iter().chain(of_species.map(|owner| owner.0)).find_map(|owner| {
            #[cfg(feature = "2d")]
            if let Some((sprite, _)) = self.sprites.get(owner).ok().filter(|_| target.is_2d) {
                return Some(Art::Sprite(Cow::Borrowed(sprite)));
            }
            #[cfg(feature = "gltf")]
            if let Ok((model, _)) = self.models.get(owner) {
                return Some(Art::Model(Cow::Borrowed(model)));
            }
            None
        })
    }

    /// All the art, each with the species that it is for, if its entity tells.
    pub fn all(&self) -> impl Iterator<Item = (Art<'_>, Option<AssetId<SpeciesProfile>>)> {
        let all = std::iter::empty::<(Art, (Option<&ForSpecies>, Option<&Flock>))>();
        #[cfg(feature = "gltf")]
        let all = all.chain(
            self.models
                .iter()
                .map(|(model, species_source)| (Art::Model(Cow::Borrowed(model)), species_source)),
        );
        #[cfg(feature = "2d")]
        let all =
            all.chain(self.sprites.iter().map(|(sprite, species_source)| {
                (Art::Sprite(Cow::Borrowed(sprite)), species_source)
            }));
        all.map(|(art, (for_species, flock))| {
            (
                art,
                for_species.map(|species| species.0.id()).or(flock.map(|flock| flock.species.id())),
            )
        })
    }
}
