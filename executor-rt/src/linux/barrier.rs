//! A memory fence that other threads pay for only when it is needed.

use rustix::thread::{MembarrierCommand, membarrier};

/// Has every thread of the process pass a full fence, and says whether the kernel did so.
pub(crate) fn on_all_threads() -> bool {
    membarrier(MembarrierCommand::RegisterPrivateExpedited)
        .and_then(|()| membarrier(MembarrierCommand::PrivateExpedited))
        .is_ok()
}
