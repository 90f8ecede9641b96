//! The level and the trips that both sides are given. Lengths are in metres.

use bevy::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng, seq::SliceRandom};

pub const BODY_RADIUS: f32 = 0.35;
/// In metres per second.
pub const SPEED: f32 = 1.3;
/// Steps per second.
pub const STEP_RATE: u32 = 64;

const HALF_WIDTH: f32 = 80.0;
/// The side of the square plot that each house stands on.
const PLOT: f32 = 20.0;

pub struct Trip {
    pub start: Vec3,
    pub goal: Vec3,
}

pub struct Errand {
    pub name: &'static str,
    /// Those with the same goal are together.
    pub trips: Vec<Trip>,
    pub seconds: u32,
    /// How near to its goal a walker has to be at the end.
    reach: f32,
}

impl Errand {
    pub fn count_arrivals(&self, positions: &[Vec3]) -> usize {
        let ends = self.trips.iter().zip(positions);
        ends.filter(|(trip, end)| trip.goal.xz().distance(end.xz()) <= self.reach).count()
    }
}

/// The outlines of the 64 houses, which are 8 to 13 m long and a little off the middles of their plots.
fn houses() -> Vec<Rect> {
    let mut rng = Rng::seed_from_u64(1);
    let mut pair = |from: f32, to: f32| Vec2::from([(); 2].map(|()| rng.random_range(from..to)));
    let plots = (0..64).map(|plot| (uvec2(plot % 8, plot / 8).as_vec2() + 0.5) * PLOT - HALF_WIDTH);
    plots.map(|plot| Rect::from_center_size(plot + pair(-1.0, 1.0), pair(8.0, 13.0))).collect()
}

/// The vertices and triangles of level ground in squares of 4 m, and of the houses' walls and roofs.
pub fn mesh() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let corners = |Rect { min, max }| [min, vec2(min.x, max.y), max, vec2(max.x, min.y)];
    let at = |height: f32| move |corner: Vec2| corner.extend(height).xzy();
    let squares = (0..40 * 40).map(|square| uvec2(square % 40, square / 40).as_vec2() * 4.0);
    let squares = squares.map(|min| Rect::from_corners(min - HALF_WIDTH, min - HALF_WIDTH + 4.0));
    let mut quads: Vec<_> = squares.map(|square| corners(square).map(at(0.0))).collect();
    for house in houses() {
        let [foot, roof] = [0.0, 5.0].map(|height| corners(house).map(at(height)));
        let wall =
            |side: usize| [foot[side], foot[(side + 1) % 4], roof[(side + 1) % 4], roof[side]];
        quads.extend((0..4).map(wall).chain([roof]));
    }
    let halves =
        |quad: u32| [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|corner| quad * 4 + corner));
    let triangles = (0..quads.len() as u32).flat_map(halves).collect();
    (quads.into_flattened(), triangles)
}

/// Places in the streets, a metre apart and in random order.
fn street_places(seed: u64) -> impl Iterator<Item = Vec3> {
    let houses = houses();
    let places = (0..156 * 156).map(|place| uvec2(place % 156, place / 156).as_vec2() - 77.5);
    let is_free = |place: &Vec2| houses.iter().all(|house| !house.inflate(1.0).contains(*place));
    let mut places: Vec<_> = places.filter(is_free).map(|place| place.extend(0.0).xzy()).collect();
    places.shuffle(&mut Rng::seed_from_u64(seed));
    places.into_iter()
}

pub fn errands() -> [Errand; 4] {
    let own_goals = |name, count| {
        let trips =
            street_places(2).zip(street_places(3)).map(|(start, goal)| Trip { start, goal });
        Errand { name, trips: trips.take(count).collect(), seconds: 90, reach: 2.0 }
    };
    let to_the_middle = street_places(2).take(2000).map(|start| Trip { start, goal: Vec3::ZERO });
    let stream = |side: f32| {
        let starts = street_places(2).filter(move |at| at.x * side > 55.0 && at.z.abs() < 30.0);
        starts.take(500).map(move |start| Trip { start, goal: Vec3::X * -60.0 * side })
    };
    let streams = stream(1.0).chain(stream(-1.0));
    [
        Errand {
            name: "2000_with_one_goal",
            trips: to_the_middle.collect(),
            seconds: 90,
            reach: 35.0,
        },
        own_goals("200_with_own_goals", 200),
        own_goals("1000_with_own_goals", 1000),
        Errand { name: "1000_in_two_streams", trips: streams.collect(), seconds: 130, reach: 20.0 },
    ]
}
