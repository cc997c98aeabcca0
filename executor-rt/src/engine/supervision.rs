//! Counting faults, and responding to them.

use super::{Engine, Post, Task};
use crate::Refusal;
use crate::glue::Outcome;
use rta_core::model::{CallbackId, ChainId, Reaction};
use rta_core::sched::Side;
use rta_core::time::Nanos;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

#[derive(Default)]
pub(crate) struct Supervision {
    /// Grows after any count that the hook hears of, so that a quiet system costs it no search.
    pub(crate) faults: AtomicU64,
    /// How many executors have not been idle since one of their callbacks overran.
    disturbed: AtomicU32,
    /// When one of those last became idle.
    settled: AtomicU64,
}

impl Supervision {
    /// Whether an executor has been behind because of an overrun, at any time after `time`.
    pub(super) fn is_disturbed_since(&self, time: Nanos) -> bool {
        self.disturbed.load(Relaxed) > 0 || self.settled.load(Relaxed) > time.0
    }
}

impl Engine {
    /// Accounts for a callback that ended at `now`, and for its instance if that ends with it.
    ///
    /// `look_for_overruns` is called for a late instance, to count those that still go on.
    #[inline]
    pub(crate) fn conclude(
        &self,
        task: &Task,
        outcome: Outcome,
        now: Nanos,
        look_for_overruns: impl FnOnce(),
    ) {
        let stage = self.stage(task.job.callback);
        if outcome == Outcome::Sent && stage.successor.is_some() {
            return;
        }
        let chain = self.chain(stage.chain);
        let index = self.slot_index(stage.chain, Side::First, task.job.slot);
        let (stamp, slot) = (task.job.arrival, &self.slots[index]);
        let (waited, miss_is_counted) = (slot.waited(), slot.clear_deadline());
        let response = now.saturating_sub(stamp).saturating_add(waited.unseen);
        match outcome {
            Outcome::Sent => chain.tally.responses.record(response),
            Outcome::Ended | Outcome::Failed => count(&chain.tally.ended_early),
            Outcome::Panicked | Outcome::Abandoned => count(&chain.tally.abandoned),
        }
        match outcome {
            Outcome::Failed => self.fault(&stage.tally.errors, 1, stage.chain, Reaction::Count),
            Outcome::Panicked => self.panicked(task.job.callback),
            _ => {}
        }
        if response > chain.bound.min(chain.deadline)
            && !matches!(outcome, Outcome::Panicked | Outcome::Abandoned)
        {
            self.late(stage.chain, stamp, response, waited, look_for_overruns);
            if response > chain.deadline && !miss_is_counted {
                self.missed(stage.chain, waited);
            }
        }
        self.free(index, now);
    }

    /// Counts the overrun of the run that `post` began at `started`, unless it is counted.
    #[cold]
    pub(crate) fn overran(&self, post: &Post, callback: CallbackId, started: Nanos) {
        if post.counted_overrun.fetch_max(started.0 + 1, Relaxed) > started.0 {
            return;
        }
        let stage = self.stage(callback);
        let pool = self.pool(stage.executor);
        // An executor without deadlines lies beneath the others, and cannot make them late.
        if pool.has_deadlines && !pool.disturbed.swap(true, Relaxed) {
            self.supervision.disturbed.fetch_add(1, Relaxed);
        }
        self.fault(
            &stage.tally.overruns,
            1,
            stage.chain,
            self.chain(stage.chain).reactions.overrun,
        );
    }

    /// Notes that a disturbed executor has worked off its backlog.
    #[cold]
    pub(super) fn settled(&self, now: Nanos) {
        self.supervision.settled.fetch_max(now.0, Relaxed);
        self.supervision.disturbed.fetch_sub(1, Relaxed);
    }

    /// Keeps every callback from the state that `callback` may have left half updated.
    #[cold]
    pub(super) fn panicked(&self, callback: CallbackId) {
        let model = &self.blueprint.model;
        let group = model[callback].group;
        for id in model
            .callback_ids()
            .filter(|&id| id == callback || (group.is_some() && model[id].group == group))
        {
            self.stage(id).poisoned.store(true, Relaxed);
            self.chain(model[id].chain).disabled.store(true, Relaxed);
        }
        let stage = self.stage(callback);
        self.fault(
            &stage.tally.panics,
            1,
            stage.chain,
            self.chain(stage.chain).reactions.panic,
        );
    }

    #[cold]
    pub(crate) fn refused(&self, id: ChainId, why: Refusal, times: u64) {
        let chain = self.chain(id);
        let counter = &chain.tally.refused[why as usize];
        match why {
            Refusal::Busy | Refusal::TooEarly => {
                self.fault(counter, times, id, chain.reactions.refusal)
            }
            // These follow from a decision, and are no new fault.
            Refusal::Disabled | Refusal::Stopped => drop(counter.fetch_add(times, Relaxed)),
        }
    }

    pub(super) fn unmatched(&self, chain: ChainId) {
        self.fault(
            &self.chain(chain).tally.unmatched,
            1,
            chain,
            Reaction::Count,
        );
    }

    pub(crate) fn descriptor_closed(&self, chain: ChainId) {
        self.fault(&self.chain(chain).tally.closed, 1, chain, Reaction::Count);
    }

    pub(super) fn fault(
        &self,
        counter: &AtomicU64,
        times: u64,
        chain: ChainId,
        reaction: Reaction,
    ) {
        counter.fetch_add(times, Relaxed);
        self.supervision.faults.fetch_add(1, Release);
        match reaction {
            Reaction::Count => {}
            Reaction::Disable => self.chain(chain).disabled.store(true, Relaxed),
            Reaction::Stop => self.stop(),
        }
    }
}

fn count(counter: &AtomicU64) {
    counter.fetch_add(1, Relaxed);
}
