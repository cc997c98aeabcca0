//! Cuts a layout into systems that cannot affect each other.
//!
//! One move changes one or two cores. Only their part has to be analysed again.

use super::layout::Layout;
use super::problem::Problem;
use rta_core::model::{
    Callback, CallbackId, Chain, ChainId, Executor, ExecutorId, GroupId, Monitor, Policy, Release,
    Rows, System, Thread, limits,
};
use rta_core::time::Nanos;
use rta_front::model::Model;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

/// Lanes that are linked by a core, a chain or the monitor, and what runs on them.
#[derive(Debug, Default)]
pub struct Part {
    lanes: Vec<usize>,
    /// In declaration order, each with its callbacks that have a place so far.
    pub chains: Vec<(ChainId, Range<usize>)>,
    monitored: bool,
}

/// Sets of cores.
struct Links(Vec<usize>);

impl Links {
    fn find(&mut self, mut core: usize) -> usize {
        while self.0[core] != core {
            self.0[core] = self.0[self.0[core]];
            core = self.0[core];
        }
        core
    }

    fn link(&mut self, one: u16, other: u16) {
        let set = self.find(one.into());
        self.0[set] = self.find(other.into());
    }
}

/// By chain: the callbacks that can run, because they and all before them have a place.
pub fn running(problem: &Problem, layout: &Layout) -> Vec<Range<usize>> {
    let work = problem.work;
    let mut running = vec![0..0; work.sources_first.len()];
    for &chain in &work.sources_first {
        if work
            .sources(chain)
            .all(|source| running[source.index()] == work.rows(source))
        {
            let rows = work.rows(chain);
            let placed = rows
                .clone()
                .take_while(|&row| layout.lane_of(row).is_some())
                .count();
            running[chain.index()] = rows.start..rows.start + placed;
        }
    }
    running
}

pub fn parts(problem: &Problem, layout: &Layout) -> Vec<Part> {
    let (work, system) = (problem.work, problem.work.system());
    let chains = system.chain_ids().zip(running(problem, layout));
    let chains: Vec<_> = chains.filter(|(_, rows)| !rows.is_empty()).collect();
    let lane_of = |callback| layout.lane_of(callback).expect("it runs");
    let core_of = |callback| layout.lanes[lane_of(callback)].cores[0];

    let mut links = Links((0..problem.cores).collect());
    let mut used = vec![false; layout.lanes.len()];
    for (chain, rows) in &chains {
        let core = core_of(rows.start);
        for callback in rows.clone() {
            if callback == rows.start || lane_of(callback) != lane_of(callback - 1) {
                used[lane_of(callback)] = true;
                layout.lanes[lane_of(callback)]
                    .cores
                    .iter()
                    .for_each(|&other| links.link(core, other));
            }
        }
        for source in work.sources(*chain) {
            links.link(core, core_of(work.rows(source).start));
        }
        if let (Release::Descriptor(_), Some(monitor)) = (system[*chain].release, problem.monitor) {
            links.link(core, monitor);
        }
    }

    let mut parts = BTreeMap::<usize, Part>::new();
    for lane in (0..used.len()).filter(|&lane| used[lane]) {
        let set = links.find(layout.lanes[lane].cores[0].into());
        parts.entry(set).or_default().lanes.push(lane);
    }
    for (chain, rows) in chains {
        let set = links.find(core_of(rows.start).into());
        parts.entry(set).or_default().chains.push((chain, rows));
    }
    if let Some(part) = problem
        .monitor
        .and_then(|core| parts.get_mut(&links.find(core.into())))
    {
        part.monitored = true;
    }
    parts.into_values().collect()
}

impl Part {
    /// The same for two parts of one problem only if their models are.
    pub fn fingerprint(&self, problem: &Problem, layout: &Layout) -> u64 {
        let mut hasher = DefaultHasher::new();
        (
            self.monitored,
            self.other_threads(problem, layout),
            self.lanes.len(),
        )
            .hash(&mut hasher);
        for lane in self.lanes.iter().map(|&lane| &layout.lanes[lane]) {
            (&lane.cores, lane.policy == Policy::Ros2, lane.kept).hash(&mut hasher);
        }
        for (chain, rows) in &self.chains {
            (rows, layout.priorities[chain.index()]).hash(&mut hasher);
            for callback in rows.clone() {
                if callback == rows.start
                    || layout.lane_of(callback) != layout.lane_of(callback - 1)
                {
                    (callback, self.executor_of(layout, callback)).hash(&mut hasher);
                }
            }
        }
        hasher.finish()
    }

