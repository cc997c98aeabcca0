//! Locking the process's memory, within its limit if it has one.

use super::{board, program};
use crate::linux::memory;
use crate::{Shortfall, ShortfallKind};
use rta_board::privileges::{self, UNLIMITED};
use std::io;

/// Another thread may unmap memory between its being listed and locked.
const ATTEMPTS: usize = 3;

/// Under a limit, only what is mapped by now is locked.
pub(crate) fn lock_memory() -> Option<Shortfall> {
    let (board, program) = (board(), program());
    let failed = |error: io::Error| {
        Shortfall::new(
            ShortfallKind::MemoryLock,
            format!("this process cannot lock its memory: {error}"),
            privileges::lift_lock_limit(&board, &program),
        )
    };
    if privileges::lock_limit(&board) == Some(UNLIMITED) {
        return memory::lock_all().err().map(failed);
    }
    let attempt = || {
        let mappings = memory::mappings().map_err(failed)?;
        let needed = mappings.iter().map(|it| it.len() as u64).sum();
        match privileges::memory_lock(&board, &program, needed) {
            Some(shortfall) => Err(shortfall),
            None => mappings.iter().try_for_each(memory::lock).map_err(failed),
        }
    };
    (1..ATTEMPTS)
        .fold(attempt(), |last, _| last.or_else(|_| attempt()))
        .err()
}
