//! The declared times that a bound depends on.

use super::causes::{longest, place};
use crate::analysis::Part;
use crate::lower::Lowered;
use crate::spec::{At, Place, Spec};
use rta_core::analysis::Term;
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use rta_core::time::Nanos;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Knob {
    Wcet(CallbackId),
    Jitter(ChainId),
    Timeout(ChainId),
    Release,
    Dispatch,
    /// The budget of an executor that has one reservation for all threads.
    Budget(ExecutorId),
}

impl Knob {
    /// The first `most` knobs behind the `parts` of the bound of `chain`.
    pub fn behind(lowered: &Lowered, chain: ChainId, parts: &[Part], most: usize) -> Vec<Self> {
        let mut knobs = Vec::new();
        for part in parts {
            let knob = match part.term {
                Term::Execution(id) | Term::Blocking(id) | Term::GroupWait { holder: id, .. } => {
                    Self::Wcet(id)
                }
                Term::Interference(id) | Term::Preemption(id) => Self::Wcet(longest(lowered, id)),
                Term::Predecessor(id) => {
                    Self::Wcet(longest(lowered, lowered.model.system()[id].chain))
                }
                Term::Jitter => Self::Jitter(chain),
                Term::JoinTimeout => Self::Timeout(chain),
                Term::Release | Term::Propagation => Self::Release,
                Term::Dispatch | Term::Admission | Term::Wake | Term::Fire | Term::Supervision => {
                    Self::Dispatch
                }
                Term::Reservation(id) | Term::LockHolder(id) => Self::Budget(id),
                Term::Monitor | Term::MonitorOutranked | Term::LateStamp(_) | Term::Rounding => {
                    continue;
                }
            };
            if knobs.len() < most && !knobs.contains(&knob) {
                knobs.push(knob);
            }
        }
        knobs
    }

    pub fn set(self, lowered: &Lowered, spec: &mut Spec, time: Nanos) {
        let time = At::nowhere(time);
        match self {
            Self::Wcet(id) => {
                let chain = lowered.model.callbacks[id.index()].chain.index();
                let step = id.index() - lowered.model.chains[chain].callbacks.start;
                spec.chains[chain].callbacks[step].wcet = Some(time);
            }
            Self::Jitter(id) => spec.chains[id.index()].jitter = Some(time),
            Self::Timeout(id) => spec.chains[id.index()].timeout = Some(time),
            Self::Release => spec.overheads.release = Some(time),
            Self::Dispatch => spec.overheads.dispatch = Some(time),
            Self::Budget(id) => {
                let shares = spec.executors[id.index()].reservations.iter_mut();
                shares
                    .flat_map(|shares| &mut shares.value)
                    .for_each(|share| share.budget = time);
            }
        }
    }

    /// The best value that is worth asking for, and the present one.
    pub fn range(self, lowered: &Lowered) -> Option<(Nanos, Nanos)> {
        let (model, declared) = (&lowered.model, |id| lowered.chain(id));
        let now = match self {
            Self::Wcet(id) => model.callbacks[id.index()].wcet,
            Self::Jitter(id) => declared(id).jitter?.value,
            Self::Timeout(id) => declared(id).timeout?.value,
            Self::Release => model.overheads.release,
            Self::Dispatch => model.overheads.dispatch,
            Self::Budget(id) => {
                return match lowered.executor(id).reservations.as_ref()?.value[..] {
                    [share] => Some((share.period.value, share.budget.value)),
                    _ => None,
                };
            }
        };
        Some((Nanos((now.0 / 1_000).max(1)).round_down(1), now))
    }

    pub fn describe(self, lowered: &Lowered, time: Nanos) -> (String, Place) {
        let costs = &lowered.spec.overheads;
        let overhead = |name| {
            format!("the board's `{name}` overhead is measured and declared as at most {time}")
        };
        match self {
            Self::Wcet(id) => (
                format!("`{}` takes at most {time}", lowered.callback_name(id)),
                place(&lowered.callback(id).wcet),
            ),
            Self::Jitter(id) => (
                format!("its jitter is at most {time}"),
                place(&lowered.chain(id).jitter),
            ),
            Self::Timeout(id) => (
                format!("its timeout is at most {time}"),
                place(&lowered.chain(id).timeout),
            ),
            Self::Release => (overhead("release"), place(&costs.release)),
            Self::Dispatch => (overhead("dispatch"), place(&costs.dispatch)),
            Self::Budget(id) => {
                let text = format!(
                    "executor `{}` has a budget of {time}",
                    lowered.executor_name(id)
                );
                (text, place(&lowered.executor(id).reservations))
            }
        }
    }
}
