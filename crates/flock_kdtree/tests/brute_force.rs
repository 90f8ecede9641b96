//! Every query, at every SIMD level that this CPU has, against brute force.

use flock_kdtree::{Hits, KdTree, Probe, SimdLevel, Workers};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};

type Shape = fn(&mut Rng) -> [f32; 3];

fn any(rng: &mut Rng) -> f32 {
    rng.random_range(-10.0..10.0)
}

const SHAPES: [(&str, Shape); 9] = [
    ("uniform", |rng| [any(rng), any(rng), any(rng)]),
    ("2D", |rng| [any(rng), any(rng), 0.0]),
    ("identical", |_| [1.0, 2.0, 3.0]),
    ("collinear", |rng| {
        [1.0, 2.0, -0.5].map({
            let t = any(rng);
            move |x| x * t
        })
    }),
    ("coplanar", |rng| {
        let (x, y) = (any(rng), any(rng));
        [x, y, x + y]
    }),
    ("lattice", |rng| [0; 3].map(|_| (any(rng) / 3.0).round())),
    ("clustered", |rng| [0; 3].map(|_| (any(rng) / 10.0).round() * 8.0 + any(rng) / 100.0)),
    ("heavy-tailed", |rng| [0; 3].map(|_| any(rng).powi(19))),
    ("tiny", |rng| [0; 3].map(|_| any(rng) * 1e-21)),
];

/// Every answer to `probe` as its squared distance and slot, nearest first.
fn brute_force(tree: &KdTree, points: &[[f32; 3]], probe: &Probe) -> Vec<(f32, u32)> {
    let mut all = Vec::new();
    for slot in 0..points.len() as u32 {
        let point = points[tree.source(slot) as usize];
        let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - probe.point[axis]);
        let distance = x * x + y * y + z * z;
        if slot != probe.skip && distance <= probe.range_squared && distance > probe.beyond_squared
        {
            all.push((distance, slot));
        }
    }
    all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    all
}

fn probes(tree: &KdTree, shape: Shape, rng: &mut Rng) -> Vec<Probe> {
    let len = tree.len() as u32;
    let own = |slot| Probe::at(tree.point(slot)).skipping(slot);
    let mut probes: Vec<Probe> = (len.saturating_sub(48)..len).map(own).collect();
    for turn in 0..83 {
        let mut probe = match rng.random_range(0..4) {
            0 | 1 if len > 0 => own(rng.random_range(0..len)),
            2 => Probe::at(shape(rng)).skipping(rng.random_range(0..=len)),
            _ => Probe::at([any(rng), any(rng), any(rng)]),
        };
        if rng.random_bool(0.6) {
            probe = probe.within(rng.random_range(0..8) as f32);
        }
        if turn > 40 && rng.random_bool(0.6) {
            probe = probe.beyond(rng.random_range(0..4) as f32);
        }
        probes.push(probe);
    }
    probes
}

