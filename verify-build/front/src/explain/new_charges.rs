//! Misses that come from what the runtime itself does. The first release left these delays out, so
//! a system that has not changed can fail on them, and its error must say why.

use crate::analysis::{Analysis, Part};
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::analysis::Term;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::cell::OnceCell;

pub(super) struct NewCharges<'a> {
    lowered: &'a Lowered,
    /// The steps that one more analysis may take.
    steps: u64,
    /// The bounds with `wake`, `fire` and `supervision` at zero.
    uncharged: OnceCell<Analysis>,
}

impl<'a> NewCharges<'a> {
    pub fn new(lowered: &'a Lowered, analysis: &Analysis) -> Self {
        Self {
            lowered,
            steps: 2 * analysis.steps() + 100_000,
            uncharged: OnceCell::new(),
        }
    }

    /// Adds to the `error` of `chain`, whose `bound` is made of `parts`, whatever applies.
    pub fn explain(
        &self,
        chain: ChainId,
        bound: Option<Nanos>,
        parts: &[Part],
        mut error: Diagnostic,
    ) -> Diagnostic {
        let lowered = self.lowered;
        let deadline = lowered.model.system()[chain].deadline;
        let excess = bound.zip(deadline).map(|(it, due)| it.saturating_sub(due));
        // Only a part without which the chain would fit is worth a note.
        let is_decisive = |part: &&Part| excess.is_none_or(|excess| part.time >= excess);
        for part in parts.iter().filter(is_decisive) {
            error = match part.term {
                Term::LateStamp(root) => error.note(format!(
                    "a join compares stamps, and `{}` can be stamped late by its jitter; the first release did not charge that",
                    lowered.chain_name(root)
                )),
                Term::MonitorOutranked => error
                    .note("Linux runs a thread with a reservation above the monitor, which watches the descriptor; the first release did not charge that")
                    .help("pin the monitor to a core that no executor with a reservation names, or release the chain with a trigger"),
                Term::LockHolder(_) => error
                    .note("a thread can run out of budget while it holds the executor's lock, and then stalls the others; the first release did not charge that")
                    .help("give each reservation an executor of its own, with one thread"),
                _ => error,
            };
        }
        if self.uncharged().chains[chain.index()].meets {
            error = error.note(
                "it would fit without the overheads `wake`, `fire` and `supervision`, which the first release did not charge; a measuring run finds this board's",
            );
        }
        error
    }

    fn uncharged(&self) -> &Analysis {
        self.uncharged.get_or_init(|| {
            let mut model = self.lowered.model.clone();
            let costs = &mut model.overheads;
            [costs.wake, costs.fire, costs.supervision] = [Nanos::ZERO; 3];
            model.analyse_within(self.steps)
        })
    }
}
