//! An index of things of any size, most of which stay where they are.

use std::hash::Hash;

use bevy_math::Vec3;
use bevy_platform::collections::HashMap;
use flock_kdtree::{KdTree, Probe};

use crate::space::geometry::Geometry;

/// A thing counts as still once this many updates have left it alone.
const STILL_AFTER: u64 = 16;

/// Up to this many things are looked at one by one.
const FEW: usize = 8;

/// What holds a thing. The radius of one that has no end is infinite.
#[derive(Clone, Copy)]
pub(crate) struct Ball {
    pub centre: Vec3,
    pub radius: f32,
    /// Half the size of a box round the same centre that holds it too.
    pub half: Vec3,
}

impl Ball {
    #[inline]
    pub fn new(centre: Vec3, radius: f32) -> Self {
        Self { centre, radius, half: Vec3::splat(radius) }
    }

    /// The one round a box with rounded edges. The box leaves room for rounding.
    pub fn round(centre: Vec3, half: Vec3, radius: f32) -> Self {
        Self { centre, radius, half: half * 1.001 + centre.abs() * 1e-6 }
    }
}

/// What has changed lately is indexed apart from the rest, so that a change costs little. Which
/// things a search finds does not depend on that, but their order does.
pub(crate) struct BallIndex<Key, T> {
    entries: Vec<Option<Entry<T>>>,
    slots: HashMap<Key, usize>,
    free: Vec<usize>,
    settled: Vec<SizeClass>,
    recent: Vec<SizeClass>,
    /// The slots that are not settled, some perhaps twice or empty.
    unsettled: Vec<usize>,
    has_changed: bool,
    updates: u64,
    /// The work that settling the still things would have saved so far, in things.
    waste: usize,
}

struct Entry<T> {
    thing: T,
    ball: Ball,
    is_settled: bool,
    /// The update in which it last changed, if it ever has.
    changed: Option<u64>,
}

/// Things of about one size, by centre. One huge thing must not widen every search.
struct SizeClass {
    radius: f32,
    /// Their balls and slots, in the order of the tree.
    things: Vec<(Ball, u32)>,
    centres: Option<KdTree>,
}

impl<Key, T> Default for BallIndex<Key, T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            slots: HashMap::new(),
            free: Vec::new(),
            settled: Vec::new(),
            recent: Vec::new(),
            unsettled: Vec::new(),
            has_changed: false,
            updates: 0,
            waste: 0,
        }
    }
}

impl<Key: Eq + Hash, T> BallIndex<Key, T> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn get(&self, key: &Key) -> Option<&T> {
        Some(&self.entries[*self.slots.get(key)?].as_ref()?.thing)
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut T> {
        Some(&mut self.entries[*self.slots.get(key)?].as_mut()?.thing)
    }

    /// Adds, replaces or removes a thing. Call [`update`](Self::update) before the next search.
    pub fn set(&mut self, key: Key, thing: Option<(Ball, T)>) {
        let former = self.slots.remove(&key);
        if let Some(slot) = former {
            self.waste += usize::from(self.entries[slot].take().is_some_and(|own| own.is_settled));
            self.free.push(slot);
            self.has_changed = true;
        }
        let Some((ball, thing)) = thing else { return };
        let slot = self.free.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.entries.len() - 1
        });
        let changed = former.map(|_| self.updates);
        self.entries[slot] = Some(Entry { thing, ball, is_settled: false, changed });
        self.slots.insert(key, slot);
        self.unsettled.push(slot);
        self.has_changed = true;
    }

    pub fn update(&mut self) {
        self.updates += 1;
        if !std::mem::take(&mut self.has_changed) {
            return;
        }
        let Self { entries, unsettled, updates, .. } = self;
        let is_still = |own: &Entry<T>| own.changed.is_none_or(|at| *updates - at > STILL_AFTER);
        unsettled.sort_unstable();
        unsettled.dedup();
        self.waste +=
            unsettled.iter().filter(|&&slot| entries[slot].as_ref().is_some_and(is_still)).count();
        if self.waste >= self.slots.len() {
            self.waste = 0;
            entries.iter_mut().flatten().for_each(|own| own.is_settled = is_still(own));
            self.settled = classes(entries, 0..entries.len(), true);
        }
        unsettled.retain(|&slot| entries[slot].as_ref().is_some_and(|own| !own.is_settled));
        self.recent = classes(entries, unsettled.iter().copied(), false);
    }

    /// Calls `visit` with each thing whose ball is within `reach` of a located `point`, and with
    /// what has to be added to the point to bring it to the thing's side of a wrapping edge.
    #[inline]
    pub fn near<'a>(
        &'a self,
        geometry: &Geometry,
        point: Vec3,
        reach: f32,
        visit: impl FnMut(&'a T, Vec3),
    ) {
        self.meeting(geometry, Ball::new(point, reach), visit);
    }

    /// The same for those whose balls and boxes both meet those of a `place`.
    #[inline]
    pub fn meeting<'a>(
        &'a self,
        geometry: &Geometry,
        place: Ball,
        mut visit: impl FnMut(&'a T, Vec3),
    ) {
        for (classes, is_settled) in [(&self.settled, true), (&self.recent, false)] {
            for class in classes {
                let widest = (place.radius + class.radius) * 1.001;
                let mut search = |shift: Vec3| {
                    let image = place.centre + shift;
                    let mut offer = |(ball, slot): &(Ball, u32)| {
                        let (offset, most) = (ball.centre - image, place.radius + ball.radius);
                        if offset.abs().cmple(ball.half + place.half).all()
                            && offset.length_squared() <= most * most
                            && let Some(own) = &self.entries[*slot as usize]
                            && own.is_settled == is_settled
                        {
                            visit(&own.thing, shift);
                        }
                    };
                    match &class.centres {
                        None => class.things.iter().for_each(offer),
                        Some(tree) => {
                            tree.for_each(&Probe::at(image.into()).within(widest), |at| {
                                offer(&class.things[at as usize]);
                            })
                        }
                    }
                };
                search(Vec3::ZERO);
                // What has no end has no copies.
                if class.radius.is_finite() {
                    geometry.shifts(place.centre, widest, search);
                }
            }
        }
    }
}

/// Indexes those of these slots that are settled, or those that are not.
fn classes<T>(
    entries: &[Option<Entry<T>>],
    slots: impl Iterator<Item = usize>,
    is_settled: bool,
) -> Vec<SizeClass> {
    let entry = |slot: usize| entries[slot].as_ref().filter(|own| own.is_settled == is_settled);
    let mut all: Vec<_> = slots.filter_map(|slot| Some((slot, entry(slot)?.ball))).collect();
    // Each class spans a factor of four.
    let class = |(_, ball): &(usize, Ball)| ball.radius.max(0.5).to_bits() >> 24;
    all.sort_unstable_by_key(class);
    let index = |run: &[(usize, Ball)]| {
        let radius = run.iter().map(|(_, ball)| ball.radius).fold(0.0, f32::max);
        let centres = (run.len() > FEW && radius.is_finite()).then(|| {
            let mut tree = KdTree::default();
            tree.build(run.iter().map(|(_, ball)| ball.centre.into()));
            tree
        });
        let count = centres.as_ref().map_or(run.len(), KdTree::len) as u32;
        let sources = (0..count).map(|at| centres.as_ref().map_or(at, |tree| tree.source(at)));
        let things =
            sources.map(|at| run[at as usize]).map(|(slot, ball)| (ball, slot as u32)).collect();
        SizeClass { radius, things, centres }
    };
    all.chunk_by(|a, b| class(a) == class(b)).map(index).collect()
}
