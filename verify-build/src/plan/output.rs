//! Turns a layout into a declaration.

use super::input::{Input, is_from_source};
use super::layout::Layout;
use super::problem::Problem;
use crate::spec::{At, CallbackOverride, ChainOverride, Deployment, Executor, Place, Spec};
use rta_core::model::{ExecutorId, Policy};
use std::collections::HashSet;

/// The user's declaration, with the executors, the placement and the priorities of `layout`.
pub fn declare(input: &Input, problem: &Problem, layout: &Layout) -> Spec {
    let mut spec = input.lowered.spec.clone();
    let executors = executors(input, problem, layout);
    for (id, chain) in problem.work.system().chain_ids().zip(&mut spec.chains) {
        let lane = |callback| layout.lane_of(callback).expect("the layout is complete");
        let rows = problem.work.rows(id);
        let home = lane(rows.start);
        chain.executor = Some(executors[home].name.clone());
        for (callback, row) in chain.callbacks.iter_mut().zip(rows) {
            callback.executor = (lane(row) != home).then(|| executors[lane(row)].name.clone());
        }
        if !input.priorities_given {
            chain.priority = Some(At::nowhere(layout.priorities[id.index()]));
        }
    }
    if input.monitor.is_none() {
        spec.monitor.core = problem.monitor.map(|core| pin(input, core));
    }
    let mut by_core: Vec<_> = layout.lanes.iter().zip(executors).collect();
    by_core.sort_by_key(|(lane, _)| lane.cores[0]);
    spec.executors = by_core.into_iter().map(|(_, executor)| executor).collect();
    let idle = problem.idle.iter().map(|&id| input.lowered.executor(id));
    spec.executors.extend(idle.cloned());
    spec
}

fn pin(input: &Input, core: u16) -> At<i64> {
    At::nowhere(input.cores.number(core).into())
}

/// By lane.
fn executors(input: &Input, problem: &Problem, layout: &Layout) -> Vec<Executor> {
    let levels = layout.levels(problem.cores).expect("the layout fits");
    let declared = &input.lowered.spec.executors;
    // A deployment file that reused a name from the source would inherit its settings.
    let kept = layout
        .lanes
        .iter()
        .filter_map(|lane| Some(&declared[lane.kept?]));
    let lasting = declared
        .iter()
        .filter(|executor| is_from_source(executor))
        .chain(kept);
    let mut taken: HashSet<_> = lasting
        .map(|executor| executor.name.value.clone())
        .collect();

    let lanes = layout.lanes.iter().zip(levels).map(|(lane, level)| {
        let mut executor = match lane.kept {
            Some(id) => input.lowered.executor(ExecutorId::at(id)).clone(),
            None => {
                let stem = if lane.is_pool() { "pool" } else { "core" };
                let stem = format!("{stem}{}", input.cores.number(lane.cores[0]));
                Executor {
                    name: At::nowhere(fresh_name(&stem, &mut taken)),
                    policy: (lane.policy != Policy::default()).then(|| At::nowhere(lane.policy)),
                    ..Executor::default()
                }
            }
        };
        if lane.level.is_none() {
            executor.threads = None;
            executor.cores = Some(At::nowhere(
                lane.cores.iter().map(|&core| pin(input, core)).collect(),
            ));
            executor.os_priority = Some(At::nowhere(level.into()));
        }
        executor
    });
    lanes.collect()
}

/// `core0`, then `core0_2`, and so on.
fn fresh_name(stem: &str, taken: &mut HashSet<String>) -> String {
    let mut names =
        std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}_{number}")));
    names
        .find(|name| taken.insert(name.clone()))
        .expect("the names never run out")
}

/// The deployment file that turns a Rust source into `planned`.
///
/// It keeps the WCETs and overheads of the deployment `in_force`.
pub fn deployment(planned: &Spec, in_force: Deployment) -> Deployment {
    let homes = planned.chains.iter().flat_map(|chain| {
        let own = chain.callbacks.iter().map(|callback| &callback.executor);
        own.chain([&chain.executor]).flatten()
    });
    let busy: HashSet<_> = homes.map(|name| &name.value).collect();
    // An idle executor of the source may be incomplete without its entry.
    let entries = planned.executors.iter().filter_map(|executor| {
        let earlier = || {
            in_force
                .executors
                .iter()
                .find(|it| it.name.value == executor.name.value)
        };
        busy.contains(&executor.name.value)
            .then_some(executor)
            .or_else(earlier)
    });
    let executors = entries.cloned().collect();

    let chains = planned.chains.iter().map(|chain| {
        let before = in_force
            .chains
            .iter()
            .find(|it| it.name.value == chain.name.value);
        let callbacks = chain.callbacks.iter().filter_map(|callback| {
            let mut earlier = before.iter().flat_map(|chain| &chain.callbacks);
            let earlier = earlier.find(|it| it.name.value == callback.name.value);
            let nothing = CallbackOverride {
                name: callback.name.clone(),
                ..CallbackOverride::default()
            };
            let change = CallbackOverride {
                name: callback.name.clone(),
                executor: callback.executor.clone(),
                ..earlier.unwrap_or(&nothing).clone()
            };
            (change != nothing).then_some(change)
        });
        // A priority that the source gives is left to the source, so that editing it still counts.
        let priority = chain
            .priority
            .filter(|priority| !matches!(priority.place, Place::Token(_)));
        ChainOverride {
            name: chain.name.clone(),
            priority,
            executor: chain.executor.clone(),
            callbacks: callbacks.collect(),
        }
    });
    Deployment {
        executors,
        monitor_core: planned.monitor.core,
        chains: chains.collect(),
        ..in_force
    }
}
