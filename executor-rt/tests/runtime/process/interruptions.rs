//! Signals, a caller that stalls inside `fire`, and a disk that fills.

use super::alone;
use crate::support::{Count, chain, eventually, ms, ordinary_threads};
use crate::virtual_time::reports;
use executor_rt::Options;
use rustix::process::{Resource, Rlimit, setrlimit};
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::{fs, ptr};

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: the handlers of this file use only atomics and system calls.
    unsafe { libc::signal(signal, handler as libc::sighandler_t) };
}

static SIGNALS: Count = Count::new();
static SENT: Count = Count::new();

extern "C" fn count_signal(_: libc::c_int) {
    SIGNALS.add(1);
}

#[executor_rt::system]
mod interrupted {
    use super::*;

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod work {
        use super::*;

        #[callback(wcet = "1ms")]
        fn run() {
            // SAFETY: it only sends a signal that has a handler.
            unsafe { libc::raise(libc::SIGINT) };
            assert_eq!(SIGNALS.get(), 0, "a handler ran on a worker");
            // SAFETY: as above.
            unsafe { libc::kill(libc::getpid(), libc::SIGINT) };
            SENT.reaches(1);
        }
    }
}

#[test]
fn sigint_reaches_the_program_and_never_a_worker() {
    alone(|| {
        static SYSTEM: interrupted::System = interrupted::System::new();
        handle(libc::SIGINT, count_signal);
        let running = (SYSTEM.start_with(interrupted::Init {}, ordinary_threads())).unwrap();
        running.triggers().work.fire(()).unwrap();
        SIGNALS.reaches(1);
        SENT.add(1);
        assert_eq!(running.stop().chains[0].completed, 1);
    });
}

static PAGE: AtomicPtr<libc::c_void> = AtomicPtr::new(ptr::null_mut());
static STALLED: Count = Count::new();
static RESUMED: Count = Count::new();

extern "C" fn stall(_: libc::c_int) {
    STALLED.add(1);
    RESUMED.reaches(1);
    // SAFETY: it is the page that `slow_byte` mapped.
    unsafe { libc::mprotect(PAGE.load(SeqCst), 1, libc::PROT_READ) };
}

/// A byte whose first reader stalls until `RESUMED`, as if it were preempted.
fn slow_byte() -> &'static u8 {
    handle(libc::SIGSEGV, stall);
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the new page stays mapped, and reading it succeeds in the end.
    unsafe {
        let page = libc::mmap(ptr::null_mut(), 1, libc::PROT_NONE, flags, -1, 0);
        PAGE.store(page, SeqCst);
        &*page.cast()
    }
}

#[executor_rt::system]
mod bunched {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1500ms", deadline = "6s")]
    pub mod sensor {
        #[callback(wcet = "250ms")]
        fn read(_byte: u8) {}
    }

    #[chain(after(sensor::read), deadline = "6s")]
    pub mod follower {
        #[callback(wcet = "1ms")]
        fn run() {}
    }

    #[chain(min_interval = "1500ms")]
    pub mod other {
        #[callback(wcet = "250ms")]
        fn run() {}
    }
}

#[test]
fn a_caller_that_stalls_in_fire_holds_nobody_up_and_cannot_bunch_its_events() {
    alone(|| {
        static SYSTEM: bunched::System = bunched::System::new();
        let options = ordinary_threads();
        let running = SYSTEM.start_with(bunched::Init {}, options).unwrap();
        let (triggers, byte) = (running.triggers(), slow_byte());
        std::thread::scope(|scope| {
            scope.spawn(|| triggers.sensor.fire_copy(byte).unwrap());
            STALLED.reaches(1);
            triggers.other.fire(()).unwrap();
            eventually(|| chain(&running.report(), "other").completed == 1);
            running.run_for(ms(1_500));
            RESUMED.add(1);
        });
        // This is a whole interval after the first call, but reaches the executor along with it.
        triggers.sensor.fire(0).unwrap();
        let report = running.stop();
        for late in ["sensor", "follower"].map(|name| chain(&report, name).late) {
            assert_eq!((late.platform, late.early_events, late.overrun), (1, 1, 0));
        }
    });
}

#[test]
fn a_trace_on_a_full_disk_counts_what_it_lost_and_still_opens() {
    alone(|| {
        let folder = std::env::temp_dir().join(format!("executor-rt-{}", std::process::id()));
        fs::create_dir(&folder).unwrap();
        let path = folder.join("trace.json");
        let trace = reports::run(Options::new().trace(1_000)).trace.unwrap();
        assert_eq!(trace.save(&path).unwrap(), 0);

        // To a writer, a limit on the size of files is a disk with that much room.
        handle(libc::SIGXFSZ, count_signal);
        let leave_room = |bytes| {
            let (current, maximum) = (Some(bytes), Some(bytes));
            setrlimit(Resource::Fsize, Rlimit { current, maximum }).unwrap();
        };
        leave_room(fs::metadata(&path).unwrap().len() / 2);
        let lost = trace.save(&path).unwrap();
        let saved = fs::read_to_string(&path).unwrap();
        let (slices, said) = reports::open_trace(&saved, "X");
        assert!(lost > 0 && said == lost && !slices.is_empty());

        leave_room(10);
        let error = trace.save(&path).unwrap_err().to_string();
        assert!(error.contains("trace.json"), "{error}");
        assert_eq!(fs::read_to_string(&path).unwrap(), saved);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        fs::remove_dir_all(&folder).unwrap();
    });
}
