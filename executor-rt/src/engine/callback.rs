//! What a running system keeps for each callback: its code, its cells and where its output goes.

use super::blueprint::{Frame, Outcome};
use super::outlets::OutletState;
use super::paths::Waypoint;
use crate::cell::{Cells, Cloner, ReadCell, StateCell};
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use rta_core::sched::{FastPath, Side};
use rta_core::time::Nanos;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The fields that the fast path reads come first, so that it touches few cache lines.
#[repr(C, align(64))]
pub(crate) struct CallbackState {
    pub(super) call: unsafe fn(Frame<'_>) -> Outcome,
    /// Its WCET and the `dispatch` overheads that fall within a job. One that takes longer has
    /// overrun. Without a WCET it is [`Nanos::NEVER`].
    pub(crate) allowance: Nanos,
    pub(super) fast_path: Option<FastPath>,
    /// Whether a panic may have left its group or its locals half updated, or a halt has taken
    /// them away.
    pub(super) poisoned: AtomicBool,
    /// Whether it takes a join's second input, its `partner`, or latest values.
    pub(super) has_more_inputs: bool,
    /// Whether there is anything to do with its output but leave it where it lies, a path to end,
    /// or a queue to empty.
    pub(super) sends: bool,
    /// Whether it reads the descriptor that releases its chain, which is then watched again.
    pub(crate) rearms: bool,
    /// One cell for each slot, as is `output`. After a predecessor, these are its output cells.
    pub(crate) input: Cells,
    pub(super) output: Cells,
    pub(super) group: Cells,
    pub(crate) locals: StateCell,
    pub(crate) counters: CallbackCounters,
    /// One for each `#[latest]` or `#[queue]` parameter.
    pub(crate) latest: &'static [ReadCell],
    /// At the start of a join, one cell for each slot of the second input.
    pub(crate) partner: Option<Cells>,
    pub(super) sinks: &'static [Sink],
    /// What it does to time the paths that pass it.
    pub(super) waypoints: &'static [Waypoint],
    /// How many of the sinks and the successor take the output.
    pub(super) takers: usize,
    pub(super) cloner: Option<Cloner>,
    pub(crate) chain: ChainId,
    pub(crate) executor: ExecutorId,
    pub(super) successor: Option<(CallbackId, ExecutorId)>,
    pub(super) successor_takes: bool,
}

impl CallbackState {
    /// Its successor, if that runs on another executor.
    pub(super) fn hand_over(&self) -> Option<(CallbackId, ExecutorId)> {
        self.successor
            .filter(|&(_, executor)| executor != self.executor)
    }

    /// Whether it has anything to do for a path.
    pub(super) fn has_waypoints(&self) -> bool {
        !self.waypoints.is_empty()
    }

    /// Where the messages of one input lie.
    pub(super) fn cells_of(&self, side: Side) -> Cells {
        let partner = self.partner.filter(|_| side == Side::Second);
        partner.unwrap_or(self.input)
    }
}

/// The counts behind a [`CallbackReport`](crate::CallbackReport), which describes each.
#[derive(Default)]
#[repr(C)]
pub(crate) struct CallbackCounters {
    pub(crate) runs: AtomicU64,
    pub(crate) longest: AtomicU64,
    pub(crate) overruns: AtomicU64,
    pub(crate) errors: AtomicU64,
    pub(crate) panics: AtomicU64,
    pub(crate) refused_values: AtomicU64,
}

impl CallbackCounters {
    /// The caller holds the executor's lock, or else the callback never overlaps itself.
    #[inline]
    pub(super) fn record(&self, took: Nanos) {
        self.runs.store(self.runs.load(Relaxed) + 1, Relaxed);
        if took.0 > self.longest.load(Relaxed) {
            self.longest.store(took.0, Relaxed);
        }
    }
}

/// A receiver of a callback's output other than its successor.
#[derive(Clone, Copy)]
pub(super) struct Sink {
    pub(super) target: Target,
    /// False for a chain that only needs the release.
    pub(super) takes: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Chain(ChainId, Side),
    /// With the chain of its reader.
    Read(&'static ReadCell, ChainId),
    Outlet(&'static OutletState),
}
