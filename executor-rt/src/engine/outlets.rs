//! The workers' end of an outlet: a queue whose reader is outside the system.

use super::Engine;
use crate::cell::ReadCell;
use crate::sync::Parker;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::ptr::NonNull;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

pub(crate) struct OutletState {
    pub(crate) chain: ChainId,
    /// Each value has the [number](super::numbers) of its instance in place of a stamp.
    pub(crate) results: ReadCell,
    /// One reader at most sleeps here, so that a wake-up costs the worker a fixed time.
    pub(crate) parker: Parker,
    has_handle: AtomicBool,
    /// Whether its last handle is gone.
    is_abandoned: AtomicBool,
}

impl OutletState {
    pub(super) fn new(chain: ChainId, results: ReadCell) -> Self {
        Self {
            chain,
            results,
            parker: Parker::new(),
            has_handle: AtomicBool::new(false),
            is_abandoned: AtomicBool::new(false),
        }
    }

    /// Whether the caller is the first to ask, and so may read it.
    pub(crate) fn take_handle(&self) -> bool {
        !self.has_handle.swap(true, SeqCst)
    }
}

impl Engine {
    /// Offers the result of instance `number`, or counts its loss.
    ///
    /// # Safety
    /// As for [`ReadCell::write`].
    pub(super) unsafe fn write_outlet(
        &self,
        outlet: &OutletState,
        number: u64,
        fill: impl FnOnce(NonNull<u8>),
    ) {
        // SAFETY: as the caller promises.
        if unsafe { outlet.results.write(Nanos(number), number, fill) } {
            outlet.parker.wake();
        } else {
            self.overflowed(outlet.chain);
        }
    }

    /// Notes that nobody will read `outlet` again.
    pub(crate) fn abandon_outlet(&self, outlet: &OutletState) {
        outlet.is_abandoned.store(true, SeqCst);
        self.drop_results(outlet);
    }

    /// Tells those who wait that the system has ended. They can still take what is left.
    pub(super) fn close_outlets(&self) {
        for outlet in self.outlets {
            outlet.parker.wake();
            self.drop_results(outlet);
        }
    }

    /// The results go with the system or with the last handle, whichever ends later.
    fn drop_results(&self, outlet: &OutletState) {
        if outlet.is_abandoned.load(SeqCst) {
            let writer = self.blueprint.model[outlet.chain].last();
            self.drop_latest_if_closed(writer, &outlet.results);
        }
    }
}
