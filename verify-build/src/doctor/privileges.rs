//! Whether this user may take real-time priority, keep it, and lock memory.

use super::{Board, Finding, PROGRAM, Status};
use rta_board::privileges::{self, TOP_PRIORITY, UNLIMITED};
use rta_core::model::Executor;

/// What a program of a few workers locks at most. It is also the usual limit.
const SMALL_PROGRAM: u64 = 8 << 20;
const UNREADABLE: &str = "/proc/self/limits cannot be read";

pub fn priority(board: &Board) -> Finding {
    let lacks = |needed| privileges::priority(board, PROGRAM, needed);
    let monitor = u64::from(Executor::DEFAULT_OS_PRIORITY) + 1;
    match (lacks(monitor), lacks(TOP_PRIORITY)) {
        (Some(shortfall), _) => Status::Problem.lacks(shortfall),
        (_, Some(mut shortfall)) => {
            let allowed = "the default `os_priority` is allowed, but for the highest, ";
            shortfall.cause.insert_str(0, allowed);
            Status::Warning.lacks(shortfall)
        }
        _ if privileges::highest_priority(board).is_none() => Status::Unknown.found(UNREADABLE),
        _ => Status::Ok.found("every real-time priority is allowed"),
    }
}

pub fn memory_lock(board: &Board) -> Finding {
    if let Some(mut shortfall) = privileges::memory_lock(board, PROGRAM, SMALL_PROGRAM) {
        shortfall.cause += " for a program of a few workers";
        return Status::Problem.lacks(shortfall);
    }
    match privileges::lock_limit(board) {
        None => Status::Unknown.found(UNREADABLE),
        Some(UNLIMITED) => Status::Ok.found("any amount of memory may be locked"),
        Some(bytes) => {
            let found = format!(
                "RLIMIT_MEMLOCK is {} KiB: the whole program must fit, stacks included, and what it maps after `start` is not locked",
                bytes >> 10
            );
            Status::Warning
                .found(found)
                .remedy(privileges::lift_lock_limit(board, PROGRAM))
        }
    }
}

pub fn run_time(board: &Board) -> Finding {
    let limit = privileges::run_time_limit(board);
    match (privileges::run_time(board), limit) {
        (Some(shortfall), _) => Status::Problem.lacks(shortfall),
        (_, None) => Status::Unknown.found(UNREADABLE),
        _ => Status::Ok.found("RLIMIT_RTTIME is unlimited"),
    }
}
