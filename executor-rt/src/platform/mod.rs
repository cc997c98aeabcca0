//! Getting from Linux what the bounds assume: cores, priorities, reservations and locked memory.
//!
//! `rta_board` judges the machine from its files. Each thing that is not granted is a `Shortfall`.

mod cores;
mod kinds;
mod memory;
mod thread;

pub(crate) use cores::CoreAssignment;
pub(crate) use kinds::CoreKinds;
pub(crate) use memory::lock_memory;
pub(crate) use rta_board::{Placement, Role};
pub(crate) use thread::apply_placement;

fn board() -> rta_board::Board {
    rta_board::Board::at("/")
}

/// The path of this program, for remedies.
fn program() -> String {
    std::env::current_exe().map_or("PROGRAM".into(), |path| path.display().to_string())
}
