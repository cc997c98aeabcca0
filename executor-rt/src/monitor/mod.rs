//! What the monitor does, on a real thread and in virtual time alike.
//!
//! It sleeps until a descriptor is readable or its [alarm](Monitor::alarm), and then makes a pass:
//! [`Monitor::serve`] for the descriptors and, if one is due, a [round](Monitor::round) in which it
//! looks for the faults that a busy or stuck worker cannot count.

mod notifier;

use crate::descriptors::{Descriptors, Watcher};
use crate::engine::Engine;
use crate::fault::FaultHook;
use notifier::FaultNotifier;
use rta_core::time::Nanos;

/// The state of the monitor. A driver provides its loop and its sleep.
pub(crate) struct Monitor {
    engine: &'static Engine,
    pub(crate) watcher: Watcher,
    notifier: Option<FaultNotifier>,
    /// When the next round and the next call of the hook are due. Each counts from the start of the
    /// last, so that a late one never brings the next closer than the analysis assumes.
    next_round: Nanos,
    next_call: Nanos,
    /// When the descriptors were last looked at, if the hook has been called since.
    unwatched_since: Option<Nanos>,
}

/// What a round did.
pub(crate) struct Round {
    /// How often it called the hook.
    pub(crate) calls: u64,
    /// Whether an instance is under way that can yet miss its deadline.
    pub(crate) watching: bool,
}

impl Monitor {
    pub(crate) fn new(
        engine: &'static Engine,
        descriptors: &Descriptors,
        hook: Option<FaultHook>,
    ) -> Self {
        Self {
            engine,
            watcher: Watcher::new(descriptors),
            notifier: hook.map(|hook| FaultNotifier::new(engine, hook)),
            next_round: Nanos::NEVER,
            next_call: Nanos::NEVER,
            unwatched_since: None,
        }
    }

    /// Plans the first round. The engine has begun.
    pub(crate) fn begin(&mut self) {
        self.plan(self.engine.origin(), true);
    }

    fn plan(&mut self, now: Nanos, called: bool) {
        if let Some(hook) = self.engine.blueprint.model.monitor.hook.filter(|_| called) {
            self.next_call = now.saturating_add(hook.period);
        }
        let supervises = now.saturating_add(self.engine.monitor.period);
        self.next_round = supervises.min(self.next_call);
    }

    /// When it must make a pass even if no descriptor is readable.
    pub(crate) fn alarm(&self) -> Nanos {
        // After the hook it looks at once. An event that is waiting then may have waited for all of
        // the hook, and its response is charged for that. One that comes later is not.
        let after_hook = self
            .unwatched_since
            .filter(|_| self.watcher.has_descriptors());
        after_hook.unwrap_or(self.next_round.min(self.watcher.next_due()))
    }

    /// Releases the chains whose descriptors the last wait found readable, and gives their number.
    pub(crate) fn serve(&mut self, descriptors: &Descriptors) -> u64 {
        let since = self.unwatched_since.take().unwrap_or(Nanos::NEVER);
        self.watcher.serve(self.engine, descriptors, since)
    }

    /// Makes a round, if one is due. `look_for_overruns` examines the callbacks that are running.
    pub(crate) fn round(&mut self, look_for_overruns: impl FnOnce()) -> Option<Round> {
        let (engine, now) = (self.engine, self.engine.now());
        if now < self.next_round {
            return None;
        }
        // Overruns are counted first, so that a miss is never reported ahead of its cause.
        look_for_overruns();
        engine.release_overdue_timers(now);
        engine.count_silences(now);
        let watching = engine.count_misses(now);
        let hook_is_due = self.next_call <= now;
        let notifier = self.notifier.as_mut().filter(|_| hook_is_due);
        let calls = notifier.map_or(0, FaultNotifier::round);
        self.unwatched_since = (calls > 0).then_some(now);
        self.plan(now, hook_is_due);
        Some(Round { calls, watching })
    }

    /// Makes no round before the hook is next due.
    pub(crate) fn pause(&mut self) {
        self.next_round = self.next_call;
    }

    /// Tells the hook all that is left, and drops it. The workers are gone.
    pub(crate) fn finish(&mut self) {
        if let Some(notifier) = self.notifier.take() {
            notifier.finish();
        }
    }
}
