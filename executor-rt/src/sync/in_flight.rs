//! Counting the instances under way, to know when a stopping system has finished them all.

use super::atomic::{AtomicU32, Ordering};

const STOPPING: u32 = 1;
const INSTANCE: u32 = 2;

/// The count shares one word with the request to stop, so that no instance can slip in after it.
#[derive(Debug)]
pub(crate) struct InFlight(AtomicU32);

impl InFlight {
    pub(crate) fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    /// Counts a new instance, unless the system is stopping.
    #[inline]
    pub(crate) fn enter(&self) -> bool {
        let counted = |word| (word & STOPPING == 0).then_some(word + INSTANCE);
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, counted)
            .is_ok()
    }

    /// Counts an instance that one under way has released, even if the system is stopping.
    pub(crate) fn enter_follower(&self) {
        self.0.fetch_add(INSTANCE, Ordering::Relaxed);
    }

    /// Counts an instance out, and says whether the system is now over.
    #[inline]
    pub(crate) fn leave(&self) -> bool {
        self.0.fetch_sub(INSTANCE, Ordering::Release) == STOPPING + INSTANCE
    }

    /// Refuses new instances, and says whether the system is now over.
    pub(crate) fn stop(&self) -> bool {
        self.0.fetch_or(STOPPING, Ordering::Release) == 0
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.0.load(Ordering::Relaxed) & STOPPING != 0
    }

    /// Whether it is stopping and nothing is under way. Then nothing ever will be.
    pub(crate) fn is_over(&self) -> bool {
        self.0.load(Ordering::Acquire) == STOPPING
    }
}
