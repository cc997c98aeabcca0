//! One field of `Init`, in the place where the system keeps it.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The right to drop one group or local. They are dropped one by one, because a second
/// panic in the drop of one tuple would abort the process.
pub struct Field {
    pub(crate) name: &'static str,
    value: NonNull<u8>,
    drop: unsafe fn(NonNull<u8>),
    filled: AtomicBool,
}

// SAFETY: `move_in` asks for a `Send` value, and only the one thread that takes it reaches it.
unsafe impl Send for Field {}
// SAFETY: as for `Send`.
unsafe impl Sync for Field {}

impl Field {
    /// Moves `value` to `room` without a copy on the stack.
    ///
    /// # Safety
    /// `T` is `Send`. `room` is empty, the caller's alone, and never freed. Nothing uses or drops
    /// `value` afterwards.
    pub(crate) unsafe fn move_in<T>(name: &'static str, value: &mut T, room: NonNull<T>) -> Self {
        // SAFETY: as the caller promises.
        unsafe { room.copy_from_nonoverlapping(NonNull::from(value), 1) };
        Self {
            name,
            value: room.cast(),
            drop: super::erased::drop_as::<T>,
            filled: AtomicBool::new(true),
        }
    }

    pub(crate) fn is_filled(&self) -> bool {
        self.filled.load(Relaxed)
    }

    /// A function that drops the value. Only the first caller gets it.
    ///
    /// # Safety
    /// Nothing borrows the value, now or later.
    pub(crate) unsafe fn take(&self) -> Option<impl FnOnce()> {
        // SAFETY: it is filled and free, and this is given out once.
        let drop = || unsafe { (self.drop)(self.value) };
        self.filled.swap(false, Relaxed).then_some(drop)
    }
}
