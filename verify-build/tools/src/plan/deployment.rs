//! Turns a plan into a deployment file.

use super::Cores;
use super::earlier::Earlier;
use rta_front::spec::{
    At, CallbackOverride, Chain, ChainOverride, Deployment, Monitor, Planned, Spec,
};

impl Earlier {
    /// The deployment in force, changed so that it turns the declared system into `plan`.
    ///
    /// What the system itself says is left to it, so that editing it there still counts. Every chain
    /// and callback has an entry, which is how a later build tells what is new.
    pub fn deployment_for(&self, plan: &Spec, cores: Option<&Cores>) -> Deployment {
        let in_force = &self.deployment;
        let executors = plan.executors.iter().filter_map(|executor| {
            let name = &executor.name.value;
            match self.deployed.executor(name) == Some(executor)
                && self.declared.executor(name).is_some()
            {
                true => in_force.executors.iter().find(|it| it.name.value == *name),
                false => Some(executor),
            }
        });
        let chains = plan.chains.iter().zip(&self.declared.chains);
        let is_declared = plan.monitor.core == self.declared.monitor.core;
        let choices = self.choices(plan);
        Deployment {
            executors: executors.cloned().collect(),
            monitor: Monitor {
                core: plan.monitor.core.filter(|_| !is_declared),
                ..in_force.monitor
            },
            chains: chains
                .map(|(chain, own)| self.entry(plan, chain, own))
                .collect(),
            planned: Some(Planned {
                cores: cores.map(|cores| At::nowhere(cores.to_string())),
                // A core that overrides the declared one stays, or the next plan would undo it.
                monitor: choices.monitor && self.declared.monitor.core.is_none(),
                ..choices
            }),
            ..in_force.clone()
        }
    }

    /// What the planner chose of `plan`.
    pub fn choices(&self, plan: &Spec) -> Planned {
        let chosen = plan.executors.iter().filter(|executor| {
            let (name, before) = (&executor.name.value, &self.deployed);
            let is_irremovable = before.executors[..self.irremovable]
                .iter()
                .any(|it| it.name.value == *name);
            !is_irremovable && !self.is_pinned(name) && !executor.needs_own_cores()
        });
        let monitor = plan.monitor.core.map(|core| core.value);
        Planned {
            cores: None,
            executors: chosen.map(|executor| executor.name.clone()).collect(),
            priorities: self.chooses_priorities(),
            monitor: monitor.is_some() && monitor != self.pinned_monitor().map(|core| core.value),
        }
    }

    fn entry(&self, plan: &Spec, chain: &Chain, declared: &Chain) -> ChainOverride {
        let before = self.deployment.chain(&chain.name);
        let mut pairs = chain.callbacks.iter().zip(&declared.callbacks);
        let places = before.is_some_and(ChainOverride::places)
            || pairs.any(|(callback, own)| {
                plan.executor_of(chain, callback) != self.declared.executor_of(declared, own)
            });
        let callbacks = chain.callbacks.iter().map(|callback| {
            let before = before.and_then(|entry| entry.callback(&callback.name));
            CallbackOverride {
                name: callback.name.clone(),
                executor: callback.executor.clone().filter(|_| places),
                ..before.cloned().unwrap_or_default()
            }
        });
        ChainOverride {
            name: chain.name.clone(),
            priority: chain.priority.filter(|&it| Some(it) != declared.priority),
            executor: chain.executor.clone().filter(|_| places),
            callbacks: callbacks.collect(),
        }
    }
}
