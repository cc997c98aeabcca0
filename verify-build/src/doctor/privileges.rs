//! Whether this user may take real-time priority, keep it, and lock memory.

use super::{Board, Finding, PROGRAM, Status};
use rta_board::privileges::{self, TOP_PRIORITY, UNLIMITED};
use rta_core::model::Executor;

/// What a program of a few workers locks at most. It is also the usual limit.
const SMALL_PROGRAM: u64 = 8 << 20;
const UNREADABLE: &str = "/proc/self/limits cannot be read";

pub fn priority(board: &Board) -> Finding {
    const CHECK: &str = "priority";
    let lacks = |needed| privileges::priority(board, PROGRAM, needed);
    let monitor = u64::from(Executor::DEFAULT_OS_PRIORITY) + 1;
    match (lacks(monitor), lacks(TOP_PRIORITY)) {
        (Some(shortfall), _) => Finding::of(CHECK, Status::Problem, shortfall),
        (_, Some(shortfall)) => Finding {
            found: format!(
                "the default `os_priority` is allowed, but for the highest, {}",
                shortfall.cause
            ),
            ..Finding::of(CHECK, Status::Warning, shortfall)
        },
        _ if privileges::highest_priority(board).is_none() => {
            Finding::new(CHECK, Status::Unknown, UNREADABLE)
        }
        _ => Finding::new(CHECK, Status::Ok, "every real-time priority is allowed"),
    }
}

pub fn memory_lock(board: &Board) -> Finding {
    let finding = |status, found: &str| Finding::new("memory_lock", status, found);
    if let Some(mut shortfall) = privileges::memory_lock(board, PROGRAM, SMALL_PROGRAM) {
        shortfall.cause += " for a program of a few workers";
        return Finding::of("memory_lock", Status::Problem, shortfall);
    }
    match privileges::lock_limit(board) {
        None => finding(Status::Unknown, UNREADABLE),
        Some(UNLIMITED) => finding(Status::Ok, "any amount of memory may be locked"),
        Some(bytes) => {
            let found = format!(
                "RLIMIT_MEMLOCK is {} KiB: the whole program must fit, stacks included, and what it maps after `start` is not locked",
                bytes >> 10
            );
            finding(Status::Warning, &found).remedy(privileges::lift_lock_limit(board, PROGRAM))
        }
    }
}

pub fn run_time(board: &Board) -> Finding {
    const CHECK: &str = "run_time";
    match (
        privileges::run_time(board),
        privileges::run_time_limit(board),
    ) {
        (Some(shortfall), _) => Finding::of(CHECK, Status::Problem, shortfall),
        (_, None) => Finding::new(CHECK, Status::Unknown, UNREADABLE),
        _ => Finding::new(CHECK, Status::Ok, "RLIMIT_RTTIME is unlimited"),
    }
}
