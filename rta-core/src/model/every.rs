//! Followers that only some of their root's instances release.
//!
//! A root's instances take *turns* 0, 1, 2 and so on, which they keep through followers and the
//! first inputs of joins. A chain is released by the turns that are multiples of its *stride*.

use super::{CallbackId, ChainId, Release, System};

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

    /// Whether the trigger of `root` takes one call at a time. Calls from several threads could pass
    /// each other on their way to the executor, and an `every` would then count them out of order.
    /// A restorer would wait for later events, by as much as a `jitter` that can span several.
    pub fn takes_calls_in_turn(&self, root: ChainId) -> bool {
        let on_its_way = self[root].jitter.saturating_add(self.overheads.fire);
        let counts = |chain: ChainId| self[chain].every > 1 && self.root(chain) == root;
        let is_restored = |restorer: CallbackId| self.root(self[restorer].chain) == root;
        let is_late = self[root].jitter >= self.period(root);
        matches!(self[root].release, Release::Event(_))
            && on_its_way >= self.least_gap(root)
            && (self.chain_ids().any(counts) || is_late && self.restorers().any(is_restored))
    }
}
