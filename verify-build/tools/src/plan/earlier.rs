//! What was deployed before this plan, and which parts of it the planner chose.

use rta_core::time::Nanos;
use rta_front::diagnostic::Diagnostic;
use rta_front::spec::{At, Chain, Deployment, Executor, Item, Mismatch, Planned, Spec};
use std::collections::HashMap;

/// A system with the deployment in force.
#[derive(Clone, Debug)]
pub struct Earlier {
    /// The system alone.
    pub declared: Spec,
    /// The deployment, without the entries that are gone.
    pub(super) deployment: Deployment,
    /// `declared` with `deployment` applied. It may be invalid, since the system may have changed.
    pub deployed: Spec,
    /// How the system has changed.
    pub mismatch: Mismatch,
    /// What the planner chose, if there is a plan to go on from.
    pub planned: Option<Planned>,
    /// How many of the first executors the plan cannot remove, since a Rust source declares them.
    pub(super) irremovable: usize,
}

impl Earlier {
    /// `as_deployment` says that the plan will be written as a deployment file. A file that does
    /// not record the planner's choices is taken to be all the user's, unless `unpin` is set.
    ///
    /// # Errors
    /// If the deployment has a mistake.
    pub fn new(
        declared: &Spec,
        in_force: &Deployment,
        as_deployment: bool,
        unpin: bool,
    ) -> Result<Self, Vec<Diagnostic>> {
        let mismatch = in_force.mismatch(declared);
        let irremovable = declared.executors.len() * usize::from(as_deployment);
        let mut deployment = in_force.clone();
        for item in &mismatch.gone {
            remove(&mut deployment, item);
        }
        let mut deployed = declared.clone();
        deployment.apply(&mut deployed)?;

        let inferred = inferred(&deployed.executors[irremovable..], in_force);
        let is_plan = unpin && !(inferred.executors.is_empty() && mismatch.is_empty());
        let mut planned = in_force.planned.clone().or(is_plan.then_some(inferred));
        if let Some(planned) = &mut planned {
            let own = &declared.executors[..irremovable];
            (planned.executors).retain(|name| own.iter().all(|it| it.name.value != name.value));
            // Priorities that the user has given since take the place of the planner's.
            let were_planned = planned.priorities;
            for (chain, own) in deployed.chains.iter_mut().zip(&declared.chains) {
                if were_planned && own.priority.is_some() {
                    (chain.priority, planned.priorities) = (own.priority, false);
                }
            }
        }
        for chain in &mut deployed.chains {
            let entry = deployment.chain(&chain.name);
            let is_placed = entry.is_some_and(|it| it.executor.is_some());
            for at in (1..chain.callbacks.len()).filter(|_| is_placed) {
                let is_new = |it: &Item| it.covers(&chain.name, &chain.callbacks[at].name);
                // A new callback goes on the executor of its predecessor, which adds no segment.
                if chain.callbacks[at].executor.is_none() && mismatch.new.iter().any(is_new) {
                    chain.callbacks[at].executor = chain.callbacks[at - 1].executor.clone();
                }
            }
        }
        Ok(Self {
            declared: declared.clone(),
            deployment,
            deployed,
            mismatch,
            planned,
            irremovable,
        })
    }

    /// Whether the user, and not the planner, gave the executor of this name its cores.
    pub fn is_pinned(&self, name: &str) -> bool {
        let mut chosen = self.planned.iter().flat_map(|planned| &planned.executors);
        let executor = self.deployed.executor(name);
        executor.is_some_and(|it| it.cores.is_some()) && chosen.all(|chosen| chosen.value != name)
    }

    /// Whether the planner may choose the priorities.
    pub(super) fn chooses_priorities(&self) -> bool {
        self.planned.as_ref().is_some_and(|it| it.priorities)
            || self.deployed.chains.iter().all(|it| it.priority.is_none())
    }

    /// The core that the user gave the monitor.
    pub(super) fn pinned_monitor(&self) -> Option<At<i64>> {
        let is_chosen = self.planned.as_ref().is_some_and(|it| it.monitor);
        let system = if is_chosen {
            &self.declared
        } else {
            &self.deployed
        };
        system.monitor.core
    }

    /// For each callback, the position of the executor that it was on, if that had cores.
    pub(super) fn executors_before(&self) -> Vec<Option<usize>> {
        let spec = &self.deployed;
        let position = |name: &str| {
            (spec.executors.iter()).position(|it| it.name.value == name && it.cores.is_some())
        };
        let executors_before = spec.chains.iter().flat_map(|chain| {
            (chain.callbacks.iter()).map(move |it| position(spec.executor_of(chain, it)?))
        });
        executors_before.collect()
    }

    /// The system to plan: only the user's pins hold, and whatever is new has some place and some
    /// priority, so that it is valid.
    pub fn loosened(&self) -> Spec {
        let mut spec = self.deployed.clone();
        if self.planned.is_none() {
            return spec;
        }
        // A callback that is yet to be measured needs a place before the system can be built.
        spec.unverified |= !self.mismatch.is_empty();
        spec.monitor.core = self.pinned_monitor();
        for executor in &mut spec.executors {
            if !self.is_pinned(&executor.name.value)
                && let Some(cores) = executor.cores.take()
            {
                executor.threads = Some(cores.map(|cores| cores.len() as i64));
            }
        }
        self.restore_pins(&mut spec);
        self.assign_executors(&mut spec);
        let ranked = &self.deployed.chains;
        let is_unranked = |it: &&mut Chain| it.priority.is_none() && it.best_effort.is_none();
        for chain in spec.chains.iter_mut().filter(is_unranked) {
            chain.priority = priority_among(ranked, chain).map(At::nowhere);
        }
        spec
    }

