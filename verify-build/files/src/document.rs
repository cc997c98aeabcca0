//! A whole system file or deployment file.

use crate::comment::comment_ranges;
use crate::literal::{escaped, is_command};
use crate::parse::{Parser, SyntaxError};
use crate::print::Printer;
use crate::{Encoding, Node, VALUES, VERSION, decode};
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

    /// Parses a text that [`decode`] gave. Its root may be any value.
    ///
    /// # Errors
    /// If it is not RON.
    pub fn parse(text: &str, encoding: Encoding) -> Result<Self, SyntaxError> {
        let mut parser = Parser::new(text, VALUES);
        let document = Self::read(&mut parser, text, encoding);
        match parser.error {
            Some(error) => Err(error),
            None => Ok(document.expect("the parser stops only at an error")),
        }
    }

    /// Decodes and parses the contents of a file, passing over slips within single words.
    ///
    /// # Errors
    /// With the number of the line at which it stops being a record.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, usize> {
        let decoded = decode(bytes);
        let mut parser = Parser::new(&decoded.text, VALUES);
        // JSON is much like RON, but has its keys in quotes.
        let is_file =
            |it: &Self| it.root.is_record() && it.root.fields().all(|(key, _)| !key.contains('"'));
        let document = Self::read(&mut parser, &decoded.text, decoded.encoding);
        let end = (document.as_ref()).map_or(parser.position(), |it| it.root.bytes.end);
        let document = document.filter(|it| decoded.flaw.is_none() && is_file(it));
        document.ok_or_else(|| line_at(&decoded.text, decoded.flaw.unwrap_or(end)))
    }

    fn read(parser: &mut Parser<'_>, text: &str, encoding: Encoding) -> Option<Self> {
        let (head, mut root, tail) = parser.file()?;
        root.rows |= root.items.is_empty();
        let first_line = text.split_inclusive('\n').next().unwrap_or("");
        Some(Self {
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

    /// The text, in the encoding that it came in.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(self.to_string())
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

impl Node {
    /// Parses a value of any size that a program wrote.
    pub fn parse(text: &str) -> Option<Self> {
        Some(Parser::new(text, usize::MAX).file()?.1)
    }
}

impl Display for Document {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new(self.newline);
        printer.node(&self.root);
        write!(out, "{}{}{}", self.head, printer.text, self.tail)
    }
}
