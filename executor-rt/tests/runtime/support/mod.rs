//! What the tests share.

pub mod busy;
pub mod drivers;
pub mod paths;
pub mod scripted;

use executor_rt::{ChainReport, Options, Report};
use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// Only a hang takes this long, however busy the machine.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub const fn us(micros: u64) -> Duration {
    Duration::from_micros(micros)
}

/// Stands in for a `static`, so that a test can start a system many times.
pub fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

pub fn ordinary_threads() -> Options {
    Options::new().without_guarantee()
}

#[track_caller]
pub fn chain<'r>(report: &'r Report, name: &str) -> &'r ChainReport {
    report.chain(name).expect("the chain is declared")
}

#[track_caller]
pub fn longest(report: &Report, name: &str) -> Duration {
    let observed = chain(report, name).observed;
    observed.expect("an instance completed").max
}

/// The releases that are accounted for, but for those that came while the system was stopping.
pub fn settled(chain: &ChainReport) -> u64 {
    chain.completed + chain.ended_early + chain.abandoned + chain.unmatched + chain.refused.total()
}

thread_local! {
    static NOTES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// For callbacks in virtual time, which run on the test's own thread.
pub fn note(text: impl ToString) {
    NOTES.with_borrow_mut(|notes| notes.push(text.to_string()));
}

/// The notes since the last call.
pub fn notes() -> Vec<String> {
    NOTES.take()
}

/// A panic that prints nothing.
pub fn fail() -> ! {
    std::panic::resume_unwind(Box::new(()))
}

/// Sleeps until `condition` holds.
#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(us(200));
    }
}

/// Keeps the processor until `condition` holds or `limit` has passed, and says which.
pub fn spin_until(limit: Duration, mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < limit {
        if condition() {
            return true;
        }
    }
    condition()
}

pub fn spin(time: Duration) {
    spin_until(time, || false);
}

/// A count that callbacks and a test share.
#[derive(Default)]
pub struct Count(AtomicU64);

impl Count {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    pub fn add(&self, amount: u64) -> u64 {
        self.0.fetch_add(amount, SeqCst) + amount
    }

    pub fn get(&self) -> u64 {
        self.0.load(SeqCst)
    }

    #[track_caller]
    pub fn reaches(&self, target: u64) {
        eventually(|| self.get() >= target);
    }
}

/// A seeded source of small numbers.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (self.0 >> 33) % limit
    }
}
