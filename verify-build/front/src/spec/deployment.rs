//! What differs from one board to the next, laid over a declared system.

use super::{At, Executor, Hook, Name, Overheads, Spec};
use crate::diagnostic::{Diagnostic, Errors};
use crate::lower::Scope;
use rta_core::model::CoreKind;
use rta_core::time::Nanos;

/// The contents of a deployment file. Whatever it leaves out stays as declared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deployment {
    /// Each overrides the fields it gives of the executor with its name, or adds one.
    pub executors: Vec<Executor>,
    /// The board's overheads.
    pub overheads: Overheads,
    /// The kind of each core of the board, by its number, where it is known.
    pub core_kinds: Vec<Option<CoreKind>>,
    /// The monitor's core.
    pub monitor_core: Option<At<i64>>,
    /// The timing of the fault hook, for a system that has one.
    pub hook: Option<Hook>,
    /// Changes to chains.
    pub chains: Vec<ChainOverride>,
    /// Present if `rta plan` wrote it. It then has an entry for every chain and callback.
    pub planned: Option<Planned>,
}

/// What the planner chose, and so may choose again. All else in a deployment is the user's.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Planned {
    /// What `--cores` was, if it was given.
    pub cores: Option<At<String>>,
    /// The executors that it made.
    pub executors: Vec<Name>,
    /// Whether it chose the priorities.
    pub priorities: bool,
    /// Whether it chose the monitor's core.
    pub monitor: bool,
}

/// Changes to one chain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChainOverride {
    /// The chain.
    pub name: Name,
    /// Its priority.
    pub priority: Option<At<i64>>,
    /// The executor of all its callbacks, but for those that the deployment places itself.
    pub executor: Option<Name>,
    /// Changes to its callbacks.
    pub callbacks: Vec<CallbackOverride>,
}

impl ChainOverride {
    /// The entry of a callback.
    pub fn callback(&self, name: &Name) -> Option<&CallbackOverride> {
        self.callbacks.iter().find(|it| it.name.value == name.value)
    }

    /// Whether it names an executor for any callback.
    pub fn places(&self) -> bool {
        self.executor.is_some() || self.callbacks.iter().any(|it| it.executor.is_some())
    }
}

/// Changes to one callback.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CallbackOverride {
    /// The callback.
    pub name: Name,
    /// Its worst-case execution time on this board.
    pub wcet: Option<At<Nanos>>,
    /// The kind of core that its `wcet` was measured on. It does not hold on a slower one.
    pub core_kind: Option<At<CoreKind>>,
    /// Where it runs.
    pub executor: Option<Name>,
    /// The longest time that it was seen to take. Only a record of where `wcet` came from.
    pub measured: Option<At<Nanos>>,
    /// How many runs were seen. Also only a record.
    pub samples: Option<At<i64>>,
}

impl Deployment {
    /// Overrides the values of `spec`. They keep their places, so later messages point at
    /// whichever file a value came from.
    pub fn apply(&self, spec: &mut Spec) -> Result<(), Vec<Diagnostic>> {
        let mut errors = Errors::default();
        self.apply_platform(spec, &mut errors);
        Scope::unique(
            "chain",
            self.chains.iter().map(|chain| &chain.name),
            &mut errors,
        );
        let declared = spec.chains.clone();
        let chains = Scope::new("chain", declared.iter().map(|chain| &chain.name));
        for change in &self.chains {
            let Some(index) = chains.find(&change.name.value, change.name.place, &mut errors)
            else {
                continue;
            };
            let chain = &mut spec.chains[index];
            replace(&mut chain.priority, &change.priority);
            if change.executor.is_some() {
                chain.executor.clone_from(&change.executor);
                chain
                    .callbacks
                    .iter_mut()
                    .for_each(|callback| callback.executor = None);
            }
            Scope::unique(
                "callback",
                change.callbacks.iter().map(|step| &step.name),
                &mut errors,
            );
            let steps = Scope::new(
                "callback",
                declared[index].callbacks.iter().map(|step| &step.name),
            );
            for step in &change.callbacks {
                if let Some(index) = steps.find(&step.name.value, step.name.place, &mut errors) {
                    replace(&mut chain.callbacks[index].wcet, &step.wcet);
                    replace(&mut chain.callbacks[index].core_kind, &step.core_kind);
                    replace(&mut chain.callbacks[index].executor, &step.executor);
                }
            }
        }
        errors.or(())
    }

    fn apply_platform(&self, spec: &mut Spec, errors: &mut Errors) {
        Scope::unique(
            "executor",
            self.executors.iter().map(|executor| &executor.name),
            errors,
        );
        for change in &self.executors {
            let named = |executor: &&mut Executor| executor.name.value == change.name.value;
            let Some(executor) = spec.executors.iter_mut().find(named) else {
                // A new executor must not take the default away from chains that name none.
                if let [only] = &spec.executors[..] {
                    for chain in &mut spec.chains {
                        chain.executor.get_or_insert_with(|| only.name.clone());
                    }
                }
                spec.executors.push(change.clone());
                continue;
            };
            if change.threads.is_some() || change.cores.is_some() {
                executor.threads = change.threads;
                executor.cores.clone_from(&change.cores);
            }
            replace(&mut executor.policy, &change.policy);
            replace(&mut executor.reservations, &change.reservations);
            replace(&mut executor.os_priority, &change.os_priority);
        }
        let (costs, board) = (&mut spec.overheads, &self.overheads);
        replace(&mut costs.release, &board.release);
        replace(&mut costs.dispatch, &board.dispatch);
        replace(&mut costs.admission, &board.admission);
        replace(&mut costs.wake, &board.wake);
        replace(&mut costs.fire, &board.fire);
        replace(&mut costs.supervision, &board.supervision);
        replace(&mut costs.tick, &board.tick);
        replace(&mut costs.propagation, &board.propagation);
        if !self.core_kinds.is_empty() {
            spec.core_kinds.clone_from(&self.core_kinds);
        }
        replace(&mut spec.monitor.core, &self.monitor_core);
        match (&mut spec.monitor.hook, self.hook) {
            (Some(declared), Some(hook)) => *declared = hook,
            (None, Some(hook)) => errors.push(
                Diagnostic::error(hook.period.place, "the system has no fault hook")
                    .help("remove `hook` from the deployment file"),
            ),
            (_, None) => {}
        }
    }
}

fn replace<T: Clone>(declared: &mut Option<T>, change: &Option<T>) {
    if change.is_some() {
        declared.clone_from(change);
    }
}
