//! The runtime, through the macro, as a user writes a system.
//!
//! A new test belongs in `scenarios`, which runs on both drivers, unless it needs what only one
//! has: exact times (`virtual_time`), real races and wake-ups (`threads`), or a process to itself.

mod checker;
mod portability;
mod process;
mod scenarios;
mod support;
mod threads;
mod virtual_time;
