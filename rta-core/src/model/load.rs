//! How busy the declared work keeps a thread, for comparing with the kernel's real-time limit.

use super::{ExecutorId, System};
use crate::time::Nanos;

impl System<'_> {
    /// The time that the busiest thread of `executor` may spend on callbacks in one `window`.
    ///
    /// Nothing shares a pool's work out evenly, so one thread may get as much of it as fits.
    pub fn busy_within(&self, executor: ExecutorId, window: Nanos) -> Nanos {
        let mut total = Nanos::ZERO;
        for chain in self.chain_ids() {
            let own = self.callbacks[self[chain].callbacks.range()].iter();
            let work = own
                .filter(|callback| callback.executor == executor)
                .map(|callback| callback.wcet.saturating_add(self.overheads.dispatch))
                .fold(Nanos::ZERO, Nanos::saturating_add);
            if work == Nanos::ZERO {
                continue;
            }
            let Nanos(period) = self.period(chain);
            let Nanos(arrivals) = window.saturating_add(self[chain].jitter);
            let partial = work.min(Nanos(arrivals % period));
            let busy = work
                .saturating_mul(arrivals / period)
                .saturating_add(partial);
            total = total.saturating_add(busy);
        }
        let threads = self[executor].threads.len.max(1) as u64;
        // More than the window tells by how much the executor is overloaded.
        total.min(window).max(Nanos(total.0.div_ceil(threads)))
    }
}
