//! A square of rooms with doors, fords and crates, and the shortest ways through it by brute force.
//! Lengths are those for a sheep, and the game multiplies them by its scale.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::prelude::*;
use rand::RngExt;

use super::Rng;

/// The number of rooms along a side, and the width of one.
const ROOMS: i32 = 4;
const ROOM: f32 = 9.0;

const WALL: f32 = 0.3;
const GATE: f32 = 2.6;

/// The width of the cells in which ways are measured.
const CELL: f32 = 0.25;
const CELLS: i32 = (ROOMS as f32 * ROOM / CELL) as i32;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    Wall,
    Door,
    /// Water in a gate. It is too deep to wade while it bars the way.
    Ford,
    Crate,
}

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub kind: Kind,
    pub rect: Rect,
    pub bars_the_way: bool,
}

pub fn random_parts(rng: &mut Rng) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut add = |kind, centre, size, bars_the_way| {
        parts.push(Part { kind, rect: Rect::from_center_size(centre, size), bars_the_way });
    };
    for (line, room, along) in (0..=ROOMS).flat_map(|line| {
        (0..ROOMS).flat_map(move |room| [Vec2::X, Vec2::Y].map(|along| (line, room, along)))
    }) {
        let across = Vec2::ONE - along;
        let start = (across * line as f32 + along * room as f32) * ROOM;
        let mut stretch = |kind, from: f32, to: f32, thickness: f32, bars_the_way| {
            add(
                kind,
                start + along * from.midpoint(to),
                along * (to - from) + across * thickness,
                bars_the_way,
            );
        };
        let (gate, choice) = (rng.random_range(1.5..ROOM - GATE - 1.5), rng.random_range(0..10));
        if line == 0 || line == ROOMS || choice < 2 {
            stretch(Kind::Wall, -WALL / 2.0, ROOM + WALL / 2.0, WALL, true);
        } else if choice < 8 {
            stretch(Kind::Wall, -WALL / 2.0, gate, WALL, true);
            stretch(Kind::Wall, gate + GATE, ROOM + WALL / 2.0, WALL, true);
            match choice {
                2..5 => stretch(Kind::Door, gate, gate + GATE, WALL, rng.random()),
                5 => stretch(Kind::Ford, gate - 0.2, gate + GATE + 0.2, 1.2, rng.random()),
                _ => {}
            }
        }
    }
    for _ in 0..5 {
        add(Kind::Crate, random_room(rng) + vec2(1.5, -1.5), Vec2::splat(1.2), true);
    }
    parts
}

/// The middle of some room.
pub fn random_room(rng: &mut Rng) -> Vec2 {
    (ivec2(rng.random_range(0..ROOMS), rng.random_range(0..ROOMS)).as_vec2() + 0.5) * ROOM
}

/// The length of the shortest way to one goal, from each cell.
pub struct Distances(Vec<f32>);

fn index_of(cell: IVec2) -> Option<usize> {
    (cell.min_element() >= 0 && cell.max_element() < CELLS)
        .then_some((cell.y * CELLS + cell.x) as usize)
}

impl Distances {
    /// Dijkstra's search, with knight's moves so that no way comes out over 3% too long.
    pub fn new(parts: &[Part], goal: Vec2) -> Self {
        let mut are_free = vec![true; (CELLS * CELLS) as usize];
        for rect in
            parts.iter().filter(|part| part.bars_the_way).map(|part| part.rect.inflate(0.15))
        {
            let [min, max] = [rect.min / CELL - 0.5, rect.max / CELL + 0.5]
                .map(|corner| corner.round().as_ivec2());
            let cells = (min.y..max.y).flat_map(|y| (min.x..max.x).map(move |x| ivec2(x, y)));
            cells.filter_map(index_of).for_each(|index| are_free[index] = false);
        }
        let moves = (-2..=2).flat_map(|y| (-2..=2).map(move |x| ivec2(x, y)));
        let moves: Vec<_> =
            moves.filter(|step| [1, 2, 5].contains(&step.length_squared())).collect();
        let mut distances = vec![f32::INFINITY; are_free.len()];
        let mut open = BinaryHeap::from([(Reverse(0), (goal / CELL).as_ivec2().to_array())]);
        while let Some((Reverse(bits), cell)) = open.pop() {
            let (distance, cell) = (f32::from_bits(bits), IVec2::from(cell));
            let known = &mut distances[index_of(cell).unwrap()];
            if known.is_finite() {
                continue;
            }
            *known = distance;
            for &step in &moves {
                if index_of(cell + step)
                    .is_some_and(|next| are_free[next] && distances[next].is_infinite())
                {
                    let distance = distance + step.as_vec2().length() * CELL;
                    open.push((Reverse(distance.to_bits()), (cell + step).to_array()));
                }
            }
        }
        Self(distances)
    }

    /// It is infinite if there is no way. A point right at a wall goes by the cells beside it.
    pub fn from(&self, point: Vec2) -> f32 {
        let cells =
            (-2..=2).flat_map(|y| (-2..=2).map(move |x| (point / CELL).as_ivec2() + ivec2(x, y)));
        cells.filter_map(index_of).map(|index| self.0[index]).fold(f32::INFINITY, f32::min)
    }
}
