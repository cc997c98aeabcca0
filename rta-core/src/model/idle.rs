//! What an idle worker does, and how soon it therefore sees new work.

use super::{ExecutorId, System};
use crate::time::Nanos;

/// What the workers of an executor do while nothing is ready.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Idle {
    /// They sleep in the kernel.
    #[default]
    Sleep,
    /// They keep their cores and poll, so nothing else can run there but the monitor.
    Spin,
}

impl System<'_> {
    /// Whether the workers of `executor` spin while they are idle.
    pub const fn spins(&self, executor: ExecutorId) -> bool {
        matches!(self.executors[executor.index()].idle, Idle::Spin)
    }

    /// Whether any callback is on an executor that spins.
    pub fn has_spinner(&self) -> bool {
        self.callbacks.iter().any(|it| self.spins(it.executor))
    }

    /// From a timer falling due, or a wake-up being sent, until an idle worker of `executor` runs.
    pub fn release_on(&self, executor: ExecutorId) -> Nanos {
        match self.spins(executor) {
            true => self.overheads.spin_release,
            false => self.overheads.release,
        }
    }

    /// The longest hand-over to `executor`, which includes waking one of its workers.
    pub const fn propagation_to(&self, executor: ExecutorId) -> Nanos {
        match self.spins(executor) {
            true => self.overheads.spin_release,
            false => self.overheads.propagation,
        }
    }

    /// How much of either a worker of `executor` spends on its core, where it can be preempted.
    pub fn waking_on(&self, executor: ExecutorId) -> Nanos {
        match self.spins(executor) {
            true => self.overheads.spin_release,
            false => self.overheads.wake,
        }
    }
}
