//! Dropping what the user's code leaves behind, so that no `Drop` can keep another from running.

use super::stage::guarded;
use super::{Engine, Source};
use crate::cell::Field;
use crate::glue::Outcome;
use crate::{Activity, Stuck};
use rta_core::model::{CallbackId, GroupId};
use rta_core::time::Nanos;
use std::sync::atomic::Ordering::{Acquire, SeqCst};
use std::sync::atomic::{AtomicBool, fence};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};

/// Who borrows a field of `Init`. Fields are dropped in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Hook,
    Group(GroupId),
    Callback(CallbackId),
}

#[derive(Default)]
pub(super) struct State {
    fields: OnceLock<Vec<(Owner, Field)>>,
    /// Set once no worker runs. Feeds then write nothing.
    closed: AtomicBool,
    drops: Mutex<Drops>,
}

#[derive(Default)]
struct Drops {
    /// With the time at which each began.
    under_way: Vec<(String, Nanos)>,
    panicked: Vec<String>,
}

impl Engine {
    /// Takes charge of the fields of `Init`.
    pub(crate) fn own_fields(&self, mut fields: Vec<(Owner, Field)>) {
        let locals = self.stages.iter().map(|stage| &stage.locals);
        let is_ready = self.groups.iter().chain(locals).all(|cell| cell.is_ready());
        assert!(is_ready, "`Init` fills every group and local");
        fields.sort_by_key(|&(owner, _)| owner);
        self.state.fields.get_or_init(|| fields);
    }

    /// Drops all that is left. Several threads may call this, and each value is dropped by one.
    ///
    /// # Safety
    /// No callback and no hook runs, now or later.
    pub(crate) unsafe fn drop_state(&self) {
        if !self.state.closed.swap(true, SeqCst) {
            // SAFETY: as the caller promises.
            unsafe { self.drop_waiting_samples() };
        }
        for reader in self.blueprint.model.callback_ids() {
            for source in self.stage(reader).sources {
                self.drop_latest_if_closed(reader, source);
            }
        }
        // SAFETY: as the caller promises.
        unsafe { self.drop_fields(|_| true) };
    }

    /// # Safety
    /// An owner that `is_done` borrows nothing, now or later.
    pub(super) unsafe fn drop_fields(&self, is_done: impl Fn(Owner) -> bool) {
        for (_, field) in self.fields().filter(|(owner, _)| is_done(*owner)) {
            // SAFETY: as the caller promises.
            if let Some(drop) = unsafe { field.take() } {
                self.run_drop(field.name, drop);
            }
        }
    }

    fn fields(&self) -> impl Iterator<Item = &(Owner, Field)> {
        self.state.fields.get().into_iter().flatten()
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.state.closed.load(Acquire)
    }

    /// A feed that is writing cannot be waited for, since the `Drop` of the value that it replaces
    /// may be what stops the system. So each feed calls this too, once it has left the lock.
    pub(crate) fn drop_latest_if_closed(&self, reader: CallbackId, source: &Source) {
        // Either the stop finds the lock free, or the feed finds the system closed.
        fence(SeqCst);
        if !self.is_closed() {
            return;
        }
        let _turn = match source.writer.try_lock() {
            Ok(turn) => turn,
            Err(TryLockError::Poisoned(turn)) => turn.into_inner(),
            Err(TryLockError::WouldBlock) => return,
        };
        // SAFETY: the workers are gone, and the lock keeps feeds out.
        let clear = || unsafe { source.cell.clear() };
        // Each try goes on behind the value that panicked.
        while !self.run_drop(&self.blueprint.full_name(reader), clear) {}
    }

    /// Runs a user's `Drop` where the report can see it hang or panic. Says whether it returned.
    pub(crate) fn run_drop(&self, name: &str, drop: impl FnOnce()) -> bool {
        let own = (name.to_owned(), self.now());
        self.drops().under_way.push(own.clone());
        let outcome = guarded(|| {
            drop();
            Outcome::Ended
        });
        let mut drops = self.drops();
        if let Some(index) = drops.under_way.iter().position(|other| *other == own) {
            drops.under_way.remove(index);
        }
        if outcome == Outcome::Panicked {
            drops.panicked.push(own.0);
        }
        outcome != Outcome::Panicked
    }

    fn drops(&self) -> MutexGuard<'_, Drops> {
        let drops = self.state.drops.lock();
        drops.unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn panicked_drops(&self) -> Vec<String> {
        self.drops().panicked.clone()
    }

    /// The drops that have begun and not returned.
    pub(crate) fn stuck_drops(&self) -> Vec<Stuck> {
        let stuck = |(name, began): &(String, Nanos)| Stuck {
            activity: Activity::Drop { name: name.clone() },
            elapsed: self.now().saturating_sub(*began).as_duration(),
        };
        self.drops().under_way.iter().map(stuck).collect()
    }

    /// The fields whose drop has not begun.
    pub(crate) fn undropped(&self) -> Vec<&'static str> {
        let left = self.fields().filter(|(_, field)| field.is_filled());
        left.map(|(_, field)| field.name).collect()
    }
}
