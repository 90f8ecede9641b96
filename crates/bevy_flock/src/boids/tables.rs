//! A query's components as slices, cut into chunks for the threads.

use std::ops::{Deref, Range};

use bevy_ecs::{
    change_detection::{ContiguousComponentTicksMut, ContiguousMut, Tick},
    component::Mutable,
    prelude::*,
    query::{ArchetypeFilter, ContiguousQueryData, IterQueryData},
};

use crate::simd::{LANES, first_lanes, lanes};

/// The most entities in a chunk.
const CHUNK: usize = 2048;

/// Calls `work` with the query's entities in chunks, in the query's order. The first part of `D`
/// is `Entity`.
pub(crate) fn with_chunks<D: Source, F: ArchetypeFilter, R>(
    query: &mut Query<D, F>,
    work: impl for<'a> FnOnce(Vec<D::Slice<'a>>) -> R,
) -> R {
    // A game's own disabling component can make a query sparse. Each entity is then a chunk.
    let is_dense = query.contiguous_iter_mut().is_ok();
    let mut tables: Vec<_> = match is_dense {
        true => query.contiguous_iter_mut().into_iter().flatten().map(D::of_table).collect(),
        false => query.iter_mut().map(D::of_entity).collect(),
    };
    let mut chunks = Vec::new();
    for table in &mut tables {
        let mut rest = D::slice(table);
        while rest.count() > 0 {
            chunks.push(rest.split_front(rest.count().min(CHUNK)));
        }
    }
    work(chunks)
}

/// Query data that can be read as a slice.
pub(crate) trait Source: ContiguousQueryData + IterQueryData {
    type Table<'w>;
    type Slice<'a>: Split + Send;

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w>;
    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w>;
    fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a>;
}

pub(crate) trait Split {
    fn count(&self) -> usize;
    fn split_front(&mut self, count: usize) -> Self;
}

impl<T> Split for &[T] {
    fn count(&self) -> usize {
        self.len()
    }

    fn split_front(&mut self, count: usize) -> Self {
        self.split_off(..count).unwrap_or_default()
    }
}

impl<T: Split> Split for Option<T> {
    fn count(&self) -> usize {
        self.as_ref().map_or(0, T::count)
    }

    fn split_front(&mut self, count: usize) -> Self {
        self.as_mut().map(|slice| slice.split_front(count))
    }
}

impl Split for bool {
    fn count(&self) -> usize {
        0
    }

    fn split_front(&mut self, _: usize) -> Self {
        *self
    }
}

/// Components that may be written, with their change ticks.
pub(crate) struct Writable<'a, T> {
    /// Writing to these marks nothing as changed.
    pub values: &'a mut [T],
    /// Empty for a single entity of a sparse query, whose component is marked as changed already.
    ticks: &'a mut [Tick],
    now: Tick,
}

impl<T> Writable<'_, T> {
    /// Marks as changed the components of the block at `first` whose bits are set.
    #[inline(always)]
    pub fn mark(&mut self, first: usize, bits: u64) {
        if self.ticks.is_empty() {
            return;
        }
        match self.ticks.get_mut(first..).and_then(<[Tick]>::first_chunk_mut::<LANES>) {
            Some(ticks) if bits == first_lanes(LANES) => *ticks = [self.now; LANES],
            _ => lanes(bits).for_each(|lane| self.ticks[first + lane] = self.now),
        }
    }
}

impl<T> Deref for Writable<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.values
    }
}

impl<T> Split for Writable<'_, T> {
    fn count(&self) -> usize {
        self.values.len()
    }

    fn split_front(&mut self, count: usize) -> Self {
        let values = self.values.split_off_mut(..count).unwrap_or_default();
        Self { values, ticks: self.ticks.split_off_mut(..count).unwrap_or_default(), now: self.now }
    }
}

/// Splits a span into blocks of up to sixteen.
#[inline(always)]
pub(crate) fn blocks(span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    span.clone().step_by(LANES).map(move |first| first..span.end.min(first + LANES))
}

impl Source for Entity {
    type Table<'w> = Result<&'w [Entity], Entity>;
    type Slice<'a> = &'a [Entity];

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
        Ok(table)
    }

    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
        Err(item)
    }

    fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a> {
        table.as_deref().unwrap_or_else(std::slice::from_ref)
    }
}

impl<T: Component> Source for &T {
    type Table<'w> = &'w [T];
    type Slice<'a> = &'a [T];

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
        table
    }

    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
        std::slice::from_ref(item)
    }

    fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a> {
        table
    }
}

impl<T: Component<Mutability = Mutable>> Source for &mut T {
    type Table<'w> = (&'w mut [T], Option<ContiguousComponentTicksMut<'w>>);
    type Slice<'a> = Writable<'a, T>;

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
        let (values, ticks) = ContiguousMut::bypass_change_detection_split(table);
        (values, Some(ticks))
    }

    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
        (std::slice::from_mut(item.into_inner()), None)
    }

    fn slice<'a>((values, ticks): &'a mut Self::Table<'_>) -> Self::Slice<'a> {
        let now = ticks.as_ref().map_or(Tick::default(), |ticks| ticks.this_run());
        Writable { values, ticks: ticks.as_mut().map_or(&mut [], |ticks| ticks.changed_mut()), now }
    }
}

impl<D: Source> Source for Option<D> {
    type Table<'w> = Option<D::Table<'w>>;
    type Slice<'a> = Option<D::Slice<'a>>;

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
        table.map(D::of_table)
    }

    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
        item.map(D::of_entity)
    }

    fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a> {
        table.as_mut().map(D::slice)
    }
}

impl<T: Component> Source for Has<T> {
    type Table<'w> = bool;
    type Slice<'a> = bool;

    fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
        table
    }

    fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
        item
    }

    fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a> {
        *table
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt),*) => {
        impl<$($part: Split),*> Split for ($($part,)*) {
            fn count(&self) -> usize {
                self.0.count()
            }

            fn split_front(&mut self, count: usize) -> Self {
                ($(self.$index.split_front(count),)*)
            }
        }

        impl<$($part: Source),*> Source for ($($part,)*) {
            type Table<'w> = ($($part::Table<'w>,)*);
            type Slice<'a> = ($($part::Slice<'a>,)*);

            fn of_table<'w>(table: Self::Contiguous<'w, '_>) -> Self::Table<'w> {
                ($($part::of_table(table.$index),)*)
            }

            fn of_entity<'w>(item: Self::Item<'w, '_>) -> Self::Table<'w> {
                ($($part::of_entity(item.$index),)*)
            }

            fn slice<'a>(table: &'a mut Self::Table<'_>) -> Self::Slice<'a> {
                ($($part::slice(&mut table.$index),)*)
            }
        }
    };
}

tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
tuple!(A 0, B 1, C 2, D 3, E 4, F 5);
tuple!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
