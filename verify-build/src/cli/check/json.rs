//! What `rta check --json` says beyond the bounds.

use super::Findings;
use crate::cli::json::{nanos, verdict};
use rta_core::model::CallbackId;
use rta_core::trace::Names;
use rta_front::explain::Cause;
use rta_front::spec::Dialect;
use serde_json::{Value, json};

/// The parts of a bound that are listed one by one.
const PARTS: usize = 12;

pub(super) fn object(findings: &Findings<'_>) -> Value {
    let model = &findings.lowered.model;
    let system = model.system();
    let mut latest = vec![Vec::new(); model.callbacks.len()];
    for &edge in &model.latest {
        let (chain, step) = model.callback(edge.writer);
        let freshness = findings.analysis.freshness(model, edge);
        latest[edge.reader.index()].push(json!({
            "writer": Dialect::Ron.path(chain, step),
            "age_ns": nanos(freshness.age),
            "reaction_ns": nanos(freshness.reaction),
        }));
    }
    let mut callback = |id: CallbackId| {
        json!({
            "name": model.names.callbacks[id.index()],
            "wcet_ns": system[id].wcet.0,
            "max_wcet_ns": nanos(findings.headroom.as_ref().map(|most| most[id.index()])),
            "latest": std::mem::take(&mut latest[id.index()]),
        })
    };
    let part =
        |cause: &Cause| json!({"kind": cause.kind, "time_ns": cause.time.0, "text": cause.text});
    let mut object = verdict(model, findings.analysis);
    for id in system.chain_ids() {
        let chain = &mut object["chains"][id.index()];
        chain["parts"] = findings.causes(id, PARTS).iter().map(part).collect();
        chain["callbacks"] = system.callbacks_of(id).map(&mut callback).collect();
    }
    object
}
