//! Says what stands in the way when nothing fits.

use super::input::Input;
use super::judge::{Judge, Miss};
use super::layout::{Layout, Site};
use super::parts::running;
use super::sites::Sites;
use super::work::{WHOLE, share};
use super::{count, percent};
use rta_core::model::{CallbackId, ChainId};
use rta_core::time::Nanos;
use rta_front::diagnostic::{Diagnostic, listed, shown};
use rta_front::spec::At;
use rta_front::spec::Place;

/// How many cores are tried in search of the nearest miss.
const CORES_TRIED: usize = 8;

fn deadline_place(input: &Input, chain: ChainId) -> Place {
    let declared = input.lowered.chain(chain);
    let time = declared
        .deadline
        .or(declared.period)
        .or(declared.min_interval);
    time.map_or(declared.name.place, |time| time.place)
}

/// Each core that the planner must keep, with who is pinned to it.
pub fn pins(input: &Input) -> impl Iterator<Item = (String, At<i64>)> {
    let executors = input.pinned().flat_map(move |id| {
        let pins = input
            .lowered
            .executor(id)
            .cores
            .iter()
            .flat_map(|cores| &cores.value);
        pins.map(move |pin| {
            (
                format!("executor `{}`", input.lowered.executor_name(id)),
                *pin,
            )
        })
    });
    let monitor = input
        .monitor
        .and(input.lowered.spec.monitor.core)
        .map(|pin| ("the monitor".to_owned(), pin));
    executors.chain(monitor)
}

/// A pin that is outside the first `cores` of the input.
pub fn stray_pin(input: &Input, cores: usize) -> Option<Diagnostic> {
    let allowed = input.cores.first(cores);
    let (who, pin) =
        pins(input).find(|(_, pin)| !allowed.numbers().contains(&(pin.value as u16)))?;
    let message = format!(
        "{who} is pinned to core {}, which is outside `--cores {allowed}`",
        pin.value
    );
    Some(
        Diagnostic::error(pin.place, message)
            .help("allow more cores, or pass `--unpin` to let the planner move it"),
    )
}

/// More work than `cores` can do.
pub fn overload(input: &Input, cores: usize) -> Option<Diagnostic> {
    let (work, load) = (&input.work, input.work.real_time_load());
    if load <= cores as u64 * WHOLE {
        return None;
    }
    let chains = work
        .system()
        .chain_ids()
        .filter(|&chain| work.has_deadline(chain));
    let heaviest = chains.max_by_key(|&chain| work.load_of(work.rows(chain)))?;
    let message = format!(
        "the chains need {} of a core, which is more than {}",
        percent(load),
        count(cores, "core")
    );
    let note = format!(
        "`{}` needs the most: {}",
        input.lowered.chain_name(heaviest),
        percent(work.load_of(work.rows(heaviest)))
    );
    let help = format!(
        "it takes at least {}; or shorten callbacks, lengthen periods, or make chains best-effort",
        count(load.div_ceil(WHOLE) as usize, "core")
    );
    let system = work.system();
    let due = system
        .callbacks
        .iter()
        .filter(|it| work.has_deadline(it.chain));
    let dispatching = due.map(|it| share(system.overheads.dispatch, system.period(it.chain)));
    let overheads = format!(
        "{} is the `dispatch` overhead, and any deployment adds others",
        percent(dispatching.sum())
    );
    Some(
        Diagnostic::error(Place::Nowhere, message)
            .note_at(input.lowered.chain(heaviest).name.place, note)
            .note(overheads)
            .help(help),
    )
}

/// What no number of cores can mend.
pub fn inherent(input: &Input) -> Option<Diagnostic> {
    let mut chains = input.work.sources_first.iter();
    let mut groups = 0..input.work.groups.len();
    (chains.find_map(|&chain| too_long(input, chain))).or_else(|| {
        groups.find_map(|group| {
            overloaded_group(input, group).or_else(|| held_too_long(input, group))
        })
    })
}

fn alone(input: &Input, chain: ChainId) -> Nanos {
    input.work.ready[chain.index()].saturating_add(input.work.time_of(input.work.rows(chain)))
}

fn too_long(input: &Input, chain: ChainId) -> Option<Diagnostic> {
    let (time, name) = (alone(input, chain), input.lowered.chain_name(chain));
    let deadline = input.work.system()[chain]
        .deadline
        .filter(|&deadline| deadline < time)?;
    let ready = input.work.ready[chain.index()];
    let message = format!(
        "chain `{name}` can take {time} with a core to itself, but its deadline is {deadline}"
    );
    let note = format!(
        "{} in its own callbacks, overheads included, and {ready} before it is released",
        time.saturating_sub(ready)
    );
    Some(
        Diagnostic::error(deadline_place(input, chain), message)
            .note(note)
            .help("more cores cannot help: shorten its callbacks, or lengthen its deadline"),
    )
}

