//! Moving the locals of one function out of `Init`, however large they are.

use crate::cell::Field;
use std::mem::offset_of;
use std::ptr::NonNull;

/// Fields of `Init` with their names, as a list: `(("a", &mut a), (("b", &mut b), ()))`.
///
/// # Safety
/// `move_to` fills all of `room`, from values that are borrowed for `'init`.
pub unsafe trait Locals<'init> {
    /// The same list with the values themselves: `(A, (B, ()))`.
    type Owned: 'static;

    /// # Safety
    /// `Owned` is `Send`. `room` is empty, the caller's alone, and never freed. Nothing uses or
    /// drops the borrowed values afterwards.
    unsafe fn move_to(self, room: NonNull<Self::Owned>, keep: &mut dyn FnMut(Field));
}

// SAFETY: there is nothing to fill.
unsafe impl Locals<'_> for () {
    type Owned = ();

    unsafe fn move_to(self, _: NonNull<()>, _: &mut dyn FnMut(Field)) {}
}

// SAFETY: it fills the first half, and `Rest` the second.
unsafe impl<'init, T: 'static, Rest: Locals<'init>> Locals<'init>
    for ((&'static str, &'init mut T), Rest)
{
    type Owned = (T, Rest::Owned);

    unsafe fn move_to(self, room: NonNull<Self::Owned>, keep: &mut dyn FnMut(Field)) {
        let ((name, value), rest) = self;
        // SAFETY: both halves lie in `room`, and the rest is as the caller promises.
        unsafe {
            let first = room.byte_add(offset_of!(Self::Owned, 0)).cast();
            keep(Field::move_in(name, value, first));
            rest.move_to(room.byte_add(offset_of!(Self::Owned, 1)).cast(), keep);
        }
    }
}
