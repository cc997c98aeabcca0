//! Changing a file that was read, in place.
//!
//! What was read and what is wanted are both written from scratch, and only their difference is
//! made to the user's text. So its comments, its layout and its spellings stay.

use super::{read_deployment, read_system, write};
use crate::diagnostic::{Diagnostic, Sources};
use crate::spec::{Deployment, Place, SourceId, Spec};
use rta_files::Document;

/// The system file `source`, changed to read as `spec`. Without one, a new file.
pub fn rewrite_system(
    sources: &Sources,
    source: Option<SourceId>,
    spec: &Spec,
) -> Result<Document, Vec<Diagnostic>> {
    let read = |source| Ok(write::system(&read_system(sources, source)?));
    rewrite(sources, source, read, write::system(spec))
}

/// The deployment file `source`, changed to read as `deployment`. Without one, a new file.
pub fn rewrite_deployment(
    sources: &Sources,
    source: Option<SourceId>,
    deployment: &Deployment,
) -> Result<Document, Vec<Diagnostic>> {
    let read = |source| Ok(write::deployment(&read_deployment(sources, source)?));
    rewrite(sources, source, read, write::deployment(deployment))
}

fn rewrite(
    sources: &Sources,
    source: Option<SourceId>,
    read: impl FnOnce(SourceId) -> Result<Document, Vec<Diagnostic>>,
    after: Document,
) -> Result<Document, Vec<Diagnostic>> {
    let Some(source) = source else {
        return Ok(after);
    };
    let (before, file) = (read(source)?, sources.get(source));
    let mut document = Document::parse(&file.text, file.encoding).map_err(|line| {
        let message = format!("line {line} of `{}` cannot be edited", file.name);
        let help = "write it plainly, as `(field: value, field: value)`";
        vec![Diagnostic::error(Place::Nowhere, message).help(help)]
    })?;
    document.root.change(&before.root, &after.root);
    Ok(document)
}
