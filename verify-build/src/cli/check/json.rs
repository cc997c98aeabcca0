//! What `rta check --json` adds to each chain of a [`Verdict`].

use super::Findings;
use crate::bounds::ChainBounds;
use crate::cli::json::{Verdict, nanos, path};
use rta_core::model::CallbackId;
use rta_front::explain::Cause;
use serde_derive::Serialize;

/// The parts of a bound that are listed one by one.
const PARTS: usize = 12;

#[derive(Serialize)]
pub(super) struct Chain<'a> {
    /// What the bound is made of. They add up to it.
    parts: Vec<Part>,
    callbacks: Vec<Callback<'a>>,
}

#[derive(Serialize)]
struct Part {
    /// `execution`, `jitter`, `release`, `dispatch`, `admission`, `wake`, `fire`, `monitor`,
    /// `supervision`, `propagation`, `predecessor`, `join`, `group`, `interference`, `blocking`,
    /// `preemption`, `reservation`, `rounding`, or `other` for the sum of the smallest.
    kind: &'static str,
    time_ns: u64,
    /// The same for people. Its wording may change.
    text: String,
}

#[derive(Serialize)]
struct Callback<'a> {
    name: &'a str,
    wcet_ns: u64,
    /// What it alone may grow to. `null` after a miss, or without `--headroom` on a large system.
    max_wcet_ns: Option<u64>,
    /// The latest values that it reads.
    latest: Vec<Latest>,
}

#[derive(Serialize)]
struct Latest {
    /// As `chain.callback`.
    writer: String,
    /// The bound on the age of the value when it is read, if there is one.
    age_ns: Option<u64>,
    /// The bound from a change at the writer's root to the end of the reader's chain.
    reaction_ns: Option<u64>,
}

pub(super) fn object<'a>(findings: &Findings<'a>) -> Verdict<'a, Chain<'a>, ()> {
    let (model, system) = (&findings.lowered.model, findings.lowered.model.system());
    let mut latest = Vec::from_iter(system.callback_ids().map(|_| Vec::new()));
    for &edge in &model.latest {
        let freshness = findings.analysis.freshness(model, edge);
        latest[edge.reader.index()].push(Latest {
            writer: path(model, edge.writer),
            age_ns: nanos(freshness.age),
            reaction_ns: nanos(freshness.reaction),
        });
    }
    let mut callback = |id: CallbackId| Callback {
        name: &model.names.callbacks[id.index()],
        wcet_ns: system[id].wcet.0,
        max_wcet_ns: findings.headroom.as_ref().map(|most| most[id.index()].0),
        latest: std::mem::take(&mut latest[id.index()]),
    };
    let part = |cause: Cause| Part {
        kind: cause.kind,
        time_ns: cause.time.0,
        text: cause.text,
    };
    let chain = |id| Chain {
        parts: findings.causes(id, PARTS).into_iter().map(part).collect(),
        callbacks: system.callbacks_of(id).map(&mut callback).collect(),
    };
    Verdict::new(model, ChainBounds::Safe(findings.analysis), chain, |_| ())
}
