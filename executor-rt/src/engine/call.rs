//! Calling the user's function for one job, with the right cells, and catching its panic.

use super::Engine;
use super::blueprint::{Frame, Outcome};
use super::callback::CallbackState;
use crate::cell::ReadCell;
use rta_core::sched::{Job, Side};
use rta_core::time::Nanos;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

/// Runs the user's code, and turns a panic into an outcome.
#[inline(always)]
pub(super) fn guarded(user_code: impl FnOnce() -> Outcome) -> Outcome {
    // The payload is leaked, since dropping it could panic again. A panic poisons its callback, so
    // the leak is bounded.
    catch_unwind(AssertUnwindSafe(user_code)).unwrap_or_else(|payload| {
        std::mem::forget(payload);
        Outcome::Panicked
    })
}

impl Engine {
    /// Calls the callback of `job`, whose state is `state`.
    ///
    /// # Safety
    /// The caller owns `job`, which has not been called.
    #[inline(always)]
    pub(super) unsafe fn call(
        &'static self,
        state: &CallbackState,
        job: &Job,
        now: Nanos,
    ) -> Outcome {
        // SAFETY: as the caller promises.
        unsafe {
            if state.has_more_inputs || state.poisoned.load(Relaxed) {
                std::hint::cold_path();
                self.call_slow(state, job, now)
            } else {
                self.call_with(state, job, NonNull::dangling(), &[], now)
            }
        }
    }

    /// The rarer cases: a join, latest values, queues, or a poisoned callback, whose messages are dropped.
    ///
    /// # Safety
    /// As for [`Self::call`].
    #[inline(never)]
    unsafe fn call_slow(&'static self, state: &CallbackState, job: &Job, now: Nanos) -> Outcome {
        let partner = state.partner.map(|cells| {
            let own = self.slot_index(state.chain, Side::First, job.slot);
            (cells, self.slots[own].partner.load(Relaxed))
        });
        let outcome = if state.poisoned.load(Relaxed) {
            guarded(|| {
                // SAFETY: the job holds its slot, and whoever posted that filled the cell.
                let _input = unsafe { state.input.own(job.slot.into()) };
                // SAFETY: the same goes for its partner slot.
                let _partner = partner.map(|(cells, slot)| unsafe { cells.own(slot.into()) });
                Outcome::Abandoned
            })
        } else {
            for cell in state.latest {
                // SAFETY: this callback is the only reader, and its previous call is over.
                unsafe { cell.refresh() };
            }
            if state.has_waypoints() {
                self.paths_enter(job, partner.map(|(_, slot)| slot));
            }
            let cell = partner.map_or(NonNull::dangling(), |(cells, slot)| cells.at(slot.into()));
            // SAFETY: as the caller promises, and the job holds the partner slot.
            unsafe { self.call_with(state, job, cell, state.latest, now) }
        };
        if let Some((_, slot)) = partner {
            self.free(
                self.slot_index(state.chain, Side::Second, slot),
                Nanos::ZERO,
            );
        }
        outcome
    }

    /// # Safety
    /// As for [`Self::call`]. `partner` and `latest` are the callback's, if it has any.
    #[inline(always)]
    unsafe fn call_with(
        &'static self,
        state: &CallbackState,
        job: &Job,
        partner: NonNull<u8>,
        latest: &[ReadCell],
        now: Nanos,
    ) -> Outcome {
        let slot = usize::from(job.slot);
        let frame = Frame {
            input: state.input.at(slot),
            partner,
            group: state.group.at(0),
            locals: state.locals.cell().at(0),
            output: state.output.at(slot),
            latest,
            engine: self,
            now,
            arrival: job.arrival.saturating_sub(self.origin()),
        };
        // SAFETY: `build` checked each cell's type, and the engine's rules make each the job's
        // own. The inputs were filled by their senders and the state by `Init`.
        guarded(|| unsafe { (state.call)(frame) })
    }
}
