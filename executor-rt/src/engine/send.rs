//! Passing a callback's output on.

use super::slots::NoSlot;
use super::stage::{Target, guarded};
use super::{Engine, Stage, Task};
use crate::cell::Owned;
use crate::glue::Outcome;
use rta_core::model::{ExecutorId, limits};
use rta_core::sched::Side;

impl Engine {
    /// Passes the output of `task` to its followers, its readers and a successor elsewhere.
    ///
    /// # Safety
    /// [`Self::call`] returned `outcome` for `task`, and it has not been sent.
    #[inline(always)]
    pub(crate) unsafe fn send(&self, task: &Task, outcome: Outcome) -> Outcome {
        let stage = self.stage(task.job.callback);
        if outcome == Outcome::Sent && stage.sends {
            // SAFETY: as the caller promises.
            unsafe { self.send_output(stage, task) }
        } else {
            outcome
        }
    }

    /// # Safety
    /// As for [`Self::send`], and the call filled its output cell.
    #[inline(never)]
    unsafe fn send_output(&self, stage: &Stage, task: &Task) -> Outcome {
        let mut receivers = Receivers::default();
        let outcome = guarded(|| {
            // SAFETY: the call filled the cell, and the task still holds its slot.
            let output = unsafe { stage.output.own(task.job.slot.into()) };
            self.fan_out(stage, output, task, &mut receivers);
            Outcome::Sent
        });
        if let (Outcome::Sent, Some((next, executor))) = (outcome, stage.hand_over()) {
            let index = self.slot_index(stage.chain, Side::First, task.job.slot);
            self.post(index, next, task.job.arrival, self.now());
            receivers.add(executor);
        }
        // The caller's own executor looks at its inbox in the decision that follows.
        receivers.each_but(stage.executor, |executor| self.alert(executor));
        outcome
    }

    /// Clones `output` for all that take it but the last, which gets the original.
    fn fan_out(&self, stage: &Stage, output: Owned, task: &Task, receivers: &mut Receivers) {
        let own = &self.slots[self.slot_index(stage.chain, Side::First, task.job.slot)];
        let (arrival, waited) = (task.job.arrival, own.waited());
        let mut output = Some(output);
        let mut takers = stage.takers;
        for sink in stage.sinks {
            takers -= usize::from(sink.takes);
            // SAFETY: `build` checked the kinds of the sink and the copier, and that there is a
            // copier if there are several takers. Both callers below own `room`.
            let mut fill = |room| unsafe {
                if takers == 0 {
                    output.take().expect("one taker is last").move_to(room);
                } else if let (Some(output), Some(copier)) = (&output, stage.copier) {
                    output.clone_to(copier, room);
                }
            };
            let (chain, side) = match sink.target {
                Target::Chain(chain, side) => (chain, side),
                Target::Latest(cell) => {
                    // SAFETY: this callback is the only writer, and `fill` writes its output.
                    unsafe { cell.write(arrival, fill) };
                    continue;
                }
            };
            match self.claim_follower(chain, side) {
                Ok(claim) => {
                    let first = self.chain(chain).first;
                    let follower = self.stage(first);
                    self.drop_stale_sample(chain, side, &claim);
                    if sink.takes {
                        fill(follower.cells_of(side).at(claim.slot.into()));
                    }
                    self.slots[claim.index].set_waited(waited);
                    if side == Side::First {
                        self.watch_deadline(claim.index, chain, arrival);
                    }
                    claim.post(first, arrival, self.now());
                    receivers.add(follower.executor);
                }
                Err(NoSlot(why, _)) => self.refused(chain, why, 1),
            }
        }
        if let Some(output) = output.filter(|_| stage.successor_takes) {
            output.leave();
        }
    }
}

/// The executors that a callback has posted to. Each is woken once.
#[derive(Default)]
struct Receivers([u64; limits::EXECUTORS / 64]);

impl Receivers {
    fn add(&mut self, executor: ExecutorId) {
        self.0[executor.index() / 64] |= 1 << (executor.index() % 64);
    }

    fn each_but(self, own: ExecutorId, mut wake: impl FnMut(ExecutorId)) {
        for (word, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                let executor = ExecutorId::at(word * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
                if executor != own {
                    wake(executor);
                }
            }
        }
    }
}
