//! From the bytes of a file to its text, and back.

/// How a text was stored. The default is plain UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    form: Form,
    /// Whether every line ended with a carriage return alone.
    returns: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Form {
    #[default]
    Utf8,
    MarkedUtf8,
    Utf16Le,
    Utf16Be,
}

/// The contents of a file.
#[derive(Debug)]
pub struct Decoded {
    /// Every line of it ends with a line feed.
    pub text: String,
    /// How it was stored.
    pub encoding: Encoding,
    /// Where in the text the first byte stood that could not be decoded.
    pub flaw: Option<usize>,
}

/// Reads UTF-8, or UTF-16 with a byte order mark.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (form, (text, flaw)) = match bytes {
        [0xff, 0xfe, rest @ ..] => (Form::Utf16Le, utf16(rest, u16::from_le_bytes)),
        [0xfe, 0xff, rest @ ..] => (Form::Utf16Be, utf16(rest, u16::from_be_bytes)),
        [0xef, 0xbb, 0xbf, rest @ ..] => (Form::MarkedUtf8, utf8(rest)),
        _ => (Form::Utf8, utf8(bytes)),
    };
    // Without its mark, UTF-16 is valid UTF-8 that is full of zeros.
    let zero = text.bytes().take(2).position(|byte| byte == 0);
    let returns = text.contains('\r') && !text.contains('\n');
    Decoded {
        text: with_line_feeds(text),
        encoding: Encoding { form, returns },
        flaw: zero.or(flaw),
    }
}

impl Encoding {
    pub(crate) fn encode(self, mut text: String) -> Vec<u8> {
        if self.returns {
            text = text.replace('\n', "\r");
        }
        if self.form != Form::Utf8 {
            text.insert(0, '\u{feff}');
        }
        match self.form {
            Form::Utf8 | Form::MarkedUtf8 => text.into_bytes(),
            Form::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Form::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

fn utf8(bytes: &[u8]) -> (String, Option<usize>) {
    let flaw = str::from_utf8(bytes).err().map(|error| error.valid_up_to());
    (String::from_utf8_lossy(bytes).into_owned(), flaw)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<usize>) {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let Ok(c) = decoded else {
            let at = text.len();
            return (text, Some(at));
        };
        text.push(c);
    }
    let flaw = odd.first().map(|_| text.len());
    (text, flaw)
}

/// A comment runs to a line feed, so after a lone carriage return it would hide the next line.
fn with_line_feeds(text: String) -> String {
    let mut bytes = text.into_bytes();
    for at in 0..bytes.len() {
        if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
            bytes[at] = b'\n';
        }
    }
    String::from_utf8(bytes).expect("one ASCII character took the place of another")
}
