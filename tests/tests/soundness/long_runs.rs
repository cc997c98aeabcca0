//! The same checks at length. They are too slow for CI; docs/internals/evidence.md has the commands.

use crate::check::{Oracle, Tally, oracles_agree, require};
use crate::series::Series;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;

/// Systems that a thread takes at a time.
const BATCH: u64 = 64;

/// Runs `check` on the first `count` numbers of each series, on all cores.
fn on_every_series(count: u64, check: impl Fn(Series, u64) -> Tally + Sync) -> Tally {
    let per_series = Series::ALL.map(|series| {
        let tally = in_parallel(count, |number| check(series, number));
        println!("{series:?}: {tally:?}");
        tally
    });
    let total = per_series.into_iter().sum();
    println!("In all: {total:?}");
    total
}

fn in_parallel(count: u64, check: impl Fn(u64) -> Tally + Sync) -> Tally {
    struct StopOthers<'a>(&'a AtomicBool);
    impl Drop for StopOthers<'_> {
        fn drop(&mut self) {
            self.0.fetch_or(thread::panicking(), Relaxed);
        }
    }

    let (next, failed) = (AtomicU64::new(0), AtomicBool::new(false));
    let work = || {
        let _guard = StopOthers(&failed);
        let starts = std::iter::repeat_with(|| next.fetch_add(BATCH, Relaxed));
        starts
            .take_while(|&start| start < count && !failed.load(Relaxed))
            .flat_map(|start| start..count.min(start + BATCH))
            .map(&check)
            .sum::<Tally>()
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let joined = workers.into_iter().map(thread::ScopedJoinHandle::join);
        joined.map(|tally| tally.expect("a check failed")).sum()
    })
}

#[test]
#[ignore = "takes minutes"]
fn a_million_bounds_hold_in_the_simulator() {
    let oracle = Oracle::Simulator { steps: 5_000 };
    let total = on_every_series(110_000, |series, number| {
        require(&series.any(number), |model| oracle.check(model))
    });
    assert!(total.bounds >= 1_000_000);
}

#[test]
#[ignore = "takes minutes"]
fn many_tiny_systems_hold_in_the_explorer() {
    let oracle = Oracle::Explorer { ticks: 40_000 };
    let total = on_every_series(8_000, |series, number| {
        require(&series.tiny(number), |model| oracle.check(model))
    });
    assert!(total.exhausted >= 20_000);
}

#[test]
#[ignore = "takes minutes"]
fn many_tiny_systems_agree_in_both() {
    let total = on_every_series(2_000, |series, number| {
        require(&series.tiny(number), |model| {
            oracles_agree(model, 40_000, 5_000)
        })
    });
    assert!(total.exhausted >= 5_000);
}
