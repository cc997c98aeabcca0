//! Which bounds are conditional.
//!
//! So that one miss is not reported as ten, other chains are bounded as if a chain that misses its
//! deadline met it. Their bounds then hold only once it does.

use crate::model::ChainId;

/// Chains that miss their deadline though some bounds assume that they meet it. Two are
/// enough to tell whether there is one besides any given chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct AssumedMisses([Option<ChainId>; 2]);

impl AssumedMisses {
    pub fn insert(&mut self, chain: ChainId) {
        if let Some(place) = (self.0.iter_mut()).find(|held| held.is_none_or(|held| held == chain))
        {
            *place = Some(chain);
        }
    }

    pub fn merge(&mut self, other: Self) {
        other
            .0
            .into_iter()
            .flatten()
            .for_each(|chain| self.insert(chain));
    }

    pub fn any_besides(self, chain: ChainId) -> bool {
        self.0.into_iter().flatten().any(|assumed| assumed != chain)
    }
}
