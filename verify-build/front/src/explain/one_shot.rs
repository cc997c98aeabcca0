//! Warns of a one-shot timer that can run out too soon after the last time to be accepted.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;

pub(super) fn warnings(lowered: &Lowered) -> impl Iterator<Item = Diagnostic> {
    lowered.model.system().chain_ids().filter_map(|id| {
        let (chain, name) = (lowered.chain(id), lowered.chain_name(id));
        let (delay, interval) = (chain.min_delay?, chain.min_interval?);
        let message = format!(
            "the timer of `{name}` can run out within {} of its last event, and is then refused",
            interval.value
        );
        let field = format!("\"{:#}\"", delay.value);
        let field = interval.place.dialect().field("min_interval", field);
        let help = format!("write `{field}`, so that no time-out is lost");
        (delay.value < interval.value).then(|| Diagnostic::warning(delay.place, message).help(help))
    })
}
