//! Lowers each path from the callbacks that it names to its whole route.

use super::routes::{Graph, NoRoute};
use super::{Lowered, too_many};
use crate::diagnostic::{Diagnostic, Errors, listed, shown};
use crate::spec::{self, At, Dialect};
use rta_core::model::{CallbackId, Hop, Link, limits};
use std::collections::HashSet;

/// Adds the paths, given the callbacks that each names.
pub(super) fn add_all(lowered: &mut Lowered, named: &[Vec<At<CallbackId>>], errors: &mut Errors) {
    if named.is_empty() {
        return;
    }
    let graph = Graph::new(lowered.model.system());
    let declared = lowered.spec.paths.iter().zip(named);
    let mut room = limits::HOPS;
    let mut routes = Vec::new();
    for (path, named) in declared {
        match route(lowered, &graph, path, named) {
            Ok(hops) if hops.len() > room => {
                return errors.push(
                    too_many("through", limits::HOPS, path.name.place)
                        .note("the callbacks between those that a path names count too"),
                );
            }
            Ok(hops) => {
                room -= hops.len();
                routes.push(hops);
            }
            Err(error) => errors.push(error),
        }
    }
    if !errors.is_empty() {
        return;
    }
    let model = &mut lowered.model;
    for (path, hops) in lowered.spec.paths.iter().zip(routes) {
        model.add_path(hops, path.deadline.value);
        model.names.paths.push(path.name.value.clone());
    }
}

fn route(
    lowered: &Lowered,
    graph: &Graph,
    path: &spec::Path,
    named: &[At<CallbackId>],
) -> Result<Vec<Hop>, Diagnostic> {
    let first = named.first().ok_or_else(|| empty(path))?;
    let mut taken = HashSet::new();
    if let Some(again) = named.iter().find(|it| !taken.insert(it.value)) {
        let (path, callback) = (shown(&path.name.value), lowered.callback_name(again.value));
        let error = Diagnostic::error(
            again.place,
            format!("path `{path}` names `{callback}` twice"),
        );
        return Err(error.help("a route passes each callback once: split a loop into two paths"));
    }
    let mut hops = vec![Hop {
        callback: first.value,
        link: Link::Direct,
    }];
    for (&from, &to) in named.iter().zip(&named[1..]) {
        match graph.route(from.value, to.value, &taken) {
            Ok(more) => {
                taken.extend(more.iter().map(|hop| hop.callback));
                hops.extend(more);
            }
            Err(NoRoute::None) => return Err(unconnected(lowered, graph, path, from.value, to)),
            Err(NoRoute::Fork(ways)) => {
                return Err(ambiguous(lowered, path, from.value, to, &ways));
            }
        }
    }
    Ok(hops)
}

fn empty(path: &spec::Path) -> Diagnostic {
    let example = match path.name.place.dialect() {
        Dialect::Ron => r#"through: ["scan.read", "motor.pwm"]"#,
        Dialect::Rust => "#[path(scan::read, motor::pwm, ..)]",
    };
    let message = format!("path `{}` names no callbacks", shown(&path.name.value));
    Diagnostic::error(path.name.place, message)
        .help(format!("name its first and its last, as in `{example}`"))
}

fn unconnected(
    lowered: &Lowered,
    graph: &Graph,
    path: &spec::Path,
    from: CallbackId,
    to: At<CallbackId>,
) -> Diagnostic {
    let [first, second] = [from, to.value].map(|id| lowered.callback_name(id));
    let name = shown(&path.name.value);
    let message = format!("path `{name}` has no route from `{first}` to `{second}`");
    let error = Diagnostic::error(to.place, message);
    let in_order = "name the callbacks in the order that data passes them";
    if graph.connects(from, to.value) {
        (error.note("each way between them passes a callback that is elsewhere on the path"))
            .help(in_order)
    } else if graph.connects(to.value, from) {
        (error.note(format!(
            "data flows the other way, from `{second}` to `{first}`"
        )))
        .help(in_order)
    } else {
        error
            .note("data passes along a chain, and through `after`, `join` and `latest`")
            .help(format!(
                "check the names, or let `{second}` read `{first}` with `latest`"
            ))
    }
}

fn ambiguous(
    lowered: &Lowered,
    path: &spec::Path,
    from: CallbackId,
    to: At<CallbackId>,
    ways: &[Vec<CallbackId>; 2],
) -> Diagnostic {
    let name = |&id: &CallbackId| lowered.callback_name(id);
    let message = format!(
        "path `{}` has more than one route from `{}` to `{}`",
        shown(&path.name.value),
        name(&from),
        name(&to.value)
    );
    let [one, other] = ways
        .each_ref()
        .map(|way| listed(way.iter().map(name), "and"));
    let [first, second] = ways.each_ref().map(|way| match &way[..] {
        [from, to] => format!("`{}` and `{}` in a row", name(from), name(to)),
        _ => format!("`{}`", name(&way[1])),
    });
    Diagnostic::error(to.place, message)
        .note(format!("one passes {one}"))
        .note(format!("another passes {other}"))
        .help(format!(
            "name {first} to take the first, or {second} to take the second"
        ))
}
