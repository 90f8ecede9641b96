//! Sorting the boids into groups that can be drawn together.

use std::{
    collections::BTreeMap,
    slice::{from_mut, from_ref},
    sync::Arc,
};

use bevy::{ecs::system::SystemParam, platform::collections::HashMap, prelude::*};
use bevy_flock::{
    FlockSettings, Home, Species, SpeciesProfile, profile::Appearance, rules::Medium,
};

use super::{
    Drawn,
    cameras::Cameras,
    instanced_mesh::BATCH_SLOT_BITS,
    lod::LodCamera,
    model_cache::{DrawInfo, ModelSelector, ModelTarget},
    visibility::{
        Ancestors, InheritedSettings, VisibilityComponents, VisibilitySettings,
        WithVisibilityComponents, WithoutVisibilityComponents,
    },
};
use crate::BirdStyle;

pub(super) const PALETTE_SIZE: usize = 64;

/// A boid's group, and its place in one of that group's batches.
#[derive(Component, Clone, Copy)]
pub(super) struct BatchSlot {
    pub group: u32,
    /// The index of the batch, and in the low [`BATCH_SLOT_BITS`] bits the boid's index within that
    /// batch.
    pub number: u32,
    /// The frame that this slot is valid for. In any other frame, the slot may be another boid's.
    pub frame: u32,
}

impl Default for BatchSlot {
    fn default() -> Self {
        Self { group: u32::MAX, number: 0, frame: 0 }
    }
}

#[derive(Resource, Default)]
pub(super) struct Groups {
    pub all: Vec<Group>,
    indices: BTreeMap<GroupKey, usize>,
    pub frame: u32,
    /// The number of boids that were sorted in this frame, hidden ones included.
    pub boids: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupKey {
    home: Option<Entity>,
    pub species: AssetId<SpeciesProfile>,
    pub visibility: VisibilitySettings,
}

/// The visible boids of one home and species that have the same visibility settings.
pub(super) struct Group {
    pub key: GroupKey,
    pub count: u32,
    pub batches: Vec<InstanceBatch>,
    /// It is `None` until a boid of the group has been sorted in this frame, and while there is
    /// nothing to draw.
    pub draw_info: Option<DrawInfo>,
    /// Whether the group is drawn for a `Camera2d`.
    pub is_2d: bool,
    /// How far above the floor the origin of a dead animal is drawn, in model sizes.
    pub lying_height: f32,
    /// The cameras that the boids' LODs are chosen for.
    lod_cameras: Vec<LodCamera>,
    /// If the boids are sorted one by one, the batch that is being filled for each Z and LOD.
    open_batches: HashMap<(u32, usize), usize>,
    /// If the boids are sorted one by one, the number of batches that have boids.
    batches_used: usize,
    /// Colours in sRGB, to choose from by boid id.
    pub palette: [[u8; 4]; PALETTE_SIZE],
    /// The colour and the spread of hue that the palette is for.
    palette_source: Option<([f32; 3], f32)>,
}

/// Up to 256 boids of one group and LOD, which are drawn as the copies in one mesh.
#[derive(Default)]
pub(super) struct InstanceBatch {
    /// One mesh entity for each part of the model, or none before they are spawned.
    pub entities: Vec<Entity>,
    pub lod: usize,
    pub count: u32,
    /// The box round the boids' centres, and the largest of their scales.
    pub min: Vec3A,
    pub max: Vec3A,
    pub scale: Vec3A,
    /// The batch's index among the batches that are in view, or `None` if it is culled.
    pub number_in_view: Option<usize>,
}

/// A transform's centre and scale, unless it cannot be drawn.
#[inline(always)]
fn centre_and_scale(transform: &Transform) -> Option<(Vec3A, Vec3A)> {
    let (centre, scale) = (Vec3A::from(transform.translation), Vec3A::from(transform.scale).abs());
    (centre.abs() + scale).cmplt(Vec3A::INFINITY).all().then_some((centre, scale))
}

impl Group {
    /// Whether each batch has boids of one Z only, since blended 2D meshes are sorted whole.
    pub fn is_split_by_z(&self) -> bool {
        self.is_2d && self.draw_info.is_some_and(|draw_info| draw_info.is_blended)
    }

    fn new(key: GroupKey) -> Self {
        let palette = [[255; 4]; PALETTE_SIZE];
        Self {
            key,
            count: 0,
            batches: Vec::new(),
            draw_info: None,
            is_2d: false,
            lying_height: 0.0,
            lod_cameras: Vec::new(),
            open_batches: HashMap::new(),
            batches_used: 0,
            palette,
            palette_source: None,
        }
    }

    fn set_palette(&mut self, colour: [f32; 3], hue_spread: f32) {
        if self.palette_source.replace((colour, hue_spread)) != self.palette_source {
            let colour = Hsla::from(Srgba::from_f32_array_no_alpha(colour));
            let turn = |hue: usize| (hue as f32 / PALETTE_SIZE as f32 - 0.5) * 360.0 * hue_spread;
            self.palette =
                std::array::from_fn(|hue| Srgba::from(colour.rotate_hue(turn(hue))).to_u8_array());
        }
    }

