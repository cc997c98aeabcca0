//! Warns of a measured WCET that overrides a longer one in the source, which may be newer.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;

pub fn warnings(lowered: &Lowered) -> impl Iterator<Item = Diagnostic> {
    lowered.model.system().callback_ids().filter_map(|id| {
        let callback = lowered.callback(id);
        let (declared, measured) = callback.hidden_wcet.zip(callback.wcet)?;
        let message = format!(
            "`{}` declares a `wcet` of {}, but the bounds use the {} that was measured",
            lowered.callback_name(id),
            declared.value,
            measured.value
        );
        let keep = format!(
            "if the measurement still holds, add `replaces: \"{:#}\"` to that entry",
            declared.value
        );
        let remove = "if the callback has become slower, remove this `wcet`, and measure again";
        let warning = Diagnostic::warning(declared.place, message);
        Some(warning.help_at(measured.place, remove).help(keep))
    })
}
