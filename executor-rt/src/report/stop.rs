//! What went wrong in a stop.

use super::Report;
use super::table::brief;
use std::fmt::{self, Display, Formatter};
use std::time::Duration;

/// Code that had not returned when a stop timed out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// Which code.
    pub activity: Activity,
    /// How long ago it began.
    pub elapsed: Duration,
}

/// The user's code that a stop waits for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// A callback, or the cloning and dropping of its messages.
    #[non_exhaustive]
    Callback {
        /// Its chain.
        chain: &'static str,
        /// Its name.
        callback: &'static str,
        /// The executor that runs it.
        executor: &'static str,
    },
    /// The `#[on_fault]` hook.
    Hook,
    /// A `Drop` that the stop called.
    #[non_exhaustive]
    Drop {
        /// As in [`Report::panicked_drops`].
        name: String,
    },
}

impl Display for Stuck {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.activity {
            Activity::Callback {
                chain,
                callback,
                executor,
            } => write!(out, "`{chain}::{callback}` on executor `{executor}`"),
            Activity::Hook => write!(out, "the fault hook"),
            Activity::Drop { name } => write!(out, "a `Drop` in `{name}`"),
        }?;
        write!(out, " had not returned after {}", brief(self.elapsed))
    }
}

impl Report {
    /// The lines of the table that are about the stop.
    pub(super) fn stop_faults(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.stop_timed_out && self.stuck.is_empty() {
            let cause = "a thread was kept from its core, or the time-out is too short";
            writeln!(out, "The stop timed out between callbacks: {cause}.")?;
        }
        for stuck in &self.stuck {
            writeln!(out, "The stop timed out: {stuck}.")?;
        }
        for name in &self.panicked_drops {
            writeln!(out, "A `Drop` in `{name}` panicked.")?;
        }
        if !self.undropped.is_empty() {
            writeln!(out, "Not dropped yet: `{}`.", self.undropped.join("`, `"))?;
        }
        Ok(())
    }
}
