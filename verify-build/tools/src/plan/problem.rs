//! What one search may choose, and what it has to keep.

use super::input::Input;
use super::layout::Lane;
use super::work::Work;
use rta_core::model::{ChainId, ExecutorId, Policy, limits};
use rta_core::time::Nanos;
use rta_front::model::Model;
use std::cmp::Reverse;

/// How much is kept of the executors that are not pinned. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keep {
    Nothing,
    /// Their callbacks stay under the same policy.
    Policies,
    /// One with reservations stays whole, on cores of its own.
    Reservations,
}

/// A system, and the cores to fit it on.
#[derive(Debug)]
pub struct Problem<'a> {
    pub work: &'a Work,
    /// The system on the executors that the user declared.
    pub declared: &'a Model,
    pub cores: usize,
    /// The user's executors that every layout has, highest first.
    pub kept: Vec<Lane>,
    /// The executors of a Rust source that are not kept. A deployment file cannot remove them.
    pub idle: Vec<ExecutorId>,
    /// By callback: the user's executor that it is kept on.
    pub home: Vec<Option<usize>>,
    /// By callback: the policy that its executor must have.
    pub policy: Vec<Policy>,
    /// By core: whether a reservation keeps other executors off it.
    pub reserved: Vec<bool>,
    /// Where the monitor runs, if there is one.
    pub monitor: Option<u16>,
    /// By chain: the priorities to start from.
    pub priorities: Vec<i64>,
    /// Whether those are the user's, and so final.
    pub priorities_given: bool,
    /// Whether a chain that is given a place may take the other members of its groups there.
    pub pulls_groups: bool,
}

impl<'a> Problem<'a> {
    /// `cores` must be at least [`Input::cores_taken`].
    pub fn new(input: &'a Input, cores: usize, keep: Keep) -> Self {
        let system = input.declared.system();
        let mut kept: Vec<_> = input.pinned().map(|id| pinned_lane(input, id)).collect();
        kept.sort_by_key(|lane| Reverse(lane.level));
        let mut taken = vec![false; cores];
        for lane in &kept {
            lane.set(&mut taken, true);
        }

        let monitor = input.monitor.map(|pin| input.core_of(pin));
        let mut spare = (0..cores as u16)
            .rev()
            .filter(|&core| !taken[usize::from(core)] && Some(core) != monitor);
        for id in input.reserving(keep) {
            let mut own: Vec<_> = spare.by_ref().take(system[id].threads.len).collect();
            own.reverse();
            kept.push(Lane {
                kept: Some(id.index()),
                ..Lane::new(&own, system[id].policy)
            });
        }

        let mut reserved = vec![false; cores];
        let mut home_of = vec![None; system.executors.len()];
        for (lane, executor) in kept.iter().filter_map(|lane| Some((lane, lane.kept?))) {
            home_of[executor] = Some(executor);
            if input.has_reservations(ExecutorId::at(executor)) {
                lane.set(&mut reserved, true);
            }
        }
        let policy = |executor: ExecutorId| match keep {
            Keep::Nothing => Policy::Priority,
            Keep::Policies | Keep::Reservations => system[executor].policy,
        };
        // The search fills low cores first, so the last free one is the quietest.
        let quietest = (0..cores).min_by_key(|&core| (reserved[core], taken[core], Reverse(core)));
        let monitor = monitor.or(quietest.map(|core| core as u16));
        Self {
            work: &input.work,
            declared: input.declared,
            cores,
            kept,
            idle: system
                .executor_ids()
                .filter(|&id| home_of[id.index()].is_none() && id.index() < input.lasting)
                .collect(),
            home: system
                .callbacks
                .iter()
                .map(|it| home_of[it.executor.index()])
                .collect(),
            policy: system
                .callbacks
                .iter()
                .map(|it| policy(it.executor))
                .collect(),
            reserved,
            monitor: monitor.filter(|_| system.has_monitor()),
            priorities: first_priorities(input),
            priorities_given: input.priorities_given,
            pulls_groups: true,
        }
    }

    /// How many lanes a layout may have.
    pub fn most_lanes(&self) -> usize {
        limits::EXECUTORS - self.idle.len()
    }

    /// The priorities under which the user's own deployment is checked.
    pub fn declared_priorities(&self) -> Vec<i64> {
        let system = self.declared.system();
        ranks(system.chain_ids().collect(), |chain| {
            system.precedence(chain)
        })
    }

    /// The user's priorities, or else those by urgency, by deadline and by rate that differ.
    pub fn usual_priorities(&self) -> Vec<Vec<i64>> {
        let mut orders = vec![self.priorities.clone()];
        if self.priorities_given {
            return orders;
        }
        let (work, system) = (self.work, self.work.system());
        let by = |time: &dyn Fn(ChainId) -> Option<Nanos>| {
            ranks(system.chain_ids().collect(), |chain| {
                (!work.has_deadline(chain), time(chain))
            })
        };
        for order in [
            by(&|chain| system[chain].deadline),
            by(&|chain| Some(system.period(chain))),
        ] {
            if !orders.contains(&order) {
                orders.push(order);
            }
        }
        orders
    }
}

fn pinned_lane(input: &Input, id: ExecutorId) -> Lane {
    let system = input.declared.system();
    let cores: Vec<_> = system
        .threads_of(id)
        .iter()
        .filter_map(|thread| Some(input.core_of(thread.core?)))
        .collect();
    Lane {
        kept: Some(id.index()),
        level: Some(system[id].os_priority),
        ..Lane::new(&cores, system[id].policy)
    }
}

fn first_priorities(input: &Input) -> Vec<i64> {
    let (work, system) = (&input.work, input.declared.system());
    if input.priorities_given {
        ranks(system.chain_ids().collect(), |chain| {
            system.precedence(chain)
        })
    } else {
        ranks(work.sources_first.clone(), |chain| {
            (!work.has_deadline(chain), work.window(chain))
        })
    }
}

/// Priorities from 1 up, by chain, with the largest for the smallest `key`.
pub fn ranks<K: Ord>(mut chains: Vec<ChainId>, key: impl Fn(ChainId) -> K) -> Vec<i64> {
    chains.sort_by_key(|&chain| key(chain));
    let mut priorities = vec![0; chains.len()];
    for (priority, chain) in (1..).zip(chains.iter().rev()) {
        priorities[chain.index()] = priority;
    }
    priorities
}
