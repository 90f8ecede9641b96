//! Sorting the boids into groups that can be drawn together.

use std::{
    collections::BTreeMap,
    slice::{from_mut, from_ref},
    sync::Arc,
};

use bevy::{ecs::system::SystemParam, platform::collections::HashMap, prelude::*};
use bevy_flock::{FlockSettings, Home, Species, SpeciesProfile, profile::Appearance};

use super::{
    Drawn,
    cameras::Cameras,
    copies::TOP_LEVEL,
    details::Eye,
    look::{Inherited, Lineage, Look, Marked, Marks, Unmarked},
    shape_cache::{Dresser, Fit, Wearer},
};
use crate::BirdStyle;

pub(super) const HUES: usize = 64;

/// Where a boid is among the [`Groups`].
#[derive(Component, Clone, Copy)]
pub(super) struct Place {
    pub group: u32,
    /// Its sheet, and in the low [`TOP_LEVEL`] bits its place on that.
    pub number: u32,
    /// The frame that it holds for. In any other, the place may be another boid's.
    pub frame: u32,
}

impl Default for Place {
    fn default() -> Self {
        Self { group: u32::MAX, number: 0, frame: 0 }
    }
}

#[derive(Resource, Default)]
pub(super) struct Groups {
    pub all: Vec<Group>,
    numbers: BTreeMap<Key, usize>,
    pub frame: u32,
    /// The number of boids that were sorted in this frame, hidden ones included.
    pub boids: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    home: Option<Entity>,
    pub species: AssetId<SpeciesProfile>,
    pub look: Look,
}

/// The visible boids of one home and species that have one look.
pub(super) struct Group {
    pub key: Key,
    pub count: u32,
    pub sheets: Vec<Sheet>,
    /// It is `None` until the group has been met in this frame, and while there is nothing to draw.
    pub fit: Option<Fit>,
    /// Whether it is drawn for a `Camera2d`.
    pub is_flat: bool,
    /// The cameras that its details are chosen for.
    eyes: Vec<Eye>,
    /// If its boids are sorted one by one, the sheet that is being filled for each Z and detail.
    layers: HashMap<(u32, usize), usize>,
    /// In that case, the number of sheets that have boids.
    pages: usize,
    /// Colours in sRGB, to choose from by boid id.
    pub palette: [[u8; 4]; HUES],
    /// The colour and the spread of hue that the palette is for.
    dye: Option<([f32; 3], f32)>,
}

#[derive(Default)]
pub(super) struct Sheet {
    /// One for each part of the shape, or none.
    pub entities: Vec<Entity>,
    pub detail: usize,
    pub count: u32,
    /// The box round its boids' centres, and the largest of their scales.
    pub min: Vec3A,
    pub max: Vec3A,
    pub scale: Vec3A,
    /// Its number among the sheets that are in view, if it is one.
    pub number_in_view: Option<usize>,
}

/// A transform's centre and scale, unless it cannot be drawn.
#[inline(always)]
fn extent(transform: &Transform) -> Option<(Vec3A, Vec3A)> {
    let (centre, scale) = (Vec3A::from(transform.translation), Vec3A::from(transform.scale).abs());
    (centre.abs() + scale).cmplt(Vec3A::INFINITY).all().then_some((centre, scale))
}

impl Group {
    /// Whether each sheet has boids of one Z only, since blended 2D meshes are sorted whole.
    pub fn is_layered(&self) -> bool {
        self.is_flat && self.fit.is_some_and(|fit| fit.is_blended)
    }

    fn new(key: Key) -> Self {
        let palette = [[255; 4]; HUES];
        Self {
            key,
            count: 0,
            sheets: Vec::new(),
            fit: None,
            is_flat: false,
            eyes: Vec::new(),
            layers: HashMap::new(),
            pages: 0,
            palette,
            dye: None,
        }
    }

    fn dye(&mut self, colour: [f32; 3], hue_spread: f32) {
        if self.dye.replace((colour, hue_spread)) != self.dye {
            let colour = Hsla::from(Srgba::from_f32_array_no_alpha(colour));
            let turn = |hue: usize| (hue as f32 / HUES as f32 - 0.5) * 360.0 * hue_spread;
            self.palette =
                std::array::from_fn(|hue| Srgba::from(colour.rotate_hue(turn(hue))).to_u8_array());
        }
    }

