//! Turns text and times into HTML.

use rta_core::time::Nanos;
use std::fmt::{self, Display, Formatter, Write};

/// Text that stays text, between tags and in a quoted attribute.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}

/// A sentence with names in backticks, which become code unless a name has backticks of its own.
pub struct Sentence<'a>(pub &'a str);

impl Display for Sentence<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let spans: Vec<_> = self.0.split('`').collect();
        let mut between = spans.iter().step_by(2).skip(1);
        let plain = spans.len() % 2 == 1
            && between.all(|words| words.is_empty() || words.starts_with([' ', ',']));
        if !plain || self.0.contains("``") {
            return Text(self.0).fmt(f);
        }
        let mut spans = spans.iter().enumerate();
        spans.try_for_each(|(index, span)| match index % 2 {
            0 => Text(span).fmt(f),
            _ => write!(f, "<code class=name>{}</code>", Text(span)),
        })
    }
}

/// A CSS length: the first time as a share of the second, and no more than all of it.
pub struct Share(pub Nanos, pub Nanos);

impl Display for Share {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let share = self.0.0 as f64 / self.1.0.max(1) as f64;
        write!(f, "{:.3}%", 100.0 * share.min(1.0))
    }
}

/// A time rounded up to four digits, or a dash.
pub struct Figure(pub Option<Nanos>);

impl Display for Figure {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.0 {
            Some(time) => time.round_up(4).fmt(f),
            None => f.write_str("–"),
        }
    }
}
