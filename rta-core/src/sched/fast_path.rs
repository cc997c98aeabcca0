//! The commonest decision, made without touching the scheduler: a chain simply goes on.
//!
//! If a callback and its successor are in no group, nothing has come, no timer is due and no ready
//! callback ranks as high, then `finish` and `assign` would give the successor back to the same
//! worker and leave everything else as it was. A host may skip them, and its lock. On one thread no
//! group counts. Under `Ros2` nothing else may be ready, since the polling point would take it in.
//!
//! [`Sched::go_on`] is the next commonest: it needs the lock, but takes in nothing and wakes nobody.

use super::{Job, Sched};
use crate::model::CallbackId;
use crate::time::Nanos;

/// All that a [`FastPath`] depends on, as of the last decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// When a timer is next due.
    pub until: Nanos,
    /// The rank of the highest ready callback, or `u16::MAX`. Under `Ros2` any counts as rank 0.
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
        free.then_some(FastPath { rank: to })
    }

    /// Does what [`Self::finish`] and [`Self::assign`] would after `job` has passed its output on,
    /// and replaces it with the caller's next. If there might be none, or a second for workers that
    /// are `idle`, it changes nothing and gives false. `publish` gets the snapshot if that may
    /// have changed.
    #[inline(always)]
    pub fn go_on(&mut self, job: &mut Job, idle: bool, publish: impl FnOnce(Snapshot)) -> bool {
        let ready = &mut self.ready;
        let from = &ready.queues[usize::from(job.rank)];
        let Some(rank) = from.successor else {
            return false;
        };
        let (held, wanted) = (from.group, ready.queues[usize::from(rank)].group);
        if wanted != held && wanted.is_some_and(|group| ready.is_held(group)) {
            return false;
        }
        let is_next = ready.is_drained()
            || (!idle && !ready.polls && ready.set.first().is_some_and(|first| rank < first));
        if is_next && ready.exchange_group(held, wanted) {
            *job = FastPath { rank }.follow(*job);
            return true;
        }
        if !idle {
            self.finish(*job, true);
            self.moved_on = None;
            *job = self.pick().expect("the successor is eligible");
            publish(self.snapshot());
        }
        !idle
    }

    /// What holds until the next call that changes this scheduler.
    #[inline(always)]
    pub fn snapshot(&self) -> Snapshot {
        let ready = &self.ready;
        Snapshot {
            until: self.next_due(),
            first_ready: match ready.polls {
                true if ready.is_drained() => u16::MAX,
                true => 0,
                false => ready.set.first().unwrap_or(u16::MAX),
            },
        }
    }
}

impl FastPath {
    /// The job that follows `job`, unless a full decision could differ. `job` has passed its
    /// output on by `now`, and the host has nothing to deliver.
    #[inline]
    pub fn take(self, job: Job, snapshot: Snapshot, now: Nanos) -> Option<Job> {
        (now < snapshot.until && self.rank < snapshot.first_ready).then(|| self.follow(job))
    }

    #[inline(always)]
    fn follow(self, job: Job) -> Job {
        Job {
            callback: CallbackId(job.callback.0 + 1),
            rank: self.rank,
            fast_hops: job.fast_hops + 1,
            ..job
        }
    }
}
