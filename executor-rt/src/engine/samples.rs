//! The samples of a join that wait for a partner.
//!
//! Such a sample holds a slot, but a stopping system does not wait for it: its partner could only
//! come from an instance that is under way, and the system waits for those.
//!
//! A sample times out inside the executor's lock, where no bound allows for the user's `Drop`. So
//! it stays in its cell, and the sender that next fills that cell drops it, within its own WCET.

use super::Engine;
use super::slots::Claim;
use super::stage::guarded;
use crate::Refusal;
use crate::glue::Outcome;
use rta_core::model::ChainId;
use rta_core::sched::Side;
use rta_core::time::Nanos;
use std::sync::atomic::Ordering::Relaxed;

impl Engine {
    /// Counts out a sample that `sched` has just taken in.
    pub(super) fn sample_delivered(&self) {
        self.leave();
    }

    /// Counts both samples of a pair in again. The later one is still being delivered.
    pub(super) fn samples_paired(&self, chain: ChainId, slot: u16, partner: u16) {
        let index = self.slot_index(chain, Side::First, slot);
        let instance = &self.slots[index];
        instance.partner.store(partner, Relaxed);
        self.watch_deadline(index, chain, Nanos(instance.arrival.load(Relaxed)));
        self.life.0.follow();
        self.life.0.follow();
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
            unsafe { self.drop_sample(chain, side, claim.slot) };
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
                        unsafe { self.drop_sample(id, side, number) };
                    }
                }
            }
        }
    }

    /// # Safety
    /// The cell holds a sample, which is the caller's alone.
    unsafe fn drop_sample(&self, chain: ChainId, side: Side, slot: u16) {
        let first = self.chain(chain).first;
        let cells = self.stage(first).cells_of(side);
        let outcome = guarded(|| {
            // SAFETY: its sender filled the cell.
            drop(unsafe { cells.own(slot.into()) });
            Outcome::Ended
        });
        if outcome == Outcome::Panicked {
            self.panicked(first);
        }
    }
}
