//! Reads the two kinds of file.

use super::platform;
use super::reader::{Reader, Record, Value};
use super::syntax::Stop;
use super::tree::{self, Failure};
use crate::diagnostic::{Diagnostic, Sources, shown};
use crate::lower::too_many;
use crate::spec::{
    At, Callback, CallbackOverride, Chain, ChainOverride, Deployment, Place, Planned, Reference,
    SourceId, Spec, Time,
};
use rta_files::VERSION;
use std::collections::{HashMap, HashSet};

/// Reads a system file. What it declares has yet to be [lowered](crate::lower::lower).
pub fn read_system(sources: &Sources, source: SourceId) -> Result<Spec, Vec<Diagnostic>> {
    let mut spec = read(sources, source, "System", |file, place| Spec {
        place,
        executors: file.list("executors", platform::executor),
        overheads: platform::overheads(file),
        core_kinds: platform::core_kinds(file),
        monitor: platform::monitor(file),
        chains: file.list("chains", chain),
        ..Spec::default()
    })?;
    split_references(&mut spec.chains);
    Ok(spec)
}

/// Reads a deployment file.
pub fn read_deployment(sources: &Sources, source: SourceId) -> Result<Deployment, Vec<Diagnostic>> {
    read(sources, source, "Deployment", |file, _| {
        let monitor = platform::monitor(file);
        Deployment {
            executors: file.list("executors", platform::executor),
            overheads: platform::overheads(file),
            core_kinds: platform::core_kinds(file),
            monitor_core: monitor.core,
            hook: monitor.hook,
            chains: file.list("chains", chain_override),
            planned: file.get("planned").and_then(planned),
        }
    })
}

