//! From text to nodes, keeping every character.
//!
//! The parser notes the first place at which the text is not RON. It goes on for as long as the
//! brackets and commas make sense, so that a system file with a slip such as `wcet: 1ms` is still
//! recognised, and not overwritten.

use crate::NESTING;
use crate::comment::{after_space, is_space, line_end};
use crate::literal::{integer, unquote};
use crate::node::{Item, Node, Space};

/// The first place at which a text is not RON.
#[derive(Clone, Copy, Debug)]
pub struct SyntaxError {
    /// The byte.
    pub at: usize,
    /// What is wrong there.
    pub problem: Problem,
}

/// The kinds of [`SyntaxError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    /// A value should start here.
    NoValue,
    /// The name of a field should start here.
    NoName,
    /// A colon should follow that name.
    NoColon,
    /// A comma or the closing bracket should follow a value.
    NoComma,
    /// Single quotes hold more than one character.
    SingleQuotes,
    /// A string has no closing quote.
    UnclosedString,
    /// A backslash in a string starts no known escape.
    UnknownEscape,
    /// Text follows the last closing bracket.
    TrailingText,
    /// More than [`NESTING`] brackets are open.
    TooDeep,
    /// There are more values than the parser has room for.
    TooManyValues,
}

/// A problem, and the rest of the text from where it is.
type Flaw<'a> = Option<(&'a str, Problem)>;

/// A method that gives `None` has noted an error, and cannot go on.
pub(crate) struct Parser<'a> {
    length: usize,
    /// The text that is yet to be read.
    rest: &'a str,
    /// How many more values may come.
    room: usize,
    pub error: Option<SyntaxError>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, room: usize) -> Self {
        Self {
            length: text.len(),
            rest: text,
            room,
            error: None,
        }
    }

    /// The number of bytes that have been read.
    pub fn position(&self) -> usize {
        self.length - self.rest.len()
    }

    /// The one value of a file, with the text before it and after it.
    pub fn file(&mut self) -> Option<(&'a str, Node, &'a str)> {
        let (head, root, tail) = (self.head()?, self.node(0)?, self.space());
        self.require(self.rest.is_empty(), Problem::TrailingText)?;
        Some((head, root, tail))
    }

    /// Whatever precedes that value: space, and attributes such as `#![enable(..)]`.
    fn head(&mut self) -> Option<&'a str> {
        let start = self.rest;
        self.space();
        while self.rest.starts_with('#') {
            let hash = self.rest;
            if self.attribute().is_none() {
                self.note(Some((hash, Problem::NoValue)));
                return None;
            }
            self.space();
        }
        Some(self.since(start))
    }

    fn attribute(&mut self) -> Option<()> {
        self.rest = after_space(&self.rest[1..]).strip_prefix('!')?;
        while !self.eat(']') {
            if self.word()?.is_empty() && self.space().is_empty() {
                self.take(self.rest.chars().next()?.len_utf8());
            }
        }
        Some(())
    }

    /// A value inside `depth` brackets.
    fn node(&mut self, depth: usize) -> Option<Node> {
        self.require(self.room > 0, Problem::TooManyValues)?;
        self.room -= 1;
        let (start, first) = (self.rest, self.position());
        self.note(flaw_in_value(start));
        let word = self.word()?;
        let brackets = match after_space(self.rest).chars().next() {
            Some('(') if !word.contains('"') => Some(['(', ')']),
            Some('[') if word.is_empty() => Some(['[', ']']),
            Some('{') if word.is_empty() => Some(['{', '}']),
            _ => None,
        };
        self.require(brackets.is_some() || !word.is_empty(), Problem::NoValue)?;
        if brackets.is_some() {
            self.space();
            // Only a name may stand before a bracket. After any other word, a comma is missing.
            let is_name = after_name(word).is_empty() && !["true", "false", "None"].contains(&word);
            self.note((!is_name).then_some((self.rest, Problem::NoComma)));
        }
        let mut node = Node::word(self.since(start));
        node.brackets = brackets;
        if let Some(brackets) = brackets {
            self.items(&mut node, brackets, depth + 1)?;
        }
        node.bytes = first..self.position();
        Some(node)
    }

    /// Fills `node`, from its opening bracket to its closing one.
    fn items(&mut self, node: &mut Node, [open, close]: [char; 2], depth: usize) -> Option<()> {
        self.eat(open);
        let mut lead = self.space();
        self.note((depth > NESTING).then_some((self.rest, Problem::TooDeep)));
        // This bounds the recursion.
        self.require(depth <= 2 * NESTING, Problem::TooDeep)?;
        let is_record = open == '{' || open == '(' && flaw_in_key(self.rest).is_none();
        while !self.eat(close) {
            let follows_comma = node.items.last().is_none_or(|it| it.comma.is_some());
            self.require(follows_comma, Problem::NoComma)?;
            node.rows |= lead.contains('\n');
            let (item, rest) = self.item(lead, is_record, depth)?;
            node.items.push(item);
            lead = rest;
        }
        node.rows |= node.items.is_empty() && lead.contains('\n');
        node.end.text = (!lead.is_empty() || !node.items.is_empty()).then(|| lead.to_owned());
        Some(())
    }

    /// An item, and the space after its last line.
    fn item(&mut self, lead: &str, in_record: bool, depth: usize) -> Option<(Item, &'a str)> {
        let start = self.rest;
        self.note(in_record.then(|| flaw_in_key(start)).flatten());
        let (mut key, mut colon) = (self.word().unwrap_or(""), self.rest);
        let key_end = self.position();
        self.space();
        if !key.is_empty() && self.rest.starts_with(':') {
            if !in_record {
                self.note(flaw_in_value(start).or(Some((self.rest, Problem::NoComma))));
            }
            self.rest = after_space(&self.rest[1..]);
            colon = self.since(colon);
        } else {
            (self.rest, key, colon) = (start, "", "");
        }
        let value = self.node(depth)?;
        let mut after = self.space();
        let comma = self.eat(',').then(|| after.to_owned());
        if comma.is_some() {
            after = self.space();
        }
        let (trail, rest) = after.split_at(line_end(after).unwrap_or(0));
        let item = Item {
            lead: Space {
                kept: Vec::new(),
                text: Some(lead.to_owned()),
            },
            key: key.to_owned(),
            key_end,
            colon: colon.to_owned(),
            value,
            comma,
            trail: trail.to_owned(),
        };
        Some((item, rest))
    }

    fn note(&mut self, flaw: Flaw<'_>) {
        self.error = self.error.or(flaw.map(|(rest, problem)| SyntaxError {
            at: self.length - rest.len(),
            problem,
        }));
    }

    fn require(&mut self, holds: bool, problem: Problem) -> Option<()> {
        self.note((!holds).then_some((self.rest, problem)));
        holds.then_some(())
    }

    fn word(&mut self) -> Option<&'a str> {
        Some(self.take(word_length(self.rest)?))
    }

    fn space(&mut self) -> &'a str {
        self.take(self.rest.len() - after_space(self.rest).len())
    }

    fn eat(&mut self, c: char) -> bool {
        let rest = self.rest.strip_prefix(c);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.rest.len()]
    }
}

