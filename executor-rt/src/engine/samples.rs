//! The samples of a join that wait for a partner.
//!
//! A *sample* is one message at one input of a join. While it waits it holds a slot, but it does
//! not count as an instance under way, so a stopping system does not wait for it. That loses no
//! pair: a partner can only come from an instance that is under way, and the system does wait for
//! those.
//!
//! A sample times out inside the executor's lock, where no bound allows for the user's `Drop`. So
//! it stays in its cell, and the sender that next fills that cell drops it, within its own WCET.

use super::Engine;
use super::blueprint::Outcome;
use super::call::guarded;
use super::slots::Claim;
use crate::cell::Owned;
use crate::fault::Refusal;
use rta_core::model::ChainId;
use rta_core::sched::Side;
use rta_core::time::Nanos;
use std::sync::atomic::Ordering::Relaxed;

impl Engine {
    /// Stops counting a sample as under way, now that `sched` has taken it in.
    pub(super) fn sample_delivered(&self) {
        self.leave();
    }

    /// Makes an instance of a pair. Both slots count as under way again, since each is freed by
    /// itself. That holds for the later sample too: [`Self::sample_delivered`] follows for it.
    pub(super) fn samples_paired(&self, chain: ChainId, slot: u16, partner: u16) {
        let index = self.slot_index(chain, Side::First, slot);
        let instance = &self.slots[index];
        instance.partner.store(partner, Relaxed);
        self.watch_deadline(index, chain, Nanos(instance.arrival.load(Relaxed)));
        self.in_flight.0.enter_follower();
        self.in_flight.0.enter_follower();
    }

    /// # Safety
    /// `sched` has just said that this sample timed out.
    pub(super) unsafe fn sample_timed_out(&self, chain: ChainId, side: Side, slot: u16) {
        let slot = &self.slots[self.slot_index(chain, side, slot)];
        slot.clear_deadline();
        slot.stale.store(true, Relaxed);
        slot.vacate(Nanos::ZERO);
        self.unmatched(chain);
    }

    /// Empties the cell of a slot that the caller has claimed, if a sample timed out in it.
    #[inline]
    pub(super) fn drop_stale_sample(&self, chain: ChainId, side: Side, claim: &Claim<'_>) {
        let stale = &self.slots[claim.index].stale;
        if stale.load(Relaxed) {
            stale.store(false, Relaxed);
            // SAFETY: the sample was left in its cell, and the claim makes that the caller's.
            let sample = unsafe { self.take_sample(chain, side, claim.slot) };
            let outcome = guarded(|| {
                drop(sample);
                Outcome::Ended
            });
            if outcome == Outcome::Panicked {
                self.panicked(self.chain(chain).first);
            }
        }
    }

    /// Drops the samples that were still waiting, or had timed out, when the system ended.
    ///
    /// # Safety
    /// No worker runs, now or later.
    pub(super) unsafe fn drop_waiting_samples(&self) {
        let is_join = |&id: &ChainId| self.chain(id).partner_slots > 0 && self.is_over();
        for id in self.blueprint.model.chain_ids().filter(is_join) {
            let chain = self.chain(id);
            let sides = [
                (Side::First, chain.slots),
                (Side::Second, chain.partner_slots),
            ];
            for (side, slots) in sides {
                for number in 0..slots as u16 {
                    let slot = &self.slots[self.slot_index(id, side, number)];
                    let waits = slot.is_taken();
                    if waits {
                        slot.vacate(Nanos::ZERO);
                        self.refused(id, Refusal::Stopped, 1);
                    }
                    if slot.stale.swap(false, Relaxed) || waits {
                        // SAFETY: nothing is under way, so only a sample fills a join's cell.
                        let sample = unsafe { self.take_sample(id, side, number) };
                        self.run_drop(&self.blueprint.full_name(chain.first), || drop(sample));
                    }
                }
            }
        }
    }

    /// # Safety
    /// The cell holds a sample, which is the caller's alone.
    unsafe fn take_sample(&self, chain: ChainId, side: Side, slot: u16) -> Owned {
        let cells = self.callback(self.chain(chain).first).cells_of(side);
        // SAFETY: as the caller promises.
        unsafe { cells.own(slot.into()) }
    }
}
