//! What is known of a wait for a thread before anything is counted into it.

use super::rising::Rising;

/// A wait for a thread whose length is put to the test.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    /// Δ: the window that it lies in.
    pub window: u64,
    /// z: its length.
    pub ticks: u64,
    /// A: its episodes after the first.
    pub later_episodes: u64,
    /// How many of all its episodes can begin without a thread being freed, and so have m blockers.
    pub full_episodes: u64,
    /// m: how many threads the executor has.
    pub threads: u64,
}

impl Wait {
    /// The thread time that a lane fills: `work` that can use `width` threads at once.
    pub fn lane(&self, work: Rising, width: u64) -> Rising {
        work.min(Rising::line(self.ticks).times(width.min(self.threads)))
    }
}
