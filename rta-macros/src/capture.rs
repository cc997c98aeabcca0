//! Hands the system to the `rta` command, when that runs the build.

use proc_macro2::{Span, TokenStream};
use rta_front::diagnostic::Diagnostic;
use rta_front::spec::{Place, Spec};
use rta_front::syntax::Spans;
use rta_front::syntax::capture::{self, Capture, Extent};

/// If `rta` asks for the system, saves it and gives the error that ends the build. Cargo keeps
/// nothing of a build that fails, so the next question is answered afresh.
pub fn save(
    arguments: TokenStream,
    item: TokenStream,
    spec: &Spec,
    spans: &Spans,
) -> Option<Diagnostic> {
    let folder = capture::folder()?;
    let message = match Capture::new(arguments, item, spec, spans, extent).save(&folder) {
        Ok(()) => format!(
            "this build only serves `rta`, as `{}` is set",
            capture::FOLDER
        ),
        Err(error) => format!("cannot write to `{}`: {error}", folder.display()),
    };
    Some(Diagnostic::error(Place::Nowhere, message))
}

fn extent(start: Span, end: Span) -> Extent {
    let (start, end) = (start.unwrap(), end.unwrap());
    // Another macro may have put tokens from two files side by side.
    let end = if start.file() == end.file() {
        end
    } else {
        start
    }
    .end();
    let file = start.local_file().unwrap_or_default();
    (
        std::path::absolute(&file).unwrap_or(file),
        [start.line(), start.column()],
        [end.line(), end.column()],
    )
}