    /// Adds boids with these transforms in world space. `first` is the group's first place.
    #[inline]
    fn add(&mut self, first: Place, mut transforms: &[Transform], mut places: &mut [Place]) {
        let Some(fit) = &self.fit else { return };
        if self.is_layered() || fit.details.are_several() {
            return self.add_one_by_one(first, *fit, transforms, places);
        }
        let level = fit.details.levels[0];
        while !transforms.is_empty() {
            let page = (self.count >> level) as usize;
            let room = (1 << level) - (self.count & ((1 << level) - 1));
            let some = ..transforms.len().min(room as usize);
            let (Some(transforms), Some(places)) =
                (transforms.split_off(some), places.split_off_mut(some))
            else {
                return;
            };
            self.add_to_sheet((page, 0), first, transforms, places);
        }
    }

    fn add_one_by_one(
        &mut self,
        first: Place,
        fit: Fit,
        transforms: &[Transform],
        places: &mut [Place],
    ) {
        let (is_layered, largest) = (self.is_layered(), fit.size.abs() * (1.0 + fit.size_spread));
        for (transform, place) in transforms.iter().zip(places) {
            *place = Place::default();
            let Some((centre, scale)) = extent(transform) else { continue };
            let detail = fit.details.choose(&self.eyes, centre, largest * scale.max_element());
            let layer = if is_layered { centre.z.to_bits() } else { 0 };
            let page = self.layers.entry((layer, detail)).or_insert(self.pages);
            if *page == self.pages || self.sheets[*page].count == 1 << fit.details.levels[detail] {
                *page = self.pages;
                self.pages += 1;
            }
            let page = *page;
            self.add_to_sheet((page, detail), first, from_ref(transform), from_mut(place));
        }
    }

    /// The sheet must have room for them all.
    #[inline(always)]
    fn add_to_sheet(
        &mut self,
        (page, detail): (usize, usize),
        first: Place,
        transforms: &[Transform],
        places: &mut [Place],
    ) {
        self.sheets.resize_with(self.sheets.len().max(page + 1), Sheet::default);
        let sheet = &mut self.sheets[page];
        sheet.detail = detail;
        let (mut min, mut max, mut largest) = match sheet.count {
            0 => (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO),
            _ => (sheet.min, sheet.max, sheet.scale),
        };
        let (start, mut count) = ((page as u32) << TOP_LEVEL, sheet.count);
        for (transform, place) in transforms.iter().zip(places) {
            *place = Place::default();
            if let Some((centre, scale)) = extent(transform) {
                (min, max, largest) = (min.min(centre), max.max(centre), largest.max(scale));
                *place = Place { number: start + count, ..first };
                count += 1;
            }
        }
        (sheet.min, sheet.max, sheet.scale) = (min, max, largest);
        self.count += count - std::mem::replace(&mut sheet.count, count);
    }
}

#[derive(SystemParam)]
pub(super) struct Scene<'w, 's> {
    cameras: Cameras<'w, 's>,
    settings: Res<'w, FlockSettings>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    style: Res<'w, BirdStyle>,
}

impl Groups {
    /// The group of a boid that was sorted in this frame.
    #[inline]
    pub fn of(&self, place: &Place) -> Option<&Group> {
        self.all.get(place.group as usize).filter(|_| place.frame == self.frame)
    }

    /// Adds boids to the group that [`open`](Self::open) gave, if there is one.
    #[inline]
    fn add(&mut self, opened: Option<usize>, transforms: &[Transform], places: &mut [Place]) {
        match opened {
            Some(number) => {
                let first = Place { group: number as u32, number: 0, frame: self.frame };
                self.all[number].add(first, transforms, places);
            }
            None => places.fill(Place::default()),
        }
    }

    fn empty(&mut self) {
        self.frame = self.frame.wrapping_add(1).max(2);
        // A group with no boids has lost its sheets by now.
        self.all.retain(|group| group.count > 0);
        if self.all.len() != self.numbers.len() {
            self.numbers = self.all.iter().map(|group| group.key.clone()).zip(0..).collect();
        }
        for group in &mut self.all {
            (group.count, group.pages, group.fit) = (0, 0, None);
            group.layers.clear();
            group.sheets.iter_mut().for_each(|sheet| sheet.count = 0);
        }
    }

