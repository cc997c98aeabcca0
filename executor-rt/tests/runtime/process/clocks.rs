//! The real clock, and what waiting costs.

use super::{alone, alone_under, read_clock, skip};
use crate::scenarios::descriptors::read_from;
use crate::support::drivers::Driver;
use crate::support::{eventually, leak, ms, ordinary_threads, settled};
use rustix::time::ClockId;
use std::io::Write;
use std::process::Command;
use std::time::{Duration, Instant};

#[executor_rt::system]
mod ticking {
    #[executor(threads = 2)]
    struct Pool;

    #[chain(period = "7ms")]
    pub mod tick {
        #[callback(wcet = "100us")]
        fn run() {}
    }
}

/// The process comes to use less than `percent` of a core. Noise only adds, so it has several
/// tries.
#[track_caller]
fn assert_load_below(percent: u32) {
    // Emulated code is many times slower, but still nowhere near spinning.
    let percent = percent + if super::is_emulated() { 30 } else { 0 };
    let mut loads = Vec::new();
    let is_below = (0..10).any(|_| {
        let (start, before) = (Instant::now(), read_clock(ClockId::ProcessCPUTime));
        std::thread::sleep(ms(350));
        let used = read_clock(ClockId::ProcessCPUTime) - before;
        loads.push(100.0 * used.div_duration_f64(start.elapsed()));
        used * 100 < start.elapsed() * percent
    });
    println!("percent of a core: {loads:.2?}");
    assert!(is_below);
}

/// How often the threads of this process have gone to sleep.
fn sleeps() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the kernel writes one.
    unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage.ru_nvcsw as u64
    }
}

/// What a wake-up costs depends on the machine's load and on the build, but their number does not.
#[test]
fn idle_workers_wake_only_for_their_timer() {
    alone(|| {
        static SYSTEM: ticking::System = ticking::System::new();
        let running = (SYSTEM.start_with(ticking::Init {}, ordinary_threads())).unwrap();
        let (start, before) = (Instant::now(), sleeps());
        assert_load_below(if cfg!(debug_assertions) { 20 } else { 2 });
        // Two workers and the monitor, and as many again to spare.
        let (periods, slept) = (start.elapsed().as_millis() as u64 / 7, sleeps() - before);
        println!("{slept} sleeps in {periods} periods");
        assert!(slept <= 6 * periods || super::is_emulated());
        assert!(running.stop().chains[0].completed > 0);
    });
}

#[test]
fn a_descriptor_that_stays_readable_or_closes_spins_no_core() {
    alone(|| {
        let (device, mut far_end) = std::io::pipe().unwrap();
        far_end.write_all(&[0; 4096]).unwrap();
        let readable = read_from(Driver::Threads, device).unwrap();
        assert_load_below(20);
        drop(readable);

        let (running, _samples) = read_from(Driver::Threads, std::io::pipe().unwrap().0).unwrap();
        eventually(|| running.report().chains[0].closed);
        assert_load_below(if cfg!(debug_assertions) { 5 } else { 1 });
    });
}

/// A time namespace moves the monotonic clock against the wall clock, for one process alone.
#[test]
fn timers_follow_the_monotonic_clock_after_ten_years_of_uptime() {
    const TEN_YEARS: Duration = Duration::from_secs(10 * 365 * 86_400);
    let wrapper = format!("unshare --fork --time --monotonic {}", TEN_YEARS.as_secs());
    let probe = Command::new("env")
        .args(wrapper.split(' '))
        .arg("true")
        .output();
    if !probe.unwrap().status.success() {
        return skip("`unshare --time` needs root");
    }
    alone_under(&wrapper, || {
        assert!(read_clock(ClockId::Monotonic) > TEN_YEARS);
        let system = leak(ticking::System::new());
        let start = Instant::now();
        let running = (system.start_with(ticking::Init {}, ordinary_threads())).unwrap();
        eventually(|| running.report().chains[0].completed >= 20);
        let due_before_stop = running.report().elapsed.as_millis() as u64 / 7;
        let tick = &running.stop().chains[0];
        let due_after_stop = start.elapsed().as_millis() as u64 / 7 + 1;
        let releases = settled(tick) + tick.refused.stopped;
        assert!((due_before_stop..=due_after_stop).contains(&releases));
    });
}
