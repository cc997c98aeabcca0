//! Rules about executors that share a core.

use super::{Fault, Report, Sharing};
use crate::model::{ExecutorId, System, limits};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Work {
    /// No threads are started, so its cores stay free.
    None,
    /// It lies beneath all others, whatever its `os_priority`.
    BestEffort,
    Deadlines,
}

pub(super) fn check(system: &System<'_>, report: Report<'_>) {
    let mut work = [Work::None; limits::EXECUTORS];
    for callback in system.callbacks {
        let kind = match system[callback.chain].deadline {
            Some(_) => Work::Deadlines,
            None => Work::BestEffort,
        };
        let most = &mut work[callback.executor.index()];
        *most = kind.max(*most);
    }
    for executor in system.executor_ids() {
        if system.spins(executor) {
            spinner(system, executor, work[executor.index()], report);
        }
        let own = pinned(system, executor, report);
        if own.is_empty() || work[executor.index()] == Work::None {
            continue;
        }
        let mut others = system
            .executor_ids()
            .filter(|&other| other != executor && work[other.index()] != Work::None);
        let clash = |other| {
            let mut cores = system
                .threads_of(other)
                .iter()
                .filter_map(|thread| thread.core);
            cores.find_map(|core| {
                let at = own.binary_search_by_key(&core, |&(core, _)| core).ok()?;
                let sharing = Sharing {
                    executor,
                    other,
                    core,
                };
                broken_rule(system, &work, sharing, own[at].1)
            })
        };
        if let Some(fault) = others.find_map(clash) {
            report(fault);
        }
    }
}

fn spinner(system: &System<'_>, executor: ExecutorId, work: Work, report: Report<'_>) {
    if (system.threads_of(executor).iter()).any(|thread| thread.reservation.is_some()) {
        report(Fault::SpinningReserved(executor));
    } else if work == Work::BestEffort {
        report(Fault::SpinningBestEffort(executor));
    }
}

/// The cores of `executor` in order, each with whether its thread has a reservation.
fn pinned(
    system: &System<'_>,
    executor: ExecutorId,
    report: Report<'_>,
) -> heapless::Vec<(u16, bool), { limits::THREADS }> {
    let mut cores = heapless::Vec::new();
    for (index, thread) in system.threads_of(executor).iter().enumerate() {
        let Some(core) = thread.core else { continue };
        match cores.binary_search_by_key(&core, |&(core, _)| core) {
            Ok(_) => report(Fault::CoreTwice(executor, index)),
            Err(at) => cores
                .insert(at, (core, thread.reservation.is_some()))
                .expect("the count of threads was checked"),
        }
    }
    cores
}

fn broken_rule(
    system: &System<'_>,
    work: &[Work],
    sharing: Sharing,
    reserved: bool,
) -> Option<Fault> {
    let Sharing {
        executor, other, ..
    } = sharing;
    let (own, theirs) = (&system[executor], &system[other]);
    let contend = [executor, other].map(|id| work[id.index()]) == [Work::Deadlines; 2];
    if system.spins(executor) || system.spins(other) {
        // One error for the pair: no `os_priority` would mend it.
        let is_reported = system.spins(executor) && (!system.spins(other) || other < executor);
        is_reported.then_some(Fault::SpinningSharedCore(sharing))
    } else if reserved {
        Some(Fault::ReservedSharedCore(sharing))
    } else if contend && own.os_priority == theirs.os_priority && other < executor {
        Some(Fault::SameOsPriority(sharing))
    } else if contend && own.os_priority < theirs.os_priority && own.threads.len > 1 {
        Some(Fault::PreemptedPool(sharing))
    } else {
        None
    }
}
