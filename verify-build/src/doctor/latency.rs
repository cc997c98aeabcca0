//! Measures how late a sleeping worker wakes, which is what `overheads.release` declares.

use super::{Finding, Status};
use rta_core::model::Overheads;
use rta_core::time::Nanos;
use serde_derive::Serialize;
use std::time::Duration;

/// How late the wake-ups on one core were.
#[derive(Serialize)]
pub struct WakeUps {
    /// Where the thread was pinned.
    core: u16,
    /// Whether it had real-time priority, as a worker has.
    realtime: bool,
    /// How often it woke.
    samples: usize,
    /// The median.
    p50_ns: u64,
    /// The 99th percentile.
    p99_ns: u64,
    /// The latest.
    max_ns: u64,
}

/// Sleeps on each of `cores` at once for `duration`. Cores that refuse the thread are left out.
pub fn measure(cores: &[u16], duration: Duration) -> Vec<WakeUps> {
    std::thread::scope(|scope| {
        let spawn = |&core: &u16| {
            let sample = move || summarise(core, sleeper::run(core.into(), duration)?);
            std::thread::Builder::new().spawn_scoped(scope, sample).ok()
        };
        let threads: Vec<_> = cores.iter().filter_map(spawn).collect();
        let results = threads.into_iter().filter_map(|it| it.join().ok()?);
        results.collect()
    })
}

pub(super) fn summarise(
    core: u16,
    (realtime, mut delays): (bool, Vec<Duration>),
) -> Option<WakeUps> {
    delays.sort_unstable();
    let percentile = |percent: usize| {
        let rank = (delays.len() * percent).div_ceil(100).checked_sub(1)?;
        Some(Nanos::from_duration(delays[rank]).0)
    };
    Some(WakeUps {
        core,
        realtime,
        samples: delays.len(),
        p50_ns: percentile(50)?,
        p99_ns: percentile(99)?,
        max_ns: percentile(100)?,
    })
}

/// Holds the latest wake-up on any core against the default `release` overhead.
pub fn assess(cores: &[WakeUps]) -> Finding {
    let Some(worst) = cores.iter().max_by_key(|it| it.max_ns) else {
        return Status::Unknown.found("no thread could be pinned to a core to measure it");
    };
    let assumed = Overheads::DEFAULT.release.0;
    let [max, p50, p99, default] =
        [worst.max_ns, worst.p50_ns, worst.p99_ns, assumed].map(|ns| ns.div_ceil(1_000));
    let found = format!(
        "up to {max} us late on core {} (median {p50} us, 99% within {p99} us, {} samples)",
        worst.core, worst.samples
    );
    if !cores.iter().all(|it| it.realtime) {
        let found = format!("real-time priority was refused; without it, {found}");
        Status::Problem.found(found).remedy(
            "mend `priority` and `cgroup`, or ask whoever runs this container, and measure again",
        )
    } else if worst.max_ns <= assumed {
        Status::Ok.found(found)
    } else {
        let found = format!("{found}, but the default `release` is {default} us");
        Status::Warning.found(found).remedy(format!(
            "mend the other warnings, or declare a `release` overhead above \"{max}us\""
        ))
    }
}

#[cfg(target_os = "linux")]
mod sleeper {
    use rta_core::model::Executor;
    use rustix::thread::{CpuSet, clock_nanosleep_absolute, sched_setaffinity};
    use rustix::time::{ClockId, clock_gettime};
    use std::time::Duration;
    use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

    /// Not a divisor of any kernel's tick, so that the wake-ups meet every phase of it.
    const INTERVAL: Duration = Duration::from_micros(997);

    /// Whether the thread got real-time priority, and how late each wake-up was.
    pub fn run(core: usize, duration: Duration) -> Option<(bool, Vec<Duration>)> {
        let mut only = CpuSet::new();
        (core < CpuSet::MAX_CPU).then(|| only.set(core))?;
        sched_setaffinity(None, &only).ok()?;
        let mut delays = Vec::with_capacity(
            usize::try_from(duration.as_micros() / INTERVAL.as_micros()).ok()? + 1,
        );
        let realtime = become_realtime();
        let now = || Duration::try_from(clock_gettime(ClockId::Monotonic)).ok();
        let end = now()? + duration;
        while now()? < end {
            let due = now()? + INTERVAL;
            if clock_nanosleep_absolute(ClockId::Monotonic, &due.try_into().ok()?).is_ok() {
                delays.push(now()?.saturating_sub(due));
            }
        }
        Some((realtime, delays))
    }

    fn become_realtime() -> bool {
        let fifo = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
        let thread = thread_priority::thread_native_id();
        let priority = Executor::DEFAULT_OS_PRIORITY.try_into();
        priority.is_ok_and(|priority| {
            let priority = ThreadPriority::Crossplatform(priority);
            thread_priority::set_thread_priority_and_policy(thread, priority, fifo).is_ok()
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod sleeper {
    use std::time::Duration;

    pub fn run(_core: usize, _duration: Duration) -> Option<(bool, Vec<Duration>)> {
        None
    }
}