    /// Adds boids with these transforms in world space. `first` is the group's first slot.
    #[inline]
    fn add(&mut self, first: BatchSlot, mut transforms: &[Transform], mut slots: &mut [BatchSlot]) {
        let Some(draw_info) = &self.draw_info else { return };
        if self.is_split_by_z() || draw_info.lods.has_several() {
            return self.add_one_by_one(first, *draw_info, transforms, slots);
        }
        let capacity_log2 = draw_info.lods.capacity_log2[0];
        while !transforms.is_empty() {
            let batch_index = (self.count >> capacity_log2) as usize;
            let room = (1 << capacity_log2) - (self.count & ((1 << capacity_log2) - 1));
            let fitting = ..transforms.len().min(room as usize);
            let (Some(transforms), Some(slots)) =
                (transforms.split_off(fitting), slots.split_off_mut(fitting))
            else {
                return;
            };
            self.add_to_batch((batch_index, 0), first, transforms, slots);
        }
    }

    fn add_one_by_one(
        &mut self,
        first: BatchSlot,
        draw_info: DrawInfo,
        transforms: &[Transform],
        slots: &mut [BatchSlot],
    ) {
        let (is_split_by_z, largest) =
            (self.is_split_by_z(), draw_info.size.abs() * (1.0 + draw_info.size_spread));
        for (transform, slot) in transforms.iter().zip(slots) {
            *slot = BatchSlot::default();
            let Some((centre, scale)) = centre_and_scale(transform) else { continue };
            let lod =
                draw_info.lods.choose(&self.lod_cameras, centre, largest * scale.max_element());
            let z_bits = if is_split_by_z { centre.z.to_bits() } else { 0 };
            let batch_index = self.open_batches.entry((z_bits, lod)).or_insert(self.batches_used);
            if *batch_index == self.batches_used
                || self.batches[*batch_index].count == 1 << draw_info.lods.capacity_log2[lod]
            {
                *batch_index = self.batches_used;
                self.batches_used += 1;
            }
            let batch_index = *batch_index;
            self.add_to_batch((batch_index, lod), first, from_ref(transform), from_mut(slot));
        }
    }

    /// The batch must have room for all the boids.
    #[inline(always)]
    fn add_to_batch(
        &mut self,
        (batch_index, lod): (usize, usize),
        first: BatchSlot,
        transforms: &[Transform],
        slots: &mut [BatchSlot],
    ) {
        self.batches.resize_with(self.batches.len().max(batch_index + 1), InstanceBatch::default);
        let batch = &mut self.batches[batch_index];
        batch.lod = lod;
        let (mut min, mut max, mut largest) = match batch.count {
            0 => (Vec3A::MAX, Vec3A::MIN, Vec3A::ZERO),
            _ => (batch.min, batch.max, batch.scale),
        };
        let (start, mut count) = ((batch_index as u32) << BATCH_SLOT_BITS, batch.count);
        for (transform, slot) in transforms.iter().zip(slots) {
            *slot = BatchSlot::default();
            if let Some((centre, scale)) = centre_and_scale(transform) {
                (min, max, largest) = (min.min(centre), max.max(centre), largest.max(scale));
                *slot = BatchSlot { number: start + count, ..first };
                count += 1;
            }
        }
        (batch.min, batch.max, batch.scale) = (min, max, largest);
        self.count += count - std::mem::replace(&mut batch.count, count);
    }
}

#[derive(SystemParam)]
pub(super) struct DrawContext<'w, 's> {
    cameras: Cameras<'w, 's>,
    settings: Res<'w, FlockSettings>,
    profiles: Res<'w, Assets<SpeciesProfile>>,
    style: Res<'w, BirdStyle>,
}

impl Groups {
    /// The group of a boid that was sorted in this frame.
    #[inline]
    pub fn of(&self, slot: &BatchSlot) -> Option<&Group> {
        self.all.get(slot.group as usize).filter(|_| slot.frame == self.frame)
    }

    /// Adds boids to the group that [`open`](Self::open) gave, if there is one.
    #[inline]
    fn add(
        &mut self,
        group_index: Option<usize>,
        transforms: &[Transform],
        slots: &mut [BatchSlot],
    ) {
        match group_index {
            Some(number) => {
                let first = BatchSlot { group: number as u32, number: 0, frame: self.frame };
                self.all[number].add(first, transforms, slots);
            }
            None => slots.fill(BatchSlot::default()),
        }
    }

    fn start_frame(&mut self) {
        self.frame = self.frame.wrapping_add(1).max(2);
        // A group with no boids has had its batches despawned by now.
        self.all.retain(|group| group.count > 0);
        if self.all.len() != self.indices.len() {
            self.indices = self.all.iter().map(|group| group.key.clone()).zip(0..).collect();
        }
        for group in &mut self.all {
            (group.count, group.batches_used, group.draw_info) = (0, 0, None);
            group.open_batches.clear();
            group.batches.iter_mut().for_each(|batch| batch.count = 0);
        }
    }

