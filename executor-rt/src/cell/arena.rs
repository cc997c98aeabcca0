//! The one block of static memory that a system lives in.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};

/// Room for a system. It starts as all zeros, so it adds nothing to the program's file.
#[derive(Debug)]
pub struct Storage<const BYTES: usize> {
    taken: AtomicBool,
    bytes: UnsafeCell<MaybeUninit<[u8; BYTES]>>,
}

// SAFETY: the bytes are reached only through a `Lease`, and `taken` allows one at a time.
unsafe impl<const BYTES: usize> Sync for Storage<BYTES> {}

impl<const BYTES: usize> Storage<BYTES> {
    /// Room that nothing has used.
    #[expect(clippy::new_without_default, reason = "it belongs in a static")]
    pub const fn new() -> Self {
        Self {
            taken: AtomicBool::new(false),
            bytes: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// Reserves the storage for one `start`, unless another has reserved or used it.
    pub(crate) fn lease(&'static self) -> Option<Lease> {
        (!self.taken.swap(true, Ordering::Acquire)).then(|| Lease {
            taken: &self.taken,
            start: NonNull::from(&self.bytes).cast(),
            len: BYTES,
        })
    }
}

/// The right to a [`Storage`]. Dropping it unused lets a later `start` try again.
pub(crate) struct Lease {
    taken: &'static AtomicBool,
    start: NonNull<u8>,
    len: usize,
}

impl Lease {
    /// Uses the room, for good.
    pub(crate) fn into_arena(self) -> Arena {
        let arena = Arena {
            next: self.start,
            left: self.len,
        };
        std::mem::forget(self);
        arena
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.taken.store(false, Ordering::Release);
    }
}

/// Hands out each byte of a [`Storage`] once. It never frees or drops what is put there.
pub(crate) struct Arena {
    next: NonNull<u8>,
    left: usize,
}

impl Arena {
    /// # Safety
    /// Nothing that is put in it is used once the borrow of `bytes` has ended.
    #[cfg(feature = "__attack")]
    pub(crate) unsafe fn over(bytes: &mut [MaybeUninit<u8>]) -> Self {
        Self {
            left: bytes.len(),
            next: NonNull::from(bytes).cast(),
        }
    }

    /// Uninitialised room for `count` values.
    ///
    /// # Panics
    /// If the storage was sized for another system.
    pub(super) fn reserve(&mut self, size: usize, align: usize, count: usize) -> NonNull<u8> {
        let padding = self.next.addr().get().wrapping_neg() % align;
        let used = size
            .checked_mul(count)
            .and_then(|all| all.checked_add(padding));
        let used = used
            .filter(|&used| used <= self.left)
            .expect("the storage fits the system");
        let start = self.next;
        self.left -= used;
        // SAFETY: `padding <= used`, and `used` bytes were left in the storage.
        unsafe {
            self.next = start.add(used);
            start.add(padding)
        }
    }

    /// Room for `len` rows of `T`.
    pub(crate) fn table<T>(&mut self, len: usize) -> Table<T> {
        let start = self.reserve(size_of::<T>(), align_of::<T>(), len).cast();
        // SAFETY: the room is aligned and static, and is handed out only this once.
        Table(unsafe { std::slice::from_raw_parts_mut(start.as_ptr(), len) })
    }
}

/// Static room for rows of one type, which is filled from the front.
pub(crate) struct Table<T: 'static>(&'static mut [MaybeUninit<T>]);

impl<T> Table<T> {
    /// Moves `rows` into the room that is left.
    ///
    /// # Panics
    /// If they do not fit.
    pub(crate) fn store(&mut self, rows: impl IntoIterator<Item = T>) -> &'static mut [T] {
        let (room, mut len) = (std::mem::take(&mut self.0), 0);
        for row in rows {
            room[len].write(row);
            len += 1;
        }
        let (stored, rest) = room.split_at_mut(len);
        self.0 = rest;
        // SAFETY: the loop has written each of these rows.
        unsafe { stored.assume_init_mut() }
    }

    /// Fills all of it with default rows.
    pub(crate) fn defaults(mut self) -> &'static mut [T]
    where
        T: Default,
    {
        self.store(std::iter::repeat_with(T::default).take(self.0.len()))
    }
}
