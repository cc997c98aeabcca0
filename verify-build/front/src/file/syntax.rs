//! What to say about text that is not RON.

use crate::diagnostic::{Diagnostic, shown};
use crate::spec::{Place, SourceId};
use rta_core::model::limits;
use rta_core::time::Nanos;
use rta_files::{NESTING, Problem, SyntaxError, VALUES};
use std::ops::Range;

const RECORD: &str = "a record is written `(field: value, field: value)`, and a list `[a, b]`";
const COMMAS: &str = "separate entries with commas";

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '.' | '_')
}

/// All the numbers, separated by commas, of a list that has a range in it or is one string.
pub(super) fn numbers_in(list: &str) -> Option<String> {
    let parts = list
        .split(',')
        .map(|it| it.trim_matches(|c: char| c.is_whitespace() || "[]\"".contains(c)));
    let parts = Vec::from_iter(parts.filter(|it| !it.is_empty()));
    let is_number = |part: &str| part.parse::<u16>().is_ok();
    if parts.iter().all(|it| is_number(it)) && !(list.starts_with('"') && parts.len() > 1) {
        return None;
    }
    let numbers = parts.into_iter().map(|part| match is_number(part) {
        true => Some(part.to_owned()),
        false => numbers_in_range(part),
    });
    Some(numbers.collect::<Option<Vec<_>>>()?.join(", "))
}

/// The same for one range such as `0..2`, `0..=2` or `0-2`.
fn numbers_in_range(range: &str) -> Option<String> {
    let mut forms = [("..=", 1), ("..", 0), ("-", 1)].into_iter();
    let (first, end) = forms.find_map(|(sign, inclusive)| {
        let (first, last) = range.split_once(sign)?;
        let [first, last] = [first, last].map(|number| number.trim().parse::<u16>().ok());
        Some((usize::from(first?), usize::from(last?) + inclusive))
    })?;
    let numbers = Some(first..end).filter(|all| (1..=limits::THREADS).contains(&all.len()))?;
    Some(Vec::from_iter(numbers.map(|number| number.to_string())).join(", "))
}

/// The error for a range at `place`, which stands for `numbers`.
pub(super) fn no_ranges(place: Place, numbers: &str) -> Diagnostic {
    Diagnostic::error(place, "a file has no ranges")
        .help(format!("list every core: `cores: [{numbers}]`"))
}

/// The message for `error` in `text`. It looks around that place for the likeliest slip.
pub(super) fn describe(source: SourceId, text: &str, error: SyntaxError) -> Diagnostic {
    let SyntaxError { at, problem } = error;
    let stop = Stop {
        source,
        text,
        at,
        problem,
    };
    stop.unfinished()
        .or_else(|| stop.range())
        .or_else(|| stop.unquoted())
        .or_else(|| stop.habit())
        .unwrap_or_else(|| stop.unexpected())
}

/// The byte at which a text stops being RON, and why.
struct Stop<'a> {
    source: SourceId,
    text: &'a str,
    at: usize,
    problem: Problem,
}

