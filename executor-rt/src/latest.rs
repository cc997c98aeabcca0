//! Latest values, which a callback reads when it starts and which release nothing.

use crate::cell::ReadCell;
use crate::clock::Clock;
use crate::engine::Engine;
use crate::fault::Refusal;
use crate::trigger::Refused;
use rta_core::model::CallbackId;
use rta_core::time::Nanos;
use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::time::Duration;

/// The newest value of a source, as a `#[latest]` parameter sees it when its callback starts.
///
/// Its variants are complete, so that a unit test of a callback can build them. The age counts
/// from the arrival of the instance that wrote it, from [`Feed::set`], or from the stamp of
/// [`Feed::set_at`].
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
    cell: &'static ReadCell,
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
        let _ = unsafe { self.write(None, |cell| cell.write(value)) };
    }

    /// As [`Self::set`], for a value that dates from `stamp` on the system's [clock](Self::clock).
    /// Its age counts from then, however long ago that is.
    ///
    /// # Errors
    /// The value comes back if its stamp is in the future or before that of the last value, which is
    /// counted for the reader, or if the system has stopped.
    pub fn set_at(&self, stamp: Duration, value: T) -> Result<(), Refused<T>> {
        let mut unset = Some(value);
        let take = &mut || unset.take().expect("a cell is filled once");
        // SAFETY: the closure writes a `T`.
        let set = unsafe { self.write(Some(stamp), |cell| cell.write(take())) };
        set.map_err(|reason| Refused {
            message: unset.expect("a refusal fills no cell"),
            reason,
        })
    }

    /// As [`Self::set`], for a value that is too large for the caller's stack.
    pub fn set_copy(&self, value: &T)
    where
        T: Copy,
    {
        let from = NonNull::from(value);
        // SAFETY: the closure writes a `T`, which is `Copy`.
        let _ = unsafe { self.write(None, |cell| cell.copy_from_nonoverlapping(from, 1)) };
    }

    /// [`Self::set_copy`] with the stamp of [`Self::set_at`].
    ///
    /// # Errors
    /// The reason for the refusal.
    pub fn set_copy_at(&self, stamp: Duration, value: &T) -> Result<(), Refusal>
    where
        T: Copy,
    {
        let from = NonNull::from(value);
        // SAFETY: the closure writes a `T`, which is `Copy`.
        unsafe { self.write(Some(stamp), |cell| cell.copy_from_nonoverlapping(from, 1)) }
    }

    /// The clock that its stamps are on.
    pub fn clock(&self) -> Clock {
        Clock::of(self.engine)
    }

    /// # Safety
    /// `fill` writes a `T` to the empty cell that it is given.
    unsafe fn write(
        &self,
        stamp: Option<Duration>,
        fill: impl FnOnce(NonNull<T>),
    ) -> Result<(), Refusal> {
        let guard = self.cell.feed_lock.lock();
        let written = self.check(stamp).map(|stamp| {
            // SAFETY: `new` checked the type and that no callback writes, and the lock keeps
            // other feeds out.
            unsafe { self.cell.write(stamp, 0, |cell| fill(cell.cast())) };
        });
        drop(guard);
        self.engine.drop_latest_if_closed(self.reader, self.cell);
        written
    }

    /// The stamp of a value that can be written now. The caller holds the feeds' lock.
    fn check(&self, given: Option<Duration>) -> Result<Nanos, Refusal> {
        let now = self.engine.now();
        let why = match given.map_or(now, |stamp| self.clock().absolute(stamp)) {
            _ if self.engine.is_closed() => return Err(Refusal::Stopped),
            stamp if stamp > now => Refusal::InFuture,
            stamp if stamp < self.cell.newest() => Refusal::OutOfOrder,
            stamp => return Ok(stamp),
        };
        self.engine.refused_value(self.reader);
        Err(why)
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
