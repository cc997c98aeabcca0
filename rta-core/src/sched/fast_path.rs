//! The commonest decision, made without touching the scheduler: a chain simply goes on.
//!
//! If a callback and its successor are in no group, nothing has come, no timer is due and no ready
//! callback ranks as high, then `finish` and `assign` would give the successor back to the same
//! worker and leave everything else as it was. A host may skip them, and its lock.

use super::{Job, Sched};
use crate::model::CallbackId;
use crate::time::Nanos;

/// All that a [`FastPath`] depends on, as of the last decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// When a timer is next due.
    pub until: Nanos,
    /// The rank of the highest ready callback, or `u16::MAX`.
    pub first_ready: u16,
}

/// Permission to go from one callback to its successor without a decision, if a [`Snapshot`]
/// agrees.
#[derive(Clone, Copy, Debug)]
pub struct FastPath {
    rank: u16,
}

impl Sched<'_> {
    /// The fast path that follows `callback`, if it ever has one.
    pub fn fast_path(&self, callback: CallbackId) -> Option<FastPath> {
        let queue = |index: u16| &self.ready.queues[usize::from(index)];
        let from = queue(self.ready.rank_of(callback));
        let to = from.successor?;
        let free = from.group.is_none() && queue(to).group.is_none();
        (free && !self.ready.polls).then_some(FastPath { rank: to })
    }

    /// What holds until the next call that changes this scheduler.
    #[inline]
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            until: self.next_due(),
            first_ready: self.ready.set.first().unwrap_or(u16::MAX),
        }
    }
}

impl FastPath {
    /// The job that follows `job`, unless a full decision could differ. `job` has passed its
    /// output on by `now`, and the host has nothing to deliver.
    #[inline]
    pub fn take(self, job: Job, snapshot: Snapshot, now: Nanos) -> Option<Job> {
        (now < snapshot.until && self.rank < snapshot.first_ready).then(|| Job {
            callback: CallbackId(job.callback.0 + 1),
            rank: self.rank,
            fast_hops: job.fast_hops + 1,
            ..job
        })
    }
}