    fn executor_of(&self, layout: &Layout, callback: usize) -> ExecutorId {
        ExecutorId::at(
            self.lanes
                .partition_point(|&lane| Some(lane) < layout.lane_of(callback)),
        )
    }

    /// The threads outside this part, if its monitor has to look at them.
    fn other_threads(&self, problem: &Problem, layout: &Layout) -> usize {
        if !self.monitored {
            return 0;
        }
        let others = (0..layout.lanes.len()).filter(|lane| self.lanes.binary_search(lane).is_err());
        let idle = problem
            .idle
            .iter()
            .map(|&id| problem.declared.system()[id].threads.len);
        others
            .map(|lane| layout.lanes[lane].cores.len())
            .chain(idle)
            .sum()
    }

    /// This part as a system of its own, without names. `levels` is by lane.
    pub fn model(&self, problem: &Problem, layout: &Layout, levels: &[u8]) -> Model {
        let whole = &problem.work.pooled;
        let monitor = Monitor {
            core: problem.monitor,
            hook: whole.monitor.hook.filter(|_| self.monitored),
        };
        let mut model = Model::empty(whole.overheads, monitor);
        for &position in &self.lanes {
            let lane = &layout.lanes[position];
            let declared = lane
                .kept
                .map(|id| problem.declared.system().threads_of(ExecutorId::at(id)));
            let threads = lane.cores.iter().enumerate().map(|(index, &core)| Thread {
                core: Some(core),
                reservation: declared.and_then(|threads| threads[index].reservation),
            });
            add_executor(&mut model, threads, lane.policy, levels[position]);
        }
        let idle = vec![Thread::default(); self.other_threads(problem, layout)];
        for threads in idle.chunks(limits::THREADS) {
            add_executor(&mut model, threads.iter().copied(), Policy::Priority, 1);
        }
        self.add_chains(&mut model, problem, layout);
        if self.monitored {
            // The monitor also looks at the chains outside this part.
            let all = System {
                threads: &model.threads,
                ..whole.system()
            };
            let looking = whole.overheads.supervision.0 * all.supervision_units();
            let each = looking.div_ceil(model.system().supervision_units());
            model.overheads.supervision = Nanos(each).min(limits::TIME);
        }
        model
    }

    fn add_chains(&self, model: &mut Model, problem: &Problem, layout: &Layout) {
        let whole = problem.work.system();
        let mut groups = BTreeMap::new();
        for (chain, rows) in &self.chains {
            let callbacks = Rows {
                start: model.callbacks.len(),
                len: rows.len(),
            };
            for row in rows.clone() {
                let executor = self.executor_of(layout, row);
                let on_pool = model.executors[executor.index()].threads.len > 1;
                let needed = |group: &GroupId| on_pool || group.index() < problem.work.groups.len();
                let group = whole.callbacks[row].group.filter(needed).map(|group| {
                    let next = GroupId::at(groups.len());
                    *groups.entry(group).or_insert(next)
                });
                model.callbacks.push(Callback {
                    chain: ChainId::at(model.chains.len()),
                    executor,
                    group,
                    ..whole.callbacks[row]
                });
            }
            let inputs = model.add_inputs(whole.inputs_of(*chain).iter().copied());
            model.chains.push(Chain {
                inputs,
                priority: layout.priorities[chain.index()],
                callbacks,
                ..whole[*chain]
            });
        }
        let starts: Vec<_> = model
            .chains
            .iter()
            .map(|chain| chain.callbacks.start)
            .collect();
        let renumber = |input: CallbackId| {
            let chain = self
                .chains
                .partition_point(|(_, rows)| rows.end <= input.index());
            CallbackId::at(starts[chain] + input.index() - self.chains[chain].1.start)
        };
        for input in &mut model.inputs {
            *input = renumber(*input);
        }
    }
}

fn add_executor(
    model: &mut Model,
    threads: impl Iterator<Item = Thread>,
    policy: Policy,
    os_priority: u8,
) {
    let start = model.threads.len();
    model.threads.extend(threads);
    let threads = Rows {
        start,
        len: model.threads.len() - start,
    };
    model.executors.push(Executor {
        threads,
        policy,
        os_priority,
    });
}
