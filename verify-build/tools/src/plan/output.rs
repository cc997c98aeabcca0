//! Turns a layout into a declaration.

use super::input::Input;
use super::layout::Layout;
use super::numbering;
use super::problem::Problem;
use rta_core::model::{ExecutorId, Policy};
use rta_front::spec::{At, Executor, Spec};
use std::collections::HashSet;

/// The user's declaration, with the executors, the placement and the priorities of `layout`.
pub fn declare(input: &Input, problem: &Problem, layout: &Layout) -> Spec {
    let mut spec = input.lowered.spec.clone();
    let executors = executors(input, problem, layout);
    let priorities = match input.earlier {
        Some(earlier) => numbering::priorities(earlier, problem, layout),
        None => layout.priorities.clone(),
    };
    for (id, chain) in problem.work.system().chain_ids().zip(&mut spec.chains) {
        let lane = |callback| layout.lane_of(callback).expect("the layout is complete");
        let rows = problem.work.rows(id);
        let home = lane(rows.start);
        chain.executor = Some(executors[home].name.clone());
        for (callback, row) in chain.callbacks.iter_mut().zip(rows) {
            callback.executor = (lane(row) != home).then(|| executors[lane(row)].name.clone());
        }
        if !input.priorities_given {
            chain.priority = Some(At::nowhere(priorities[id.index()]));
        }
    }
    if input.monitor.is_none() {
        spec.monitor.core = problem.monitor.map(|core| pin(input, core));
    }
    let mut by_core: Vec<_> = layout.lanes.iter().zip(executors).collect();
    by_core.sort_by_key(|(lane, _)| lane.cores[0]);
    spec.executors = by_core.into_iter().map(|(_, executor)| executor).collect();
    let idle = problem.idle.iter().map(|&id| input.lowered.executor(id));
    let idle = idle.filter(|it| spec.executor(&it.name.value).is_none());
    let idle: Vec<_> = idle.cloned().collect();
    spec.executors.extend(idle);
    spec
}

fn pin(input: &Input, core: u16) -> At<i64> {
    At::nowhere(input.cores.number(core).into())
}

/// By lane.
fn executors(input: &Input, problem: &Problem, layout: &Layout) -> Vec<Executor> {
    let predecessors = match input.earlier {
        Some(earlier) => numbering::predecessors(input, earlier, problem, layout),
        None => vec![None; layout.lanes.len()],
    };
    let levels = numbering::levels(problem, layout, &predecessors);
    let declared = &input.lowered.spec.executors;
    // A deployment file that reused a name from the source would inherit its settings.
    let kept = layout
        .lanes
        .iter()
        .filter_map(|lane| Some(&declared[lane.kept?]));
    let lasting = declared[..input.lasting].iter().chain(kept);
    let lasting = lasting.chain(predecessors.iter().flatten().copied());
    let mut taken: HashSet<_> = lasting
        .map(|executor| executor.name.value.clone())
        .collect();

    let lanes = layout.lanes.iter().zip(levels).zip(predecessors);
    let lanes = lanes.map(|((lane, level), predecessor)| {
        if let Some(executor) = predecessor {
            let moved = (executor.level() != i64::from(level)).then(|| At::nowhere(level.into()));
            return Executor {
                os_priority: moved.or(executor.os_priority),
                ..executor.clone()
            };
        }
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
