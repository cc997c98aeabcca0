//! Followers that only some of their root's instances release.
//!
//! A root's instances take *turns* 0, 1, 2 and so on, which they keep through followers and the
//! first inputs of joins. A chain is released by the turns that are multiples of its *stride*.

use super::{CallbackId, ChainId, MonitorTiming, Release, System};
use crate::time::Nanos;

impl System<'_> {
    /// How many turns of its root lie between two instances of `chain`: the product of each `every`
    /// on the way there.
    pub const fn stride(&self, mut chain: ChainId) -> u64 {
        let mut stride = 1u64;
        while let Some(source) = self.source(chain) {
            stride = stride.saturating_mul(self.chains[chain.index()].every as u64);
            chain = self.callbacks[source.index()].chain;
        }
        stride
    }

    /// Whether `callback` starts a chain that passes over some results of its source.
    pub fn skips(&self, callback: CallbackId) -> bool {
        let chain = &self[self[callback].chain];
        chain.every > 1 && chain.first() == callback
    }

    /// Whether each instance that passes `earlier` goes on to `later`, unless it is ended or dropped.
    pub fn leads_to(&self, earlier: CallbackId, later: CallbackId) -> bool {
        let on_the_way = self.upstream(later).take_while(|&it| !self.skips(it));
        on_the_way
            .filter_map(|it| self.senders(it).next())
            .any(|it| it == earlier)
    }

    /// How much earlier than another an event of `root` can arrive, and yet take the later turn.
    /// Calls from several threads can pass each other on their way to the executor.
    pub fn overtaking(&self, root: ChainId, monitor: &MonitorTiming) -> Nanos {
        let Release::Event(interval) = self[root].release else {
            return Nanos::ZERO;
        };
        let on_its_way = (self.stamp_delay(root, monitor)).saturating_add(self.overheads.fire);
        if on_its_way < interval {
            return Nanos::ZERO;
        }
        on_its_way
    }
}
