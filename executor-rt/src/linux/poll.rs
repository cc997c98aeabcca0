//! Waiting until one of several descriptors is readable.

use rta_core::time::Nanos;
use std::os::fd::{AsRawFd, BorrowedFd};

/// One place in the list that [`wait`] takes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Polled(libc::pollfd);

impl Polled {
    /// Waits for `descriptor`, or without one for nothing. It must stay open while it is listed.
    pub(crate) fn new(descriptor: Option<BorrowedFd<'_>>) -> Self {
        Self(libc::pollfd {
            fd: descriptor.map_or(-1, |descriptor| descriptor.as_raw_fd()),
            events: libc::POLLIN | libc::POLLRDHUP,
            revents: 0,
        })
    }

    /// Whether a read would return at once: with data, the end of the data, or an error.
    pub(crate) fn is_ready(self) -> bool {
        self.0.revents != 0
    }

    /// Whether the other end has gone.
    pub(crate) fn has_hung_up(self) -> bool {
        self.0.revents & (libc::POLLHUP | libc::POLLRDHUP) != 0
    }
}

/// Sleeps until one of `list` is ready, for `timeout` at most, and says whether one is. It may
/// return early.
pub(crate) fn wait(list: &mut [Polled], timeout: Nanos) -> bool {
    // An hour fits every `time_t`.
    let timeout = timeout.min(Nanos::secs(3_600)).as_duration();
    let mut time = libc::timespec::default();
    (time.tv_sec, time.tv_nsec) = (timeout.as_secs() as _, timeout.subsec_nanos() as _);
    list.iter_mut().for_each(|polled| polled.0.revents = 0);
    let (start, len) = (list.as_mut_ptr().cast(), list.len() as libc::nfds_t);
    // SAFETY: a `Polled` is a `pollfd`, and the kernel writes only within the `len` of them.
    unsafe { libc::ppoll(start, len, &raw const time, std::ptr::null()) > 0 }
}
