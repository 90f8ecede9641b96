//! The models and sprite sheets that boids want, and how far each has got.

use std::{borrow::Cow, convert::Infallible};

use bevy::{
    asset::{AssetPath, RecursiveDependencyLoadState as Loading, UntypedAssetId, UntypedHandle},
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
    render::renderer::RenderDevice,
    tasks::{Task, futures::check_ready},
};
use bevy_flock::{Flock, SpeciesProfile, rules::Medium};

#[cfg(feature = "gltf")]
use crate::AnimalModel;
#[cfg(feature = "2d")]
use crate::AnimalSprite;
use crate::{
    ForSpecies,
    animal::IsLoading,
    birds::{
        outfit::Outfit,
        shape_cache::{Fit, PreparedShape, ShapeCache, Source, Wearer},
        texture::{self, RecordTexture},
    },
};

/// An order is dropped when no entity has had its art for this many frames.
const KEPT_FOR: u32 = 600;

/// While poses take more rows than this, an unwanted order is dropped as soon as another is placed.
const CROWDED: u32 = 256;

/// The rows of the texture that poses leave for the records of 131,072 boids.
const ROWS_FOR_RECORDS: u32 = 256;

#[derive(Resource, Default)]
pub(super) struct Orders {
    all: Vec<Order>,
    next_number: u64,
}

struct Order {
    number: u64,
    art: Art<'static>,
    medium: Medium,
    /// It is `None` until loading has begun.
    file: Option<UntypedHandle>,
    state: State,
    unwanted_frames: u32,
}

enum State {
    Loading,
    Baking(Task<Result<Outfit, String>>),
    Done,
    Failed,
}

#[derive(Clone)]
enum Art<'a> {
    #[cfg(feature = "gltf")]
    Model(Cow<'a, AnimalModel>),
    #[cfg(feature = "2d")]
    Sprite(Cow<'a, AnimalSprite>),
    /// It keeps the type whole in a build with neither.
    #[expect(dead_code)]
    None(&'a Infallible),
}

impl Art<'_> {
    fn path(&self) -> &str {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(own) => &own.path,
            #[cfg(feature = "2d")]
            Self::Sprite(own) => &own.path,
            Self::None(never) => match **never {},
        }
    }

    /// Whether one outfit serves both. They may differ in size.
    fn is_like(&self, other: &Art) -> bool {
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

    /// Its size in metres, unless it keeps its own, and the spread of that.
    fn size(&self, span: f32) -> (Option<f32>, f32) {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(own) => {
                (own.transform.is_none().then(|| own.size.unwrap_or(span)), own.size_spread)
            }
            #[cfg(feature = "2d")]
            Self::Sprite(own) => (own.width, 0.0),
            Self::None(never) => match **never {},
        }
    }

    fn to_owned(&self) -> Art<'static> {
        match self {
            #[cfg(feature = "gltf")]
            Self::Model(own) => Art::Model(Cow::Owned((**own).clone())),
            #[cfg(feature = "2d")]
            Self::Sprite(own) => Art::Sprite(Cow::Owned((**own).clone())),
            Self::None(never) => match **never {},
        }
    }
}

/// What tells which species an entity's art is for.
type Whose = (Option<&'static ForSpecies>, Option<&'static Flock>);

