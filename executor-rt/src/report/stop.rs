//! The lines of a report's text that say what went wrong in a stop.

use super::Report;
use super::table::brief;
use crate::engine::{Activity, Stuck};
use std::fmt::{self, Display, Formatter};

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
