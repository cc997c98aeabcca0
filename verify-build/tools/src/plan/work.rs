//! What is known of the chains before any of them has a place.

use rta_core::model::{ChainId, System};
use rta_core::time::Nanos;
use rta_front::model::Model;
use std::ops::Range;

pub(super) use rta_front::explain::WHOLE;

/// `part` in millionths of `whole`, rounded down. It stops at a million wholes, so that sums fit.
pub fn share(part: Nanos, whole: Nanos) -> u64 {
    let exact = u128::from(part.0) * u128::from(WHOLE) / u128::from(whole.0.max(1));
    exact.min(u128::from(WHOLE * WHOLE)) as u64
}

/// The chains of a system, whatever runs them.
#[derive(Debug)]
pub struct Work {
    /// The system on one pool, so that it has every private group that any plan could need.
    pub pooled: Model,

    /// Every chain, each after those that release it.
    pub sources_first: Vec<ChainId>,
    /// By callback: the share of a core that it takes.
    pub load: Vec<u64>,
    /// By chain: the soonest that it can start in the worst case, from the arrival at its root.
    pub ready: Vec<Nanos>,
    /// By chain: when it has to end for its followers to stand a chance too.
    pub due: Vec<Nanos>,
    /// By named group: its callbacks. Groups with higher numbers are private.
    pub groups: Vec<Vec<usize>>,
}

impl Work {
    pub fn new(pooled: Model, named_groups: usize) -> Self {
        let system = pooled.system();
        let mut groups = vec![Vec::new(); named_groups];
        let mut load = Vec::new();
        for (index, callback) in system.callbacks.iter().enumerate() {
            if let Some(members) = callback
                .group
                .and_then(|group| groups.get_mut(group.index()))
            {
                members.push(index);
            }
            let demand = share(
                time(&system, index..index + 1),
                system.period(callback.chain),
            );
            // A best-effort chain has one slot, so it never takes more than one core.
            let best_effort = system[callback.chain].deadline.is_none();
            load.push(if best_effort {
                demand.min(WHOLE)
            } else {
                demand
            });
        }
        let sources_first = sources_first(&system);
        let ready = ready(&system, &sources_first);
        let due = due(&system, &sources_first);
        Self {
            pooled,
            sources_first,
            load,
            ready,
            due,
            groups,
        }
    }

    pub fn system(&self) -> System<'_> {
        self.pooled.system()
    }

    pub fn rows(&self, chain: ChainId) -> Range<usize> {
        self.pooled.chains[chain.index()].callbacks.range()
    }

    pub fn has_deadline(&self, chain: ChainId) -> bool {
        self.pooled.chains[chain.index()].deadline.is_some()
    }

    pub fn chain_of(&self, callback: usize) -> ChainId {
        self.pooled.callbacks[callback].chain
    }

    /// The named group of `callback`, if it has one.
    pub fn group_of(&self, callback: usize) -> Option<usize> {
        let group = self.pooled.callbacks[callback].group?.index();
        (group < self.groups.len()).then_some(group)
    }

    /// The chains that release `chain`.
    pub fn sources(&self, chain: ChainId) -> impl Iterator<Item = ChainId> {
        self.system()
            .inputs_of(chain)
            .iter()
            .map(|input| self.chain_of(input.index()))
    }

    pub fn load_of(&self, callbacks: Range<usize>) -> u64 {
        self.load[callbacks].iter().sum()
    }

    /// The load of all chains that have a deadline.
    pub fn real_time_load(&self) -> u64 {
        let chains = self
            .system()
            .chain_ids()
            .filter(|&chain| self.has_deadline(chain));
        chains.map(|chain| self.load_of(self.rows(chain))).sum()
    }

    pub fn time_of(&self, callbacks: Range<usize>) -> Nanos {
        time(&self.system(), callbacks)
    }

    /// Smaller is more urgent: the time between being ready and being due.
    pub fn window(&self, chain: ChainId) -> Nanos {
        self.due[chain.index()].saturating_sub(self.ready[chain.index()])
    }
}

/// The least that any deployment is charged for running `callbacks`.
fn time(system: &System, callbacks: Range<usize>) -> Nanos {
    let charged = system.callbacks[callbacks]
        .iter()
        .map(|it| it.wcet.saturating_add(system.overheads.dispatch));
    charged.fold(Nanos::ZERO, Nanos::saturating_add)
}

fn sources_first(system: &System) -> Vec<ChainId> {
    let mut depth = vec![0; system.chains.len()];
    // Validation refuses cycles, so this settles within one round for each chain.
    for _ in system.chain_ids() {
        let before = depth.clone();
        for chain in system.chain_ids() {
            let below = system
                .inputs_of(chain)
                .iter()
                .map(|&input| depth[system[input].chain.index()] + 1);
            depth[chain.index()] = below.max().unwrap_or(0);
        }
        if depth == before {
            break;
        }
    }
    let mut chains: Vec<_> = system.chain_ids().collect();
    chains.sort_by_key(|chain| depth[chain.index()]);
    chains
}

/// A join is taken not to wait: how long it does depends on where its second input runs.
fn ready(system: &System, sources_first: &[ChainId]) -> Vec<Nanos> {
    let mut ready = vec![Nanos::ZERO; system.chains.len()];
    // Where the monitor will run is not known yet, so no reservation is taken to delay it.
    let mut monitor = system.monitor_timing();
    monitor.lag = monitor.own_lag;
    for &chain in sources_first {
        ready[chain.index()] = match system.source(chain) {
            None => system.release_jitter(chain, &monitor),
            Some(source) => {
                let upstream = system[source].chain;
                let before = time(system, system[upstream].callbacks.start..source.index() + 1);
                ready[upstream.index()].saturating_add(before)
            }
        };
    }
    ready
}

fn due(system: &System, sources_first: &[ChainId]) -> Vec<Nanos> {
    let deadlines = system
        .chains
        .iter()
        .map(|chain| chain.deadline.unwrap_or(Nanos::NEVER));
    let mut due: Vec<_> = deadlines.collect();
    for &chain in sources_first.iter().rev() {
        if let (Some(source), Some(_)) = (system.source(chain), system[chain].deadline) {
            let upstream = system[source].chain;
            let needed = time(system, system[chain].callbacks.range());
            let rest = time(
                system,
                source.index() + 1..system[upstream].callbacks.range().end,
            );
            let latest = due[chain.index()]
                .saturating_sub(needed)
                .saturating_add(rest);
            due[upstream.index()] = due[upstream.index()].min(latest);
        }
    }
    due
}
