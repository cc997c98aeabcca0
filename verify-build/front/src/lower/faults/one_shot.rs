//! Rules about a trigger that can be armed.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::model::ChainId;

pub(super) fn conflict(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (declared, name) = (lowered.chain(chain), lowered.chain_name(chain));
    let (other, why) = match (declared.descriptor, declared.max_interval) {
        (Some(_), _) => ("a descriptor", "such a chain has no trigger to arm"),
        (_, Some(_)) => (
            "a `max_interval`",
            "a timer that can be put off may fall silent",
        ),
        (None, None) => ("a `burst`", "a timer runs out once at a time"),
    };
    let message = format!("chain `{name}` has both a `min_delay` and {other}");
    let error = Diagnostic::error(declared.min_delay?.place, message).note(why);
    Some(error.help("move `min_delay` to a chain of its own"))
}

pub(super) fn backlog(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (declared, name) = (lowered.chain(chain), lowered.chain_name(chain));
    let message =
        format!("`{name}` has a `min_delay`, so its deadline cannot be above its `min_interval`");
    let error = Diagnostic::error(declared.deadline?.place, message)
        .note("the timer could run out again before its executor has seen it do so");
    Some(error.help(format!(
        "end it within {}, and do the longer work in a chain `after` it",
        declared.min_interval?.value
    )))
}
