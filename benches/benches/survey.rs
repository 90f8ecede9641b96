//! Everything but the headline ratios. Name sections after `--` to run only those.

use std::{
    hint::black_box,
    process::Command,
    sync::atomic::{AtomicUsize, Ordering},
    time::Instant,
};

use bevy::prelude::*;
use bevy_flock::prelude::*;
use flock_benches::{
    enlarged::{enlarged, shipped},
    furnished, grid, ours, spatial_peer,
    timing::{Contender, median, milliseconds, race},
    workload::{self, Point},
    world,
};

const COUNT: usize = 100_000;

fn main() {
    let sections: [(&str, fn()); 19] = [
        ("scaling", scaling),
        ("largest", largest),
        ("small", small),
        ("threads", threads),
        ("stagger", stagger),
        ("floor", floor),
        ("degenerate", degenerate),
        ("furnished", furnished),
        ("obstacles", obstacles),
        ("triangles", world::triangles),
        ("perched", world::perched),
        ("foraging", world::foraging),
        ("level", world::level),
        ("radius", radius),
        ("scenarios", scenarios),
        ("routes", flock_benches::herds::routes),
        ("changes", flock_benches::restless::changes),
        ("tiles", flock_benches::game_world::tile_map),
        ("network", flock_benches::game_world::network),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if wanted == ["step"] {
        return println!("{}", step_time(&mut standard(ours::profile(), COUNT), 41));
    }
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            section();
        }
    }
}

fn standard(profile: SpeciesProfile, count: usize) -> App {
    ours::app(FlockPlugin::default(), profile, &workload::flock(count))
}

fn step_time(app: &mut App, rounds: usize) -> f64 {
    race(rounds, vec![Box::new(|| app.update())])[0]
}

fn scaling() {
    println!("dimensions,boids,spread_ms,flocked_ms");
    for (space, dimensions) in [(Space::Xyz, 3), (Space::Xy, 2)] {
        for count in [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000] {
            let boids = workload::boids(workload::uniform(count, dimensions), dimensions);
            let mut app =
                ours::app(FlockPlugin::default().with_space(space), ours::profile(), &boids);
            let spread = step_time(&mut app, 21);
            // Thirty seconds of flocking, in longer steps than those that are timed.
            app.world_mut().resource_mut::<Time<Fixed>>().set_timestep_hz(5.0);
            (0..150).for_each(|_| app.update());
            app.world_mut().resource_mut::<Time<Fixed>>().set_timestep_hz(workload::STEP_RATE);
            println!("{dimensions},{count},{spread:.3},{:.3}", step_time(&mut app, 21));
        }
    }
}

fn small() {
    let (mut peer, mut app) =
        (spatial_peer::app(&workload::flock(200)), standard(ours::profile(), 200));
    let times = race(501, vec![Box::new(|| peer.update()), Box::new(|| app.update())]);
    println!(
        "200 boids: bevy_spatial {:.3} ms, ours {:.3} ms, ratio {:.2}",
        times[0],
        times[1],
        times[0] / times[1]
    );
    let mut bare = ours::app_without_plugin();
    let mut empty = ours::empty_app(FlockPlugin::default());
    let times = race(2001, vec![Box::new(|| bare.update()), Box::new(|| empty.update())]);
    println!("no boids: {:.3} ms without the plugin, {:.3} ms with it", times[0], times[1]);
}

/// A process has one compute pool, so each size runs in a process of its own.
fn threads() {
    let run = |threads: &str| -> f64 {
        let output = Command::new(std::env::current_exe().unwrap())
            .arg("step")
            .env("FLOCK_THREADS", threads)
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
    };
    // Two processes that share nothing show what the machine's second core is worth at best.
    let side_by_side = || {
        std::thread::scope(|scope| {
            let other = scope.spawn(|| run("1"));
            run("1").midpoint(other.join().unwrap())
        })
    };
    let rounds: Vec<_> = (0..5).map(|_| [run("1"), run("2"), side_by_side()]).collect();
    let [one, two, pair] = [0, 1, 2].map(|way| median(rounds.iter().map(|round| round[way])));
    println!("one thread {one:.1} ms, two {two:.1} ms, ratio {:.2}", one / two);
    println!(
        "two separate one-thread processes {pair:.1} ms each: at best {:.2}",
        2.0 * one / pair
    );
}

