//! Rules about how callbacks depend on one another.

use crate::diagnostic::{Diagnostic, listed, shown};
use crate::lower::Lowered;
use crate::spec::Place;
use rta_core::model::{CallbackId, ChainId, limits};
use std::collections::VecDeque;

pub(super) fn split_group(
    lowered: &Lowered,
    first: CallbackId,
    stray: CallbackId,
) -> Option<Diagnostic> {
    let group = |id| lowered.callback(id).group.as_ref();
    let runs = |id: CallbackId| {
        let executor = lowered.executor_name(lowered.model.callbacks[id.index()].executor);
        format!("`{}` runs on `{executor}`", lowered.callback_name(id))
    };
    let placed = |id: CallbackId| {
        let chain = lowered.chain(lowered.model.callbacks[id.index()].chain);
        Place::of(&lowered.callback(id).executor).or(Place::of(&chain.executor))
    };
    let message = format!(
        "group `{}` is on two executors",
        shown(&group(stray)?.value)
    );
    let error = Diagnostic::error(group(stray)?.place, message)
        .note_at(placed(first), runs(first))
        .note_at(placed(stray), runs(stray));
    Some(error.help("put every member of a group on one executor"))
}

/// The chains that `chain` follows, each with the place that says so.
fn inputs(lowered: &Lowered, chain: ChainId) -> Vec<(ChainId, Place)> {
    let system = lowered.model.system();
    let chains = system.inputs_of(chain).iter().map(|&id| system[id].chain);
    let places = lowered.chain(chain).inputs().map(|name| name.place);
    chains.zip(places).collect()
}

/// Names the shortest cycle through `start`, which a breadth-first search over inputs finds.
pub(super) fn cycle(lowered: &Lowered, start: ChainId) -> Diagnostic {
    let mut follower = vec![None; lowered.model.chains.len()];
    let mut queue = VecDeque::from([start]);
    while let Some(chain) = queue.pop_front() {
        for (input, place) in inputs(lowered, chain) {
            if follower[input.index()].is_none() {
                follower[input.index()] = Some((chain, place));
                queue.push_back(input);
            }
        }
    }
    let (mut between, mut place, mut at) = (Vec::new(), Place::Nowhere, start);
    while let Some((next, link)) = follower[at.index()] {
        (at, place) = (next, link);
        if at == start {
            break;
        }
        between.push(lowered.chain_name(at));
    }
    let through = match listed(between.iter().rev(), "and") {
        chains if chains.is_empty() => chains,
        chains => format!(", through {chains}"),
    };
    let message = format!(
        "chain `{}` is in a cycle: it follows itself{through}",
        lowered.chain_name(start)
    );
    Diagnostic::error(place, message).help(
        "release one of them by `period` or `min_interval`, and feed results back with `latest`",
    )
}

pub(super) fn after_best_effort(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let &(source, place) = inputs(lowered, chain).first()?;
    let (name, followed) = (lowered.chain_name(chain), lowered.chain_name(source));
    let flag = lowered.spec.dialect.flag("best_effort");
    let message =
        format!("chain `{name}` has a deadline, but follows the best-effort chain `{followed}`");
    let error = Diagnostic::error(place, message).note_at(
        lowered.chain(source).best_effort?,
        format!("nothing bounds when `{followed}` finishes"),
    );
    Some(error.help(format!(
        "give `{followed}` a deadline, or mark `{name}` with `{flag}`"
    )))
}

pub(super) fn too_many_slots(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let system = lowered.model.system();
    let longest = system.period(chain).saturating_mul(limits::SLOTS as u64);
    let longest = longest.saturating_sub(system.bunching(chain));
    let (name, limit) = (lowered.chain_name(chain), limits::SLOTS);
    let message = match system.bunching(chain).0 {
        0 => format!("the deadline of `{name}` is more than {limit} periods, the limit"),
        _ => format!(
            "with a burst, the deadline of `{name}` spans more than {limit} arrivals, the limit"
        ),
    };
    let error = Diagnostic::error(lowered.chain(chain).deadline?.place, message);
    Some(error.help(format!(
        "use a deadline of at most {longest}, or a longer period"
    )))
}

pub(super) fn descriptor_backlog(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (name, interval) = (
        lowered.chain_name(chain),
        lowered.model.system().period(chain),
    );
    let message = format!(
        "a descriptor releases `{name}`, so its deadline cannot be above its `min_interval`"
    );
    let error = Diagnostic::error(lowered.chain(chain).deadline?.place, message).note(
        "until its first callback has run, new data would wait in the kernel, outside any bound",
    );
    Some(error.help(format!(
        "read within {interval}, and move the longer work to a chain `after` this one"
    )))
}

pub(super) fn follower_jitter(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let name = lowered.chain_name(chain);
    let message = format!("chain `{name}` follows a callback, so it has no jitter of its own");
    let error = Diagnostic::error(lowered.chain(chain).jitter?.place, message);
    Some(error.help("remove `jitter`: the delays before it are already counted"))
}

pub(super) fn repeated_input(
    lowered: &Lowered,
    chain: ChainId,
    position: usize,
) -> Option<Diagnostic> {
    let place = lowered.chain(chain).inputs().nth(position)?.place;
    let error = Diagnostic::error(place, "two inputs of this join are the same callback");
    Some(error.help("join different callbacks, or follow this one with `after`"))
}

pub(super) fn optional_first(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let declared = lowered.chain(chain);
    let first = declared.inputs().next()?;
    let named = declared
        .optional
        .iter()
        .find(|it| it.value == first.value)?;
    let error = Diagnostic::error(named.place, "the first input of a join cannot be optional")
        .note_at(first.place, "each of its samples starts an instance");
    Some(error.help("put an input first that the chain cannot do without"))
}

pub(super) fn no_timeout(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (system, declared) = (lowered.model.system(), lowered.chain(chain));
    let root = system.root(chain);
    let mut others = (system.partners(chain).iter()).map(|&it| system.root(system[it].chain));
    let other = others.find(|&other| other != root).unwrap_or(root);
    let (name, interval) = (lowered.chain_name(root), system.least_gap(root));
    let delay = system.stamp_delay(root, &system.monitor_timing());
    let is_best_effort = system[chain].deadline.is_none();
    let why = if is_best_effort {
        "it is best-effort and so has one slot, which a sample keeps from all later ones while it waits".into()
    } else if root != other {
        format!(
            "its inputs have different roots, {}",
            lowered.chain_names(&[root, other])
        )
    } else if system[root].burst > 1 {
        format!("the events of a burst of `{name}` can be within its `tolerance`")
    } else if delay >= interval {
        format!(
            "two instances of `{name}` can have one stamp, since its jitter of {delay} is not below its interval"
        )
    } else {
        let apart = interval.saturating_sub(delay);
        format!("two instances of `{name}` can be {apart} apart, which is within its `tolerance`")
    };
    let place = declared.join.as_ref()?.place;
    let example = place.dialect().field("timeout", "\"5ms\"");
    let error = Diagnostic::error(place, "a join needs a `timeout`").note(why);
    let error = error.help(format!(
        "say how long a sample waits for its partner, as in `{example}`"
    ));
    Some(match declared.tolerance {
        Some(tolerance)
            if !is_best_effort && root == other && (delay < interval || system[root].burst > 1) =>
        {
            error.help_at(
                tolerance.place,
                "or remove `tolerance`, and it pairs the results of one instance",
            )
        }
        _ => error,
    })
}
