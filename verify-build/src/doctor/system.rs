//! Whether one system would start, by the checks that `start` makes before it has any thread.

use super::{Board, Finding, PROGRAM, Status};
use rta_board::{Demand, Shortfall, place};
use rta_core::time::Nanos;
use rta_front::lower::Lowered;

pub fn starts(board: &Board, lowered: &Lowered) -> Vec<Finding> {
    let shortfalls = shortfalls(board, lowered, tick());
    if shortfalls.is_empty() {
        let found = "its cores, priorities, load and reservations suit this board";
        return vec![Status::Ok.found(found)];
    }
    Vec::from_iter(shortfalls.into_iter().map(|it| Status::Problem.lacks(it)))
}

pub fn shortfalls(board: &Board, lowered: &Lowered, tick: Nanos) -> Vec<Shortfall> {
    let system = lowered.model.system();
    let demand = Demand {
        system: &system,
        names: &lowered.model,
        measured_on: &lowered.measured_on(),
        program: PROGRAM,
        threads: &place(&system, &board.preferred_cores(), |_| true),
    };
    demand.shortfalls(board, tick)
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
