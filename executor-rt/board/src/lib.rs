//! Whether a Linux board gives what the bounds assume, and what to change if it does not.
//!
//! This is the inside of `executor-rt` and of `rta doctor`, which both judge by it. It only reads
//! files, so it builds anywhere and can judge a made-up board.

#![forbid(unsafe_code)]

mod board;
pub mod cgroup;
mod demand;
mod placement;
pub mod privileges;
pub mod reservations;
mod shortfall;
pub mod throttling;

pub use board::{Board, name_cores, read_list};
pub use demand::Demand;
pub use placement::{Class, Placement, Role, place};
pub use shortfall::{Shortfall, ShortfallKind};
