//! Rules about `every`.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::model::{ChainId, limits};

pub(super) fn out_of_range(lowered: &Lowered, chain: ChainId) -> Option<Diagnostic> {
    let (every, name) = (lowered.chain(chain).every?, lowered.chain_name(chain));
    if every.value < 1 {
        let message = format!("the `every` of `{name}` is {}", every.value);
        let example = every.place.dialect().field("every", 4);
        let help = format!("count from 1: `{example}` takes one result in four");
        return Some(Diagnostic::error(every.place, message).help(help));
    }
    let message = format!("`every` makes `{name}` wait for over one hour, the limit for any time");
    let error = Diagnostic::error(every.place, message);
    Some(error.help(format!(
        "lower it, and count the rest in a callback that `may_end`; it is at most {}",
        most(lowered, chain).unwrap_or(1)
    )))
}

/// The largest `every` that `chain` can have, unless its source is in error too.
fn most(lowered: &Lowered, chain: ChainId) -> Option<u64> {
    let system = lowered.model.system();
    crate::lower::release::root(system, chain)?;
    let source = system[system.source(chain)?].chain;
    let longest = system.longest_interval(source);
    let most = (limits::TIME.0).checked_div(longest.unwrap_or(system.period(source)).0)?;
    Some(most.clamp(1, u32::MAX.into()))
}
