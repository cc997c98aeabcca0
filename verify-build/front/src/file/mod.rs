//! The system file and the deployment file, both in RON.
//!
//! `rta_files` parses and prints the text, and [`crate::spec`] states the fields. This module
//! converts between the two, and words the errors.

mod read;
mod reader;
mod syntax;
mod write;

pub use read::{read_deployment, read_system};
pub use write::{rewrite_deployment, rewrite_system, write_deployment, write_system};

use crate::diagnostic::Sources;
use crate::lower::lower;
use crate::model::Model;

impl Model {
    /// The model of a system file, or its errors as text.
    pub fn from_ron(text: &str) -> Result<Self, String> {
        let mut sources = Sources::default();
        let source = sources.add("system.ron", text);
        let lowered = read_system(&sources, source).and_then(|spec| lower(&spec));
        lowered
            .map(|lowered| lowered.model)
            .map_err(|errors| sources.render(&errors))
    }
}