fn stagger() {
    #[derive(Resource, Default)]
    struct Due(AtomicUsize);
    impl Rule for Due {
        const NAME: &str = "due";
    }
    let mut app = standard(ours::profile_10hz(), COUNT);
    app.init_resource::<Due>().add_flock_rule::<Due, _>(|mut steer: Steer<Due>, due: Res<Due>| {
        steer.each(|_| {
            due.0.fetch_add(1, Ordering::Relaxed);
            Vec3::ZERO
        });
    });
    let mut step = || {
        app.update();
        app.world().resource::<Due>().0.swap(0, Ordering::Relaxed) as f64
    };
    let due: Vec<f64> = (0..120).map(|_| step()).collect();
    let (most, mean) = (due.iter().copied().fold(0.0, f64::max), due.iter().sum::<f64>() / 120.0);
    println!("boids due: most {most}, mean {mean:.0}, ratio {:.4}", most / mean);
}

/// The floor is one parallel pass that reads each of a boid's components and writes what we write.
fn floor() {
    let (mut app, mut bare) = (standard(ours::profile(), COUNT), standard(ours::profile(), COUNT));
    let world = bare.world_mut();
    let mut boids = world.query::<(
        &Species,
        &Perception,
        &mut Boid,
        &mut Position,
        &mut Velocity,
        &mut Transform,
    )>();
    let touch = || {
        boids.par_iter_mut(world).for_each(
            |(species, perception, mut boid, mut position, mut velocity, mut transform)| {
                black_box((species.0.is_strong(), perception.range));
                *boid = black_box(boid.clone());
                velocity.0 *= 0.999;
                position.0 += velocity.0;
                transform.translation = position.0;
            },
        );
    };
    let times = race(41, vec![Box::new(touch), Box::new(|| app.update())]);
    println!(
        "floor {:.2} ms, step {:.1} ms, multiple {:.1}",
        times[0],
        times[1],
        times[1] / times[0]
    );
}

/// The boids are put back before each step, so that every step meets the same arrangement.
fn degenerate() {
    let spread = workload::uniform(50_000, 3);
    let shapes: [(&str, Vec<Point>); 4] = [
        ("spread", spread.clone()),
        ("point", vec![[1.0, 2.0, 3.0]; spread.len()]),
        (
            "line",
            workload::uniform(spread.len(), 1)
                .into_iter()
                .map(|[t, ..]| [t * 0.6, t * 0.64, t * 0.48])
                .collect(),
        ),
        (
            "plane",
            workload::uniform(spread.len(), 2)
                .into_iter()
                .map(|[x, y, _]| [x * 0.6, y, x * 0.8])
                .collect(),
        ),
    ];
    let by = |neighbours, range| {
        let mut profile = ours::profile();
        (profile.perception.neighbours, profile.perception.range) = (neighbours, range);
        profile
    };
    for (name, profile) in [
        ("7 nearest", ours::profile()),
        ("near and far", by(NeighbourChoice::NearAndFar { factor: 6.0 }, 40.0)),
        ("radius", by(NeighbourChoice::Radius, 4.0)),
        ("starling preset", SpeciesProfile::starling()),
    ] {
        let mut apps = shapes.each_ref().map(|(_, points)| {
            ours::app(FlockPlugin::default(), profile.clone(), &workload::boids(points.clone(), 3))
        });
        let mut step = |shape: usize| {
            let world = apps[shape].world_mut();
            for (mut position, point) in
                world.query::<&mut Position>().iter_mut(world).zip(&shapes[shape].1)
            {
                position.0 = (*point).into();
            }
            milliseconds(|| apps[shape].update())
        };
        let rounds: Vec<[f64; 4]> = (0..21).map(|_| std::array::from_fn(&mut step)).collect();
        let time = |shape: usize| median(rounds.iter().map(|round| round[shape]));
        let multiples: Vec<_> = (1..4)
            .map(|shape| format!("{} {:.2}x", shapes[shape].0, time(shape) / time(0)))
            .collect();
        println!("{name}: spread {:.1} ms, {}", time(0), multiples.join(", "));
    }
}

fn furnished() {
    println!("| World | Empty sky | Furnished | Multiple |");
    for world in furnished::WORLDS {
        let [empty, furnished] = world.times();
        println!("| {} | {empty:.1} | {furnished:.1} | {:.2} |", world.name, furnished / empty);
    }
}

fn obstacles() {
    let mut apps = [0, 1, 1000].map(|count| {
        let mut app = standard(ours::profile_10hz(), COUNT);
        let at = |point: Point| Transform::from_translation(Vec3::from(point) * 4.64 + 0.1);
        app.world_mut().spawn_batch(
            workload::uniform(count, 3)
                .into_iter()
                .map(|point| (Obstacle::Sphere { radius: 1.5 }, at(point))),
        );
        app
    });
    let times =
        race(31, apps.iter_mut().map(|app| Box::new(|| app.update()) as Contender).collect());
    println!(
        "10 Hz step with no obstacles {:.1} ms, one {:.1} ms, a thousand {:.1} ms",
        times[0], times[1], times[2]
    );
}

