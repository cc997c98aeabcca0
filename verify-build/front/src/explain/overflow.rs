//! Warns of a queue whose `depth` is less than the bounds need.

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;

pub(super) fn warnings<'a>(
    lowered: &'a Lowered,
    analysis: &'a Analysis,
) -> impl Iterator<Item = Diagnostic> + 'a {
    lowered.queues().filter_map(|(queue, declared)| {
        let (given, edge) = (declared.depth?, lowered.model.latest[queue.edge]);
        let needed = analysis.backlog(&lowered.model, edge)?;
        let [writer, reader] = [edge.writer, edge.reader].map(|id| lowered.callback_name(id));
        let message = format!(
            "up to {needed} results of `{writer}` can wait for `{reader}`, so this queue may lose some"
        );
        let warning = Diagnostic::warning(given.place, message);
        (needed > queue.depth?.into())
            .then(|| warning.help("remove `depth`, and the queue gets room for all"))
    })
}
