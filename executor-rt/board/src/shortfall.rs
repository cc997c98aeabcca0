//! What a board lacks.

use std::fmt;

/// Something that the bounds assume and this run does not have.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shortfall {
    /// What it concerns.
    pub kind: ShortfallKind,
    /// What is wrong.
    pub cause: String,
    /// What mends it.
    pub remedy: String,
}

/// What a [`Shortfall`] concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShortfallKind {
    /// The process may not use real-time priority.
    Priority,
    /// The process may not lock its memory.
    MemoryLock,
    /// A core is missing, too slow or held by another system, or there are too few.
    Cores,
    /// One of the kernel's limits on real-time threads may stop a worker.
    Throttling,
    /// The kernel cannot deliver a reservation as it was declared.
    Reservation,
    /// The system was built in unverified mode.
    Unverified,
    /// The program chose `Options::without_guarantee` or virtual time.
    Declined,
}

impl Shortfall {
    #[doc(hidden)]
    pub fn new(kind: ShortfallKind, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            kind,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// Each once. Threads that are alike lack the same things.
    #[doc(hidden)]
    pub fn distinct(all: Vec<Self>) -> Vec<Self> {
        let mut distinct = Vec::new();
        for shortfall in all {
            if !distinct.contains(&shortfall) {
                distinct.push(shortfall);
            }
        }
        distinct
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "  - {}\n    help: {}", self.cause, self.remedy)
    }
}