fn read<T: Default>(
    sources: &Sources,
    source: SourceId,
    title: &'static str,
    fields: impl FnOnce(&mut Record<'_>, Place) -> T,
) -> Result<T, Vec<Diagnostic>> {
    let text = &sources.get(source).text;
    let reader = Reader {
        source,
        text,
        errors: Default::default(),
    };
    let root = tree::parse(text).map_err(|failure| match failure {
        Failure::Syntax(error, rest) => {
            let at = text.len() - rest.len();
            vec![Stop { source, text, at }.describe(&error)]
        }
        Failure::TooMany { key, limit, entry } => vec![too_many(key, limit, reader.place(entry))],
    })?;
    let place = reader.place(root.text);
    let what = format!("a {} file", title.to_lowercase());
    if root.text != title && root.text != "(" {
        let message = format!("expected {what}, found `{}`", shown(root.text));
        let error =
            Diagnostic::error(place, message).help(format!("{what} starts with `{title}(`"));
        return Err(vec![match root.text {
            "Deployment" => error.help(
                "a deployment file goes after `--deployment`, with the system that it is for",
            ),
            _ => error,
        }]);
    }
    let mut refusal = None;
    let value = reader.root(title, &root).record(&what, |file| {
        refusal = file.integer("version").and_then(unknown_version);
        Some(fields(file, place))
    });
    // The other errors in a newer file are likely to be its new fields.
    match refusal {
        Some(refusal) => Err(vec![refusal]),
        None => reader.errors.take().or(value.unwrap_or_default()),
    }
}

fn unknown_version(version: At<i64>) -> Option<Diagnostic> {
    let help = match version.value {
        1..=VERSION => return None,
        ..1 => format!("write `version: {VERSION}`"),
        _ => "update to a newer release of executor-rt".to_owned(),
    };
    let message = format!(
        "this file is version {}, and the newest that can be read is {VERSION}",
        version.value
    );
    Some(Diagnostic::error(version.place, message).help(help))
}

fn chain(value: Value<'_>) -> Option<Chain> {
    value.record("a chain", |fields| {
        Some(Chain {
            name: fields.name(),
            period: fields.time("period", Time::Period),
            min_interval: fields.time("min_interval", Time::Period),
            descriptor: fields.flag("descriptor"),
            after: fields.get("after").and_then(reference),
            join: fields.get("join").and_then(join),
            tolerance: fields.time("tolerance", Time::Cost),
            timeout: fields.time("timeout", Time::Cost),
            deadline: fields.time("deadline", Time::Limit),
            jitter: fields.time("jitter", Time::Cost),
            priority: fields.integer("priority"),
            executor: fields.string("executor"),
            best_effort: fields.flag("best_effort"),
            callbacks: fields.list("callbacks", callback),
        })
    })
}

fn callback(value: Value<'_>) -> Option<Callback> {
    value.record("a callback", |fields| {
        Some(Callback {
            name: fields.name(),
            wcet: fields.time("wcet", Time::Cost),
            core_kind: fields.get("core_kind").and_then(platform::core_kind),
            group: fields.string("group"),
            executor: fields.string("executor"),
            may_end: fields.flag("may_end").is_some(),
            exclusive: fields.flag("exclusive").is_some(),
            latest: fields.list("latest", reference),
        })
    })
}

fn join(value: Value<'_>) -> Option<At<[At<Reference>; 2]>> {
    match <[_; 2]>::try_from(value.list(Some)?.value) {
        Ok(inputs) => {
            let [first, second] = inputs.map(reference);
            Some(At::new([first?, second?], value.place()))
        }
        Err(_) => value.refuse(
            "two callbacks",
            "write it as in `join: (\"front.filter\", \"rear.filter\")`",
        ),
    }
}

/// The whole path, as `chain`, until [`split_references`] knows the names.
fn reference(value: Value<'_>) -> Option<At<Reference>> {
    let written = value.as_string().unwrap_or_else(|| value.raw().to_owned());
    if splits(&written).next().is_none() {
        return value.refuse(
            "the name of a chain, a dot and the name of its callback",
            "write \"chain.callback\"",
        );
    }
    Some(value.string()?.map(|chain| Reference {
        chain,
        callback: String::new(),
    }))
}

/// Each way to read `path` as `chain.callback` or `chain::callback`, likeliest first.
fn splits(path: &str) -> impl Iterator<Item = (&str, &str)> {
    let separators = path.rmatch_indices(".").chain(path.rmatch_indices("::"));
    separators.map(|(at, separator)| (&path[..at], &path[at + separator.len()..]))
}

/// Names may have dots and colons in them, so a path is parted where that gives a callback.
fn split_references(chains: &mut [Chain]) {
    let steps = |chain: &Chain| -> HashSet<_> {
        chain
            .callbacks
            .iter()
            .map(|step| step.name.value.clone())
            .collect()
    };
    let known: HashMap<_, _> = chains
        .iter()
        .map(|chain| (chain.name.value.clone(), steps(chain)))
        .collect();
    let lengths: HashSet<_> = known.keys().map(String::len).collect();
    let exists = |&(chain, step): &(&str, &str)| {
        lengths.contains(&chain.len()) && known.get(chain).is_some_and(|steps| steps.contains(step))
    };
    for chain in chains {
        let inputs = chain.join.iter_mut().flat_map(|join| &mut join.value);
        let latest = chain.callbacks.iter_mut().flat_map(|step| &mut step.latest);
        for reference in chain.after.iter_mut().chain(inputs).chain(latest) {
            let path = std::mem::take(&mut reference.value.chain);
            let split = splits(&path).find(exists).or_else(|| splits(&path).next());
            let (chain, callback) = split.unwrap_or_default();
            reference.value = Reference {
                chain: chain.to_owned(),
                callback: callback.to_owned(),
            };
        }
    }
}

fn planned(value: Value<'_>) -> Option<Planned> {
    value.record("what was planned", |fields| {
        Some(Planned {
            cores: fields.string("for_cores"),
            executors: fields.list("executor_names", Value::string),
            priorities: fields.flag("priorities").is_some(),
            monitor: fields.flag("monitor_core").is_some(),
        })
    })
}

fn chain_override(value: Value<'_>) -> Option<ChainOverride> {
    value.record("a deployed chain", |fields| {
        Some(ChainOverride {
            name: fields.name(),
            priority: fields.integer("priority"),
            executor: fields.string("executor"),
            callbacks: fields.list("callbacks", callback_override),
        })
    })
}

fn callback_override(value: Value<'_>) -> Option<CallbackOverride> {
    value.record("a deployed callback", |fields| {
        Some(CallbackOverride {
            name: fields.name(),
            wcet: fields.time("wcet", Time::Cost),
            core_kind: fields.get("core_kind").and_then(platform::core_kind),
            executor: fields.string("executor"),
            measured: fields.time("measured", Time::Cost),
            samples: fields.integer("samples"),
        })
    })
}
