//! How a plan differs from the deployment before it, in words and as JSON.

use rta_front::diagnostic::{Diagnostic, listed, shown};
use rta_front::spec::{At, CallbackOverride, Deployment, Executor, Item, Name, Place, Spec};
use rta_tools::plan::Earlier;
use serde_json::{Value, json};

/// Callbacks of one chain that are on another executor than before.
struct Move<'a> {
    chain: &'a Name,
    callbacks: Vec<&'a str>,
    is_whole: bool,
    /// `None` if they are new.
    from: Option<&'a Executor>,
    to: &'a Executor,
}

/// A number that had to change.
struct Renumbering<'a> {
    field: &'static str,
    owner: &'a str,
    from: i64,
    to: i64,
}

pub struct Changes<'a> {
    earlier: &'a Earlier,
    /// Each with the entries of its callbacks.
    dropped: Vec<(&'a Item, Vec<&'a CallbackOverride>)>,
    moves: Vec<Move<'a>>,
    renumberings: Vec<Renumbering<'a>>,
}

impl<'a> Changes<'a> {
    pub fn new(in_force: Option<&'a Deployment>, earlier: &'a Earlier, plan: &'a Spec) -> Self {
        let dropped = earlier.mismatch.gone.iter().map(|item| {
            let entry = in_force.and_then(|it| it.chain(&item.chain));
            let callbacks = entry.iter().flat_map(|entry| &entry.callbacks);
            let callbacks = callbacks.filter(|it| item.covers(&item.chain, &it.name));
            (item, callbacks.collect())
        });
        Self {
            earlier,
            dropped: dropped.collect(),
            moves: moves(earlier, plan),
            renumberings: renumberings(&earlier.deployed, plan),
        }
    }

    /// One for each dropped callback that had figures, since the file held their only copy.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let warning = |item: &Item, entry: &CallbackOverride| {
            let figures = [
                entry.wcet.map(|it| format!("wcet: \"{:#}\"", it.value)),
                entry
                    .measured
                    .map(|it| format!("measured: \"{:#}\"", it.value)),
                entry.samples.map(|it| format!("samples: {}", it.value)),
                (entry.core_kind).map(|it| format!("on a core of {}", it.value)),
            ];
            let figures: Vec<_> = figures.into_iter().flatten().collect();
            let name = (self.earlier.declared.dialect).path(&item.chain.value, &entry.name.value);
            let message = format!(
                "dropped the figures of `{}`: {}",
                shown(&name),
                figures.join(", ")
            );
            let help = "if it lives on under another name, copy them to that entry";
            (!figures.is_empty()).then(|| Diagnostic::warning(Place::Nowhere, message).help(help))
        };
        let entries = self
            .dropped
            .iter()
            .flat_map(|(item, entries)| entries.iter().filter_map(|entry| warning(item, entry)));
        entries.collect()
    }

    /// One line for each change. A first plan has none.
    pub fn lines(&self) -> Vec<String> {
        let dialect = self.earlier.declared.dialect;
        let mut lines = Vec::new();
        for (item, _) in &self.dropped {
            lines.push(format!(
                "Dropped `{}`, which is gone.",
                shown(&item.path(dialect))
            ));
        }
        for change in &self.moves {
            let paths = change
                .callbacks
                .iter()
                .map(|it| dialect.path(&change.chain.value, it));
            let who = match change.is_whole {
                true => listed([&change.chain.value], "and"),
                false => listed(paths, "and"),
            };
            let to = executor_in_words(change.to);
            match change.from {
                Some(from) => lines.push(format!(
                    "Moved {who} from {} to {to}.",
                    executor_in_words(from)
                )),
                None if self.earlier.planned.is_some() => {
                    lines.push(format!("Added {who} to {to}."))
                }
                None => {}
            }
        }
        for Renumbering {
            field,
            owner,
            from,
            to,
        } in &self.renumberings
        {
            lines.push(format!(
                "Changed the {field} of `{}` from {from} to {to}.",
                shown(owner)
            ));
        }
        if self.earlier.planned.is_some() {
            let other = if lines.is_empty() { "" } else { " else" };
            lines.push(format!("Nothing{other} moved."));
        }
        lines
    }

    /// The fields `dropped`, `added`, `moved` and `renumbered`.
    pub fn json(&self) -> [(&'static str, Value); 4] {
        let dropped = self.dropped.iter().map(|(item, entries)| {
            let callbacks = entries.iter().map(|entry| {
                json!({
                    "name": entry.name.value,
                    "wcet_ns": entry.wcet.map(|it| it.value.0),
                    "measured_ns": entry.measured.map(|it| it.value.0),
                    "samples": entry.samples.map(|it| it.value),
                })
            });
            json!({"chain": item.chain.value, "whole": item.callback.is_none(), "callbacks": Value::from_iter(callbacks)})
        });
        let moves = |are_new: bool| {
            let moves = self.moves.iter().filter(|it| it.from.is_none() == are_new);
            Value::from_iter(moves.map(|change| {
                json!({
                    "chain": change.chain.value,
                    "callbacks": change.callbacks,
                    "from": change.from.map(executor_json),
                    "to": executor_json(change.to),
                })
            }))
        };
        let renumbered = (self.renumberings.iter())
            .map(|it| json!({"field": it.field, "name": it.owner, "from": it.from, "to": it.to}));
        [
            ("dropped", dropped.collect()),
            ("added", moves(true)),
            ("moved", moves(false)),
            ("renumbered", renumbered.collect()),
        ]
    }
}

