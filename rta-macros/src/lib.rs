//! The `system` attribute. Use it through `executor-rt`, which documents it.
//!
//! `rta_front` parses the module, `verify` bounds it, `report` turns diagnostics into code that
//! rustc prints, and `generate` adds the model as a constant, with the code that calls each
//! callback.

#![forbid(unsafe_code)]

mod capture;
mod command;
mod generate;
mod report;
mod verify;

use proc_macro2::{Span, TokenStream};
use report::Report;
use rta_front::diagnostic::Sources;
use rta_front::syntax::{self, Parsed};

// The documentation is on the re-export, where its example can run.
#[expect(missing_docs)]
#[proc_macro_attribute]
pub fn system(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand(arguments.into(), item.into()).into()
}

fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let Parsed {
        declaration,
        spec,
        spans,
        errors: mut diagnostics,
    } = syntax::parse(Span::call_site(), arguments.clone(), item.clone());
    diagnostics.extend(capture::save(arguments, item.clone(), &spec, &spans));

    let mut sources = Sources::default();
    let verified = (declaration.as_ref())
        .filter(|_| diagnostics.is_empty())
        .and_then(|declaration| verify::verify(declaration, spec, &mut sources, &mut diagnostics));

    let report = Report::new(&spans, &sources, declaration.as_ref());
    let mut output = report.errors(&diagnostics);
    // The user's items are emitted whatever went wrong, so that the editor keeps working.
    output.extend([match &declaration {
        Some(declaration) => generate::module(
            declaration,
            verified.as_ref(),
            report.warnings(&diagnostics),
        ),
        None => item,
    }]);
    output
}
