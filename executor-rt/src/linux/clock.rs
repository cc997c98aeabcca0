//! Clocks. None of them follows the wall clock, and all are 64 bits wide on every target.

use rta_core::time::Nanos;
use rustix::time::{ClockId, Timespec, clock_getres, clock_gettime};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

#[inline]
pub(crate) fn monotonic() -> Nanos {
    from_timespec(clock_gettime(ClockId::Monotonic))
}

/// An `Instant`, and a reading of [`monotonic`] from just before it. Both are on one clock, but an
/// `Instant` hides its value. `start` calls this first, so that no later caller waits.
pub(crate) fn anchor() -> (Instant, Duration) {
    static ANCHOR: OnceLock<(Instant, Duration)> = OnceLock::new();
    *ANCHOR.get_or_init(|| {
        let pair = || {
            let (before, instant) = (monotonic(), Instant::now());
            (monotonic().saturating_sub(before), instant, before)
        };
        // The closest of several, since any one can be interrupted.
        let (_, instant, reading) = (0..16).fold(pair(), |closest, _| closest.min(pair()));
        (instant, reading.as_duration())
    })
}

/// What [`monotonic`] read at `instant`, or very slightly less.
pub(crate) fn reading_of(instant: Instant) -> Option<Duration> {
    let (anchor, reading) = anchor();
    match instant.checked_duration_since(anchor) {
        Some(since) => Some(reading.saturating_add(since)),
        None => reading.checked_sub(anchor - instant),
    }
}

/// The processor time of the calling thread. Unlike [`monotonic`], this is a real system call.
pub(crate) fn processor_time() -> Nanos {
    from_timespec(clock_gettime(ClockId::ThreadCPUTime))
}

/// The period of the kernel's tick, which is what its coarse clock advances by.
pub(crate) fn tick() -> Nanos {
    from_timespec(clock_getres(ClockId::MonotonicCoarse))
}

#[inline]
pub(super) fn from_timespec(time: Timespec) -> Nanos {
    Nanos(time.tv_sec as u64 * NANOS_PER_SECOND + time.tv_nsec as u64)
}

/// A time-out, unless `time` never comes.
pub(crate) fn timeout(time: Nanos) -> Option<Timespec> {
    (time != Nanos::NEVER).then_some(Timespec {
        tv_sec: (time.0 / NANOS_PER_SECOND) as _,
        tv_nsec: (time.0 % NANOS_PER_SECOND) as _,
    })
}
