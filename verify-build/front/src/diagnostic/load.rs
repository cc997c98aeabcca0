//! From the bytes of a file to its text.

use super::{Diagnostic, Sources};
use crate::place::{Place, SourceId};
use rta_files::{Decoded, LARGEST, decode};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

impl Sources {
    /// Reads and keeps the file at `path`.
    pub fn load(&mut self, path: &Path) -> Result<SourceId, Diagnostic> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        self.read(&name, file)
    }

    /// Reads and keeps a text in UTF-8, or in UTF-16 with a byte order mark.
    pub fn read(&mut self, name: &str, input: impl Read) -> Result<SourceId, Diagnostic> {
        let mut bytes = Vec::new();
        let outcome = input.take(LARGEST as u64 + 1).read_to_end(&mut bytes);
        outcome.map_err(|error| unreadable(name, &error))?;
        if bytes.len() > LARGEST {
            let message = format!("`{name}` is larger than 16 MiB, the limit for a file");
            return Err(Diagnostic::error(Place::Nowhere, message)
                .help("check that it is the right file, or split the system"));
        }
        let Decoded {
            text,
            encoding,
            flaw,
        } = decode(&bytes);
        let id = self.add_decoded(name.into(), text, encoding);
        match flaw {
            None => Ok(id),
            Some(at) => {
                let message = "this is not text in UTF-8, or in UTF-16 with a byte order mark";
                Err(Diagnostic::error(Place::text(id, at..at), message)
                    .help("save the file as UTF-8"))
            }
        }
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(Place::Nowhere, format!("cannot read `{name}`: {error}"))
}
