//! Calling the `#[on_fault]` hook.
//!
//! The workers only count faults. The notifier compares each counter with what it has reported, and
//! calls the hook with the difference. With no queue, no fault can be lost, and a flood is one
//! call.

use crate::engine::Engine;
use crate::fault::{Fault, FaultHook, FaultKind, Refusal};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) struct FaultNotifier {
    engine: &'static Engine,
    hook: Option<FaultHook>,
    /// Callbacks come before chains, so that the hook learns of an overrun before the miss it
    /// caused.
    counters: Vec<Counter>,
    /// The engine's count of faults when nothing was last left to report.
    reported_faults: u64,
    /// Where the search for a fault that can wait starts, so that none starves.
    turn: usize,
}

struct Counter {
    total: &'static AtomicU64,
    /// Its `count` is the total that the hook has been given.
    reported: Fault,
    /// Whether it voids the bounds anyway, so that calling the hook at once can do no more harm.
    urgent: bool,
}

impl FaultNotifier {
    pub(super) fn new(engine: &'static Engine, hook: FaultHook) -> Self {
        let blueprint = engine.blueprint;
        let mut counters = Vec::new();
        let mut watch = |total, kind, chain, callback, urgent| {
            let reported = Fault {
                kind,
                chain,
                callback,
                count: 0,
            };
            counters.push(Counter {
                total,
                reported,
                urgent,
            });
        };
        for (state, info) in engine.callbacks.iter().zip(blueprint.callbacks) {
            let (own, chain) = (&state.counters, blueprint.chain_name(state.chain));
            // An executor without deadlines runs below all others, so its faults delay none of
            // them.
            let voids_bounds = engine.executor(state.executor).has_deadlines;
            for (total, kind, urgent) in [
                (&own.panics, FaultKind::Panic, voids_bounds),
                (&own.overruns, FaultKind::Overrun, voids_bounds),
                (&own.errors, FaultKind::Error, false),
            ] {
                watch(total, kind, chain, Some(info.name), urgent);
            }
        }
        for (state, info) in engine.chains.iter().zip(blueprint.chains) {
            let own = &state.counters;
            let refused = |why: Refusal| (&own.refused[why as usize], FaultKind::Refused(why));
            watch(&own.misses, FaultKind::Miss, info.name, None, true);
            for (total, kind) in [
                (&own.misses_of_early_events, FaultKind::Miss),
                refused(Refusal::Busy),
                refused(Refusal::TooEarly),
                (&own.unmatched, FaultKind::Unmatched),
                (&own.closed, FaultKind::Closed),
            ] {
                watch(total, kind, info.name, None, false);
            }
        }
        Self {
            engine,
            hook: Some(hook),
            counters,
            reported_faults: 0,
            turn: 0,
        }
    }

    /// Reports every urgent fault and one other, which is the one call that the analysis charges.
    /// Gives the number of calls.
    pub(super) fn round(&mut self) -> u64 {
        let faults = self.engine.supervision.faults.load(Ordering::Acquire);
        // An unverified system measures how long the search takes, so it always makes one.
        if faults == self.reported_faults && self.engine.blueprint.verified {
            return 0;
        }
        let len = self.counters.len();
        let urgent = (0..len).filter(|&index| self.counters[index].urgent && self.notify(index));
        let urgent = urgent.count() as u64;
        let mut in_turn = (self.turn..len).chain(0..self.turn);
        let other = in_turn.find(|&index| self.notify(index));
        match other {
            Some(index) => self.turn = index + 1,
            None => self.reported_faults = faults,
        }
        urgent + u64::from(other.is_some())
    }

    /// Reports all that is left, once the workers are gone.
    pub(super) fn finish(mut self) {
        for index in 0..self.counters.len() {
            self.notify(index);
        }
    }

    /// Calls the hook if the counter at `index` has grown, and says whether it had.
    fn notify(&mut self, index: usize) -> bool {
        let Counter {
            total, reported, ..
        } = &mut self.counters[index];
        let count = total.load(Ordering::Relaxed) - reported.count;
        reported.count += count;
        if let Some(hook) = self.hook.as_mut().filter(|_| count > 0) {
            let fault = Fault { count, ..*reported };
            if catch_unwind(AssertUnwindSafe(|| hook(fault))).is_err() {
                // A system must not run on unsupervised.
                self.engine.stop();
                self.hook = None;
            }
        }
        count > 0
    }
}
