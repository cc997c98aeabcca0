//! The bounds of either analysis, for the table, the JSON and the page that show both alike.

use rta_core::model::{ChainId, System};
use rta_core::time::Nanos;
use rta_front::analysis::Analysis;

#[derive(Clone, Copy)]
pub enum ChainBounds<'a> {
    Safe(&'a Analysis),
    /// By chain.
    Published(&'a [Option<Nanos>]),
}

impl ChainBounds<'_> {
    pub fn of(self, chain: ChainId) -> Option<Nanos> {
        match self {
            Self::Safe(analysis) => analysis.chains[chain.index()].bound.time(),
            Self::Published(bounds) => bounds[chain.index()],
        }
    }

    /// Whether the bound assumes that a chain which may miss its deadline is made to meet it.
    pub fn is_conditional(self, chain: ChainId) -> bool {
        matches!(self, Self::Safe(analysis) if analysis.chains[chain.index()].conditional)
    }

    /// Whether `chain` has a deadline, and no bound within it.
    pub fn misses(self, system: &System, chain: ChainId) -> bool {
        let deadline = system[chain].deadline;
        deadline.is_some_and(|deadline| self.of(chain).is_none_or(|bound| bound > deadline))
    }
}
