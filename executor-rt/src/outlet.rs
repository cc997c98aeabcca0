//! Taking a chain's results out of the system, and waiting for the one that answers a request.

use crate::engine::{Engine, OutletState};
use crate::os::{Clock, Guard, Lock};
use crate::trigger::{Refused, Trigger};
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::sync::{Arc, Condvar, PoisonError};
use std::time::Duration;

/// The results of a chain that has an `outlet`, for ordinary threads. Clones share them: each
/// result goes to one caller.
///
/// No callback ever waits for a reader. Its methods lock and allocate, so no callback may use them.
/// What is left when the system stops can still be taken.
pub struct Outlet<T>(Arc<Readers<T>>);

/// What the clones of an outlet share.
struct Readers<T> {
    engine: &'static Engine,
    state: &'static OutletState,
    taken: Lock<Taken<T>>,
    /// For all but the one reader that the worker wakes.
    woken: Condvar,
}

/// The results that have left the engine's queue, and that no caller has yet.
struct Taken<T> {
    /// By the number of its instance, each request that has a [`Reply`].
    replies: BTreeMap<u64, Option<T>>,
    /// The others, which were in the way of a reply.
    passed: VecDeque<T>,
    has_sleeper: bool,
}

impl<T: Send + 'static> Outlet<T> {
    pub(crate) fn new(engine: &'static Engine, chain: ChainId) -> Self {
        let state = engine.outlets.iter().find(|it| it.chain == chain);
        let state = state.expect("the chain has an outlet");
        assert!(state.results.ty().is::<T>() && state.take_handle());
        Self(Arc::new(Readers {
            engine,
            state,
            taken: Lock::new(Taken {
                replies: BTreeMap::new(),
                passed: VecDeque::new(),
                has_sleeper: false,
            }),
            woken: Condvar::new(),
        }))
    }

    /// The oldest result, if one is there.
    pub fn take(&self) -> Option<T> {
        self.0.oldest(&mut self.0.taken.lock())
    }

    /// The oldest result, as soon as one is there. `timeout` is real time, even in a virtual run.
    ///
    /// # Errors
    /// If none comes within `timeout`, or before the system has stopped.
    pub fn wait(&self, timeout: Duration) -> Result<T, NoResult> {
        self.0.wait(timeout, |taken| self.0.oldest(taken))
    }

    /// Fires `trigger`, and sets the result of that very instance aside for the caller.
    ///
    /// # Errors
    /// As for [`Trigger::fire`].
    ///
    /// # Panics
    /// If `trigger` releases neither this outlet's chain nor its root.
    pub fn ask<M: Send + 'static>(
        &self,
        trigger: &Trigger<M>,
        request: M,
    ) -> Result<Reply<T>, Refused<M>> {
        let Readers { engine, state, .. } = *self.0;
        let root = engine.blueprint.model.root(state.chain);
        assert!(
            trigger.releases(engine, root),
            "{trigger:?} is not the root of {self:?}, which behind a join is that of its first input"
        );
        // The lock keeps other readers from the result until it is known to be a reply.
        let mut taken = self.0.taken.lock();
        self.0.take_all(&mut taken);
        let number = trigger.send(None, request)?;
        taken.replies.insert(number, None);
        Ok(Reply {
            readers: Arc::clone(&self.0),
            number,
        })
    }
}

impl<T> Readers<T> {
    /// The next result in the engine's queue that is no reply. Replies before it are set aside.
    fn next(&self, taken: &mut Taken<T>) -> Option<T> {
        loop {
            // SAFETY: `new` checked the type, and that there is only one `Taken`, which is locked.
            let (result, Nanos(number)) = unsafe { self.state.results.take_oldest() }?;
            match taken.replies.get_mut(&number) {
                Some(reply) => *reply = Some(result),
                None => return Some(result),
            }
        }
    }

    fn oldest(&self, taken: &mut Taken<T>) -> Option<T> {
        taken.passed.pop_front().or_else(|| self.next(taken))
    }

    /// Empties the engine's queue, so that results which nobody takes keep no reply out.
    fn take_all(&self, taken: &mut Taken<T>) {
        while let Some(result) = self.next(taken) {
            if taken.passed.len() + 1 < self.state.results.len() {
                taken.passed.push_back(result);
            } else {
                self.engine.overflowed(self.state.chain);
            }
        }
    }

    fn wait(
        &self,
        timeout: Duration,
        mut find: impl FnMut(&mut Taken<T>) -> Option<T>,
    ) -> Result<T, NoResult> {
        let until = (Clock::Monotonic.now()).saturating_add(Nanos::from_duration(timeout));
        let mut taken = self.taken.lock();
        loop {
            // Both are read first, so that no result and no stop falls between `find` and the sleep.
            let (ticket, has_stopped) = (self.state.parker.ticket(), self.engine.is_closed());
            if let Some(result) = find(&mut taken) {
                return Ok(result);
            }
            let left = until.saturating_sub(Clock::Monotonic.now());
            if has_stopped {
                return Err(NoResult::Stopped);
            } else if left == Nanos::ZERO {
                return Err(NoResult::TimedOut);
            } else if std::mem::replace(&mut taken.has_sleeper, true) {
                taken = self.wait_for_sleeper(taken, left);
            } else {
                drop(taken);
                self.state.parker.sleep(ticket, until, || false);
                taken = self.taken.lock();
                taken.has_sleeper = false;
                self.woken.notify_all();
            }
        }
    }

    fn wait_for_sleeper<'a>(&self, taken: Guard<'a, Taken<T>>, time: Nanos) -> Guard<'a, Taken<T>> {
        let woken = self.woken.wait_timeout(taken, time.as_duration());
        woken.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl<T> Drop for Readers<T> {
    fn drop(&mut self) {
        self.engine.abandon_outlet(self.state);
    }
}

impl<T> Clone for Outlet<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> fmt::Debug for Outlet<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.0.engine.blueprint.chain_name(self.0.state.chain);
        out.debug_tuple("Outlet").field(&name).finish()
    }
}

/// The coming result of one [request](Outlet::ask). If that comes after this is gone, it is an
/// ordinary result of the outlet.
#[must_use = "it is how the result is taken"]
pub struct Reply<T> {
    readers: Arc<Readers<T>>,
    number: u64,
}

impl<T> Reply<T> {
    /// The result, as soon as it is there. `timeout` is real time, even in a virtual run.
    ///
    /// # Errors
    /// If it does not come within `timeout`, or before the system has stopped. An instance that
    /// ends early has none.
    pub fn wait(self, timeout: Duration) -> Result<T, NoResult> {
        self.readers.wait(timeout, |taken| {
            self.readers.take_all(taken);
            taken.replies.get_mut(&self.number)?.take()
        })
    }
}

impl<T> Drop for Reply<T> {
    fn drop(&mut self) {
        // The result is dropped once the lock is free.
        let _result = self.readers.taken.lock().replies.remove(&self.number);
    }
}

impl<T> fmt::Debug for Reply<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Reply").finish_non_exhaustive()
    }
}

/// Why a wait at an [`Outlet`] ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoResult {
    /// The time-out has passed.
    TimedOut,
    /// The system has stopped, so none will come.
    Stopped,
}

impl fmt::Display for NoResult {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::TimedOut => "no result came in time",
            Self::Stopped => "the system has stopped",
        })
    }
}

impl std::error::Error for NoResult {}
