//! Setting up the calling thread, and looking at another.

use super::done;
use rta_board::Class;
use rta_core::model::Reservation;
use rta_core::time::Nanos;
use rustix::thread::{CpuSet, Pid};
use std::cell::Cell;
use std::io;
use std::mem::MaybeUninit;
use std::num::NonZeroU64;
use std::sync::Once;

/// The cores and the blocked signals that a thread was started with.
type Inheritance = (CpuSet, libc::sigset_t);

thread_local! {
    /// Set on the threads of a system, for the children that they fork.
    static INHERITANCE: Cell<Option<Inheritance>> = const { Cell::new(None) };
}

pub(crate) fn pin(core: u16) -> io::Result<()> {
    if usize::from(core) >= CpuSet::MAX_CPU {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut only = CpuSet::new();
    only.set(core.into());
    Ok(rustix::thread::sched_setaffinity(None, &only)?)
}

/// Threads and children that the caller starts are ordinary ones, whatever `class` is.
pub(crate) fn set_class(class: Class) -> io::Result<()> {
    let (policy, priority): (_, libc::c_int) = match class {
        Class::Ordinary => (libc::SCHED_OTHER, 0),
        Class::Fifo(priority) => (
            libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK,
            priority.into(),
        ),
        Class::Deadline(Reservation { budget, period }) => {
            let attributes = libc::sched_attr {
                size: size_of::<libc::sched_attr>() as u32,
                sched_policy: libc::SCHED_DEADLINE as u32,
                sched_flags: libc::SCHED_FLAG_RESET_ON_FORK as u64,
                sched_nice: 0,
                sched_priority: 0,
                sched_runtime: budget.0,
                sched_deadline: period.0,
                sched_period: period.0,
            };
            // SAFETY: the kernel reads `size` bytes of `attributes`. Thread 0 is the caller.
            return done(unsafe {
                libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0)
            });
        }
    };
    // SAFETY: the kernel's `sched_param` is this one integer. musl does not wrap the call.
    done(unsafe { libc::syscall(libc::SYS_sched_setscheduler, 0, policy, &raw const priority) })
}

/// Keeps the program's signal handlers off this thread, and makes its timers exact even if it is
/// an ordinary one. Call it before [`pin`]: a forked child gets back the signals and cores
/// that the thread has at this call.
pub(crate) fn isolate() {
    let mut signals = MaybeUninit::<libc::sigset_t>::uninit();
    let mut before = MaybeUninit::<libc::sigset_t>::zeroed();
    // SAFETY: `sigfillset` initialises the set that the other calls use, and all zeros is a set
    // too.
    let before = unsafe {
        libc::sigfillset(signals.as_mut_ptr());
        // These come from the thread's own faults, and must still be reported.
        for own in [
            libc::SIGSEGV,
            libc::SIGBUS,
            libc::SIGFPE,
            libc::SIGILL,
            libc::SIGTRAP,
            libc::SIGSYS,
            libc::SIGPROF,
        ] {
            libc::sigdelset(signals.as_mut_ptr(), own);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, signals.as_ptr(), before.as_mut_ptr());
        before.assume_init()
    };
    let cores = rustix::thread::sched_getaffinity(None);
    INHERITANCE.set(cores.ok().map(|cores| (cores, before)));
    static HANDLER: Once = Once::new();
    // SAFETY: the handler takes no lock and does not allocate, as a forked child requires.
    HANDLER.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(restore_in_child)) });
    // A failure only leaves the default slack on a thread that has no guarantee.
    let _ = rustix::thread::set_current_timer_slack(Some(NonZeroU64::MIN));
}

/// The C library calls this after `fork`, but not for `posix_spawn` or a new thread.
extern "C" fn restore_in_child() {
    if let Some((cores, signals)) = INHERITANCE.take() {
        // In a partition those cores are closed to it, and it stays where it is.
        let _ = rustix::thread::sched_setaffinity(None, &cores);
        // SAFETY: it reads one valid set.
        unsafe {
            libc::pthread_sigmask(libc::SIG_SETMASK, &raw const signals, std::ptr::null_mut())
        };
    }
}

/// How often the calling thread has blocked. Being preempted or throttled does not count.
pub(crate) fn times_blocked() -> u64 {
    let mut usage = MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the kernel writes one `rusage`, and all zeros is a valid one too.
    unsafe {
        libc::getrusage(libc::RUSAGE_THREAD, usage.as_mut_ptr());
        usage.assume_init().ru_nvcsw as u64
    }
}

/// Lets other threads see what one thread is doing. Nothing here allocates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub(super) id: Pid,
    clock: libc::clockid_t,
}

impl Probe {
    pub(crate) fn of_this_thread() -> Self {
        let mut clock = 0;
        // SAFETY: the calling thread is alive, so the call succeeds and writes `clock`.
        unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &raw mut clock) };
        Self {
            id: rustix::thread::gettid(),
            clock,
        }
    }

    /// The cores that it may run on, while it lives.
    pub(crate) fn cores(self) -> impl Iterator<Item = usize> {
        let cores = rustix::thread::sched_getaffinity(Some(self.id)).unwrap_or_default();
        (0..CpuSet::MAX_CPU).filter(move |&core| cores.is_set(core))
    }

    /// Its processor time, while it lives.
    pub(crate) fn processor_time(self) -> Option<Nanos> {
        let mut time = MaybeUninit::<libc::timespec>::uninit();
        // SAFETY: a call that succeeds has written `time`.
        let time = unsafe {
            (libc::clock_gettime(self.clock, time.as_mut_ptr()) == 0).then(|| time.assume_init())
        }?;
        Some(super::clock::from_timespec(rustix::time::Timespec {
            tv_sec: time.tv_sec as _,
            tv_nsec: time.tv_nsec as _,
        }))
    }
}
