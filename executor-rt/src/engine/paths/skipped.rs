//! Timing the samples that an `every` skips. The next instance that it takes answers for them.

use super::{Notes, Sample};
use crate::os::Lock;
use rta_core::model::ChainId;
use rta_core::time::Nanos;

/// Passes the samples of one path through one `every`.
pub(in crate::engine) struct Skipped {
    pub(super) follower: ChainId,
    /// The longest time between two arrivals at the root, and from one of those until its stamp.
    longest: Nanos,
    stamp_delay: Nanos,
    to: Notes,
    /// The source may overlap itself. A job that finds this taken leaves a sample untimed, and so
    /// never waits.
    state: Lock<State>,
}

#[derive(Default)]
struct State {
    /// The oldest sample that was skipped. The instance that the bound expects to answer for it is
    /// stamped by that time.
    oldest: Option<(Sample, Nanos)>,
    /// The newest sample that was sent on.
    sent: u64,
}

impl Skipped {
    pub(in crate::engine) fn new(
        follower: ChainId,
        longest: Nanos,
        stamp_delay: Nanos,
        to: Notes,
    ) -> Self {
        Self {
            follower,
            longest,
            stamp_delay,
            to,
            state: Lock::default(),
        }
    }

    /// Keeps the `sample` of an instance with this `stamp`, which is so many `turns` too soon.
    pub(super) fn keep(&self, sample: Sample, stamp: Nanos, turns: u64) {
        let due = stamp.saturating_add(self.longest.saturating_mul(turns));
        if let Some(mut state) = self.state.try_lock()
            && sample.id > state.sent
            && state.oldest.is_none_or(|(oldest, _)| sample.id < oldest.id)
        {
            state.oldest = Some((sample, due.saturating_sub(self.stamp_delay)));
        }
    }

    /// Gives the follower's `slot` the oldest sample that an instance with this `stamp` stands for.
    pub(super) fn send(&self, own: Sample, stamp: Nanos, slot: u16) {
        let skipped = self.state.try_lock().and_then(|mut state| {
            state.sent = state.sent.max(own.id);
            state.oldest.take_if(|(oldest, _)| oldest.id <= own.id)
        });
        let sample = skipped.map_or(own, |(oldest, due)| Sample {
            id: oldest.id,
            interrupted: oldest.interrupted || own.interrupted || stamp > due,
        });
        self.to[usize::from(slot)].set(sample);
    }
}
