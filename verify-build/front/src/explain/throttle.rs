//! Warns of the load at which the kernel would stop a core's real-time threads.

use super::load::{WHOLE, percent};
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use crate::spec::Place;
use rta_board::throttling::{DEFAULT_PERIOD, DEFAULT_RUNTIME, Excess, above_default};
use std::collections::BTreeSet;

/// By default, Linux stops the real-time threads on a core once they use this much of a second.
pub const THROTTLE_PERCENT: u64 = DEFAULT_RUNTIME.0 * 100 / DEFAULT_PERIOD.0;

/// A warning for each core or executor whose declared load is above the default limit. `start`
/// compares the same load with the board's own limit.
pub fn throttling(lowered: &Lowered) -> Vec<Diagnostic> {
    let system = lowered.model.system();
    let mut cores = above_default(&system);
    // The cores of one executor share one cause, so it gets one warning.
    let mut named = BTreeSet::new();
    cores.retain(|it| named.insert(it.executor));
    let warning = |excess: Excess| {
        let core = match (excess.core, excess.executor) {
            (Some(number), _) => format!("core {number}"),
            (None, Some(id)) => format!("a core of executor `{}`", lowered.executor_name(id)),
            (None, None) => "the monitor's core".to_owned(),
        };
        let load = excess.load.min(DEFAULT_PERIOD);
        let message = format!(
            "real-time threads may use {}% of {core}, and by default Linux stops them at {THROTTLE_PERCENT}%",
            load.saturating_mul(100).div_ceil(DEFAULT_PERIOD)
        );
        let place = (excess.executor).map_or(Place::Nowhere, |id| lowered.executor(id).name.place);
        let mut warning = Diagnostic::warning(place, message)
            .note("the bounds do not cover that pause, so `start` refuses the system unless the limit is lifted");
        if excess.has_monitor {
            let busy = system.monitor_busy_within(DEFAULT_PERIOD);
            let share = percent(busy.saturating_mul(WHOLE).div_ceil(DEFAULT_PERIOD));
            warning = warning.note(format!("that includes {share} for the monitor"));
        }
        let warning = if excess.executor.is_some_and(|id| system[id].threads.len > 1) {
            warning
                .note("one thread of a pool may get all of the pool's work")
                .help(
                    "split the pool into executors of one thread, as the planner does where it can",
                )
        } else {
            warning.help("move work to another core")
        };
        warning.help("or lift the limit; `rta doctor` on the board says how")
    };
    cores.into_iter().map(warning).collect()
}
