//! Releasing an event chain from any thread.

use super::Engine;
use super::deadlines::Waited;
use super::slots::NoSlot;
use crate::fault::Refusal;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

impl Engine {
    /// The earliest time at which `chain` accepts another event.
    pub(crate) fn earliest_event(&self, chain: ChainId) -> Nanos {
        let chain = self.chain(chain);
        Nanos(chain.expected.load(Relaxed)).saturating_sub(chain.tolerance)
    }

    /// When `chain` would expect the next event, had it accepted one now.
    pub(crate) fn interval_after_event(&self, chain: ChainId) -> Nanos {
        let chain = self.chain(chain);
        chain.next_expected(chain.expected.load(Relaxed), self.now())
    }

    /// Stamps an event and releases `chain`, or counts the refusal. `waited` is given the stamp.
    /// `fill` is given the instance's [number](super::numbers), before any worker can see it.
    /// Gives the time that the hand-over took.
    ///
    /// # Safety
    /// `chain` is released by events, and `fill` writes the input of its first callback.
    pub(crate) unsafe fn fire(
        &self,
        id: ChainId,
        waited: impl FnOnce(Nanos) -> Waited,
        fill: impl FnOnce(NonNull<u8>, u64),
    ) -> Result<Nanos, Refusal> {
        let chain = self.chain(id);
        let state = self.callback(chain.first);
        let now = self.now();
        if !state.rearms {
            self.heard_trigger(id, now);
        }
        let on_time = |expected: u64| expected <= now.saturating_add(chain.tolerance).0;
        let refuse = |why| {
            self.refused(id, why, 1);
            why
        };
        // Checked before the claim too, so that a flood does not take slots from a timely event.
        if !on_time(chain.expected.load(Relaxed))
            && !self.is_stopping()
            && !chain.disabled.load(Relaxed)
        {
            return Err(refuse(Refusal::TooEarly));
        }
        let claim = self
            .claim_root(id, Nanos::NEVER)
            .map_err(|NoSlot(why, _)| refuse(why))?;
        let next = |expected| on_time(expected).then(|| chain.next_expected(expected, now).0);
        chain
            .expected
            .fetch_update(Relaxed, Relaxed, next)
            .map_err(|_| refuse(Refusal::TooEarly))?;

        let number = self.number_event(id, &claim);
        fill(state.input.at(claim.slot.into()), number);
        // Until the event is in the inbox, `posted` is a time far ahead that only this call uses.
        let (slot, pending) = (&self.slots[claim.index], !now.0);
        slot.posted.store(pending, Relaxed);
        slot.set_waited(waited(now));
        self.watch_deadline(claim.index, id, now);
        claim.post(chain.first, now, now);
        // Record when it reached the inbox, so that a worker that wakes late can be told from a
        // caller that was preempted above. This comes before the wake-up, because the worker may
        // preempt the caller. The exchange fails harmlessly if the slot has gone to another event
        // meanwhile.
        let posted = self.now();
        let _ = (slot.posted).compare_exchange(pending, posted.0, Relaxed, Relaxed);
        self.wake_executor(state.executor);
        Ok(posted.saturating_sub(now))
    }
}
