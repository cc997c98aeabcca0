//! Latest values, which a callback reads when it starts and which release nothing.

use crate::cell::LatestCell;
use crate::engine::Engine;
use rta_core::model::CallbackId;
use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::time::Duration;

/// The newest value of a source, as a `#[latest]` parameter sees it when its callback starts.
///
/// Its variants are complete, so that a unit test of a callback can build them. The age counts
/// from the arrival of the instance that wrote it, or from [`Feed::set`].
#[derive(Debug, PartialEq, Eq)]
pub enum Latest<'a, T> {
    /// Written since this callback last ran.
    Fresh {
        /// The value.
        value: &'a T,
        /// How old it is.
        age: Duration,
    },
    /// The same value that this callback saw last time.
    Stale {
        /// The value.
        value: &'a T,
        /// How old it is by now.
        age: Duration,
    },
    /// Nothing has been written yet.
    Never,
}

impl<'a, T> Latest<'a, T> {
    /// The value, however old.
    pub fn value(self) -> Option<&'a T> {
        self.within(Duration::MAX)
    }

    /// The value, if it is no older than `max_age`.
    pub fn within(self, max_age: Duration) -> Option<&'a T> {
        match self {
            Self::Fresh { value, age } | Self::Stale { value, age } if age <= max_age => {
                Some(value)
            }
            _ => None,
        }
    }
}

impl<T> Clone for Latest<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Latest<'_, T> {}

/// Sets a `#[latest]` parameter that names no source, from outside the system.
///
/// The reader never waits. Clones of one feed take turns, so a callback should not share one with
/// another thread. Replaced values are dropped by the thread that sets.
pub struct Feed<T> {
    engine: &'static Engine,
    reader: CallbackId,
    cell: &'static LatestCell,
    value: PhantomData<fn(T) -> T>,
}

impl<T: Send + 'static> Feed<T> {
    pub(crate) fn new(engine: &'static Engine, reader: CallbackId, index: usize) -> Self {
        let read = engine.blueprint.callback(reader).reads[index];
        assert!(read.is_fed && read.ty.is::<T>());
        Self {
            engine,
            reader,
            cell: &engine.callback(reader).latest[index],
            value: PhantomData,
        }
    }

    /// Makes `value` the latest. After `stop` it is only dropped.
    pub fn set(&self, value: T) {
        // SAFETY: the closure writes a `T`.
        unsafe { self.write(|cell| cell.write(value)) }
    }

    /// As [`Self::set`], for a value that is too large for the caller's stack.
    pub fn set_copy(&self, value: &T)
    where
        T: Copy,
    {
        // SAFETY: the closure writes a `T`, which is `Copy`.
        unsafe { self.write(|cell| cell.copy_from_nonoverlapping(NonNull::from(value), 1)) }
    }

    /// # Safety
    /// `fill` writes a `T` to the empty cell that it is given.
    unsafe fn write(&self, fill: impl FnOnce(NonNull<T>)) {
        let guard = self.cell.feed_lock.lock();
        if !self.engine.is_closed() {
            // SAFETY: `new` checked the type and that no callback writes, and the lock keeps
            // other feeds out.
            unsafe { self.cell.write(self.engine.now(), |cell| fill(cell.cast())) }
        }
        drop(guard);
        self.engine.drop_latest_if_closed(self.reader, self.cell);
    }
}

impl<T> Clone for Feed<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> fmt::Debug for Feed<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Feed").finish_non_exhaustive()
    }
}
