//! Medians of interleaved runs, so that a slow spell of the machine hits every contender alike.

use std::time::Instant;

use bevy::app::App;

/// Something to time.
pub type Contender<'a> = Box<dyn FnMut() + 'a>;

/// How long `work` takes, in milliseconds.
pub fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1000.0
}

/// The middle value.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Each contender's median time in milliseconds, over `rounds` rounds after two to warm up.
pub fn race(rounds: usize, mut contenders: Vec<Contender>) -> Vec<f64> {
    let mut round = || contenders.iter_mut().map(milliseconds).collect::<Vec<_>>();
    let times: Vec<_> = (0..rounds + 2).map(|_| round()).collect();
    (0..times[0].len())
        .map(|contender| median(times[2..].iter().map(|round| round[contender])))
        .collect()
}

/// Each app's mean time for an update in milliseconds, for steps that do not all do the same work.
pub fn mean_race<const N: usize>(rounds: u32, mut apps: [App; N]) -> [f64; N] {
    let mut means = [0.0; N];
    for _ in 0..rounds {
        for (mean, app) in means.iter_mut().zip(&mut apps) {
            *mean += milliseconds(|| app.update()) / f64::from(rounds);
        }
    }
    means
}
