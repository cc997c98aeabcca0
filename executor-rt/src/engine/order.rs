//! Knowing which instances are on their way to a callback that
//! [restores the order](rta_core::model::System::restores_order).
//!
//! Such a *restorer* has a *mark* for each slot of each chain from its root to its own. A mark holds
//! the turn of the instance in that slot, for as long as that is on its way. It is set at the root,
//! moves with the instance from chain to chain, and is cleared when `sched` lets the instance in.
//! If the instance is ended or dropped instead, the restorer's executor is *nudged* to look again.
//!
//! A mark is set in its new place before it is cleared in its old one, and they are read in the order
//! of the way. So no look misses an instance. One that sees it in its old place is followed by
//! another, since the instance is posted only after its mark has moved.

use super::Engine;
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// A mark holds one more than a turn, or this.
pub(super) const NOBODY: u64 = 0;

/// The part of the way to one restorer that lies in one chain.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) restorer: CallbackId,
    pub(super) executor: ExecutorId,
    /// Only the turns that are multiples of this come to the restorer.
    pub(super) stride: u64,
    /// One for each slot of this chain, and of the chain that it follows.
    pub(super) marks: &'static [AtomicU64],
    pub(super) before: &'static [AtomicU64],
    /// Those of all the chains before this one, from the root on.
    pub(super) upstream: &'static [AtomicU64],
}

impl Engine {
    /// Marks the instance in `slot` of `root`, which has just been given its `turn`.
    pub(super) fn set_out(&self, root: ChainId, slot: u16, turn: u64) {
        for leg in self
            .chain(root)
            .legs
            .iter()
            .filter(|it| turn.is_multiple_of(it.stride))
        {
            leg.marks[usize::from(slot)].store(turn + 1, Relaxed);
        }
    }

    /// Moves the marks of an instance `from` a slot of its source `to` one of `follower`, before that
    /// is posted.
    pub(super) fn move_marks(&self, follower: ChainId, from: u16, to: u16) {
        for leg in self.chain(follower).legs {
            let old = &leg.before[usize::from(from)];
            leg.marks[usize::from(to)].store(old.load(Relaxed), Relaxed);
            old.store(NOBODY, Release);
        }
    }

    /// Notes that the instance in `slot` of `chain` goes no further. The caller runs on `own`.
    #[inline]
    pub(super) fn goes_no_further(&self, chain: ChainId, slot: u16, own: ExecutorId) {
        for leg in self.chain(chain).legs {
            self.not_coming(leg, &leg.marks[usize::from(slot)], own);
        }
    }

    /// Notes that `follower` has refused the instance in `slot` of its source.
    pub(super) fn turned_away(&self, follower: ChainId, slot: u16, own: ExecutorId) {
        for leg in self.chain(follower).legs {
            self.not_coming(leg, &leg.before[usize::from(slot)], own);
        }
    }

    fn not_coming(&self, leg: &Leg, mark: &AtomicU64, own: ExecutorId) {
        if mark.load(Relaxed) == NOBODY {
            return;
        }
        mark.store(NOBODY, Release);
        self.executor(leg.executor).incoming.inbox.nudge();
        // The caller's own executor looks at its inbox before it next picks a job.
        if leg.executor != own {
            self.wake_executor(leg.executor);
        }
    }

    /// See [`Host::take_oldest`](rta_core::sched::Host::take_oldest).
    pub(super) fn take_oldest(
        &self,
        restorer: CallbackId,
        is_held: impl Fn(u16) -> bool,
    ) -> Option<u16> {
        let legs = self.chain(self.callback(restorer).chain).legs;
        let leg = legs.iter().find(|leg| leg.restorer == restorer)?;
        let marks = leg.upstream.iter().chain(leg.marks);
        let marked = marks.map(|mark| mark.load(Acquire)).zip(0usize..);
        let (_, place) = marked.filter(|&(mark, _)| mark != NOBODY).min()?;
        let slot = place.checked_sub(leg.upstream.len())?;
        is_held(slot as u16).then(|| {
            leg.marks[slot].store(NOBODY, Relaxed);
            slot as u16
        })
    }
}
