//! Edits that may mend a miss: what each does to a declaration, and how to ask for it.

use super::causes::place;
use super::knob::Knob;
use crate::diagnostic::listed;
use crate::lower::Lowered;
use crate::spec::{self, At, Place, Spec};
use rta_core::model::{ChainId, ExecutorId, Policy};
use rta_core::time::Nanos;

#[derive(Clone, Debug)]
pub(super) enum Change {
    Set(Knob, Nanos),
    /// Every WCET becomes this percentage of itself.
    Scale(u64),
    Deadline(ChainId, Nanos),
    Priority(ChainId, i64),
    Policy(ExecutorId),
    Threads(ExecutorId, usize),
    Cores(ExecutorId, Vec<u16>),
    /// These chains leave an executor for a new one.
    Split(ExecutorId, Vec<ChainId>, Site),
}

/// Where a new executor runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Site {
    /// On this core of the old one, which is pinned to it if it was not. It has an `os_priority`
    /// to preempt with, or none if its chains are best-effort and so lie beneath.
    SameCore(u16, Option<u8>),
    OwnCore,
}

impl Change {
    pub fn apply(&self, lowered: &Lowered) -> Spec {
        let mut spec = lowered.spec.clone();
        match *self {
            Self::Set(knob, time) => knob.set(lowered, &mut spec, time),
            Self::Scale(percent) => {
                let callbacks = spec
                    .chains
                    .iter_mut()
                    .flat_map(|chain| &mut chain.callbacks);
                for wcet in callbacks.filter_map(|callback| callback.wcet.as_mut()) {
                    wcet.value = Nanos((wcet.value.0 * percent).div_ceil(100));
                }
            }
            Self::Deadline(id, time) => spec.chains[id.index()].deadline = Some(At::nowhere(time)),
            Self::Priority(id, rank) => spec.chains[id.index()].priority = Some(At::nowhere(rank)),
            Self::Policy(id) => {
                spec.executors[id.index()].policy = Some(At::nowhere(Policy::Priority))
            }
            Self::Threads(id, count) => {
                spec.executors[id.index()].threads = Some(At::nowhere(count as i64))
            }
            Self::Cores(id, ref cores) => pin(&mut spec.executors[id.index()], cores),
            Self::Split(from, ref chains, site) => split(&mut spec, from, chains, site),
        }
        spec
    }

    /// The words that follow "it fits if", and where to make the edit.
    pub fn describe(&self, lowered: &Lowered) -> (String, Place) {
        let pool = |id| (lowered.executor_name(id), lowered.executor(id));
        match *self {
            Self::Set(knob, time) => knob.describe(lowered, time),
            Self::Scale(percent) => (
                format!("every `wcet` is cut to {percent}% of what it is"),
                Place::Nowhere,
            ),
            Self::Deadline(id, time) => (
                format!("its deadline is {time}"),
                place(&lowered.chain(id).deadline),
            ),
            Self::Priority(id, rank) => (
                format!("its priority is {rank}"),
                place(&lowered.chain(id).priority),
            ),
            Self::Policy(id) => {
                let (name, declared) = pool(id);
                (
                    format!("executor `{name}` has the policy `Priority`"),
                    place(&declared.policy),
                )
            }
            Self::Threads(id, count) => {
                let (name, declared) = pool(id);
                (
                    format!("executor `{name}` has {count} threads, each with a core to itself"),
                    place(&declared.threads),
                )
            }
            Self::Cores(id, ref cores) => {
                let (name, declared) = pool(id);
                let list = Vec::from_iter(cores.iter().map(u16::to_string)).join(", ");
                let example = place(&declared.cores).dialect().cores(list);
                (
                    format!(
                        "executor `{name}` has {} cores, such as `{example}`",
                        cores.len()
                    ),
                    place(&declared.cores),
                )
            }
            Self::Split(from, ref chains, site) => describe_split(lowered, from, chains, site),
        }
    }
}

fn pin(executor: &mut spec::Executor, cores: &[u16]) {
    let cores = cores.iter().map(|&core| At::nowhere(core.into()));
    (executor.threads, executor.cores) = (None, Some(At::nowhere(cores.collect())));
}

fn split(spec: &mut Spec, from: ExecutorId, chains: &[ChainId], site: Site) {
    // No declaration has a name longer than all the others.
    let longest = spec
        .executors
        .iter()
        .map(|executor| executor.name.value.len())
        .max();
    let name = At::nowhere("_".repeat(longest.unwrap_or_default() + 1));
    let mut second = spec::Executor {
        name: name.clone(),
        threads: Some(At::nowhere(1)),
        ..Default::default()
    };
    if let Site::SameCore(core, os_priority) = site {
        pin(&mut second, &[core]);
        second.os_priority = os_priority.map(|level| At::nowhere(level.into()));
        if spec.executors[from.index()].cores.is_none() {
            pin(&mut spec.executors[from.index()], &[core]);
        }
    }
    if let [only] = &spec.executors[..] {
        spec.chains
            .iter_mut()
            .for_each(|chain| chain.executor = Some(only.name.clone()));
    }
    spec.executors.push(second);
    for chain in chains {
        let moved = &mut spec.chains[chain.index()];
        moved.executor = Some(name.clone());
        moved
            .callbacks
            .iter_mut()
            .for_each(|callback| callback.executor = None);
    }
}

fn describe_split(
    lowered: &Lowered,
    from: ExecutorId,
    chains: &[ChainId],
    site: Site,
) -> (String, Place) {
    let (old, declared) = (lowered.executor_name(from), lowered.executor(from));
    let names = listed(
        chains.iter().map(|&id| &lowered.chain(id).name.value),
        "and",
    );
    let moves = if chains.len() == 1 { "moves" } else { "move" };
    let Site::SameCore(core, os_priority) = site else {
        return (
            format!("{names} {moves} to a second executor, with a core to itself"),
            Place::Nowhere,
        );
    };
    let dialect = declared.name.place.dialect();
    let cores = dialect.cores(core);
    let both = if declared.cores.is_none() {
        " on both"
    } else {
        ""
    };
    let text = match os_priority {
        Some(level) => {
            let level = dialect.field("os_priority", level);
            format!(
                "{names} {moves} to a second executor with `{level}`, which preempts `{old}` on the same core (`{cores}`{both})"
            )
        }
        None => format!(
            "{names} {moves} to a second executor, which `{old}` preempts on the same core (`{cores}`{both})"
        ),
    };
    (text, declared.name.place)
}