#[test]
fn every_query_matches_brute_force() {
    let mut rng = Rng::seed_from_u64(1);
    let mut hits = Hits::default();
    let mut trees: Vec<_> =
        SimdLevel::available().into_iter().map(KdTree::with_simd_level).collect();
    for (name, shape) in SHAPES {
        for len in [700, 0, 1, 2, 7, 8, 9, 63, 65, 5000, 513] {
            let points: Vec<_> = (0..len).map(|_| shape(&mut rng)).collect();
            trees.iter_mut().for_each(|tree| tree.build(points.iter().copied()));
            let mut sources: Vec<_> = (0..len).map(|slot| trees[0].source(slot)).collect();
            sources.sort_unstable();
            assert!(sources.into_iter().eq(0..len), "{name}: slots are a permutation");

            let probes = probes(&trees[0], shape, &mut rng);
            let expected: Vec<Vec<u32>> = probes
                .iter()
                .map(|probe| {
                    brute_force(&trees[0], &points, probe).iter().map(|hit| hit.1).collect()
                })
                .collect();
            for (level, tree) in trees.iter().enumerate() {
                let case = format!("{name}, {len} points, level {level}");
                assert!((0..len).all(|slot| tree.source(slot) == trees[0].source(slot)), "{case}");
                for k in [0, 1, 2, 3, 6, 7, 8, 16, 32, 50] {
                    tree.nearest(&probes, k, &mut hits);
                    for (i, all) in expected.iter().enumerate() {
                        assert_eq!(
                            hits.of(i),
                            &all[..k.min(all.len())],
                            "{case}, k {k}, {:?}",
                            probes[i]
                        );
                    }
                }
                for limit in [20, usize::MAX] {
                    tree.within(&probes, limit, &mut hits);
                    for (i, all) in expected.iter().enumerate() {
                        let mut wanted = all[..limit.min(all.len())].to_vec();
                        if all.len() <= limit {
                            wanted.sort_unstable();
                            let mut visited = Vec::new();
                            tree.for_each(&probes[i], |slot| visited.push(slot));
                            assert_eq!(visited, wanted, "{case}");
                        }
                        assert_eq!(hits.of(i), wanted, "{case}, limit {limit}, {:?}", probes[i]);
                    }
                }
            }
        }
    }
}