    /// The index of the group for a key, which is made ready for this frame, if its boids can be
    /// drawn.
    fn open(
        &mut self,
        key: GroupKey,
        context: &DrawContext,
        selector: &mut ModelSelector,
    ) -> Option<usize> {
        let profile = context.profiles.get(key.species)?;
        let Appearance { colour, hue_spread, .. } = profile.appearance;
        let number = *self.indices.entry(key).or_insert_with_key(|key| {
            self.all.push(Group::new(key.clone()));
            self.all.len() - 1
        });
        let group = &mut self.all[number];
        if group.draw_info.is_none() {
            let GroupKey { home, species, ref visibility } = group.key;
            let is_2d = context.cameras.is_2d(&visibility.layers, &context.settings);
            let length_unit = context.settings.length_unit;
            let mut draw_info =
                selector.select(ModelTarget { home, species, profile, length_unit, is_2d })?;
            group.lod_cameras.clear();
            if draw_info.lods.has_several() {
                group.lod_cameras.extend(context.cameras.lod_cameras(&visibility.layers, is_2d));
            }
            draw_info.size *= context.style.scale;
            if draw_info.uses_species_colour {
                group.set_palette(colour, hue_spread)
            } else {
                group.set_palette([1.0; 3], 0.0)
            }
            group.lying_height = match profile.habitat.medium {
                Medium::Ground => 0.2,
                Medium::Water => 0.01,
                _ => 0.07,
            };
            (group.draw_info, group.is_2d) = (Some(draw_info), is_2d);
        }
        Some(number)
    }
}

type BoidData =
    (&'static mut BatchSlot, &'static Species, &'static Transform, Option<&'static Home>);

pub(super) fn sort(
    mut boids: ParamSet<(
        Query<BoidData, (Drawn, WithoutVisibilityComponents)>,
        Query<
            (BoidData, &GlobalTransform, VisibilityComponents),
            (Drawn, WithVisibilityComponents),
        >,
    )>,
    (ancestors, context): (Ancestors, DrawContext),
    mut selector: ModelSelector,
    mut groups: ResMut<Groups>,
) {
    let groups = &mut *groups;
    groups.start_frame();
    groups.boids = boids.p0().count() + boids.p1().count();
    selector.refresh();
    let mut open = |groups: &mut Groups,
                    species: &Species,
                    home: Option<&Home>,
                    inherited: InheritedSettings| {
        let (home, species) = (home.map(|home| home.0), species.0.id());
        let key = || GroupKey {
            home,
            species,
            visibility: inherited.into_settings(&context.style.layers),
        };
        (inherited.is_visible != Some(false))
            .then(|| groups.open(key(), &context, &mut selector))?
    };

    // Boids with the same species and home mostly come one after another, so they are added in
    // runs.
    let mut add_table = |species: &[Species],
                         homes: Option<&[Home]>,
                         transforms: &[Transform],
                         slots: &mut [BatchSlot]| {
        let mut first = 0;
        while let Some(run_species) = species.get(first) {
            let home = homes.map(|homes| &homes[first]);
            let is_alike = |&row: &usize| {
                is_same(run_species, &species[row]) && homes.map(|homes| &homes[row]) == home
            };
            let run = first..first + (first..species.len()).take_while(is_alike).count();
            let group_index = open(groups, run_species, home, ancestors.inherited(None, home));
            groups.add(group_index, &transforms[run.clone()], &mut slots[run.clone()]);
            first = run.end;
        }
    };
    let mut plain_boids = boids.p0();
    match plain_boids.contiguous_iter_mut() {
        Ok(tables) => tables.for_each(|(mut slots, species, transforms, homes)| {
            add_table(species, homes, transforms, slots.bypass_change_detection());
        }),
        // A game's own disabling component can keep a query from being read as tables.
        Err(_) => plain_boids.iter_mut().for_each(|(mut slot, species, transform, home)| {
            add_table(
                from_ref(species),
                home.map(from_ref),
                from_ref(transform),
                from_mut(&mut *slot),
            );
        }),
    }

    let (mut parent_and_home, mut from_ancestors) = ((None, None), InheritedSettings::default());
    let (mut last, mut group_index) = (None, None);
    boids.p1().iter_mut().for_each(|((mut slot, species, local, home), global, components)| {
        let (parent, from_boid) =
            (components.parent.map(ChildOf::parent), InheritedSettings::of(&components));
        if std::mem::replace(&mut parent_and_home, (parent, home)) != parent_and_home {
            (from_ancestors, last) = (ancestors.inherited(parent, home), None);
        }
        if !last.is_some_and(|(last_species, before)| {
            is_same(last_species, species) && before == from_boid
        }) {
            last = Some((species, from_boid));
            group_index = open(groups, species, home, from_boid.or(from_ancestors));
        }
        let transform = if parent.is_some() { global.compute_transform() } else { *local };
        groups.add(group_index, &[transform], from_mut(slot.bypass_change_detection()));
    });
}

/// Like `==`, but it compares pointers first, so it seldom has to look behind the handles.
#[inline(always)]
fn is_same(one: &Species, other: &Species) -> bool {
    matches!((&one.0, &other.0), (Handle::Strong(one), Handle::Strong(other)) if Arc::ptr_eq(one, other))
        || one == other
}