impl Stop<'_> {
    /// The file is beyond a limit, or something was opened and not closed.
    fn unfinished(&self) -> Option<Diagnostic> {
        let end = self.text.trim_end().len();
        Some(match self.problem {
            Problem::TooDeep => self
                .here(&format!(
                    "nesting deeper than {NESTING}, the limit for a file"
                ))
                .help("remove the extra brackets"),
            Problem::TooManyValues => self
                .here(&format!("more than {VALUES} values, the limit for a file"))
                .help("split it into systems that share no cores"),
            Problem::UnclosedString => self
                .here("this string is never closed")
                .help("end it with `\"`"),
            _ if self.text[self.at..].starts_with("/*") => self
                .over(end..end, "a comment is never closed")
                .help("end it with `*/`"),
            _ if end == 0 => self.over(0..0, "the file is empty").help(RECORD),
            _ if self.next().is_none() => self
                .before("the file ends too early")
                .help("close every `(` and `[`"),
            _ => return None,
        })
    }

    fn range(&self) -> Option<Diagnostic> {
        let range = self.run_of(|c| c.is_ascii_digit() || ".=-".contains(c));
        let own = numbers_in_range(&self.text[range.clone()])?;
        let key = self.text[..range.start].trim_end_matches(|c: char| !c.is_alphabetic());
        let value =
            self.text[key.len()..].trim_start_matches(|c: char| c == ':' || c.is_whitespace());
        let list = value.split_once(']').filter(|_| value.starts_with('['));
        let numbers = list.and_then(|(list, _)| numbers_in(list)).unwrap_or(own);
        (key.ends_with("cores")).then(|| no_ranges(Place::text(self.source, range), &numbers))
    }

    /// A duration or the path of a callback, without its quotes.
    fn unquoted(&self) -> Option<Diagnostic> {
        let mut word = self.word();
        if self.is_between_strings() {
            return None;
        }
        if let Some(rest) = self.text[word.end..].strip_prefix("::") {
            word.end = self.text.len() - rest.trim_start_matches(in_word).len();
        }
        // A number may stand a space before its unit.
        let before = self.text[..word.start].trim_end_matches(' ');
        let number = before.trim_end_matches(in_word).len();
        if Nanos::parse_period(&self.text[number..word.end]).is_ok() {
            word.start = word.start.min(number + self.text[number..].find(in_word)?);
        }
        let spelled = &self.text[word.clone()];
        let write = format!("write \"{}\"", shown(spelled));
        if spelled.starts_with(|c: char| c.is_ascii_digit()) {
            let help = match Nanos::parse_period(spelled) {
                Ok(_) => write,
                Err(_) => "write it as in \"10ms\"".to_owned(),
            };
            (spelled.ends_with(char::is_alphabetic)).then(|| {
                self.over(word, "a duration is written as a string")
                    .help(help)
            })
        } else {
            (self.problem == Problem::NoComma && (spelled.contains('.') || spelled.contains("::")))
                .then(|| {
                    self.over(word, "a callback is named in a string")
                        .help(write)
                })
        }
    }

    /// Whether the word here stands between the end of one string and the start of another.
    fn is_between_strings(&self) -> bool {
        let word = self.word();
        self.problem == Problem::NoComma
            && self.text[..word.start].ends_with('"')
            && self.text[..self.at].trim_end().ends_with('"')
            && self.text[word.end..].starts_with('"')
    }

    /// What is right in other formats, or what a word processor makes of the text.
    fn habit(&self) -> Option<Diagnostic> {
        Some(match (self.problem, self.next()?) {
            (_, c)
                if c.is_whitespace() && !c.is_ascii() || matches!(c, '\u{200b}' | '\u{feff}') =>
            {
                self.here(&format!(
                    "unexpected invisible character U+{:04X}",
                    u32::from(c)
                ))
                .help("replace it with a plain space")
            }
            _ if self.is_between_strings() => self
                .over(self.word(), "this text stands between two strings")
                .help("look for a missing `\"` before it"),
            (Problem::TrailingText, c) if c != '#' => return None,
            (_, '=') => self.here("expected `:`, found `=`").help(RECORD),
            (_, ';') => self.here("expected `,`, found `;`").help(COMMAS),
            (_, '#') => self
                .here("unexpected `#`")
                .help("start a comment with `//`"),
            (Problem::SingleQuotes, _) | (_, '\'' | '“' | '”' | '„' | '‘' | '’') => self
                .here("a string needs straight double quotes")
                .help("write it as in \"steer\""),
            _ => return None,
        })
    }

    fn unexpected(&self) -> Diagnostic {
        match (self.problem, self.next()) {
            (Problem::UnknownEscape, _) => self
                .here("unknown escape in a string")
                .help("write a backslash as `\\\\`"),
            (Problem::TrailingText, _) => self
                .here("there is more text after the closing bracket")
                .help("remove it, or look for a `)` that comes too early"),
            (Problem::NoComma, Some(c @ (')' | ']' | '}'))) => self
                .here(&format!(
                    "this `{c}` does not match the bracket that is open"
                ))
                .help("close a record with `)` and a list with `]`"),
            (Problem::NoComma, Some(':')) => self.here("unexpected `:`").help(RECORD),
            (Problem::NoComma, _) => self
                .before("expected `,` or a closing bracket")
                .help(COMMAS),
            (Problem::NoName, _) => self
                .here("expected the name of a field, without quotes")
                .help(RECORD),
            (Problem::NoColon, _) => self
                .here("expected `:` after the name of a field")
                .help(RECORD),
            (_, next) => {
                let found = next.unwrap_or_default().escape_debug();
                (self.here(&format!("expected a value, found `{found}`"))).help(RECORD)
            }
        }
    }

    fn next(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    fn word(&self) -> Range<usize> {
        self.run_of(in_word)
    }

    /// The characters on both sides of this byte that `belong`.
    fn run_of(&self, belong: fn(char) -> bool) -> Range<usize> {
        let (before, after) = self.text.split_at(self.at);
        before.trim_end_matches(belong).len()
            ..self.text.len() - after.trim_start_matches(belong).len()
    }

    fn here(&self, message: &str) -> Diagnostic {
        self.over(self.at..self.text.ceil_char_boundary(self.at + 1), message)
    }

    /// Points just after whatever came before.
    fn before(&self, message: &str) -> Diagnostic {
        let end = self.text[..self.at].trim_end().len();
        self.over(end..end, message)
    }

    fn over(&self, bytes: Range<usize>, message: &str) -> Diagnostic {
        Diagnostic::error(Place::text(self.source, bytes), message)
    }
}
