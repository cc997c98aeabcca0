//! Which bounds are conditional.
//!
//! So that one miss is not reported as ten, other chains are bounded as if a chain that misses its
//! deadline met it. Their bounds then hold only once it does.

use super::storage::Storage;
use super::tables::Tables;
use crate::model::{ChainId, ExecutorId, System};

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

impl<S: Storage> Tables<S> {
    /// Passes each miss on to the executors that wait for its executor, or lie beneath it.
    pub fn spread_assumed_misses(&mut self, system: System<'_>) {
        let Self {
            segments,
            executors,
            workers,
            ..
        } = self;
        let mut spreading = false;
        for segment in segments.iter() {
            if !segment.finish.meets(system[segment.chain].deadline) {
                executors[segment.executor.index()]
                    .assumed_misses
                    .insert(segment.chain);
                spreading = true;
            }
        }
        while core::mem::take(&mut spreading) {
            let mut pass = |from: ExecutorId, to: ExecutorId| {
                let (theirs, ours) = (
                    executors[from.index()].assumed_misses,
                    &mut executors[to.index()].assumed_misses,
                );
                let before = *ours;
                ours.merge(theirs);
                spreading |= *ours != before;
            };
            for segment in segments.iter() {
                let senders = system.senders(segment.first());
                senders.for_each(|sender| pass(system[sender].executor, segment.executor));
            }
            for worker in workers.iter() {
                worker
                    .above
                    .iter()
                    .for_each(|upper| pass(upper, worker.executor));
            }
        }
    }
}
