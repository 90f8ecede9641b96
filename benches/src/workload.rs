//! The points and the flock that every contender is given.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};

/// A position or a velocity.
pub type Point = [f32; 3];

/// Neighbours per boid.
pub const K: usize = 7;
/// Steps per second.
pub const STEP_RATE: f64 = 60.0;
/// The weight of `-sum(u / r)`.
pub const SEPARATION: f32 = 2.0;
/// The weight of `mean(d)`.
pub const COHESION: f32 = 2.0;
/// The weight of `mean(v_j) - v`.
pub const ALIGNMENT: f32 = 2.0;
/// The weight of `(speed - |v|) f`.
pub const CRUISE: f32 = 2.0;
/// In metres per second.
pub const CRUISE_SPEED: f32 = 10.0;
/// In metres per second.
pub const MAX_SPEED: f32 = 20.0;
/// The side of the cube, or square, that each point has to itself, in metres.
pub const CELL: f32 = 3.0;

/// Points spread evenly over the first `dimensions` axes, in random order.
pub fn uniform(count: usize, dimensions: usize) -> Vec<Point> {
    let mut rng = Rng::seed_from_u64(1);
    let side = CELL * (count as f32).powf(1.0 / dimensions as f32);
    let mut point = || {
        [0, 1, 2]
            .map(|axis| if axis < dimensions { (rng.random::<f32>() - 0.5) * side } else { 0.0 })
    };
    (0..count).map(|_| point()).collect()
}

/// Points in fifty bell-shaped clusters whose widths differ up to tenfold, in random order.
pub fn clustered(count: usize) -> Vec<Point> {
    let mut rng = Rng::seed_from_u64(2);
    let clusters: Vec<(Point, f32)> = (0..50)
        .map(|_| (rng.random::<Point>().map(|x| x * 500.0), rng.random_range(2.0..20.0)))
        .collect();
    let mut point = || {
        let (centre, width) = clusters[rng.random_range(0..clusters.len())];
        centre.map(|x| x + width * (rng.random::<[f32; 12]>().iter().sum::<f32>() - 6.0))
    };
    (0..count).map(|_| point()).collect()
}

/// Boids at these points, flying in random directions over the first `dimensions` axes.
pub fn boids(points: Vec<Point>, dimensions: usize) -> Vec<(Point, Point)> {
    let mut rng = Rng::seed_from_u64(3);
    let mut velocity = || {
        [0, 1, 2].map(|axis| if axis < dimensions { rng.random_range(-10.0..10.0) } else { 0.0 })
    };
    points.into_iter().map(|point| (point, velocity())).collect()
}

/// The spread-out flock in 3D.
pub fn flock(count: usize) -> Vec<(Point, Point)> {
    boids(uniform(count, 3), 3)
}

/// The squared distance between two points.
#[inline]
pub fn distance_squared(a: Point, b: Point) -> f32 {
    let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    x * x + y * y + z * z
}
