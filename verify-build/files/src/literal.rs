//! Strings and whole numbers, as RON spells them.

use std::borrow::Cow;
use std::str::Chars;

/// Whether a terminal or an editor would obey `c`, instead of showing it.
pub fn is_command(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with each `special` character escaped. `Debug` would also escape the combining marks
/// that many scripts are written with.
pub fn escaped(text: &str, special: impl Fn(char) -> bool) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if special(c) {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

pub(crate) fn quote(text: &str) -> String {
    let special = |c| is_command(c) || matches!(c, '"' | '\\');
    format!("\"{}\"", escaped(text, special))
}

/// The text that the string `literal` stands for, or the byte of it after an unknown escape.
pub(crate) fn unquote(literal: &str) -> Result<Cow<'_, str>, usize> {
    let fenced = literal.strip_prefix('r').map(|raw| raw.trim_matches('#'));
    let inside = fenced.unwrap_or(literal).strip_prefix('"');
    let inside = inside.and_then(|it| it.strip_suffix('"')).ok_or(0_usize)?;
    if fenced.is_some() || !inside.contains('\\') {
        return Ok(inside.into());
    }
    let mut chars = inside.chars();
    let text = unescape(&mut chars).map(Cow::from);
    text.ok_or(1 + inside.len() - chars.as_str().len())
}

fn unescape(chars: &mut Chars<'_>) -> Option<String> {
    // `\x` gives one byte, which may be part of a character.
    let mut bytes = Vec::new();
    while let Some(c) = chars.next() {
        let c = match (c == '\\').then(|| chars.next()) {
            None => c,
            Some(Some('n')) => '\n',
            Some(Some('r')) => '\r',
            Some(Some('t')) => '\t',
            Some(Some('0')) => '\0',
            Some(Some(c @ ('\\' | '"' | '\''))) => c,
            Some(Some('u')) => unicode(chars)?,
            Some(Some('x')) => {
                let digits = String::from_iter(chars.by_ref().take(2));
                bytes.push(u8::from_str_radix(&digits, 16).ok()?);
                continue;
            }
            Some(Some('\n' | '\r')) => {
                let rest = chars.as_str();
                *chars = rest.trim_start_matches([' ', '\t', '\n', '\r']).chars();
                continue;
            }
            Some(_) => return None,
        };
        bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
    }
    String::from_utf8(bytes).ok()
}

fn unicode(chars: &mut Chars<'_>) -> Option<char> {
    let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
    *chars = rest.chars();
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

pub(crate) fn integer(literal: &str) -> Option<i64> {
    let plain = literal.strip_suffix("i64").unwrap_or(literal);
    let (sign, unsigned) = plain.split_at(usize::from(plain.starts_with(['+', '-'])));
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let digits = Some(digits).filter(|it| it.starts_with(char::is_alphanumeric))?;
    i64::from_str_radix(&format!("{sign}{}", digits.replace('_', "")), radix).ok()
}
