//! Shows how far the search is. Unlike a bar, it also writes to a log, every two seconds.

use rta_tools::plan::{Progress, count};
use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// A line on standard error, which appears once the search has taken half a second.
pub struct ProgressLine {
    is_terminal: bool,
    next: Cell<Instant>,
    on_screen: Cell<bool>,
}

impl ProgressLine {
    const ERASE_LINE: &str = "\r\x1b[K";

    pub fn new() -> Self {
        Self {
            is_terminal: io::stderr().is_terminal(),
            next: Cell::new(Instant::now() + Duration::from_millis(500)),
            on_screen: Cell::new(false),
        }
    }

    pub fn show(&self, progress: Progress) {
        let now = Instant::now();
        if now < self.next.get() {
            return;
        }
        let (cores, phase) = (count(progress.cores, "core"), progress.phase);
        let line = format!("planning for {cores}: {phase}, {}%", progress.percent);
        let (pause, text) = match self.is_terminal {
            true => (100, format!("{}{line}", Self::ERASE_LINE)),
            false => (2_000, format!("{line}\n")),
        };
        self.next.set(now + Duration::from_millis(pause));
        self.on_screen.set(self.is_terminal);
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.on_screen.get() {
            let _ = io::stderr().write_all(Self::ERASE_LINE.as_bytes());
        }
    }
}
