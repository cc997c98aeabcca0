//! Sizing a scheduler, and laying it out in borrowed room.

use super::bitset::BitSet;
use super::ready::Ready;
use super::timers::Timers;
use super::{CallbackQueue, Entry, Gate, Group, Sched, Timer};
use crate::model::{CallbackId, ExecutorId, Policy, Release, System};
use core::cmp::Reverse;

/// The tables of a scheduler. Their contents do not matter, and their lengths are [`Sizes::of`].
#[derive(Debug)]
#[expect(missing_docs, reason = "`Sizes` describes each table")]
pub struct Room<'a> {
    pub queues: &'a mut [CallbackQueue],
    pub index: &'a mut [u16],
    pub entries: &'a mut [Entry],
    pub gates: &'a mut [Gate],
    pub timers: &'a mut [Timer],
    pub groups: &'a mut [Group],
    pub words: &'a mut [u64],
}

/// The length of each table in a [`Room`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// One for each callback. `index` is as long.
    pub queues: usize,
    /// One for each slot of each segment, and for each partner slot of a join.
    pub entries: usize,
    /// One for each chain that starts here.
    pub gates: usize,
    /// The nodes that order the gates' timers.
    pub timers: usize,
    /// One more than the largest group number.
    pub groups: usize,
    /// The bits of the ready set and of the unpolled set.
    pub words: usize,
}

impl Sizes {
    /// What the scheduler of `executor` needs.
    pub const fn of(system: &System<'_>, executor: ExecutorId) -> Self {
        Self::count(system, Some(executor))
    }

    /// At least the sum of [`Self::of`] over all executors, found in one pass.
    pub const fn of_all(system: &System<'_>) -> Self {
        let mut sizes = Self::count(system, None);
        sizes.groups *= system.executors.len();
        sizes.words += 2 * system.executors.len();
        sizes
    }

    const fn count(system: &System<'_>, only: Option<ExecutorId>) -> Self {
        let (mut queues, mut entries, mut gates, mut groups) = (0, 0, 0, 0);
        let mut index = 0;
        while index < system.callbacks.len() {
            let callback = &system.callbacks[index];
            if !matches!(only, Some(executor) if executor.0 != callback.executor.0) {
                queues += 1;
                entries += entries_opened_by(system, index);
                gates += (system.chains[callback.chain.index()].callbacks.start == index) as usize;
                if let Some(group) = callback.group
                    && group.index() >= groups
                {
                    groups = group.index() + 1;
                }
            }
            index += 1;
        }
        Self {
            queues,
            entries,
            gates,
            timers: Timers::nodes_for(gates),
            groups,
            words: 2 * BitSet::words_for(queues),
        }
    }
}

/// The entries of the segment that starts at `index`, or 0 if none starts there.
const fn entries_opened_by(system: &System<'_>, index: usize) -> usize {
    let callback = &system.callbacks[index];
    if system.chains[callback.chain.index()].callbacks.start == index {
        system.slots(callback.chain) + system.partner_slots(callback.chain)
    } else if system.starts_segment(CallbackId::at(index)) {
        system.slots(callback.chain)
    } else {
        0
    }
}

impl<'a> Sched<'a> {
    /// An idle scheduler for `executor` of the valid `system`.
    ///
    /// # Panics
    /// If `room` does not have the lengths of [`Sizes::of`].
    pub fn new(system: &System<'_>, executor: ExecutorId, room: Room<'a>) -> Self {
        let polls = system[executor].policy == Policy::Ros2;
        let own = system
            .callback_ids()
            .filter(|&id| system[id].executor == executor);
        assert_eq!(own.clone().count(), room.queues.len());
        for (queue, callback) in room.queues.iter_mut().zip(own) {
            *queue = CallbackQueue::default();
            queue.callback = callback;
            // A lone worker never finds a group held.
            queue.group = (system[callback].group).filter(|_| system[executor].threads.len > 1);
            queue.restores_order = system.restores_order(callback);
            queue.polled = polls && !is_timer(system, callback);
        }
        if polls {
            room.queues
                .sort_unstable_by_key(|queue| (queue.polled, queue.callback));
        } else {
            room.queues
                .sort_unstable_by_key(|&CallbackQueue { callback, .. }| {
                    (system.precedence(system[callback].chain), Reverse(callback))
                });
        }
        for (position, rank) in (0..).zip(room.index.iter_mut()) {
            *rank = position;
        }
        room.index
            .sort_unstable_by_key(|&rank| room.queues[usize::from(rank)].callback);
        link(system, room.index, room.queues, room.gates);
        if room.queues.iter().any(|queue| queue.restores_order) {
            room.entries.fill(Entry::default());
        }
        room.groups.fill(Group::default());
        let (set, unpolled) = room.words.split_at_mut(room.words.len() / 2);
        Self {
            ready: Ready {
                queues: room.queues,
                by_callback: room.index,
                entries: room.entries,
                groups: room.groups,
                set: BitSet::new(set),
                unpolled: BitSet::new(unpolled),
                polls,
                changed: false,
                refreshes: 0,
            },
            gates: room.gates,
            timers: Timers::new(room.timers),
            moved_on: None,
        }
    }
}

fn is_timer(system: &System<'_>, callback: CallbackId) -> bool {
    let chain = &system[system[callback].chain];
    chain.first() == callback && matches!(chain.release, Release::Periodic(_))
}

/// Gives each queue its entries, its gate and its successor.
fn link(
    system: &System<'_>,
    by_callback: &[u16],
    queues: &mut [CallbackQueue],
    gates: &mut [Gate],
) {
    let (mut used_entries, mut used_gates) = (0, 0);
    let monitor = system.monitor_timing();
    for (position, &index) in by_callback.iter().enumerate() {
        let callback = queues[usize::from(index)].callback;
        let successor = by_callback
            .get(position + 1)
            .copied()
            .filter(|&next| Some(queues[usize::from(next)].callback) == system.successor(callback))
            .filter(|&next| !queues[usize::from(next)].restores_order);
        let queue = &mut queues[usize::from(index)];
        queue.successor = successor;
        queue.first_entry = used_entries;
        used_entries += entries_opened_by(system, callback.index()) as u32;
        let chain = system[callback].chain;
        if system[chain].first() == callback {
            gates[usize::from(used_gates)] = Gate::new(system, &monitor, chain, index);
            queue.gate = Some(used_gates);
            used_gates += 1;
        }
    }
}
