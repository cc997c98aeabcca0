//! What the `#[on_fault]` hook hears.

use crate::Refusal;
use crate::engine::Engine;
use crate::glue::FaultHook;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};

/// Faults of one kind in one place, since the hook last heard of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What happened.
    pub kind: FaultKind,
    /// In which chain.
    pub chain: &'static str,
    /// In which callback, for an overrun, a panic or an error.
    pub callback: Option<&'static str>,
    /// How many times.
    pub count: u64,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// A callback has used more than its WCET. It may still be running.
    Overrun,
    /// An instance had not ended by its deadline. It may still be under way.
    Miss,
    /// A callback panicked.
    Panic,
    /// A release was refused.
    Refused(Refusal),
    /// A `may_end` callback returned `Err`.
    Error,
    /// A sample of a join found no partner in time.
    Unmatched,
    /// The descriptor that releases the chain was closed at its other end.
    Closed,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.callback {
            Some(callback) => write!(out, "`{}::{callback}` ", self.chain)?,
            None => write!(out, "`{}` ", self.chain)?,
        }
        match self.kind {
            FaultKind::Overrun => out.write_str("overran its WCET"),
            FaultKind::Miss => out.write_str("missed its deadline"),
            FaultKind::Panic => out.write_str("panicked"),
            FaultKind::Refused(why) => write!(out, "refused a release: {why}"),
            FaultKind::Error => out.write_str("returned an error"),
            FaultKind::Unmatched => out.write_str("dropped a sample that found no partner"),
            FaultKind::Closed => out.write_str("lost its descriptor"),
        }?;
        if self.count > 1 {
            write!(out, " ({} times)", self.count)
        } else {
            Ok(())
        }
    }
}

/// Tells the hook how the engine's counters have grown. With no queue, no fault can be lost.
pub(crate) struct Herald {
    engine: &'static Engine,
    hook: Option<FaultHook>,
    /// Causes stand before their effects.
    counters: Vec<Counter>,
    /// The engine's count of faults when nothing was last left to tell.
    told: u64,
    /// Where the search for a fault that can wait starts, so that none starves.
    turn: usize,
}

struct Counter {
    total: &'static AtomicU64,
    /// With the count that the hook has heard.
    heard: Fault,
    /// Whether it voids the bounds anyway, so that telling the hook at once can do no more harm.
    urgent: bool,
}

impl Herald {
    pub(crate) fn new(engine: &'static Engine, hook: FaultHook) -> Self {
        let blueprint = engine.blueprint;
        let mut counters = Vec::new();
        let mut watch = |total, kind, chain, callback, urgent| {
            let heard = Fault {
                kind,
                chain,
                callback,
                count: 0,
            };
            counters.push(Counter {
                total,
                heard,
                urgent,
            });
        };
        for (stage, step) in engine.stages.iter().zip(blueprint.steps) {
            let (tally, chain) = (&stage.tally, blueprint.chain_name(stage.chain));
            // An executor without deadlines lies beneath the others, whatever it does.
            let voids_bounds = engine.pool(stage.executor).has_deadlines;
            for (total, kind, urgent) in [
                (&tally.panics, FaultKind::Panic, voids_bounds),
                (&tally.overruns, FaultKind::Overrun, voids_bounds),
                (&tally.errors, FaultKind::Error, false),
            ] {
                watch(total, kind, chain, Some(step.name), urgent);
            }
        }
        for (state, info) in engine.chains.iter().zip(blueprint.chains) {
            let tally = &state.tally;
            let refused = |why: Refusal| (&tally.refused[why as usize], FaultKind::Refused(why));
            watch(&tally.misses, FaultKind::Miss, info.name, None, true);
            for (total, kind) in [
                (&tally.misses_of_early_events, FaultKind::Miss),
                refused(Refusal::Busy),
                refused(Refusal::TooEarly),
                (&tally.unmatched, FaultKind::Unmatched),
                (&tally.closed, FaultKind::Closed),
            ] {
                watch(total, kind, info.name, None, false);
            }
        }
        Self {
            engine,
            hook: Some(hook),
            counters,
            told: 0,
            turn: 0,
        }
    }

    /// Tells every urgent fault and one other, which is the one call that the analysis charges.
    /// Gives the number of calls.
    pub(crate) fn round(&mut self) -> u64 {
        let faults = self.engine.supervision.faults.load(Ordering::Acquire);
        // A measuring run times the search, so it always makes one.
        if faults == self.told && self.engine.blueprint.verified {
            return 0;
        }
        let len = self.counters.len();
        let urgent = (0..len).filter(|&index| self.counters[index].urgent && self.tell(index));
        let urgent = urgent.count() as u64;
        let mut in_turn = (self.turn..len).chain(0..self.turn);
        let other = in_turn.find(|&index| self.tell(index));
        match other {
            Some(index) => self.turn = index + 1,
            None => self.told = faults,
        }
        urgent + u64::from(other.is_some())
    }

    /// Tells all that is left, once the workers are gone.
    pub(crate) fn finish(mut self) {
        for index in 0..self.counters.len() {
            self.tell(index);
        }
    }

    /// Says whether there was anything to tell.
    fn tell(&mut self, index: usize) -> bool {
        let Counter { total, heard, .. } = &mut self.counters[index];
        let count = total.load(Ordering::Relaxed) - heard.count;
        heard.count += count;
        if let Some(hook) = self.hook.as_mut().filter(|_| count > 0) {
            let fault = Fault { count, ..*heard };
            if catch_unwind(AssertUnwindSafe(|| hook(fault))).is_err() {
                // A system must not run on unsupervised.
                self.engine.stop();
                self.hook = None;
            }
        }
        count > 0
    }
}