fn radius() {
    for (name, points, radius) in [
        ("3D", workload::uniform(COUNT, 3), 4.0),
        ("3D", workload::uniform(COUNT, 3), 7.0),
        ("2D", workload::uniform(COUNT, 2), 5.5),
        ("2D", workload::uniform(COUNT, 2), 12.0),
        ("3D clustered", workload::clustered(COUNT), 1.5),
    ] {
        let (mut by_tree, mut by_grid) = (vec![(0, 0); COUNT], vec![(0, 0); COUNT]);
        let digest = |list: &[u32]| {
            (list.len(), list.iter().fold(0_u32, |sum, &other| sum.wrapping_add(other)))
        };
        let tree = || {
            let note = |point: u32, list: &[u32]| by_tree[point as usize] = digest(list);
            ours::all_neighbours(
                &points,
                radius,
                |tree, probes, hits| tree.within(probes, 4096, hits),
                note,
            );
        };
        let grid = || {
            grid::all_within(&points, radius, |point, list| by_grid[point as usize] = digest(list))
        };
        let times = race(15, vec![Box::new(tree), Box::new(grid)]);
        assert!(by_tree == by_grid, "the grid disagrees");
        let mean = by_tree.iter().map(|digest| digest.0).sum::<usize>() as f64 / COUNT as f64;
        println!(
            "{name}, {mean:.0} neighbours: grid {:.1} ms, ours {:.1} ms, ratio {:.2}",
            times[1],
            times[0],
            times[1] / times[0]
        );
    }
}

fn scenarios() {
    #[derive(Resource, Default)]
    struct Marks(Vec<Instant>);
    let mark = |mut marks: ResMut<Marks>| marks.0.push(Instant::now());
    println!(
        "| Scenario | Index | Perceive | Steer | Blend | Move | Present | Total |\n|{}",
        "---|".repeat(8)
    );
    let mut names: Vec<String> =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/scenarios"))
            .unwrap()
            .map(|file| file.unwrap().file_name().to_string_lossy().replace(".scenario.ron", ""))
            .collect();
    names.sort();
    let started = names.iter().map(|name| {
        let mut app = ours::empty_app(FlockPlugin::default());
        // A level cannot be widened to keep its density.
        let scenario = if shipped(name).level.is_some() {
            shipped(name)
        } else {
            enlarged(name, COUNT as u32)
        };
        scenario.start(app.world_mut()).unwrap();
        (name.as_str(), app)
    });
    let benchmarks = [("benchmark", ours::profile()), ("benchmark, 10 Hz", ours::profile_10hz())];
    for (name, mut app) in benchmarks
        .into_iter()
        .map(|(name, profile)| (name, standard(profile, COUNT)))
        .chain(started)
    {
        use FlockSystems::*;
        app.init_resource::<Marks>()
            .add_systems(FixedUpdate, mark.before(Index))
            .add_systems(FixedUpdate, mark.after(Move));
        for pair in [Index, Perceive, Steer, Blend, Move].windows(2) {
            app.add_systems(FixedUpdate, mark.after(pair[0]).before(pair[1]));
        }
        app.add_systems(PostUpdate, mark.after(Present));
        // One second, in which adaptive radii settle.
        let rate = app.world().resource::<Time<Fixed>>().timestep().as_secs_f32().recip();
        (0..rate as usize + 21).for_each(|_| app.update());
        let steps = app.world().resource::<Marks>().0.rchunks(7).take(21);
        let span = |from: usize, to: usize| {
            format!(
                "{:.2}",
                median(steps.clone().map(|marks| (marks[to] - marks[from]).as_secs_f64() * 1000.0))
            )
        };
        println!(
            "| {name} | {} | {} |",
            (0..6).map(|set| span(set, set + 1)).collect::<Vec<_>>().join(" | "),
            span(0, 6)
        );
    }
}

/// The number of boids at which a step takes a sixtieth of a second. It is interpolated between
/// three sizes, which are timed in turns.
fn largest() {
    for (name, profile) in [("every step", ours::profile()), ("10 Hz", ours::profile_10hz())] {
        let counts = [COUNT, 2 * COUNT, 3 * COUNT];
        let mut apps = counts.map(|count| standard(profile.clone(), count));
        let times = race(31, apps.iter_mut().map(|app| Box::new(|| app.update()) as _).collect());
        let low = usize::from(times[1] < 1000.0 / 60.0);
        let more = (1000.0 / 60.0 - times[low]) / (times[low + 1] - times[low]) * COUNT as f64;
        let most = (counts[low] as f64 + more) as usize / 10_000 * 10_000;
        println!("deciding {name}: {counts:?} boids take {times:.1?} ms, so {most} at 60 Hz");
    }
}