fn moves<'a>(earlier: &'a Earlier, plan: &'a Spec) -> Vec<Move<'a>> {
    let (before, mut moves) = (&earlier.deployed, Vec::<Move>::new());
    let place = |executor: &'a Executor| (&executor.name.value, cores(executor));
    for (old, chain) in before.chains.iter().zip(&plan.chains) {
        let first = moves.len();
        for (old_callback, callback) in old.callbacks.iter().zip(&chain.callbacks) {
            let is_new =
                (earlier.mismatch.new.iter()).any(|it| it.covers(&chain.name, &callback.name));
            let from = before
                .executor_of(old, old_callback)
                .and_then(|it| before.executor(it));
            let from = from.filter(|it| it.cores.is_some() && !is_new);
            let to = plan
                .executor_of(chain, callback)
                .and_then(|it| plan.executor(it));
            let Some(to) = to.filter(|&to| from.map(place) != Some(place(to))) else {
                continue;
            };
            match moves[first..]
                .iter_mut()
                .find(|it| (it.from, it.to) == (from, to))
            {
                Some(change) => change.callbacks.push(&callback.name.value),
                None => moves.push(Move {
                    chain: &chain.name,
                    callbacks: vec![&callback.name.value],
                    is_whole: false,
                    from,
                    to,
                }),
            }
        }
        for change in &mut moves[first..] {
            change.is_whole = change.callbacks.len() == chain.callbacks.len();
        }
    }
    moves
}

fn renumberings<'a>(before: &'a Spec, plan: &'a Spec) -> Vec<Renumbering<'a>> {
    let number = |it: Option<At<i64>>| it.map(|it| it.value);
    let chains = before.chains.iter().zip(&plan.chains).map(|(old, new)| {
        (
            "priority",
            new.name.value.as_str(),
            number(old.priority),
            number(new.priority),
        )
    });
    let executors = plan.executors.iter().map(|new| {
        let old = before
            .executor(&new.name.value)
            .filter(|old| old.cores.is_some());
        (
            "os_priority",
            new.name.value.as_str(),
            old.map(Executor::level),
            Some(new.level()),
        )
    });
    let monitor = (
        "core",
        "monitor",
        number(before.monitor.core),
        number(plan.monitor.core),
    );
    let all = chains.chain(executors).chain([monitor]);
    let changed = all.filter_map(|(field, owner, from, to)| {
        let (from, to) = from.zip(to).filter(|(from, to)| from != to)?;
        Some(Renumbering {
            field,
            owner,
            from,
            to,
        })
    });
    changed.collect()
}

fn cores(executor: &Executor) -> Vec<i64> {
    let cores = executor.cores.iter().flat_map(|cores| &cores.value);
    cores.map(|core| core.value).collect()
}

fn executor_in_words(executor: &Executor) -> String {
    let cores: Vec<_> = cores(executor).iter().map(i64::to_string).collect();
    let plural = if cores.len() == 1 { "" } else { "s" };
    format!(
        "`{}` on core{plural} {}",
        shown(&executor.name.value),
        cores.join(",")
    )
}

pub fn executor_json(executor: &Executor) -> Value {
    json!({"name": executor.name.value, "cores": cores(executor), "os_priority": executor.level()})
}
