//! What a bound is made of, in words.

use super::DIGITS;
use crate::analysis::{Analysis, Part};
use crate::diagnostic::shown;
use crate::lower::Lowered;
use crate::spec::{At, Place};
use rta_core::analysis::Term;
use rta_core::model::{CallbackId, ChainId};
use rta_core::time::Nanos;
use std::cmp::Reverse;

/// One share of a bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    /// A word for scripts, which stays the same from one release to the next.
    pub kind: &'static str,
    /// The exact share.
    pub time: Nanos,
    /// Words that follow the time, as in "2 ms waiting for group `bus`".
    pub text: String,
    /// The value that it comes from.
    pub place: Place,
}

impl Cause {
    /// Its time, to three digits.
    pub fn about(&self) -> Nanos {
        let (below, above) = (self.time.round_down(DIGITS), self.time.round_up(DIGITS));
        if self.time.0 - below.0 < above.0 - self.time.0 {
            below
        } else {
            above
        }
    }
}

/// What the bound of `chain` is made of, largest first. Past the `most` largest, one more holds
/// the rest, so they add up to the bound. Without one, they are what piles up within the deadline.
pub fn causes(lowered: &Lowered, analysis: &Analysis, chain: ChainId, most: usize) -> Vec<Cause> {
    worded(
        lowered,
        chain,
        &analysis.breakdown(&lowered.model, chain),
        most,
    )
}

pub(super) fn worded(lowered: &Lowered, chain: ChainId, parts: &[Part], most: usize) -> Vec<Cause> {
    let sum = |parts: &[Part]| {
        parts
            .iter()
            .fold(Nanos::ZERO, |sum, part| sum.saturating_add(part.time))
    };
    let (own, mut parts): (Vec<Part>, Vec<Part>) = parts
        .iter()
        .partition(|part| matches!(part.term, Term::Execution(_)));
    parts.extend(own.first().map(|&longest| Part {
        time: sum(&own),
        ..longest
    }));
    parts.sort_by_key(|part| Reverse(part.time));

    let (largest, rest) = parts.split_at(if parts.len() > most + 1 {
        most
    } else {
        parts.len()
    });
    let cause = |part: &Part| {
        let (kind, text, place) = describe(lowered, chain, part.term);
        Cause {
            kind,
            time: part.time,
            text,
            place,
        }
    };
    let others = (!rest.is_empty()).then(|| Cause {
        kind: "other",
        time: sum(rest),
        text: format!("from {} smaller causes", rest.len()),
        place: Place::Nowhere,
    });
    largest.iter().map(cause).chain(others).collect()
}

/// The callback with the largest WCET in `chain`.
pub(super) fn longest(lowered: &Lowered, chain: ChainId) -> CallbackId {
    let system = lowered.model.system();
    let steps = system.callbacks_of(chain).rev();
    steps.max_by_key(|&id| system[id].wcet).unwrap_or_default()
}

pub(super) fn place<T>(value: &Option<At<T>>) -> Place {
    value.as_ref().map_or(Place::Nowhere, |value| value.place)
}

#[expect(clippy::too_many_lines, reason = "one arm for each term")]
fn describe(lowered: &Lowered, chain: ChainId, term: Term) -> (&'static str, String, Place) {
    let (declared, costs) = (lowered.chain(chain), &lowered.spec.overheads);
    let name = |id| lowered.callback_name(id);
    let wcet = |id| place(&lowered.callback(id).wcet);
    let rival = |kind, verb: &str, other| {
        (
            kind,
            format!("{verb} chain `{}`", lowered.chain_name(other)),
            wcet(longest(lowered, other)),
        )
    };
    match term {
        Term::Execution(id) if declared.callbacks.len() == 1 => {
            ("execution", "in its own callback".into(), wcet(id))
        }
        Term::Execution(id) => (
            "execution",
            format!("in its own callbacks, the longest being `{}`", name(id)),
            wcet(id),
        ),
        Term::Jitter => (
            "jitter",
            "of declared jitter".into(),
            place(&declared.jitter),
        ),
        Term::Release => (
            "release",
            "of release overhead".into(),
            place(&costs.release),
        ),
        Term::Dispatch => (
            "dispatch",
            "of dispatch overhead".into(),
            place(&costs.dispatch),
        ),
        Term::Admission => (
            "admission",
            "of admission overhead".into(),
            place(&costs.admission),
        ),
        Term::Monitor => {
            let hook = lowered.spec.monitor.hook.map(|hook| hook.wcet);
            ("monitor", "lost to the monitor thread".into(), place(&hook))
        }
        Term::Supervision => (
            "supervision",
            "while the monitor thread looks for faults".into(),
            place(&costs.supervision),
        ),
        Term::MonitorOutranked => (
            "monitor",
            "while threads with reservations keep the monitor from its descriptor".into(),
            place(&lowered.spec.monitor.core),
        ),
        Term::Wake => (
            "wake",
            "while workers on its core wake up and go back to sleep".into(),
            place(&costs.wake),
        ),
        Term::Fire => (
            "fire",
            "in `fire`, which hands the event over".into(),
            place(&costs.fire),
        ),
        Term::LateStamp(root) => (
            "join",
            format!(
                "waiting for a partner that matches a late stamp of `{}`",
                lowered.chain_name(root)
            ),
            place(&lowered.chain(root).jitter),
        ),
        Term::Propagation => (
            "propagation",
            "in hand-overs".into(),
            place(&costs.propagation),
        ),
        Term::Predecessor(id) => {
            let follows = place(&declared.after).or(place(&declared.join));
            (
                "predecessor",
                format!("until `{}` has finished", name(id)),
                follows,
            )
        }
        Term::JoinTimeout => (
            "join",
            "waiting for the join's other input".into(),
            place(&declared.timeout),
        ),
        Term::GroupWait { holder, .. } => ("group", group_wait(lowered, holder), wcet(holder)),
        Term::Interference(other) if other == chain => (
            "interference",
            "waiting for a thread, behind other instances of itself".into(),
            Place::Nowhere,
        ),
        Term::Interference(other) => rival("interference", "waiting for a thread, behind", other),
        Term::Blocking(id) => {
            let text = format!("waiting for a thread, held by the lower `{}`", name(id));
            ("blocking", text, wcet(id))
        }
        Term::Preemption(other) => rival("preemption", "preempted by", other),
        Term::Reservation(id) => {
            let text = format!(
                "while executor `{}` is out of budget",
                lowered.executor_name(id)
            );
            (
                "reservation",
                text,
                place(&lowered.executor(id).reservations),
            )
        }
        Term::LockHolder(id) => (
            "reservation",
            format!(
                "while another thread of executor `{}` is out of budget, and may hold its lock",
                lowered.executor_name(id)
            ),
            place(&lowered.executor(id).reservations),
        ),
        Term::Rounding => (
            "rounding",
            "of rounding in the analysis".into(),
            Place::Nowhere,
        ),
    }
}

fn group_wait(lowered: &Lowered, holder: CallbackId) -> String {
    let name = lowered.callback_name(holder);
    match &lowered.callback(holder).group {
        Some(group) => format!(
            "waiting for group `{}`, held by `{name}`",
            shown(&group.value)
        ),
        None => format!("waiting for `{name}`, which owns state and cannot overlap itself"),
    }
}
