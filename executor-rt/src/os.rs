//! All that the engine needs of an operating system: a clock, sleeping, and locks.
//!
//! `engine`, `cell`, `sync` and `glue` reach the system through these names alone, and a test holds
//! them to that. A port defines the same names and adds a driver, so no type needs a parameter.

use crate::linux;
use rta_core::time::Nanos;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, TryLockError};

pub(crate) use crate::linux::futex;
pub(crate) use std::os::fd::{AsFd, BorrowedFd};
pub(crate) use std::sync::{MutexGuard as Guard, OnceLock};
pub(crate) use std::thread::yield_now;

/// Where the time comes from.
#[derive(Debug)]
pub(crate) enum Clock {
    Monotonic,
    /// It moves only when its driver sets it, and that driver runs all workers on one thread.
    Virtual(AtomicU64),
}

impl Clock {
    #[inline]
    pub(crate) fn now(&self) -> Nanos {
        match self {
            Self::Monotonic => linux::clock::monotonic(),
            Self::Virtual(now) => Nanos(now.load(Relaxed)),
        }
    }

    /// Moves a virtual clock to `time`.
    pub(crate) fn set(&self, time: Nanos) {
        if let Self::Virtual(now) = self {
            now.store(time.0, Relaxed);
        }
    }

    pub(crate) fn is_virtual(&self) -> bool {
        matches!(self, Self::Virtual(_))
    }
}

/// Has every thread of the process pass a full memory fence, and says whether that worked.
pub(crate) use linux::barrier::on_all_threads as fence_all_threads;

pub(crate) use linux::clock::processor_time;

/// Runs `work` on a stack with room for some copies of a value of `size` bytes.
pub(crate) fn with_stack_for(size: usize, work: impl FnOnce() + Send) {
    if size <= 4 << 10 {
        return work();
    }
    let thread = std::thread::Builder::new().stack_size(stack_for(size));
    let done = std::thread::scope(|scope| {
        let thread = thread.spawn_scoped(scope, work);
        thread.expect("there is memory for one more thread").join()
    });
    done.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

/// The stack of a thread that moves values of up to `size` bytes.
pub(crate) fn stack_for(size: usize) -> usize {
    // Without optimisation every move of a value is another copy on the stack.
    const COPIES: usize = if cfg!(debug_assertions) { 12 } else { 6 };
    size.saturating_mul(COPIES).saturating_add(1 << 20)
}

/// A mutex that ignores poisoning. A panic of the user's `Drop` may unwind through one, and what it
/// guards is consistent at each such point.
#[derive(Debug, Default)]
pub(crate) struct Lock<T>(Mutex<T>);

impl<T> Lock<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Sleeps until the lock is free.
    pub(crate) fn lock(&self) -> Guard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(crate) fn try_lock(&self) -> Option<Guard<'_, T>> {
        match self.0.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(guard)) => Some(guard.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }
}
