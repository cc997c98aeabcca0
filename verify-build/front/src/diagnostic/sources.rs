//! Loads and keeps the texts that places point into.

use super::Diagnostic;
use crate::place::{Place, SourceId};
use rta_files::{Encoding, LARGEST, decode};
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

/// Every text that was read for one system.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Source>,
    tokens: Vec<Place>,
}

/// One text, and what to call it.
#[derive(Clone, Debug)]
pub struct Source {
    /// Its path as the user gave it.
    pub name: String,
    /// Its contents.
    pub text: String,
    /// How it was stored.
    pub encoding: Encoding,
}

impl Sources {
    /// Keeps a text.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        self.files.push(Source {
            name: name.into(),
            text: text.into(),
            encoding: Encoding::default(),
        });
        SourceId(self.files.len() as u32 - 1)
    }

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
        let decoded = decode(&bytes);
        let id = self.add(name, decoded.text);
        self.files[id.0 as usize].encoding = decoded.encoding;
        let Some(at) = decoded.flaw else {
            return Ok(id);
        };
        let message = "this is not text in UTF-8, or in UTF-16 with a byte order mark";
        Err(Diagnostic::error(Place::text(id, at..at), message).help("save the file as UTF-8"))
    }

    /// A text that was added.
    pub fn get(&self, id: SourceId) -> &Source {
        &self.files[id.0 as usize]
    }

    /// The name of each text.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    /// Says which text each [`Place::Token`] stands for. A macro cannot know, and
    /// leaves it to the compiler to show them.
    pub fn set_tokens(&mut self, places: Vec<Place>) {
        self.tokens = places;
    }

    /// The text and the bytes of it at `place`, if they are known.
    pub fn resolve(&self, place: Place) -> Option<(&Source, Range<usize>)> {
        match place {
            Place::Nowhere => None,
            Place::Token(index) => self.resolve(*self.tokens.get(index as usize)?),
            Place::Text { source, start, end } => {
                let source = self.files.get(source.0 as usize)?;
                let boundary = |byte: u32| source.text.floor_char_boundary(byte as usize);
                Some((source, boundary(start)..boundary(end.max(start))))
            }
        }
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(Place::Nowhere, format!("cannot read `{name}`: {error}"))
}
