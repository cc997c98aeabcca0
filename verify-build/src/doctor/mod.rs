//! Checks whether a board can keep the promises of the analysis. It only reads and measures.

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
use std::time::Duration;

/// What remedies call the program that will run the system.
const PROGRAM: &str = "PROGRAM";

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

impl Status {
    /// The word that both the text and the JSON use.
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Unknown => "unknown",
            Self::Warning => "warning",
            Self::Problem => "problem",
        }
    }
}

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The name of the check. Scripts depend on it.
    pub check: &'static str,
    /// How much it matters.
    pub status: Status,
    /// What the board is like.
    pub found: String,
    /// What to change.
    pub remedy: Option<String>,
}

impl Finding {
    fn new(check: &'static str, status: Status, found: impl Into<String>) -> Self {
        Self {
            check,
            status,
            found: found.into(),
            remedy: None,
        }
    }

    /// What `start` would say.
    fn of(check: &'static str, status: Status, shortfall: Shortfall) -> Self {
        Self::new(check, status, shortfall.cause).remedy(shortfall.remedy)
    }

    fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }
}

/// Everything that was found.
#[derive(Clone, Debug)]
pub struct Examination {
    /// One for each check, in a fixed order. A system has one for each thing that it lacks.
    pub findings: Vec<Finding>,
    /// One for each core that was measured.
    pub wake_ups: Vec<latency::WakeUps>,
}

impl Examination {
    /// Whether a system can start here with its guarantee.
    pub fn ready(&self) -> bool {
        self.findings.iter().all(|it| it.status != Status::Problem)
    }
}

/// Reads the settings of `board`, and measures wake-ups for `duration` unless that is zero.
/// With a `system`, it also says whether that system would start.
pub fn examine(board: &Board, system: Option<&Lowered>, duration: Duration) -> Examination {
    let mut findings = vec![
        kernel::preemption(board),
        privileges::priority(board),
        privileges::memory_lock(board),
        privileges::run_time(board),
        cores::isolation(board),
        cores::siblings(board),
        throttling::global(board),
        throttling::cgroup(board),
        throttling::fair_server(board),
        throttling::admission(board),
        cores::kinds(board),
        cores::frequency(board),
        cores::idle_states(board),
    ];
    findings.extend(system.into_iter().flat_map(|it| system::starts(board, it)));
    let mut wake_ups = Vec::new();
    if !duration.is_zero() {
        wake_ups = latency::measure(&board.usable_cores(), duration);
        findings.push(latency::judge(&wake_ups));
    }
    Examination { findings, wake_ups }
}
