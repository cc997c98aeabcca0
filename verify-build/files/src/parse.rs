//! From text to nodes, keeping every character.

use crate::NESTING;
use crate::node::{Item, Node, Space};
use std::ops::Range;

/// The text that is yet to be read. A method that gives `None` leaves it at the mistake.
pub(crate) struct Parser<'a>(pub &'a str);

impl<'a> Parser<'a> {
    /// Whatever precedes the value of a file: space, and attributes such as `#![enable(..)]`.
    pub fn head(&mut self) -> Option<&'a str> {
        let start = self.0;
        self.space();
        while self.eat('#') {
            self.space();
            self.eat('!').then_some(())?;
            self.space();
            self.attribute()?;
            self.space();
        }
        Some(self.since(start))
    }

    fn attribute(&mut self) -> Option<()> {
        while !self.eat(']') {
            if self.word()?.is_empty() && self.space().is_empty() {
                self.take(self.0.chars().next()?.len_utf8());
            }
        }
        Some(())
    }

    /// White space and comments.
    pub fn space(&mut self) -> &'a str {
        let start = self.0;
        loop {
            self.0 = self.0.trim_start_matches(is_space);
            match comment_length(self.0) {
                Some(length) => self.take(length),
                None => return self.since(start),
            };
        }
    }

    /// A value inside `depth` brackets.
    pub fn node(&mut self, depth: usize) -> Option<Node> {
        let start = self.0;
        let word = self.word()?;
        let after = self.0;
        self.space();
        let brackets = match self.0.chars().next() {
            Some('(') if !word.contains('"') => ['(', ')'],
            Some('[') if word.is_empty() => ['[', ']'],
            Some('{') if word.is_empty() => ['{', '}'],
            _ => {
                self.0 = after;
                return (!word.is_empty()).then(|| Node::word(word));
            }
        };
        let mut node = Node::word(self.since(start));
        node.brackets = Some(brackets);
        (depth <= 2 * NESTING && self.eat(brackets[0])).then_some(())?;
        let mut lead = self.space();
        while !self.eat(brackets[1]) {
            let follows_comma = node.items.last().is_none_or(|it| it.comma.is_some());
            follows_comma.then_some(())?;
            node.rows |= lead.contains('\n');
            let (item, rest) = self.item(lead, depth + 1)?;
            node.items.push(item);
            lead = rest;
        }
        node.rows |= node.items.is_empty() && lead.contains('\n');
        node.end.text = (!lead.is_empty() || !node.items.is_empty()).then(|| lead.to_owned());
        Some(node)
    }

    /// An item, and the space after its last line.
    fn item(&mut self, lead: &str, depth: usize) -> Option<(Item, &'a str)> {
        let start = self.0;
        let (mut key, mut colon) = (self.word()?, self.0);
        self.space();
        if !key.is_empty() && self.eat(':') {
            self.space();
            colon = self.since(colon);
        } else {
            (self.0, key, colon) = (start, "", "");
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
            colon: colon.to_owned(),
            value,
            comma,
            trail: trail.to_owned(),
        };
        Some((item, rest))
    }

    /// A string, a number or a name. It is empty before anything else.
    fn word(&mut self) -> Option<&'a str> {
        let ends = |c| is_space(c) || "()[]{},:/\"".contains(c);
        let (word, rest) = self.0.split_at(self.0.find(ends).unwrap_or(self.0.len()));
        let Some(inside) = rest.strip_prefix('"') else {
            return Some(self.take(word.len()));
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
        Some(self.take(word.len() + length + 2))
    }

    fn eat(&mut self, c: char) -> bool {
        self.0.strip_prefix(c).map(|rest| self.0 = rest).is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(length);
        taken
    }

    fn since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.0.len()]
    }
}

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace() || "\x0b\u{85}\u{200e}\u{200f}\u{2028}\u{2029}".contains(c)
}

/// The length of the comment that `text` starts with, without a line end.
fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return text.lines().next().map(str::len);
    }
    let (mut open, mut at) = (text.starts_with("/*").then_some(1_usize)?, 2);
    while open > 0 {
        (open, at) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (open + 1, at + 2),
            b"*/" => (open - 1, at + 2),
            _ => (open, at + 1),
        };
    }
    Some(at)
}

/// Where the comments are in a text that has no strings.
pub(crate) fn comment_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let start = from + text[from..].find('/')?;
        from = start + comment_length(&text[start..])?;
        Some(start..from)
    })
}

pub(crate) fn comments(text: &str) -> impl Iterator<Item = String> {
    comment_ranges(text).map(|range| text[range].to_owned())
}

/// Where the first line end of `space` starts that is in no comment.
fn line_end(space: &str) -> Option<usize> {
    let mut rest = space;
    loop {
        rest = rest.trim_start_matches(|c| is_space(c) && c != '\r' && c != '\n');
        match comment_length(rest) {
            Some(length) => rest = &rest[length..],
            None => return (!rest.is_empty()).then(|| space.len() - rest.len()),
        }
    }
}