    /// The number of a group, if its boids can be drawn.
    fn open(&mut self, key: Key, scene: &Scene, dresser: &mut Dresser) -> Option<usize> {
        let profile = scene.profiles.get(key.species)?;
        let Appearance { colour, hue_spread, .. } = profile.appearance;
        let number = *self.numbers.entry(key).or_insert_with_key(|key| {
            self.all.push(Group::new(key.clone()));
            self.all.len() - 1
        });
        let group = &mut self.all[number];
        if group.fit.is_none() {
            let Key { home, species, ref look } = group.key;
            let is_flat = scene.cameras.is_flat(&look.layers, &scene.settings);
            let length_unit = scene.settings.length_unit;
            let mut fit = dresser.fit(Wearer { home, species, profile, length_unit, is_flat })?;
            group.eyes.clear();
            if fit.details.are_several() {
                group.eyes.extend(scene.cameras.eyes(&look.layers, is_flat));
            }
            fit.size *= scene.style.scale;
            if fit.is_dyed {
                group.dye(colour, hue_spread)
            } else {
                group.dye([1.0; 3], 0.0)
            }
            (group.fit, group.is_flat) = (Some(fit), is_flat);
        }
        Some(number)
    }
}

type Parts = (&'static mut Place, &'static Species, &'static Transform, Option<&'static Home>);

pub(super) fn sort(
    mut boids: ParamSet<(
        Query<Parts, (Drawn, Unmarked)>,
        Query<(Parts, &GlobalTransform, Marks), (Drawn, Marked)>,
    )>,
    (lineage, scene): (Lineage, Scene),
    mut dresser: Dresser,
    mut groups: ResMut<Groups>,
) {
    let groups = &mut *groups;
    groups.empty();
    groups.boids = boids.p0().count() + boids.p1().count();
    dresser.tidy();
    let mut open =
        |groups: &mut Groups, species: &Species, home: Option<&Home>, inherited: Inherited| {
            let (home, species) = (home.map(|home| home.0), species.0.id());
            let key = || Key { home, species, look: inherited.into_look(&scene.style.layers) };
            (inherited.is_visible != Some(false))
                .then(|| groups.open(key(), &scene, &mut dresser))?
        };

    // Boids that are alike come one after another.
    let mut add_table = |species: &[Species],
                         homes: Option<&[Home]>,
                         transforms: &[Transform],
                         places: &mut [Place]| {
        let mut first = 0;
        while let Some(kind) = species.get(first) {
            let home = homes.map(|homes| &homes[first]);
            let is_alike = |&row: &usize| {
                is_same(kind, &species[row]) && homes.map(|homes| &homes[row]) == home
            };
            let run = first..first + (first..species.len()).take_while(is_alike).count();
            let opened = open(groups, kind, home, lineage.above(None, home));
            groups.add(opened, &transforms[run.clone()], &mut places[run.clone()]);
            first = run.end;
        }
    };
    let mut unmarked = boids.p0();
    match unmarked.contiguous_iter_mut() {
        Ok(tables) => tables.for_each(|(mut places, species, transforms, homes)| {
            add_table(species, homes, transforms, places.bypass_change_detection());
        }),
        // A game's own disabling component can keep a query from being read as tables.
        Err(_) => unmarked.iter_mut().for_each(|(mut place, species, transform, home)| {
            add_table(
                from_ref(species),
                home.map(from_ref),
                from_ref(transform),
                from_mut(&mut *place),
            );
        }),
    }

    let (mut elders, mut above) = ((None, None), Inherited::default());
    let (mut last, mut opened) = (None, None);
    boids.p1().iter_mut().for_each(|((mut place, species, local, home), global, marks)| {
        let (parent, own) = (marks.parent.map(ChildOf::parent), Inherited::of(&marks));
        if std::mem::replace(&mut elders, (parent, home)) != elders {
            (above, last) = (lineage.above(parent, home), None);
        }
        if !last.is_some_and(|(kind, before)| is_same(kind, species) && before == own) {
            last = Some((species, own));
            opened = open(groups, species, home, own.or(above));
        }
        let transform = if parent.is_some() { global.compute_transform() } else { *local };
        groups.add(opened, &[transform], from_mut(place.bypass_change_detection()));
    });
}

/// Like `==`, but it seldom has to look behind the handles.
#[inline(always)]
fn is_same(one: &Species, other: &Species) -> bool {
    matches!((&one.0, &other.0), (Handle::Strong(one), Handle::Strong(other)) if Arc::ptr_eq(one, other))
        || one == other
}