/// The entities that have art.
#[derive(SystemParam)]
struct Owners<'w, 's> {
    #[cfg(feature = "gltf")]
    models: Query<'w, 's, (&'static AnimalModel, Whose), Allow<Disabled>>,
    #[cfg(feature = "2d")]
    sprites: Query<'w, 's, (&'static AnimalSprite, Whose), Allow<Disabled>>,
    for_species: Query<'w, 's, (Entity, &'static ForSpecies)>,
}

impl Owners<'_, '_> {
    /// That of the wearers' home, or else of their species.
    fn art_for(&self, wearer: &Wearer) -> Option<Art<'_>> {
        let of_species = self.for_species.iter().filter(|own| own.1.0.id() == wearer.species);
        let home = wearer.home.filter(|&home| !self.for_species.contains(home));
        home.into_iter().chain(of_species.map(|own| own.0)).find_map(|owner| {
            #[cfg(feature = "2d")]
            if let Some((sprite, _)) = self.sprites.get(owner).ok().filter(|_| wearer.is_flat) {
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
    fn all(&self) -> impl Iterator<Item = (Art<'_>, Option<AssetId<SpeciesProfile>>)> {
        let all = std::iter::empty::<(Art, (Option<&ForSpecies>, Option<&Flock>))>();
        #[cfg(feature = "gltf")]
        let all = all.chain(
            self.models.iter().map(|(model, whose)| (Art::Model(Cow::Borrowed(model)), whose)),
        );
        #[cfg(feature = "2d")]
        let all = all.chain(
            self.sprites.iter().map(|(sprite, whose)| (Art::Sprite(Cow::Borrowed(sprite)), whose)),
        );
        all.map(|(art, (for_species, flock))| {
            (
                art,
                for_species.map(|species| species.0.id()).or(flock.map(|flock| flock.species.id())),
            )
        })
    }
}

impl Orders {
    /// The number of the order for some art on a species, which is placed if it is new. It is `None`
    /// if the art is unusable.
    fn place(&mut self, art: &Art, profile: &SpeciesProfile) -> Option<u64> {
        let (medium, (size, size_spread)) =
            (profile.habitat.medium, art.size(profile.appearance.span));
        // With a NaN in it, it is like nothing, and would be ordered again in every frame.
        if !art.is_like(art)
            || size.is_some_and(|size| !size.is_finite() || size < 0.0)
            || !(0.0..=1.0).contains(&size_spread)
        {
            warn_once!(
                "the bundled shape is drawn in place of {:?}: its size is below zero, its size_spread is not from 0 to 1, or a number is not finite",
                art.path()
            );
            return None;
        }
        if let Some(order) =
            self.all.iter().find(|order| order.medium == medium && order.art.is_like(art))
        {
            return (!matches!(order.state, State::Failed)).then_some(order.number);
        }
        self.next_number += 1;
        let (number, art, state) = (self.next_number, art.to_owned(), State::Loading);
        self.all.push(Order { number, art, medium, file: None, state, unwanted_frames: 0 });
        Some(number)
    }
}

#[derive(SystemParam)]
pub(in crate::birds) struct Wardrobe<'w, 's> {
    orders: ResMut<'w, Orders>,
    is_loading: ResMut<'w, IsLoading>,
    owners: Owners<'w, 's>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    server: Res<'w, AssetServer>,
}

/// The place in the cache of an order's newest outfit that can be drawn.
fn newest(order: u64, cache: &ShapeCache, texture: &RecordTexture) -> Option<usize> {
    cache.0.iter().rposition(|own| {
        own.source == Source::Ordered(order)
            && own.outfit.poses.as_ref().is_none_or(|own| texture.holds(own))
    })
}

fn rows_taken(cache: &ShapeCache) -> u32 {
    cache.0.iter().filter_map(|own| Some(own.outfit.poses.as_ref()?.rows())).sum()
}

impl Wardrobe<'_, '_> {
    /// Drops the orders that nobody wants, and the outfits that others have replaced.
    pub fn tidy(&mut self, cache: &mut ShapeCache, texture: &RecordTexture) {
        let needs_room = std::mem::take(&mut self.is_loading.0) && rows_taken(cache) > CROWDED;
        let patience = if needs_room { 1 } else { KEPT_FOR };
        self.orders.all.retain_mut(|order| {
            let is_wanted = self.owners.all().any(|(art, _)| art.is_like(&order.art));
            order.unwanted_frames = if is_wanted { 0 } else { order.unwanted_frames + 1 };
            let is_kept = order.unwanted_frames < patience;
            let stale = match is_kept && !matches!(order.state, State::Failed) {
                true => newest(order.number, cache, texture).unwrap_or(0),
                false => cache.0.len(),
            };
            cache
                .0
                .extract_if(..stale, |own| own.source == Source::Ordered(order.number))
                .for_each(drop);
            is_kept
        });
    }

    /// Orders the art of every flock and species, so that it is ready before any boid is to be seen.
    pub fn order_ahead(&mut self, cache: &ShapeCache, texture: &RecordTexture) {
        for (art, species) in self.owners.all() {
            let Some(species) = species else { continue };
            self.is_loading.0 |= match self.profiles.get(species) {
                Some(profile) => {
                    let order = self.orders.place(&art, profile);
                    order.is_some_and(|order| newest(order, cache, texture).is_none())
                }
                None => self.server.load_state(species).is_loading(),
            };
        }
    }

    /// `None` if the wearers have no usable art, and `Some(None)` while it is being made.
    pub fn fit(
        &mut self,
        wearer: Wearer,
        cache: &ShapeCache,
        texture: &RecordTexture,
    ) -> Option<Option<Fit>> {
        let art = self.owners.art_for(&wearer)?;
        let order = self.orders.place(&art, wearer.profile)?;
        let (size, size_spread) = art.size(wearer.profile.appearance.span);
        let fit = newest(order, cache, texture).and_then(|place| cache.0[place].fit(place));
        self.is_loading.0 |= fit.is_none();
        Some(fit.map(|fit| Fit {
            size: size.map_or(fit.size, |own| own * wearer.length_unit),
            size_spread,
            ..fit
        }))
    }
}

/// What outfits are made from.
#[derive(SystemParam)]
pub(super) struct Files<'w, 's> {
    server: Res<'w, AssetServer>,
    #[cfg(feature = "gltf")]
    models: super::model::Models<'w, 's>,
    #[cfg(feature = "2d")]
    images: Res<'w, Assets<Image>>,
    image_events: MessageReader<'w, 's, AssetEvent<Image>>,
}

impl Files<'_, '_> {
    fn load(&self, art: &Art) -> Result<UntypedHandle, String> {
        let path = AssetPath::try_parse(art.path()).map_err(|error| error.to_string())?;
        let path = path.without_label().into_owned();
        let file = match art {
            #[cfg(feature = "gltf")]
            Art::Model(_) => self.models.load(&self.server, path)?,
            _ => self.server.load::<Image>(path).untyped(),
        };
        // For a path that it refuses, Bevy gives a handle that never loads and never fails.
        match file {
            UntypedHandle::Strong(_) => Ok(file),
            _ => Err("its path is empty, or leads out of the asset folder".into()),
        }
    }

    /// Those that have come or changed.
    fn fresh(&mut self) -> Vec<UntypedAssetId> {
        let images = self.image_events.read().filter_map(fresh_id);
        #[cfg(feature = "gltf")]
        let images = images.chain(self.models.events().filter_map(fresh_id));
        images.collect()
    }
}

fn fresh_id<A: Asset>(event: &AssetEvent<A>) -> Option<UntypedAssetId> {
    let (AssetEvent::Added { id } | AssetEvent::Modified { id }) = event else { return None };
    Some(id.untyped())
}

impl Order {
    /// Takes it a step further, and gives its outfit once there is one. `room` has the rows that are
    /// free for poses, unless another order is about to take some.
    fn advance(
        &mut self,
        files: &Files,
        meshes: &Assets<Mesh>,
        room: Option<u32>,
    ) -> Result<Option<Outfit>, String> {
        let file = match &mut self.state {
            State::Done | State::Failed => return Ok(None),
            State::Baking(task) => return check_ready(task).transpose(),
            State::Loading => match &self.file {
                Some(file) => file,
                None => self.file.insert(files.load(&self.art)?),
            },
        };
        match (files.server.recursive_dependency_load_state(file), &self.art) {
            // The lines after the first are a backtrace.
            (Loading::Failed(error), _) => Err(error.to_string().lines().take(1).collect()),
            #[cfg(feature = "gltf")]
            (Loading::Loaded, Art::Model(model)) => {
                let Some(room) = room else { return Ok(None) };
                self.state = State::Baking(files.models.bake(
                    file.id().typed(),
                    meshes,
                    model,
                    self.medium,
                    room,
                )?);
                Ok(None)
            }
            #[cfg(feature = "2d")]
            (Loading::Loaded, Art::Sprite(sprite)) => {
                let image =
                    files.images.get(file.id().typed()).ok_or("its image has been removed")?;
                super::sprite::outfit(sprite, self.medium, (file.clone().typed(), image)).map(Some)
            }
            _ => Ok(None),
        }
    }
}

pub(super) fn work(
    (mut orders, mut cache, mut meshes): (ResMut<Orders>, ResMut<ShapeCache>, ResMut<Assets<Mesh>>),
    mut files: Files,
    device: Option<Res<RenderDevice>>,
) {
    let fresh = files.fresh();
    for place in 0..orders.all.len() {
        let is_baking = orders.all.iter().any(|own| matches!(own.state, State::Baking(_)));
        let room = texture::most_rows(device.as_deref())
            .saturating_sub(rows_taken(&cache) + ROWS_FOR_RECORDS);
        let order = &mut orders.all[place];
        if order.file.as_ref().is_some_and(|file| fresh.contains(&file.id())) {
            order.state = State::Loading;
        }
        match order.advance(
            &files,
            &meshes,
            (!is_baking && order.unwanted_frames == 0).then_some(room),
        ) {
            Ok(None) => {}
            Ok(Some(outfit)) => {
                cache.0.push(PreparedShape::new(
                    Source::Ordered(order.number),
                    outfit,
                    &mut meshes,
                ));
                order.state = State::Done;
            }
            Err(cause) => {
                warn!("the bundled shape is drawn in place of {:?}: {cause}", order.art.path());
                order.state = State::Failed;
            }
        }
    }
}
