//! The correlation length: the distance over which boids deviate from the flock's mean velocity in
//! the same way.

use bevy_math::Vec3;

/// A larger flock is sampled down to this many boids, since every pair counts.
const SAMPLE: usize = 512;
/// The most bins that the distances are sorted into.
const BINS: usize = 48;

/// The first distance at which the mean of `w_i·w_j` is down to zero, where `w` is a velocity less
/// the mean of them all. It is zero if not even the nearest boids agree.
pub(super) fn length(points: &[Vec3], velocities: &[Vec3]) -> f32 {
    let every = points.len().div_ceil(SAMPLE).max(1);
    let mut sample: Vec<(Vec3, Vec3)> =
        points.iter().copied().zip(velocities.iter().copied()).step_by(every).collect();
    let count = sample.len() as f32;
    let mean = sample.iter().map(|&(_, velocity)| velocity).sum::<Vec3>() / count;
    sample.iter_mut().for_each(|(_, velocity)| *velocity -= mean);
    let centre = sample.iter().map(|&(point, _)| point).sum::<Vec3>() / count;
    let radius = sample.iter().map(|&(point, _)| point.distance(centre)).fold(0.0, f32::max);
    let bins = (sample.len() / 4).clamp(1, BINS);
    let bins_per_metre = bins as f32 / (2.0 * radius);

    // For each bin: the sum of the distances, the sum of the dot products, and the number of pairs.
    let mut sums = [Vec3::ZERO; BINS];
    for (index, (point, velocity)) in sample.iter().enumerate() {
        for (other_point, other_velocity) in &sample[..index] {
            let distance = point.distance(*other_point);
            sums[((distance * bins_per_metre) as usize).min(bins - 1)] +=
                Vec3::new(distance, velocity.dot(*other_velocity), 1.0);
        }
    }
    let mut before: Option<Vec3> = None;
    for bin in sums.iter().filter(|sum| sum.z > 0.0).map(|sum| sum / sum.z) {
        if bin.y <= 0.0 {
            return before
                .map_or(0.0, |last| last.x + (bin.x - last.x) * last.y / (last.y - bin.y));
        }
        before = Some(bin);
    }
    0.0
}
