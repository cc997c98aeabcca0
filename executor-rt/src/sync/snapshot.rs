//! What a worker needs to know to go on with its chain without the executor's lock.

use super::Inbox;
use super::atomic::{AtomicU16, AtomicU64, Ordering};
use rta_core::sched::Snapshot;
use rta_core::time::Nanos;

/// The [`Snapshot`] of an executor's last decision. Only the holder of the lock writes it.
///
/// A reader that overlaps a decision acts as if it came just before that decision. It then needs to
/// see new work in one of two places: still in the inbox, or already in the snapshot. Between the
/// two it would be in neither, so the snapshot is withdrawn before the inbox is emptied.
#[derive(Debug)]
pub(crate) struct SharedSnapshot {
    until: AtomicU64,
    first_ready: AtomicU16,
}

impl SharedSnapshot {
    pub(crate) fn new() -> Self {
        Self {
            until: AtomicU64::new(0),
            first_ready: AtomicU16::new(0),
        }
    }

    /// Closes the fast path until the next [`Self::publish`]. Call it before [`Inbox::take`].
    pub(crate) fn withdraw(&self) {
        self.until.store(0, Ordering::Relaxed);
    }

    /// Writes only what has changed, since other workers read this line at every hop.
    #[inline]
    pub(crate) fn publish(&self, snapshot: Snapshot) {
        if self.first_ready.load(Ordering::Relaxed) != snapshot.first_ready {
            self.first_ready
                .store(snapshot.first_ready, Ordering::Relaxed);
        }
        if self.until.load(Ordering::Relaxed) != snapshot.until.0 {
            self.until.store(snapshot.until.0, Ordering::Release);
        }
    }

    /// The snapshot, unless the inbox holds work that it does not know of.
    #[inline]
    pub(crate) fn read(&self, inbox: &Inbox) -> Option<Snapshot> {
        inbox.is_empty().then(|| Snapshot {
            until: Nanos(self.until.load(Ordering::Acquire)),
            first_ready: self.first_ready.load(Ordering::Relaxed),
        })
    }
}
