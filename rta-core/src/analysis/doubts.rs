//! Which bounds are conditional: they assume that a chain which misses its deadline is mended.

use super::storage::Storage;
use super::tables::Tables;
use crate::model::{ChainId, ExecutorId, System};

/// Chains that miss their deadline and that some bounds assume to be mended. Two are enough to
/// tell whether there is one besides any given chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Doubts([Option<ChainId>; 2]);

impl Doubts {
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
        self.0.into_iter().flatten().any(|doubt| doubt != chain)
    }
}

impl<S: Storage> Tables<S> {
    /// Passes each miss on to the executors that wait for its executor, or lie beneath it.
    pub fn spread_doubts(&mut self, system: System<'_>) {
        let Self {
            segments,
            pools,
            seats,
            ..
        } = self;
        let mut spreading = false;
        for segment in segments.iter() {
            if !segment.finish.meets(system[segment.chain].deadline) {
                pools[segment.executor.index()].doubts.insert(segment.chain);
                spreading = true;
            }
        }
        while core::mem::take(&mut spreading) {
            let mut pass = |from: ExecutorId, to: ExecutorId| {
                let (theirs, ours) = (pools[from.index()].doubts, &mut pools[to.index()].doubts);
                let before = *ours;
                ours.merge(theirs);
                spreading |= *ours != before;
            };
            for segment in segments.iter() {
                let senders = system.senders(segment.first());
                senders.for_each(|sender| pass(system[sender].executor, segment.executor));
            }
            for seat in seats.iter() {
                seat.above
                    .iter()
                    .for_each(|upper| pass(upper, seat.executor));
            }
        }
    }
}
