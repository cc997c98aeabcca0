//! Running one callback.

use super::{Engine, Task};
use crate::cell::{Cells, Copier, LatestCell, StateCell};
use crate::glue::{Frame, Outcome};
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use rta_core::sched::{FastPath, Side};
use rta_core::time::Nanos;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{
    AtomicBool, AtomicU64,
    Ordering::{Relaxed, SeqCst},
    compiler_fence,
};

/// A callback in its place: its code, its cells and where its output goes.
///
/// What a plain hop reads comes first, so that it touches few cache lines.
#[repr(C, align(64))]
pub(crate) struct Stage {
    pub(super) invoke: unsafe fn(Frame<'_>) -> Outcome,
    /// The longest that a run may take before it is an overrun.
    pub(crate) allowance: Nanos,
    pub(crate) fast_path: Option<FastPath>,
    /// Whether a panic may have left its group or its locals half updated, or a halt has taken
    /// them away.
    pub(super) poisoned: AtomicBool,
    /// Whether it has a partner or latest values.
    pub(super) has_more_inputs: bool,
    /// Whether there is anything to do with its output but leave it where it lies.
    pub(super) sends: bool,
    /// Whether it reads the descriptor that releases its chain.
    pub(crate) rearms: bool,
    /// By slot. Within a chain these are the predecessor's output cells.
    pub(crate) input: Cells,
    pub(super) output: Cells,
    pub(super) group: Cells,
    pub(crate) locals: StateCell,
    pub(crate) tally: StageTally,
    pub(crate) sources: &'static [Source],
    /// By partner slot, at the start of a join.
    pub(crate) partner: Option<Cells>,
    pub(super) sinks: &'static [Sink],
    /// How many of the sinks and the successor take the output.
    pub(super) takers: usize,
    pub(super) copier: Option<Copier>,
    pub(crate) chain: ChainId,
    pub(crate) executor: ExecutorId,
    pub(super) successor: Option<(CallbackId, ExecutorId)>,
    pub(super) successor_takes: bool,
}

impl Stage {
    /// Its successor, if that runs on another executor.
    pub(super) fn hand_over(&self) -> Option<(CallbackId, ExecutorId)> {
        self.successor
            .filter(|&(_, executor)| executor != self.executor)
    }

    /// Where the messages of one input lie.
    pub(super) fn cells_of(&self, side: Side) -> Cells {
        let partner = self.partner.filter(|_| side == Side::Second);
        partner.unwrap_or(self.input)
    }
}

/// The report describes each count.
#[derive(Default)]
#[repr(C)]
pub(crate) struct StageTally {
    pub(crate) runs: AtomicU64,
    pub(crate) longest: AtomicU64,
    pub(crate) overruns: AtomicU64,
    pub(crate) errors: AtomicU64,
    pub(crate) panics: AtomicU64,
}

impl StageTally {
    /// The caller holds the executor's lock, or else the callback never overlaps itself.
    #[inline]
    pub(super) fn record(&self, took: Nanos) {
        self.runs.store(self.runs.load(Relaxed) + 1, Relaxed);
        if took.0 > self.longest.load(Relaxed) {
            self.longest.store(took.0, Relaxed);
        }
    }
}

/// The latest value behind one parameter.
pub(crate) struct Source {
    pub(crate) cell: LatestCell,
    /// Feeds write under this lock. No worker takes it.
    pub(crate) writer: Mutex<()>,
}

#[derive(Clone, Copy)]
pub(super) struct Sink {
    pub(super) target: Target,
    /// False for a chain that only needs the release.
    pub(super) takes: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Chain(ChainId, Side),
    Latest(&'static LatestCell),
}

/// Runs the user's code, and turns a panic into an outcome.
#[inline(always)]
pub(super) fn guarded(user_code: impl FnOnce() -> Outcome) -> Outcome {
    // Dropping the payload could panic again. Each callback can leak only a few before it is poisoned.
    catch_unwind(AssertUnwindSafe(user_code)).unwrap_or_else(|payload| {
        std::mem::forget(payload);
        Outcome::Panicked
    })
}

impl Engine {
    /// Runs the callback of `task`.
    ///
    /// # Safety
    /// A desk of this engine gave the caller `task`, and it has not been called.
    #[inline(always)]
    pub(crate) unsafe fn call(&'static self, task: &Task, now: Nanos) -> Outcome {
        // A halt relies on the worker's post being written before `poisoned` is read.
        compiler_fence(SeqCst);
        let stage = self.stage(task.job.callback);
        // SAFETY: as the caller promises.
        unsafe {
            if stage.has_more_inputs || stage.poisoned.load(Relaxed) {
                self.call_with_care(stage, task, now)
            } else {
                self.invoke(stage, task, NonNull::dangling(), &[], now)
            }
        }
    }

    /// # Safety
    /// As for [`Self::call`].
    #[inline(never)]
    unsafe fn call_with_care(&'static self, stage: &Stage, task: &Task, now: Nanos) -> Outcome {
        let partner = stage.partner.map(|cells| {
            let own = self.slot_index(stage.chain, Side::First, task.job.slot);
            (cells, self.slots[own].partner.load(Relaxed))
        });
        let outcome = if stage.poisoned.load(Relaxed) {
            guarded(|| {
                // SAFETY: the task holds its slot, and whoever posted that filled the cell.
                let _input = unsafe { stage.input.own(task.job.slot.into()) };
                // SAFETY: the same goes for its partner slot.
                let _partner = partner.map(|(cells, slot)| unsafe { cells.own(slot.into()) });
                Outcome::Abandoned
            })
        } else {
            for source in stage.sources {
                // SAFETY: this callback is the only reader, and its previous call is over.
                unsafe { source.cell.refresh() };
            }
            let cell = partner.map_or(NonNull::dangling(), |(cells, slot)| cells.at(slot.into()));
            // SAFETY: as the caller promises, and the task holds the partner slot.
            unsafe { self.invoke(stage, task, cell, stage.sources, now) }
        };
        if let Some((_, slot)) = partner {
            self.free(
                self.slot_index(stage.chain, Side::Second, slot),
                Nanos::ZERO,
            );
        }
        outcome
    }

    /// # Safety
    /// As for [`Self::call`]. `partner` and `sources` are the stage's, if it has any.
    #[inline(always)]
    unsafe fn invoke(
        &'static self,
        stage: &Stage,
        task: &Task,
        partner: NonNull<u8>,
        sources: &[Source],
        now: Nanos,
    ) -> Outcome {
        let slot = usize::from(task.job.slot);
        let frame = Frame {
            input: stage.input.at(slot),
            partner,
            group: stage.group.at(0),
            locals: stage.locals.cell().at(0),
            output: stage.output.at(slot),
            sources,
            engine: self,
            now,
            arrival: task.job.arrival.saturating_sub(self.origin()),
        };
        // SAFETY: `build` checked each cell's type, and the module's rules make each the task's
        // own. The inputs were filled by their senders and the state by `Init`.
        guarded(|| unsafe { (stage.invoke)(frame) })
    }
}
