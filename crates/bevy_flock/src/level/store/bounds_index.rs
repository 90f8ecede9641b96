//! A broad phase for things of any size, most of which stay where they are.

use std::hash::Hash;

use bevy_math::Vec3;
use bevy_platform::collections::HashMap;

use crate::{level::store::box_tree::BoxTree, space::geometry::Geometry};

/// A thing counts as still once this many updates have left it alone.
const STILL_AFTER: u64 = 16;

/// A bounding sphere, with a bounding box. The radius is infinite for an endless thing, such as a
/// plane.
#[derive(Clone, Copy)]
pub(crate) struct BoundingVolume {
    pub centre: Vec3,
    pub radius: f32,
    /// The half size of the bounding box, which has the same centre.
    pub half: Vec3,
}

impl BoundingVolume {
    #[inline]
    pub fn new(centre: Vec3, radius: f32) -> Self {
        Self { centre, radius, half: Vec3::splat(radius) }
    }

    /// The bounding box's corners. They are kept finite, so that no search mistakes an empty box
    /// for a full one.
    #[inline]
    fn corners(&self) -> [Vec3; 2] {
        [(self.centre - self.half).max(Vec3::MIN), (self.centre + self.half).min(Vec3::MAX)]
    }

    /// The same bounds, larger by a `margin` on every side.
    pub fn grown(self, margin: f32) -> Self {
        Self { radius: self.radius + 2.0 * margin, half: self.half + margin, ..self }
    }

    /// The bounds round some others, which do not depend on their order.
    pub fn of_all(mut parts: impl Iterator<Item = Self> + Clone) -> Option<Self> {
        if parts.clone().nth(1).is_none() {
            return parts.next();
        }
        let corners = parts.map(|part| part.corners().map(|corner| corner / 2.0));
        let [min, max] = corners.reduce(|all, one| [all[0].min(one[0]), all[1].max(one[1])])?;
        Some(Self { centre: min + max, radius: (max - min).length(), half: max - min })
    }

    /// The bounds of a box with rounded edges. `half` is padded to allow for floating-point error.
    pub fn round(centre: Vec3, half: Vec3, radius: f32) -> Self {
        Self { centre, radius, half: half * 1.001 + centre.abs() * 1e-6 }
    }
}

/// Things that have changed lately are indexed apart from the rest, so that a change costs little.
/// That split affects the order in which a search finds things, but not which things it finds.
pub(crate) struct BoundsIndex<Key, T> {
    entries: Vec<Option<Entry<T>>>,
    slots: HashMap<Key, usize>,
    free: Vec<usize>,
    settled: Layer,
    recent: Layer,
    /// The slots that are not settled, some perhaps twice or empty.
    unsettled: Vec<usize>,
    has_changed: bool,
    updates: u64,
    /// The work, counted in things, that rebuilding `settled` would have saved so far.
    waste: usize,
}

struct Entry<T> {
    thing: T,
    ball: BoundingVolume,
    is_settled: bool,
    /// The update in which the thing last changed, if it ever has.
    changed: Option<u64>,
}

/// The balls and the slots of some things.
#[derive(Default)]
struct Layer {
    finite: BoxTree<(BoundingVolume, u32)>,
    /// The greatest radius in `finite`.
    radius: f32,
    endless: Vec<(BoundingVolume, u32)>,
}

impl<Key, T> Default for BoundsIndex<Key, T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            slots: HashMap::new(),
            free: Vec::new(),
            settled: Layer::default(),
            recent: Layer::default(),
            unsettled: Vec::new(),
            has_changed: false,
            updates: 0,
            waste: 0,
        }
    }
}

