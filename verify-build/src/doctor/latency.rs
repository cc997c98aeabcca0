//! Measures how late a sleeping worker wakes, which is what `overheads.release` declares.

use super::{Finding, Status};
use rta_core::model::Overheads;
use std::time::Duration;

/// How late the wake-ups on one core were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WakeUps {
    /// Where the thread was pinned.
    pub core: u16,
    /// Whether it had real-time priority, as a worker has.
    pub realtime: bool,
    /// How often it woke.
    pub samples: usize,
    /// The median.
    pub p50: Duration,
    /// The 99th percentile.
    pub p99: Duration,
    /// The latest.
    pub max: Duration,
}

/// Sleeps on each of `cores` at once for `duration`. Cores that refuse the thread are left out.
pub fn measure(cores: &[u16], duration: Duration) -> Vec<WakeUps> {
    std::thread::scope(|scope| {
        let spawn = |&core: &u16| {
            let sample = move || summarise(core, sleeper::run(core.into(), duration)?);
            std::thread::Builder::new().spawn_scoped(scope, sample).ok()
        };
        let threads: Vec<_> = cores.iter().filter_map(spawn).collect();
        threads
            .into_iter()
            .filter_map(|thread| thread.join().ok()?)
            .collect()
    })
}

pub(super) fn summarise(
    core: u16,
    (realtime, mut delays): (bool, Vec<Duration>),
) -> Option<WakeUps> {
    delays.sort_unstable();
    let max = *delays.last()?;
    let percentile = |percent: usize| delays[(delays.len() * percent).div_ceil(100) - 1];
    Some(WakeUps {
        core,
        realtime,
        samples: delays.len(),
        p50: percentile(50),
        p99: percentile(99),
        max,
    })
}

pub fn judge(cores: &[WakeUps]) -> Finding {
    let finding = |status, found: &str| Finding::new("wake_up", status, found);
    let Some(worst) = cores.iter().max_by_key(|it| it.max) else {
        return finding(
            Status::Unknown,
            "no thread could be pinned to a core to measure it",
        );
    };
    let micros = |time: Duration| time.as_nanos().div_ceil(1_000);
    let found = format!(
        "up to {} us late on core {} (median {} us, 99% within {} us, {} samples)",
        micros(worst.max),
        worst.core,
        micros(worst.p50),
        micros(worst.p99),
        worst.samples
    );
    let assumed = Overheads::DEFAULT.release.as_duration();
    if !cores.iter().all(|it| it.realtime) {
        finding(
            Status::Problem,
            &format!("real-time priority was refused; without it, {found}"),
        )
        .remedy(
            "mend `priority` and `cgroup`, or ask whoever runs this container, and measure again",
        )
    } else if worst.max <= assumed {
        finding(Status::Ok, &found)
    } else {
        finding(
            Status::Warning,
            &format!(
                "{found}, but the default `release` is {} us",
                micros(assumed)
            ),
        )
        .remedy(format!(
            "mend the other warnings, or declare a `release` overhead above \"{}us\"",
            micros(worst.max)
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
        Executor::DEFAULT_OS_PRIORITY
            .try_into()
            .is_ok_and(|priority| {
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
