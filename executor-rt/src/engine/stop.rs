//! Stopping a system, and halting one that does not come to an end.
//!
//! A *stop* refuses new releases and lets the instances under way finish. If that times out, a
//! *halt* keeps any further callback from beginning, so that state which no stuck one borrows can
//! be dropped.

use super::Engine;
use super::drops::Owner;
use super::executor::{IDLE, WorkerStatus};
use super::stuck::{Activity, Stuck};
use crate::os;
use rta_core::model::CallbackId;
use rta_core::time::Nanos;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64};

#[derive(Clone, Copy)]
enum Cause {
    None,
    Asked,
    Fault,
}

pub(super) struct Stop {
    /// The first [`Cause`].
    cause: AtomicU8,
    /// A futex that becomes 1 when the system begins to stop.
    stopping: AtomicU32,
    halted: AtomicBool,
    /// When the present call of the hook began.
    hook_started: AtomicU64,
}

impl Stop {
    pub(super) fn new() -> Self {
        Self {
            cause: AtomicU8::new(Cause::None as u8),
            stopping: AtomicU32::new(0),
            halted: AtomicBool::new(false),
            hook_started: AtomicU64::new(IDLE),
        }
    }
}

impl Engine {
    /// Refuses all new releases because of a fault. The workers leave when what is under way has
    /// finished.
    pub(crate) fn stop(&self) {
        self.stop_for(Cause::Fault);
    }

    /// As [`Self::stop`], because the program wants it.
    pub(crate) fn ask_to_stop(&self) {
        self.stop_for(Cause::Asked);
    }

    fn stop_for(&self, cause: Cause) {
        let stop = &self.stop;
        let _ = (stop.cause).compare_exchange(Cause::None as u8, cause as u8, Relaxed, Relaxed);
        if self.in_flight.0.stop() {
            self.wake_everyone();
        }
        if stop.stopping.swap(1, Release) == 0 {
            os::futex::wake(&stop.stopping);
        }
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.in_flight.0.is_stopping()
    }

    pub(crate) fn stopped_by_fault(&self) -> bool {
        self.stop.cause.load(Relaxed) == Cause::Fault as u8
    }

    /// Sleeps until the system is stopping or the monotonic clock reaches `until`.
    pub(crate) fn wait_for_stop(&self, until: Nanos) {
        while self.stop.stopping.load(Acquire) == 0 && self.now() < until {
            os::futex::wait(&self.stop.stopping, 0, until);
        }
    }

    /// Calls `hook`, unless a halt has taken its locals away. One thread calls this at a time.
    pub(crate) fn call_hook(&self, hook: impl FnOnce()) {
        struct Call<'a>(&'a AtomicU64);
        impl Drop for Call<'_> {
            fn drop(&mut self) {
                self.0.store(IDLE, Release);
            }
        }
        let call = Call(&self.stop.hook_started);
        // Either `halt` sees this call, or this sees the halt.
        let started = self.now();
        call.0.store(started.0, SeqCst);
        if !self.is_halted() {
            hook();
        }
        self.hook_took(self.now().saturating_sub(started));
    }

    pub(crate) fn is_halted(&self) -> bool {
        self.stop.halted.load(SeqCst)
    }

    /// Lets no callback and no call of the hook begin from now on, and finds those that have.
    /// Instances that come to a callback are abandoned.
    pub(crate) fn halt(&'static self) -> Halt {
        self.stop.halted.store(true, SeqCst);
        for state in self.callbacks {
            state.poisoned.store(true, Relaxed);
        }
        // A worker writes its status and then reads `poisoned`. A fence between the two would slow
        // every job, so this makes one for it: either its status is seen below, or it sees the
        // poison.
        let fenced = self.clock.is_virtual() || os::fence_all_threads();
        Halt {
            engine: self,
            runs: self.runs(),
            fenced,
        }
    }

    /// The callbacks and the call of the hook that are running, and for how long by now.
    pub(crate) fn running(&'static self) -> Vec<Stuck> {
        self.describe(&self.runs())
    }

    fn runs(&'static self) -> Vec<Run> {
        let run = |worker: &'static WorkerStatus| {
            let started = worker.started.load(Acquire);
            // If this is already the next callback, the last has ended and this one is abandoned.
            let callback = CallbackId(worker.callback.load(Acquire));
            Run::new(&worker.started, started, Some(callback))
        };
        let hook = &self.stop.hook_started;
        let workers = self.executors.iter().flat_map(|it| it.workers);
        let runs = (workers.map(run)).chain([Run::new(hook, hook.load(SeqCst), None)]);
        runs.flatten().collect()
    }

    fn describe(&self, runs: &[Run]) -> Vec<Stuck> {
        let (blueprint, now) = (self.blueprint, self.now());
        let activity = |id: CallbackId| Activity::Callback {
            chain: blueprint.chain_name(blueprint.model[id].chain),
            callback: blueprint.callback(id).name,
            executor: blueprint.executors[blueprint.model[id].executor.index()].name,
        };
        let stuck = |run: &Run| Stuck {
            activity: run.callback.map_or(Activity::Hook, activity),
            elapsed: now.saturating_sub(run.started).as_duration(),
        };
        runs.iter().map(stuck).collect()
    }
}

/// A system that begins nothing more, and what it was running at that moment.
#[derive(Clone)]
pub(crate) struct Halt {
    engine: &'static Engine,
    runs: Vec<Run>,
    /// Whether `runs` is sure to hold every callback. A sandbox may refuse the fence.
    fenced: bool,
}

/// A job or a call of the hook that has begun.
#[derive(Clone)]
struct Run {
    /// It still runs while this holds `started`.
    since: &'static AtomicU64,
    started: Nanos,
    /// None for the hook.
    callback: Option<CallbackId>,
}

impl Run {
    fn new(since: &'static AtomicU64, started: u64, callback: Option<CallbackId>) -> Option<Self> {
        (started != IDLE).then_some(Self {
            since,
            started: Nanos(started),
            callback,
        })
    }
}

impl Halt {
    /// Those that were running, and for how long by now.
    pub(crate) fn stuck(&self) -> Vec<Stuck> {
        self.engine.describe(&self.runs)
    }

    /// Drops each group and local that nothing stuck still borrows.
    pub(crate) fn drop_unborrowed(&self) {
        // SAFETY: no run begins after a halt, and `may_borrow` knows of all that began before.
        unsafe { self.engine.drop_fields(|owner| !self.may_borrow(owner)) }
    }

    fn may_borrow(&self, owner: Owner) -> bool {
        let model = &self.engine.blueprint.model;
        let borrows = |run: &&Run| match owner {
            Owner::Hook => run.callback.is_none(),
            Owner::Group(group) => run
                .callback
                .is_some_and(|id| model[id].group == Some(group)),
            Owner::Callback(id) => run.callback == Some(id),
        };
        let goes_on = |run: &Run| run.since.load(Acquire) == run.started.0;
        (!self.fenced && owner != Owner::Hook) || self.runs.iter().filter(borrows).any(goes_on)
    }
}
