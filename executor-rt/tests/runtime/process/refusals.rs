//! What `start` says when the platform cannot keep the guarantee.

use super::{alone, in_turn, skip};
use crate::support::{Count, leak};
use executor_rt::{Options, Shortfall, ShortfallKind, StartError};
use rustix::process::{Resource, Rlimit, setrlimit};
use rustix::thread::{CapabilitySet, CapabilitySets, set_capabilities};

static RUNS: Count = Count::new();

/// A system of one chain that counts its runs.
macro_rules! system {
    ($name:ident, ($($system:tt)*), ($($executor:tt)*), wcet = $wcet:tt) => {
        #[allow(deprecated)]
        #[executor_rt::system($($system)*)]
        mod $name {
            #[executor($($executor)*)]
            struct Main;

            #[chain(period = "100ms")]
            pub mod only {
                #[callback(wcet = $wcet)]
                fn run() {
                    super::super::RUNS.add(1);
                }
            }
        }
    };
}

system!(plain, (), (threads = 1), wcet = "1ms");
system!(far_core, (), (cores(1000)), wcet = "1ms");
system!(crowded, (), (threads = 2), wcet = "1ms");
system!(heavy, (), (threads = 1), wcet = "97ms");
system!(
    no_tick,
    (),
    (
        threads = 1,
        reservations((budget = "40ms", period = "50ms"))
    ),
    wcet = "1ms"
);
system!(
    reserved,
    (overheads(tick = "10ms")),
    (
        threads = 1,
        reservations((budget = "40ms", period = "50ms"))
    ),
    wcet = "1ms"
);

/// Leaves the calling thread, and those that it starts, with what an ordinary user has.
fn drop_privileges() {
    for (resource, limit) in [(Resource::Rtprio, 0), (Resource::Memlock, 64 << 10)] {
        let (current, maximum) = (Some(limit), Some(limit));
        setrlimit(resource, Rlimit { current, maximum }).unwrap();
    }
    let none = CapabilitySets {
        effective: CapabilitySet::empty(),
        permitted: CapabilitySet::empty(),
        inheritable: CapabilitySet::empty(),
    };
    set_capabilities(None, none).unwrap();
}

/// The shortfall of `kind` that an unprivileged `start` fails with.
fn refusal<T>(kind: ShortfallKind, start: impl FnOnce() -> Result<T, StartError>) -> Shortfall {
    drop_privileges();
    let Err(StartError::Platform(shortfalls)) = start() else {
        panic!("the platform was not refused");
    };
    assert_eq!(RUNS.get(), 0);
    let found = shortfalls.iter().find(|shortfall| shortfall.kind == kind);
    found.unwrap_or_else(|| panic!("{shortfalls:#?}")).clone()
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in: {text}");
}

#[test]
fn without_privileges_start_fails_and_running_anyway_is_a_choice() {
    alone(|| {
        static SYSTEM: plain::System = plain::System::new();
        let start = || SYSTEM.start(plain::Init {});
        let priority = refusal(ShortfallKind::Priority, start);
        assert_says(&priority.cause, "real-time priority");
        assert_says(&priority.remedy, "setcap cap_sys_nice");
        let memory = refusal(ShortfallKind::MemoryLock, start);
        assert_says(&memory.cause, "may lock 64 KiB");
        assert_says(&memory.remedy, "ulimit -l");
        assert_says(
            &start().unwrap_err().to_string(),
            "without_guarantee_if_needed",
        );

        let options = Options::new().without_guarantee_if_needed();
        let running = SYSTEM.start_with(plain::Init {}, options).unwrap();
        RUNS.reaches(1);
        let report = running.stop();
        assert!(!report.is_guaranteed() && report.shortfalls.contains(&priority));
        assert_says(&report.to_string(), "NOT guaranteed");
    });
}

#[test]
fn a_core_that_does_not_exist_is_named() {
    alone(|| {
        let start = || leak(far_core::System::new()).start(far_core::Init {});
        let cores = refusal(ShortfallKind::Cores, start);
        assert_says(&cores.cause, "executor `Main` names core 1000");
        assert_says(&cores.remedy, "rta plan");
    });
}

#[test]
fn threads_that_cannot_each_have_a_core_are_refused() {
    alone(|| {
        let mut one = rustix::thread::CpuSet::new();
        let core = rustix::thread::sched_getcpu();
        one.set(core);
        rustix::thread::sched_setaffinity(None, &one).unwrap();
        let start = || leak(crowded::System::new()).start(crowded::Init {});
        let cores = refusal(ShortfallKind::Cores, start);
        assert_says(&cores.cause, "1 too few");
        let list = match core {
            0 => "1".to_owned(),
            _ => format!("{core}-{core}"),
        };
        assert_says(&cores.remedy, &format!("--cores {list}`"));
    });
}

fn keeps_a_twentieth_for_ordinary_threads() -> bool {
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let release = read("/proc/sys/kernel/osrelease");
    let version = release
        .split('.')
        .map_while(|part| part.parse::<u32>().ok());
    let server = read("/sys/kernel/debug/sched/fair_server/cpu0/runtime");
    read("/proc/sys/kernel/sched_rt_runtime_us").trim() == "950000"
        || (version.ge([6, 12]) && ["", "50000000"].contains(&server.trim()))
}

#[test]
fn a_load_above_the_kernels_limit_is_refused() {
    alone(|| {
        if !keeps_a_twentieth_for_ordinary_threads() {
            return skip("this kernel does not have the default real-time limit");
        }
        let start = || leak(heavy::System::new()).start(heavy::Init {});
        let throttling = refusal(ShortfallKind::Throttling, start);
        assert_says(&throttling.cause, " ms in every 1 s");
        assert_says(&throttling.remedy, "move work off core");
    });
}

#[test]
fn a_limit_that_would_kill_the_process_is_refused_or_kept_clear_of() {
    alone(|| {
        let (current, maximum) = (Some(10_000), Some(10_000));
        setrlimit(Resource::Rttime, Rlimit { current, maximum }).unwrap();
        static SYSTEM: long::System = long::System::new();
        let refused = in_turn(|| SYSTEM.start(long::Init {})).unwrap_err();
        assert_says(&refused.to_string(), "RLIMIT_RTTIME");
        let options = Options::new().without_guarantee_if_needed();
        let running = SYSTEM.start_with(long::Init {}, options).unwrap();
        running.triggers().spin.fire(()).unwrap();
        assert_eq!(running.stop().chains[0].completed, 1);
    });
}

#[executor_rt::system]
mod long {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod spin {
        use crate::support::{ms, spin};

        #[callback(wcet = "100ms")]
        fn run() {
            spin(ms(50));
        }
    }
}

#[test]
fn a_reservation_must_allow_for_the_kernels_tick() {
    alone(|| {
        let start = || leak(no_tick::System::new()).start(no_tick::Init {});
        let tick = refusal(ShortfallKind::Reservation, start);
        assert_says(&tick.remedy, "overheads(tick = ");
    });
}

#[test]
fn a_refused_reservation_says_how_to_get_one() {
    alone(|| {
        let start = || leak(reserved::System::new()).start(reserved::Init {});
        let refused = refusal(ShortfallKind::Reservation, start);
        assert_says(&refused.cause, "`Main` was refused its reservation");
        assert_says(&refused.cause, "CAP_SYS_NICE");
    });
}
