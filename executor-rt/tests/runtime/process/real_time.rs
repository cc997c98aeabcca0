//! Real-time threads. These tests need the privilege, and keep their load short.

use super::{alone, if_allowed, read_clock, status};
use crate::support::{Count, chain, eventually, leak, ms, spin, spin_until, us};
use rustix::time::ClockId::ThreadCPUTime;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// The calling thread's policy and priority, and the core that it is pinned to.
type Place = (i32, i32, Option<usize>);

pub(super) fn place() -> Place {
    let mut priority = 0;
    // SAFETY: the kernel's `sched_param` is one integer. Thread 0 is the caller.
    let policy = unsafe {
        libc::syscall(libc::SYS_sched_getparam, 0, &raw mut priority);
        libc::syscall(libc::SYS_sched_getscheduler, 0)
    };
    let is_pinned = rustix::thread::sched_getaffinity(None).unwrap().count() == 1;
    let core = is_pinned.then(rustix::thread::sched_getcpu);
    (policy as i32 & !libc::SCHED_RESET_ON_FORK, priority, core)
}

static PLACES: [OnceLock<Place>; 4] = [const { OnceLock::new() }; 4];
static STEPS: Count = Count::new();
static PROGRESS: Count = Count::new();
/// Steps of the control chain during which the work beneath it went on.
static INTERRUPTED: Count = Count::new();

/// Keeps the core until the control chain has taken it away twenty times.
fn work_beneath_control() {
    let target = STEPS.get() + 20;
    assert!(spin_until(ms(2_000), || {
        PROGRESS.add(1);
        STEPS.get() >= target
    }));
}

#[executor_rt::system(monitor_core = 0)]
mod layered {
    use super::*;

    #[executor(cores(0), os_priority = 60)]
    struct Control;

    #[executor(cores(0), os_priority = 50)]
    struct Planning;

    #[executor(cores(0))]
    struct Background;

    #[chain(on(Control), period = "1ms")]
    pub mod control {
        use super::*;

        #[callback(wcet = "100us")]
        fn step() {
            PLACES[0].get_or_init(place);
            let before = PROGRESS.get();
            spin(us(20));
            INTERRUPTED.add(u64::from(PROGRESS.get() != before));
            STEPS.add(1);
        }
    }

    #[chain(on(Planning), min_interval = "10s")]
    pub mod plan {
        use super::*;

        #[callback(wcet = "500ms")]
        fn search() {
            PLACES[1].get_or_init(place);
            work_beneath_control();
        }
    }

    #[chain(on(Background), min_interval = "10s", best_effort)]
    pub mod map {
        use super::*;

        #[callback(wcet = "80ms")]
        fn merge() {
            PLACES[2].get_or_init(place);
            work_beneath_control();
        }
    }

    #[on_fault(wcet = "20us", period = "10ms")]
    fn report(_fault: executor_rt::Fault) {
        PLACES[3].get_or_init(place);
    }
}

#[test]
fn a_control_chain_preempts_the_executors_beneath_it() {
    alone(|| {
        static SYSTEM: layered::System = layered::System::new();
        let Some(running) = if_allowed(|| SYSTEM.start(layered::Init {})) else {
            return;
        };
        assert!(status("VmLck") > 3 << 10, "the stacks are locked");
        for (name, trigger) in [
            ("map", &running.triggers().map),
            ("plan", &running.triggers().plan),
        ] {
            trigger.fire(()).unwrap();
            eventually(|| chain(&running.report(), name).completed == 1);
        }
        // A refusal, for the hook to be told of.
        running.triggers().plan.fire(()).unwrap_err();
        let report = running.stop();
        assert!(report.is_guaranteed() && !report.stopped_by_fault);
        // The kernel itself gives starved ordinary threads a turn now and then.
        assert!(INTERRUPTED.get() <= 2);
        let expected = [
            (libc::SCHED_FIFO, 60, Some(0)),
            (libc::SCHED_FIFO, 50, Some(0)),
            (libc::SCHED_OTHER, 0, Some(0)),
            (libc::SCHED_FIFO, 81, Some(0)),
        ];
        assert_eq!(PLACES.each_ref().map(|it| *it.get().unwrap()), expected);
    });
}

#[executor_rt::system]
mod displaced {
    use super::*;

    #[executor(cores(0), os_priority = 60)]
    struct Upper;

    #[executor(cores(0), os_priority = 50)]
    struct Lower;

    #[chain(on(Upper), min_interval = "10s")]
    pub mod long {
        #[callback(wcet = "500ms")]
        fn run() {
            super::spin(super::ms(250));
        }
    }

