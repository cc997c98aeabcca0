//! Writes the two kinds of file, with one callback to a line and only the fields that were given.

use super::VERSION;
use crate::diagnostic::is_command;
use crate::spec::{
    At, Callback, CallbackOverride, Chain, ChainOverride, Deployment, Executor, Monitor, Name,
    Overheads, Reference, Spec,
};
use rta_core::model::Policy;
use rta_core::time::Nanos;
use std::fmt::Display;

/// The system file that reads back as `spec`.
pub fn write_system(spec: &Spec) -> String {
    let chains = spec.chains.iter().map(chain).collect();
    file(
        "System",
        &spec.executors,
        &spec.overheads,
        &spec.monitor,
        chains,
    )
}

/// The deployment file that reads back as `deployment`.
pub fn write_deployment(deployment: &Deployment) -> String {
    let Deployment {
        executors,
        overheads,
        monitor_core,
        hook,
        chains,
    } = deployment;
    let monitor = Monitor {
        core: *monitor_core,
        hook: *hook,
    };
    file(
        "Deployment",
        executors,
        overheads,
        &monitor,
        chains.iter().map(chain_override).collect(),
    )
}

fn file(
    title: &str,
    executors: &[Executor],
    costs: &Overheads,
    monitor: &Monitor,
    chains: Vec<String>,
) -> String {
    let overheads = Fields::default()
        .time("release", costs.release)
        .time("dispatch", costs.dispatch)
        .time("admission", costs.admission)
        .time("wake", costs.wake)
        .time("fire", costs.fire)
        .time("supervision", costs.supervision)
        .time("tick", costs.tick);
    let hook = monitor.hook.map(|hook| {
        Fields::default()
            .time("period", Some(hook.period))
            .time("wcet", Some(hook.wcet))
            .record()
    });
    let monitor = Fields::default()
        .integer("core", monitor.core)
        .with("hook", hook);
    let fields = Fields::default()
        .with("version", Some(VERSION))
        .rows("executors", 1, executors.iter().map(executor).collect())
        .with("overheads", overheads.unless_empty())
        .time("propagation", costs.propagation)
        .with("monitor", monitor.unless_empty())
        .rows("chains", 1, chains);
    format!("{title}(\n{})\n", lines(&fields.0, 1))
}

fn executor(executor: &Executor) -> String {
    let cores = executor
        .cores
        .as_ref()
        .map(|cores| list(cores.value.iter().map(|core| core.value.to_string())));
    let reservations = executor.reservations.as_ref().map(|shares| {
        list(shares.value.iter().map(|share| {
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
        .with("policy", policy)
        .with("reservations", reservations)
        .integer("os_priority", executor.os_priority)
        .record()
}

fn chain(chain: &Chain) -> String {
    let join = chain
        .join
        .as_ref()
        .map(|join| format!("({}, {})", path(&join.value[0]), path(&join.value[1])));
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
        .rows(
            "callbacks",
            2,
            chain.callbacks.iter().map(callback).collect(),
        )
        .record()
}

fn callback(callback: &Callback) -> String {
    let latest = (!callback.latest.is_empty()).then(|| list(callback.latest.iter().map(path)));
    Fields::named(&callback.name)
        .time("wcet", callback.wcet)
        .string("group", callback.group.as_ref())
        .string("executor", callback.executor.as_ref())
        .flag("may_end", callback.may_end)
        .flag("exclusive", callback.exclusive)
        .with("latest", latest)
        .record()
}

fn chain_override(chain: &ChainOverride) -> String {
    Fields::named(&chain.name)
        .integer("priority", chain.priority)
        .string("executor", chain.executor.as_ref())
        .rows(
            "callbacks",
            2,
            chain.callbacks.iter().map(callback_override).collect(),
        )
        .record()
}

fn callback_override(callback: &CallbackOverride) -> String {
    Fields::named(&callback.name)
        .time("wcet", callback.wcet)
        .string("executor", callback.executor.as_ref())
        .time("measured", callback.measured)
        .integer("samples", callback.samples)
        .record()
}

/// The `key: value` entries of one record.
#[derive(Default)]
struct Fields(Vec<String>);

impl Fields {
    fn named(name: &Name) -> Self {
        Self::default().string("name", Some(name))
    }

    fn with(mut self, key: &str, value: Option<impl Display>) -> Self {
        self.0.extend(value.map(|value| format!("{key}: {value}")));
        self
    }

    fn string(self, key: &str, text: Option<&Name>) -> Self {
        self.with(key, text.map(|text| quoted(&text.value)))
    }

    fn integer(self, key: &str, number: Option<At<i64>>) -> Self {
        self.with(key, number.map(|number| number.value))
    }

    fn time(self, key: &str, time: Option<At<Nanos>>) -> Self {
        self.with(key, time.map(|time| format!("\"{:#}\"", time.value)))
    }

    fn flag(self, key: &str, set: bool) -> Self {
        self.with(key, set.then_some(true))
    }

    /// A list with one row to a line, whose key is indented `depth` times.
    fn rows(self, key: &str, depth: usize, rows: Vec<String>) -> Self {
        let block = || format!("[\n{}{}]", lines(&rows, depth + 1), INDENT.repeat(depth));
        self.with(key, (!rows.is_empty()).then(block))
    }

    fn record(self) -> String {
        format!("({})", self.0.join(", "))
    }

    fn unless_empty(self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.record())
    }
}

const INDENT: &str = "    ";

fn lines(entries: &[String], depth: usize) -> String {
    let indent = INDENT.repeat(depth);
    entries
        .iter()
        .flat_map(|entry| [&indent, entry, ",\n"])
        .collect()
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn path(reference: &At<Reference>) -> String {
    quoted(&format!(
        "{}.{}",
        reference.value.chain, reference.value.callback
    ))
}

/// A string literal. `Debug` would also escape the combining marks that many scripts are written with.
fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        if is_command(c) || matches!(c, '"' | '\\') {
            literal.extend(c.escape_default());
        } else {
            literal.push(c);
        }
    }
    literal + "\""
}
