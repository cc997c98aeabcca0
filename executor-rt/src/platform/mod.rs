//! Taking from this machine what the bounds assume. `rta_board` judges what it has.

mod kinds;
mod memory;
mod site;
mod thread;

pub(crate) use kinds::CoreKinds;
pub(crate) use memory::lock_memory;
pub(crate) use rta_board::{Placement, Role};
pub(crate) use site::Site;
pub(crate) use thread::take_place;

fn board() -> rta_board::Board {
    rta_board::Board::at("/")
}

/// The path of this program, for remedies.
fn program() -> String {
    std::env::current_exe().map_or("PROGRAM".into(), |path| path.display().to_string())
}
