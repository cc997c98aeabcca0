//! The two kinds of file from scratch, with one callback to a line and only the fields that were given.

use crate::spec::{
    At, Callback, CallbackOverride, Chain, ChainOverride, Deployment, Executor, Monitor, Name,
    Overheads, Reference, Spec,
};
use rta_core::model::{CoreKind, Policy};
use rta_core::time::Nanos;
use rta_files::{Document, Node};

/// The system file that reads back as `spec`.
pub fn write_system(spec: &Spec) -> String {
    system(spec).to_string()
}

/// The deployment file that reads back as `deployment`.
pub fn write_deployment(deployment: &Deployment) -> String {
    self::deployment(deployment).to_string()
}

pub(super) fn system(spec: &Spec) -> Document {
    let chains = spec.chains.iter().map(chain).collect();
    file(
        "System",
        &spec.executors,
        &spec.overheads,
        &spec.core_kinds,
        &spec.monitor,
        chains,
    )
}

pub(super) fn deployment(deployment: &Deployment) -> Document {
    let Deployment {
        executors,
        overheads,
        core_kinds,
        monitor_core,
        hook,
        chains,
        planned,
    } = deployment;
    let monitor = Monitor {
        core: *monitor_core,
        hook: *hook,
    };
    let mut document = file(
        "Deployment",
        executors,
        overheads,
        core_kinds,
        &monitor,
        chains.iter().map(chain_override).collect(),
    );
    if let Some(planned) = planned {
        let executors = planned.executors.iter().map(|it| Node::string(&it.value));
        let fields = Fields::default()
            .string("for_cores", planned.cores.as_ref())
            .with("executor_names", Some(Node::list(executors)))
            .flag("priorities", planned.priorities)
            .flag("monitor_core", planned.monitor);
        document.root.set("planned", fields.record());
    }
    document
}

fn file(
    title: &str,
    executors: &[Executor],
    costs: &Overheads,
    core_kinds: &[Option<CoreKind>],
    monitor: &Monitor,
    chains: Vec<Node>,
) -> Document {
    let overheads = (costs.named().into_iter()).fold(Fields::default(), |fields, (key, time)| {
        fields.time(key, time)
    });
    let hook = monitor.hook.map(|hook| {
        Fields::default()
            .time("period", Some(hook.period))
            .time("wcet", Some(hook.wcet))
            .record()
    });
    let monitor = Fields::default()
        .integer("core", monitor.core)
        .with("hook", hook);
    let kinds = core_kinds
        .iter()
        .map(|kind| Node::word(kind.map_or(0, |it| it.0)));
    let mut document = Document::new(title);
    document.root = Fields(document.root)
        .rows("executors", executors.iter().map(executor).collect())
        .with("overheads", overheads.unless_empty())
        .time("propagation", costs.propagation)
        .with(
            "core_kinds",
            (!core_kinds.is_empty()).then(|| Node::list(kinds)),
        )
        .with("monitor", monitor.unless_empty())
        .rows("chains", chains)
        .record();
    document
}

fn executor(executor: &Executor) -> Node {
    let cores = executor
        .cores
        .as_ref()
        .map(|cores| Node::list(cores.value.iter().map(|core| Node::word(core.value))));
    let reservations = executor.reservations.as_ref().map(|shares| {
        Node::list(shares.value.iter().map(|share| {
            Fields::default()
                .time("budget", Some(share.budget))
                .time("period", Some(share.period))
                .record()
        }))
    });
    let policy = executor.policy.map(|policy| match policy.value {
        Policy::Priority => "Priority",
        Policy::Ros2 => "Ros2",
    });
    Fields::named(&executor.name)
        .integer("threads", executor.threads)
        .with("cores", cores)
        .with("policy", policy.map(Node::word))
        .with("reservations", reservations)
        .integer("os_priority", executor.os_priority)
        .record()
}

fn chain(chain: &Chain) -> Node {
    let join = chain
        .join
        .as_ref()
        .map(|join| Node::tuple(join.value.iter().map(path)));
    Fields::named(&chain.name)
        .integer("priority", chain.priority)
        .time("period", chain.period)
        .time("min_interval", chain.min_interval)
        .flag("descriptor", chain.descriptor.is_some())
        .with("after", chain.after.as_ref().map(path))
        .with("join", join)
        .time("tolerance", chain.tolerance)
        .time("timeout", chain.timeout)
        .time("deadline", chain.deadline)
        .time("jitter", chain.jitter)
        .flag("best_effort", chain.best_effort.is_some())
        .string("executor", chain.executor.as_ref())
        .rows("callbacks", chain.callbacks.iter().map(callback).collect())
        .record()
}

fn callback(callback: &Callback) -> Node {
    let latest =
        (!callback.latest.is_empty()).then(|| Node::list(callback.latest.iter().map(path)));
    Fields::named(&callback.name)
        .time("wcet", callback.wcet)
        .with(
            "core_kind",
            callback.core_kind.map(|it| Node::word(it.value.0)),
        )
        .string("group", callback.group.as_ref())
        .string("executor", callback.executor.as_ref())
        .flag("may_end", callback.may_end)
        .flag("exclusive", callback.exclusive)
        .with("latest", latest)
        .record()
}

fn chain_override(chain: &ChainOverride) -> Node {
    Fields::named(&chain.name)
        .integer("priority", chain.priority)
        .string("executor", chain.executor.as_ref())
        .rows(
            "callbacks",
            chain.callbacks.iter().map(callback_override).collect(),
        )
        .record()
}

fn callback_override(callback: &CallbackOverride) -> Node {
    Fields::named(&callback.name)
        .time("wcet", callback.wcet)
        .string("executor", callback.executor.as_ref())
        .time("measured", callback.measured)
        .integer("samples", callback.samples)
        .with(
            "core_kind",
            callback.core_kind.map(|it| Node::word(it.value.0)),
        )
        .record()
}

/// A record under construction.
struct Fields(Node);

impl Default for Fields {
    fn default() -> Self {
        Self(Node::record())
    }
}

impl Fields {
    fn named(name: &Name) -> Self {
        Self::default().string("name", Some(name))
    }

    fn with(mut self, key: &str, value: Option<Node>) -> Self {
        if let Some(value) = value {
            self.0.set(key, value);
        }
        self
    }

    fn string(self, key: &str, text: Option<&Name>) -> Self {
        self.with(key, text.map(|text| Node::string(&text.value)))
    }

    fn integer(self, key: &str, number: Option<At<i64>>) -> Self {
        self.with(key, number.map(|number| Node::word(number.value)))
    }

    fn time(self, key: &str, time: Option<At<Nanos>>) -> Self {
        self.with(key, time.map(|time| Node::time(time.value)))
    }

    fn flag(self, key: &str, set: bool) -> Self {
        self.with(key, set.then(|| Node::word(true)))
    }

    fn rows(self, key: &str, rows: Vec<Node>) -> Self {
        self.with(key, (!rows.is_empty()).then(|| Node::rows(rows)))
    }

    fn record(self) -> Node {
        self.0
    }

    fn unless_empty(self) -> Option<Node> {
        Some(self.0).filter(|record| record.fields().next().is_some())
    }
}

fn path(reference: &At<Reference>) -> Node {
    let Reference { chain, callback } = &reference.value;
    Node::string(&format!("{chain}.{callback}"))
}
