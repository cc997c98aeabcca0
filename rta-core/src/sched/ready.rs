//! The callbacks that are ready, in the order of the policy.

use super::Job;
use super::bitset::BitSet;
use super::queue::{Entry, Queue};
use crate::model::{CallbackId, GroupId};

/// A callback of this executor, and the instances that wait for it.
///
/// The queues stand in the order of the policy. A queue's position is its *rank*, and the ready one
/// of least rank runs next. A queue with waiting instances is in just one of the ready set, the
/// unpolled set and its group's parked list.
#[derive(Clone, Copy, Debug, Default)]
pub struct CallbackQueue {
    pub(super) callback: CallbackId,
    pub(super) group: Option<GroupId>,
    /// The rank of the chain's next callback, if that is in the same segment.
    pub(super) successor: Option<u16>,
    /// The chain's gate, at its first callback.
    pub(super) gate: Option<u16>,
    /// The entry of slot 0. Those of the other slots follow it.
    pub(super) first_entry: u32,
    /// Whether it enters the ready set only at a polling point.
    pub(super) polled: bool,
    /// Whether an instance waits before it for the older ones.
    pub(super) restores_order: bool,
    waiting: Queue,
    next_parked: Option<u16>,
}

/// A mutually exclusive group.
#[derive(Clone, Copy, Debug, Default)]
pub struct Group {
    held: bool,
    /// The queues that were passed over because it was held.
    parked: Option<u16>,
}

/// The ready queues of one executor. Only `Ros2` uses `unpolled`: those that wait for a polling
/// point.
#[derive(Debug)]
pub(super) struct Ready<'a> {
    pub(super) queues: &'a mut [CallbackQueue],
    /// The ranks in order of their callbacks.
    pub(super) by_callback: &'a [u16],
    pub(super) entries: &'a mut [Entry],
    pub(super) groups: &'a mut [Group],
    pub(super) set: BitSet<'a>,
    pub(super) unpolled: BitSet<'a>,
    /// Whether the policy has polling points.
    pub(super) polls: bool,
    /// Whether the set has taken in anything since the last pick.
    pub(super) changed: bool,
    pub(super) refreshes: u64,
}

impl Ready<'_> {
    /// # Panics
    /// If `callback` does not run on this executor.
    pub(super) fn rank_of(&self, callback: CallbackId) -> u16 {
        let callback_at = |&rank: &u16| self.queues[usize::from(rank)].callback;
        let found = self
            .by_callback
            .binary_search_by_key(&callback, callback_at);
        self.by_callback[found.expect("the callback runs on this executor")]
    }

    #[inline(always)]
    pub(super) fn enter(&mut self, rank: u16, entry: u32) {
        let queue = &mut self.queues[usize::from(rank)];
        if queue.waiting.front().is_none() {
            if queue.polled {
                self.unpolled.insert(rank);
            } else {
                self.set.insert(rank);
            }
        }
        queue
            .waiting
            .insert(self.entries, entry, |entry| entry.arrival);
        self.changed |= !queue.polled;
    }

    /// Whether no callback is ready but those that wait for a group.
    #[inline(always)]
    pub(super) fn is_drained(&self) -> bool {
        self.set.is_empty() && self.unpolled.is_empty()
    }

    #[inline(always)]
    pub(super) fn is_held(&self, group: GroupId) -> bool {
        self.groups[group.index()].held
    }

    /// Frees `held` and takes `wanted`, which is then free, unless some queue waits for the first.
    /// Says whether it did.
    #[inline(always)]
    pub(super) fn exchange_group(
        &mut self,
        held: Option<GroupId>,
        wanted: Option<GroupId>,
    ) -> bool {
        if let Some(group) = held.map(|group| &mut self.groups[group.index()]) {
            if group.parked.is_some() {
                return false;
            }
            if wanted == held {
                return true;
            }
            group.held = false;
        }
        if let Some(group) = wanted {
            self.groups[group.index()].held = true;
        }
        true
    }

    /// Frees the group of a queue whose job has ended, and gives its successor.
    #[inline(always)]
    pub(super) fn leave(&mut self, rank: u16) -> Option<u16> {
        let queue = &self.queues[usize::from(rank)];
        if let Some(group) = queue.group {
            let mut parked = core::mem::take(&mut self.groups[group.index()]).parked;
            while let Some(member) = parked {
                self.set.insert(member);
                parked = self.queues[usize::from(member)].next_parked;
            }
        }
        queue.successor
    }

    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<Job> {
        let job = loop {
            match self.set.first() {
                Some(rank) if self.acquire_group(rank) => break self.take_oldest(rank),
                Some(_) => {}
                None if self.polls && self.poll() => {}
                None => break None,
            }
        };
        self.refreshes += u64::from(core::mem::take(&mut self.changed));
        job
    }

    /// Takes the queue's group, or else parks the queue until the group is free.
    #[inline(always)]
    fn acquire_group(&mut self, rank: u16) -> bool {
        let queue = &mut self.queues[usize::from(rank)];
        let Some(group) = queue.group else {
            return true;
        };
        let group = &mut self.groups[group.index()];
        if group.held {
            self.set.remove(rank);
            queue.next_parked = group.parked.replace(rank);
        }
        !core::mem::replace(&mut group.held, true)
    }

    #[inline(always)]
    fn take_oldest(&mut self, rank: u16) -> Option<Job> {
        let queue = &mut self.queues[usize::from(rank)];
        let entry = queue.waiting.pop(self.entries)?;
        if queue.waiting.front().is_none() {
            self.set.remove(rank);
        } else if queue.polled {
            // A polling point takes in one instance of each callback.
            self.set.remove(rank);
            self.unpolled.insert(rank);
        }
        let Entry { slot, arrival, .. } = self.entries[entry as usize];
        Some(Job {
            callback: queue.callback,
            slot,
            arrival,
            rank,
            fast_hops: 0,
            entry,
        })
    }

    /// A polling point. Says whether it found anything.
    #[inline(always)]
    fn poll(&mut self) -> bool {
        let found = !self.unpolled.is_empty();
        self.set.take_all(&mut self.unpolled);
        self.changed |= found;
        found
    }
}
