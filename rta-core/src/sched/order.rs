//! Holding an instance before a callback until no older one is on its way there.
//!
//! The older ones can be on any executor, so it is the host that knows of them.

use super::{Host, Sched};
use crate::model::CallbackId;

impl Sched<'_> {
    /// Makes the instances ready, oldest first, that wait before `restorer` for none but one another.
    /// Call it when an instance that was on its way there has been ended or dropped.
    pub fn restore_order(&mut self, restorer: CallbackId, host: &mut impl Host) {
        let rank = self.ready.rank_of(restorer);
        let first = self.ready.queues[usize::from(rank)].first_entry;
        let entry = |slot| first + u32::from(slot);
        while let Some(slot) = host.take_oldest(restorer, |slot| {
            self.ready.entries[entry(slot) as usize].is_ahead
        }) {
            self.ready.entries[entry(slot) as usize].is_ahead = false;
            self.make_ready(rank, entry(slot), host);
        }
    }
}
