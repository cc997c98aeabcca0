//! The choices that a program makes at `start`.

use std::time::Duration;

/// How to start a system. By default it runs with its guarantee or not at all, and is not traced.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) real_time: RealTime,
    pub(crate) trace_events: usize,
    pub(crate) uptime: Duration,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RealTime {
    #[default]
    Required,
    IfPossible,
    Declined,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes what the platform grants, and runs even if that is too little for the bounds to
    /// hold. The report then lists each [`Shortfall`](crate::Shortfall). It never takes a core
    /// from another system, and runs on ordinary threads instead.
    pub fn without_guarantee_if_needed(mut self) -> Self {
        self.real_time = RealTime::IfPossible;
        self
    }

    /// Runs on ordinary threads that are not pinned, and locks no memory, whatever the process is
    /// allowed. This suits tests on a shared machine.
    pub fn without_guarantee(mut self) -> Self {
        self.real_time = RealTime::Declined;
        self
    }

    /// Records the first `events` events of each executor, for the [`Trace`](crate::Trace) in the
    /// final report. A callback makes two or three, of 24 bytes each. `start` allocates the room.
    pub fn trace(mut self, events: usize) -> Self {
        self.trace_events = events;
        self
    }

    /// Where the virtual clock starts, for this project's tests.
    #[doc(hidden)]
    pub fn uptime(mut self, uptime: Duration) -> Self {
        self.uptime = uptime;
        self
    }
}
