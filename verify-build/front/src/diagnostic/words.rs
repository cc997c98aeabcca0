//! Putting the user's own words into a message.

use rta_files::{escaped, is_command};
use std::borrow::Cow;

/// The most characters of one name or value that a message repeats.
const LONGEST: usize = 80;

/// `text`, cut short if it is very long, and with nothing in it that a terminal would obey.
pub fn shown(text: &str) -> Cow<'_, str> {
    if text.len() <= LONGEST && !text.contains(is_command) {
        return text.into();
    }
    match text.char_indices().nth(LONGEST) {
        Some((at, _)) => (inert(&text[..at]) + "…").into(),
        None => inert(text).into(),
    }
}

/// `text`, with each character that a terminal would obey written as an escape.
pub(super) fn inert(text: &str) -> String {
    escaped(text, is_command)
}

/// Names in backticks, as in "`a`, `b` or `c`". A long list is cut short.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>, conjunction: &str) -> String {
    const MOST: usize = 16;
    let mut names = names.into_iter();
    let quote = |name: S| format!("`{}`", shown(name.as_ref()));
    let mut quoted: Vec<_> = names.by_ref().take(MOST).map(quote).collect();
    match names.count() {
        0 => {}
        more => quoted.push(format!("{more} more")),
    }
    match quoted.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// The candidate that `word` is most likely a slip for, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |text: &str| -> Vec<char> {
        text.chars()
            .take(LONGEST)
            .flat_map(char::to_lowercase)
            .collect()
    };
    let word = letters(word);
    let close = candidates.into_iter().filter_map(|candidate| {
        let other = letters(candidate);
        let edits = distance(&word, &other);
        let (shorter, longer) = if word.len() < other.len() {
            (&word, &other)
        } else {
            (&other, &word)
        };
        let part = shorter.len() >= 3 && (longer.starts_with(shorter) || longer.ends_with(shorter));
        (edits <= longer.len().div_ceil(3) && edits < longer.len() || part)
            .then_some((edits, candidate))
    });
    close
        .min_by_key(|&(edits, _)| edits)
        .map(|(_, candidate)| candidate)
}

/// How many insertions, deletions, changes and swaps of neighbours turn `a` into `b`.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut above: Vec<_> = (0..=b.len()).collect();
    let (mut two_above, mut row) = (above.clone(), above.clone());
    for i in 0..a.len() {
        row[0] = i + 1;
        for j in 0..b.len() {
            let change = above[j] + usize::from(a[i] != b[j]);
            row[j + 1] = change.min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                row[j + 1] = row[j + 1].min(two_above[j - 1] + 1);
            }
        }
        (two_above, above, row) = (above, row, two_above);
    }
    above[b.len()]
}
