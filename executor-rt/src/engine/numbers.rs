//! Numbering the instances of each root: 0, 1, 2 and so on.
//!
//! The number lies in the instance's slot, so a hop does nothing for it. A follower inherits it,
//! and a join has that of its first input.
//!
//! - A **timer** numbers its periods, so a refused release uses up a number. Instance n then
//!   arrives exactly n periods after the first, whatever was refused between them.
//! - A refused **event** takes no number, or a flood would bring the numbers closer than
//!   `min_interval`.
//!
//! `every` and `in_order` go by an instance's *turn*. That is its number, unless calls from several threads pass
//! each other: events take their turns as the executor admits them. So the least interval, which is
//! enforced there, also keeps turns apart when a caller is preempted.

use super::Engine;
use super::slots::{Claim, Slot};
use rta_core::model::ChainId;
use rta_core::sched::Job;
use rta_core::time::Nanos;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// What a root numbers its instances by.
#[derive(Default)]
pub(super) struct Numbers {
    /// When its timer was first due.
    first_due: AtomicU64,
    /// How many events it has accepted.
    accepted: AtomicU64,
    /// How many of those its executor has admitted. That executor's lock guards it.
    admitted: AtomicU64,
}

impl Numbers {
    pub(super) fn start_timer(&self, first_due: Nanos) {
        self.first_due.store(first_due.0, Relaxed);
    }

    /// Gives the next turn to the event in `slot`, and returns it.
    pub(super) fn admit(&self, slot: &Slot) -> u64 {
        let turn = self.admitted.load(Relaxed);
        self.admitted.store(turn + 1, Relaxed);
        slot.turn.store(turn, Relaxed);
        turn
    }
}

impl Slot {
    /// The number of its instance. The caller holds the slot.
    pub(super) fn number(&self) -> u64 {
        self.number.load(Relaxed)
    }

    /// How many more turns pass until one that is a multiple of `stride`.
    pub(super) fn turns_until(&self, stride: u64) -> u64 {
        // Most followers have no `every`, and dividing is slow.
        if stride == 1 {
            return 0;
        }
        let turn = self.turn.load(Relaxed);
        turn.next_multiple_of(stride) - turn
    }

    /// Takes the number and the turn of `sender`. The caller holds both slots.
    pub(super) fn inherit_number(&self, sender: &Self) {
        self.number.store(sender.number(), Relaxed);
        self.turn.store(sender.turn.load(Relaxed), Relaxed);
    }
}

impl Engine {
    /// Whether the `every` of `follower` passes over the output of `job`, which holds the slot `own`.
    pub(super) fn is_skipped(&self, job: &Job, own: &Slot, follower: ChainId) -> bool {
        let turns = own.turns_until(self.chain(follower).stride);
        if turns > 0 {
            self.paths_skip(job, follower, turns);
        }
        turns > 0
    }

    /// Numbers the instance of the periodic `id` that was due at `arrival`.
    pub(super) fn number_timer(&self, id: ChainId, claim: &Claim<'_>, arrival: Nanos) {
        let chain = self.chain(id);
        let since = arrival.saturating_sub(Nanos(chain.numbers.first_due.load(Relaxed)));
        let (slot, number) = (&self.slots[claim.index], since.0 / chain.period.0);
        slot.number.store(number, Relaxed);
        slot.turn.store(number, Relaxed);
        self.set_out(id, claim.slot, number);
    }

    /// Numbers an event of `chain` that nothing can refuse any more.
    pub(super) fn number_event(&self, chain: ChainId, claim: &Claim<'_>) -> u64 {
        let number = self.chain(chain).numbers.accepted.fetch_add(1, Relaxed);
        self.slots[claim.index].number.store(number, Relaxed);
        number
    }
}
