//! White space and comments, which may stand between any two words of a file.

use std::ops::Range;

pub(crate) fn is_space(c: char) -> bool {
    matches!(
        c,
        '\t'..='\r' | ' ' | '\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}'
    )
}

/// `text` without the white space and the comments at its start.
pub(crate) fn after_space(text: &str) -> &str {
    skip(text, is_space)
}

/// Where the first line end of `space` starts that is in no comment.
pub(crate) fn line_end(space: &str) -> Option<usize> {
    let rest = skip(space, |c| is_space(c) && c != '\r' && c != '\n');
    (!rest.is_empty()).then(|| space.len() - rest.len())
}

fn skip(mut text: &str, is_blank: fn(char) -> bool) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        match comment_length(text) {
            Some(length) => text = &text[length..],
            None => return text,
        }
    }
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
