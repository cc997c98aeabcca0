//! The system calls, behind safe functions.

pub(crate) mod barrier;
pub(crate) mod claim;
pub(crate) mod clock;
pub(crate) mod counter;
pub(crate) mod futex;
pub(crate) mod memory;
pub(crate) mod poll;
pub(crate) mod thread;
