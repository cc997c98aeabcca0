//! The object that `--json` prints. Each command adds its own fields.

use rta_core::analysis::{Bound, NoBound};
use rta_core::model::{ChainId, ExecutorId};
use rta_core::time::Nanos;
use rta_front::analysis::Analysis;
use rta_front::model::Model;
use serde_json::{Value, json};

/// The system and its safe bounds.
pub fn verdict(model: &Model, analysis: &Analysis) -> Value {
    let bounds: Vec<_> = analysis
        .chains
        .iter()
        .map(|chain| chain.bound.time())
        .collect();
    let mut object = with_bounds(model, "safe", &bounds);
    for (index, chain) in analysis.chains.iter().enumerate() {
        object["chains"][index]["conditional"] = chain.conditional.into();
        object["chains"][index]["no_bound"] = match chain.bound {
            Bound::Within(_) => Value::Null,
            Bound::Unbounded(NoBound::Overloaded(_)) => "overloaded".into(),
            Bound::Unbounded(NoBound::Predecessor(_)) => "predecessor".into(),
            Bound::Unbounded(NoBound::TooComplex) => "too_complex".into(),
        };
    }
    object
}

/// The system, and the `bounds` that the analysis of this name gave its chains.
pub fn with_bounds(model: &Model, analysis: &str, bounds: &[Option<Nanos>]) -> Value {
    let system = model.system();
    let chains: Vec<_> = system
        .chain_ids()
        .map(|id| chain(model, id, bounds[id.index()]))
        .collect();
    let executors: Vec<_> = system
        .executor_ids()
        .map(|id| executor(model, id))
        .collect();
    json!({
        "schedulable": chains.iter().all(|chain| chain["meets"] == true),
        "analysis": analysis,
        "executors": executors,
        "chains": chains,
    })
}

/// Whole nanoseconds, or `null`.
pub fn nanos(time: Option<Nanos>) -> Value {
    time.map(|time| time.0).into()
}

fn executor(model: &Model, id: ExecutorId) -> Value {
    let threads = model.system().threads_of(id);
    let cores: Option<Vec<_>> = threads.iter().map(|thread| thread.core).collect();
    json!({"name": model.names.executors[id.index()], "threads": threads.len(), "cores": cores})
}

fn chain(model: &Model, id: ChainId, bound: Option<Nanos>) -> Value {
    let system = model.system();
    let deadline = system[id].deadline;
    let slack = deadline
        .zip(bound)
        .and_then(|(deadline, bound)| deadline.0.checked_signed_diff(bound.0));
    json!({
        "name": model.names.chains[id.index()],
        "period_ns": system.period(id).0,
        "deadline_ns": nanos(deadline),
        "wcet_ns": system.callbacks_of(id).map(|step| system[step].wcet.0).sum::<u64>(),
        "bound_ns": nanos(bound),
        "meets": deadline.is_none() || slack.is_some_and(|slack| slack >= 0),
        "slack_ns": slack,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn giving_up_is_told_from_finding_no_bound() {
        let model = Model::from_ron(
            r#"(executors: [(name: "e", threads: 1)], chains: [
                (name: "a", period: "1ms", callbacks: [(name: "x", wcet: "9ms")])])"#,
        )
        .unwrap();
        let why = |analysis| verdict(&model, &analysis)["chains"][0]["no_bound"].clone();
        assert_eq!(why(model.analyse()), "overloaded");
        assert_eq!(why(model.analyse_within(0)), "too_complex");
    }
}
