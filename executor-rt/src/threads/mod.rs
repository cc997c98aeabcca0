//! The real threads: starting them, what they do, and ending them.

mod crew;
mod meter;
mod monitor;
mod stop;
mod worker;

pub(crate) use crew::Crew;

use crate::descriptors::Descriptors;
use crate::engine::{Engine, Post, Recorder};
use crate::linux::counter::QuickClock;
use crate::linux::thread::Probe;
use crate::monitor::Monitor;
use rta_core::model::CallbackId;
use rta_core::time::Nanos;
use std::os::fd::OwnedFd;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Mutex, OnceLock};

/// What every thread is given when the system is ready to run.
struct Orders {
    engine: &'static Engine,
    clock: QuickClock,
    descriptors: Descriptors,
    /// One for each worker.
    probes: Vec<(&'static Post, Probe)>,
    /// Made ahead, so that the monitor allocates nothing. It takes this.
    watch: Mutex<Option<(Monitor, Vec<Recorder>)>>,
    /// Set when the clock has started and every worker has been woken. `start` waits for it.
    launched: OnceLock<()>,
    /// How many workers have not ended.
    working: AtomicUsize,
    /// Readable when the monitor is to leave.
    dismissal: Option<OwnedFd>,
}

/// How far to look at a worker that has been in one callback for too long.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Whether it has used that much processor time.
    Clock,
    /// Also whether it is blocked, which costs some microseconds to learn.
    State,
}

impl Orders {
    /// Counts the present run of one worker as an overrun if that is certain, and says whether
    /// there was cause to look. A worker that was only preempted has not overrun.
    fn examine(&self, worker: usize, depth: Depth) -> bool {
        let (post, probe) = self.probes[worker];
        let started = post.started.load(Acquire);
        let callback = CallbackId(post.callback.load(Acquire));
        let mark = Nanos(post.processor_time.load(Acquire));
        let allowance = self.engine.stage(callback).allowance;
        if self.engine.now().saturating_sub(Nanos(started)) <= allowance {
            return false;
        }
        let used = probe.processor_time().unwrap_or(mark).saturating_sub(mark);
        let overran = used > allowance || (depth == Depth::State && probe.is_blocked());
        if overran && post.started.load(Relaxed) == started {
            self.engine.overran(post, callback, Nanos(started));
        }
        true
    }
}
