//! Checks whether a board can keep the assumptions of the analysis. It only reads and measures.
//!
//! To add a check, write a function from a [`Board`] to a [`Finding`] and list it in [`CHECKS`].

mod cores;
mod kernel;
mod latency;
mod privileges;
mod system;
#[cfg(test)]
mod tests;
mod throttling;

pub use rta_board::Board;

use rta_board::Shortfall;
use rta_front::lower::Lowered;
use serde_derive::Serialize;
use std::time::Duration;

/// What remedies call the program that will run the system.
const PROGRAM: &str = "PROGRAM";

type Check = fn(&Board) -> Finding;

/// The checks of the board's settings, with their names. Scripts depend on the names.
const CHECKS: [(&str, Check); 13] = [
    ("preemption", kernel::preemption),
    ("priority", privileges::priority),
    ("memory_lock", privileges::memory_lock),
    ("run_time", privileges::run_time),
    ("isolation", cores::isolation),
    ("hyperthreads", cores::siblings),
    ("throttling", throttling::global),
    ("cgroup", throttling::cgroup),
    ("fair_server", throttling::fair_server),
    ("reservations", throttling::admission),
    ("core_kinds", cores::kinds),
    ("frequency", cores::frequency),
    ("idle_states", cores::idle_states),
];

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Nothing to change.
    Ok,
    /// The board does not tell.
    Unknown,
    /// A system starts, but may be later than its declared overheads allow.
    Warning,
    /// A system does not start with its guarantee.
    Problem,
}

/// The result of one check.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// The name of the check: one of [`CHECKS`], `system` or `wake_up`. [`examine`] fills it in.
    #[serde(rename = "name")]
    pub check: &'static str,
    pub status: Status,
    /// What the board is like.
    #[serde(rename = "finding")]
    pub found: String,
    /// What to change.
    #[serde(rename = "help")]
    pub remedy: Option<String>,
}

impl Status {
    /// A finding of this status.
    fn found(self, found: impl Into<String>) -> Finding {
        Finding {
            check: "",
            status: self,
            found: found.into(),
            remedy: None,
        }
    }

    /// A finding in the words that `start` would use.
    fn lacks(self, shortfall: Shortfall) -> Finding {
        self.found(shortfall.cause).remedy(shortfall.remedy)
    }
}

impl Finding {
    fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }
}

/// Everything that was found, which is also what `rta doctor --json` prints.
#[derive(Serialize)]
pub struct Examination {
    /// Whether a system can start here with its guarantee: no check is a `problem`.
    pub ready: bool,
    /// One for each check, in a fixed order. A system has one for each thing that it lacks.
    #[serde(rename = "checks")]
    pub findings: Vec<Finding>,
    /// One for each core that was measured.
    wake_ups: Vec<latency::WakeUps>,
}

/// Reads the settings of `board`, and measures wake-ups for `duration` unless that is zero.
/// With a `system`, it also says whether that system would start.
pub fn examine(board: &Board, system: Option<&Lowered>, duration: Duration) -> Examination {
    let named = |check, finding| Finding { check, ..finding };
    let mut findings = Vec::from(CHECKS.map(|(name, check)| named(name, check(board))));
    let of_system = system.into_iter().flat_map(|it| system::starts(board, it));
    findings.extend(of_system.map(|it| named("system", it)));
    let mut wake_ups = Vec::new();
    if !duration.is_zero() {
        wake_ups = latency::measure(&board.usable_cores(), duration);
        findings.push(named("wake_up", latency::assess(&wake_ups)));
    }
    Examination {
        ready: findings.iter().all(|it| it.status != Status::Problem),
        findings,
        wake_ups,
    }
}
