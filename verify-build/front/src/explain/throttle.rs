//! Warns of the load at which the kernel would stop a core's real-time threads.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::time::Nanos;
use std::collections::{BTreeMap, BTreeSet};

/// By default, Linux stops the real-time threads on a core once they use this much of a second.
pub const THROTTLE_PERCENT: u64 = 95;
const WINDOW: Nanos = Nanos::secs(1);

/// A warning for each core or executor whose declared load is above the default limit. The runtime
/// makes the same sum when it starts, and compares it with the board's own limit.
pub fn throttling(lowered: &Lowered) -> Vec<Diagnostic> {
    let system = lowered.model.system();
    // Keyed by core, or by the executor for the cores that its unpinned threads have to themselves.
    let mut cores = BTreeMap::new();
    for id in system.executor_ids().filter(|&id| system.has_deadlines(id)) {
        let busy = system.busy_within(id, WINDOW);
        // A reservation is throttled by its own budget, which the analysis knows.
        for thread in system
            .threads_of(id)
            .iter()
            .filter(|thread| thread.reservation.is_none())
        {
            let (total, _) = cores
                .entry(thread.core.ok_or(id))
                .or_insert((Nanos::ZERO, id));
            *total = if thread.core.is_some() {
                total.saturating_add(busy)
            } else {
                busy
            };
        }
    }
    let percent = |busy: Nanos| busy.min(WINDOW).saturating_mul(100).div_ceil(WINDOW);
    // The cores of one executor share one cause, so it gets one warning.
    let mut named = BTreeSet::new();
    cores.retain(|_, &mut (busy, id)| percent(busy) > THROTTLE_PERCENT && named.insert(id));
    let warning = |(core, (busy, executor)): (Result<u16, _>, (Nanos, _))| {
        let core = match core {
            Ok(number) => format!("core {number}"),
            Err(_) => format!("a core of executor `{}`", lowered.executor_name(executor)),
        };
        let message = format!(
            "real-time threads may use {}% of {core}, and by default Linux stops them at {THROTTLE_PERCENT}%",
            percent(busy)
        );
        let warning = Diagnostic::warning(lowered.executor(executor).name.place, message)
            .note("the bounds do not cover that pause, so `start` refuses the system unless the limit is lifted");
        let warning = if system[executor].threads.len > 1 {
            warning
                .note("one thread of a pool may get all of the pool's work")
                .help("split the pool into executors of one thread, as `rta plan --unpin` does where it can")
        } else {
            warning.help("move work to another core")
        };
        warning.help("or lift the limit; `rta doctor` on the board says how")
    };
    cores.into_iter().map(warning).collect()
}
