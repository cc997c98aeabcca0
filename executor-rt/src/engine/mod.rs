//! A running system, apart from its threads: the same code serves real and virtual time.
//!
//! A worker repeats four steps: [`Engine::call`] runs a callback, [`Engine::send`] passes its
//! output on, [`Engine::conclude`] accounts for it, and the executor's [`Desk`] decides what is
//! next. Only the last holds a lock, and [`Pool::hop`] skips it when a chain simply goes on.
//!
//! # Who may touch a cell
//!
//! - A **message** belongs to whoever holds its slot: the thread that claimed the slot, then the
//!   inbox, then the worker that `sched` gives the job to.
//! - A **group** belongs to the one job of that group that `sched` lets run.
//! - **Locals** and either end of a **latest value** belong to their callback, which
//!   [`build`] has checked never overlaps itself.
//! - After a [halt](Engine::halt), groups and locals that no run still borrows belong to the stop.

mod build;
mod chain;
mod deadlines;
mod desk;
mod events;
mod histogram;
mod hop;
mod intake;
mod longest;
mod pool;
mod recorder;
mod samples;
mod send;
mod size;
mod slots;
mod stage;
mod state;
mod stop;
mod supervision;
mod timers;

pub(crate) use chain::ChainState;
pub(crate) use deadlines::Waited;
pub(crate) use desk::{Decision, Desk, Sleepers, Task};
pub(crate) use pool::{Pool, Post, Wait};
pub(crate) use recorder::Recorder;
pub(crate) use size::storage_bytes;
pub(crate) use stage::{Source, Stage};
pub(crate) use state::Owner;

use crate::cell::StateCell;
use crate::glue::Blueprint;
use crate::linux;
use crate::sync::{Life, Parker};
use rta_core::model::{self, CallbackId, ChainId, ExecutorId, GroupId, MonitorTiming};
use rta_core::time::Nanos;
use slots::Slot;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use supervision::Supervision;

/// Where the time comes from.
#[derive(Debug)]
pub(crate) enum Clock {
    Monotonic,
    Virtual(AtomicU64),
}

/// Everything that the threads of a system share.
pub(crate) struct Engine {
    pub(crate) blueprint: &'static Blueprint,
    pub(crate) clock: Clock,
    /// Tells this run from the others of the process.
    pub(crate) run: u64,
    pub(crate) pools: &'static [Pool],
    pub(crate) chains: &'static [ChainState],
    pub(crate) stages: &'static [Stage],
    pub(crate) supervision: Supervision,
    pub(crate) monitor: MonitorTiming,
    pub(crate) longest: longest::Steps,
    groups: &'static [StateCell],
    slots: &'static [Slot],
    /// The inbox link of each slot.
    links: &'static [AtomicU32],
    /// What users' times are counted from.
    origin: AtomicU64,
    life: OwnLine<Life>,
    stop: stop::Stop,
    state: state::State,
}

/// Keeps a much-written value off the cache lines that every hop reads.
#[repr(align(64))]
struct OwnLine<T>(T);

impl Engine {
    #[inline]
    pub(crate) fn now(&self) -> Nanos {
        match &self.clock {
            Clock::Monotonic => linux::clock::monotonic(),
            Clock::Virtual(now) => Nanos(now.load(Relaxed)),
        }
    }

    #[inline]
    pub(crate) fn origin(&self) -> Nanos {
        Nanos(self.origin.load(Relaxed))
    }

    #[inline]
    pub(crate) fn stage(&self, callback: CallbackId) -> &'static Stage {
        &self.stages[callback.index()]
    }

    #[inline]
    pub(crate) fn chain(&self, chain: ChainId) -> &'static ChainState {
        &self.chains[chain.index()]
    }

    #[inline]
    pub(crate) fn pool(&self, executor: ExecutorId) -> &'static Pool {
        &self.pools[executor.index()]
    }

    pub(crate) fn group(&self, group: GroupId) -> &StateCell {
        &self.groups[group.index()]
    }

    /// Sets the origin to now, and the first timer releases to `lead` later.
    pub(crate) fn begin(&self, lead: Nanos, recorders: Vec<Recorder>) {
        let origin = self.now();
        self.origin.store(origin.0, Relaxed);
        let mut recorders = recorders.into_iter();
        let first_release = origin.saturating_add(lead);
        for (chain, declared) in self.chains.iter().zip(self.blueprint.model.chains) {
            if let model::Release::Periodic(_) = declared.release {
                chain.expected.store(first_release.0, Relaxed);
            }
        }
        for pool in self.pools {
            pool.lock().open(first_release, recorders.next());
        }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.life.0.is_over()
    }

    /// Whether a worker of `pool` that is about to sleep must decide again instead.
    pub(crate) fn has_news(&self, pool: &Pool) -> bool {
        pool.has_mail() || self.is_over()
    }

    fn wake_everyone(&self) {
        Parker::wake_all(self.pools.iter().flat_map(Pool::parkers));
    }
}
