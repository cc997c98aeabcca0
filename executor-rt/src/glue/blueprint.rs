//! The table that the macro generates.

use super::Step;
use rta_core::model::{CallbackId, ChainId, CoreKind, ExecutorId, Reactions, System};
use rta_core::time::Nanos;

/// A verified model, and the code and names that go with its rows.
#[derive(Debug)]
pub struct Blueprint {
    /// The name of the system's module.
    pub name: &'static str,
    /// False under `#[system(unverified)]`.
    pub verified: bool,
    /// The deployment in force.
    pub deployment: Option<DeploymentFile>,
    /// The names of the overheads that the source or the deployment gives. The rest are defaults.
    pub given_overheads: &'static [&'static str],
    /// What was analysed.
    pub model: System<'static>,
    /// One for each executor.
    pub executors: &'static [ExecutorInfo],
    /// One for each chain.
    pub chains: &'static [ChainInfo],
    /// One for each callback.
    pub steps: &'static [Step],
}

/// A deployment file as it was at the build.
#[derive(Debug)]
pub struct DeploymentFile {
    /// As the source names it.
    pub path: &'static str,
    /// Its contents.
    pub bytes: &'static [u8],
}

/// What the model leaves out about an executor.
#[derive(Debug)]
pub struct ExecutorInfo {
    /// Its name.
    pub name: &'static str,
    /// The fastest kind of core on which one of its callbacks was measured.
    pub measured_on: Option<CoreKind>,
}

/// What the model leaves out about a chain.
#[derive(Debug)]
pub struct ChainInfo {
    /// Its name.
    pub name: &'static str,
    /// Its response-time bound, if it has one.
    pub bound: Option<Nanos>,
    /// What follows its faults.
    pub reactions: Reactions,
}

impl Blueprint {
    /// The size of the [`Storage`](super::Storage) that this system needs.
    pub const fn storage_bytes(&self) -> usize {
        crate::engine::storage_bytes(self)
    }

    pub(crate) fn chain_name(&self, chain: ChainId) -> &'static str {
        self.chains[chain.index()].name
    }

    /// `chain::callback`.
    pub(crate) fn full_name(&self, id: CallbackId) -> String {
        let chain = self.chain_name(self.model[id].chain);
        format!("{chain}::{}", self.step(id).name)
    }

    pub(crate) fn step(&self, callback: CallbackId) -> &'static Step {
        &self.steps[callback.index()]
    }

    /// The stack of a thread that runs callbacks of `executor`.
    pub(crate) fn stack_bytes(&self, executor: ExecutorId) -> usize {
        let own = self
            .model
            .callback_ids()
            .filter(|&id| self.model[id].executor == executor);
        own.map(|id| self.step(id).stack_bytes())
            .max()
            .unwrap_or(Step::BASE_STACK)
    }
}

impl rta_core::trace::Names for Blueprint {
    fn executor(&self, id: ExecutorId) -> &str {
        self.executors[id.index()].name
    }

    fn callback(&self, id: CallbackId) -> (&str, &str) {
        (self.chain_name(self.model[id].chain), self.step(id).name)
    }
}
