//! Rules about how callbacks depend on one another.

use super::{Fault, Report};
use crate::model::{CallbackId, ChainId, Join, Release, System, limits};
use crate::time::Nanos;

pub(super) fn check(system: &System<'_>, report: Report<'_>) {
    groups(system, report);
    if acyclic(system, report) {
        strides(system, report);
        deadlines(system, report);
    }
}

/// Only a partner from the same instance is sure to come, so any other wait needs a limit. So
/// does that of a best-effort join, which has no slots to spare for samples that wait.
pub(super) fn timeouts(system: &System<'_>, report: Report<'_>) {
    let mut monitor = None;
    for chain in system.chain_ids() {
        if let Release::Join(Join { timeout: None, .. }) = system[chain].release {
            let monitor = monitor.get_or_insert_with(|| system.monitor_timing());
            let by_instance = |&partner| system.pairs_by_instance(chain, partner, monitor);
            if system[chain].deadline.is_none() || !system.partners(chain).iter().all(by_instance) {
                report(Fault::NoTimeout(chain));
            }
        }
    }
}

/// An interval that is too long is reported at the `every` that makes it so, and not behind that.
fn strides(system: &System<'_>, report: Report<'_>) {
    let is_too_long = |chain| {
        let longest = system.longest_interval(chain);
        longest.unwrap_or_default().max(system.period(chain)) > limits::TIME
    };
    for chain in system.chain_ids().filter(|&it| system[it].every > 1) {
        if is_too_long(chain) && !system.lineage(chain).skip(1).any(is_too_long) {
            report(Fault::EveryOutOfRange(chain));
        }
    }
}

/// Groups are taken this many at a time, to keep the stack small.
const WINDOW: usize = 512;

fn groups(system: &System<'_>, report: Report<'_>) {
    let ids = system.callbacks.iter().filter_map(|member| member.group);
    let count = ids.max().map_or(0, |last| last.index() + 1);
    for base in (0..count).step_by(WINDOW) {
        let mut window = [(None::<CallbackId>, false); WINDOW];
        let window = &mut window[..WINDOW.min(count - base)];
        for member in system.callback_ids() {
            let offset = system[member]
                .group
                .and_then(|id| id.index().checked_sub(base));
            let Some((first, split)) = offset.and_then(|offset| window.get_mut(offset)) else {
                continue;
            };
            let first = *first.get_or_insert(member);
            if !*split && system[first].executor != system[member].executor {
                *split = true;
                report(Fault::SplitGroup {
                    first,
                    stray: member,
                });
            }
        }
        if window.iter().any(|(first, _)| first.is_none()) {
            return report(Fault::Malformed("a group has no member"));
        }
    }
}

/// Reports each cycle once, and says whether there is none.
fn acyclic(system: &System<'_>, report: Report<'_>) -> bool {
    let mut cleared = [false; limits::CHAINS];
    let mut found = false;
    for start in system.chain_ids() {
        while !cleared[start.index()] {
            // Going upstream ends at a chain whose inputs are cleared, or goes round for ever.
            let upstream = |&chain: &ChainId| {
                let mut chains = system.inputs_of(chain).iter().map(|&id| system[id].chain);
                chains.find(|input| !cleared[input.index()])
            };
            let walk = core::iter::successors(Some(start), upstream);
            let end = walk.take(system.chains.len() + 1).last().unwrap_or(start);
            if upstream(&end).is_some() {
                found = true;
                report(Fault::Cycle(end));
            }
            cleared[end.index()] = true;
        }
    }
    !found
}

fn deadlines(system: &System<'_>, report: Report<'_>) {
    for chain in system.chain_ids() {
        let Some(deadline) = system[chain].deadline else {
            continue;
        };
        let source = system.source(chain);
        if source.is_some_and(|source| system[system[source].chain].deadline.is_none()) {
            report(Fault::AfterBestEffort(chain));
        }
        let period = system.period(chain);
        // A burst that is too large by itself has been reported.
        let is_sane =
            period != Nanos::ZERO && system[system.root(chain)].burst as usize <= limits::SLOTS;
        if is_sane && system.arrivals_in(chain, deadline) > limits::SLOTS as u64 {
            report(Fault::TooManySlots(chain));
        }
        let is_watched = matches!(system[chain].release, Release::Descriptor(_));
        if is_watched && period != Nanos::ZERO && deadline > period {
            report(Fault::DescriptorBacklog(chain));
        }
    }

    let ends = system
        .latest
        .iter()
        .flat_map(|edge| [edge.writer, edge.reader]);
    let outlets = system.callback_ids().filter(|&id| system[id].has_outlet);
    let overlapping = (ends.chain(outlets)).filter(|&owner| system.overlaps_itself(owner));
    overlapping.for_each(|owner| report(Fault::Overlaps(owner)));
}
