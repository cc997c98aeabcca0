//! A system that owns its tables and knows its names.

use rta_core::model::{
    Callback, CallbackId, Chain, Executor, ExecutorId, LatestEdge, Monitor, Overheads, System,
    Thread,
};

/// The owned form of [`System`], whose fields these are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    /// The pools of threads.
    pub executors: Vec<Executor>,
    /// The threads of each executor in turn.
    pub threads: Vec<Thread>,
    /// The chains, in declaration order.
    pub chains: Vec<Chain>,
    /// The callbacks of each chain in turn.
    pub callbacks: Vec<Callback>,
    /// Who reads whose latest output.
    pub latest: Vec<LatestEdge>,
    /// What the platform adds.
    pub overheads: Overheads,
    /// The thread above the workers.
    pub monitor: Monitor,
    /// What the user called each row.
    pub names: Names,
}

/// One name for each row of the table of the same name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// By executor.
    pub executors: Vec<String>,
    /// By chain.
    pub chains: Vec<String>,
    /// By callback, without the name of its chain.
    pub callbacks: Vec<String>,
    /// By group.
    pub groups: Vec<String>,
}

impl Model {
    /// The view that the analysis and the scheduler take.
    pub fn system(&self) -> System<'_> {
        System {
            executors: &self.executors,
            threads: &self.threads,
            chains: &self.chains,
            callbacks: &self.callbacks,
            latest: &self.latest,
            overheads: self.overheads,
            monitor: self.monitor,
        }
    }
}

impl rta_core::trace::Names for Model {
    fn executor(&self, id: ExecutorId) -> &str {
        &self.names.executors[id.index()]
    }

    fn callback(&self, id: CallbackId) -> (&str, &str) {
        let chain = self.callbacks[id.index()].chain;
        (
            &self.names.chains[chain.index()],
            &self.names.callbacks[id.index()],
        )
    }
}
