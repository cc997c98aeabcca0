//! What `rta simulate --json` says beyond the bounds.

use super::{Findings, event_name, has_worker};
use crate::cli::json::{nanos, verdict};
use rta_core::model::{CallbackId, ChainId, LatestEdge};
use rta_core::trace::{Event, Names};
use rta_front::model::Model;
use rta_front::spec::Dialect;
use rta_tools::sim::{Schedule, Staleness};
use serde_json::{Value, json};

pub(super) fn object(findings: &Findings<'_>, seed: u64) -> Value {
    let (model, attack) = (&findings.lowered.model, &findings.attack);
    let mut object = verdict(model, &findings.analysis);
    for (index, worst) in attack.chains.iter().enumerate() {
        let chain = &mut object["chains"][index];
        chain["observed_ns"] = nanos(worst.response);
        chain["unfinished"] = worst.unfinished.into();
        chain["missed"] = worst.missed.into();
        chain["refused"] = worst.refused.into();
    }
    for (index, &refreshes) in findings.steady.refreshes.iter().enumerate() {
        object["executors"][index]["refreshes"] = refreshes.into();
    }
    let edge = |(&edge, seen): (&LatestEdge, &Staleness)| {
        let bounds = findings.analysis.freshness(model, edge);
        json!({
            "writer": path(model, edge.writer),
            "reader": path(model, edge.reader),
            "age_ns": nanos(bounds.age),
            "observed_age_ns": nanos(seen.age),
            "reaction_ns": nanos(bounds.reaction),
            "observed_reaction_ns": nanos(seen.reaction),
        })
    };
    object["latest"] = model.latest.iter().zip(&attack.latest).map(edge).collect();
    object["missed"] = attack.missed().into();
    object["seed"] = seed.into();
    object["schedules"] = attack.schedules.into();
    object["refreshes_over_ns"] = findings.steady.duration.0.into();
    if let Some((chain, worst)) = &findings.schedule {
        object["schedule"] = schedule(model, *chain, worst);
    }
    object
}

fn schedule(model: &Model, chain: ChainId, schedule: &Schedule) -> Value {
    let event = |event: &Event| {
        json!({
            "at_ns": event.at.0,
            "event": event_name(event.kind),
            "callback": path(model, event.callback),
            "arrival_ns": event.arrival.0,
            "worker": has_worker(event.kind).then_some(event.worker),
        })
    };
    let (omitted, events) = super::printed(schedule);
    json!({
        "chain": model.names.chains[chain.index()],
        "arrival_ns": schedule.arrival.0,
        "finish_ns": schedule.finish.0,
        "omitted_events": omitted,
        "events": Value::from_iter(events.iter().map(event)),
    })
}

fn path(model: &Model, callback: CallbackId) -> String {
    let (chain, callback) = model.callback(callback);
    Dialect::Ron.path(chain, callback)
}
