//! Room for messages and state, with their types checked once and then erased.

use super::Arena;
use std::alloc::Layout;
use std::any::TypeId;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};

/// What the runtime needs to know of a type that may cross threads.
#[derive(Debug)]
pub(crate) struct Kind {
    pub(crate) layout: Layout,
    pub(crate) needs_drop: bool,
    id: TypeId,
    drop: unsafe fn(NonNull<u8>),
}

impl Kind {
    pub(crate) const fn of<T: Send + 'static>() -> &'static Self {
        const {
            &Self {
                layout: Layout::new::<T>(),
                needs_drop: std::mem::needs_drop::<T>(),
                id: TypeId::of::<T>(),
                drop: drop_as::<T>,
            }
        }
    }

    pub(crate) fn is<T: 'static>(&self) -> bool {
        self.id == TypeId::of::<T>()
    }
}

/// # Safety
/// `value` is a `T` that the caller owns and gives up.
pub(super) unsafe fn drop_as<T>(value: NonNull<u8>) {
    // SAFETY: as the caller promises.
    unsafe { value.cast::<T>().drop_in_place() }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

/// `Clone` for one kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Copier {
    pub(crate) kind: &'static Kind,
    clone: unsafe fn(NonNull<u8>, NonNull<u8>),
}

impl Copier {
    pub(crate) const fn of<T: Clone + Send + 'static>() -> Self {
        /// # Safety
        /// `from` is a `T`, `to` is room for one, and no other thread uses either.
        unsafe fn clone<T: Clone>(from: NonNull<u8>, to: NonNull<u8>) {
            // SAFETY: as the caller promises.
            unsafe { to.cast::<T>().write(from.cast::<T>().as_ref().clone()) }
        }
        Self {
            kind: Kind::of::<T>(),
            clone: clone::<T>,
        }
    }
}

/// Static room for some values of one kind. Its user knows which are filled, and whose they are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cells {
    start: NonNull<u8>,
    stride: u32,
    len: u32,
    pub(crate) kind: &'static Kind,
}

// SAFETY: every kind is `Send`, and it takes `unsafe` to reach a value through an address.
unsafe impl Send for Cells {}
// SAFETY: as for `Send`.
unsafe impl Sync for Cells {}

impl Cells {
    pub(crate) fn new(arena: &mut Arena, kind: &'static Kind, len: usize) -> Self {
        Self {
            start: arena.reserve(kind.layout, len),
            stride: kind
                .layout
                .size()
                .try_into()
                .expect("a value is under 4 GiB"),
            len: len.try_into().expect("a chain has few slots"),
            kind,
        }
    }

    /// The aligned address of one cell.
    #[inline]
    pub(crate) fn at(&self, index: usize) -> NonNull<u8> {
        assert!(index < self.len as usize);
        // SAFETY: `len` cells were reserved.
        unsafe { self.start.add(index * self.stride as usize) }
    }

    /// Takes charge of the value in one cell.
    ///
    /// # Safety
    /// The cell is filled and the caller's alone. It counts as empty afterwards.
    #[inline]
    pub(crate) unsafe fn own(&self, index: usize) -> Owned {
        Owned {
            value: self.at(index),
            kind: self.kind,
        }
    }
}

/// A value that stays in its cell until it is moved or dropped.
pub(crate) struct Owned {
    value: NonNull<u8>,
    kind: &'static Kind,
}

impl Owned {
    /// Moves the value to `room` without a copy on the stack.
    ///
    /// # Safety
    /// `room` is another cell of the same kind, and the caller's alone.
    pub(crate) unsafe fn move_to(self, room: NonNull<u8>) {
        // SAFETY: as the caller promises. Forgetting `self` makes the copy a move.
        unsafe { room.copy_from_nonoverlapping(self.value, self.kind.layout.size()) };
        std::mem::forget(self);
    }

    /// # Safety
    /// As for [`Self::move_to`], and `copier` is for this kind.
    pub(crate) unsafe fn clone_to(&self, copier: Copier, room: NonNull<u8>) {
        // SAFETY: as the caller promises.
        unsafe { (copier.clone)(self.value, room) }
    }

    /// Leaves the value in its cell, for the callback that reads that cell.
    pub(crate) fn leave(self) {
        std::mem::forget(self);
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: `Cells::own` gave this value to `self`.
        unsafe { (self.kind.drop)(self.value) }
    }
}

/// The value of a group, or the locals of a callback.
#[derive(Debug)]
pub(crate) struct StateCell {
    cell: Cells,
    filled: AtomicBool,
}

impl StateCell {
    pub(crate) fn new(arena: &mut Arena, kind: &'static Kind) -> Self {
        Self {
            cell: Cells::new(arena, kind, 1),
            filled: AtomicBool::new(false),
        }
    }

    pub(crate) fn cell(&self) -> Cells {
        self.cell
    }

    /// Whether a callback may borrow it. `()` needs no filling.
    pub(crate) fn is_ready(&self) -> bool {
        self.cell.kind.is::<()>() || self.filled.load(Ordering::Relaxed)
    }

    /// The empty room for its value, which the caller must fill. `T` is then known to be `Send`.
    ///
    /// # Panics
    /// If the cell is for another type, or its room has been given out.
    pub(crate) fn room<T: 'static>(&self) -> NonNull<T> {
        assert!(self.cell.kind.is::<T>() && !self.filled.swap(true, Ordering::Relaxed));
        self.cell.at(0).cast()
    }
}