fn overloaded_group(input: &Input, group: usize) -> Option<Diagnostic> {
    let work = &input.work;
    let members = || {
        work.groups[group]
            .iter()
            .filter(|&&member| work.has_deadline(work.chain_of(member)))
    };
    let load = members().map(|&member| work.load[member]).sum();
    if load <= WHOLE {
        return None;
    }
    let first = input
        .lowered
        .callback(CallbackId::at(work.groups[group][0]))
        .group
        .as_ref()?;
    let names = members().map(|&member| input.lowered.callback_name(CallbackId::at(member)));
    let message = format!(
        "group `{}` is needed {} of the time",
        shown(&first.value),
        percent(load)
    );
    let note = format!("only one of {} can run at once", listed(names, "and"));
    Some(
        Diagnostic::error(first.place, message)
            .note(note)
            .help("more cores cannot help: split the group, or shorten its callbacks"),
    )
}

fn held_too_long(input: &Input, group: usize) -> Option<Diagnostic> {
    let (work, system) = (&input.work, input.work.system());
    let holder = work.groups[group]
        .iter()
        .map(|&member| CallbackId::at(member))
        .max_by_key(|&id| system[id].wcet)?;
    let held = system[holder].wcet;
    let victim = work.groups[group]
        .iter()
        .map(|&member| work.chain_of(member))
        .find(|&chain| {
            let waited = alone(input, chain)
                .saturating_add(held)
                .saturating_sub(Nanos(1));
            chain != system[holder].chain
                && system[chain]
                    .deadline
                    .is_some_and(|deadline| deadline < waited)
        })?;
    let declared = input.lowered.callback(holder);
    let message = format!(
        "chain `{}` can wait {held} for group `{}`, but has only {} to spare",
        input.lowered.chain_name(victim),
        shown(&declared.group.as_ref()?.value),
        system[victim]
            .deadline?
            .saturating_sub(alone(input, victim)),
    );
    let note = format!(
        "`{}` holds it for that long",
        input.lowered.callback_name(holder)
    );
    Some(Diagnostic::error(deadline_place(input, victim), message)
        .note_at(declared.wcet?.place, note)
        .help("more cores cannot help: cut that callback in two, so that only a short part is in the group"))
}

/// Who is left out of `best`, the fullest layout that was found, and by how much.
pub fn no_place(input: &Input, judge: &Judge, best: &Layout) -> Diagnostic {
    let (problem, work) = (judge.problem, &input.work);
    let absent = best.absent(problem);
    let running = running(problem, best);
    let released = |chain: &ChainId| {
        work.sources(*chain)
            .all(|source| !running[source.index()].is_empty())
    };
    let first = absent
        .iter()
        .copied()
        .find(released)
        .expect("an incomplete layout has a first gap");
    let name = input.lowered.chain_name(first);
    let message = format!(
        "found no place for chain `{name}` on {}",
        input.cores.first(problem.cores).in_words()
    );
    let mut error = Diagnostic::error(deadline_place(input, first), message);

    if let Some(Miss { chain, bound }) = nearest_miss(judge, best, first) {
        let who = if chain == first {
            "it".to_owned()
        } else {
            format!("`{}`", input.lowered.chain_name(chain))
        };
        let takes = bound.map_or("has no bound".to_owned(), |bound| {
            format!("can take {}", bound.round_up(4))
        });
        let deadline = work.system()[chain].deadline.unwrap_or_default();
        error = error.note(format!(
            "in its best place, {who} {takes}, against a deadline of {deadline}"
        ));
    }
    let others = absent
        .iter()
        .filter(|&&chain| chain != first)
        .map(|&chain| input.lowered.chain_name(chain));
    if absent.len() > 1 {
        error = error.note(format!("also without a place: {}", listed(others, "and")));
    }
    error.note(format!(
        "it needs {} of a core, and all chains with a deadline {}",
        percent(work.load_of(work.rows(first))),
        percent(work.real_time_load())
    ))
}

fn nearest_miss(judge: &Judge, base: &Layout, chain: ChainId) -> Option<Miss> {
    let (problem, rows) = (judge.problem, judge.problem.work.rows(chain));
    let sites = Sites::new(problem, base, rows.clone());
    let mut places: Vec<_> = sites
        .cores()
        .into_iter()
        .take(CORES_TRIED)
        .flat_map(|core| sites.on(core))
        .collect();
    if rows
        .clone()
        .all(|callback| base.bound_to(problem, callback).is_some())
    {
        places = vec![Site::Join(0)];
    }
    let misses = places.iter().filter_map(|site| {
        let mut layout = base.clone();
        let lane = layout.open(site);
        layout.put(problem, rows.clone(), lane);
        judge.worst_miss(layout, chain)
    });
    misses.min_by_key(|miss| miss.lateness(problem))
}
