//! A whole system file or deployment file.

use crate::literal::{escaped, is_command};
use crate::parse::{Parser, comment_ranges};
use crate::print::Printer;
use crate::{Encoding, Node, VERSION, WriteError, decode};
use std::fmt::{self, Display, Formatter};

/// A file that can be edited. `Display` prints its text.
#[derive(Clone, Debug)]
pub struct Document {
    /// Its one record.
    pub root: Node,
    head: String,
    tail: String,
    newline: &'static str,
    encoding: Encoding,
}

impl Document {
    /// A `System` or a `Deployment` that has only a version.
    pub fn new(title: &str) -> Self {
        let mut root = Node::record();
        (root.word, root.rows) = (title.to_owned(), true);
        root.set("version", Node::word(VERSION));
        Self {
            root,
            head: String::new(),
            tail: "\n".to_owned(),
            newline: "\n",
            encoding: Encoding::default(),
        }
    }

    /// Parses a text that [`decode`] gave.
    ///
    /// # Errors
    /// With the number of the line at which it stops being a record in RON.
    pub fn parse(text: &str, encoding: Encoding) -> Result<Self, usize> {
        let mut parser = Parser(text);
        let mut parts = || {
            let (head, root) = (parser.head()?, parser.node(0)?);
            let is_file = root.is_record() && root.fields().all(|(key, _)| !key.contains('"'));
            let tail = is_file.then(|| parser.space())?;
            parser.0.is_empty().then_some((head, root, tail))
        };
        let Some((head, mut root, tail)) = parts() else {
            return Err(line_at(text, text.len() - parser.0.len()));
        };
        root.rows |= root.items.is_empty();
        let first_line = text.split_inclusive('\n').next().unwrap_or("");
        Ok(Self {
            root,
            head: head.to_owned(),
            tail: tail.to_owned(),
            newline: if first_line.ends_with("\r\n") {
                "\r\n"
            } else {
                "\n"
            },
            encoding,
        })
    }

    /// Decodes and parses the contents of a file.
    ///
    /// # Errors
    /// As [`Self::parse`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, usize> {
        let decoded = decode(bytes);
        match decoded.flaw {
            None => Self::parse(&decoded.text, decoded.encoding),
            Some(at) => Err(line_at(&decoded.text, at)),
        }
    }

    /// The text, in the encoding that it came in.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(self.to_string())
    }

    /// Refuses to let `new` take the place of a file of another kind or of a later version.
    ///
    /// # Errors
    /// If this is such a file.
    pub fn check_kind(&self, new: &Self) -> Result<(), WriteError> {
        let version = self.root.get("version").map(Node::as_integer);
        if version.is_some_and(|it| it.is_none_or(|it| it > VERSION)) {
            let cause = format!("it is not of version {VERSION}, the newest that can be read");
            return Err(WriteError::refusal(
                cause,
                "update to a newer release of executor-rt",
            ));
        }
        if self.is_system() != new.is_system()
            || !["", "System", "Deployment"].contains(&self.root.title())
        {
            let kind = if new.is_system() {
                "system"
            } else {
                "deployment"
            };
            let cause = format!("it is not a {kind} file");
            return Err(WriteError::refusal(
                cause,
                "name another file, or remove this one",
            ));
        }
        Ok(())
    }

    /// Whether it is a system file. Without a title, only the releases of its chains tell.
    pub fn is_system(&self) -> bool {
        let releases = ["period", "min_interval", "after", "join"];
        let is_released = |chain: &Node| releases.iter().any(|key| chain.get(key).is_some());
        self.root.title() == "System" || self.root.entries("chains").any(is_released)
    }

    /// The `//` comments above the record.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        comment_ranges(&self.head).filter_map(|range| self.head[range].strip_prefix("// "))
    }

    /// Replaces the notes that start with `mark`, which are a tool's own, by `mark` and each line.
    pub fn set_notes(&mut self, mark: &str, lines: impl IntoIterator<Item = String>) {
        let (start, mut place) = (format!("// {mark}"), 0);
        for range in Vec::from_iter(comment_ranges(&self.head)).into_iter().rev() {
            if self.head[range.clone()].starts_with(&start) {
                let line_end = self.head[range.end..].find('\n').map_or(0, |at| at + 1);
                self.head.drain(range.start..range.end + line_end);
                place = range.start;
            }
        }
        let note = |line: String| format!("{start}{}{}", escaped(&line, is_command), self.newline);
        let notes = String::from_iter(lines.into_iter().map(note));
        self.head.insert_str(place, &notes);
    }
}

fn line_at(text: &str, at: usize) -> usize {
    1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count()
}

impl Display for Document {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new(self.newline);
        printer.node(&self.root);
        write!(out, "{}{}{}", self.head, printer.text, self.tail)
    }
}