    /// Takes a callback off an executor of the planner's if the system declares it on one that has
    /// cores, or needs its own. The user may have added those since the earlier plan.
    fn restore_pins(&self, spec: &mut Spec) {
        let chosen = Vec::from_iter(self.planned.iter().flat_map(|it| &it.executors));
        let is_chosen = |name: &str| chosen.iter().any(|it| it.value == name);
        let is_wanted = |name: &&str| {
            self.is_pinned(name)
                || (self.deployed.executor(name)).is_some_and(Executor::needs_own_cores)
        };
        let chains = self.declared.chains.iter().zip(&self.deployed.chains);
        for (chain, (declared, deployed)) in spec.chains.iter_mut().zip(chains) {
            for (at, callback) in chain.callbacks.iter_mut().enumerate() {
                let now = self.deployed.executor_of(deployed, &deployed.callbacks[at]);
                let own = self.declared.executor_of(declared, &declared.callbacks[at]);
                if let Some(own) = own.filter(is_wanted).filter(|_| now.is_some_and(is_chosen)) {
                    callback.executor = Some(At::nowhere(own.to_owned()));
                }
            }
        }
    }

    /// Gives each callback an executor, and the members of a group the same one.
    fn assign_executors(&self, spec: &mut Spec) {
        let before = &spec.clone();
        let mut name = "new".to_owned();
        while before.executor(&name).is_some() {
            name.push('_');
        }
        let callbacks = before.chains.iter().flat_map(|chain| {
            let executor = move |it| before.executor_of(chain, it);
            chain.callbacks.iter().map(move |it| (it, executor(it)))
        });
        let mut groups = HashMap::<&str, &str>::new();
        for (callback, executor) in callbacks.clone() {
            if let Some(group) = &callback.group {
                let executor = executor.unwrap_or(&name);
                let chosen = groups.entry(&group.value).or_insert(executor);
                if self.is_pinned(executor) {
                    *chosen = executor;
                }
            }
        }
        let own = spec.chains.iter_mut().flat_map(|it| &mut it.callbacks);
        for (own, (callback, executor)) in own.zip(callbacks.clone()) {
            let of_group = callback.group.as_ref().map(|it| groups[it.value.as_str()]);
            let pinned = executor.filter(|it| self.is_pinned(it));
            let chosen = pinned.or(of_group).or(executor).unwrap_or(&name);
            if Some(chosen) != executor {
                own.executor = Some(At::nowhere(chosen.to_owned()));
            }
        }
        if callbacks.clone().any(|(_, it)| it.is_none()) {
            spec.executors.push(Executor {
                name: At::nowhere(name),
                threads: Some(At::nowhere(1)),
                ..Executor::default()
            });
        }
    }
}

fn remove(deployment: &mut Deployment, item: &Item) {
    deployment.chains.retain_mut(|entry| {
        let callbacks = &mut entry.callbacks;
        callbacks.retain(|it| !item.covers(&entry.name, &it.name));
        item.callback.is_some() || entry.name.value != item.chain.value
    });
}

/// What the planner must have chosen in a file that does not say: executors that are named after
/// their cores, and with them priorities that count up from 1.
fn inferred(executors: &[Executor], deployment: &Deployment) -> Planned {
    let is_named_by_planner = |executor: &&Executor| {
        let Some(first) = executor.cores.as_ref().and_then(|it| it.value.first()) else {
            return false;
        };
        let name = &executor.name.value;
        let (stem, number) = name.split_once('_').unwrap_or((name, "1"));
        let is_stem = |kind: &&str| stem == format!("{kind}{}", first.value);
        ["core", "pool"].iter().any(is_stem) && number.parse::<u16>().is_ok()
    };
    let executors = executors.iter().filter(is_named_by_planner);
    let executors: Vec<_> = executors.map(|it| it.name.clone()).collect();
    let priorities = deployment.chains.iter().filter_map(|it| it.priority);
    let mut priorities: Vec<_> = priorities.map(|it| it.value).collect();
    priorities.sort_unstable();
    let counts_up = priorities.iter().zip(1..).all(|(&own, rank)| own == rank);
    Planned {
        cores: None,
        priorities: !executors.is_empty() && !priorities.is_empty() && counts_up,
        monitor: !executors.is_empty(),
        executors,
    }
}

/// A priority for a new `chain`: that of the lowest chain with a deadline no longer than its own,
/// or else one above all.
fn priority_among(ranked: &[Chain], chain: &Chain) -> Option<i64> {
    let deadline = |it: &Chain| {
        let time = it.deadline.or(it.period).or(it.min_interval);
        let time = time.map_or(Nanos::NEVER, |time| time.value);
        (it.best_effort.is_some(), time)
    };
    let priority = |it: &Chain| it.priority.map(|priority| priority.value);
    let as_urgent = ranked.iter().filter(|it| deadline(it) <= deadline(chain));
    let highest = ranked.iter().filter_map(priority).max()?;
    let lowest = as_urgent.filter_map(priority).min();
    Some(lowest.unwrap_or(highest.saturating_add(1)))
}
