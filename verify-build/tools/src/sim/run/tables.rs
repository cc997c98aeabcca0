//! Owns the tables that a scheduler borrows.

use rta_core::model::{ExecutorId, System};
use rta_core::sched::{CallbackQueue, Entry, Gate, Group, Room, Sched, Sizes, Timer};

pub(super) struct Tables {
    queues: Vec<CallbackQueue>,
    index: Vec<u16>,
    entries: Vec<Entry>,
    gates: Vec<Gate>,
    timers: Vec<Timer>,
    groups: Vec<Group>,
    words: Vec<u64>,
}

impl Tables {
    pub fn new(system: &System<'_>, executor: ExecutorId) -> Self {
        let sizes = Sizes::of(system, executor);
        Self {
            queues: table(sizes.queues),
            index: table(sizes.queues),
            entries: table(sizes.entries),
            gates: table(sizes.gates),
            timers: table(sizes.timers),
            groups: table(sizes.groups),
            words: table(sizes.words),
        }
    }

    /// An idle scheduler for the executor that these tables were made for.
    pub fn sched(&mut self, system: &System<'_>, executor: ExecutorId) -> Sched<'_> {
        let room = Room {
            queues: &mut self.queues,
            index: &mut self.index,
            entries: &mut self.entries,
            gates: &mut self.gates,
            timers: &mut self.timers,
            groups: &mut self.groups,
            words: &mut self.words,
        };
        Sched::new(system, executor, room)
    }
}

fn table<T: Clone + Default>(len: usize) -> Vec<T> {
    vec![T::default(); len]
}
