//! Splitting work over Bevy's compute pool.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use bevy_platform::time::Instant;
use bevy_tasks::ComputeTaskPool;

/// Below this many boids, waking another thread costs more than it saves.
pub(crate) const WORTHWHILE: usize = 768;

const LONGEST_SPIN: Duration = Duration::from_micros(100);

/// Calls `work` on every job, with scratch memory for each thread. `boids` is the total amount of
/// work, in boids. One task per thread takes jobs in turn, so the cost of spawning does not grow
/// with the number of jobs.
pub(crate) fn for_each<Job, Memory: Default>(
    boids: usize,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job, &mut Memory) + Sync,
) {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(boids, &|| {
        let mut scratch = Memory::default();
        while let Some(job) = next() {
            work(job, &mut scratch);
        }
    });
}

/// Runs `worker` once on each thread. Not generic, so that the pool's code is compiled once.
fn on_threads(boids: usize, worker: &(dyn Fn() + Sync)) {
    let pool = ComputeTaskPool::try_get().filter(|pool| pool.thread_num() > 1);
    let Some(pool) = pool.filter(|_| boids >= WORTHWHILE) else { return worker() };
    let busy_helpers = AtomicUsize::new(0);
    pool.scope(|scope| {
        for _ in 1..pool.thread_num() {
            scope.spawn(async {
                busy_helpers.fetch_add(1, Relaxed);
                worker();
                busy_helpers.fetch_sub(1, Relaxed);
            });
        }
        worker();
        // The other threads are on their last jobs, so spinning is quicker than sleeping and
        // waking.
        let start = Instant::now();
        while busy_helpers.load(Relaxed) > 0 && start.elapsed() < LONGEST_SPIN {
            std::hint::spin_loop();
        }
    });
}

/// Runs the tasks that wait in the pool on this thread, until there are no more.
pub(crate) fn run_queued_tasks() {
    if let Some(pool) = ComputeTaskPool::try_get() {
        // A thread that waits for its scope's task runs the others meanwhile.
        pool.scope(|scope| scope.spawn(async {}));
    }
}

/// Lends the pool to the KD-tree.
pub(crate) struct Pool;

impl flock_kdtree::Workers for Pool {
    fn run<Job: Send>(&self, jobs: Vec<Job>, work: impl Fn(Job) + Sync) {
        let size = if jobs.len() > 1 { WORTHWHILE } else { 0 };
        for_each(size, jobs.into_iter(), |job, (): &mut ()| work(job));
    }
}
