//! The texts that places point into.

use crate::place::{Place, SourceId};
use rta_files::Encoding;
use std::ops::Range;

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
        self.add_decoded(name.into(), text.into(), Encoding::default())
    }

    pub(super) fn add_decoded(
        &mut self,
        name: String,
        text: String,
        encoding: Encoding,
    ) -> SourceId {
        let id = SourceId(self.files.len() as u32);
        self.files.push(Source {
            name,
            text,
            encoding,
        });
        id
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
