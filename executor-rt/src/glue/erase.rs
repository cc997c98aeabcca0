//! Turning a [`CallbackFn`] into the row of a blueprint, which holds its types as values.

use super::call::{CallbackFn, call_erased};
use super::checks::FansOut;
use crate::cell::{Cloner, TypeInfo};
use crate::engine::{CallbackInfo, Read};

impl CallbackInfo {
    /// The row of the callback `C`.
    pub const fn of<C: CallbackFn>(name: &'static str) -> Self {
        Self {
            name,
            call: call_erased::<C>,
            input: TypeInfo::of::<C::Input>(),
            partner: TypeInfo::of::<C::Partner>(),
            group: TypeInfo::of::<C::Group>(),
            locals: TypeInfo::of::<C::Locals>(),
            output: TypeInfo::of::<C::Output>(),
            cloner: None,
            reads: &[],
            has_wcet: true,
            stack: None,
        }
    }

    /// For an output `T` that more than one successor, follower or reader takes.
    #[must_use]
    pub const fn cloning<T: FansOut + Send + 'static>(mut self) -> Self {
        self.cloner = Some(Cloner::of::<T>());
        self
    }
}

impl Read {
    /// The latest `T` from a [`Feed`](crate::Feed) if `is_fed`, or else from another callback.
    pub const fn of<T: Send + 'static>(is_fed: bool) -> Self {
        Self {
            is_fed,
            ty: TypeInfo::of::<T>(),
        }
    }
}
