//! Results to standard output, messages to standard error, and files whole or not at all.
//!
//! Colours are dropped unless the stream is a terminal and `NO_COLOR` is unset.

use super::Failure;
use anstyle::{AnsiColor, Style};
use rta_files::{Document, WriteError};
use std::io::{ErrorKind, Write};
use std::path::Path;

pub const STRONG: Style = Style::new().bold();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Prints a result. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::new(
            format!("cannot write to standard output: {error}"),
            "send it somewhere else",
        )),
        _ => Ok(()),
    }
}

/// Prints the one object of `--json`.
pub fn print_json(object: &impl serde::Serialize) -> Result<(), Failure> {
    let object = serde_json::to_string(object).expect("its keys are text");
    // JSON may hold U+007F as it is, but what drops the colours would drop that too.
    print(&format!("{object}\n").replace('\u{7f}', "\\u007f"))
}

/// Prints whole lines of messages, with `error:` and `warning:` in colour.
pub fn tell(text: &str) {
    let paint = |line: &str| match line.split_once(": ") {
        Some(("error", rest)) => format!("{BAD}error{BAD:#}{STRONG}: {rest}{STRONG:#}\n"),
        Some(("warning", rest)) => {
            format!("{DOUBTFUL}warning{DOUBTFUL:#}{STRONG}: {rest}{STRONG:#}\n")
        }
        _ => format!("{line}\n"),
    };
    let painted: String = text.lines().map(paint).collect();
    // There is nowhere left to report a failure to.
    let _ = anstream::stderr().write_all(painted.as_bytes());
}

/// Writes a trace, a page or the like. If that fails, whatever was at `path` is as it was.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    write(path, || rta_files::replace(path, contents))
}

/// Writes the system file or the deployment file that `change` makes of the one at `path`.
pub fn edit_file(
    path: &Path,
    change: impl FnOnce(Option<Document>) -> Result<Document, WriteError>,
) -> Result<(), Failure> {
    write(path, || rta_files::edit(path, change))
}

fn write(path: &Path, write: impl FnOnce() -> Result<(), WriteError>) -> Result<(), Failure> {
    if path == "-" {
        return Err(Failure::new(
            "`-` is not a file to write",
            "name a file, or /dev/stdout",
        ));
    }
    write().map_err(|error| Failure::new(error.cause, error.remedy))
}
