//! Rules about `burst`.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::model::{ChainId, limits};

pub(super) fn of_descriptor(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let name = lowered.chain_name(chain);
    let message = format!("a descriptor releases `{name}`, so it cannot have a `burst`");
    let error = Diagnostic::error(lowered.chain(chain).burst?.place, message)
        .note("the rest of a burst would wait in the kernel, where no bound sees it");
    Some(error.help("remove `burst`, or read the descriptor in a thread that fires a trigger"))
}

pub(super) fn out_of_range(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (burst, name) = (lowered.chain(chain).burst?, lowered.chain_name(chain));
    let message = format!("the `burst` of `{name}` is {}", burst.value);
    Some(Diagnostic::error(burst.place, message).help(format!(
        "say how many events can arrive at once, from 1 to {}",
        limits::SLOTS
    )))
}
