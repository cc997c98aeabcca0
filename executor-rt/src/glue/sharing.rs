//! Deciding, from a result's type, whether those who borrow it share one value or each get a clone.
//!
//! The macro sees only tokens, so rustc decides: [`Probe`] says whether the type is `Sync`, and that
//! constant selects an implementation of [`Lends`].

use crate::cell::{Prepare, Shared, TypeInfo};
use crate::engine::CallbackInfo;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// Has an `IS_SYNC` of its own if `T` is `Sync`, and otherwise that of [`NotSync`].
pub struct Probe<T>(PhantomData<T>);

impl<T: Sync> Probe<T> {
    /// Hides [`NotSync::IS_SYNC`].
    pub const IS_SYNC: bool = true;
}

/// See [`Probe`].
pub trait NotSync {
    /// Found only if the type has none of its own.
    const IS_SYNC: bool = false;
}

impl<T> NotSync for Probe<T> {}

/// Whether a `T` for a single reader is shared too. Moving a small one is faster, and looks the same.
pub const fn is_large<T>() -> bool {
    size_of::<T>() > 256
}

/// How a result reaches those who borrow it.
pub trait Lends<const SHARED: bool>: Send + Sized + 'static {
    /// What lies in their cells.
    type Message: Send + 'static;
    /// Present if that is a handle of a shared value.
    const SHARED: Option<SyncType>;
}

impl<T: Send + 'static> Lends<false> for T {
    type Message = T;
    const SHARED: Option<SyncType> = None;
}

impl<T: Send + Sync + 'static> Lends<true> for T {
    type Message = Shared;
    const SHARED: Option<SyncType> = Some(SyncType(TypeInfo::of::<T>()));
}

/// Proof that a type is `Sync`.
#[derive(Clone, Copy, Debug)]
pub struct SyncType(pub(crate) &'static TypeInfo);

/// The row `info`, whose output `T` is borrowed from up to `cells` places at once.
pub const fn lending<T: Lends<SHARED>, const SHARED: bool>(
    mut info: CallbackInfo,
    cells: usize,
) -> CallbackInfo {
    if let Some(SyncType(ty)) = T::SHARED {
        info.pool = Some((ty, cells));
    }
    info
}

/// The type of a result that can be written in place.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be written in place",
    label = "an `#[output]` must be `Default` and `Sync`",
    note = "`start` makes each value with `default()`, and its readers share it"
)]
pub trait InPlace: Default + Sync {}

#[diagnostic::do_not_recommend]
impl<T: Default + Sync> InPlace for T {}

/// How the values of an `#[output]` of type `T` are first made.
pub struct Prepared<T>(pub(super) Prepare, PhantomData<fn(T) -> T>);

impl<T> Prepared<T> {
    /// By `Default`.
    pub const fn by_default() -> Self
    where
        T: InPlace,
    {
        Self(write_default::<T>, PhantomData)
    }
}

/// # Safety
/// `room` is an empty cell for a `T`, and the caller's alone.
unsafe fn write_default<T: Default>(room: NonNull<u8>) {
    // SAFETY: as the caller promises.
    unsafe { room.cast::<T>().write(T::default()) }
}