/// Points that ask in the order of their slots are answered in another way than other probes.
#[test]
fn a_trees_own_points_in_order_get_what_brute_force_gives() {
    let (mut rng, mut hits) = (Rng::seed_from_u64(4), Hits::default());
    for ((name, shape), is_refitted) in
        SHAPES.into_iter().flat_map(|own| [(own, false), (own, true)])
    {
        for (len, level) in [2, 9, 300, 6000]
            .into_iter()
            .flat_map(|len| SimdLevel::available().into_iter().map(move |level| (len, level)))
        {
            let points: Vec<_> = (0..len).map(|_| shape(&mut rng)).collect();
            let mut tree = KdTree::with_simd_level(level).with_ties_by_source();
            let mut shaken = |point: &[f32; 3]| {
                point.map(|own| own + any(&mut rng) * f32::from(is_refitted) / 8.0)
            };
            tree.build(points.iter().map(&mut shaken));
            let sources: Vec<_> = (0..len).map(|slot| tree.source(slot) as usize).collect();
            tree.refit_on(&ThreadPerJob, |slot| points[sources[slot as usize]]);
            for (share, hollow) in [(1.0, 0.0), (0.2, 0.0), (1.0, 1.0), (0.2, 0.8)] {
                let mut probes = Vec::new();
                for slot in rng.random_range(0..len.div_ceil(2))..len {
                    let mut probe = Probe::at(tree.point(slot)).skipping(slot);
                    if rng.random_bool(0.3) {
                        probe = probe.within(rng.random_range(-1..6) as f32 / 2.0);
                    }
                    if rng.random_bool(hollow) {
                        probe = probe
                            .beyond([0.0, 1e-3, 1.0, 2.0, 40.0, f32::NAN][rng.random_range(0..6)]);
                    }
                    probes.extend((probes.len() < 40 && rng.random_bool(share)).then_some(probe));
                }
                let expected = probes.iter().map(|probe| {
                    let mut all = brute_force(&tree, &points, probe);
                    all.sort_by_key(|&(far, slot)| (far.to_bits(), tree.source(slot)));
                    all.into_iter().map(|hit| hit.1).take(16).collect()
                });
                let expected: Vec<Vec<u32>> = expected.collect();
                for k in [1, 2, 3, 7, 8, 16] {
                    tree.nearest(&probes, k, &mut hits);
                    for (i, all) in expected.iter().enumerate() {
                        assert_eq!(
                            hits.of(i),
                            &all[..k.min(all.len())],
                            "{name}, {len}, k {k}, {:?}",
                            probes[i]
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn points_and_probes_that_are_not_finite_find_nothing() {
    let mut tree = KdTree::default();
    let bad = [[f32::NAN, 0.0, 0.0], [0.0, f32::INFINITY, 0.0], [0.0, 0.0, -f32::NAN]];
    tree.build(bad.into_iter().chain((0..600).map(|x| [x as f32, 0.0, 0.0])));
    assert_eq!(tree.len(), 600);

    let mut probes = bad.map(Probe::at).to_vec();
    probes.extend([f32::NAN, -1.0, 0.5].map(|range| Probe::at([0.0; 3]).within(range)));
    let mut hits = Hits::default();
    for search in [KdTree::nearest, KdTree::within] {
        search(&tree, &probes, 7, &mut hits);
        assert!((0..5).all(|probe| hits.of(probe).is_empty()));
        assert_eq!(hits.of(5).iter().map(|&slot| tree.source(slot)).collect::<Vec<_>>(), [3]);
    }
}

/// Starts the last job first. On wasm, which has no threads, it does them one by one.
struct ThreadPerJob;
impl Workers for ThreadPerJob {
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync) {
        if cfg!(target_arch = "wasm32") {
            return jobs.into_iter().rev().for_each(work);
        }
        std::thread::scope(|scope| {
            for job in jobs.into_iter().rev() {
                scope.spawn(|| work(job));
            }
        });
    }
}

#[test]
fn threads_do_not_change_the_tree() {
    let mut rng = Rng::seed_from_u64(2);
    let points: Vec<_> = (0..40_000).map(|_| SHAPES[0].1(&mut rng)).collect();
    let (mut serial, mut parallel) = (KdTree::default(), KdTree::default());
    serial.build(points.iter().copied());
    parallel.build_on(&ThreadPerJob, points.iter().copied());
    assert!((0..40_000).all(|slot| serial.source(slot) == parallel.source(slot)));

    let probes = probes(&parallel, SHAPES[0].1, &mut rng);
    let mut hits = Hits::default();
    parallel.nearest(&probes, 7, &mut hits);
    for (i, probe) in probes.iter().enumerate() {
        let expected = brute_force(&parallel, &points, probe);
        assert!(expected.iter().take(7).map(|hit| &hit.1).eq(hits.of(i)));
    }
}

#[test]
fn with_ties_by_source_a_refitted_tree_answers_as_brute_force_does() {
    let (mut rng, mut hits) = (Rng::seed_from_u64(3), Hits::by_source());
    for (level, (name, shape)) in SimdLevel::available().into_iter().cycle().zip(SHAPES) {
        let mut tree = KdTree::with_simd_level(level).with_ties_by_source();
        // This iterator does not know its length.
        tree.build((0..5000).map(|_| SHAPES[0].1(&mut rng)).filter(|_| true));
        let points: Vec<_> = (0..5000).map(|_| shape(&mut rng)).collect();
        let sources: Vec<_> = (0..5000).map(|slot| tree.source(slot)).collect();
        tree.refit_on(&ThreadPerJob, |slot| points[sources[slot as usize] as usize]);
        let mut built = tree.clone();
        built.build(points.iter().copied());
        assert!(built.spread() <= tree.spread() / 2.0, "{name}");

        for tree in [tree, built] {
            let probes = probes(&tree, shape, &mut rng);
            let by_source = |probe| {
                let all = brute_force(&tree, &points, probe).into_iter();
                let mut all: Vec<_> =
                    all.map(|(far, slot)| (far.to_bits(), tree.source(slot))).collect();
                all.sort_unstable();
                all.into_iter().map(|hit| hit.1).collect::<Vec<_>>()
            };
            let expected: Vec<_> = probes.iter().map(by_source).collect();
            for k in [1, 7, 40] {
                tree.nearest(&probes, k, &mut hits);
                for (i, all) in expected.iter().enumerate() {
                    assert_eq!(hits.of(i), &all[..k.min(all.len())], "{name}, k {k}");
                }
            }
            tree.within(&probes, 50, &mut hits);
            for (i, mut all) in expected.into_iter().enumerate() {
                all.truncate(50);
                all.sort_unstable();
                hits.of_mut(i).sort_unstable();
                assert_eq!(hits.of(i), all, "{name}");
            }
        }
    }
}
