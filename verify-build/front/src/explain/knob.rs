//! The declared times that a bound depends on.

use super::causes::{longest, place};
use super::overhead::Overhead;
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
    Overhead(Overhead),
    /// The budget of an executor that has one reservation for all threads.
    Budget(ExecutorId),
}

impl Knob {
    /// The knobs behind the `parts` of the bound of `chain`.
    pub fn behind(lowered: &Lowered, chain: ChainId, parts: &[Part]) -> Vec<Self> {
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
                Term::Reservation(id) | Term::LockHolder(id) => Self::Budget(id),
                term => match Overhead::of(term) {
                    Some(overhead) => Self::Overhead(overhead.origin(lowered)),
                    None => continue,
                },
            };
            if !knobs.contains(&knob) {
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
            Self::Overhead(overhead) => *overhead.field(&mut spec.overheads) = Some(time),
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
            Self::Overhead(overhead) => overhead.time(lowered)?,
            Self::Budget(id) => {
                return match lowered.executor(id).reservations.as_ref()?.value[..] {
                    [share] => Some((share.period.value, share.budget.value)),
                    _ => None,
                };
            }
        };
        Some((Nanos((now.0 / 1_000).clamp(1, 10_000)).round_down(1), now))
    }

    pub fn describe(self, lowered: &Lowered, time: Nanos) -> (String, Place) {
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
            Self::Overhead(overhead) => (
                format!(
                    "the board's `{}` overhead is measured and declared as at most {time}",
                    overhead.name()
                ),
                overhead.place(lowered),
            ),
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
