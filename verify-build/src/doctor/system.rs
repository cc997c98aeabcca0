//! Whether one system would start, by the checks that `start` makes before it has any thread.

use super::{Board, Finding, PROGRAM, Status};
use rta_board::{Demand, place};
use rta_core::time::Nanos;
use rta_front::lower::Lowered;

const CHECK: &str = "system";

pub fn starts(board: &Board, lowered: &Lowered) -> Vec<Finding> {
    let system = lowered.model.system();
    let demand = Demand {
        system: &system,
        names: &lowered.model,
        measured_on: &lowered.measured_on(),
        program: PROGRAM,
        threads: &place(&system, &board.preferred_cores(), |_| true),
    };
    let shortfalls = demand.shortfalls(board, tick()).into_iter();
    let mut findings: Vec<_> = shortfalls
        .map(|it| Finding::of(CHECK, Status::Problem, it))
        .collect();
    if findings.is_empty() {
        let found = "its cores, priorities, load and reservations suit this board";
        findings.push(Finding::new(CHECK, Status::Ok, found));
    }
    findings
}

/// The period of the kernel's tick, which no file gives.
#[cfg(target_os = "linux")]
fn tick() -> Nanos {
    let tick = rustix::time::clock_getres(rustix::time::ClockId::MonotonicCoarse);
    tick.try_into().map_or(Nanos::ZERO, Nanos::from_duration)
}

#[cfg(not(target_os = "linux"))]
fn tick() -> Nanos {
    Nanos::ZERO
}
