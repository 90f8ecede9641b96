//! The headline comparisons. Each ratio is the peer's median time over ours, in the same run.

use bevy_flock::prelude::*;
use flock_benches::{
    furnished, kiddo_peer, open_world, ours, spatial_peer,
    timing::{Contender, race},
    workload::{self, K, Point, distance_squared},
};

const COUNT: usize = 100_000;

fn knn(name: &str, points: &[Point]) -> f64 {
    let mut answers = vec![vec![[0; K]; points.len()]; 1 + kiddo_peer::WAYS.len()];
    let searches = std::iter::once(ours::nearest as kiddo_peer::Search)
        .chain(kiddo_peer::WAYS.map(|way| way.1));
    let contenders = searches
        .zip(&mut answers)
        .map(|(search, out)| Box::new(move || search(points, out)) as Contender);
    let times = race(15, contenders.collect());

    // Distances are compared, not names, since two neighbours may tie.
    let distances = |answer: &[[u32; K]], point: usize| {
        answer[point].map(|other| distance_squared(points[point], points[other as usize]))
    };
    for ((way, _), theirs) in kiddo_peer::WAYS.iter().zip(&answers[1..]) {
        for point in 0..points.len() {
            let mut pairs = distances(&answers[0], point).into_iter().zip(distances(theirs, point));
            assert!(
                pairs.all(|(a, b)| (a - b).abs() <= a * 1e-6),
                "kiddo ({way}) disagrees about point {point}"
            );
        }
    }
    println!("{name}: ours {:.1} ms", times[0]);
    for ((way, _), time) in kiddo_peer::WAYS.iter().zip(&times[1..]) {
        println!("    kiddo, {way}: {time:.1} ms");
    }
    times[1..].iter().copied().fold(f64::INFINITY, f64::min) / times[0]
}

fn steps() -> [f64; 2] {
    let boids = workload::flock(COUNT);
    let mut peer = spatial_peer::app(&boids);
    let mut every_step = ours::app(FlockPlugin::default(), ours::profile(), &boids);
    let mut staggered = ours::app(FlockPlugin::default(), ours::profile_10hz(), &boids);

    // After a second step a peer with a stale tree would differ everywhere. Rounding may by then
    // have swapped a seventh neighbour for an eighth here and there.
    for allowed in [2, COUNT / 1000] {
        peer.update();
        every_step.update();
        staggered.update();
        let pairs =
            ours::velocities(&mut every_step).into_iter().zip(spatial_peer::velocities(&mut peer));
        let agreeing = pairs.filter(|&(a, b)| distance_squared(a, b) < 1e-6).count();
        assert!(agreeing + allowed >= COUNT, "the peer gives only {agreeing} boids our velocity");
    }

    let times = race(
        61,
        vec![
            Box::new(|| peer.update()),
            Box::new(|| every_step.update()),
            Box::new(|| staggered.update()),
        ],
    );
    println!(
        "step, {} threads: bevy_spatial {:.1} ms, ours {:.1} ms, ours at 10 Hz {:.1} ms",
        ours::threads(),
        times[0],
        times[1],
        times[2]
    );
    [times[0] / times[1], times[0] / times[2]]
}

/// Prints two mean times, and gives the first over the second.
fn ratio(first: &str, second: &str, times: [f64; 2]) -> f64 {
    println!("{first} {:.2} ms, {second} {:.2} ms", times[0], times[1]);
    times[0] / times[1]
}

fn main() {
    println!("{COUNT} points, {K} neighbours, {:?}", flock_kdtree::SimdLevel::default());
    let uniform = knn("uniform", &workload::uniform(COUNT, 3));
    let clustered = knn("clustered", &workload::clustered(COUNT));
    let [step, staggered] = steps();
    let far = ratio("200 flocks, no focus:", "with one", open_world::without_and_with_a_focus());
    let furnished = ratio("100 flocks, empty sky:", "furnished", furnished::FULLEST.times());
    let larger = ratio("200 flocks that may sleep:", "2,000", open_world::small_and_large());
    println!(
        "At 10 Hz a sixth of our boids decide in each step, and all of the peer's: it is not the same work."
    );
    println!("ratio knn_uniform_vs_kiddo {uniform:.2}");
    println!("ratio knn_clustered_vs_kiddo {clustered:.2}");
    println!("ratio step_vs_bevy_spatial {step:.2}");
    println!("ratio step_10hz_vs_bevy_spatial {staggered:.2}");
    println!("ratio far_flocks_vs_full {far:.2}");
    println!("ratio empty_sky_vs_furnished {furnished:.2}");
    println!("ratio open_world_vs_ten_times_larger {larger:.2}");
}
