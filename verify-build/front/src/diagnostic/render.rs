//! Diagnostics as text, laid out as the Rust compiler does.

use super::words::inert;
use super::{Diagnostic, MOST_SHOWN, Severity, Sources};
use crate::place::Place;
use rta_files::is_command;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// The most characters that are shown before, of and after the marked text.
const CONTEXT: usize = 100;

/// One line of a source, in three parts.
struct Excerpt {
    location: String,
    line: usize,
    before: String,
    marked: String,
    after: String,
}

impl Sources {
    /// `file:line:column`, if `place` is known.
    pub fn locate(&self, place: Place) -> Option<String> {
        self.excerpt(place).map(|excerpt| excerpt.location)
    }

    /// Several diagnostics with blank lines between. Past a screenful or two they are only counted.
    pub fn render(&self, diagnostics: &[Diagnostic]) -> String {
        let shown = diagnostics.iter().take(MOST_SHOWN);
        let mut blocks: Vec<_> = shown.map(|diagnostic| diagnostic.render(self)).collect();
        if diagnostics.len() > MOST_SHOWN {
            blocks.push(format!(
                "note: only the first {MOST_SHOWN} messages are shown\n"
            ));
        }
        blocks.join("\n")
    }

    fn excerpt(&self, place: Place) -> Option<Excerpt> {
        let (source, bytes) = self.resolve(place)?;
        let (head, tail) = source.text.split_at(bytes.start);
        let before = head.rsplit('\n').next().unwrap_or_default();
        let rest = tail.lines().next().unwrap_or_default();
        let (marked, after) = rest.split_at(bytes.len().min(rest.len()));
        let line = 1 + head.bytes().filter(|&byte| byte == b'\n').count();
        let column = 1 + before.chars().count();
        let cut = before.char_indices().nth_back(CONTEXT);
        let before = match cut {
            Some((at, _)) => format!("…{}", printable(&before[at..])),
            None => printable(before),
        };
        Some(Excerpt {
            location: format!("{}:{line}:{column}", inert(&source.name)),
            line,
            before,
            marked: clipped(marked),
            after: clipped(after),
        })
    }
}

fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(is_command, "\u{fffd}")
}

fn clipped(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((at, _)) => printable(&text[..at]) + "…",
        None => printable(text),
    }
}

impl Diagnostic {
    /// The message, the line that it points at, and its notes. Ends with a line break.
    pub fn render(&self, sources: &Sources) -> String {
        let label = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let mut out = format!("{label}: {}\n", inert(&self.message));
        let excerpt = sources.excerpt(self.place);
        let digits = excerpt.as_ref().map_or(1, |it| it.line.ilog10() + 1);
        let gutter = " ".repeat(digits as usize);
        if let Some(it) = excerpt {
            let indent = " ".repeat(it.before.width());
            let carets = "^".repeat(it.marked.width().max(1));
            let text = format!("{} | {}{}{}", it.line, it.before, it.marked, it.after);
            let _ = writeln!(out, "{gutter}--> {}\n{gutter} |", it.location);
            let _ = writeln!(out, "{}\n{gutter} | {indent}{carets}", text.trim_end());
        }
        for note in &self.notes {
            let (kind, message) = (note.kind.label(), inert(&note.message));
            let location = sources
                .locate(note.place)
                .filter(|_| note.place != self.place);
            let location = location.map(|at| format!(" ({at})")).unwrap_or_default();
            let _ = writeln!(out, "{gutter} = {kind}: {message}{location}");
        }
        out
    }
}