/// `text` parted at its first space, bracket, separator or double quote.
fn split_word(text: &str) -> (&str, &str) {
    let ends =
        |c| is_space(c) || matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ':' | '/' | '"');
    text.split_at(text.find(ends).unwrap_or(text.len()))
}

/// The length of the string, number or name that `text` starts with, which may be zero. `None` for
/// a string that is never closed.
fn word_length(text: &str) -> Option<usize> {
    let (word, rest) = split_word(text);
    let Some(inside) = rest.strip_prefix('"') else {
        return Some(word.len());
    };
    let length = match word.strip_prefix('r') {
        Some(fence) => inside.find(&format!("\"{fence}"))? + fence.len(),
        None => {
            let mut escaped = false;
            inside.find(|c| {
                let closes = c == '"' && !escaped;
                escaped = c == '\\' && !escaped;
                closes
            })?
        }
    };
    Some(word.len() + length + 2)
}

/// `text` without the name, such as `wcet` or `r#loop`, at its start.
fn after_name(text: &str) -> &str {
    match text.strip_prefix("r#").unwrap_or(text) {
        name if name.starts_with(char::is_numeric) => text,
        name => name.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_'),
    }
}

/// Why `text` does not start with a name and a colon.
fn flaw_in_key(text: &str) -> Flaw<'_> {
    let rest = after_name(text);
    if rest.len() == text.len() || rest.starts_with(['.', '+', '-', '"']) {
        return Some((text, Problem::NoName));
    }
    let rest = after_space(rest);
    (!rest.starts_with(':')).then_some((rest, Problem::NoColon))
}

/// Why the word that `text` starts with is no string, character, number or name.
fn flaw_in_value(text: &str) -> Flaw<'_> {
    let (word, after) = split_word(text);
    if after.starts_with('"') && (word.is_empty() || word.trim_end_matches('#') == "r") {
        let Some(length) = word_length(text) else {
            return Some((&after[1..], Problem::UnclosedString));
        };
        let at = unquote(&text[..length]).err()?;
        return Some((&text[at..], Problem::UnknownEscape));
    }
    let rest = match word.chars().next()? {
        '\'' => {
            let rest = &text[text.ceil_char_boundary(2)..];
            match rest.strip_prefix('\'') {
                Some(rest) => rest,
                None => return Some((rest, Problem::SingleQuotes)),
            }
        }
        '0'..='9' | '+' | '-' | '.' => after_number(text),
        _ if after_name(text).len() == text.len() => return Some((text, Problem::NoValue)),
        _ => after_name(text),
    };
    (rest.len() > after.len() || after.starts_with('"')).then_some((rest, Problem::NoComma))
}

/// `text` without the number, or the range such as `0..=2`, at its start. Of `10ms` and `0-2`, only
/// the first digits are a number.
fn after_number(text: &str) -> &str {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || "._+-=".contains(c));
    let number = text[..text.len() - rest.len()].replace("..=", "..");
    let has_unit = number.ends_with(char::is_alphabetic) && integer(&number).is_none();
    match has_unit || number[1..].contains(['-', '=']) && number.parse::<f64>().is_err() {
        true => text[1..].trim_start_matches(|c: char| c.is_ascii_digit() || "._".contains(c)),
        false => rest,
    }
}
