//! Numbering the instances of each root: 0, 1, 2 and so on.
//!
//! The number lies in the instance's slot, so a hop does nothing for it. A follower inherits it,
//! and a join has that of its first input.
//!
//! - A **timer** numbers its periods, so a refused release uses up a number. Instance n then
//!   arrives exactly n periods after the first, whatever was refused between them.
//! - A refused **event** takes no number, or a flood would bring the numbers closer than
//!   `min_interval`.

use super::Engine;
use super::slots::{Claim, Slot};
use rta_core::model::ChainId;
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
}

impl Numbers {
    pub(super) fn start_timer(&self, first_due: Nanos) {
        self.first_due.store(first_due.0, Relaxed);
    }
}

impl Slot {
    /// The number of its instance. The caller holds the slot.
    pub(super) fn number(&self) -> u64 {
        self.number.load(Relaxed)
    }

    /// Takes the number of `sender`. The caller holds both slots.
    pub(super) fn inherit_number(&self, sender: &Self) {
        self.number.store(sender.number(), Relaxed);
    }
}

impl Engine {
    /// Numbers the instance of the periodic `chain` that was due at `arrival`.
    pub(super) fn number_timer(&self, chain: ChainId, claim: &Claim<'_>, arrival: Nanos) {
        let chain = self.chain(chain);
        let since = arrival.saturating_sub(Nanos(chain.numbers.first_due.load(Relaxed)));
        let number = since.0 / chain.period.0;
        self.slots[claim.index].number.store(number, Relaxed);
    }

    /// Numbers an event of `chain` that nothing can refuse any more.
    pub(super) fn number_event(&self, chain: ChainId, claim: &Claim<'_>) -> u64 {
        let number = self.chain(chain).numbers.accepted.fetch_add(1, Relaxed);
        self.slots[claim.index].number.store(number, Relaxed);
        number
    }
}
