//! How closely the arrivals of a chain can follow one another.
//!
//! With a period T and a *bunching* B, any k + 1 arrivals span at least k·T − B. So they are as if
//! T apart, with each held back by up to B. A root with a `burst` of N has B = (N − 1)·T.

use super::{CallbackId, ChainId, Release, System};
use crate::time::Nanos;

impl System<'_> {
    /// B: by how much the arrivals of `chain` can be closer than its [period](Self::period) has them.
    pub const fn bunching(&self, chain: ChainId) -> Nanos {
        let root = &self.chains[self.root(chain).index()];
        match root.release {
            Release::Event(interval) if root.burst > 1 => {
                interval.saturating_mul(root.burst as u64 - 1)
            }
            _ => Nanos::ZERO,
        }
    }

    /// The least time between two arrivals of `chain`.
    pub const fn least_gap(&self, chain: ChainId) -> Nanos {
        self.period(chain).saturating_sub(self.bunching(chain))
    }

    /// Whether the `join` takes a sample of `partner` only if it has the turn of the first input. The
    /// events of a burst can have one stamp, so a tolerance of zero does not tell them apart.
    pub fn pairs_by_turn(&self, join: ChainId, partner: CallbackId) -> bool {
        let root = self.root(join);
        matches!(self[join].release, Release::Join(it) if it.tolerance == Nanos::ZERO)
            && self[root].burst > 1
            && root == self.root(self[partner].chain)
    }

    /// The most arrivals of `chain` at one instant.
    pub const fn at_once(&self, chain: ChainId) -> u64 {
        self.arrivals_in(chain, Nanos(1))
    }

    /// The most arrivals of `chain` in a `window` that is open at one end.
    pub const fn arrivals_in(&self, chain: ChainId, window: Nanos) -> u64 {
        (window.saturating_add(self.bunching(chain))).div_ceil(self.period(chain))
    }
}