    #[chain(on(Lower), min_interval = "10s")]
    pub mod short {
        #[callback(wcet = "200ms")]
        fn run(upper: executor_rt::Trigger<()>) {
            upper.fire(()).unwrap();
        }
    }

    #[on_fault(wcet = "20us", period = "10ms")]
    fn report(_fault: executor_rt::Fault) {}
}

#[test]
fn a_preempted_callback_has_not_overrun() {
    alone(|| {
        // An emulator can block the thread while it translates new code, and a run that blocks is
        // blamed for all its time. Being preempted, if it counted, would fail every attempt.
        for _ in 0..4 {
            let system = leak(displaced::System::new());
            let Some(running) = if_allowed(|| system.start(displaced::Init {})) else {
                return;
            };
            let triggers = running.triggers();
            // By then the upper worker sleeps, and the core has had a rest from the last attempt.
            running.run_for(ms(100));
            triggers.short.fire(triggers.long.clone()).unwrap();
            eventually(|| chain(&running.report(), "short").completed == 1);
            let report = running.stop();
            let short = chain(&report, "short");
            if short.observed.unwrap().max >= ms(250) && short.callbacks[0].overruns == 0 {
                return;
            }
        }
        panic!("no attempt was preempted without counting as an overrun");
    });
}

static GREEDY: OnceLock<(Place, Duration)> = OnceLock::new();

#[executor_rt::system(overheads(tick = "10ms"))]
mod reserved {
    use super::*;

    #[executor(threads = 1, reservations((budget = "40ms", period = "50ms")))]
    struct Main;

    #[chain(min_interval = "10s")]
    pub mod greedy {
        use super::*;

        #[callback(wcet = "1s")]
        fn run() {
            let (start, end) = (Instant::now(), read_clock(ThreadCPUTime) + ms(400));
            assert!(spin_until(ms(5_000), || read_clock(ThreadCPUTime) >= end));
            GREEDY.get_or_init(|| (place(), start.elapsed()));
        }
    }
}

#[test]
fn an_unpinned_reservation_is_held_to_its_budget() {
    alone(|| {
        static SYSTEM: reserved::System = reserved::System::new();
        let Some(running) = if_allowed(|| SYSTEM.start(reserved::Init {})) else {
            return;
        };
        running.triggers().greedy.fire(()).unwrap();
        assert!(running.stop().is_guaranteed());
        let ((policy, ..), elapsed) = *GREEDY.get().unwrap();
        assert_eq!(policy, libc::SCHED_DEADLINE);
        // Ten budgets take 490 ms. Nothing else can hold such a thread up, so without them it is
        // 400.
        assert!(elapsed >= ms(430), "{elapsed:?}");
    });
}

/// The page faults of the worker before it fills a message, and how many more that took.
static FAULTS: OnceLock<u64> = OnceLock::new();
static LATER_FAULTS: Count = Count::new();

#[executor_rt::system]
mod deep {
    use super::*;

    #[executor(threads = 1)]
    struct Main;

    fn page_faults() -> u64 {
        // SAFETY: all zeros is a valid `rusage`, and the kernel writes one.
        let usage = unsafe {
            let mut usage = std::mem::zeroed::<libc::rusage>();
            libc::getrusage(libc::RUSAGE_THREAD, &raw mut usage);
            usage
        };
        (usage.ru_minflt + usage.ru_majflt) as u64
    }

    #[chain(min_interval = "1s")]
    pub mod pages {
        use super::*;

        #[callback(wcet = "1ms")]
        fn before() {
            FAULTS.get_or_init(page_faults);
        }

        #[callback(wcet = "10ms")]
        fn fill() -> [u8; 1 << 20] {
            std::hint::black_box([1; 1 << 20])
        }

        #[callback(wcet = "1ms")]
        fn after(_filled: &[u8; 1 << 20]) {
            LATER_FAULTS.add(page_faults() - FAULTS.get().unwrap());
        }
    }
}

#[test]
fn the_first_use_of_a_stack_or_a_cell_takes_no_page_fault() {
    alone(|| {
        static SYSTEM: deep::System = deep::System::new();
        let Some(running) = if_allowed(|| SYSTEM.start(deep::Init {})) else {
            return;
        };
        running.triggers().pages.fire(()).unwrap();
        assert_eq!(running.stop().chains[0].completed, 1);
        // The message alone has 256 pages.
        let allowed = if super::is_emulated() { 64 } else { 0 };
        assert!(LATER_FAULTS.get() <= allowed, "{}", LATER_FAULTS.get());
    });
}
