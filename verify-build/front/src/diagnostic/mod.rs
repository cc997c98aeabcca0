//! Messages that name a cause, a place and a remedy.

mod render;
mod sources;
mod words;

pub use sources::{Source, Sources};
pub use words::{listed, nearest, shown};

use crate::place::Place;

/// The most diagnostics that are shown at once.
pub(crate) const MOST_SHOWN: usize = 50;

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether it stops the build.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// What it points at.
    pub place: Place,
    /// Causes and remedies, in the order to show them.
    pub notes: Vec<Note>,
}

/// Whether a diagnostic stops the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It stops the build.
    Error,
    /// The build goes on.
    Warning,
}

/// A line beneath a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// Whether it explains or advises.
    pub kind: NoteKind,
    /// The line.
    pub message: String,
    /// What it points at, which may be [`Place::Nowhere`].
    pub place: Place,
}

/// Whether a note explains or advises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteKind {
    /// A cause, or another party.
    Note,
    /// A remedy.
    Help,
}

impl NoteKind {
    /// The word that starts the line.
    pub fn label(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Help => "help",
        }
    }
}

impl Diagnostic {
    /// An error at `place`.
    pub fn error(place: Place, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            place,
            notes: Vec::new(),
        }
    }

    /// A warning at `place`.
    pub fn warning(place: Place, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(place, message)
        }
    }

    /// Adds a cause.
    pub fn note(self, message: impl Into<String>) -> Self {
        self.note_at(Place::Nowhere, message)
    }

    /// Adds a cause that points somewhere.
    pub fn note_at(self, place: Place, message: impl Into<String>) -> Self {
        self.with(NoteKind::Note, place, message.into())
    }

    /// Adds a remedy.
    pub fn help(self, message: impl Into<String>) -> Self {
        self.help_at(Place::Nowhere, message)
    }

    /// Adds a remedy that points at what to change.
    pub fn help_at(self, place: Place, message: impl Into<String>) -> Self {
        self.with(NoteKind::Help, place, message.into())
    }

    fn with(mut self, kind: NoteKind, place: Place, message: String) -> Self {
        self.notes.push(Note {
            kind,
            message,
            place,
        });
        self
    }
}

/// Lets `?` pass one error on as the only one.
impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(error: Diagnostic) -> Self {
        vec![error]
    }
}

/// The errors of one pass. It stops keeping them once nobody would read them.
#[derive(Default)]
pub(crate) struct Errors(Vec<Diagnostic>);

impl Errors {
    pub fn push(&mut self, error: Diagnostic) {
        if !self.is_full() && !self.0.contains(&error) {
            self.0.push(error);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether more would be dropped, so that wording them is a waste.
    pub fn is_full(&self) -> bool {
        self.0.len() > MOST_SHOWN
    }

    /// The errors in the order of their places, or `value` if there are none.
    pub fn or<T>(mut self, value: T) -> Result<T, Vec<Diagnostic>> {
        self.0.sort_by_key(|error| error.place);
        if self.is_empty() {
            Ok(value)
        } else {
            Err(self.0)
        }
    }
}