impl<Key: Eq + Hash, T> BoundsIndex<Key, T> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.slots.keys()
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().flatten().map(|entry| &entry.thing)
    }

    pub fn get(&self, key: &Key) -> Option<&T> {
        Some(&self.entries[*self.slots.get(key)?].as_ref()?.thing)
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut T> {
        Some(&mut self.entries[*self.slots.get(key)?].as_mut()?.thing)
    }

    /// Adds, replaces or removes a thing, and returns the thing that had the key. Call
    /// [`update`](Self::update) before the next search.
    pub fn set(&mut self, key: Key, thing: Option<(BoundingVolume, T)>) -> Option<T> {
        let former = self.slots.remove(&key).and_then(|slot| {
            let entry = self.entries[slot].take()?;
            self.waste += usize::from(entry.is_settled);
            self.free.push(slot);
            self.has_changed = true;
            Some(entry.thing)
        });
        let Some((ball, thing)) = thing else { return former };
        let slot = self.free.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.entries.len() - 1
        });
        let changed = former.as_ref().map(|_| self.updates);
        self.entries[slot] = Some(Entry { thing, ball, is_settled: false, changed });
        self.slots.insert(key, slot);
        self.unsettled.push(slot);
        self.has_changed = true;
        former
    }

    pub fn update(&mut self) {
        self.updates += 1;
        if !std::mem::take(&mut self.has_changed) {
            return;
        }
        let Self { entries, unsettled, updates, .. } = self;
        let is_still =
            |entry: &Entry<T>| entry.changed.is_none_or(|at| *updates - at > STILL_AFTER);
        unsettled.sort_unstable();
        unsettled.dedup();
        self.waste +=
            unsettled.iter().filter(|&&slot| entries[slot].as_ref().is_some_and(is_still)).count();
        if self.waste >= self.slots.len() {
            self.waste = 0;
            entries.iter_mut().flatten().for_each(|entry| entry.is_settled = is_still(entry));
            self.settled = layer(entries, 0..entries.len(), true);
        }
        unsettled.retain(|&slot| entries[slot].as_ref().is_some_and(|entry| !entry.is_settled));
        self.recent = layer(entries, unsettled.iter().copied(), false);
    }

    /// Calls `visit` with each thing whose ball is within `reach` of a `point` from
    /// [`Geometry::locate`], and with the shift that brings the point to the thing's side of a
    /// wrapping edge.
    #[inline]
    pub fn near<'a>(
        &'a self,
        geometry: &Geometry,
        point: Vec3,
        reach: f32,
        visit: impl FnMut(&'a T, Vec3),
    ) {
        self.meeting(geometry, BoundingVolume::new(point, reach), visit);
    }

    /// Like [`near`](Self::near), for the things whose ball and box both overlap those of `bounds`.
    #[inline]
    pub fn meeting<'a>(
        &'a self,
        geometry: &Geometry,
        bounds: BoundingVolume,
        mut visit: impl FnMut(&'a T, Vec3),
    ) {
        for (layer, is_settled) in [(&self.settled, true), (&self.recent, false)] {
            let mut offer = |(ball, slot): &(BoundingVolume, u32), shift: Vec3| {
                let max_distance = bounds.radius + ball.radius;
                if ball.centre.distance_squared(bounds.centre + shift)
                    <= max_distance * max_distance
                    && let Some(entry) = &self.entries[*slot as usize]
                    && entry.is_settled == is_settled
                {
                    visit(&entry.thing, shift);
                }
            };
            // An endless thing has no copies across wrapping edges.
            layer.endless.iter().for_each(|candidate| offer(candidate, Vec3::ZERO));
            let mut search = |shift: Vec3| {
                let image = BoundingVolume { centre: bounds.centre + shift, ..bounds };
                layer.finite.meeting(image.corners(), |candidate| offer(candidate, shift));
            };
            search(Vec3::ZERO);
            geometry.shifts(bounds.centre, (bounds.radius + layer.radius) * 1.001, search);
        }
    }
}

/// Builds a layer from the `slots` whose entries match `is_settled`.
fn layer<T>(
    entries: &[Option<Entry<T>>],
    slots: impl Iterator<Item = usize>,
    is_settled: bool,
) -> Layer {
    let entry = |slot: usize| entries[slot].as_ref().filter(|entry| entry.is_settled == is_settled);
    let all = slots.filter_map(|slot| Some((entry(slot)?.ball, slot as u32)));
    let (finite, endless): (Vec<_>, _) = all.partition(|(ball, _)| ball.radius.is_finite());
    let radius = finite.iter().map(|(ball, _)| ball.radius).fold(0.0, f32::max);
    Layer { finite: BoxTree::new(&finite, |(ball, _)| ball.corners()), radius, endless }
}
